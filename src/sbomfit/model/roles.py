"""Deciding which entries of an SBOM count as components, and which are only listed files, ancestors or data.

That follows from what an entry is and what depends on it, not from where the SBOM lists it.
"""

from sbomfit.model.component import Component, Role
from sbomfit.model.graph import DEPENDENCY, DESCENDANT_OF, REQUIREMENT, reachable, successors
from sbomfit.model.purl import Purl
from sbomfit.model.sbom import Sbom

_NON_SOFTWARE_PURPOSES = frozenset({"cryptographic-asset", "data", "documentation", "device"})


def settle_roles(sbom: Sbom) -> None:
    """Correct the `Role` of each entry, which the reader first set from where the SBOM lists the entry.

    A listed file or a pedigree entry becomes a component if it is required at run time. Data, documentation and devices
    that nothing requires stop being components, and so do unused SPDX ancestors. Every reader calls this last.
    """
    if sbom.format.name == "spdx":
        _mark_unused_ancestors(sbom)
    for entry in sbom.entries:
        if entry.is_expanded_information and _only_names_distribution(entry, sbom):
            entry.role = Role.DISTRIBUTION
    # Only these entries can change their role.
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


def _only_names_distribution(entry: Component, sbom: Sbom) -> bool:
    """Return whether `entry` is an operating system that is neither the product, nor a file, nor a package."""
    if entry.purpose != "operating-system" or entry.role is not Role.COMPONENT:
        return False
    return not (entry in sbom.primaries or entry.has_file_data or entry.purl)


def _required_at_run_time(sbom: Sbom) -> set[Component]:
    return {edge.target for edge in sbom.edges if edge.relation in REQUIREMENT and edge.scope in (None, "runtime")}


def _promote_used_relatives(sbom: Sbom, entries: list[Component], required: set[Component]) -> None:
    """Turn pedigree entries (ancestors, descendants or variants) into components if the product really uses them.

    Nothing changes unless a pedigree entry in `entries` is `required` at run time. Then each pedigree entry that a
    component depends on, directly or indirectly, becomes a component.
    """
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
    """Give the role `RELATIVE` to each SPDX package that is only another package's ancestor.

    Such a package is then not checked as a component, just like an entry in a CycloneDX pedigree.
    """
    ancestors = {edge.target for edge in sbom.edges if edge.relation == DESCENDANT_OF}
    if not ancestors:
        return
    used = {edge.target for edge in sbom.edges if edge.relation in DEPENDENCY}
    for ancestor in ancestors.difference(used, sbom.primaries):
        if ancestor.role is Role.COMPONENT:
            ancestor.role = Role.RELATIVE
