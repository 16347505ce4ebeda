"""Taking packages and files out of an SPDX 3 graph, with the elements that are there only to describe them."""

from collections.abc import Container

from sbomfit.formats.spdx3 import vocabulary as words
from sbomfit.formats.spdx3.index import Index, id_of
from sbomfit.formats.syntax.tree import Node, as_list, text

_ATTRIBUTES = ("hasConcludedLicense", "hasDeclaredLicense", words.DISTRIBUTION_ARTIFACT)


def name_of(reference: object) -> str | None:
    return id_of(reference) if isinstance(reference, dict) else text(reference)


def is_attribute(relationship: Node) -> bool:
    """Return whether it gives a licence or the delivered file of its source."""
    return relationship.get("relationshipType") in _ATTRIBUTES or words.is_effective_license(
        relationship.get("comment")
    )


def side_elements(index: Index, owners: Container[str | None], entries: Container[str | None]) -> set[str | None]:
    """Return the ids of the owners' licence relationships, delivered files, sources and linked SBOMs."""
    found: set[str | None] = set()
    shared: set[str | None] = set()
    for entry in index.of_type(*words.RELATIONSHIP_TYPES):
        source, targets = name_of(entry.get("from")), [name_of(target) for target in as_list(entry.get("to"))]
        if is_attribute(entry):
            files = targets if entry.get("relationshipType") == words.DISTRIBUTION_ARTIFACT else []
            (found if source in owners else shared).update([id_of(entry), *files])
        elif entry.get("relationshipType") in ("generates", "describes") and source not in entries:
            (found if all(target in owners for target in targets) else shared).update([id_of(entry), source])
    own = {id_of(collection) for collection in index.own_collections()}
    return {name for name in found - shared - own if name is not None and name not in entries}


def without(elements: list[Node], gone: Container[str | None]) -> list[Node]:
    """Return the elements less those that are `gone`, and less the relationships that lose an end by that."""
    kept, lost = [], set()
    for entry in elements:
        if "relationshipType" in entry:
            targets = [target for target in as_list(entry.get("to")) if name_of(target) not in gone]
            if not targets or name_of(entry.get("from")) in gone:
                lost.add(id_of(entry))
                continue
            entry["to"] = targets
        if id_of(entry) not in gone:
            kept.append(entry)
    for entry in kept:
        for key in entry.keys() & {"element", "rootElement"}:
            entry[key] = [m for m in as_list(entry[key]) if name_of(m) not in gone and name_of(m) not in lost]
    return kept
