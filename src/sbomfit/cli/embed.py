"""`sbomfit embed`"""

import click

from sbomfit.cli.console import emit, emit_report, encodable, format_option
from sbomfit.cli.inputs import load_one
from sbomfit.formats.tree import to_json
from sbomfit.operations.embed import embed
from sbomfit.reports.json import REPORT_VERSION
from sbomfit.reports.terminal import plain


@click.command("embed", short_help="Put an SBOM into a copy of a package.")
@click.argument("file")
@click.argument("package")
@click.option("-o", "--output", metavar="OUT", required=True, help="The copy to write, or - for standard output.")
@format_option
def command(file: str, package: str, output: str, report_format: str) -> None:
    """Write a copy of PACKAGE, a zip, jar, wheel or tar archive, with the SBOM FILE inside."""
    embedded = embed(load_one(file), package)
    emit(embedded.content, output)
    name, member = encodable(output), encodable(embedded.member)
    if report_format == "json":
        emit_report(to_json({"report_version": REPORT_VERSION, "output": {"path": name}, "member": member}), output)
    else:
        emit_report(f"{plain(name)}: the SBOM is at {plain(member)}\n", output)
