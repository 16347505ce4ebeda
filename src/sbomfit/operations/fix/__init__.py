"""Turning an SBOM into one that conforms, from the document itself, the shipped files and the user's facts."""

import os
from collections.abc import Sequence
from copy import copy

from msgspec import Struct

from sbomfit.edit import pipeline, revision
from sbomfit.edit.draft import Draft, Notice, Repair
from sbomfit.edit.gaps import Gap, find_gaps
from sbomfit.edit.target import choose_target
from sbomfit.errors import UsageError, WriteError
from sbomfit.evidence.artifacts.scan import Progress
from sbomfit.evidence.facts import Facts
from sbomfit.formats.dump import target_format
from sbomfit.formats.load import collector_paused, load
from sbomfit.model.changes import Change, Changes
from sbomfit.model.results import Result
from sbomfit.model.sbom import Format, Sbom
from sbomfit.model.severity import Severity
from sbomfit.operations.check import report_on
from sbomfit.operations.fix.pairing import ShippedFiles
from sbomfit.standards import find_standard


class Fixed(Struct, frozen=True):
    """The repaired document, and what happened to it."""

    content: bytes
    format: Format
    changed: bool
    repairs: list[Repair]
    changes: list[Change]
    """What writing it in this format dropped, weakened or mended."""
    notices: list[Notice]
    before: tuple[Result, ...]
    after: tuple[Result, ...]
    gaps: list[Gap]

    @property
    def conformant(self) -> bool:
        """It meets every standard, and no artifact contradicts it."""
        return all(r.conformant for r in self.after) and all(n.severity is not Severity.ERROR for n in self.notices)

    def __repr__(self) -> str:
        return f"<Fixed {self.format}: {len(self.repairs)} repairs, {len(self.gaps)} gaps>"


def fix(
    sbom: Sbom,
    standards: str | Sequence[str],
    *,
    artifacts: Sequence[str | os.PathLike[str]] = (),
    facts: Facts | None = None,
    to: str | None = None,
    encoding: str = "json",
    filename: str | None = None,
    add_missing: bool = False,
    list_contents: bool = True,
    declare_unknowns: bool = False,
    progress: Progress | None = None,
) -> Fixed:
    """Repair an SBOM for one or more standards. `filename` is the output's, for standards that judge it."""
    ids = list(dict.fromkeys([standards] if isinstance(standards, str) else standards))
    if not (tables := [find_standard(standard) for standard in ids]):
        raise UsageError("name at least one standard")
    target = target_format(to, encoding) if to else choose_target(sbom.format, tables, encoding)
    changes = Changes()
    try:
        with collector_paused():
            draft = Draft(revision.working_copy(sbom, target, changes), tables, target)
            paths = [artifacts] if isinstance(artifacts, str | os.PathLike) else artifacts
            pairing = ShippedFiles(paths, add_missing, list_contents, progress)
            pipeline.run(draft, pairing, pipeline.Settings(facts=facts or Facts(), declare_unknowns=declare_unknowns))
            content, changed = revision.finish(sbom, draft, changes)
    except RecursionError:
        raise WriteError(f"{sbom.path or '<input>'}: the document is nested too deeply to write") from None
    except WriteError as error:
        raise WriteError(f"{sbom.path or '<input>'}: {error}") from None
    result = load(content) if changed else copy(sbom)
    result.path = filename
    before, after = report_on(sbom, ids).results, report_on(result, ids).results
    repairs, written = draft.repairs if changed else [], changes.as_list() if changed or sbom.envelopes else []
    return Fixed(content, target, changed, repairs, written, draft.notices, before, after, find_gaps(result, after))
