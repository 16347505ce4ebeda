"""Decoding SPDX 2's tag-value encoding into the structure of SPDX's JSON."""

import re
from collections.abc import Iterator
from typing import Any

from sbomfit.errors import ReadError
from sbomfit.formats.spdx2 import tags
from sbomfit.formats.spdx2.elements import elements_of
from sbomfit.formats.syntax.tree import Node
from sbomfit.model.results.problem import Problem
from sbomfit.model.values import quote

_SECTION_AND_KEY = {tag: (section, key) for section, keys in tags.SECTIONS.items() for tag, key in keys.items()}
_FIRST_TAG = {section: next(iter(keys)) for section, keys in tags.SECTIONS.items()}
_OPENING_TAGS = set(_FIRST_TAG.values())
_TAG = re.compile(r"[A-Za-z]+")


class _Malformed(Exception):
    """Raised for one line that breaks the tag-value syntax. The rest of the file is still read."""


def decode(source: str) -> tuple[Node, list[Problem]]:
    """Parse tag-value text into the structure of SPDX's JSON, and also return a problem for each malformed line.

    Raise `ReadError` if the text is truncated.
    """
    builder = _Builder()
    problems = []
    for number, tag, value in _pairs(source):
        try:
            builder.take(tag, value)
        except _Malformed as fault:
            problems.append(Problem(f"line {number}: {fault}"))
    return builder.finish(), problems


def _pairs(source: str) -> Iterator[tuple[int, str, str]]:
    """Yield the line number, tag and value of each `Tag: value` line, skipping blank lines and comments.

    A value between `<text>` and `</text>` may span several lines. A line without a tag is yielded whole, with an empty
    tag. Raise `ReadError` if the file ends in a line without a tag, or inside a `<text>`.
    """
    lines = source.replace("\r\n", "\n").replace("\r", "\n").split("\n")
    numbered = enumerate(lines, 1)
    for number, line in numbered:
        tag, colon, value = line.lstrip().partition(":")
        is_blank = not tag and not colon
        if is_blank or tag.startswith("#"):
            continue
        tag = tag.rstrip()
        if not colon or not _TAG.fullmatch(tag):
            if number == len(lines):
                raise ReadError(f"line {number}: the file is cut off in the middle of a line")
            yield number, "", line.strip()
        elif value.lstrip().startswith("<text>"):
            parts = [value.lstrip().removeprefix("<text>")]
            while "</text>" not in parts[-1]:
                following = next(numbered, None)
                if following is None:
                    raise ReadError(f"line {number}: the <text> of {tag} is never closed; the file may be cut off")
                parts.append(following[1])
            yield number, tag, "\n".join(parts).rpartition("</text>")[0]
        else:
            yield number, tag, value.strip()


class _Builder:
    """Builds SPDX's JSON structure from tag-value lines.

    A tag belongs to the latest object of its section: `PackageVersion` belongs to the latest `PackageName`.
    """

    def __init__(self) -> None:
        self.tree: Node = {}
        self.latest: dict[str, Node] = {}
        self.element = self.tree  # the document, package or file that the next SPDXID line belongs to
        self.contents: list[tuple[Node, Node]] = []

    def take(self, tag: str, value: str) -> None:
        """Add one `tag: value` line to the tree.

        Raise `_Malformed` if the line is malformed, unknown or out of place.
        """
        if tag == "SPDXID":
            self.put(self.element, tag, tag, value)
        elif tag in _SECTION_AND_KEY:
            section, key = _SECTION_AND_KEY[tag]
            if tag in _OPENING_TAGS:
                self.open(section)
            self.put(self.entry(section, tag), key, tag, value)
        elif tag == "Relationship":
            source, kind, target = _fields(tag, value, 3)
            self.open("relationships").update(spdxElementId=source, relationshipType=kind, relatedSpdxElement=target)
        elif tag == "RelationshipComment":
            self.put(self.entry("relationships", tag), "comment", tag, value)
        # The comment belongs to the last external reference of the current package.
        elif tag == "ExternalRefComment" and "externalRefs" in self.entry("packages", tag):
            self.put(self.latest["packages"]["externalRefs"][-1], "comment", tag, value)
        elif tag in tags.ARTIFACT_OF:
            _add_to_project(self.entry("files", tag), tags.ARTIFACT_OF[tag], value)
        elif tag in tags.DOCUMENT:
            self.put(self.tree, tags.DOCUMENT[tag], tag, value)
        elif tag in tags.CREATION_INFO:
            self.put(self.tree.setdefault("creationInfo", {}), tags.CREATION_INFO[tag], tag, value)
        elif tag:
            raise _Malformed(f"{quote(tag)} is not a tag that SPDX allows here")
        else:
            raise _Malformed(f"{quote(value)} has no tag; a line must have the form 'Tag: value'")

    def open(self, section: str) -> Node:
        """Append an empty object to a section such as `packages`, and return the object, which later tags fill."""
        entry: Node = {}
        self.tree.setdefault(section, []).append(entry)
        self.latest[section] = entry
        if section in ("packages", "files"):
            self.element = entry
        if section == "files" and "packages" in self.latest:  # a file belongs to the package above it
            self.contents.append((self.latest["packages"], entry))
        return entry

    def entry(self, section: str, tag: str) -> Node:
        """Return the latest object of `section`, to which `tag` belongs. Raise `_Malformed` if the section is empty."""
        if section not in self.latest:
            raise _Malformed(f"{tag} must come after a {_FIRST_TAG.get(section, 'Relationship')} line")
        return self.latest[section]

    def put(self, entry: Node, key: str, tag: str, value: str) -> None:
        """Parse the value of `tag` and store it in `entry[key]`, appending if the key holds a list.

        Raise `_Malformed` if the value is malformed, or if a tag that may appear only once is repeated.
        """
        if key == "seeAlsos":
            entry.setdefault(key, []).extend(re.split(r",\s+", value))
        elif key in tags.LIST_KEYS:
            item = _parse(key, tag, value)
            entry.setdefault(key, []).append(item)
        elif key in entry:
            raise _Malformed(f"{tag} is given twice for one element; the first value is used")
        else:
            entry[key] = _parse(key, tag, value)

    def finish(self) -> Node:
        """Return the finished tree, after the steps that need all SPDXIDs: `hasFiles`, snippet ranges, annotations."""
        for package, file in self.contents:
            if "SPDXID" in file:
                package.setdefault("hasFiles", []).append(file["SPDXID"])
        _name_files_of_ranges(self.tree)
        _move_annotations(self.tree)
        return self.tree


