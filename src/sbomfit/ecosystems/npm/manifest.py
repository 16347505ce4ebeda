"""Reading a package's name, creator, licence and dependencies from its `package.json`."""

import json
import re

from sbomfit.ecosystems.base.creators import choose_creator, url
from sbomfit.ecosystems.base.license_texts import license_files
from sbomfit.ecosystems.base.licensing import read_copyright, read_license, read_license_files
from sbomfit.ecosystems.base.manifests import ManifestFiles
from sbomfit.ecosystems.base.package import Dependency, Package, Runtime
from sbomfit.ecosystems.npm.names import is_from_registry, package_id, split_alias
from sbomfit.formats.syntax.tree import Node, as_list, node, text

_ANY_VERSION = "*"
# npm's short forms of a repository: `user/project`, which is on GitHub, and `gitlab:user/project`.
_SHORT_REPOSITORY = re.compile(r"(?:(?P<forge>github|gitlab|bitbucket):)?(?P<path>[\w.-]+/[\w.-]+)")
_FORGE_HOSTS = {"github": "github.com", "gitlab": "gitlab.com", "bitbucket": "bitbucket.org"}


def parse_manifest(folder: str, manifests: ManifestFiles) -> Node:
    """Return the fields of the `package.json` in a folder. Raise `ValueError` if it is not JSON."""
    return node(json.loads(manifests.text(f"{folder}/package.json")))


def read_manifest(folder: str, manifests: ManifestFiles) -> Package:
    """Return the package in a folder, from its `package.json` and its licence files.

    Raises:
        ValueError: The `package.json` is not JSON, or has no name.
    """
    manifest = parse_manifest(folder, manifests)
    name = text(manifest.get("name"))
    if not name:
        raise ValueError("package.json has no name")

    homepage = url(manifest.get("homepage"))
    source_url = _repository_url(manifest.get("repository"))
    stated_license = [_stated_license(manifest)]
    license_paths = license_files(manifests, folder)
    return Package(
        package_id(name, text(manifest.get("version"))),
        creator=choose_creator(_people(manifest), homepage=homepage, source_url=source_url),
        licensing=read_license(stated_license, manifests, license_paths),
        copyright=read_copyright(manifests, license_paths, stated_license),
        license_files=read_license_files(manifests, license_paths),
        homepage=homepage,
        source_url=source_url,
        dependencies=_dependencies(manifest),
        lists_all_dependencies=True,
        runtime=_runtime(manifest),
    )


def _repository_url(repository: object) -> str | None:
    """Return the URL of a `repository` field, which is a text or an object with a `url`."""
    location = text(node(repository).get("url", repository)) or ""
    short_form = _SHORT_REPOSITORY.fullmatch(location)
    if not short_form:
        return url(location)
    host = _FORGE_HOSTS[short_form["forge"] or "github"]
    return f"https://{host}/{short_form['path']}"


def _people(manifest: Node) -> list[str | None]:
    """Return the author and maintainers in a `package.json`, or the contributors if it names neither."""
    people = [*as_list(manifest.get("author")), *as_list(manifest.get("maintainers"))]
    if not people:
        people = list(as_list(manifest.get("contributors")))
    return [_person_as_text(person) for person in people]


def _person_as_text(person: object) -> str | None:
    """Return a person in npm's text form, `Name <email> (url)`."""
    if not isinstance(person, dict):
        return text(person)
    name = text(person.get("name")) or ""
    email = text(person.get("email")) or ""
    page = text(person.get("url")) or ""
    return f"{name} <{email}> ({page})"


def _stated_license(manifest: Node) -> str:
    """Return the licence in a `package.json` as a string. The legacy list of `{"type": ...}` is joined by OR."""
    entries = as_list(manifest.get("license") or manifest.get("licenses"))
    names = [text(node(entry).get("type", entry)) for entry in entries]
    return " OR ".join(filter(None, names))


def stated_ranges(manifest: Node) -> Node:
    """Return the range of each name that the package needs at run time. The last list with a name gives its range."""
    ranges: Node = {}
    for field in ("peerDependencies", "dependencies", "optionalDependencies"):
        ranges.update(node(manifest.get(field)))
    return ranges


def _dependencies(manifest: Node) -> tuple[Dependency, ...]:
    """Return what the package needs at run time, in the order of `stated_ranges`."""
    optional_names = _optional_names(manifest)
    dependencies = []
    for name, stated_range in stated_ranges(manifest).items():
        version_range = text(stated_range) or _ANY_VERSION
        dependencies.append(_dependency(name, version_range, is_optional=name in optional_names))
    return tuple(dependencies)


def _optional_names(manifest: Node) -> set[str]:
    """Return the names of the dependencies that need not be installed."""
    names = set(node(manifest.get("optionalDependencies")))
    for name, settings in node(manifest.get("peerDependenciesMeta")).items():
        # A name that is also an ordinary dependency is always installed.
        if node(settings).get("optional") and name not in node(manifest.get("dependencies")):
            names.add(name)
    return names


def _dependency(name: str, version_range: str, *, is_optional: bool) -> Dependency:
    """Return the dependency for one entry in `package.json`. An alias such as `npm:other@^2` resolves to `other`."""
    real_name, real_range = split_alias(name, version_range)
    return Dependency(
        (real_name,), real_range or _ANY_VERSION, is_conditional=is_optional, is_published=is_from_registry(real_range)
    )


def _runtime(manifest: Node) -> Runtime | None:
    """Return the Node.js requirement in `engines`, or `None` without one, as the package may be for browsers."""
    version_range = text(node(manifest.get("engines")).get("node"))
    if not version_range:
        return None
    return Runtime("node", version_range)
