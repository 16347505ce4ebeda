"""Which entries are components. That follows from what an entry is, not from where a document lists it."""

from sbomfit.model.component import Component, Role
from sbomfit.model.graph import DEPENDENCY, DESCENDANT_OF, REQUIREMENT, reachable, successors
from sbomfit.model.purl import Purl
from sbomfit.model.sbom import Sbom

_NON_SOFTWARE_PURPOSES = frozenset({"cryptographic-asset", "data", "documentation", "device"})


def settle_roles(sbom: Sbom) -> None:
    """Correct the roles that a reader gave by where each entry is listed. Every reader calls this last.

    A listed file or a relative becomes a component if it is required at run time.
    Data, documentation and devices that nothing requires stop being components.
    """
    if sbom.format.name == "spdx":
        _mark_unused_ancestors(sbom)
    doubtful = [
        entry for entry in sbom.entries if entry.role is not Role.COMPONENT or entry.purpose in _NON_SOFTWARE_PURPOSES
    ]
    if not doubtful:
        return
    required = _required_at_run_time(sbom)
    _promote_used_relatives(sbom, doubtful, required)
    for entry in doubtful:
        is_required = entry in required
        if entry.role is Role.FILE_LISTING and is_required:
            entry.role = Role.COMPONENT
        elif entry.role is Role.COMPONENT and entry not in sbom.primaries and _is_not_software(entry, is_required):
            entry.role = Role.NOT_SOFTWARE


def _required_at_run_time(sbom: Sbom) -> set[Component]:
    return {edge.target for edge in sbom.edges if edge.relation in REQUIREMENT and edge.scope in (None, "runtime")}


def _promote_used_relatives(sbom: Sbom, entries: list[Component], required: set[Component]) -> None:
    """If any relative among the entries is required, make a component of each one that a component depends on."""
    relatives = {entry for entry in entries if entry.role is Role.RELATIVE}
    if relatives.isdisjoint(required):
        return
    components = (entry for entry in sbom.entries if entry.role is Role.COMPONENT)
    used = reachable(components, successors(sbom.edges, DEPENDENCY))
    for relative in relatives & used:
        relative.role = Role.COMPONENT


def _is_not_software(entry: Component, is_required: bool) -> bool:
    """Return whether an entry is a cryptographic asset, or is data, documentation or a device that nothing requires.

    Whatever its purpose says, it is software if it is marked as executable or an archive, or has a package's purl.
    """
    if entry.purpose not in _NON_SOFTWARE_PURPOSES:
        return False
    if entry.executable == "executable" or entry.archive == "archive":
        return False
    if Purl(entry.purl).type not in ("", "generic"):
        return False
    return entry.purpose == "cryptographic-asset" or not is_required


def _mark_unused_ancestors(sbom: Sbom) -> None:
    """Make a relative of each package that is listed only as another's ancestor, like a CycloneDX pedigree entry."""
    ancestors = {edge.target for edge in sbom.edges if edge.relation == DESCENDANT_OF}
    if not ancestors:
        return
    used = {edge.target for edge in sbom.edges if edge.relation in DEPENDENCY}
    for ancestor in ancestors.difference(used, sbom.primaries):
        if ancestor.role is Role.COMPONENT:
            ancestor.role = Role.RELATIVE
