"""`sbomfit verify`"""

import click

from sbomfit.cli.console import emit, encodable, format_option
from sbomfit.cli.inputs import load_one
from sbomfit.cli.repairing import progress_bar
from sbomfit.operations.verify_delivery import verify_delivery
from sbomfit.reports.delivery import comparison_json, comparison_text


@click.command("verify", short_help="Compare a delivery with its SBOM.")
@click.argument("file")
@click.option("--artifacts", metavar="PATH", required=True, help="What was delivered: a folder or a file.")
@click.option("-v", "--verbose", is_flag=True, help="List every file.")
@format_option
def command(file: str, artifacts: str, verbose: bool, report_format: str) -> None:
    """Say which delivered files match their hashes in FILE, and which differ, are missing or are not listed."""
    sbom = load_one(file)
    with progress_bar() as progress:
        comparison = verify_delivery(sbom, artifacts, progress=progress)
    if report_format == "json":
        emit(comparison_json(comparison, encodable(file)))
    else:
        emit(comparison_text(comparison, encodable(file), encodable(artifacts), verbose))
    click.get_current_context().exit(int(not comparison.agrees))
