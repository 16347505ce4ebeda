"""Encoding a valid SPDX 2 JSON tree as tag-value text."""

import re
from collections.abc import Iterator
from typing import Any

from sbomfit.formats.spdx2 import schemas, tags
from sbomfit.formats.spdx2.elements import new_relationship
from sbomfit.formats.spdx2.tag_value import decode
from sbomfit.formats.syntax.tree import Node, as_list
from sbomfit.formats.writing.losses import record_missing
from sbomfit.model.results.changes import Changes
from sbomfit.model.values import NONE, UNKNOWN

_FREE_TEXT = {"comment", "copyrightText", "summary", "description", "sourceInfo", "licenseComments", "noticeText"}
_FREE_TEXT |= {"extractedText", "attributionTexts"}
_WRITTEN_IF_EMPTY = _FREE_TEXT | {"name", "fileName", "downloadLocation"}
_PLAIN_LINES = ("name", "versionInfo", "packageFileName", "fileName")
"""The keys whose value is a line of text, and for which SPDX defines neither NONE nor NOASSERTION."""
_TIME_IN_UTC = re.compile(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ")


def to_tag_value(tree: Node, changes: Changes) -> bytes:
    """Encode `tree` as tag-value.

    The output is parsed again and compared with `tree`, and any data that did not survive is logged in `changes`.
    """
    _as_relationships(tree)
    _avoid_keywords(tree, changes)
    source = "\n".join(_lines(tree)) + "\n"
    read_back, _ = decode(source)
    schemas.restore_types(read_back, wrap_lists=True)
    record_missing(tree, read_back, "tag-value", changes)
    return source.encode()


def _as_relationships(tree: Node) -> None:
    """Turn `documentDescribes` and `hasFiles` into relationships, since tag-value has no such lists."""
    triples = [(tree["SPDXID"], "DESCRIBES", name) for name in tree.pop("documentDescribes", ())]
    for package in tree.get("packages", ()):
        for file_id in package.pop("hasFiles", ()):
            triples.append((package["SPDXID"], "CONTAINS", file_id))
    existing = tree.get("relationships", [])
    known = {(entry["spdxElementId"], entry["relationshipType"], entry["relatedSpdxElement"]) for entry in existing}
    added = [new_relationship(*triple) for triple in dict.fromkeys(triples) if triple not in known]
    tree["relationships"] = added + existing


def _avoid_keywords(tree: Node, changes: Changes) -> None:
    """Respell the names and versions that SPDX's Python tools would read as a keyword or a date, and then reject.

    Examples are `PackageName: NOASSERTION` and `PackageVersion: 2026-01-02T03:04:05Z`.
    """
    for entry in (tree, *tree.get("packages", ()), *tree.get("files", ())):
        for key in _PLAIN_LINES:
            value = entry.get(key)
            if value is None:
                continue
            word = value.strip() or UNKNOWN
            if word in (NONE, UNKNOWN) and (value or key in _WRITTEN_IF_EMPTY):
                entry[key] = word.lower()
                changes.mend("placeholders in names and versions: put in lower case, for spdx-tools", word)
            elif key == "versionInfo" and _TIME_IN_UTC.fullmatch(word):
                entry[key] = word.replace("Z", "+00:00")
                changes.mend("versions that are times: written with +00:00 in place of Z, for spdx-tools", word)


def _lines(tree: Node) -> Iterator[str]:
    """Yield the tag-value lines of the whole document: its header, elements, custom licences and relationships."""
    yield from _entry(tree, tags.DOCUMENT)
    yield from _entry(tree["creationInfo"], tags.CREATION_INFO)
    yield from _annotations(tree)
    # Files come before packages, because in tag-value a file that follows a package belongs to that package.
    for section in ("revieweds", "files", "snippets", "packages", "hasExtractedLicensingInfos"):
        for entry in tree.get(section, ()):
            yield ""
            yield from _entry(entry, tags.SECTIONS[section])
            yield from _annotations(entry)
    yield ""
    for entry in tree["relationships"]:
        source = _one_word(entry["spdxElementId"], "-", UNKNOWN)
        target = _one_word(entry["relatedSpdxElement"], "-", UNKNOWN)
        yield f"Relationship: {source} {entry['relationshipType']} {target}"
        if "comment" in entry:
            yield f"RelationshipComment: {_text(entry['comment'])}"


def _annotations(entry: Node) -> Iterator[str]:
    for annotation in entry.get("annotations", ()):
        yield from _entry(annotation | {"subject": entry["SPDXID"]}, tags.SECTIONS["annotations"])


def _entry(entry: Node, key_of_tag: dict[str, str]) -> Iterator[str]:
    """Yield the `Tag: value` lines for one JSON object, such as a package, in the order of `key_of_tag`.

    Free text is wrapped in `<text>`, and other values are folded onto one line. An empty value is skipped, unless its
    key is in `_WRITTEN_IF_EMPTY`.
    """
    for tag, key in key_of_tag.items():
        if key == "ranges":
            yield from _ranges(entry, tag)
            continue
        for value in as_list(entry.get(key)):
            if value == "" and key not in _WRITTEN_IF_EMPTY:
                continue
            if key in _FREE_TEXT:
                yield f"{tag}: {_text(value)}"
                continue
            one_line = " ".join(_value(key, value).split())
            # A literal `<text>` could be read as the start of a multi-line value.
            one_line = one_line.replace("<text>", "(text)")
            yield f"{tag}: {one_line or UNKNOWN}"
            if key == "externalRefs" and "comment" in value:
                yield f"ExternalRefComment: {_text(value['comment'])}"


def _ranges(snippet: Node, tag: str) -> Iterator[str]:
    """Yield the snippet's byte ranges or line ranges, as `tag` selects, such as `SnippetLineRange: 5:23`."""
    unit = tags.RANGE_UNITS[tag]
    for span in snippet.get("ranges", ()):
        start = span["startPointer"].get(unit)
        end = span["endPointer"].get(unit)
        if start is not None:
            yield f"{tag}: {start}:{end}"


def _text(value: str) -> str:
    """Wrap free text in `<text>` and `</text>`. NONE and NOASSERTION are returned unwrapped."""
    if value in (NONE, UNKNOWN):
        return value
    escaped = value.replace("</text>", "&lt;/text&gt;")
    return f"<text>{escaped}</text>"


def _value(key: str, value: Any) -> str:
    """Format the JSON value of `key` as tag-value text: a checksum object becomes `SHA1: ...`, for example."""
    match key:
        case "checksums":
            return f"{value['algorithm']}: {value['checksumValue']}"
        case "externalRefs":
            kind = _one_word(value["referenceType"], "-", "other")
            locator = value["referenceLocator"].strip() or UNKNOWN
            return f"{value['referenceCategory']} {kind} {locator}"
        case "externalDocumentRefs":
            uri = _one_word(value["spdxDocument"], "%20", UNKNOWN)
            checksum = _value("checksums", value["checksum"])
            return f"{value['externalDocumentId']} {uri} {checksum}"
        case "packageVerificationCode":
            excluded = ", ".join(value.get("packageVerificationCodeExcludedFiles", ()))
            digest = str(value["packageVerificationCodeValue"])
            return f"{digest} (excludes: {excluded})" if excluded else digest
        case "primaryPackagePurpose":
            return str(value).replace("_", "-")
    if isinstance(value, bool):
        return str(value).lower()
    return str(value)


def _one_word(value: str, separator: str, default: str) -> str:
    """Replace the white space in `value` by `separator`, because spaces separate the parts of a tag's value.

    Return `default` if `value` is blank.
    """
    return separator.join(value.split()) or default
