"""The property `sbomfit:part-of`, which says what contains a component that is not nested.

Scanners such as Trivy read only CycloneDX's top-level components. So a package inside another component stands at the
top level, and its parent lists it in `dependsOn`. The property has the parent's bom-ref, and turns that dependency back
into containment.
"""

from collections.abc import Container

from sbomfit.formats.syntax.tree import Node, nodes, text
from sbomfit.formats.writing.writer import put

PART_OF = "sbomfit:part-of"


def marks_of(entry: Node) -> list[Node]:
    """Return the `sbomfit:part-of` properties in a component's JSON object."""
    return [pair for pair in nodes(entry.get("properties")) if pair.get("name") == PART_OF]


def parent_refs(entry: Node) -> list[str | None]:
    """Return the bom-refs of the components that the component in `entry` is marked as a part of."""
    return [text(mark.get("value")) for mark in marks_of(entry)]


def mark_as_part(entry: Node, parent_ref: str) -> None:
    if parent_ref not in parent_refs(entry):
        entry.setdefault("properties", []).append({"name": PART_OF, "value": parent_ref})


def remove_marks(entry: Node, refs: Container[str | None] | None = None) -> None:
    """Remove from a component's JSON object the marks that name one of `refs`, or all marks if `refs` is `None`."""
    removed = [mark for mark in marks_of(entry) if refs is None or mark.get("value") in refs]
    if removed:
        put(entry, "properties", [pair for pair in entry["properties"] if pair not in removed])
