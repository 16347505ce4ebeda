"""SPDX 2's plain XML, which is its JSON with each list item as a repeated element."""

from typing import Any

from sbomfit.formats.syntax.tree import Node
from sbomfit.formats.syntax.xmltext import Element, split_tag


def decode(element: Element) -> Node:
    """Convert an XML element to a dict of its children by tag name, recursively. A repeated tag gives a list."""
    groups: dict[str, list[Any]] = {}
    for child in element.iterchildren("*"):
        _, name = split_tag(child)
        value = decode(child) if len(child) else (child.text or "").strip()
        groups.setdefault(name, []).append(value)
    entry = {}
    for name, values in groups.items():
        is_repeated = len(values) > 1
        entry[name] = values if is_repeated else values[0]
    return entry
