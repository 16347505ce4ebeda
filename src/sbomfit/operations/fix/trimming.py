"""Removing unshipped components and vulnerability data from an SBOM, for `fix --shipped-only` and `--split-vex`."""

import msgspec
from msgspec import Struct

from sbomfit.edit.target import writable_versions
from sbomfit.formats.loading.load import load
from sbomfit.formats.syntax.tree import Node, node
from sbomfit.formats.writing.dump import parts_of, valid_copy
from sbomfit.formats.writing.signed_parts import drop_broken_signatures, signed_parts
from sbomfit.model.component import Component, Role
from sbomfit.model.graph import CONTAINMENT, DEPENDENCY, STATIC_LINK, Edge, reachable, successors
from sbomfit.model.results.changes import Changes
from sbomfit.model.sbom import Format, Sbom

_SCOPES_BEFORE_DELIVERY = ("build", "development", "test")
_BUILT_IN = CONTAINMENT | {STATIC_LINK}
# The properties by which generators mark a component as not shipped, each with the reason for the report.
_REASON_BY_PROPERTY = {
    ("BR_TYPE", "host"): "a host tool",
    ("cdx:npm:package:development", "true"): "a development dependency",
}


class Trimmed(Struct, frozen=True):
    """An SBOM without its unshipped components or vulnerability data, together with what was removed."""

    sbom: Sbom
    removed: dict[Component, str]
    """The removed entries, each with the reason."""
    vulnerabilities: Node | None


def trim(sbom: Sbom, shipped_only: bool, split_vex: bool, changes: Changes) -> Trimmed:
    """Return `sbom` without its unshipped entries (if `shipped_only`) and its vulnerability data (if `split_vex`).

    Embedded signatures that the removal breaks are dropped. If nothing is removed, the result holds the same `Sbom`
    object that was passed.
    """
    if not (shipped_only or split_vex):
        return Trimmed(sbom, {}, None)
    format = _same_or_newest_version(sbom.format)
    copy = valid_copy(sbom, format, changes)
    erase = parts_of(format).erase
    signed = signed_parts(copy.tree, format)

    removed = not_shipped(copy) if shipped_only else {}
    if removed:
        erase.remove(copy, removed)
    vulnerabilities = erase.take_vulnerabilities(copy) if split_vex else None
    drop_broken_signatures(copy.tree, signed, changes)

    if removed or vulnerabilities:
        sbom = load(msgspec.json.encode(copy.tree))
    return Trimmed(sbom, removed, vulnerabilities)


def _same_or_newest_version(source: Format) -> Format:
    return max(writable_versions(source), key=lambda format: (format.version == source.version, format.number))


def not_shipped(sbom: Sbom) -> dict[Component, str]:
    """Return the entries that the SBOM marks as not shipped, each with the reason for the report.

    These are build, development and test dependencies, sources and excluded components, with their files. An entry
    stays if a shipped component contains it or links it statically. Having no dependents is no reason for removal:
    nothing depends on a boot loader, but it is shipped.
    """
    edges = [edge for edge in sbom.edges if edge.relation in DEPENDENCY]
    runtime_edges = [edge for edge in edges if edge.scope not in _SCOPES_BEFORE_DELIVERY]

    reasons = _needed_only_before_delivery(sbom, edges, runtime_edges)
    for entry in sbom.entries:
        reason = _reason_in_entry(entry)
        if reason:
            reasons[entry] = reason
    # Files that are contained in or linked into an unshipped entry are not shipped either.
    for entry in reachable(reasons, successors(edges, _BUILT_IN)):
        if entry.role is Role.FILE_LISTING:
            reasons.setdefault(entry, "a file of what is not shipped")

    shipped = _shipped(sbom, reasons, runtime_edges)
    # An entry without a JSON object of its own in the input cannot be removed.
    removable = (entry for entry in sbom.entries if entry not in shipped and entry.node is not None)
    return {entry: reasons[entry] for entry in removable}


def _needed_only_before_delivery(sbom: Sbom, edges: list[Edge], runtime_edges: list[Edge]) -> dict[Component, str]:
    """Return the build, development and test dependencies and all that they depend on, each with the reason.

    An entry that something else needs at run time is left out.
    """
    direct = {edge.target: f"a {edge.scope} dependency" for edge in edges if edge.scope in _SCOPES_BEFORE_DELIVERY}
    runtime_dependencies = successors(runtime_edges, DEPENDENCY)
    candidates = reachable(direct, runtime_dependencies)

    others = (entry for entry in sbom.entries if entry in sbom.primaries or entry not in candidates)
    needed = reachable((entry for entry in others if entry.role is not Role.BUILD_INPUT), runtime_dependencies)
    return {entry: direct.get(entry, "needed only by what is not shipped") for entry in candidates - needed}


def _reason_in_entry(entry: Component) -> str | None:
    """Return why the entry's own fields mark it as not shipped, or `None` if they do not."""
    purpose = node(entry.node).get("software_primaryPurpose")
    is_source_file = purpose in ("source", "patch") and entry.role is Role.FILE_LISTING
    if entry.role is Role.BUILD_INPUT or is_source_file:
        return "a source or build tool"
    # A dependency that the target system provides also has this scope, but is needed at run time.
    if entry.scope == "excluded" and not entry.provided:
        return "excluded by its scope"
    for mark, reason in _REASON_BY_PROPERTY.items():
        if mark in entry.properties:
            return reason
    return None


def _shipped(sbom: Sbom, marked: dict[Component, str], runtime_edges: list[Edge]) -> set[Component]:
    """Return the entries that count as shipped.

    These are the primary components, the entries that are not `marked` as unshipped, and everything that those contain
    or link statically.
    """
    roots = (entry for entry in sbom.entries if entry in sbom.primaries or entry not in marked)
    edges = (edge for edge in runtime_edges if edge.target.scope != "excluded")
    return reachable(roots, successors(edges, _BUILT_IN))
