"""Deciding which entries of an SBOM count as components, and which are only listed files, ancestors or data.

That follows from what an entry is and what depends on it, not from where the SBOM lists it.
"""

from sbomfit.model.component import Component, Role
from sbomfit.model.graph import CONTAINMENT, DEPENDENCY, DESCENDANT_OF, HAS_VARIANT, REQUIREMENT, reachable, successors
from sbomfit.model.identifiers import Scheme
from sbomfit.model.purl import Purl
from sbomfit.model.sbom import Sbom

_NON_SOFTWARE_PURPOSES = frozenset({"cryptographic-asset", "data", "documentation", "device"})


def settle_roles(sbom: Sbom) -> None:
    """Correct the `Role` of each entry, which the reader first set from where the SBOM lists the entry.

    A listed file or a pedigree entry becomes a component if it is required at run time. Data, documentation and devices
    that nothing requires stop being components, and so do unused SPDX relatives. Every reader calls this last.
    """
    if sbom.format.name == "spdx":
        _mark_unused_relatives(sbom)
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


def _mark_unused_relatives(sbom: Sbom) -> None:
    """Give the role `RELATIVE` to each SPDX package that is only another's ancestor, descendant or variant.

    Such a package is then not checked as a component, just like an entry in a CycloneDX pedigree. A variant or
    descendant with dependencies or contents stays a component, as the images of a multi-platform index do.
    """
    kinship = [edge for edge in sbom.edges if edge.relation in (DESCENDANT_OF, HAS_VARIANT)]
    if not kinship:
        return
    dependencies = successors(sbom.edges, DEPENDENCY)
    used = set(sbom.primaries).union(*dependencies.values())
    ancestors = {edge.target for edge in kinship if edge.relation == DESCENDANT_OF}
    variants = {edge.target for edge in kinship if edge.relation == HAS_VARIANT}
    descendants = {edge.source for edge in kinship if edge.relation == DESCENDANT_OF and edge.target in used}
    relatives = ancestors | (variants | descendants).difference(dependencies)
    for relative in relatives - used:
        if relative.role is Role.COMPONENT:
            relative.role = Role.RELATIVE


def mere_files(sbom: Sbom) -> set[Component]:
    """Return the files that only BSI counts as components. Other standards describe software package by package.

    These are the files inside a package, and the files without a description of their own that nothing requires. A file
    with a purl or CPE is a package itself. So is a file with a version directly in the product.
    """
    components = [entry for entry in sbom.entries if entry.role is Role.COMPONENT]
    files = {entry for entry in components if entry.purpose == "file" and not _is_package_file(entry)}
    files.difference_update(sbom.primaries)
    if not files:
        return files
    described = {file for file in files if file.version or file.path}
    primaries = set(sbom.primaries)
    edges = [edge for edge in sbom.edges if edge.source not in primaries or edge.target not in described]
    contents = successors(edges, CONTAINMENT)
    contained = set[Component]().union(*contents.values())
    undescribed = files - described - _required_at_run_time(sbom)
    packages = set(components) - (files & contained) - undescribed
    return undescribed | (files & reachable(packages, contents) - packages)


def _is_package_file(file: Component) -> bool:
    return any(identifier.scheme in (Scheme.PURL, Scheme.CPE) for identifier in file.identifiers)
