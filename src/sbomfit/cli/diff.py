"""`sbomfit diff`"""

import click
import msgspec

from sbomfit.cli.console import emit, format_option
from sbomfit.cli.inputs import load_one
from sbomfit.formats.tree import to_json
from sbomfit.operations.diff import diff
from sbomfit.reports.json import REPORT_VERSION
from sbomfit.reports.receiving import difference_text


@click.command("diff", short_help="Say what changed from one SBOM to another.")
@click.argument("old")
@click.argument("new")
@click.option(
    "--fail-on", type=click.Choice(["change", "violation", "never"]), default="change", help="What gives exit code 1."
)
@click.option("-v", "--verbose", is_flag=True, help="List every difference.")
@format_option
def command(old: str, new: str, fail_on: str, verbose: bool, report_format: str) -> None:
    """Compare components, licences and edges, across formats, and flag changes under an unchanged version."""
    difference = diff(load_one(old), load_one(new))
    if report_format == "json":
        emit(to_json({"report_version": REPORT_VERSION} | msgspec.structs.asdict(difference)))
    else:
        emit(difference_text(difference, verbose))
    click.get_current_context().exit(int(bool({"change": difference, "violation": difference.violations}.get(fail_on))))
