"""The report of `check` as text for a terminal."""

from sbomfit.model.results.findings import DocumentReport
from sbomfit.model.sbom import Sbom
from sbomfit.reports.check import Overview, Style, admit_all, verdict
from sbomfit.reports.terminal import as_text, columns

SEPARATOR = "\n"
admit = admit_all


def head() -> str:
    """Return nothing: the first verdict opens the report."""
    return ""


def piece(document: DocumentReport, sbom: Sbom | None, style: Style) -> str:
    """Return the text report on one checked file: one line for each standard, or details if the user named a
    standard.

    If the file is the only input and fails a named standard, add the `fix` command that repairs it.
    """
    if not style.by_standard:
        return verdict.render_overview(document, style.verbose)
    report = verdict.render(document, style.verbose, sbom)
    if not sbom or style.is_batch or all(result.conformant for result in document.results):
        return report
    from sbomfit.reports.check.next_step import next_step

    advice = as_text(next_step(document, sbom, style.facts_path))
    return "\n".join(filter(None, (report, advice)))


def tail(overview: Overview, style: Style) -> str:
    """Return the summary tables of a batch, and a hint at what to run next."""
    tables = "".join("\n" + as_text(columns(table, width=100)) for table in overview.tables())
    if not style.by_standard and overview.standards:
        return f"{tables}\nNext: run again with -s STANDARD, to see each clause and how to repair the SBOM.\n"
    if style.is_batch and overview.gaps:
        return f"{tables}\nNext: check one file alone, to get the `sbomfit fix` command that repairs it.\n"
    return tables
