"""Copying an SBOM to edit it, and writing the copy as a new revision only if something changed (BSI 3.1)."""

import hashlib
import re

import msgspec
from msgspec.structs import replace

from sbomfit.edit.draft import Draft
from sbomfit.edit.target import writable_versions
from sbomfit.formats.syntax.tree import Node, deep_copy, nodes, to_json
from sbomfit.formats.writing.dump import apply_edits, encode, parts_of, valid_copy, write
from sbomfit.formats.writing.stamp import now, uri_from
from sbomfit.model.component import Component, Role
from sbomfit.model.hashes import Hash
from sbomfit.model.results.changes import Changes
from sbomfit.model.results.problem import DUPLICATE
from sbomfit.model.results.provenance import Provenance, Source
from sbomfit.model.sbom import Format, Sbom
from sbomfit.standards import telco

_DUMMY_HASH = Hash("SHA-1", "0" * 40)
_DROPPED_FILES = "plain file listings that SPDX 2 cannot hold as files"
_REVISION_SUFFIX = re.compile(r"-rev[0-9a-f]{8}$")


def working_copy(sbom: Sbom, target: Format, changes: Changes) -> Sbom:
    """Return a schema-valid copy of `sbom` to edit, in the input's format family: CycloneDX, SPDX 2 or SPDX 3.

    If `target` is in another family, `finish` converts the copy later, so that the repairs see all of the input's data.
    """
    # SPDX 2 forbids a file without a checksum, and `valid_copy` would turn such a file into a package.
    if sbom.format.family == "spdx2" and not sbom.valid and any(map(_is_unhashed_file, sbom.entries)):
        return _copy_with_unhashed_files(sbom, target, changes)
    if target.family != sbom.format.family:
        target = max(writable_versions(sbom.format), key=lambda format: format.number)
    return valid_copy(sbom, target, changes)


def _is_unhashed_file(entry: Component) -> bool:
    return entry.role is Role.FILE_LISTING and not entry.hashes


def _copy_with_unhashed_files(sbom: Sbom, target: Format, changes: Changes) -> Sbom:
    """Return a working copy of an SPDX 2 document that has files without a checksum, which that format forbids.

    `valid_copy` would turn them into packages, of which standards require much more. So each gets a dummy checksum
    while the copy is made. Afterwards the dummy is removed, and if the target is SPDX 2, the file is removed too.
    """
    copy = working_copy(replace(sbom, tree=_tree_with_dummy_hashes(sbom), entries=[]), target, changes)
    files = [entry for entry in copy.entries if entry.role is Role.FILE_LISTING and entry.hashes == (_DUMMY_HASH,)]
    for entry in files:
        entry.hashes = ()
    if target.family != "spdx2":
        return copy

    parts_of(target).erase.remove(copy, files)
    for entry in files:
        changes.drop(_DROPPED_FILES, entry.name)
    without_files = Sbom(copy.format, copy.tree)
    parts_of(target).read(without_files)
    return without_files


def _tree_with_dummy_hashes(sbom: Sbom) -> Node:
    tree: Node = deep_copy(sbom.tree)
    unhashed_ids = {entry.ref for entry in sbom.entries if _is_unhashed_file(entry)}
    for file in nodes(tree["files"]):
        if file.get("SPDXID") in unhashed_ids and not file.get("checksums"):
            file["checksums"] = [{"algorithm": "SHA1", "checksumValue": _DUMMY_HASH.value}]
    return tree


def finish(
    source: Sbom, draft: Draft, changes: Changes, is_trimmed: bool = False, conforms: bool = False
) -> tuple[bytes, bool]:
    """Serialize the draft in its target format as the next revision of `source`, and free the draft's SBOM.

    If the edits change nothing that matters, the bytes of `source` are returned instead.

    Args:
        source: The input that the draft is a copy of.
        draft: The edited copy.
        changes: Collects what writing drops, weakens or normalizes.
        is_trimmed: Components or vulnerability data were removed before the draft was made.
        conforms: The source meets the standards, so fields that were only marked as unknown cause no revision.

    Returns:
        The bytes to save, and whether they are a new revision and not the unchanged input.

    Raises:
        WriteError: The document cannot be made valid.
    """
    sbom = draft.sbom
    target = draft.target
    try:
        if target.family != sbom.format.family:
            return _write_in_other_family(source, draft, changes), True

        may_keep_source = not is_trimmed and not _needs_rewriting(source, draft)
        if may_keep_source and conforms and _only_marks_unknowns(draft):
            return _source_content(source), False

        # The trees are compared, since an edit that the format cannot hold changes nothing.
        fingerprint_before = _fingerprint(sbom.tree) if may_keep_source else None
        if draft.edits.removed:
            parts_of(target).erase.remove(sbom, draft.edits.removed)
        writer = apply_edits(sbom, draft.edits, target, changes)
        if may_keep_source and fingerprint_before == _fingerprint(sbom.tree):
            return _source_content(source), False

        writer.write_document(_revise_draft(source, draft))
        return encode(sbom.tree, target, changes), True
    finally:
        draft.release()


