"""Which entries are components. That follows from what an entry is, not from where a document lists it."""

from sbomfit.model.component import Component, Role
from sbomfit.model.graph import DEPENDENCY, DESCENDANT_OF, REQUIREMENT, reachable, successors
from sbomfit.model.purl import Purl
from sbomfit.model.sbom import Sbom

_NO_SOFTWARE = frozenset({"cryptographic-asset", "data", "documentation", "device"})


def settle_roles(sbom: Sbom) -> None:
    """Correct the roles that a reader took from each entry's place. Every reader calls it last."""
    if sbom.format.name == "spdx":
        _set_ancestors_apart(sbom)
    doubtful = [entry for entry in sbom.entries if entry.role is not Role.COMPONENT or entry.purpose in _NO_SOFTWARE]
    if not doubtful:
        return
    required = {edge.target for edge in sbom.edges if edge.relation in REQUIREMENT and edge.scope in (None, "runtime")}
    relatives = {entry for entry in doubtful if entry.role is Role.RELATIVE}
    if relatives & required:
        users = (entry for entry in sbom.entries if entry.role is Role.COMPONENT)
        for entry in relatives & reachable(users, successors(sbom.edges, DEPENDENCY)):
            entry.role = Role.COMPONENT
    for entry in doubtful:
        if entry.role is Role.FILE_LISTING and entry in required:
            entry.role = Role.COMPONENT
        elif entry.role is Role.COMPONENT and entry not in sbom.primaries and _is_no_software(entry, entry in required):
            entry.role = Role.NOT_SOFTWARE


def _is_no_software(entry: Component, is_required: bool) -> bool:
    """Return whether an entry is data, documentation or a device.

    A type does not count against a sign of software: BSI's properties, or the purl of a package.
    """
    has_sign = (
        entry.executable == "executable" or entry.archive == "archive" or Purl(entry.purl).type not in ("", "generic")
    )
    return (
        entry.purpose in _NO_SOFTWARE and not has_sign and (entry.purpose == "cryptographic-asset" or not is_required)
    )


def _set_ancestors_apart(sbom: Sbom) -> None:
    """Mark a package that is listed only as another's upstream as heritage, like a CycloneDX pedigree entry."""
    if ancestors := {edge.target for edge in sbom.edges if edge.relation == DESCENDANT_OF}:
        used = {edge.target for edge in sbom.edges if edge.relation in DEPENDENCY}.union(sbom.primaries)
        for ancestor in ancestors - used:
            if ancestor.role is Role.COMPONENT:
                ancestor.role = Role.RELATIVE
