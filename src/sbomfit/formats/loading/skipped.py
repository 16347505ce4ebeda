"""Finding what a parser passed over without a word."""

import json
from collections.abc import Iterator
from functools import cache
from typing import TYPE_CHECKING, Any

import msgspec

from sbomfit.formats.syntax.tree import Node, brief, objects
from sbomfit.model.results.problem import Problem
from sbomfit.model.results.severity import Severity
from sbomfit.model.values import quote

if TYPE_CHECKING:
    from sbomfit.formats.syntax.xmltext import Element

_OPEN_LISTS = ("components", "properties", "services", "compositions", "vulnerabilities", "annotations")
_RDF_ABOUT = "{http://www.w3.org/1999/02/22-rdf-syntax-ns#}about"


def duplicate_keys(data: bytes, value: object) -> list[Problem]:
    """Return the values that a later one under the same key replaced.

    Each key has its colon, so the slow search is needed only if the value has fewer colons than its source.
    """
    escaped = data.count(b"\\u003a") + data.count(b"\\u003A") if b"\\u" in data else 0
    if msgspec.json.encode(value).count(b":") >= data.count(b":") + escaped:
        return []
    found: list[Problem] = []
    json.loads(data, object_pairs_hook=lambda pairs: as_object(pairs, found))
    return found


def as_object(pairs: list[tuple[str, Any]], replaced: list[Problem]) -> Node:
    """Return the object of these keys and values, and record each value that a duplicate key replaces."""
    entry = dict(pairs)
    for key, earlier in pairs if len(entry) < len(pairs) else ():
        if earlier != entry[key]:
            message = f"duplicate key {quote(key)} in one object; {brief(earlier)} was not read"
            replaced.append(Problem(message, Severity.WARNING, keyword="values under a duplicate key"))
    return entry


def other_value(value: object) -> Problem:
    message = f"beside the SBOM the file has another value, which was not read: {brief(value)}"
    return Problem(message, Severity.WARNING, keyword="other values in the file")


def unread_text(root: "Element", tree: Node, severity: Severity | None = None) -> Iterator[Problem]:
    """Yield each text and attribute value of an XML document that is nowhere in its tree."""
    values = (item for entry in objects(tree) for v in entry.values() for item in (v if isinstance(v, list) else [v]))
    known = "\0".join(" ".join(str(value).lower().split()) for value in values if not isinstance(value, dict))
    whole = set(known.split("\0"))
    is_known = cache(lambda text: text in whole or text in known)
    for element in _content_of(root):
        attributes = (value for name, value in element.items() if not name.startswith("{http://www.w3.org/"))
        for text in filter(
            None, (" ".join((part or "").split()) for part in (element.text, element.tail, *attributes))
        ):
            if not is_known(text.lower()):
                message = f"line {element.sourceline}: {quote(text)} has no place in the format, and was not read"
                yield Problem(message, severity, keyword="text that has no place in the schema")


def unread_attributes(root: "Element") -> Iterator[Problem]:
    """Yield the attributes that CycloneDX's XSD allows on any list, and that its JSON form has no place for."""
    for element in root.iter(*(f"{{*}}{name}" for name in _OPEN_LISTS)):
        for name, value in element.items():
            message = f"line {element.sourceline}: the attribute {quote(name)}, {quote(value)}, was not read"
            yield Problem(message, keyword="attributes of lists")


def _content_of(root: "Element") -> Iterator["Element"]:
    """Yield the elements, without RDF's copies of the SPDX licence list: an identifier stands for all of that."""
    pending = [root]
    while pending:
        element = pending.pop()
        if "://spdx.org/licenses/" not in element.get(_RDF_ABOUT, ""):
            yield element
            pending += reversed(element)
