"""`sbomfit link`"""

import click

from sbomfit.cli.console import answer, emit_report, encodable, format_option
from sbomfit.cli.inputs import load_bytes, load_one
from sbomfit.cli.options.resolve import resolve_options
from sbomfit.cli.outputs import emit_sbom
from sbomfit.cli.protection import is_sbom, protect, protect_packages
from sbomfit.errors import UsageError
from sbomfit.formats.writing.dump import TARGETS, encoding_of
from sbomfit.model.results.notices import Notice, NoticeKind
from sbomfit.model.results.severity import Severity
from sbomfit.operations.link import link
from sbomfit.operations.results import Revised
from sbomfit.reports.link import revision_text
from sbomfit.resolve.bundle import bundle
from sbomfit.resolve.chain import Chain
from sbomfit.resolve.resolver import Resolver


@click.command("link", short_help="Refer to suppliers' SBOMs from your own.")
@click.argument("file")
@click.argument("paths", metavar="[SUPPLIER]...", nargs=-1)
@click.option("-o", "--output", metavar="OUT", help="The file to write, or - for standard output.")
@click.option(
    "--into",
    metavar="MATCH",
    help="The component that depends on the suppliers' products. By default FILE's primary component.",
)
@click.option(
    "--url", metavar="URL", help="Where the supplier's SBOM is published. By default the URI in that SBOM is used."
)
@click.option(
    "--to", "target", metavar="FORMAT", help=f"The output's format: {', '.join(TARGETS)}. By default that of FILE."
)
@click.option(
    "--bundle", "folder", metavar="DIR", help="Copy the SBOM and every SBOM that it refers to into this folder."
)
@resolve_options
@click.option("-v", "--verbose", is_flag=True, help="List every notice.")
@format_option
def command(
    file: str,
    paths: tuple[str, ...],
    output: str | None,
    into: str | None,
    url: str | None,
    target: str | None,
    folder: str | None,
    resolve: tuple[str, ...],
    online: bool,
    allow_local: bool,
    verbose: bool,
    report_format: str,
) -> None:
    """Add each SUPPLIER's SBOM to FILE as a referenced component, with its hash.

    With --bundle, exits with 1 if an SBOM that is referred to is missing or altered.
    """
    if paths and not output:
        raise UsageError("the linked SBOM needs a file name; add -o OUT")
    if output and not paths:
        raise UsageError("-o needs a supplier's SBOM to link; name one, or give only --bundle DIR")
    if not paths and not folder:
        raise UsageError("there is nothing to do; give a supplier's SBOM and -o OUT, or only --bundle DIR")
    protect(output, "the SBOM", paths)
    protect(output, "the SBOM", resolve, is_sbom)
    resolver = Resolver(*resolve, online=online, allow_local=allow_local)
    sbom = load_one(file)
    suppliers = [load_one(path) for path in paths]
    protect_packages(output, [sbom])
    revised = Revised(sbom.content, sbom.format, [], [], [])
    if output:
        revised = link(sbom, suppliers, into=into, url=url, to=target, encoding=encoding_of(output))
        emit_sbom(revised.content, revised.format, output)
        sbom = load_bytes(revised.content, output)
    bundled = []
    if folder:
        for supplier in suppliers:
            resolver.add(supplier)
        chain = Chain(sbom, resolver)
        bundled = [encodable(path) for path in bundle(chain, folder)]
        for fault in chain.faults:
            revised.notices.append(Notice(fault.severity or Severity.ERROR, NoticeKind.LINKED_SBOM, fault.message))
    name = encodable(output or file)
    if report_format == "json":
        emit_report(revised.to_dict(name) | {"bundled": bundled}, beside=output or "")
    else:
        emit_report(revision_text(revised, name, "linked", verbose, bundled=bundled), beside=output or "")
    answer(all(notice.severity is not Severity.ERROR for notice in revised.notices))
