"""Which entries of the inputs are one component: those that a link ties together, and those that say the same."""

from collections.abc import Hashable, Sequence
from operator import attrgetter
from typing import Any

import msgspec

from sbomfit.edit.draft import Draft, label
from sbomfit.formats.syntax.tree import objects, texts
from sbomfit.formats.writing.dump import parts_of
from sbomfit.formats.writing.origins import Origin
from sbomfit.model.component import OTHER_SBOM, Completeness, Component, Role
from sbomfit.model.graph import CONTAINMENT, REQUIREMENT, Edge, successors
from sbomfit.model.results.notices import NoticeKind
from sbomfit.model.results.severity import Severity
from sbomfit.model.sbom import Format, Sbom

_INCIDENTAL = (
    "ref",
    "pointer",
    "node",
    "dependency_completeness",
    "contents",
    "has_dangling_edge",
    "recorded_by",
    "flaws",
)
_SAID = attrgetter(*(name for name in Component.__struct_fields__ if name not in _INCIDENTAL))
_FILLED = (
    *("version", "creators", "supplier", "identifiers", "hashes", "filename", "executable", "archive", "structured"),
    *("distribution_licenses", "original_licenses", "copyright", "description"),
)


def identical(merged: Sbom, origins: Sequence[Origin], target: Format) -> dict[Component, Component]:
    """Return each entry that repeats one of an earlier input, with that one.

    A file is the same only in the same holder.
    """
    holders = {edge.target: edge.source for edge in reversed(merged.edges) if edge.relation in CONTAINMENT}
    seen: dict[Hashable, dict[bytes | None, tuple[Component, Origin]]] = {}
    same: dict[Component, Component] = {}
    assessed, own_part = _assessed(origins), parts_of(target).carry.own_part
    pairs = [
        (new, origin) for origin in origins for old, new in origin.entries.items() if (origin, old.ref) not in assessed
    ]
    for entry, origin in sorted(
        pairs, key=lambda pair: (_is_file(pair[0]), pair[1].sbom.format.family != target.family)
    ):
        if entry.role is Role.FOREIGN:
            key: Hashable = entry.ref, entry.links
        elif entry.role in (Role.RELATIVE, Role.SERVICE) or not (entry.version or entry.identifiers or entry.hashes):
            continue  # too little is known to tell
        else:
            holder = holders.get(entry) if _is_file(entry) else None
            key = _SAID(entry), holder and same.get(holder, holder)
        # What the model does not know counts too, where it is going to be kept.
        is_kept = entry.node is not None and origin.sbom.format.family == target.family
        rest = msgspec.json.encode(own_part(entry.node), order="sorted") if is_kept else None
        variants = seen.setdefault(key, {})
        if variants and rest is None:
            first, its_origin = next(iter(variants.values()))
        else:
            first, its_origin = variants.setdefault(rest, (entry, origin))
        if its_origin is not origin:
            same[entry] = first
    return same


def _assessed(origins: Sequence[Origin]) -> set[tuple[Origin, str | None]]:
    """Return the components that vulnerability statements name.

    What a vulnerability statement says of one product's copy does not hold for another's.
    """
    found: set[tuple[Origin, str | None]] = set()
    for origin in origins:
        for problem in origin.sbom.vulnerabilities:
            statement: Any = origin.sbom.tree
            for key in problem.pointer.split("/")[1:]:
                statement = statement[int(key)] if isinstance(statement, list) else statement.get(key, {})
            names = (name for part in objects(statement) for value in part.values() for name in texts(value))
            found.update(origin.inlined.get(name, (origin, name)) for name in names)
    return found


def _is_file(entry: Component) -> bool:
    return entry.role is Role.FILE_LISTING or entry.purpose == "file"


def fill_in(described: Component, stub: Component) -> None:
    """Fill a description's gaps from the entry that refers to it. The referenced SBOM prevails (BSI 3.2.5)."""
    for field in _FILLED:
        if not getattr(described, field):
            setattr(described, field, getattr(stub, field))
    kinds = {OTHER_SBOM, *(link.kind for link in described.links)}
    described.links += tuple(link for link in stub.links if link.kind not in kinds)


def unite(draft: Draft, origins: Sequence[Origin], same: dict[Component, Component], stubs: set[Component]) -> None:
    merged = draft.sbom

    def final(entry: Component) -> Component:
        while entry in same:
            entry = same[entry]
        return entry

    groups: dict[Component, list[Component]] = {}
    for entry in same:
        groups.setdefault(final(entry), []).append(entry)
    for field, relations, list_name in (
        ("dependency_completeness", REQUIREMENT, "dependencies"),
        ("contents", CONTAINMENT, "contents"),
    ):
        targets = successors(merged.edges, relations)
        for kept, others in groups.items():
            # A stub that lists nothing leaves the list to the SBOM that it refers to.
            voices = [kept, *(other for other in others if other not in stubs or other in targets)]
            lists = {frozenset(map(final, targets.get(voice, ()))) for voice in voices}
            setattr(kept, field, _weakest([getattr(voice, field) for voice in voices], agree=len(lists) == 1))
            if len(lists - {frozenset()}) > 1:
                message = f"the inputs give {label(kept)} different {list_name}; it now has those of all"
                draft.notify(Severity.WARNING, NoticeKind.CONFLICT, message)
    for kept, others in groups.items():
        authors = (author for entry in (kept, *others) if entry not in stubs for author in entry.recorded_by)
        kept.recorded_by = tuple(dict.fromkeys(authors)) or kept.recorded_by
        kept.has_dangling_edge |= any(other.has_dangling_edge for other in others)
    merged.entries = [entry for entry in merged.entries if entry not in same]
    edges = []
    for edge in merged.edges:
        source, target = final(edge.source), final(edge.target)
        if source is not target or edge.source is edge.target:
            edges.append(Edge(source, edge.relation, target, edge.scope, edge.comment))
    merged.edges = list(dict.fromkeys(edges))
    for origin in origins:
        origin.entries = {old: final(new) for old, new in origin.entries.items()}


def _weakest(claims: list[Completeness | None], agree: bool) -> Completeness | None:
    if not any(claims):
        return None
    weakest = Completeness.COMPLETE if agree else Completeness.UNKNOWN
    for claim in claims:
        weakest = weakest.weaker(claim or Completeness.UNKNOWN)
    return weakest
