"""`sbomfit explain`"""

import click

from sbomfit.cli.console import emit, format_option
from sbomfit.formats.syntax.tree import to_json
from sbomfit.reports import reference
from sbomfit.standards import find_rule


@click.command("explain", short_help="Describe a rule.")
@click.argument("rule")
@format_option
def command(rule: str, report_format: str) -> None:
    """Say what RULE checks and why, where its field is, and what each standard asks."""
    definition = find_rule(rule)
    if report_format == "json":
        emit(to_json(reference.rule_data(definition)))
    else:
        emit("\n".join(reference.describe_rule(definition)) + "\n")
