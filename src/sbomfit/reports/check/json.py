"""The report of `check` as one JSON object, which follows docs/report.schema.json."""

from sbomfit.formats.syntax.tree import to_json
from sbomfit.model.results.findings import DocumentReport
from sbomfit.model.results.json_report import REPORT_VERSION
from sbomfit.model.sbom import Sbom
from sbomfit.reports.check import Overview, Style, admit_all

SEPARATOR = ",\n"
admit = admit_all


def head() -> str:
    """Return the opening of the JSON report, up to the start of its `documents` list."""
    return f'{{\n  "report_version": {REPORT_VERSION},\n  "documents": [\n'


def piece(document: DocumentReport, sbom: Sbom | None, style: Style) -> str:
    """Return the JSON report on one checked file, indented as an item of the `documents` list."""
    return "    " + to_json(document).decode().rstrip().replace("\n", "\n    ")


def tail(overview: Overview, style: Style) -> str:
    """Return the brackets that close the `documents` list and the JSON report."""
    return "\n  ]\n}\n"
