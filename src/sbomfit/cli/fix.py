"""`sbomfit fix`"""

import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import click

from sbomfit.cli.console import emit, emit_report, encodable, format_option
from sbomfit.cli.inputs import load_bytes, read_input
from sbomfit.errors import UsageError
from sbomfit.evidence.artifacts.scanning import Progress
from sbomfit.evidence.facts import load_facts, with_settings
from sbomfit.formats.writing import TARGETS, encoding_of
from sbomfit.operations.fix import fix
from sbomfit.reports import todo
from sbomfit.reports.fixing import render_json, render_text


@click.command("fix", short_help="Repair an SBOM from the files that are shipped.")
@click.argument("file")
@click.option("-s", "--standard", "standards", metavar="STANDARD", multiple=True, required=True, help="To be met.")
@click.option("-o", "--output", metavar="OUT", help="The file to write, or - for standard output.")
@click.option("--artifacts", metavar="PATH", multiple=True, help="A shipped file, or a folder of them.")
@click.option("--facts", "facts_paths", metavar="FILE", multiple=True, help="What only you know, as TOML or CSV.")
@click.option("--set", "settings", metavar="KEY=VALUE", multiple=True, help="One fact, such as product.version=1.2.")
@click.option(
    "--to", "target", metavar="FORMAT", help=f"One of {', '.join(TARGETS)}. By default the nearest that fits."
)
@click.option("--todo", "todo_path", metavar="FILE", help="Write the gaps that are left as a facts file.")
@click.option("--add-missing", is_flag=True, help="Add the artifacts that the SBOM lacks.")
@click.option("--no-contents", is_flag=True, help="Do not list the executable files inside packages.")
@click.option("--declare-unknowns", is_flag=True, help="State gaps as unknown where a standard accepts that.")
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
    if todo_path and Path(todo_path).resolve() in [
        Path(path).resolve() for path in (file, output or file, *facts_paths)
    ]:
        raise UsageError(f"{todo_path}: the to-do file would overwrite an input or the output; give it another name")
    facts = with_settings(load_facts(*facts_paths), settings)
    original = read_input(file)
    sbom = load_bytes(original, file)
    with _progress_bar() as progress:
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


@contextmanager
def _progress_bar() -> Iterator[Progress | None]:
    """On a terminal, from the first file on."""
    bars: list[Any] = []

    def advance(done: int, total: int) -> None:
        if not bars:
            bars.append(
                stack.enter_context(click.progressbar(length=total, label="Reading artifacts", file=sys.stderr))
            )
        bars[0].update(done - bars[0].pos)

    with ExitStack() as stack:
        yield advance if sys.stderr.isatty() else None
