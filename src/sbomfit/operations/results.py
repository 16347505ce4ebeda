"""Results that operations share: a new SBOM from `create` or `merge`, and a revised one from `link` or `redact`."""

from collections.abc import Sequence

from msgspec import field

from sbomfit.edit.draft import Repair
from sbomfit.edit.gaps import Gap, find_gaps
from sbomfit.edit.hints import Hints
from sbomfit.model.graph import files_in_packages
from sbomfit.model.results.changes import Change, Changes
from sbomfit.model.results.findings import Result
from sbomfit.model.results.json_report import Json, attributes, describe_file, report
from sbomfit.model.results.notices import Notice
from sbomfit.model.results.severity import Severity
from sbomfit.model.results.unexplained import Unexplained
from sbomfit.model.sbom import Format, Sbom
from sbomfit.operations.arguments import StandardOrPolicy
from sbomfit.operations.check import check_each
from sbomfit.operations.document import Document


class Created(Document, frozen=True):
    """A new SBOM from `create` or `merge`.

    Attributes:
        content: The file's bytes. `dump` saves them.
        sbom: `content` as an `Sbom`, parsed on first use.
        format: The format of `content`.
        components: The number of its components.
        changes: The data that was dropped, weakened or normalized to fit the format.
        notices: Conflicts, unreadable files and assumptions.
        results: The verdict of each standard that was named.
        gaps: The questions that you still have to answer in a facts file.
        repairs: Only from `create`: each licence, creator and edge that was written, with its evidence.
        unexplained: Only from `create`: the shipped files that may hold more than the SBOM lists.
        conformant: The new SBOM meets every standard, and no notice is an error.
    """

    format: Format
    components: int
    changes: list[Change]
    notices: list[Notice]
    results: tuple[Result, ...]
    gaps: list[Gap]
    repairs: list[Repair] = field(default_factory=list)
    _inner_files: frozenset[str] = frozenset()
    unexplained: list[Unexplained] = field(default_factory=list)

    @property
    def conformant(self) -> bool:
        """Whether the new SBOM meets every standard, and no notice is an error."""
        return is_conformant(self.results, self.notices)

    def __repr__(self) -> str:
        return f"<Created {self.format}: {self.components} components, {len(self.gaps)} gaps>"

    def to_dict(self, output: str = "-") -> Json:
        """Return the JSON report of `create` or `merge`. `output` is the output path to show in the report."""
        names = ("conformant", "components", "changes", "notices", "unexplained", "gaps", "results", "repairs")
        fields = attributes(self, *names)
        return report(output=describe_file(output, self.format), **fields)


class Revised(Document, frozen=True):
    """The next revision of an SBOM, from `link` or `redact`.

    Attributes:
        content: The file's bytes. `dump` saves them.
        sbom: `content` as an `Sbom`, parsed on first use.
        format: The format of `content`.
        components: The name and version of each component that was linked or redacted.
        changes: The data that was dropped, weakened or normalized to fit the format.
        notices: Conflicts, unreadable files and assumptions.
        vex: The vulnerability data that `redact` took out, as a document of its own.
    """

    format: Format
    components: list[str]
    changes: list[Change]
    notices: list[Notice]
    vex: bytes | None = None

    def __repr__(self) -> str:
        return f"<Revised {self.format}: {len(self.components)} components>"

    def to_dict(self, output: str = "-") -> Json:
        """Return the JSON report of `link` or `redact`. `output` is the output path to show in the report.

        The commands add the paths of the other files that they write, such as the VEX document.
        """
        fields = attributes(self, "components", "changes", "notices")
        return report(output=describe_file(output, self.format), **fields)


def is_conformant(results: Sequence[Result], notices: Sequence[Notice]) -> bool:
    """Return whether every standard is met and no notice is an error, such as a hash that contradicts a file."""
    if any(notice.severity is Severity.ERROR for notice in notices):
        return False
    return all(result.conformant for result in results)


def read_back(
    written: Sbom,
    standards: Sequence[StandardOrPolicy],
    filename: str | None,
    changes: Changes,
    notices: list[Notice],
    hints: Hints | None = None,
) -> Created:
    """Check the new SBOM `written`, as read back from its bytes, against the standards, and return the result."""
    written.path = filename
    results = check_each(written, standards)
    return Created(
        content=written.content,
        format=written.format,
        components=written.component_count,
        changes=changes.as_list(),
        notices=notices,
        results=results,
        gaps=find_gaps(written, results, hints or Hints()),
        _inner_files=files_in_packages(written.edges, written.primaries),
    )
