"""Finding the content that a parser skipped silently, so that it can be reported."""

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
    """Return a warning for each value in the JSON `data` that a duplicate key hides. `value` is the parsed `data`.

    Each key is followed by a colon. So the slow search runs only if `value`, written as JSON again, has fewer colons
    than `data`.
    """
    colons_in_source = data.count(b":")
    # A colon that is escaped in the source becomes a plain colon when written again, so it is counted too.
    if b"\\" in data:  # a search for one byte is much faster than one for two
        colons_in_source += data.count(b"\\u003a") + data.count(b"\\u003A")
    if msgspec.json.encode(value).count(b":") >= colons_in_source:
        return []
    replaced: list[Problem] = []
    json.loads(data, object_pairs_hook=lambda pairs: as_object(pairs, replaced))
    return replaced


def as_object(pairs: list[tuple[str, Any]], replaced: list[Problem]) -> Node:
    """Return the key-value `pairs` as a dict. Add a warning to `replaced` for each value a duplicate key hides."""
    entry = dict(pairs)
    if len(entry) == len(pairs):
        return entry
    for key, earlier in pairs:
        if earlier != entry[key]:
            message = f"duplicate key {quote(key)} in one object; {brief(earlier)} was not read"
            replaced.append(Problem(message, Severity.WARNING, keyword="values under a duplicate key"))
    return entry


def other_value(value: object) -> Problem:
    """Return the warning that the file holds another JSON or YAML `value` besides the SBOM, which was not read."""
    message = f"the file holds another JSON or YAML value besides the SBOM, which was not read: {brief(value)}"
    return Problem(message, Severity.WARNING, keyword="other values in the file")


def unread_text(root: "Element", tree: Node, severity: Severity | None = None) -> Iterator[Problem]:
    """Yield a problem for each text or attribute value of the XML `root` that is missing from its decoded `tree`."""
    all_values = "\0".join(_values_in(tree))
    exact_values = set(all_values.split("\0"))  # to avoid most searches of the long text
    is_in_tree = cache(lambda text: text in exact_values or text in all_values)
    for element in _content_of(root):
        attributes = [value for name, value in element.items() if not name.startswith("{http://www.w3.org/")]
        for raw_text in (element.text, element.tail, *attributes):
            text = " ".join((raw_text or "").split())
            if text and not is_in_tree(text.lower()):
                message = f"line {element.sourceline}: {quote(text)} has no place in the format, and was not read"
                yield Problem(message, severity, keyword="text that has no place in the schema")


def _values_in(tree: Node) -> Iterator[str]:
    """Yield each scalar value in `tree` as text, in lower case and with single spaces, ready for searching."""
    for entry in objects(tree):
        for value in entry.values():
            items = value if isinstance(value, list) else [value]
            for item in items:
                if not isinstance(item, dict):
                    yield " ".join(str(item).lower().split())


def unread_attributes(root: "Element") -> Iterator[Problem]:
    """Yield a problem for each attribute on a CycloneDX list element, such as `<components>`.

    The XSD allows any attribute there, but CycloneDX JSON has no place for one, so it is not read.
    """
    for element in root.iter(*(f"{{*}}{name}" for name in _OPEN_LISTS)):
        for name, value in element.items():
            message = f"line {element.sourceline}: the attribute {quote(name)}, {quote(value)}, was not read"
            yield Problem(message, keyword="attributes of lists")


def _content_of(root: "Element") -> Iterator["Element"]:
    """Yield all elements of the XML `root`, except RDF's copies of licences from the SPDX License List.

    Skipping those copies loses nothing, because the licence identifier implies their content.
    """
    pending = [root]
    while pending:
        element = pending.pop()
        if "://spdx.org/licenses/" not in element.get(_RDF_ABOUT, ""):
            yield element
            pending += reversed(element)
