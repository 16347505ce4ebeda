"""For a terminal."""

from sbomfit.model.results import DocumentReport
from sbomfit.model.sbom import Sbom
from sbomfit.reports.check import Overview, Style, admit_all, verdict
from sbomfit.reports.terminal import as_text, columns

SEPARATOR = "\n"
admit = admit_all


def head() -> str:
    return ""


def piece(document: DocumentReport, sbom: Sbom | None, style: Style) -> str:
    return (
        verdict.render(document, style.verbose, sbom)
        if style.by_standard
        else verdict.render_overview(document, style.verbose)
    )


def tail(overview: Overview, style: Style) -> str:
    tables = "".join("\n" + as_text(columns(table, width=100)) for table in overview.tables())
    needs_hint = not style.by_standard and any(verdicts for _, verdicts in overview.files)
    return f"{tables}\nRun again with -s STANDARD to see each clause.\n" if needs_hint else tables
