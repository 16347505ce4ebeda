"""`sbomfit convert`"""

import click

from sbomfit.cli.console import answer, emit_report, encodable, format_option
from sbomfit.cli.inputs import load_one
from sbomfit.cli.outputs import emit_sbom
from sbomfit.cli.protection import protect_packages
from sbomfit.formats.writing.dump import TARGETS, encoding_of, target_format
from sbomfit.operations.convert import convert
from sbomfit.reports.convert import render_text


@click.command("convert", short_help="Write an SBOM in another format, version or encoding.")
@click.argument("file")
@click.option("--to", "target", metavar="FORMAT", required=True, help=f"The format to write: {', '.join(TARGETS)}.")
@click.option("-o", "--output", metavar="OUT", required=True, help="The file to write, or - for standard output.")
@click.option(
    "--encoding",
    type=click.Choice(["json", "xml", "tag-value", "yaml"]),
    help="The encoding to write. By default it follows OUT's name.",
)
@click.option(
    "--packages-only",
    is_flag=True,
    help="Leave out the files that are no packages, for tools such as Dependency-Track that index every component.",
)
@click.option(
    "--strict",
    is_flag=True,
    help="Exit with 1 if the conversion drops data or makes it less exact; OUT is still written.",
)
@format_option
def command(
    file: str, target: str, output: str, encoding: str | None, packages_only: bool, strict: bool, report_format: str
) -> None:
    """Write FILE as a valid document of another format, and list all that was dropped, weakened or repaired.

    The encoding follows OUT's name: .xml, .spdx (tag-value), .yaml, and otherwise JSON.
    """
    encoding = target_format(target, encoding or encoding_of(output)).encoding
    sbom = load_one(file)
    protect_packages(output, [sbom])
    conversion = convert(sbom, target, encoding=encoding, packages_only=packages_only)
    emit_sbom(conversion.content, conversion.format, output)
    name = encodable(output)
    if report_format == "json":
        emit_report(conversion.to_dict(name), output)
    else:
        emit_report(render_text(sbom, conversion, name), output)
    answer(conversion.lossless or not strict)
