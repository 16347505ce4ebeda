"""What a format of `check`'s report has to offer. mypy checks each module against it."""

from typing import Protocol

from sbomfit.model.results.findings import DocumentReport
from sbomfit.model.sbom import Sbom
from sbomfit.reports.check import Overview, Style


class ReportFormat(Protocol):
    """A report comes in pieces, so that a worker can render its own and a long report is written as it goes."""

    SEPARATOR: str
    """What stands between two pieces."""

    def head(self) -> str: ...

    def piece(self, document: DocumentReport, sbom: Sbom | None, style: Style) -> str:
        """Return the part on one input. `sbom` is `None` if that cannot be read."""

    def admit(self, piece: str, overview: Overview) -> str:
        """Return as much of a piece as the report still has room for. It runs in the main process."""

    def tail(self, overview: Overview, style: Style) -> str: ...


def report_format(name: str) -> ReportFormat:
    """Return the module for a name in `FORMATS`. It is imported only now, since some need large libraries."""
    match name:
        case "text":
            from sbomfit.reports.check import text

            return text
        case "json":
            from sbomfit.reports.check import json

            return json
        case "jsonl":
            from sbomfit.reports.check import jsonl

            return jsonl
        case "sarif":
            from sbomfit.reports.check import sarif

            return sarif
        case "junit":
            from sbomfit.reports.check import junit

            return junit
        case "markdown":
            from sbomfit.reports.check import markdown

            return markdown
        case "html":
            from sbomfit.reports.check import html

            return html
    raise ValueError(f"there is no report format {name!r}")
