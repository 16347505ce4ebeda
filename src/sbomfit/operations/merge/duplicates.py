"""Uniting the entries of different inputs that are one component.

A duplicate says the same as an entry of another input. A stub only links to the entry of another input that
describes the component.
"""

from collections.abc import Hashable, Iterator, Sequence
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

# Duplicates may differ in these fields. All others must be equal.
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
_compared_fields = attrgetter(*(name for name in Component.__struct_fields__ if name not in _INCIDENTAL))
_FILLED_FROM_STUB = (
    *("version", "creators", "supplier", "identifiers", "hashes", "filename", "executable", "archive", "structured"),
    *("distribution_licenses", "original_licenses", "copyright", "description"),
)
# Each attribute that says how complete a list is, with the relations that make up the list, and its name in messages.
_LISTS = (("dependency_completeness", REQUIREMENT, "dependencies"), ("contents", CONTAINMENT, "contents"))

Replacements = dict[Component, Component]
"""For each entry that is to be removed, the entry that replaces it. That one may be replaced in turn."""


def unite_duplicates_and_stubs(draft: Draft, origins: Sequence[Origin], stubs: Replacements) -> None:
    """Remove the stubs and the duplicates from the draft, and move their edges to the entries that replace them."""
    merged = draft.sbom
    duplicates = _find_duplicates(merged, origins, draft.target)
    replacements = {entry: first for entry, first in duplicates.items() if entry not in stubs and first not in stubs}
    replacements |= stubs
    survivors = {entry: survivor_of(entry, replacements) for entry in replacements}

    groups: dict[Component, list[Component]] = {}
    for entry, survivor in survivors.items():
        groups.setdefault(survivor, []).append(entry)
    _unite_completeness(draft, groups, survivors, stubs)
    for survivor, replaced in groups.items():
        _unite_records(survivor, replaced, stubs)

    merged.entries = [entry for entry in merged.entries if entry not in survivors]
    merged.edges = _moved_edges(merged.edges, survivors)
    for origin in origins:
        origin.entries = {original: survivors.get(copy, copy) for original, copy in origin.entries.items()}


def survivor_of(entry: Component, replacements: Replacements) -> Component:
    """Return the entry that replaces this one in the end, or the entry itself if it is not replaced."""
    while entry in replacements:
        entry = replacements[entry]
    return entry


def fill_in(described: Component, stub: Component) -> None:
    """Fill a described component's empty fields from its stub. The referenced SBOM prevails (BSI 3.2.5)."""
    for field in _FILLED_FROM_STUB:
        if not getattr(described, field):
            setattr(described, field, getattr(stub, field))
    skipped_kinds = {OTHER_SBOM, *(link.kind for link in described.links)}
    described.links += tuple(link for link in stub.links if link.kind not in skipped_kinds)


def _find_duplicates(merged: Sbom, origins: Sequence[Origin], target: Format) -> Replacements:
    """Return each entry that repeats an entry of another input, with the entry that it repeats.

    Data that the model does not know must be equal too, if both entries will carry it into the output.
    """
    parents = {edge.target: edge.source for edge in reversed(merged.edges) if edge.relation in CONTAINMENT}
    unmodelled_part = parts_of(target).carry.own_part
    # For each key, the first entry with each variant of the data that the model does not know.
    seen: dict[Hashable, dict[bytes | None, tuple[Component, Origin]]] = {}
    duplicates: Replacements = {}
    for entry, origin in _candidates(origins, target):
        key = _comparison_key(entry, parents, duplicates)
        if key is None:
            continue
        variant = None
        if entry.node is not None and origin.sbom.format.family == target.family:
            variant = msgspec.json.encode(unmodelled_part(entry.node), order="sorted")
        variants = seen.setdefault(key, {})
        if variants and variant is None:
            first, first_origin = next(iter(variants.values()))
        else:
            first, first_origin = variants.setdefault(variant, (entry, origin))
        if first_origin is not origin:
            duplicates[entry] = first
    return duplicates


def _candidates(origins: Sequence[Origin], target: Format) -> list[tuple[Component, Origin]]:
    """Return the entries that may be united, in the order in which to compare them.

    Files come last, since their parents must be united first. Inputs in the target's family come first, so that their
    entries survive. A component that a vulnerability statement names is never united: what the statement says of one
    product's copy does not hold for another's.
    """
    assessed = _named_in_vulnerability_statements(origins)
    candidates = []
    for origin in origins:
        for original, copy in origin.entries.items():
            if (origin, original.ref) not in assessed:
                candidates.append((copy, origin))

    def order(candidate: tuple[Component, Origin]) -> tuple[bool, bool]:
        entry, origin = candidate
        return _is_file(entry), origin.sbom.format.family != target.family

    return sorted(candidates, key=order)


