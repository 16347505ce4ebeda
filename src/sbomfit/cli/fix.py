"""`sbomfit fix`"""

import click

from sbomfit.cli.console import emit, emit_report, encodable, format_option
from sbomfit.cli.inputs import load_bytes, read_input
from sbomfit.cli.repairing import facts_options, progress_bar, protect_from_todo, unknowns_option
from sbomfit.evidence.facts import load_facts, with_settings
from sbomfit.formats.writing import encoding_of
from sbomfit.operations.fix import fix
from sbomfit.reports import todo
from sbomfit.reports.fixing import render_json, render_text


@click.command("fix", short_help="Repair an SBOM from the files that are shipped.")
@click.argument("file")
@click.option("-s", "--standard", "standards", metavar="STANDARD", multiple=True, required=True, help="To be met.")
@click.option("-o", "--output", metavar="OUT", help="The file to write, or - for standard output.")
@click.option("--artifacts", metavar="PATH", multiple=True, help="A shipped file, or a folder of them.")
@facts_options
@unknowns_option
@click.option("--add-missing", is_flag=True, help="Add the artifacts that the SBOM lacks.")
@click.option("--no-contents", is_flag=True, help="Do not list the executable files inside packages.")
@click.option("--dry-run", is_flag=True, help="Report, but do not write OUT.")
@click.option("-v", "--verbose", is_flag=True, help="List every change with its evidence.")
@format_option
def command(
    file: str,
    standards: tuple[str, ...],
    output: str | None,
    artifacts: tuple[str, ...],
    facts_paths: tuple[str, ...],
    settings: tuple[str, ...],
    target: str | None,
    todo_path: str | None,
    add_missing: bool,
    no_contents: bool,
    declare_unknowns: bool,
    dry_run: bool,
    verbose: bool,
    report_format: str,
) -> None:
    """Repair FILE from what it says itself, from the artifacts and from your facts. Nothing is invented.

    Exits with 0 only if the result conforms to every standard.
    """
    if output is None and not dry_run:
        raise click.UsageError("Missing option '-o' / '--output'.")
    protect_from_todo(todo_path, (file, output or file, *facts_paths))
    facts = with_settings(load_facts(*facts_paths), settings)
    original = read_input(file)
    sbom = load_bytes(original, file)
    with progress_bar() as progress:
        fixed = fix(
            sbom,
            standards,
            artifacts=artifacts,
            facts=facts,
            to=target,
            encoding=encoding_of(output or "-"),
            filename=None if output in (None, "-") else output,
            add_missing=add_missing,
            list_contents=not no_contents,
            declare_unknowns=declare_unknowns,
            progress=progress,
        )
    if not dry_run:
        emit(fixed.content if fixed.changed else original, output)
    if todo_path:
        emit(todo.render(fixed.gaps, todo_path), todo_path)
    name = encodable(output or file)
    if report_format == "json":
        report: str | bytes = render_json(sbom, fixed, name, not dry_run)
    else:
        report = render_text(sbom, fixed, name, not dry_run, todo_path, verbose)
    emit_report(report, beside="-" if todo_path == "-" or (output == "-" and not dry_run) else "")
    click.get_current_context().exit(int(not fixed.conformant))
