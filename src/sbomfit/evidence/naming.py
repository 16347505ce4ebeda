"""Keys under which packages, purls and components are compared, by the rules of their ecosystem."""

from sbomfit.evidence.ecosystems import source_for
from sbomfit.evidence.package import Package
from sbomfit.model.component import Component
from sbomfit.model.purl import Purl

Key = tuple[str, str]
"""A purl type, and a name in its one spelling."""
Release = tuple[str, str, str]
"""The same, with a version in its one spelling."""


def name_key(ecosystem: str, name: str) -> str:
    return source_for(ecosystem).name_key(name)


def version_key(ecosystem: str, version: str) -> str:
    return source_for(ecosystem).version_key(version)


def package_key(package: Package) -> Key:
    return _key(package.ecosystem, package.namespace, package.name)


def purl_key(purl: str) -> Key:
    parts = Purl(purl)
    return _key(parts.type, parts.namespace, parts.name)


def _key(ecosystem: str, namespace: str | None, name: str) -> Key:
    source = source_for(ecosystem)
    return ecosystem, source.name_key(f"{namespace}/{name}" if namespace and source.namespace_is_in_name else name)


def component_names(component: Component, ecosystem: str) -> set[Key]:
    """Return the keys under which a component without a purl might be a package of that ecosystem."""
    name = f"{component.group}/{component.name}" if component.group else component.name
    return {(ecosystem, name_key(ecosystem, name))} if name else set()


def satisfies(ecosystem: str, version: str | None, version_range: str | None) -> bool:
    """Return whether the version is in the range. It is, if either is unknown."""
    return not version or not version_range or source_for(ecosystem).satisfies(version, version_range)


def purl_of(package: Package) -> str | None:
    """Return its purl, if all the parts that its ecosystem requires are known."""
    is_whole = package.namespace or not source_for(package.ecosystem).purl_needs_namespace
    return package.purl if package.is_published and is_whole else None


def id_of(package: Package) -> str:
    """Return an id for its component. One that looked like a purl would be taken for a purl."""
    return purl_of(package) or "@".join(filter(None, (package.full_name, package.version)))


def release_key(package: Package) -> Release:
    return *package_key(package), version_key(package.ecosystem, package.version or "")


def package_of(component: Component) -> Package | None:
    """Return the release that a component's purl and version name, with nothing else known of it."""
    purl = Purl(component.purl)
    version = purl.version or component.version
    if not (purl.name and version) or (purl.subpath and purl.type != "golang"):
        return None
    path = "/".join(filter(None, (purl.full_name, purl.subpath)))  # Syft puts the end of a module's path there
    if path.lower() == (component.name or "").lower():  # a purl may have lost the capitals
        path = component.name or path
    namespace, _, name = path.rpartition("/")
    return Package(purl.type, name, version, namespace or None)
