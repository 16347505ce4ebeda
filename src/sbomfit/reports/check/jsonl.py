"""The report of `check` as JSON Lines, with one line for each checked file."""

import msgspec

from sbomfit.model.results.findings import DocumentReport
from sbomfit.model.results.json_report import REPORT_VERSION
from sbomfit.model.sbom import Sbom
from sbomfit.reports.check import Overview, Style, admit_all

SEPARATOR = ""
admit = admit_all


def head() -> str:
    """Return nothing: JSON Lines has no header."""
    return ""


def piece(document: DocumentReport, sbom: Sbom | None, style: Style) -> str:
    """Return the report on one input as one line of JSON."""
    fields = {"report_version": REPORT_VERSION} | msgspec.structs.asdict(document)
    return msgspec.json.encode(fields).decode() + "\n"


def tail(overview: Overview, style: Style) -> str:
    """Return nothing: JSON Lines has no footer."""
    return ""
