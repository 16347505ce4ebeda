"""Under which ecosystem, names and versions a component is looked up in OSV records."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from msgspec import Struct

from sbomfit.identity.distributions import distribution_of, release_of
from sbomfit.identity.registry import ecosystem_for
from sbomfit.identity.versions import has_epoch, with_epoch, without_epoch
from sbomfit.model.component import Component
from sbomfit.model.habits.names import usual_name
from sbomfit.model.habits.subpaths import package_purl
from sbomfit.model.habits.versions import exact_versions
from sbomfit.model.outline import full_name
from sbomfit.model.packages import is_package, source_of
from sbomfit.model.purl import Purl

if TYPE_CHECKING:
    from sbomfit.ecosystems.base.releases import Distribution


class CannotLookUp(Exception):
    """No OSV record can name the component. The message says why."""


class Query(Struct, frozen=True, eq=False):
    """One component, as OSV records would name it."""

    component: Component
    purl_type: str
    osv_name: str
    """The ecosystem's name in the records, without a release."""
    versions: dict[str, str]
    """The version to look up under each of the component's names, which are normalized."""
    distribution: "Distribution | None" = None
    release: str | None = None

    def is_in(self, osv_suffix: str) -> bool:
        """Return whether records whose ecosystem ends in `:osv_suffix` are about this component's release."""
        return not self.distribution or self.distribution.is_meant_by(osv_suffix, self.release)


def query_for(component: Component, systems: Sequence[Component]) -> Query:
    """Return how `component` is looked up. `systems` are the operating systems that its SBOM lists.

    Raises:
        CannotLookUp: The component has no purl or version, or OSV has no records on its kind of package.
    """
    purl = package_purl(component)
    if not purl.name or not is_package(component):
        raise CannotLookUp("it has no purl")
    version = _version_of(component, purl)
    ecosystem = ecosystem_for(purl.type)
    if ecosystem.distributions:
        return _query_in_distribution(component, purl, version, systems)
    if not ecosystem.osv_name:
        raise CannotLookUp(f"no OSV ecosystem is known for pkg:{purl.type}")
    names = [ecosystem.name_key(usual_name(purl.type, name)) for name in _names_of(component, purl)]
    return Query(component, purl.type, ecosystem.osv_name, dict.fromkeys(names, version))


def _version_of(component: Component, purl: Purl) -> str:
    """Return the exact version of the package, with its epoch if the purl or the version field has one."""
    versions = [version for version in exact_versions(component) if any(map(str.isdigit, version))]
    if not versions:
        raise CannotLookUp("it has no exact version")
    version = with_epoch(versions[0], purl)
    if not has_epoch(version) and without_epoch(versions[-1]) == version:
        return versions[-1]
    return version


def _names_of(component: Component, purl: Purl) -> list[str]:
    """Return the names that a record on the package may have."""
    ecosystem = ecosystem_for(purl.type)
    name = ecosystem.name_in_osv(purl)
    if not name:
        raise CannotLookUp("its purl has no group")
    # The subpath of a Go module's purl is either the end of the module's name, or a package in the module.
    with_subpath = ecosystem.path_in_purl(purl) if purl.subpath else None
    if not with_subpath:
        return [name]
    if with_subpath.lower() == full_name(component).lower():
        return [with_subpath]
    return [with_subpath, name]


def _query_in_distribution(component: Component, purl: Purl, version: str, systems: Sequence[Component]) -> Query:
    """Return the query for a distribution's package, which records name by its source package and its release."""
    distribution = distribution_of(purl)
    if not distribution:
        name = purl.qualifiers.get("distro") or purl.namespace
        raise CannotLookUp(f"no OSV ecosystem is known for {name}" if name else "its purl names no distribution")
    ecosystem = ecosystem_for(purl.type)
    source = source_of(component)
    versions = {}
    if source:
        versions[ecosystem.name_key(source.name)] = _source_version(source.version, version)
    if not source or distribution.names_binary_packages:
        versions[ecosystem.name_key(purl.name)] = version
    release = (
        release_of(purl) or _release_of_only_system(distribution, systems) or ecosystem.release_in_version(version)
    )
    return Query(component, purl.type, distribution.osv_name, versions, distribution, release)


def _source_version(stated: str | None, binary_version: str) -> str:
    """Return the source package's version. Where it is the binary's but for the epoch, the epoch was left out."""
    if not stated or stated == without_epoch(binary_version):
        return binary_version
    return stated


def _release_of_only_system(distribution: "Distribution", systems: Sequence[Component]) -> str | None:
    """Return the release of `distribution` that the SBOM lists as an operating system, unless it lists several."""
    own_systems = [system for system in systems if (system.name or "").lower() in distribution.ids]
    releases = {distribution.release_in(system.version or "") for system in own_systems}
    return releases.pop() if len(releases) == 1 else None
