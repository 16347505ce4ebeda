"""`sbomfit licenses`"""

import click

from sbomfit.cli.console import answer, complain, emit, emit_report, encodable, format_option
from sbomfit.cli.inputs import load_one, read_facts
from sbomfit.cli.progress import progress_bar
from sbomfit.cli.protection import protect
from sbomfit.operations.licenses import licenses
from sbomfit.reports.licenses import obligations_text
from sbomfit.reports.notices import is_notices_file, render_notices


@click.command("licenses", short_help="Find licence conflicts, and write the notices that must ship.")
@click.argument("file")
@click.option("--notices", metavar="FILE", help="Write the third parties' licence texts: .txt, .md or .html.")
@click.option("--artifacts", metavar="PATH", multiple=True, help="What is shipped: a folder or a file. Repeatable.")
@click.option(
    "--evidence",
    metavar="PATH",
    multiple=True,
    help="Look for licence files in a vendor folder, cache or package that is not shipped. Repeatable.",
)
@click.option("--local-caches", is_flag=True, help="Also look in the caches of your package managers.")
@click.option("--environment", metavar="ROOT", help="The root of the system that libraries were linked or copied from.")
@click.option(
    "--facts",
    "facts_paths",
    metavar="FILE",
    multiple=True,
    help="A file with licences and `license_files` that only you know: TOML, CSV or xlsx. Repeatable.",
)
@click.option("--strict", is_flag=True, help="Also exit with 1 if anything is listed for review.")
@click.option("-v", "--verbose", is_flag=True, help="List every component.")
@format_option
def command(
    file: str,
    notices: str | None,
    artifacts: tuple[str, ...],
    evidence: tuple[str, ...],
    local_caches: bool,
    environment: str | None,
    facts_paths: tuple[str, ...],
    strict: bool,
    verbose: bool,
    report_format: str,
) -> None:
    """Report what the licences in the SBOM FILE require, and where they conflict.

    The exit code is 1 for a conflict, and with --notices for a component whose licence text was not found.
    """
    protect(notices, "the notices", [file, *artifacts, *evidence, *facts_paths], is_notices_file)
    if not notices and (artifacts or evidence or local_caches or environment):
        complain("licence files are only looked for with --notices; this report is on the SBOM alone", "note")
    facts = read_facts(facts_paths) if facts_paths else None
    if facts:
        protect(notices, "the notices", facts.license_files)
    with progress_bar() as progress:
        obligations = licenses(
            load_one(file),
            notices=bool(notices),
            artifacts=artifacts,
            evidence=evidence,
            local_caches=local_caches,
            environment=environment,
            facts=facts,
            other_outputs=[notices] if notices else [],
            progress=progress,
        )
    for warning in obligations.warnings:
        complain(warning, "warning")
    if notices:
        emit(render_notices(obligations.product, obligations.notices, notices), notices)
    if report_format == "json":
        emit_report(obligations.to_dict(), notices or "")
    else:
        emit_report(obligations_text(obligations, notices and encodable(notices), verbose), notices or "")
    answer(not (obligations.conflicts or obligations.without_text or (strict and obligations.review)))
