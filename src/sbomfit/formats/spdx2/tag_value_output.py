"""A valid SPDX 2 tree as tag-value text."""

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


def to_tag_value(tree: Node, changes: Changes) -> bytes:
    """Return the tree as tag-value. The text is read back, and all that it lacks is recorded as lost."""
    _as_relationships(tree)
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


def _lines(tree: Node) -> Iterator[str]:
    yield from _entry(tree, tags.DOCUMENT)
    yield from _entry(tree["creationInfo"], tags.CREATION_INFO)
    yield from _annotations(tree)
    # Files come first: one that followed a package would be read as a part of it.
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
    """Yield a line for each value of an entry, in the order of the tags."""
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
            one_line = one_line.replace("<text>", "(text)")
            yield f"{tag}: {one_line or UNKNOWN}"
            if key == "externalRefs" and "comment" in value:
                yield f"ExternalRefComment: {_text(value['comment'])}"


def _ranges(snippet: Node, tag: str) -> Iterator[str]:
    """Yield a line for each range that has the tag's unit: bytes or lines."""
    unit = tags.RANGE_UNITS[tag]
    for span in snippet.get("ranges", ()):
        start = span["startPointer"].get(unit)
        end = span["endPointer"].get(unit)
        if start is not None:
            yield f"{tag}: {start}:{end}"


def _text(value: str) -> str:
    """Return free text between `<text>` and `</text>`."""
    if value in (NONE, UNKNOWN):
        return value
    escaped = value.replace("</text>", "&lt;/text&gt;")
    return f"<text>{escaped}</text>"


def _value(key: str, value: Any) -> str:
    """Return a value as tag-value spells it."""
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
    """Return a value without white space, which would end it in a line of several parts."""
    return separator.join(value.split()) or default
