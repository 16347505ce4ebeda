"""Uniting the entries of different input SBOMs that stand for the same component.

A duplicate has the same values as an entry of another input. A stub is an entry that only links to another input, in
which the component is described.
"""

from collections.abc import Hashable, Iterator, Sequence
from operator import attrgetter
from typing import Any

import msgspec

from sbomfit.edit.draft import Draft, label, show
from sbomfit.formats.syntax.tree import objects, texts
from sbomfit.formats.writing.dump import parts_of
from sbomfit.formats.writing.origins import Origin
from sbomfit.model.component import OTHER_SBOM, Completeness, Component, Role
from sbomfit.model.graph import CONTAINMENT, REQUIREMENT, Edge, successors
from sbomfit.model.packages import source_in_purl
from sbomfit.model.results.changes import Changes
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
    "has_hash_reference",
    "recorded_by",
    "flaws",
    "source_package",  # compared apart, since one input may name it only in the purl
)
_compared_fields = attrgetter(*(name for name in Component.__struct_fields__ if name not in _INCIDENTAL))
_FILLED_FROM_STUB = (
    *("version", "creators", "supplier", "identifiers", "hashes", "filename", "executable", "archive", "structured"),
    *("distribution_licenses", "original_licenses", "copyright", "description", "source_package"),
)
# Each attribute that says how complete a list is, with the relations that make up the list, and its name in messages.
_LISTS = (("dependency_completeness", REQUIREMENT, "dependencies"), ("contents", CONTAINMENT, "contents"))

Replacements = dict[Component, Component]
"""For each entry that is to be removed, the entry that replaces it. That one may be replaced in turn."""


def unite_duplicates_and_stubs(draft: Draft, origins: Sequence[Origin], stubs: Replacements) -> None:
    """Remove duplicate components from the merged SBOM, and move their edges to the entries that remain.

    `stubs` are removed in the same way: they are entries that only link to a component of another input. Each remaining
    entry takes over the authors and the completeness statements of the entries that it replaces.
    """
    merged = draft.sbom
    duplicates = _find_duplicates(merged, origins, draft.target)
    # A stub is replaced by the component that it links to, so it takes no part in uniting duplicates.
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
    """Follow the chain of `replacements` from `entry`, and return the entry that stays in the merged SBOM."""
    while entry in replacements:
        entry = replacements[entry]
    return entry


def fill_in(described: Component, stub: Component) -> None:
    """Fill the empty fields of `described` from `stub`, an entry of another SBOM that only links to that component.

    Existing values stay, because the referenced SBOM prevails (BSI TR-03183-2, 3.2.5).
    """
    for field in _FILLED_FROM_STUB:
        if not getattr(described, field):
            setattr(described, field, getattr(stub, field))
    skipped_kinds = {OTHER_SBOM, *(link.kind for link in described.links)}
    described.links += tuple(link for link in stub.links if link.kind not in skipped_kinds)


def record_overruled_values(stubs: Replacements, changes: Changes) -> None:
    """Record in `changes` each value of a stub that the component which replaces the stub does not have."""
    for stub in stubs:
        described = survivor_of(stub, stubs)
        for field in (*_FILLED_FROM_STUB, "summary", "comment", "properties"):
            kept = _as_texts(getattr(described, field))
            for value in _as_texts(getattr(stub, field)):
                if value not in kept:
                    what = "values of an entry that links to another input: that input's description prevails"
                    changes.drop(what, f"{label(stub)}: {value}")


def _as_texts(value: object) -> list[str]:
    items = value if isinstance(value, tuple) else (value,)
    return list(filter(None, map(show, items)))