def _write_in_other_family(source: Sbom, draft: Draft, changes: Changes) -> bytes:
    if draft.target.family == "spdx2":
        _drop_files_unfit_for_spdx2(draft.sbom, changes)
    _revise_draft(source, draft)
    return write(draft.sbom, draft.target, changes)


def _needs_rewriting(source: Sbom, draft: Draft) -> bool:
    """Return whether the input SBOM `source` must be rewritten even if no value is edited.

    The reasons are a change of format, schema errors, duplicate ids, or a missing timestamp or tool.
    """
    if source.format != draft.target or not source.valid:
        return True
    has_duplicate_ids = any(problem.keyword == DUPLICATE for problem in source.broken_references)
    lacks_timestamp = source.timestamp is None and draft.asks("sbom-timestamp")
    return has_duplicate_ids or lacks_timestamp or _lacks_tool_for_telco(source, draft)


def _lacks_tool_for_telco(source: Sbom, draft: Draft) -> bool:
    """Return whether the Telco guide is to be met and no tool has a version. Rewriting adds sbomfit as such a tool."""
    is_telco = any(standard.id in telco.IDS for standard in draft.standards)
    return is_telco and not any(tool.has_version for tool in source.tools)


def _only_marks_unknowns(draft: Draft) -> bool:
    """Return whether the repairs, if there are any, do no more than mark empty fields as unknown."""
    return all(repair.source is Source.UNKNOWN and not repair.old for repair in draft.repairs)


def _source_content(source: Sbom) -> bytes:
    """Return the bytes of the input SBOM, including any embedded signature.

    If the SBOM came in an envelope, such as an attestation, only the SBOM inside is returned.
    """
    if not source.envelopes:
        return source.content
    if source.format.encoding == "json":
        return to_json(source.tree)
    return write(source, source.format, Changes())


def _fingerprint(tree: Node) -> bytes:
    return hashlib.sha256(msgspec.json.encode(tree)).digest()


def _revise_draft(source: Sbom, draft: Draft) -> set[str]:
    """Make the draft the next revision, record that as a repair, and return the fields that changed."""
    fields = revise(draft.sbom, now(), draft.repairs)
    reason = Provenance(Source.DOCUMENT, "the SBOM was revised")
    draft.record(None, "timestamp and version", source.timestamp, draft.sbom.timestamp, reason)
    return fields


def _drop_files_unfit_for_spdx2(sbom: Sbom, changes: Changes) -> None:
    """Drop the file listings that SPDX 2 could hold only as packages, since a standard asks much more of a package."""
    from sbomfit.formats.spdx2.write import can_be_file

    files = [entry for entry in sbom.entries if entry.role is Role.FILE_LISTING and not can_be_file(entry)]
    for entry in files:
        changes.drop(_DROPPED_FILES, entry.name)
    dropped = set(files)
    sbom.entries = [entry for entry in sbom.entries if entry not in dropped]
    sbom.edges = [edge for edge in sbom.edges if edge.source not in dropped and edge.target not in dropped]


def revise(sbom: Sbom, timestamp: str, repairs: object) -> set[str]:
    """Give `sbom` the timestamp and identity of its next revision, and return the names of the changed attributes.

    In CycloneDX the version number goes up by one. In SPDX each revision gets a new URI, derived from a hash that
    includes `repairs`.
    """
    sbom.timestamp = timestamp
    new_uri = uri_from([sbom.uri, timestamp, repairs, None if sbom.uri else sbom.tree])
    if sbom.format.name == "cyclonedx":
        sbom.version = str(int(sbom.version or 1) + 1)
        sbom.uri = sbom.uri or new_uri
        return {"timestamp", "version", "uri"}

    sbom.uri = _next_spdx_uri(sbom.uri or "", new_uri)
    sbom.version = sbom.uri
    if sbom.format.family == "spdx2":
        return {"timestamp", "uri"}
    return {"timestamp", "version"}


def _next_spdx_uri(old_uri: str, new_uri: str) -> str:
    """Return the URI for the next revision of an SPDX document.

    That is `old_uri` with a `-rev` suffix made from the end of `new_uri`. If `old_uri` is empty or a URN without a
    fragment, `new_uri` itself is returned.
    """
    base = _REVISION_SUFFIX.sub("", old_uri)
    is_plain_urn = base.startswith("urn:") and "#" not in base
    if not base or is_plain_urn:
        return new_uri
    return f"{base}-rev{new_uri[-8:]}"


def vex_file(taken: Node, sbom: Sbom, encoding: str, changes: Changes) -> bytes:
    """Return a VEX document that holds `taken`, the vulnerability data removed from `sbom`, and refers to `sbom`.

    `encoding` applies to CycloneDX. SPDX is always written as JSON.
    """
    if sbom.format.name != "cyclonedx":
        encoding = "json"
    format = Format(sbom.format.name, sbom.format.version, encoding)
    tree = parts_of(format).erase.vex_document(taken, sbom)
    parts_of(format).finish.seal(tree, format, changes)
    return encode(tree, format, changes)
