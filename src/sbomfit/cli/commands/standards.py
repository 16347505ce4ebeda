"""`sbomfit standards`"""

import click

from sbomfit.cli.console import emit, format_option
from sbomfit.formats.syntax.tree import to_json
from sbomfit.reports import reference
from sbomfit.standards import STANDARDS, find_standard


@click.command("standards", short_help="List the standards, or the clauses of one.")
@click.argument("standard", required=False)
@format_option
def command(standard: str | None, report_format: str) -> None:
    """List the standards, or with STANDARD its rules and their clauses."""
    chosen = [find_standard(standard)] if standard else list(STANDARDS.values())
    if report_format == "json":
        emit(to_json({"standards": [reference.standard_data(table) for table in chosen]}))
    else:
        emit("\n".join(reference.describe_standard(chosen[0]) if standard else reference.list_standards()) + "\n")
