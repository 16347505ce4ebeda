"""The interface that each output format of `check` implements. mypy checks each format's module against it."""

from typing import Protocol

from sbomfit.model.results.findings import DocumentReport
from sbomfit.model.sbom import Sbom
from sbomfit.reports.check import Overview, Style


class ReportFormat(Protocol):
    """One format of `check`'s report.

    A report is a head, one piece for each input, and a tail. So each worker process can render its own piece,
    and a long report is written while the check runs.
    """

    SEPARATOR: str
    """The text that is written between the sections of two inputs."""

    def head(self) -> str:
        """Return the text before the first piece."""

    def piece(self, document: DocumentReport, sbom: Sbom | None, style: Style) -> str:
        """Return the report on one input. `sbom` is `None` if the input cannot be read."""

    def admit(self, piece: str, overview: Overview) -> str:
        """Return the part of `piece`, one input's section, to write now.

        This runs in the main process. SARIF drops results beyond its size limit here, and HTML holds every section
        back until `tail`.
        """

    def tail(self, overview: Overview, style: Style) -> str:
        """Return the text after the last piece."""


def report_format(name: str) -> ReportFormat:
    """Return the module that renders the report format `name`, such as "sarif".

    Raise `ValueError` if it is unknown. A module is imported only when it is asked for, since some need large
    libraries.
    """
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