def _add_to_project(file: Node, key: str, value: str) -> None:
    """Store the value of an `ArtifactOfProject...` tag in the last project of the file's `artifactOfs`.

    If that project already has `key`, a new project is started.
    """
    projects = file.setdefault("artifactOfs", [{}])
    if key in projects[-1]:
        projects.append({})
    projects[-1][key] = value


def _name_files_of_ranges(tree: Node) -> None:
    """Add the id of each snippet's file to the start and end pointers of its ranges, as SPDX's JSON requires."""
    for snippet in tree.get("snippets", ()):
        for span in snippet.get("ranges", ()):
            for end in span.values():
                end["reference"] = snippet.get("snippetFromFile", "")


def _move_annotations(tree: Node) -> None:
    """Move each annotation into the element that its `SPDXREF` names.

    If no element has that id, the annotation stays on the document.
    """
    by_id = {element.get("SPDXID"): element for element in elements_of(tree)}
    for annotation in tree.pop("annotations", ()):
        subject = by_id.get(annotation.pop("subject", ""), tree)
        subject.setdefault("annotations", []).append(annotation)


def _fields(tag: str, value: str, number: int) -> list[str]:
    fields = value.split(None, number - 1)
    if len(fields) != number:
        raise _Malformed(f"{tag} takes {number} parts separated by spaces, not {quote(value)}")
    return fields


def _checksum(tag: str, value: str) -> Node:
    algorithm, colon, digest = value.partition(":")
    if not colon:
        raise _Malformed(f"{tag} takes 'ALGORITHM: value', not {quote(value)}")
    return {"algorithm": algorithm.strip(), "checksumValue": digest.strip()}


def _verification_code(value: str) -> Node:
    """Parse a package verification code, `DIGEST` or `DIGEST (excludes: a, b)`, into its JSON object."""
    digest, _, in_brackets = value.partition("(")
    code: Node = {"packageVerificationCodeValue": digest.strip()}
    excluded = in_brackets.removesuffix(")").strip().removeprefix("excludes:").strip()
    if excluded:
        code["packageVerificationCodeExcludedFiles"] = [name.strip() for name in excluded.split(",")]
    return code


def _parse(key: str, tag: str, value: str) -> Any:
    """Convert a tag's text to the JSON value for `key`, such as an object for a checksum.

    Most values stay text. Raise `_Malformed` if a value that has several parts lacks a part.
    """
    match key:
        case "checksums":
            return _checksum(tag, value)
        case "externalRefs":
            category, kind, locator = _fields(tag, value, 3)
            return {"referenceCategory": category, "referenceType": kind, "referenceLocator": locator}
        case "externalDocumentRefs":
            name, uri, checksum = _fields(tag, value, 3)
            return {"externalDocumentId": name, "spdxDocument": uri, "checksum": _checksum(tag, checksum)}
        case "packageVerificationCode":
            return _verification_code(value)
        case "ranges":
            start, _, end = value.partition(":")
            unit = tags.RANGE_UNITS[tag]
            return {"startPointer": {unit: start.strip()}, "endPointer": {unit: end.strip()}}
        case "primaryPackagePurpose":
            return value.replace("-", "_")  # tag-value has OPERATING-SYSTEM, and JSON has OPERATING_SYSTEM
    return value
