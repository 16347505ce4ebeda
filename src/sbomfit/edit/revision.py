"""Getting a copy to work on, and writing it as a new revision only if something changed (BSI 3.1)."""

import hashlib
import re

import msgspec
from msgspec.structs import replace

from sbomfit.edit.draft import Draft
from sbomfit.edit.target import nearest_first
from sbomfit.formats.syntax.tree import Node, deep_copy, nodes, to_json
from sbomfit.formats.writing.dump import apply_edits, encode, parts_of, valid_copy, write
from sbomfit.formats.writing.stamp import now, uri_from
from sbomfit.model.component import Component, Role
from sbomfit.model.hashes import Hash
from sbomfit.model.results.changes import Changes
from sbomfit.model.results.problem import DUPLICATE
from sbomfit.model.results.provenance import Provenance, Source
from sbomfit.model.sbom import Format, Sbom


def working_copy(sbom: Sbom, target: Format, changes: Changes) -> Sbom:
    """Return a valid copy in the input's own format. A move to another comes last, so that repairs see all there is."""
    if sbom.format.family == "spdx2" and not sbom.valid and any(map(_is_bare_file, sbom.entries)):
        return _copy_with_bare_files(sbom, target, changes)
    if target.family != sbom.format.family:
        own = [format for format in nearest_first(sbom.format, "json") if format.family == sbom.format.family]
        target = max(own, key=lambda format: format.number)
    return valid_copy(sbom, target, changes)


def _is_bare_file(entry: Component) -> bool:
    return entry.role is Role.FILE_LISTING and not entry.hashes


def _copy_with_bare_files(sbom: Sbom, target: Format, changes: Changes) -> Sbom:
    """Return a working copy of an SPDX 2 document that has files without a checksum, which that format forbids.

    As packages they would have a package's duties. So each gets a dummy checksum while the copy is made, and is then
    left out, unless the target format can hold it.
    """
    tree, stand_in = deep_copy(sbom.tree), Hash("SHA-1", "0" * 40)
    bare = {entry.ref for entry in sbom.entries if _is_bare_file(entry)}
    for file in (file for file in nodes(tree["files"]) if file.get("SPDXID") in bare and not file.get("checksums")):
        file["checksums"] = [{"algorithm": "SHA1", "checksumValue": stand_in.value}]
    copy = working_copy(replace(sbom, tree=tree, entries=[]), target, changes)
    files = [entry for entry in copy.entries if entry.role is Role.FILE_LISTING and entry.hashes == (stand_in,)]
    for entry in files:
        entry.hashes = ()
    if target.family != "spdx2":
        return copy
    parts_of(target).erase.remove(copy, files)
    for entry in files:
        changes.drop("plain file listings that SPDX 2 cannot hold as files", entry.name)
    parts_of(target).read(copy := Sbom(copy.format, copy.tree))
    return copy


def finish(
    source: Sbom, draft: Draft, changes: Changes, is_trimmed: bool = False, conforms: bool = False
) -> tuple[bytes, bool]:
    """Return the content to write, and whether it differs from the source. The draft's SBOM is released."""
    sbom, target = draft.sbom, draft.target
    try:
        if target.family != sbom.format.family:
            if target.family == "spdx2":
                _leave_out_bare_files(sbom, changes)
            _revise_draft(source, draft)
            return write(sbom, target, changes), True
        has_duplicate_ids = any(problem.keyword == DUPLICATE for problem in source.broken_references)
        is_undated = source.timestamp is None and draft.asks("sbom-timestamp")
        may_stay = source.format == target and source.valid and not (has_duplicate_ids or is_undated or is_trimmed)
        if (
            may_stay
            and conforms
            and all(repair.source is Source.UNKNOWN and not repair.old for repair in draft.repairs)
        ):
            return _unchanged(source), False
        unedited = _fingerprint(sbom.tree) if may_stay else None
        writer = apply_edits(sbom, draft.edits, target, changes)
        if unedited and unedited == _fingerprint(sbom.tree):  # also where the format could not hold an edit
            return _unchanged(source), False
        writer.write_document(_revise_draft(source, draft))
        return encode(sbom.tree, target, changes), True
    finally:
        draft.release()


def _unchanged(source: Sbom) -> bytes:
    """Return the source's own bytes, signature included; or of a wrapped source, the SBOM in it."""
    if not source.envelopes:
        return source.content
    return to_json(source.tree) if source.format.encoding == "json" else write(source, source.format, Changes())


def _fingerprint(tree: Node) -> bytes:
    return hashlib.sha256(msgspec.json.encode(tree)).digest()


def _revise_draft(source: Sbom, draft: Draft) -> set[str]:
    fields = revise(draft.sbom, now(), draft.repairs)
    reason = Provenance(Source.DOCUMENT, "the SBOM was revised")
    draft.record(None, "timestamp and version", source.timestamp, draft.sbom.timestamp, reason)
    return fields


def _leave_out_bare_files(sbom: Sbom, changes: Changes) -> None:
    """Drop the file listings that SPDX 2 could hold only as packages, since a standard asks much more of a package."""
    from sbomfit.formats.spdx2.write import can_be_file

    bare = {entry for entry in sbom.entries if entry.role is Role.FILE_LISTING and not can_be_file(entry)}
    for entry in filter(bare.__contains__, sbom.entries):
        changes.drop("plain file listings that SPDX 2 cannot hold as files", entry.name)
    sbom.entries = [entry for entry in sbom.entries if entry not in bare]
    sbom.edges = [edge for edge in sbom.edges if edge.source not in bare and edge.target not in bare]


def revise(sbom: Sbom, timestamp: str, repairs: object) -> set[str]:
    """Make the SBOM its next revision, and return the fields that changed.

    CycloneDX counts its revisions. In SPDX each has a URI of its own.
    """
    sbom.timestamp = timestamp
    fresh = uri_from([sbom.uri, timestamp, repairs, None if sbom.uri else sbom.tree])
    if sbom.format.name == "cyclonedx":
        sbom.version = str(int(sbom.version or 1) + 1)
        sbom.uri = sbom.uri or fresh
        return {"timestamp", "version", "uri"}
    base = re.sub(r"-rev[0-9a-f]{8}$", "", sbom.uri or "")
    is_opaque = not base or (base.startswith("urn:") and "#" not in base)
    sbom.uri = sbom.version = fresh if is_opaque else f"{base}-rev{fresh[-8:]}"
    return {"timestamp", "uri" if sbom.format.family == "spdx2" else "version"}


def vex_file(taken: Node, sbom: Sbom, encoding: str, changes: Changes) -> bytes:
    """Return the vulnerability data that was taken out of an SBOM, as a document that points to it."""
    format = Format(sbom.format.name, sbom.format.version, encoding if sbom.format.name == "cyclonedx" else "json")
    tree = parts_of(format).erase.vex_document(taken, sbom)
    parts_of(format).finish.seal(tree, format, changes)
    return encode(tree, format, changes)
