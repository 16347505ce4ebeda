"""SPDX 2's plain XML, which is its JSON with each list item as a repeated element."""

from typing import Any

from sbomfit.formats.syntax.tree import Node
from sbomfit.formats.syntax.xmltext import Element, split_tag


def decode(element: Element) -> Node:
    groups: dict[str, list[Any]] = {}
    for child in element.iterchildren("*"):
        groups.setdefault(split_tag(child)[1], []).append(decode(child) if len(child) else (child.text or "").strip())
    return {key: values if len(values) > 1 else values[0] for key, values in groups.items()}