def _comparison_key(entry: Component, parents: dict[Component, Component], duplicates: Replacements) -> Hashable:
    """Return a key that duplicates share, or `None` if too little is known of the entry to tell.

    Duplicates are united only if they have a version, identifier or hash. Files must also share a parent.
    """
    if entry.role is Role.FOREIGN:
        return entry.ref, entry.links
    if entry.role in (Role.RELATIVE, Role.SERVICE):
        return None
    if not (entry.version or entry.identifiers or entry.hashes):
        return None
    if _is_file(entry) and entry in parents:
        parent = parents[entry]
        return _compared_fields(entry), duplicates.get(parent, parent)
    return _compared_fields(entry), None


def _is_file(entry: Component) -> bool:
    return entry.role is Role.FILE_LISTING or entry.purpose == "file"


def _named_in_vulnerability_statements(origins: Sequence[Origin]) -> set[tuple[Origin, str | None]]:
    """Return each text in a vulnerability statement as a possible id, with the input in which that id is valid."""
    named: set[tuple[Origin, str | None]] = set()
    for origin in origins:
        for statement in origin.sbom.vulnerabilities:
            for text in _texts_at(origin.sbom.tree, statement.pointer):
                named.add(origin.inlined.get(text, (origin, text)))
    return named


def _texts_at(tree: Any, pointer: str) -> Iterator[str]:
    """Yield all texts in the part of the tree that a JSON pointer leads to."""
    subtree = tree
    for key in pointer.split("/")[1:]:
        subtree = subtree[int(key)] if isinstance(subtree, list) else subtree.get(key, {})
    for json_object in objects(subtree):
        for value in json_object.values():
            yield from texts(value)


def _unite_completeness(
    draft: Draft, groups: dict[Component, list[Component]], survivors: Replacements, stubs: Replacements
) -> None:
    """Say for each surviving entry how complete its united lists are, and warn where the inputs' lists differ."""
    for attribute, relations, list_name in _LISTS:
        targets = successors(draft.sbom.edges, relations)
        for survivor, replaced in groups.items():
            # A stub that lists nothing leaves the list to the SBOM that it refers to.
            entries = [survivor, *(entry for entry in replaced if entry not in stubs or entry in targets)]
            distinct_lists = {_surviving(targets.get(entry, []), survivors) for entry in entries}
            claims = [getattr(entry, attribute) for entry in entries]
            setattr(survivor, attribute, _weakest(claims, lists_agree=len(distinct_lists) == 1))
            if len(distinct_lists - {frozenset()}) > 1:
                message = f"the inputs give {label(survivor)} different {list_name}; it now has those of all"
                draft.notify(Severity.WARNING, NoticeKind.CONFLICT, message)


def _surviving(entries: list[Component], survivors: Replacements) -> frozenset[Component]:
    return frozenset(survivors.get(entry, entry) for entry in entries)


def _weakest(claims: list[Completeness | None], lists_agree: bool) -> Completeness | None:
    """Return the weakest claim, or `None` if nobody makes one. Lists that disagree cannot be called complete."""
    if not any(claims):
        return None
    weakest = Completeness.COMPLETE if lists_agree else Completeness.UNKNOWN
    for claim in claims:
        weakest = weakest.weaker(claim or Completeness.UNKNOWN)
    return weakest


def _unite_records(survivor: Component, replaced: list[Component], stubs: Replacements) -> None:
    """Give the survivor the authors of all entries that describe it, and their mark of a dangling edge."""
    authors: list[str] = []
    for entry in (survivor, *replaced):
        if entry not in stubs:
            authors += entry.recorded_by
        survivor.has_dangling_edge |= entry.has_dangling_edge
    if authors:
        survivor.recorded_by = tuple(dict.fromkeys(authors))


def _moved_edges(edges: list[Edge], survivors: Replacements) -> list[Edge]:
    """Return the edges between the surviving entries, each once. An edge between two united entries is dropped."""
    moved = []
    for edge in edges:
        source = survivors.get(edge.source, edge.source)
        target = survivors.get(edge.target, edge.target)
        if source is not target or edge.source is edge.target:
            moved.append(Edge(source, edge.relation, target, edge.scope, edge.comment))
    return list(dict.fromkeys(moved))
