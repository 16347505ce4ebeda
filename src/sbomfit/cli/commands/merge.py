"""`sbomfit merge`"""

import os

import click

from sbomfit.cli.commands.create import finish
from sbomfit.cli.console import format_option
from sbomfit.cli.inputs import load_every, load_one, read_facts
from sbomfit.cli.options.edit import facts_options, files_named_in, protect_from_todo, standards_option
from sbomfit.cli.options.resolve import resolve_options, resolver_for
from sbomfit.cli.protection import is_sbom, protect, protect_packages
from sbomfit.formats.writing.dump import encoding_of
from sbomfit.model.sbom import Sbom
from sbomfit.operations.merge import merge


@click.command("merge", short_help="Merge several SBOMs into one.")
@click.argument("paths", metavar="PATH...", nargs=-1)
@click.option("-o", "--output", metavar="OUT", required=True, help="The file to write, or - for standard output.")
@click.option("--name", help="The name of the new primary component.")
@click.option("--version", help="The version of the new primary component.")
@click.option(
    "--into",
    metavar="FILE|MATCH",
    help="The component to merge under: the primary component of the SBOM FILE, or one selected by MATCH.",
)
@click.option(
    "--nested/--flat",
    default=False,
    help="Nest each input's components inside its primary component, or list all at one level (the default).",
)
@standards_option(required=False)
@facts_options
@resolve_options
@click.option("-v", "--verbose", is_flag=True, help="List every notice.")
@format_option
def command(
    paths: tuple[str, ...],
    output: str,
    name: str | None,
    version: str | None,
    into: str | None,
    nested: bool,
    standards: tuple[str, ...],
    facts_paths: tuple[str, ...],
    settings: tuple[str, ...],
    target: str | None,
    todo_path: str | None,
    resolve: tuple[str, ...],
    online: bool,
    allow_local: bool,
    verbose: bool,
    report_format: str,
) -> None:
    """Merge SBOMs of any formats under one primary component. PATH is a file or a folder.

    Exits with 1 if the result does not conform to every standard, or a reference that was followed is broken.
    """
    if name:
        settings += (f"product.name={name}",)
    if version:
        settings += (f"product.version={version}",)
    facts = read_facts(facts_paths, settings)
    inputs = (*resolve, *facts_paths, *files_named_in(facts))
    folders = filter(os.path.isdir, paths)
    protect(output, "the SBOM", (*folders, *inputs), is_sbom)
    protect_from_todo(todo_path, output, (*paths, into, *inputs))
    sboms = load_every(paths, but=output)
    protect_packages(output, sboms)
    root: Sbom | str | None = into
    if into and os.path.isfile(into):
        root = load_one(into)
        protect_packages(output, [root])
    merged = merge(
        sboms,
        standards,
        into=root,
        facts=facts,
        nested=nested,
        resolver=resolver_for(resolve, online, allow_local),
        to=target,
        encoding=encoding_of(output),
        filename=None if output == "-" else output,
    )
    finish(merged, output, todo_path, verbose, report_format, is_merged=True)
