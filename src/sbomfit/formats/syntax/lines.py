"""The line in a file at which a finding stands."""

import json
import re
from collections.abc import Iterable
from typing import Any

from sbomfit.errors import ReadError
from sbomfit.formats.syntax.decoding import to_utf8
from sbomfit.formats.syntax.tree import step
from sbomfit.model.sbom import Sbom

_TOKEN = re.compile(r'("[^"\\]*(?:\\.[^"\\]*)*")(\s*:)?|[][{},]|[^][{},\s]+')
_ID = re.compile(r"""SPDXID(?:["']?\s*:\s*["']?|>)([^\s"'<]+)|about\s*=\s*["'][^"'#]*#([^"']+)""")
_HEADS = {"/creationInfo/created": r"(?i)^\W*(?:spdx:)?created\b", "/creationInfo": r"^Creator:|creationInfo"}


def lines_of(sbom: Sbom, pointers: Iterable[str]) -> dict[str, int]:
    """Return the line of each pointer, or of the nearest place around it that exists.

    In a wrapped file that is line 1.
    """
    try:
        data = b"" if sbom.envelopes else to_utf8(sbom.content)
    except ReadError:
        data = b""
    around = {pointer: _outwards(pointer) for pointer in pointers}
    wanted = {place for places in around.values() for place in places}
    if not data:
        known = {}
    elif sbom.format.encoding == "json":
        known = _in_json(data.decode(), wanted)
    else:
        known = _in_xml(data, wanted) if sbom.format.name == "cyclonedx" else _by_ids(sbom, data.decode())
    return {pointer: next(filter(None, map(known.get, places)), 1) for pointer, places in around.items()}


def _outwards(pointer: str) -> list[str]:
    steps = pointer.split("/")
    return ["/".join(steps[:end]) for end in range(len(steps), 0, -1)]


def _in_json(source: str, wanted: set[str]) -> dict[str, int]:
    found, line, counted = {}, 1, 0
    open_values: list[list[Any]] = []  # for each, its pointer and its current key or index
    for token in _TOKEN.finditer(source):
        if token[2]:
            open_values[-1][1] = json.loads(token[1]) if "\\" in token[1] else token[1][1:-1]
        elif token[0] in "]}":
            open_values.pop()
        elif token[0] == ",":
            open_values[-1][1] += 1 if isinstance(open_values[-1][1], int) else ""
        else:
            pointer = open_values[-1][0] + step(open_values[-1][1]) if open_values else ""
            if pointer in wanted:
                line, counted = line + source.count("\n", counted, token.start()), token.start()
                found[pointer] = line
            if token[0] in "[{":
                open_values.append([pointer, 0 if token[0] == "[" else ""])
    return found


def _in_xml(data: bytes, wanted: set[str]) -> dict[str, int]:
    """Return the line of each pointer in XML. CycloneDX wraps each list in an element of the JSON key's name."""
    from sbomfit.formats.syntax.xmltext import parse_xml

    elements: dict[str, Any] = {"": parse_xml(data)}
    children: dict[str, list[Any]] = {}
    for pointer in sorted(wanted - {""}, key=len):
        parent, _, key = pointer.rpartition("/")
        if parent in elements:
            inner = children[parent] = children.get(parent) or list(elements[parent])
            named = (
                inner[int(key) : int(key) + 1]
                if key.isdecimal()
                else [e for e in inner if str(e.tag).endswith(f"}}{key}")]
            )
            elements |= {pointer: named[0]} if named else {}
    skipped = data[: len(data) - len(data.lstrip())].count(b"\n")
    return {pointer: element.sourceline + skipped for pointer, element in elements.items()}


def _by_ids(sbom: Sbom, source: str) -> dict[str, int]:
    ids: dict[str | None, int] = {}
    found: dict[str, int] = {}
    for number, line in enumerate(source.split("\n"), 1):
        if match := _ID.search(line):
            ids.setdefault(match[1] or match[2], number)
        found |= {place: number for place, sign in _HEADS.items() if place not in found and re.search(sign, line)}
    return found | {entry.pointer: ids[entry.ref] for entry in sbom.entries if entry.ref in ids}
