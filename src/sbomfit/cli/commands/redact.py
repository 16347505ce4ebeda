"""`sbomfit redact`"""

import click

from sbomfit.cli.console import emit, emit_report, encodable, format_option
from sbomfit.cli.inputs import load_one
from sbomfit.cli.outputs import emit_sbom
from sbomfit.cli.protection import protect
from sbomfit.errors import UsageError
from sbomfit.formats.writing.dump import encoding_of
from sbomfit.model.results.json_report import Json
from sbomfit.operations.redact import redact
from sbomfit.reports.link import revision_text


@click.command("redact", short_help="Hide components, and take out vulnerability data.")
@click.argument("file")
@click.argument("matches", metavar="[MATCH]...", nargs=-1)
@click.option("-o", "--output", metavar="OUT", required=True, help="The file to write, or - for standard output.")
@click.option(
    "--reason",
    metavar="TEXT",
    help="Why the components are hidden. The reason is written into the SBOM, and is required to hide any.",
)
@click.option("--keep-hash", is_flag=True, help="Keep a hidden component's hash, as well as its version.")
@click.option("--vex", "vex_path", metavar="FILE", help="Move vulnerability data to this file.")
@click.option("-v", "--verbose", is_flag=True, help="List every component.")
@format_option
def command(
    file: str,
    matches: tuple[str, ...],
    output: str,
    reason: str | None,
    keep_hash: bool,
    vex_path: str | None,
    verbose: bool,
    report_format: str,
) -> None:
    """Write a copy of the SBOM FILE in which the names of some components are hidden.

    Each MATCH is the purl, name or id of the components to hide.
    """
    if not matches and not vex_path:
        raise UsageError("name a component to hide, or give --vex FILE")
    if output == vex_path:
        raise UsageError("the SBOM and the VEX file cannot go to the same place")
    protect(output, "the redacted SBOM", [file])  # overwriting the input would lose the hidden names
    protect(vex_path, "the VEX file", [file, output])
    revised = redact(
        load_one(file),
        matches,
        reason=reason,
        keep_hash=keep_hash,
        split_vex=bool(vex_path),
        encoding=encoding_of(output),
        vex_encoding="xml" if encoding_of(vex_path or "") == "xml" else "json",
    )
    if vex_path and revised.vex:
        emit(revised.vex, vex_path)
    emit_sbom(revised.content, revised.format, output)
    name = encodable(output)
    vex = [encodable(vex_path)] if vex_path and revised.vex else []
    if report_format == "json":
        report: str | Json = revised.to_dict(name) | {"vex": vex}
    else:
        report = revision_text(revised, name, "redacted", verbose, vex=vex)
    emit_report(report, beside="-" if vex_path == "-" else output)
