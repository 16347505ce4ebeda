"""SPDX 2's tag-value encoding into the native tree."""

import re
from collections.abc import Iterator
from typing import Any

from sbomfit.errors import ReadError
from sbomfit.formats.spdx2 import tags
from sbomfit.formats.syntax.tree import Node
from sbomfit.model.results.problem import Problem
from sbomfit.model.values import quote

_OWNERS = {tag: (section, key) for section, keys in tags.SECTIONS.items() for tag, key in keys.items()}
_OPENERS = {next(iter(keys)) for keys in tags.SECTIONS.values()}
_TAG = re.compile(r"[A-Za-z]+")


class _Malformed(Exception):
    """One line breaks the syntax. The rest of the file is still read."""


def decode(source: str) -> tuple[Node, list[Problem]]:
    builder = _Builder()
    problems = []
    for number, tag, value in _pairs(source):
        try:
            builder.take(tag, value)
        except _Malformed as fault:
            problems.append(Problem(f"line {number}: {fault}"))
    return builder.finish(), problems


def _pairs(source: str) -> Iterator[tuple[int, str, str]]:
    """Yield line number, tag and value. A line that is no pair comes with an empty tag."""
    lines = source.replace("\r\n", "\n").replace("\r", "\n").split("\n")
    numbered = enumerate(lines, 1)
    for number, line in numbered:
        tag, colon, value = line.lstrip().partition(":")
        if tag.startswith("#") or not (tag or colon):
            continue
        if not colon or not _TAG.fullmatch(tag := tag.rstrip()):
            if number == len(lines):
                raise ReadError(f"line {number}: the file is cut off in the middle of a line")
            yield number, "", line.strip()
        elif value.lstrip().startswith("<text>"):
            parts = [value.lstrip().removeprefix("<text>")]
            while "</text>" not in parts[-1]:
                if (following := next(numbered, None)) is None:
                    raise ReadError(f"line {number}: the <text> of {tag} is never closed; the file may be cut off")
                parts.append(following[1])
            yield number, tag, "\n".join(parts).rpartition("</text>")[0]
        else:
            yield number, tag, value.strip()


class _Builder:
    def __init__(self) -> None:
        self.tree: Node = {}
        self.latest: dict[str, Node] = {}
        self.element = self.tree  # what an SPDXID line names
        self.contents: list[tuple[Node, Node]] = []

    def take(self, tag: str, value: str) -> None:
        if tag == "SPDXID":
            self.put(self.element, tag, tag, value)
        elif tag in _OWNERS:
            section, key = _OWNERS[tag]
            if tag in _OPENERS:
                self.open(section)
            self.put(self.entry(section, tag), key, tag, value)
        elif tag == "Relationship":
            source, kind, target = _fields(tag, value, 3)
            self.open("relationships").update(spdxElementId=source, relationshipType=kind, relatedSpdxElement=target)
        elif tag == "RelationshipComment":
            self.put(self.entry("relationships", tag), "comment", tag, value)
        elif tag == "ExternalRefComment" and "externalRefs" in self.entry("packages", tag):
            self.put(self.latest["packages"]["externalRefs"][-1], "comment", tag, value)
        elif tag in tags.ARTIFACT_OF:
            projects = self.entry("files", tag).setdefault("artifactOfs", [{}])
            if tags.ARTIFACT_OF[tag] in projects[-1]:
                projects.append({})
            projects[-1][tags.ARTIFACT_OF[tag]] = value
        elif tag in tags.DOCUMENT:
            self.put(self.tree, tags.DOCUMENT[tag], tag, value)
        elif tag in tags.CREATION_INFO:
            self.put(self.tree.setdefault("creationInfo", {}), tags.CREATION_INFO[tag], tag, value)
        else:
            raise _Malformed(f"{quote(tag)} is not a tag that fits here" if tag else f"{quote(value)} has no tag")

    def open(self, section: str) -> Node:
        entry: Node = {}
        self.tree.setdefault(section, []).append(entry)
        self.latest[section] = entry
        if section in ("packages", "files"):
            self.element = entry
        if section == "files" and "packages" in self.latest:  # a file belongs to the package above it
            self.contents.append((self.latest["packages"], entry))
        return entry

    def entry(self, section: str, tag: str) -> Node:
        if section not in self.latest:
            raise _Malformed(f"{tag} comes before any {next(iter(tags.SECTIONS.get(section, ['Relationship'])))}")
        return self.latest[section]

    def put(self, entry: Node, key: str, tag: str, value: str) -> None:
        if key == "seeAlsos":
            entry.setdefault(key, []).extend(re.split(r",\s+", value))
        elif key in tags.LIST_KEYS:
            item = _parse(key, tag, value)
            entry.setdefault(key, []).append(item)
        elif key in entry:
            raise _Malformed(f"{tag} is given twice for one element; the first is used")
        else:
            entry[key] = _parse(key, tag, value)

    def finish(self) -> Node:
        tree = self.tree
        for package, file in self.contents:
            if "SPDXID" in file:
                package.setdefault("hasFiles", []).append(file["SPDXID"])
        for snippet in tree.get("snippets", ()):
            for span in snippet.get("ranges", ()):
                for end in span.values():
                    end["reference"] = snippet.get("snippetFromFile", "")
        by_id = {e.get("SPDXID"): e for section in ("packages", "files", "snippets") for e in tree.get(section, ())}
        for annotation in tree.pop("annotations", ()):
            by_id.get(annotation.pop("subject", ""), tree).setdefault("annotations", []).append(annotation)
        return tree


def _fields(tag: str, value: str, number: int) -> list[str]:
    fields = value.split(None, number - 1)
    if len(fields) != number:
        raise _Malformed(f"{tag} takes {number} parts, not {quote(value)}")
    return fields


def _checksum(tag: str, value: str) -> Node:
    algorithm, colon, digest = value.partition(":")
    if not colon:
        raise _Malformed(f"{tag} takes 'ALGORITHM: value', not {quote(value)}")
    return {"algorithm": algorithm.strip(), "checksumValue": digest.strip()}


def _parse(key: str, tag: str, value: str) -> Any:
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
            digest, _, excluded = value.partition("(")
            code: Node = {"packageVerificationCodeValue": digest.strip()}
            if excluded := excluded.removesuffix(")").strip().removeprefix("excludes:").strip():
                code["packageVerificationCodeExcludedFiles"] = [name.strip() for name in excluded.split(",")]
            return code
        case "ranges":
            start, _, end = value.partition(":")
            unit = tags.RANGE_UNITS[tag]
            return {"startPointer": {unit: start.strip()}, "endPointer": {unit: end.strip()}}
        case "primaryPackagePurpose":
            return value.replace("-", "_")  # the text spells OPERATING-SYSTEM, the JSON Schema OPERATING_SYSTEM
    return value
