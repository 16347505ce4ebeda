"""Finding what a parser passed over without a word."""

import json
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import msgspec

from sbomfit.formats.tree import Node, brief, objects
from sbomfit.model.problem import Problem
from sbomfit.model.severity import Severity
from sbomfit.model.values import quote

if TYPE_CHECKING:
    from sbomfit.formats.xmltext import Element


def doubled_keys(data: bytes, value: object) -> list[Problem]:
    """Return the values that a later one under the same key replaced.

    Each key has its colon, so the slow search is needed only if the value has fewer colons than its source.
    """
    escaped = data.count(b"\\u003a") + data.count(b"\\u003A") if b"\\u" in data else 0
    if msgspec.json.encode(value).count(b":") >= data.count(b":") + escaped:
        return []
    found = []

    def look_at(pairs: list[tuple[str, Any]]) -> Node:
        entry = dict(pairs)
        for key, earlier in pairs if len(entry) < len(pairs) else ():
            if earlier != entry[key]:
                message = f"the key {quote(key)} stands twice in one object; {brief(earlier)} was not read"
                found.append(Problem(message, Severity.WARNING, keyword="values under a doubled key"))
        return entry

    json.loads(data, object_pairs_hook=look_at)
    return found


def other_value(value: object) -> Problem:
    message = f"beside the SBOM the file has another value, which was not read: {brief(value)}"
    return Problem(message, Severity.WARNING, keyword="other values in the file")


def unread_text(root: "Element", tree: Node) -> Iterator[Problem]:
    """Yield each text of an invalid XML document that is nowhere in its tree."""
    values = (item for entry in objects(tree) for v in entry.values() for item in (v if isinstance(v, list) else [v]))
    known = "\0".join(" ".join(str(value).lower().split()) for value in values if not isinstance(value, dict))
    whole = set(known.split("\0"))
    for element in root.iter():
        for text in filter(None, (" ".join((part or "").split()) for part in (element.text, element.tail))):
            if text.lower() not in whole and text.lower() not in known:
                yield Problem(
                    f"line {element.sourceline}: {quote(text)}", keyword="text that has no place in the schema"
                )
