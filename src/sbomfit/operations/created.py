"""What `create` and `merge` return."""

from collections.abc import Sequence

from msgspec import Struct

from sbomfit.formats.loading import load
from sbomfit.model.changes import Change, Changes
from sbomfit.model.sbom import Format
from sbomfit.operations.check import report_on
from sbomfit.operations.fixing.draft import Notice
from sbomfit.operations.fixing.gaps import Gap, find_gaps
from sbomfit.operations.results import Result
from sbomfit.rules.base import Severity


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


def judged(
    content: bytes, standards: Sequence[str], filename: str | None, changes: Changes, notices: list[Notice]
) -> Created:
    """The verdict is on what a reader finds in the bytes."""
    written = load(content)
    written.path = filename
    results = report_on(written, standards).results
    gaps = find_gaps(written, results)
    return Created(content, written.format, written.component_count, changes.as_list(), notices, results, gaps)
