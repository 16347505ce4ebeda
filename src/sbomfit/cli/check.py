"""`sbomfit check`"""

import click

from sbomfit.cli.console import complain, emit, encodable, format_option
from sbomfit.cli.inputs import load_all
from sbomfit.cli.resolving import resolve_options, resolver_for
from sbomfit.cli.trusting import signatures_of, trust_options
from sbomfit.errors import ReadError
from sbomfit.evidence.facts import load_facts
from sbomfit.operations.check import report_on
from sbomfit.operations.linking.chain import Chain
from sbomfit.operations.results import DocumentReport, Status
from sbomfit.reports import json, text
from sbomfit.rules.base import Severity
from sbomfit.rules.document import signature_faults
from sbomfit.standards import NEWEST, find_standard

_FAILING = {"error": {Status.FAIL}, "warning": {Status.FAIL, Status.WARN}, "never": set()}


@click.command("check", short_help="Judge SBOMs clause by clause.")
@click.argument("paths", metavar="PATH...", nargs=-1, required=True)
@click.option("-s", "--standard", "standards", metavar="STANDARD", multiple=True, help="See `sbomfit standards`.")
@format_option
@click.option("-o", "--output", metavar="FILE", help="Write the report here.")
@click.option("--facts", "facts_path", metavar="FILE", help="A facts file that gives the kinds of components.")
@resolve_options
@trust_options
@click.option("--fail-on", type=click.Choice(list(_FAILING)), default="error", help="What gives exit code 1.")
@click.option("-v", "--verbose", is_flag=True, help="List every finding and every clause.")
def command(
    paths: tuple[str, ...],
    standards: tuple[str, ...],
    report_format: str,
    output: str | None,
    facts_path: str | None,
    resolve: tuple[str, ...],
    online: bool,
    allow_local: bool,
    keys: tuple[str, ...],
    authorities: tuple[str, ...],
    signature: str | None,
    certificate: str | None,
    fail_on: str,
    verbose: bool,
) -> None:
    """Judge SBOMs clause by clause. PATH is a file, a folder, or - for standard input.

    Without -s there is one line for the newest version of each standard, and only an invalid SBOM, a broken link
    or an untrusted signature fails.
    """
    chosen = [find_standard(standard).id for standard in dict.fromkeys(standards or NEWEST)]
    facts = load_facts(facts_path) if facts_path else None
    resolver = resolver_for(resolve, online, allow_local)
    documents, has_faults = [], False
    for path, outcome in load_all(paths):
        if isinstance(outcome, ReadError):
            complain(str(outcome))
            documents.append(DocumentReport(encodable(path), encodable(str(outcome))))
            continue
        chain = Chain(outcome, resolver) if resolver else None
        trust = keys, authorities, signature, certificate
        signatures = signatures_of(outcome, path, *trust) if any(trust) else None
        documents.append(report_on(outcome, chosen, facts, chain, signatures))
        if not standards:  # the overview has no room for these
            faults = [*(chain.faults if chain else ()), *(signature_faults(signatures, False) if signatures else ())]
            for fault in faults:
                complain(fault.message, str(fault.severity or Severity.ERROR))
                has_faults |= fault.severity is not Severity.WARNING and fail_on != "never"
        for warning in documents[-1].warnings:
            complain(f"{warning} in {path}", "warning")

    if report_format == "json":
        emit(json.render(documents), output)
    else:
        emit((text.render if standards else text.render_overview)(documents, verbose), output)
    click.get_current_context().exit(_exit_code(documents, fail_on, by_standard=bool(standards)) or int(has_faults))


def _exit_code(documents: list[DocumentReport], fail_on: str, by_standard: bool) -> int:
    if any(document.error for document in documents):
        return 2
    if by_standard:
        statuses = {rule.status for document in documents for result in document.results for rule in result.rules}
    else:
        statuses = {Status.FAIL for document in documents if document.valid is False}
    return int(not statuses.isdisjoint(_FAILING[fail_on]))
