"""A gem's specification, from an installed `.gemspec` or from the `metadata.gz` of a `.gem` file."""

import io
from collections.abc import Mapping, Sequence

from msgspec import Struct

from sbomfit.ecosystems.base.creators import choose_creator, url
from sbomfit.ecosystems.base.database import checked_name
from sbomfit.ecosystems.base.license_texts import LICENSE_FILE
from sbomfit.ecosystems.base.licensing import license_from_list, read_copyright, read_license, read_license_files
from sbomfit.ecosystems.base.manifests import ManifestFiles
from sbomfit.ecosystems.base.package import Dependency, Licensing, Package, PackageId, Runtime
from sbomfit.ecosystems.gem.ruby_source import statements_in
from sbomfit.filesystems.compression import decompressed
from sbomfit.formats.syntax.tree import Node, as_list, node, nodes, text

PURL_TYPE = "gem"
ANY_PLATFORM = "ruby"

_MAX_METADATA_BYTES = 16 << 20
_LIST_FIELDS = ("name", "authors", "email", "homepage", "licenses", "files", "require_paths", "platform")
_ANY_VERSION = ">= 0"


class Specification(Struct, frozen=True):
    """The fields of a gem's specification."""

    fields: Mapping[str, Sequence[str]]
    """The strings of each field. Those of `metadata` are its keys and values in turn."""
    dependencies: tuple[Dependency, ...]
    lists_all_dependencies: bool = True

    def all(self, field: str) -> list[str]:
        """Return the strings of a field that are not empty."""
        return [value for value in self.fields.get(field, ()) if value]

    def first(self, field: str) -> str | None:
        return next(iter(self.all(field)), None)


def parse_gemspec(source: str) -> Specification:
    """Return the constant fields of a `.gemspec`. Raise `ValueError` if it is cut off or is no specification."""
    if "Gem::Specification" not in source or not source.rstrip().endswith("end"):
        raise ValueError("it is cut off, or is no gem specification")
    fields = {}
    calls: dict[str, list[tuple[str, ...] | None]] = {}
    for statement in statements_in(source):
        if statement.field.startswith("add_"):
            calls.setdefault(statement.field, []).append(statement.values)
        elif statement.values is not None:
            fields[statement.field] = statement.values
    # For very old Rubies, a gemspec repeats its runtime and development dependencies alike with `add_dependency`.
    tells_kinds_apart = "add_runtime_dependency" in calls or "add_development_dependency" in calls
    needed = calls.get("add_runtime_dependency" if tells_kinds_apart else "add_dependency", [])
    dependencies = tuple(_dependency(values[0], values[1:]) for values in needed if values)
    return Specification(fields, dependencies, lists_all_dependencies=len(dependencies) == len(needed))


def parse_metadata(compressed: bytes) -> Specification:
    """Return the specification in a gem's `metadata.gz`, which is YAML. Any exception means that it is damaged."""
    from sbomfit.formats.syntax.yamltext import parse_yaml  # it is slow to import

    content = decompressed(io.BytesIO(compressed)).read(_MAX_METADATA_BYTES + 1)
    if len(content) > _MAX_METADATA_BYTES:
        raise ValueError(f"metadata.gz holds more than {_MAX_METADATA_BYTES >> 20} MiB")
    document = node(parse_yaml(content)[0])
    fields = {field: [text(value) or "" for value in as_list(document.get(field))] for field in _LIST_FIELDS}
    fields["version"] = [_version_in(document.get("version"))]
    fields["required_ruby_version"] = _constraints_in(document.get("required_ruby_version"))
    fields["metadata"] = [text(value) or "" for pair in node(document.get("metadata")).items() for value in pair]
    needed = [entry for entry in nodes(document.get("dependencies")) if entry.get("type") != ":development"]
    return Specification(fields, tuple(map(_dependency_in, needed)))


def _version_in(value: object) -> str:
    return text(node(value).get("version")) or ""


def _constraints_in(requirement: object) -> list[str]:
    """Return texts such as `>= 2.0` for a `Gem::Requirement`, which is a list of operators and versions."""
    pairs = as_list(node(requirement).get("requirements"))
    return [f"{text(operator)} {_version_in(version)}" for operator, version in pairs]


def _dependency_in(entry: Node) -> Dependency:
    requirement = entry.get("requirement") or entry.get("version_requirements")
    return _dependency(text(entry.get("name")), _constraints_in(requirement))


def _dependency(name: str | None, constraints: Sequence[str]) -> Dependency:
    return Dependency((checked_name(name),), _range_of(constraints))


def _range_of(constraints: Sequence[str]) -> str | None:
    return ", ".join(constraint for constraint in constraints if constraint != _ANY_VERSION) or None


def package_of(specification: Specification, manifests: ManifestFiles, folder: str) -> Package:
    """Return the gem whose files are in `folder`. Raise `ValueError` if its name or version is not stated."""
    name = specification.first("name")
    version = specification.first("version")
    if not name or not version:
        raise ValueError("it does not state the gem's name and version as constants, and sbomfit does not run it")
    platform = specification.first("platform") or ANY_PLATFORM
    metadata = specification.fields.get("metadata", ())
    links = dict(zip(metadata[::2], metadata[1::2], strict=False))
    homepage = url(specification.first("homepage"), links.get("homepage_uri"))
    source_url = url(links.get("source_code_uri"))
    license_names = specification.all("licenses") or specification.all("license")
    license_paths = [path for path in manifests.in_folder(folder) if LICENSE_FILE.fullmatch(path.rpartition("/")[2])]
    ruby_versions = _range_of(specification.all("required_ruby_version"))
    return Package(
        PackageId(PURL_TYPE, None, checked_name(name), version),
        qualifiers={} if platform == ANY_PLATFORM else {"platform": platform},
        creator=choose_creator(_people(specification), homepage=homepage, source_url=source_url),
        licensing=_licensing(license_names, manifests, license_paths),
        copyright=read_copyright(manifests, license_paths, license_names),
        license_files=read_license_files(manifests, license_paths),
        homepage=homepage,
        source_url=source_url,
        dependencies=specification.dependencies,
        lists_all_dependencies=specification.lists_all_dependencies,
        runtime=Runtime("ruby", ruby_versions),
    )


def _people(specification: Specification) -> list[str]:
    """Return the authors as `Name <email>`.

    Authors and addresses are separate lists. If their lengths differ, the first address is that of all authors.
    """
    authors = specification.fields.get("authors", ())
    emails = specification.fields.get("email", ())
    if len(authors) != len(emails):
        authors = [", ".join(specification.all("authors"))]
        emails = [specification.first("email") or ""]
    return [f"{author} <{email}>" if email else author for author, email in zip(authors, emails, strict=True)]


def _licensing(names: Sequence[str], manifests: ManifestFiles, paths: Sequence[str]) -> Licensing:
    """Return a gem's licence. A list does not say how its licences combine, but Ruby's is by custom one of two."""
    if len(names) < 2:
        return read_license(names, manifests, paths)
    is_choice = len(names) == 2 and "ruby" in map(str.lower, names)
    return license_from_list(names, "OR" if is_choice else "AND")
