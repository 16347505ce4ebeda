"""Step 8: write what vulnerability scanners need beside a purl: the operating system, source packages and CPEs."""

from collections.abc import Mapping

from sbomfit.describe.placement import Placement
from sbomfit.ecosystems import ecosystem_for
from sbomfit.ecosystems.base.package import Package
from sbomfit.edit.draft import Draft
from sbomfit.identity.packages import purl_of
from sbomfit.inventory import Inventory
from sbomfit.inventory.items import Item
from sbomfit.inventory.operating_systems import OperatingSystem, find_operating_systems
from sbomfit.model.component import WEBSITE, Component, Link, Role, SourcePackage
from sbomfit.model.graph import CONTAINS, Edge
from sbomfit.model.identifiers import Identifier, Scheme
from sbomfit.model.packages import source_in_purl
from sbomfit.model.party import Party, PartyKind
from sbomfit.model.results.notices import NoticeKind
from sbomfit.model.results.severity import Severity
from sbomfit.model.syntax import is_url

_UNKNOWN_TO_TRIVY = frozenset({"rhel", "amzn", "almalinux", "ol", "mariner", "sle-micro"})
"""The os-release IDs of the distributions that Trivy supports only under another name, such as `redhat`."""
_PARTS_UP_TO_PRODUCT = 4
"""`cpe`, the part, the vendor and the product of a CPE 2.2 URI. The version comes next."""


def fill_for_scanners(draft: Draft, inventory: Inventory, packages: Mapping[Component, Item]) -> None:
    """Give each of `packages` the source package and the CPE that its metadata states, if it lacks them."""
    for component, item in packages.items():
        fill_source_and_cpe(draft, component, inventory.metadata.of_packages[item].package, item)


def fill_source_and_cpe(draft: Draft, component: Component, package: Package, item: Item) -> None:
    """Give `component` the source package and the CPE of `package`, which is `item` or is built into it."""
    if ecosystem_for(package.id.ecosystem).is_distribution:
        _fill_source_package(draft, component, package, item)
    if package.cpe:
        _fill_cpe(draft, component, _with_version(package.cpe, package.id.version), item)


def _fill_source_package(draft: Draft, component: Component, package: Package, item: Item) -> None:
    """Name the source package. The input's components are changed only if a scanner would look up another name."""
    purl = purl_of(package)
    if component.source_package or not purl:
        return
    source = source_in_purl(purl)
    if source is None and draft.is_added(component):
        source = SourcePackage(package.id.name, package.id.version)
    if source:
        draft.set(component, "source_package", source, item.provenance("metadata"))


def _with_version(cpe: str, version: str | None) -> str:
    """Return a CPE such as `cpe:/a:zlib:zlib` with the upstream `version`, without which it would mean all versions."""
    if not version or not cpe.startswith("cpe:/") or len(cpe.split(":")) != _PARTS_UP_TO_PRODUCT:
        return cpe
    without_revision = version.rpartition(":")[2].rsplit("-", 1)[0]
    with_version = f"{cpe}:{without_revision}"
    return cpe if Identifier(Scheme.CPE, with_version).fault() else with_version


def _fill_cpe(draft: Draft, component: Component, cpe: str, item: Item) -> None:
    identifier = Identifier(Scheme.CPE, cpe)
    if identifier.fault() or any(stated.scheme is Scheme.CPE for stated in component.identifiers):
        return
    draft.set(component, "identifiers", (*component.identifiers, identifier), item.provenance("metadata"), "cpe")


def add_operating_systems(draft: Draft, inventory: Inventory, placement: Placement) -> None:
    """Add a component for the distribution of each shipped root filesystem, unless the SBOM has one.

    Trivy looks up a distribution's packages only if such a component names the release. It is marked as expanded
    information, so no standard asks anything of it.
    """
    listed = [entry for entry in draft.sbom.entries if entry.purpose == "operating-system"]
    component_of = {item: component for component, item in placement.items.items()}
    for system in find_operating_systems(inventory.roots):
        # A package such as base-files has the os-release file, but is no root filesystem.
        if "ID" not in system.os_release or inventory.package(system.parent):
            continue
        if any(system.is_called(entry.name or "") and system.may_have_version(entry.version) for entry in listed):
            continue
        provenance = system.parent.provenance("its os-release file")
        component = _component_for(system.os_release)
        ref = "-".join(filter(None, ("OperatingSystem", component.name, component.version)))
        listed.append(draft.add(component, ref, provenance, "operating system"))
        holder = _holder_of(system, component_of, inventory) or next(iter(draft.sbom.primaries), None)
        if holder:
            draft.link(Edge(holder, CONTAINS, component))
        _note_limits_of_trivy(draft, component, listed)


def _note_limits_of_trivy(draft: Draft, system: Component, listed: list[Component]) -> None:
    """Tell the user if Trivy will skip packages because of the new `system`, since it then still exits with 0."""
    if system.name in _UNKNOWN_TO_TRIVY:
        message = (
            f"Trivy does not know the distribution by its os-release ID {system.name!r}, "
            "and looks up none of its packages in this SBOM; let Trivy scan the files themselves"
        )
        draft.notify(Severity.NOTE, NoticeKind.ASSUMPTION, message)
    if len(listed) == 2:  # said once, however many follow
        message = "the delivery has several distributions, but Trivy scans only one; create an SBOM for each of them"
        draft.notify(Severity.NOTE, NoticeKind.ASSUMPTION, message)


def _holder_of(
    system: OperatingSystem, component_of: Mapping[Item, Component], inventory: Inventory
) -> Component | None:
    """Return the component of the nearest listed archive, image or folder that has the root filesystem."""
    item: Item | None = system.parent
    while item is not None and item not in component_of:
        item = inventory.parents.get(item)
    return component_of[item] if item else None


def _component_for(os_release: Mapping[str, str]) -> Component:
    """Return the component with what an os-release file states. It has no purl, or Dependency-Track would skip it."""
    homepage = os_release.get("HOME_URL", "")
    cpe = Identifier(Scheme.CPE, os_release.get("CPE_NAME", ""))
    return Component(
        name=os_release["ID"],
        version=os_release.get("VERSION_ID") or None,
        purpose="operating-system",
        role=Role.DISTRIBUTION,
        is_expanded_information=True,
        description=os_release.get("PRETTY_NAME") or None,
        supplier=_supplier(os_release),
        identifiers=() if cpe.fault() else (cpe,),
        links=(Link(WEBSITE, homepage),) if is_url(homepage) else (),
        end_of_life=f"{os_release['SUPPORT_END']}T00:00:00Z" if os_release.get("SUPPORT_END") else None,
    )


def _supplier(os_release: Mapping[str, str]) -> Party | None:
    """Return the vendor that an os-release file names, or else the distribution itself, as for Debian."""
    name = os_release.get("VENDOR_NAME") or os_release.get("NAME")
    if not name:
        return None
    page = os_release.get("VENDOR_URL") or os_release.get("HOME_URL", "")
    return Party(PartyKind.ORGANIZATION, name, (), (page,) if is_url(page) else ())
