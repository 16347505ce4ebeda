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
    """Return the ids of a section's entries. `None` is among them if an entry has no id."""
    return {text(entry.get(id_key)) for entry in nodes(tree.get(section))}


def new_relationship(source: str, kind: str, target: str) -> Node:
    """Return the node of a relationship between two ids."""
    return {"spdxElementId": source, "relationshipType": kind, "relatedSpdxElement": target}
