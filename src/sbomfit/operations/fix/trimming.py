"""Taking out of an SBOM what is not shipped, and its vulnerability data, before it is repaired."""

import msgspec
from msgspec import Struct

from sbomfit.edit.target import nearest_first
from sbomfit.formats.loading.load import load
from sbomfit.formats.syntax.tree import Node, node
from sbomfit.formats.writing.dump import parts_of, valid_copy
from sbomfit.formats.writing.signed_parts import drop_broken_signatures, signed_parts
from sbomfit.model.component import Component, Role
from sbomfit.model.graph import CONTAINMENT, DEPENDENCY, STATIC_LINK, reachable, successors
from sbomfit.model.results.changes import Changes
from sbomfit.model.sbom import Sbom

_BEFORE_DELIVERY = ("build", "development", "test")
_MARKS = {("BR_TYPE", "host"): "a host tool", ("cdx:npm:package:development", "true"): "a development dependency"}


class Trimmed(Struct, frozen=True):
    sbom: Sbom
    removed: dict[Component, str]
    """Each with the reason."""
    vulnerabilities: Node | None


def trim(sbom: Sbom, shipped_only: bool, split_vex: bool, changes: Changes) -> Trimmed:
    """Return what is left. It is the same `Sbom` if there was nothing to take out."""
    if not (shipped_only or split_vex):
        return Trimmed(sbom, {}, None)
    format = max(
        (f for f in nearest_first(sbom.format, "json") if f.family == sbom.format.family),
        key=lambda f: (f.version == sbom.format.version, f.number),
    )
    copy, erasing = valid_copy(sbom, format, changes), parts_of(format).erase
    signed = signed_parts(copy.tree, format)
    if removed := not_shipped(copy) if shipped_only else {}:
        erasing.remove(copy, removed)
    taken = erasing.take_vulnerabilities(copy) if split_vex else None
    drop_broken_signatures(copy.tree, signed, changes)
    return Trimmed(load(msgspec.json.encode(copy.tree)) if removed or taken else sbom, removed, taken)


def not_shipped(sbom: Sbom) -> dict[Component, str]:
    """Return what the document marks as not delivered. That nothing depends on a boot loader is no such mark."""
    edges = [edge for edge in sbom.edges if edge.relation in DEPENDENCY]
    at_run_time = [edge for edge in edges if edge.scope not in _BEFORE_DELIVERY]
    found = {edge.target: f"a {edge.scope} dependency" for edge in edges if edge.scope in _BEFORE_DELIVERY}
    # What a marked component needs goes with it, unless something else needs that too.
    below = reachable(found, successors(at_run_time, DEPENDENCY))
    found = (
        dict.fromkeys((entry for entry in sbom.entries if entry in below), "needed only by what is not shipped") | found
    )
    others = (entry for entry in sbom.entries if entry in sbom.primaries or entry not in below)
    needed = reachable((e for e in others if e.role is not Role.BUILD_INPUT), successors(at_run_time, DEPENDENCY))
    found = {entry: reason for entry, reason in found.items() if entry not in needed}
    found |= {entry: reason for entry in sbom.entries if (reason := _own_mark(entry))}
    inner = successors(edges, CONTAINMENT | {STATIC_LINK})
    files = [entry for entry in reachable(found, inner) if entry.role is Role.FILE_LISTING]
    found = dict.fromkeys(files, "a file of what is not shipped") | found
    shipped = reachable(
        (entry for entry in sbom.entries if entry in sbom.primaries or entry not in found),
        successors((e for e in at_run_time if e.target.scope != "excluded"), CONTAINMENT | {STATIC_LINK}),
    )
    return {
        entry: found[entry]
        for entry in sbom.entries
        if entry in found and entry not in shipped and entry.node is not None
    }


def _own_mark(entry: Component) -> str | None:
    is_source_file = (
        node(entry.node).get("software_primaryPurpose") in ("source", "patch") and entry.role is Role.FILE_LISTING
    )
    if entry.role is Role.BUILD_INPUT or is_source_file:
        return "a source or build tool"
    if entry.scope == "excluded" and not entry.provided:
        return "excluded by its scope"
    return next((_MARKS[mark] for mark in _MARKS if mark in entry.properties), None)
