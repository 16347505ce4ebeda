"""`sbomfit vex`"""

import click
import msgspec

from sbomfit.cli.console import emit, format_option
from sbomfit.cli.inputs import load_one
from sbomfit.formats.tree import to_json
from sbomfit.operations.vex import vex
from sbomfit.reports.json import REPORT_VERSION
from sbomfit.reports.receiving import exposure_text


@click.command("vex", short_help="Say what VEX statements mean for an SBOM.")
@click.argument("file", metavar="SBOM")
@click.argument("statements", metavar="STATEMENT...", nargs=-1, required=True)
@click.option("-v", "--verbose", is_flag=True, help="List every statement that matches nothing.")
@format_option
def command(file: str, statements: tuple[str, ...], verbose: bool, report_format: str) -> None:
    """Apply CycloneDX VEX, CSAF 2.0 and OpenVEX files. Exits with 1 if anything is or may be affected."""
    exposure = vex(load_one(file), statements)
    if report_format == "json":
        head = {"report_version": REPORT_VERSION, "may_be_affected": exposure.may_be_affected}
        emit(to_json(head | msgspec.structs.asdict(exposure)))
    else:
        emit(exposure_text(exposure, verbose))
    click.get_current_context().exit(int(exposure.may_be_affected))
