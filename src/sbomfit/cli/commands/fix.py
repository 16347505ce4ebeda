"""`sbomfit fix`"""

import click

from sbomfit.cli.console import answer, emit, emit_report, encodable
from sbomfit.cli.inputs import load_one, read_facts
from sbomfit.cli.memory import keep_until_exit
from sbomfit.cli.options.edit import (
    environment_option,
    evidence_options,
    facts_options,
    files_named_in,
    imports_option,
    protect_from_todo,
    report_option,
    standards_option,
    strict_option,
    unknowns_option,
)
from sbomfit.cli.outputs import emit_sbom, emit_todo, side_outputs
from sbomfit.cli.progress import progress_bar
from sbomfit.cli.protection import is_sbom, is_vex, protect, protect_packages
from sbomfit.formats.writing.dump import encoding_of
from sbomfit.model.results.json_report import Json
from sbomfit.operations.fix import fix
from sbomfit.reports.fix import render_text


@click.command("fix", short_help="Repair an SBOM with data from the shipped files.")
@click.argument("file")
@standards_option(required=True)
@click.option("-o", "--output", metavar="OUT", help="The file to write, or - for standard output.")
@click.option("--artifacts", metavar="PATH", multiple=True, help="A shipped file, or a folder of them. Repeatable.")
@evidence_options
@facts_options
@environment_option
@imports_option
@unknowns_option
@strict_option
@click.option("--add-missing", is_flag=True, help="Add a component for each shipped file that the SBOM lacks.")
@click.option("--no-contents", is_flag=True, help="Do not list the executable files inside packages.")
@click.option("--shipped-only", is_flag=True, help="Remove unshipped sources, build tools and development packages.")
@click.option("--vex", "vex_path", metavar="FILE", help="Move vulnerability data to this JSON file.")
@click.option("--dry-run", is_flag=True, help="Print the report, but do not write OUT.")
@click.option("-v", "--verbose", is_flag=True, help="List every change with its evidence.")
@report_option
def command(
    file: str,
    standards: tuple[str, ...],
    output: str | None,
    artifacts: tuple[str, ...],
    evidence: tuple[str, ...],
    local_caches: bool,
    no_inference: bool,
    facts_paths: tuple[str, ...],
    settings: tuple[str, ...],
    target: str | None,
    todo_path: str | None,
    environment: str | None,
    add_missing: bool,
    no_contents: bool,
    read_imports: bool,
    shipped_only: bool,
    vex_path: str | None,
    declare_unknowns: bool,
    strict: bool,
    dry_run: bool,
    verbose: bool,
    report_format: str,
) -> None:
    """Repair the SBOM FILE from its own content, the shipped files and your facts file. Nothing is invented.

    Exits with 0 only if the result conforms to every standard that you name.
    """
    if output is None and not dry_run:
        raise click.UsageError("Missing option '-o' / '--output'.")
    if vex_path == "-" and "-" in (output, todo_path):
        raise click.UsageError("Only one file can go to standard output. Give --vex the name of a file.")
    facts = read_facts(facts_paths, settings)
    inputs = (*artifacts, environment, *evidence, *facts_paths, *files_named_in(facts))
    protect(output, "the SBOM", inputs, is_sbom)
    protect_from_todo(todo_path, output, (file, *inputs))
    protect(vex_path, "the VEX file", (file, output, todo_path, *inputs), is_vex)
    sbom = load_one(file)
    protect_packages(output, [sbom])
    with progress_bar() as progress:
        fixed = fix(
            sbom,
            standards,
            artifacts=artifacts,
            evidence=evidence,
            local_caches=local_caches,
            inference=not no_inference,
            facts=facts,
            to=target,
            encoding=encoding_of(output or "-"),
            filename=None if output in (None, "-") else output,
            other_outputs=side_outputs(todo_path, vex_path),
            environment=environment,
            add_missing=add_missing,
            list_contents=not no_contents,
            read_imports=read_imports,
            shipped_only=shipped_only,
            split_vex=bool(vex_path),
            declare_unknowns=declare_unknowns,
            strict=strict,
            record_all=report_format == "html",
            progress=progress,
        )
    if vex_path and fixed.vex and not dry_run:  # first: the output may overwrite the input, which has the VEX data
        emit(fixed.vex, vex_path)
    if output and not dry_run:
        emit_sbom(fixed.content, fixed.format, output)
    if todo_path:
        emit_todo(fixed.gaps, todo_path)
    name = encodable(output or file)
    if report_format == "json":
        report: str | bytes | Json = fixed.to_dict(name, written=not dry_run)
    elif report_format == "html":
        from sbomfit.reports.repairs_page import Run, repairs_page

        report = repairs_page(Run(fixed, name, encodable(file), not dry_run))
    else:
        report = render_text(sbom, fixed, name, not dry_run, todo_path, verbose)
    written = [todo_path] if dry_run else [todo_path, output, vex_path]
    emit_report(report, beside="-" if "-" in written else "")
    keep_until_exit((sbom, fixed))
    answer(fixed.conformant)
