"""`sbomfit vex`"""

import os

import click

from sbomfit.advisories.writing import WRITERS
from sbomfit.cli.console import answer, complain, emit, emit_report, encodable, format_option
from sbomfit.cli.inputs import load_one, read_facts
from sbomfit.cli.options.resolve import resolve_options, resolver_for
from sbomfit.cli.progress import progress_bar
from sbomfit.cli.protection import protect
from sbomfit.cli.triage_output import emit_triage_todo, is_triage_file, read_earlier_todo
from sbomfit.operations.vex import Options, assess
from sbomfit.operations.vex.results import Exposure
from sbomfit.reports.terminal import as_text
from sbomfit.reports.vex import exposure_lines


@click.command("vex", short_help="Find vulnerabilities, triage them, and write your VEX document.")
@click.argument("file", metavar="SBOM")
@click.argument("statements", metavar="SOURCE...", nargs=-1, required=True)
@click.option(
    "--todo", "todo_path", metavar="FILE", help="Write what is open, for you to answer: .csv, .xlsx or .toml."
)
@click.option("--triage", metavar="FILE", multiple=True, help="A file with your answers. Repeatable.")
@click.option("--to", "target", type=click.Choice(list(WRITERS)), help="Write your VEX document in this format.")
@click.option("-o", "--output", metavar="OUT", help="The file for the VEX document. By default standard output.")
@click.option(
    "--facts",
    "facts_paths",
    metavar="FILE",
    multiple=True,
    help="A facts file whose creator under [sbom] is the VEX document's author. Repeatable.",
)
@click.option("--set", "settings", metavar="KEY=VALUE", multiple=True, help="One fact, such as sbom.creator.url=URL.")
@resolve_options
@click.option("-v", "--verbose", is_flag=True, help="List every statement, and every component that is not looked up.")
@format_option
def command(
    file: str,
    statements: tuple[str, ...],
    todo_path: str | None,
    triage: tuple[str, ...],
    target: str | None,
    output: str | None,
    facts_paths: tuple[str, ...],
    settings: tuple[str, ...],
    resolve: tuple[str, ...],
    online: bool,
    allow_local: bool,
    verbose: bool,
    report_format: str,
) -> None:
    """Report which vulnerabilities affect the components of SBOM, and write your statement on them.

    Each SOURCE is a file, a folder or an archive such as OSV's all.zip. It has OSV records, VEX documents (CycloneDX,
    CSAF, OpenVEX or SPDX 3), or CISA's catalogue of known exploited vulnerabilities.

    Exits with 1 if anything is or may be affected.
    """
    if output and not target:
        raise click.UsageError(f"-o needs --to, which chooses the format: {', '.join(WRITERS)}.")
    if target:
        output = output or "-"
    if output == todo_path == "-":
        raise click.UsageError("Only one file can go to standard output. Give -o or --todo the name of a file.")
    inputs = (file, *statements, *facts_paths, *resolve)
    protect(output, "the VEX document", (*inputs, *triage, todo_path), may_replace=lambda _: False)
    protect(todo_path, "the to-do file", inputs, is_triage_file)
    earlier_todo = read_earlier_todo(todo_path) if todo_path else None

    options = Options(
        triage=triage,
        facts=read_facts(facts_paths, settings),
        to=target,
        is_brief=report_format != "json" and not verbose,
    )
    sbom = load_one(file)
    with progress_bar("Reading advisories") as progress:
        exposure = assess(sbom, statements, resolver_for(resolve, online, allow_local), options, progress)
    for warning in exposure.warnings:
        complain(warning, "warning")
    if todo_path:
        emit_triage_todo(exposure._questions, todo_path, earlier_todo)
    if output:
        _emit_document(exposure, output)

    beside = "-" if "-" in (output, todo_path) else ""
    if report_format == "json":
        emit_report(exposure.to_dict(), beside)
    else:
        written = encodable(output) if output and exposure.content else None
        lines = exposure_lines(exposure, verbose, todo_path and encodable(todo_path), written)
        emit_report(as_text(lines), beside)
    answer(not exposure.may_be_affected)


def _emit_document(exposure: Exposure, output: str) -> None:
    if exposure.content:
        emit(exposure.content, output)
        return
    message = "no VEX document was written, since this format requires at least one vulnerability"
    if os.path.isfile(output):
        message += f"; {output} is from an earlier run"
    complain(message, "warning")