def _find_duplicates(merged: Sbom, origins: Sequence[Origin], target: Format) -> Replacements:
    """Map each component that duplicates a component of another input SBOM to the first such component.

    Fields that sbomfit's model does not cover must be equal too, if both components would carry them into the output.
    Two components of the same input are not treated as duplicates of each other.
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
        # This entry brings no extra fields into the output, so it can be united with any variant.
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
    """Return a key that is equal for duplicates of `entry`, or `None` if the entry must not be united with another.

    A component needs a version, identifier or hash, and files must also share a parent. Services and upstream
    components are never united. An element of another SBOM is compared by its id and links.
    """
    if entry.role is Role.FOREIGN:
        return entry.ref, entry.links
    if entry.role in (Role.RELATIVE, Role.SERVICE):
        return None
    if not (entry.version or entry.identifiers or entry.hashes):
        return None
    fields = (_compared_fields(entry), entry.source_package or source_in_purl(entry.purl))
    if _is_file(entry) and entry in parents:
        parent = parents[entry]
        return fields, duplicates.get(parent, parent)
    return fields, None


def _is_file(entry: Component) -> bool:
    return entry.role is Role.FILE_LISTING or entry.purpose == "file"


def _named_in_vulnerability_statements(origins: Sequence[Origin]) -> set[tuple[Origin, str | None]]:
    """Return the ids that vulnerability statements may refer to, each with the input SBOM in which the id is valid.

    Every string in a statement is treated as a possible component id.
    """
    named: set[tuple[Origin, str | None]] = set()
    for origin in origins:
        for statement in origin.sbom.vulnerabilities:
            for text in _texts_at(origin.sbom.tree, statement.pointer):
                named.add(origin.inlined.get(text, (origin, text)))
    return named


def _texts_at(tree: Any, pointer: str) -> Iterator[str]:
    """Yield all string values in the part of the parsed JSON `tree` that the JSON pointer `pointer` selects."""
    subtree = tree
    for key in pointer.split("/")[1:]:
        subtree = subtree[int(key)] if isinstance(subtree, list) else subtree.get(key, {})
    for json_object in objects(subtree):
        for value in json_object.values():
            yield from texts(value)


def _unite_completeness(
    draft: Draft, groups: dict[Component, list[Component]], survivors: Replacements, stubs: Replacements
) -> None:
    """Set whether the dependencies and contents of each united component are complete.

    `groups` maps each remaining component to the entries that it replaces. The component gets the least certain of
    their completeness statements. Warn if the inputs list different dependencies or contents for it.
    """
    for attribute, relations, list_name in _LISTS:
        targets = successors(draft.sbom.edges, relations)
        for survivor, replaced in groups.items():
            # A stub that lists nothing leaves the list to the SBOM that it refers to.
            entries = [survivor, *(entry for entry in replaced if entry not in stubs or entry in targets)]
            distinct_lists = {_surviving(targets.get(entry, []), survivors) for entry in entries}
            claims = [getattr(entry, attribute) for entry in entries]
            setattr(survivor, attribute, _weakest(claims, lists_agree=len(distinct_lists) == 1))
            if len(distinct_lists - {frozenset()}) > 1:
                message = f"the inputs give {label(survivor)} different {list_name}; it now has those of all inputs"
                draft.notify(Severity.WARNING, NoticeKind.CONFLICT, message)


def _surviving(entries: list[Component], survivors: Replacements) -> frozenset[Component]:
    return frozenset(survivors.get(entry, entry) for entry in entries)


def _weakest(claims: list[Completeness | None], lists_agree: bool) -> Completeness | None:
    """Return the least certain of the inputs' statements on whether a list is complete, or `None` if they make none.

    A missing statement counts as unknown. Unless the inputs' lists agree, the result is never "complete".
    """
    if not any(claims):
        return None
    weakest = Completeness.COMPLETE if lists_agree else Completeness.UNKNOWN
    for claim in claims:
        weakest = weakest.weaker(claim or Completeness.UNKNOWN)
    return weakest


def _unite_records(survivor: Component, replaced: list[Component], stubs: Replacements) -> None:
    """Make `survivor` name the SBOM authors of the duplicates that it replaces, in addition to its own.

    Authors of `stubs`, which only link to the component, are left out. If a replaced entry had an edge to a missing
    component, the survivor is flagged for that too.
    """
    authors: list[str] = []
    for entry in (survivor, *replaced):
        if entry not in stubs:
            authors += entry.recorded_by
        survivor.has_dangling_edge |= entry.has_dangling_edge
        survivor.source_package = survivor.source_package or entry.source_package
    if authors:
        survivor.recorded_by = tuple(dict.fromkeys(authors))


def _moved_edges(edges: list[Edge], survivors: Replacements) -> list[Edge]:
    """Return `edges` with each removed duplicate replaced by its entry in `survivors`, and each edge only once.

    An edge that would become a loop, because both of its ends were united, is dropped.
    """
    moved = []
    for edge in edges:
        source = survivors.get(edge.source, edge.source)
        target = survivors.get(edge.target, edge.target)
        if source is not target or edge.source is edge.target:
            moved.append(Edge(source, edge.relation, target, edge.scope, edge.comment))
    return list(dict.fromkeys(moved))
