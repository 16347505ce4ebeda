"""The formats of `check`'s report, one module each. `protocol.ReportFormat` is their interface."""

from collections import Counter

from msgspec import Struct, field

from sbomfit.model.results.findings import DocumentReport, Status
from sbomfit.operations.check import Examined

FORMATS = ("text", "json", "jsonl", "sarif", "junit", "markdown", "html")
GAPS_SHOWN = 10


class Style(Struct, frozen=True):
    by_standard: bool
    verbose: bool
    is_batch: bool = False
    facts_path: str | None = None
    examined: dict[tuple[str, str], Examined] = {}
    """For the page of one input: the components that each standard's rules were applied to."""


class Line(Struct, frozen=True):
    """What is kept of one input: its verdicts, and its failing rules as standard and id."""

    path: str
    verdicts: dict[str, str]
    gaps: list[tuple[str, str]]

    @classmethod
    def of(cls, document: DocumentReport) -> "Line":
        verdicts = {r.standard: f"{'conforms' if r.conformant else 'fails'} {r.score:.1f}" for r in document.results}
        gaps = {(r.standard, rule.id): None for r in document.results for rule in r.rules if rule.status is Status.FAIL}
        return cls(document.path, verdicts, list(gaps))


class Overview(Struct):
    files: list[tuple[str, dict[str, str]]] = field(default_factory=list)
    gaps: Counter[tuple[str, str]] = field(default_factory=Counter)

    results: Counter[str] = field(default_factory=Counter)
    """For a format with a limit: how many findings of each rule were written."""
    left_out: int = 0
    held: list[str] = field(default_factory=list)
    """For a format that begins with the summary: the pieces so far."""

    @property
    def standards(self) -> list[str]:
        return list(next((verdicts for _, verdicts in self.files if verdicts), {}))

    def add(self, line: Line) -> None:
        self.files.append((line.path, line.verdicts))
        self.gaps.update(line.gaps)

    def tables(self) -> list[list[list[str]]]:
        """Return the tables by file and by commonest gap, each with its headings first. One file needs none."""
        standards = self.standards
        by_file = [[path, *(verdicts.get(name, "unreadable") for name in standards)] for path, verdicts in self.files]
        by_gap = [[rule, name, f"{number:,}"] for (name, rule), number in self.gaps.most_common(GAPS_SHOWN)]
        tables = [[["file", *standards], *by_file], [["commonest gap", "standard", "files"], *by_gap]]
        return [table for table in tables if len(table) > 1] if len(self.files) > 1 and standards else []


def admit_all(piece: str, overview: Overview) -> str:
    """Return the whole piece. This is the `admit` of the formats that have no limit."""
    return piece
