"""Small helpers for the elements and relationships of an SPDX 2 tree."""

from sbomfit.formats.spdx2.vocabulary import ELEMENT_SECTIONS
from sbomfit.formats.syntax.tree import Node, nodes, text


def elements_of(tree: Node) -> list[Node]:
    """Return the packages, files and snippets, in that order."""
    elements: list[Node] = []
    for section in ELEMENT_SECTIONS:
        elements += nodes(tree.get(section))
    return elements


def ids_in(tree: Node, section: str, id_key: str = "SPDXID") -> set[str | None]:
    """Return the ids of the objects in a top-level list such as `files`. An object without an id gives `None`."""
    return {text(entry.get(id_key)) for entry in nodes(tree.get(section))}


def new_relationship(source: str, kind: str, target: str) -> Node:
    """Return the JSON object of a relationship between two SPDXIDs. `kind` is its type, such as `DEPENDS_ON`."""
    return {"spdxElementId": source, "relationshipType": kind, "relatedSpdxElement": target}
