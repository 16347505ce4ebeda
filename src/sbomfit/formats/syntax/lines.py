"""Finding the line of a file that a JSON pointer refers to."""

import json
import re
from collections.abc import Iterable
from typing import Any

from sbomfit.errors import ReadError
from sbomfit.formats.syntax.decoding import to_utf8
from sbomfit.formats.syntax.tree import step
from sbomfit.model.sbom import Sbom

# A string (group 1), with its colon if it is a key (group 2); or a bracket or comma; or any other scalar.
_JSON_TOKEN = re.compile(r'("[^"\\]*(?:\\.[^"\\]*)*")(\s*:)?|[][{},]|[^][{},\s]+')
# The definition of an SPDX id: in tag-value, YAML or XML (group 1), or in RDF (group 2).
_SPDX_ID = re.compile(r"""SPDXID(?:["']?\s*:\s*["']?|>)([^\s"'<]+)|about\s*=\s*["'][^"'#]*#([^"']+)""")
_SPDX_HEADER_PATTERNS = {
    "/creationInfo/created": r"(?i)^\W*(?:spdx:)?created\b",
    "/creationInfo": r"^Creator:|creationInfo",
}


def lines_of(sbom: Sbom, pointers: Iterable[str]) -> dict[str, int]:
    """Return the line in the SBOM's file for each JSON pointer. A missing value gets its nearest ancestor's line.

    If the SBOM is inside a wrapper, such as gzip or an attestation, every line is 1.
    """
    candidates = {pointer: _with_ancestors(pointer) for pointer in pointers}
    wanted = set[str]().union(*candidates.values())
    known_lines = _find_lines(sbom, wanted)
    lines = {}
    for pointer, places in candidates.items():
        existing = filter(None, map(known_lines.get, places))
        lines[pointer] = next(existing, 1)
    return lines


def _with_ancestors(pointer: str) -> list[str]:
    """Return `["/a/b", "/a", ""]` for `/a/b`."""
    steps = pointer.split("/")
    return ["/".join(steps[:end]) for end in range(len(steps), 0, -1)]


def _find_lines(sbom: Sbom, wanted: set[str]) -> dict[str, int]:
    """Return the line numbers in the SBOM's file, by JSON pointer, for as many `wanted` pointers as can be found."""
    # Inside a wrapper such as gzip, the lines of the SBOM are not the lines of the file.
    if sbom.envelopes:
        return {}
    try:
        data = to_utf8(sbom.content)
    except ReadError:
        return {}
    if not data:
        return {}
    if sbom.format.encoding == "json":
        return _in_json(data.decode(), wanted)
    if sbom.format.name == "cyclonedx":
        return _in_xml(data, wanted)
    return _in_spdx_text(sbom, data.decode())


def _in_json(source: str, wanted: set[str]) -> dict[str, int]:
    """Return the line of the JSON text `source` at which the value of each `wanted` JSON pointer starts.

    The text is scanned token by token, with a stack of the open objects and lists, which gives the current pointer.
    """
    lines = {}
    line = 1
    counted_up_to = 0
    open_values: list[list[Any]] = []  # for each open object or list: its pointer, and its current key or index
    for token in _JSON_TOKEN.finditer(source):
        lexeme = token[0]
        if token[2]:  # a string with a colon after it is a key
            key = token[1]
            open_values[-1][1] = json.loads(key) if "\\" in key else key[1:-1]
        elif lexeme in "]}":
            open_values.pop()
        elif lexeme == ",":
            if isinstance(open_values[-1][1], int):
                open_values[-1][1] += 1
        else:
            pointer = ""
            if open_values:
                parent, key_or_index = open_values[-1]
                pointer = parent + step(key_or_index)
            if pointer in wanted:
                line += source.count("\n", counted_up_to, token.start())
                counted_up_to = token.start()
                lines[pointer] = line
            if lexeme == "[":
                open_values.append([pointer, 0])
            elif lexeme == "{":
                open_values.append([pointer, ""])
    return lines


def _in_xml(data: bytes, wanted: set[str]) -> dict[str, int]:
    """Return the line of the CycloneDX XML `data` for each `wanted` JSON pointer that has a matching element.

    A key in a pointer selects the child element of that name, and an index selects the child at that position.
    """
    from sbomfit.formats.syntax.xmltext import parse_xml

    elements: dict[str, Any] = {"": parse_xml(data)}
    children: dict[str, list[Any]] = {}
    # Shorter pointers come first, so that each parent is found before its children.
    for pointer in sorted(wanted - {""}, key=len):
        parent, _, key = pointer.rpartition("/")
        if parent not in elements:
            continue
        if parent not in children:
            children[parent] = list(elements[parent])
        if key.isdecimal():
            matches = children[parent][int(key) : int(key) + 1]
        else:
            matches = [child for child in children[parent] if str(child.tag).endswith("}" + key)]
        if matches:
            elements[pointer] = matches[0]
    leading_space = data[: len(data) - len(data.lstrip())]  # the parser never saw it
    skipped_lines = leading_space.count(b"\n")
    return {pointer: element.sourceline + skipped_lines for pointer, element in elements.items()}


def _in_spdx_text(sbom: Sbom, source: str) -> dict[str, int]:
    """Return the lines of the creation info and of each element's id, by JSON pointer.

    `source` is the text of an SPDX 2 document in tag-value, YAML, XML or RDF.
    """
    line_of_id: dict[str | None, int] = {}
    lines: dict[str, int] = {}
    for number, line in enumerate(source.split("\n"), 1):
        match = _SPDX_ID.search(line)
        if match:
            line_of_id.setdefault(match[1] or match[2], number)
        for pointer, pattern in _SPDX_HEADER_PATTERNS.items():
            if pointer not in lines and re.search(pattern, line):
                lines[pointer] = number
    for entry in sbom.entries:
        if entry.ref in line_of_id:
            lines[entry.pointer] = line_of_id[entry.ref]
    return lines
