"""A package's name and purl, and the keys under which packages and components are compared."""

from typing import NamedTuple

from sbomfit.ecosystems import ecosystem_for
from sbomfit.ecosystems.base.package import Package, PackageId
from sbomfit.identity.ranges import is_surely_in_range
from sbomfit.model.component import Component
from sbomfit.model.habits.names import usual_name
from sbomfit.model.habits.subpaths import package_purl
from sbomfit.model.habits.versions import exact_versions, version_ranges
from sbomfit.model.purl import Purl


class PackageKey(NamedTuple):
    """A key for comparing packages regardless of version. All spellings of a package's name give the same key."""

    ecosystem: str
    name: str

    def without_namespace(self) -> "PackageKey":
        return PackageKey(self.ecosystem, self.name.rpartition("/")[2])


class ReleaseKey(NamedTuple):
    """A key for comparing releases of packages. All spellings of the name and the version give the same key."""

    package: PackageKey
    version: str


def name_of(package_id: PackageId) -> str:
    """Return the package's name for SBOMs and messages.

    The ecosystem decides whether the namespace is part of it: npm has `@types/node`, but Maven has just `commons-io`.
    """
    return ecosystem_for(package_id.ecosystem).display_name(package_id)


def purl_of(package: Package) -> str | None:
    """Return the package's purl, or `None` if its ecosystem requires a namespace and that is unknown.

    An unpublished package gives `None` too, because its purl would name somebody else's package in the registry.
    """
    ecosystem = ecosystem_for(package.id.ecosystem)
    if not package.is_published:
        return None
    if ecosystem.purl_needs_namespace and not package.id.namespace:
        return None
    return ecosystem.purl(package.id, package.qualifiers)


def name_key(purl_type: str, name: str) -> PackageKey:
    """Return the key for comparing the package called `name` in the ecosystem `purl_type`, whatever its spelling."""
    return PackageKey(purl_type, ecosystem_for(purl_type).name_key(usual_name(purl_type, name)))


def version_key(purl_type: str, version: str) -> str:
    """Return `version` normalized for comparing: equivalent spellings in the ecosystem `purl_type` give one text."""
    return ecosystem_for(purl_type).version_key(version)


def package_key(package_id: PackageId) -> PackageKey:
    """Return the key for comparing a package with other packages, regardless of version and spelling."""
    if package_id.namespace and ecosystem_for(package_id.ecosystem).namespace_is_in_name:
        return name_key(package_id.ecosystem, f"{package_id.namespace}/{package_id.name}")
    return name_key(package_id.ecosystem, package_id.name)


def release_key(package_id: PackageId) -> ReleaseKey:
    """Return the key for comparing both the name and the version of a package, regardless of spelling."""
    version = version_key(package_id.ecosystem, package_id.version or "")
    return ReleaseKey(package_key(package_id), version)


def purl_key(purl: Purl) -> PackageKey:
    """Return the key of the package that a purl names."""
    return package_key(PackageId(purl.type, purl.namespace, purl.name, None))


def build_key(package: Package) -> tuple[PackageId, frozenset[tuple[str, str]]]:
    """Return a key that is equal for copies of one build of a package. It tells architectures apart."""
    return package.id, frozenset(package.qualifiers.items())


def record_in(purl_type: str, package: Package) -> Package:
    """Return the record that the ecosystem `purl_type` has of the files of `package`, or else `package` itself."""
    for record in package.other_records:
        if record.id.ecosystem == purl_type:
            return record
    return package


def has_version(package_id: PackageId, version: str) -> bool:
    """Return whether the package has this version, in any spelling."""
    if not package_id.version:
        return False
    return version_key(package_id.ecosystem, package_id.version) == version_key(package_id.ecosystem, version)


def satisfies(purl_type: str, version: str | None, version_range: str | None) -> bool:
    """Return whether `version` is in `version_range`, a manifest's range such as `^1.2`. True if either is unknown."""
    if not version or not version_range:
        return True
    return ecosystem_for(purl_type).satisfies(version, version_range) is not False


def fits_version(component: Component, package_id: PackageId) -> bool:
    """Return whether the package has the version that `component` states, or lies in the range that it states instead.

    Any version fits a component that states neither. None fits a range that is not understood.
    """
    versions = exact_versions(component)
    if versions:
        return any(has_version(package_id, version) for version in versions)
    ranges = version_ranges(component, package_id.ecosystem)
    return all(_is_in_range(package_id, version_range) for version_range in ranges)


def _is_in_range(package_id: PackageId, version_range: str) -> bool:
    if not package_id.version:
        return False
    verdict = ecosystem_for(package_id.ecosystem).satisfies(package_id.version, version_range)
    if verdict is None:
        return is_surely_in_range(package_id.ecosystem, package_id.version, version_range)
    return verdict


def is_other_package(purl: Purl, package_id: PackageId) -> bool:
    """Return whether `purl` names a different package than `package_id`, within the same ecosystem.

    The namespaces are not compared. A purl of another ecosystem gives `False`.
    """
    stated = purl_key(purl).without_namespace()
    actual = package_key(package_id).without_namespace()
    return stated.ecosystem == actual.ecosystem and stated.name != actual.name


def id_of_component(component: Component) -> PackageId | None:
    """Return the ecosystem, namespace, name and version of a component, taken from its purl.

    The component's own version is used if the purl has none. Return `None` if the name or the version is unknown.
    """
    purl = package_purl(component)
    version = purl.version or component.version
    if not purl.name or not version:
        return None
    path = ecosystem_for(purl.type).path_in_purl(purl)
    if path is None:
        return None
    if component.name and component.name.lower() == path.lower():
        path = component.name  # a purl may have lost the capitals
    namespace, _, name = usual_name(purl.type, path).rpartition("/")
    return PackageId(purl.type, namespace or None, name, version)
