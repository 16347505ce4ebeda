"""Options and helpers shared by the commands that write an SBOM from shipped files and the user's facts file."""

from collections.abc import Callable, Iterable
from contextlib import suppress

import click

from sbomfit.cli.console import Command, options
from sbomfit.cli.outputs import is_todo_file
from sbomfit.cli.protection import protect
from sbomfit.edit.from_facts import file_of
from sbomfit.errors import FactsError, UsageError
from sbomfit.facts import Facts
from sbomfit.formats.writing.dump import TARGETS

facts_options = options(
    click.option(
        "--facts",
        "facts_paths",
        metavar="FILE",
        multiple=True,
        help="A file with what only you know, such as the product's creator: TOML, CSV or xlsx. Repeatable.",
    ),
    click.option(
        "--set",
        "settings",
        metavar="KEY=VALUE",
        multiple=True,
        help="One fact, such as product.version=1.2. Repeatable.",
    ),
    click.option(
        "--to",
        "target",
        metavar="FORMAT",
        help=f"The SBOM's format: {', '.join(TARGETS)}. By default the nearest one that all named standards accept.",
    ),
    click.option(
        "--todo",
        "todo_path",
        metavar="FILE",
        help="Write the values that the SBOM still lacks as a blank facts file to fill in: .toml, .csv or .xlsx.",
    ),
)
evidence_options = options(
    click.option(
        "--evidence",
        metavar="PATH",
        multiple=True,
        help="Read metadata from a vendor folder, cache, package, lock file or SBOM that is not shipped. Repeatable.",
    ),
    click.option(
        "--local-caches",
        is_flag=True,
        help="Also use your Go, Cargo, Maven, Gradle, NuGet, npm, conda and Conan caches as evidence.",
    ),
    click.option("--no-inference", is_flag=True, help="Infer nothing: write only values that an input states."),
)
environment_option = click.option(
    "--environment",
    metavar="ROOT",
    help="The root folder of the target system. Its packages identify the dependencies that you do not deliver.",
)
imports_option = click.option(
    "--read-imports", is_flag=True, help="List each Python and JavaScript file's dependencies, from its imports."
)
report_option = click.option(
    "--format",
    "report_format",
    type=click.Choice(["text", "json", "html"]),
    default="text",
    help="The format of the report on standard output. html shows every value with the file that it came from.",
)
unknowns_option = click.option(
    "--declare-unknowns", is_flag=True, help="Mark missing values as unknown, where the standard accepts that."
)
strict_option = click.option(
    "--strict",
    is_flag=True,
    help=(
        "Exit with 1 if a shipped file may hold unlisted code, a listed component is not among the shipped files, "
        "or an entry of the facts file matches nothing."
    ),
)


def protect_from_todo(todo_path: str | None, output: str | None, inputs: Iterable[str | None]) -> None:
    """Raise `UsageError` if the to-do file would overwrite the SBOM or one of the inputs."""
    if todo_path == output == "-":
        raise UsageError("the SBOM and the to-do file cannot both go to standard output")
    protect(todo_path, "the to-do file", (output, *inputs), is_todo_file)


def files_named_in(facts: Facts) -> list[str]:
    """Return the paths that the user's facts files give under the key `file`, so that no output overwrites them."""
    paths = []
    for entry in facts.entries:
        if "file" in entry.values:
            with suppress(FactsError):  # a missing file is reported if the fact is used
                paths.append(str(file_of(entry.values["file"])))
    return paths


def standards_option(required: bool) -> Callable[[Command], Command]:
    """Return the `-s` option of the commands that write an SBOM."""
    text = "A standard to meet; see `sbomfit standards`. Repeatable."
    return click.option(
        "-s", "--standard", "standards", metavar="STANDARD", multiple=True, required=required, help=text
    )
