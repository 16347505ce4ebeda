"""`sbomfit diff`"""

import click

from sbomfit.cli.console import answer, emit
from sbomfit.cli.exchange import Exchange
from sbomfit.cli.options.resolve import url_options
from sbomfit.operations.diff import diff
from sbomfit.reports.diff import difference_lines, markdown_lines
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
@click.option("-v", "--verbose", is_flag=True, help="List every difference, and the files inside packages.")
@click.option(
    "--format",
    "report_format",
    type=click.Choice(["text", "json", "markdown"]),
    default="text",
    help="The report's format. markdown is for a pull request or release notes.",
)
@url_options
def command(
    old: str, new: str, fail_on: str, verbose: bool, report_format: str, online: bool, allow_local: bool
) -> None:
    """Compare the packages, licences, files and relationships of two SBOMs. Their formats may differ.

    A violation is a change without a new version, which BSI TR-03183-2 forbids in section 3.1.
    """
    exchange = Exchange(online, allow_local)
    difference = diff(exchange.load_one(old), exchange.load_one(new))
    if report_format == "json":
        emit(difference.to_dict())
    elif report_format == "markdown":
        emit(as_text(markdown_lines(difference, verbose)))
    else:
        emit(as_text(difference_lines(difference, verbose)))
    failing = {"change": difference, "violation": difference.violations, "never": False}
    answer(not failing[fail_on])
