"""One JSON object, as in docs/report.schema.json."""

from sbomfit.formats.syntax.tree import to_json
from sbomfit.model.results.findings import DocumentReport
from sbomfit.model.results.json_report import REPORT_VERSION
from sbomfit.model.sbom import Sbom
from sbomfit.reports.check import Overview, Style, admit_all

SEPARATOR = ",\n"
admit = admit_all


def head() -> str:
    """Return the start of the object, up to its list of documents."""
    return f'{{\n  "report_version": {REPORT_VERSION},\n  "documents": [\n'


def piece(document: DocumentReport, sbom: Sbom | None, style: Style) -> str:
    """Return the report on one input, indented as an item of that list."""
    return "    " + to_json(document).decode().rstrip().replace("\n", "\n    ")


def tail(overview: Overview, style: Style) -> str:
    """Return the end of the list and of the object."""
    return "\n  ]\n}\n"
