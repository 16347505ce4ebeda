"""Getting a copy to work on, and writing it as a new revision only if something changed (BSI 3.1)."""

import re

from sbomfit.edit.draft import Draft, Evidence, Source
from sbomfit.edit.target import nearest_first
from sbomfit.formats.dump import working_format, write, write_edits
from sbomfit.formats.load import load
from sbomfit.formats.stamp import now, uri_from
from sbomfit.formats.tree import to_json
from sbomfit.model.changes import Changes
from sbomfit.model.component import Role
from sbomfit.model.edits import Edits
from sbomfit.model.problem import DUPLICATE
from sbomfit.model.sbom import Format, Sbom


def working_copy(sbom: Sbom, target: Format, changes: Changes) -> Sbom:
    """A valid document of the input's own format. A move to another comes last, so that repairs see all there is."""
    if target.family != sbom.format.family:
        own = [format for format in nearest_first(sbom.format, "json") if format.family == sbom.format.family]
        target = max(own, key=lambda format: format.number)
    return load(write(sbom, working_format(sbom, target), changes))


def finish(source: Sbom, draft: Draft, changes: Changes) -> tuple[bytes, Sbom | None]:
    """The content to write, and what it reads as; `None` for that if nothing changed."""
    sbom, target = draft.sbom, draft.target
    reason = Evidence(Source.DOCUMENT, "the SBOM was revised")
    if target.family != sbom.format.family:
        if target.family == "spdx2":
            _leave_out_bare_files(sbom, changes)
        revise(sbom, now(), draft.repairs)
        draft.record(None, "timestamp and version", source.timestamp, sbom.timestamp, reason)
        content = write(sbom, target, changes)
        return content, load(content)

    has_duplicate_ids = any(problem.keyword == DUPLICATE for problem in source.broken_references)
    is_as_wanted = source.format == target and source.valid and not has_duplicate_ids
    unedited = to_json(sbom.tree) if is_as_wanted else None
    edited = load(write_edits(sbom, draft.edits, sbom.format, changes))
    is_undated = source.timestamp is None and draft.asks("sbom-timestamp")
    if unedited == to_json(edited.tree) and not is_undated:
        return (to_json(source.tree) if target.encoding == "json" else write(source, target, Changes())), None
    fields = revise(edited, now(), draft.repairs)
    draft.record(None, "timestamp and version", source.timestamp, edited.timestamp, reason)
    content = write_edits(edited, Edits(document=fields), target, changes)
    return content, load(content)


def _leave_out_bare_files(sbom: Sbom, changes: Changes) -> None:
    """SPDX 2 could hold these only as packages, of which a standard would then ask all that it asks of a package."""
    from sbomfit.formats.spdx2.write import can_be_file

    bare = {entry for entry in sbom.entries if entry.role is Role.FILE_LISTING and not can_be_file(entry)}
    for entry in filter(bare.__contains__, sbom.entries):
        changes.drop("plain file listings that SPDX 2 cannot hold as files", entry.name)
    sbom.entries = [entry for entry in sbom.entries if entry not in bare]
    sbom.edges = [edge for edge in sbom.edges if edge.source not in bare and edge.target not in bare]


def revise(sbom: Sbom, timestamp: str, repairs: object) -> set[str]:
    """CycloneDX counts its revisions. In SPDX each has a URI of its own."""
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
