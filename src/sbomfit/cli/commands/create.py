"""`sbomfit create`"""

import click

from sbomfit.cli.console import answer, emit_report, encodable
from sbomfit.cli.inputs import read_facts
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
from sbomfit.cli.protection import is_sbom, protect
from sbomfit.formats.writing.dump import encoding_of
from sbomfit.model.results.json_report import Json
from sbomfit.operations.create import create
from sbomfit.operations.results import Created
from sbomfit.reports.create import creation_text


@click.command("create", short_help="Write the SBOM of what is shipped.")
@click.argument("path")
@click.option("-o", "--output", metavar="OUT", required=True, help="The file to write, or - for standard output.")
@standards_option(required=False)
@evidence_options
@facts_options
@unknowns_option
@strict_option
@environment_option
@imports_option
@click.option(
    "--depth",
    metavar="LEVEL",
    default="delivery",
    show_default=True,
    help="How far dependencies are followed: top-level, a number, transitive, delivery or complete.",
)
@click.option("--all-files", is_flag=True, help="List every file, not only executable files and archives.")
@click.option("--no-contents", is_flag=True, help="Do not list the executable files inside packages.")
@click.option("-v", "--verbose", is_flag=True, help="List every value with its evidence, and every notice.")
@report_option
def command(
    path: str,
    output: str,
    standards: tuple[str, ...],
    evidence: tuple[str, ...],
    local_caches: bool,
    no_inference: bool,
    facts_paths: tuple[str, ...],
    settings: tuple[str, ...],
    target: str | None,
    todo_path: str | None,
    declare_unknowns: bool,
    strict: bool,
    environment: str | None,
    depth: str,
    all_files: bool,
    no_contents: bool,
    read_imports: bool,
    verbose: bool,
    report_format: str,
) -> None:
    """Write an SBOM of PATH, file by file. PATH is a folder, archive, package, binary, or saved container image.

    Exits with 1 if the result does not conform to every standard that you name.
    """
    facts = read_facts(facts_paths, settings)
    inputs = (path, environment, *evidence, *facts_paths, *files_named_in(facts))
    protect(output, "the SBOM", inputs, is_sbom)
    protect_from_todo(todo_path, output, inputs)
    with progress_bar() as progress:
        created = create(
            path,
            standards,
            evidence=evidence,
            local_caches=local_caches,
            inference=not no_inference,
            facts=facts,
            to=target,
            encoding=encoding_of(output),
            filename=None if output == "-" else output,
            other_outputs=side_outputs(todo_path),
            environment=environment,
            depth=depth,
            all_files=all_files,
            list_contents=not no_contents,
            read_imports=read_imports,
            declare_unknowns=declare_unknowns,
            strict=strict,
            record_all=report_format == "html",
            progress=progress,
        )
    finish(created, output, todo_path, verbose, report_format)


def finish(
    created: Created, output: str, todo_path: str | None, verbose: bool, report_format: str, is_merged: bool = False
) -> None:
    """Write the SBOM that `create` or `merge` made, its to-do file if one was asked for, and the report.

    Then exit with 0 if the SBOM conforms, and otherwise with 1.
    """
    emit_sbom(created.content, created.format, output)
    if todo_path:
        emit_todo(created.gaps, todo_path)
    name = encodable(output)
    if report_format == "json":
        report: str | bytes | Json = created.to_dict(name)
    elif report_format == "html":
        from sbomfit.reports.repairs_page import Run, repairs_page

        report = repairs_page(Run(created, name))
    else:
        report = creation_text(created, name, todo_path, verbose, is_merged)
    emit_report(report, beside="-" if todo_path == "-" else output)
    answer(created.conformant)
