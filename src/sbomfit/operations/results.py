"""Results that operations share: a new SBOM from `create` or `merge`, and a revised one from `link` or `redact`."""

from collections.abc import Sequence

from msgspec import Struct

from sbomfit.edit.draft import Notice
from sbomfit.edit.gaps import Gap, find_gaps
from sbomfit.formats.load import load
from sbomfit.model.changes import Change, Changes
from sbomfit.model.results import Result
from sbomfit.model.sbom import Format
from sbomfit.model.severity import Severity
from sbomfit.operations.check import report_on


class Created(Struct, frozen=True):
    """A new SBOM, and how it fares."""

    content: bytes
    format: Format
    components: int
    changes: list[Change]
    notices: list[Notice]
    results: tuple[Result, ...]
    gaps: list[Gap]

    @property
    def conformant(self) -> bool:
        """It meets every standard, and none of its sources contradicts another."""
        return all(r.conformant for r in self.results) and all(n.severity is not Severity.ERROR for n in self.notices)

    def __repr__(self) -> str:
        return f"<Created {self.format}: {self.components} components, {len(self.gaps)} gaps>"


class Revised(Struct, frozen=True):
    """The next revision of an SBOM."""

    content: bytes
    format: Format
    components: list[str]
    """Those that were linked, or redacted."""
    changes: list[Change]
    notices: list[Notice]
    vex: bytes | None = None
    """The vulnerability data that was taken out."""

    def __repr__(self) -> str:
        return f"<Revised {self.format}: {len(self.components)} components>"


def judged(
    content: bytes, standards: Sequence[str], filename: str | None, changes: Changes, notices: list[Notice]
) -> Created:
    """The verdict is on what a reader finds in the bytes."""
    written = load(content)
    written.path = filename
    results = report_on(written, standards).results
    gaps = find_gaps(written, results)
    return Created(content, written.format, written.component_count, changes.as_list(), notices, results, gaps)
