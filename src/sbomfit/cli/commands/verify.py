"""`sbomfit verify`"""

from typing import Any

import click

from sbomfit.cli.console import answer, emit, encodable, format_option
from sbomfit.cli.inputs import load_one, load_signable
from sbomfit.cli.options.trust import TrustOptions, trust_options
from sbomfit.cli.progress import progress_bar
from sbomfit.model.results.json_report import report
from sbomfit.model.sbom import Sbom
from sbomfit.operations.verify_delivery import verify_delivery
from sbomfit.reports.terminal import as_text
from sbomfit.reports.verify import comparison_lines, signatures_lines


@click.command("verify", short_help="Verify an SBOM's signatures, or the delivered files.")
@click.argument("file")
@trust_options
@click.option("--artifacts", metavar="PATH", help="What was delivered: a folder or a file.")
@click.option("-v", "--verbose", is_flag=True, help="List every signer and file.")
@format_option
def command(
    file: str,
    artifacts: str | None,
    verbose: bool,
    report_format: str,
    **trusted: Any,
) -> None:
    """Verify who signed FILE, an SBOM or a VEX document. With --artifacts, also compare the delivered files with it.

    Only a signature by a key or identity that you name gives exit code 0. With --artifacts alone,
    signatures are not checked.
    """
    sbom = load_one(file) if artifacts else load_signable(file)
    name = encodable(file)
    trust = TrustOptions(**trusted)
    signatures = None
    if trust or not artifacts:
        signatures = trust.verify(sbom, file)
    comparison = None
    if artifacts and isinstance(sbom, Sbom):
        with progress_bar() as progress:
            attested = signatures.artifacts if signatures else ()
            comparison = verify_delivery(sbom, artifacts, attested=attested, progress=progress)
    signatures_pass = signatures is None or signatures.trusted
    delivery_passes = comparison is None or comparison.agrees
    verified = signatures_pass and delivery_passes
    if report_format == "json":
        emit(report(path=name, verified=verified, signatures=signatures, delivery=comparison))
    else:
        lines = list(signatures_lines(signatures, name, verbose)) if signatures else []
        if comparison and artifacts:
            lines += comparison_lines(comparison, name, encodable(artifacts), verbose)
        emit(as_text(lines))
    answer(verified)
