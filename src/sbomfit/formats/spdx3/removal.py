"""Removing packages and files from an SPDX 3 graph, with the elements that exist only to describe them."""

from collections.abc import Container

from sbomfit.formats.spdx3 import vocabulary as words
from sbomfit.formats.spdx3.index import Index, id_of
from sbomfit.formats.syntax.tree import Node, as_list, text

_ATTRIBUTES = ("hasConcludedLicense", "hasDeclaredLicense", words.DISTRIBUTION_ARTIFACT)


def name_of(reference: object) -> str | None:
    """Return the id that `reference` points to. A reference is an id string or an inline object."""
    return id_of(reference) if isinstance(reference, dict) else text(reference)


def is_attribute(relationship: Node) -> bool:
    """Return whether `relationship` gives a component's licence or distribution file.

    The model holds such a relationship as a field of the component, not as an edge.
    """
    if relationship.get("relationshipType") in _ATTRIBUTES:
        return True
    return words.is_effective_license(relationship.get("comment"))


def side_elements(index: Index, owners: Container[str | None], entries: Container[str | None]) -> set[str | None]:
    """Return the ids of the elements that exist only to describe the components whose ids are in `owners`.

    These elements are licence relationships, distribution files, sources and linked SBOMs. An element that another
    component also uses is not returned. Nor is any id in `entries`, the ids of all the SBOM's components.
    """
    of_owners: set[str | None] = set()
    of_others: set[str | None] = set()
    for entry in index.of_type(*words.RELATIONSHIP_TYPES):
        relation = entry.get("relationshipType")
        source = name_of(entry.get("from"))
        targets = [name_of(target) for target in as_list(entry.get("to"))]
        # The relationship gives a component's licence or distribution file.
        if is_attribute(entry):
            ids = of_owners if source in owners else of_others
            ids.add(id_of(entry))
            if relation == words.DISTRIBUTION_ARTIFACT:
                ids.update(targets)
        # A source file or linked SBOM belongs to `owners` only if all its targets are in `owners`.
        elif relation in ("generates", "describes") and source not in entries:
            ids = of_owners if all(target in owners for target in targets) else of_others
            ids.update([id_of(entry), source])
    collection_ids = set(map(id_of, index.own_collections()))
    candidates = of_owners - of_others - collection_ids - {None}
    return {name for name in candidates if name not in entries}


def without(elements: list[Node], gone: Container[str | None]) -> list[Node]:
    """Return `elements` without those whose id is in `gone`, and without relationships left with no source or target.

    The remaining elements are changed in place: the removed ids are deleted from `to`, `element` and `rootElement`.
    """
    kept = []
    broken_relationships = set()
    for entry in elements:
        if "relationshipType" in entry:
            targets = [target for target in as_list(entry.get("to")) if name_of(target) not in gone]
            if not targets or name_of(entry.get("from")) in gone:
                broken_relationships.add(id_of(entry))
                continue
            entry["to"] = targets
        if id_of(entry) not in gone:
            kept.append(entry)
    _remove_members(kept, gone, broken_relationships)
    return kept


def _remove_members(elements: list[Node], gone: Container[str | None], broken: Container[str | None]) -> None:
    """Delete the ids in `gone` and `broken` from the `element` and `rootElement` lists of `elements`."""
    for entry in elements:
        for key in entry.keys() & {"element", "rootElement"}:
            members = []
            for member in as_list(entry[key]):
                name = name_of(member)
                if name not in gone and name not in broken:
                    members.append(member)
            entry[key] = members
