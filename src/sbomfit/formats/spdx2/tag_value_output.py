"""A valid SPDX 2 tree as tag-value text."""

from collections.abc import Iterator
from typing import Any

from sbomfit.formats.spdx2 import schemas, tags
from sbomfit.formats.spdx2.tag_value import decode
from sbomfit.formats.syntax.tree import Node, as_list
from sbomfit.formats.writing.losses import record_missing
from sbomfit.model.results.changes import Changes
from sbomfit.model.values import NONE, UNKNOWN

_FREE_TEXT = {"comment", "copyrightText", "summary", "description", "sourceInfo", "licenseComments", "noticeText"}
_FREE_TEXT |= {"extractedText", "attributionTexts"}


def to_tag_value(tree: Node, changes: Changes) -> bytes:
    _as_relationships(tree)
    source = "\n".join(_lines(tree)) + "\n"
    read_back = decode(source)[0]
    schemas.restore_types(read_back, wrap_lists=True)
    record_missing(tree, read_back, "tag-value", changes)
    return source.encode()


def _as_relationships(tree: Node) -> None:
    """Turn `documentDescribes` and `hasFiles` into relationships, since tag-value has no such lists."""
    triples = [(tree["SPDXID"], "DESCRIBES", name) for name in tree.pop("documentDescribes", ())]
    triples += [(p["SPDXID"], "CONTAINS", name) for p in tree.get("packages", ()) for name in p.pop("hasFiles", ())]
    keys = ("spdxElementId", "relationshipType", "relatedSpdxElement")
    known = {tuple(entry[key] for key in keys) for entry in tree.get("relationships", ())}
    new = [dict(zip(keys, triple, strict=True)) for triple in dict.fromkeys(triples) if triple not in known]
    tree["relationships"] = new + tree.get("relationships", [])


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
        source, target = ("-".join(entry[key].split()) or UNKNOWN for key in ("spdxElementId", "relatedSpdxElement"))
        yield f"Relationship: {source} {entry['relationshipType']} {target}"
        if "comment" in entry:
            yield f"RelationshipComment: {_text(entry['comment'])}"


def _annotations(entry: Node) -> Iterator[str]:
    for annotation in entry.get("annotations", ()):
        yield from _entry(annotation | {"subject": entry["SPDXID"]}, tags.SECTIONS["annotations"])


def _entry(entry: Node, keys: dict[str, str]) -> Iterator[str]:
    for tag, key in keys.items():
        if key == "ranges":
            unit = tags.RANGE_UNITS[tag]
            spans = [(span["startPointer"].get(unit), span["endPointer"].get(unit)) for span in entry.get(key, ())]
            yield from (f"{tag}: {start}:{end}" for start, end in spans if start is not None)
            continue
        for value in as_list(entry.get(key)):
            if value == "" and key not in ("name", "fileName", "downloadLocation") and key not in _FREE_TEXT:
                continue
            if key in _FREE_TEXT:
                yield f"{tag}: {_text(value)}"
            else:
                yield f"{tag}: {' '.join(_value(key, value).split()).replace('<text>', '(text)') or UNKNOWN}"
            if key == "externalRefs" and "comment" in value:
                yield f"ExternalRefComment: {_text(value['comment'])}"


def _text(value: str) -> str:
    return value if value in (NONE, UNKNOWN) else f"<text>{value.replace('</text>', '&lt;/text&gt;')}</text>"


def _value(key: str, value: Any) -> str:
    match key:
        case "checksums":
            return f"{value['algorithm']}: {value['checksumValue']}"
        case "externalRefs":
            kind = "-".join(value["referenceType"].split()) or "other"
            return f"{value['referenceCategory']} {kind} {value['referenceLocator'].strip() or UNKNOWN}"
        case "externalDocumentRefs":
            uri = "%20".join(value["spdxDocument"].split()) or UNKNOWN
            return f"{value['externalDocumentId']} {uri} {_value('checksums', value['checksum'])}"
        case "packageVerificationCode":
            excluded = ", ".join(value.get("packageVerificationCodeExcludedFiles", ()))
            return f"{value['packageVerificationCodeValue']}" + (f" (excludes: {excluded})" if excluded else "")
        case "primaryPackagePurpose":
            return str(value).replace("_", "-")
    return str(value).lower() if isinstance(value, bool) else str(value)
