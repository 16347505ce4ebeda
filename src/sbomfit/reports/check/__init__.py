"""The formats of `check`'s report, one module each. `protocol.ReportFormat` is their interface."""

from collections import Counter

from msgspec import Struct, field

from sbomfit.model.results.findings import DocumentReport, Status
from sbomfit.operations.check import Examined

FORMATS = ("text", "json", "jsonl", "sarif", "junit", "markdown", "html")
GAPS_SHOWN = 10


class Style(Struct, frozen=True):
    """The options that shape a report. `by_standard` is true if the user named a standard or a policy."""

    by_standard: bool
    verbose: bool
    is_batch: bool = False
    facts_path: str | None = None
    examined: dict[tuple[str, str], Examined] = {}
    """For the page of one input: the components that each standard's rules were applied to."""


class Line(Struct, frozen=True):
    """The summary of one input: its verdict under each standard, and its failing rules as (standard, rule id)."""

    path: str
    verdicts: dict[str, str]
    gaps: list[tuple[str, str]]

    @classmethod
    def of(cls, document: DocumentReport) -> "Line":
        """Return the summary of one input's report."""
        verdicts = {}
        gaps = []
        for result in document.results:
            verdict = "conforms" if result.conformant else "fails"
            verdicts[result.standard] = f"{verdict} {result.score:.1f}"
            gaps += [(result.standard, rule.id) for rule in result.rules if rule.status is Status.FAIL]
        return cls(document.path, verdicts, list(dict.fromkeys(gaps)))


class Overview(Struct):
    """What the end of a report needs to know of all inputs so far: their verdicts, and how often each rule fails."""

    files: list[tuple[str, dict[str, str]]] = field(default_factory=list)
    gaps: Counter[tuple[str, str]] = field(default_factory=Counter)

    results: Counter[str] = field(default_factory=Counter)
    """For a format with a limit: how many findings of each rule were written."""
    left_out: int = 0
    held: list[str] = field(default_factory=list)
    """For a format that begins with the summary: the pieces so far."""

    @property
    def standards(self) -> list[str]:
        """The ids of the standards that were checked. It is empty if no input could be read."""
        for _, verdicts in self.files:
            if verdicts:
                return list(verdicts)
        return []

    def add(self, line: Line) -> None:
        """Count one more input."""
        self.files.append((line.path, line.verdicts))
        self.gaps.update(line.gaps)

    def tables(self) -> list[list[list[str]]]:
        """Return the table of verdicts by file and that of the commonest gaps, each with its headings first.

        A report on a single file has no tables.
        """
        standards = self.standards
        if len(self.files) < 2 or not standards:
            return []
        by_file = [["file", *standards]]
        for path, verdicts in self.files:
            cells = [verdicts.get(standard, "unreadable") for standard in standards]
            by_file.append([path, *cells])
        if not self.gaps:
            return [by_file]
        by_gap = [["commonest gap", "standard", "files"]]
        for (standard, rule), number in self.gaps.most_common(GAPS_SHOWN):
            by_gap.append([rule, standard, f"{number:,}"])
        return [by_file, by_gap]


def admit_all(piece: str, overview: Overview) -> str:
    """Return the whole piece. This is the `admit` of the formats that have no limit."""
    return piece
