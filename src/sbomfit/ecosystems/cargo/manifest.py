"""Reading a published crate, or the user's own Rust project, from `Cargo.toml`."""

import tomllib
from collections.abc import Iterator

from msgspec.structs import replace

from sbomfit.ecosystems.base.creators import choose_creator, url
from sbomfit.ecosystems.base.license_texts import license_files
from sbomfit.ecosystems.base.licensing import read_copyright, read_license, read_license_files
from sbomfit.ecosystems.base.manifests import ManifestFiles
from sbomfit.ecosystems.base.package import Dependency, Package, PackageId, Project
from sbomfit.formats.syntax.tree import Node, node, text, texts

PURL_TYPE = "cargo"


def crate_id(name: str, version: str | None) -> PackageId:
    """Return the id of a crate. Crates have no namespace."""
    return PackageId(PURL_TYPE, None, name, version)


def read_crate(manifests: ManifestFiles, folder: str) -> Package:
    """Return the crate whose manifest is in this folder.

    Raises:
        ValueError: The manifest is no valid TOML.
        KeyError: The manifest names no package.
    """
    manifest = _parse(manifests, folder)
    fields = manifest.get("project") or manifest["package"]  # the first crates called the table `project`
    crate = replace(_crate(fields, manifests, folder), is_published=_may_be_in_default_registry(fields))
    dependencies = list(_dependencies(manifest, is_for_one_target=False))
    for target in node(manifest.get("target")).values():
        dependencies += _dependencies(node(target), is_for_one_target=True)
    return replace(crate, dependencies=tuple(dependencies), lists_all_dependencies=True)


def read_project(manifests: ManifestFiles, folder: str) -> Project:
    """Return the Rust project whose `Cargo.toml` is in `folder`, with a suggested build command.

    A workspace without a crate of its own has an empty name.

    Raises:
        ValueError: The manifest is no valid TOML.
    """
    manifest = _parse(manifests, folder)
    fields = {"name": "", **_project_fields(manifest)}
    crate = _crate(fields, manifests, folder)
    first_binary = node(manifest.get("bin"))
    program_name = text(first_binary.get("name")) or crate.id.name or "PROGRAM"
    return Project(
        manifest="Cargo.toml",
        package=crate,
        build="cargo auditable build --release",
        shipped=f"target/release/{program_name}",
    )


def _may_be_in_default_registry(fields: Node) -> bool:
    """Return whether a crate's `publish` allows the public registry. It is true, false or a list of registries."""
    allowed = fields.get("publish", True)
    return allowed is True or "crates-io" in texts(allowed)


def _parse(manifests: ManifestFiles, folder: str) -> Node:
    return tomllib.loads(manifests.text(f"{folder}/Cargo.toml"))


def _project_fields(manifest: Node) -> Node:
    """Return the `[package]` table of a `Cargo.toml`, with `workspace = true` values filled in.

    If the manifest has no such table, return `[workspace.package]`.
    """
    workspace = node(manifest.get("workspace"))
    workspace_fields = node(workspace.get("package"))
    fields = {}
    for key, value in node(manifest.get("package")).items():
        is_inherited = node(value).get("workspace")
        fields[key] = workspace_fields.get(key) if is_inherited else value
    return fields or workspace_fields


def _crate(fields: Node, manifests: ManifestFiles, folder: str) -> Package:
    """Return the crate that a `package` table describes, without its dependencies."""
    package_id = crate_id(str(fields["name"]), text(fields.get("version")))
    homepage = url(fields.get("homepage"))
    source_url = url(fields.get("repository"))
    # Old crates write "MIT/Apache-2.0" for a choice.
    stated_license = [expression.replace("/", " OR ") for expression in texts(fields.get("license"))]
    license_paths = _license_paths(fields, manifests, folder)
    return Package(
        package_id,
        creator=choose_creator(texts(fields.get("authors")), homepage=homepage, source_url=source_url),
        licensing=read_license(stated_license, manifests, license_paths),
        copyright=read_copyright(manifests, license_paths, stated_license),
        license_files=read_license_files(manifests, license_paths),
        homepage=homepage,
        source_url=source_url,
    )


def _license_paths(fields: Node, manifests: ManifestFiles, folder: str) -> list[str]:
    """Return the path in a crate's `license-file` if it has no `license`, or else the files named like LICENSE."""
    named_files = texts(fields.get("license-file"))
    if named_files and not texts(fields.get("license")):
        return [f"{folder}/{name}" for name in named_files]
    return license_files(manifests, folder)


def _dependencies(table: Node, *, is_for_one_target: bool) -> Iterator[Dependency]:
    for key, value in node(table.get("dependencies")).items():
        details = node(value)
        name = text(details.get("package")) or key  # a crate may use another one under a name of its choice
        is_optional = bool(details.get("optional"))
        yield Dependency((name,), is_conditional=is_for_one_target or is_optional)
