"""`sbomfit embed`"""

import click
from msgspec.structs import replace

from sbomfit.cli.console import emit, emit_report, encodable, format_option
from sbomfit.cli.inputs import load_one
from sbomfit.cli.protection import protect
from sbomfit.operations.embed import embed
from sbomfit.reports.terminal import plain


@click.command("embed", short_help="Put an SBOM into a copy of a package.")
@click.argument("file")
@click.argument("package")
@click.option("-o", "--output", metavar="OUT", required=True, help="The copy to write, or - for standard output.")
@format_option
def command(file: str, package: str, output: str, report_format: str) -> None:
    """Write a copy of PACKAGE, a zip, jar, wheel or tar archive, with the SBOM FILE inside."""
    protect(output, "the package", [file])
    embedded = embed(load_one(file), package)
    emit(embedded.content, output)
    name = encodable(output)
    member = encodable(embedded.member)
    if report_format == "json":
        emit_report(replace(embedded, member=member).to_dict(name), output)
    else:
        instead = ", in place of the one that was there" if embedded.replaced else ""
        emit_report(f"{plain(name)}: the SBOM is at {plain(member)}{instead}\n", output)
