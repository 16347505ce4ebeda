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
    """For the HTML report: the components that each rule was applied to, by (standard, rule id)."""


class Line(Struct, frozen=True):
    """The summary of one input: its verdict under each standard, and its failing rules as (standard, rule id)."""

    path: str
    verdicts: dict[str, str]
    gaps: list[tuple[str, str]]

    @classmethod
    def of(cls, document: DocumentReport) -> "Line":
        """Return the verdicts and failing rules in `document`, the check report on one input, for the batch summary."""
        verdicts = {}
        gaps = []
        for result in document.results:
            verdict = "conforms" if result.conformant else "fails"
            verdicts[result.standard] = f"{verdict} {result.score:.1f}"
            gaps += [(result.standard, rule.id) for rule in result.rules if rule.status is Status.FAIL]
        return cls(document.path, verdicts, list(dict.fromkeys(gaps)))


class Overview(Struct):
    """Running totals over all checked files, for the summary of a report: verdicts, and how often each rule fails."""

    files: list[tuple[str, dict[str, str]]] = field(default_factory=list)
    gaps: Counter[tuple[str, str]] = field(default_factory=Counter)

    results: Counter[str] = field(default_factory=Counter)
    """For SARIF, which limits the number of results: how many findings of each rule and level were written."""
    left_out: int = 0
    held: list[str] = field(default_factory=list)
    """For HTML, which begins with the summary: the inputs' sections, held back until the summary is known."""

    @property
    def standards(self) -> list[str]:
        """The ids of the standards that were checked. It is empty if no input could be read."""
        for _, verdicts in self.files:
            if verdicts:
                return list(verdicts)
        return []

    def add(self, line: Line) -> None:
        """Add one checked file's verdicts and failing rules to the totals."""
        self.files.append((line.path, line.verdicts))
        self.gaps.update(line.gaps)

    def tables(self) -> list[list[list[str]]]:
        """Return the summary tables of a batch: each file's verdicts, and the rules that fail most often.

        Each table is a list of rows, with the headings first. The second table is left out if no rule fails. There
        are no tables for a single file, or if no file could be read.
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
    """Return `piece`, one input's section of a report, unchanged. Formats without a size limit use this as `admit`."""
    return piece
