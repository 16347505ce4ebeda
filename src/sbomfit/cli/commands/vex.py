"""`sbomfit vex`"""

import click

from sbomfit.cli.console import answer, emit, format_option
from sbomfit.cli.inputs import load_one
from sbomfit.cli.options.resolve import resolve_options, resolver_for
from sbomfit.operations.vex import assess
from sbomfit.reports.terminal import as_text
from sbomfit.reports.vex import exposure_lines


@click.command("vex", short_help="Report the vulnerabilities that VEX statements leave open.")
@click.argument("file", metavar="SBOM")
@click.argument("statements", metavar="STATEMENT...", nargs=-1, required=True)
@resolve_options
@click.option("-v", "--verbose", is_flag=True, help="List every statement, also those that match no component.")
@format_option
def command(
    file: str,
    statements: tuple[str, ...],
    resolve: tuple[str, ...],
    online: bool,
    allow_local: bool,
    verbose: bool,
    report_format: str,
) -> None:
    """Report which components of SBOM are affected, according to VEX statements.

    Each STATEMENT is a CycloneDX, CSAF, OpenVEX or SPDX 3 file, or a folder of them.
    Exits with 1 if anything is or may be affected.
    """
    is_brief = report_format != "json" and not verbose
    exposure = assess(load_one(file), statements, resolver_for(resolve, online, allow_local), is_brief)
    if report_format == "json":
        emit(exposure.to_dict())
    else:
        emit(as_text(exposure_lines(exposure, verbose)))
    answer(not exposure.may_be_affected)
