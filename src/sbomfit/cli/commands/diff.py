"""`sbomfit diff`"""

import click

from sbomfit.cli.console import answer, emit, format_option
from sbomfit.cli.inputs import load_one
from sbomfit.operations.diff import diff
from sbomfit.reports.diff import difference_lines
from sbomfit.reports.terminal import as_text


@click.command("diff", short_help="Compare two SBOMs.")
@click.argument("old")
@click.argument("new")
@click.option(
    "--fail-on",
    type=click.Choice(["change", "violation", "never"]),
    default="change",
    show_default=True,
    help="When to exit with 1: on any change, on a violation (such as a change without a new version), or never.",
)
@click.option("-v", "--verbose", is_flag=True, help="List every difference.")
@format_option
def command(old: str, new: str, fail_on: str, verbose: bool, report_format: str) -> None:
    """Compare the components, licences and relationships of two SBOMs. Their formats may differ.

    A violation is a change without a new version, which BSI TR-03183-2 forbids in section 3.1.
    """
    difference = diff(load_one(old), load_one(new))
    if report_format == "json":
        emit(difference.to_dict())
    else:
        emit(as_text(difference_lines(difference, verbose)))
    failing = {"change": difference, "violation": difference.violations, "never": False}
    answer(not failing[fail_on])
