"""`sbomfit check`"""

import os
import sys
from collections.abc import Iterable, Iterator
from datetime import date
from typing import Any

import click
from msgspec.structs import replace

from sbomfit.cli.check_job import Input, Job, Outcome
from sbomfit.cli.console import complain, emit_pieces
from sbomfit.cli.failures import is_debugging
from sbomfit.cli.inputs import is_folder, read_facts, read_input
from sbomfit.cli.options.resolve import resolve_options
from sbomfit.cli.options.trust import TrustOptions, trust_options
from sbomfit.cli.protection import protect
from sbomfit.errors import ReadError
from sbomfit.formats.loading.folders import files_in
from sbomfit.model.results.severity import Severity
from sbomfit.reports.check import FORMATS, Overview, Style
from sbomfit.standards import NEWEST, find_standard

_FORMAT_OF_SUFFIX = {".json": "json", ".jsonl": "jsonl", ".sarif": "sarif", ".xml": "junit", ".html": "html"}
_FAILING = {"error": (Severity.ERROR,), "warning": (Severity.ERROR, Severity.WARNING), "never": ()}


@click.command("check", short_help="Check SBOMs clause by clause.")
@click.argument("paths", metavar="PATH...", nargs=-1, required=True)
@click.option(
    "-s",
    "--standard",
    "standards",
    metavar="STANDARD",
    multiple=True,
    help="A standard to check against; see `sbomfit standards`. Repeatable.",
)
@click.option("--format", "report_format", type=click.Choice(FORMATS), default="text", help="The report's format.")
@click.option("-o", "--output", metavar="FILE", help="Write the report here.")
@click.option("--facts", "facts_path", metavar="FILE", help="A facts file. Only each component's `kind` is used.")
@click.option("--policy", "policy_path", metavar="FILE", help="Your own standard, with its waivers.")
@resolve_options
@trust_options
@click.option(
    "--fail-on",
    type=click.Choice(list(_FAILING)),
    default="error",
    show_default=True,
    help="The findings that give exit code 1.",
)
@click.option("-j", "--jobs", type=click.IntRange(1, 1024), help="How many processes. By default one for each core.")
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
@click.option("-v", "--verbose", is_flag=True, help="List every finding and every clause.")
def command(
    paths: tuple[str, ...],
    standards: tuple[str, ...],
    report_format: str,
    output: str | None,
    facts_path: str | None,
    policy_path: str | None,
    resolve: tuple[str, ...],
    online: bool,
    allow_local: bool,
    fail_on: str,
    jobs: int | None,
    scheduler: str | None,
    verbose: bool,
    **trusted: Any,
) -> None:
    """Check SBOMs clause by clause. PATH is a file, a folder, or - for standard input.

    With -s, it exits with 1 if an SBOM does not conform. Without -s, it prints one line for each of five standards,
    and exits with 1 only for an invalid SBOM, a broken link (with --resolve) or an untrusted signature (with --key).
    """
    trust = TrustOptions(**trusted)
    protect(output, "the report", (*paths, *resolve, facts_path, policy_path, *trust.files))
    if report_format == "text" and output and (meant := _FORMAT_OF_SUFFIX.get(os.path.splitext(output)[1])):
        complain(f"{output}: despite its name it gets the text report; --format {meant} changes that", "warning")
    policy = None
    if policy_path:
        from sbomfit.operations.check.waivers import expired
        from sbomfit.standards.policy import doubtful_ranges, load_policy

        policy = load_policy(policy_path)
        standards += (policy.extends,)
        for message in (*expired(policy, date.today()), *doubtful_ranges(policy)):
            complain(f"{policy_path}: {message}", "warning")
    inputs, exit_codes = list(_inputs(paths)), {0}
    protect(output, "the report", _read_indirectly(inputs, trust))
    job = Job(
        os.urandom(8).hex(),
        [find_standard(standard).id for standard in dict.fromkeys(standards or NEWEST)],
        read_facts([facts_path]) if facts_path else None,
        policy,
        (resolve, online, allow_local),
        trust,
        _FAILING[fail_on],
        report_format,
        Style(bool(standards), verbose, len(inputs) > 1, facts_path),
        is_debugging(click.get_current_context()),
    )
    outcomes = _outcomes(job, inputs, jobs, scheduler)
    # A bar would garble a report that goes to the same terminal, and that shows the progress itself.
    wants_bar = len(inputs) > 1 and sys.stderr.isatty() and (output or not sys.stdout.isatty())
    with click.progressbar(outcomes, len(inputs), "Checking", file=sys.stderr, hidden=not wants_bar) as bar:
        emit_pieces(_report(job, bar, paths, exit_codes), output, is_text=report_format == "text")
    click.get_current_context().exit(max(exit_codes))


def _inputs(paths: Iterable[str]) -> Iterator[Input]:
    for path in paths:
        if is_folder(path):
            unlisted: list[OSError] = []
            yield from (Input(found, path) for found in files_in(path, unlisted))
            yield from (Input(error.filename, path, error=f"{error.filename}: {error.strerror}") for error in unlisted)
        else:
            yield _with_content(Input(path)) if path == "-" else Input(path)


def _read_indirectly(inputs: list[Input], trust: TrustOptions) -> Iterator[str]:
    """Yield where the check reads without being told: detached signatures, and the folders that links lead to."""
    for item in inputs:
        if trust:
            yield f"{item.path}.sig"
            yield f"{item.path}.sigstore.json"
        if item.folder and os.path.islink(item.path):
            yield os.path.dirname(os.path.realpath(item.path))


def _with_content(item: Input) -> Input:
    try:
        return item if item.error or item.content is not None else replace(item, content=read_input(item.path))
    except ReadError as error:
        return replace(item, error=str(error))


def _outcomes(job: Job, inputs: list[Input], jobs: int | None, scheduler: str | None) -> Iterator[Outcome]:
    if len(inputs) < 2 and not scheduler:
        return map(job.check, inputs)
    from sbomfit.operations.check.batch import Batch, cores

    items = map(_with_content, inputs) if scheduler else iter(inputs)  # another machine does not have the files
    return Batch(job.check, job.failed, min(jobs or cores(), len(inputs)), scheduler).run(items, len(inputs))


def _report(job: Job, outcomes: Iterable[Outcome], paths: tuple[str, ...], exit_codes: set[int]) -> Iterator[str]:
    overview, lead, separator = Overview(), job.report.head(), ""
    empty = dict.fromkeys(filter(is_folder, paths))

    def with_empty_folders() -> Iterator[Outcome]:
        yield from outcomes
        yield from (job.failed(Input(folder), "no SBOM in this folder") for folder in empty)

    for outcome in with_empty_folders():
        for message in outcome.messages:
            complain(*message)
        exit_codes.add(outcome.exit_code)
        if outcome.line:
            overview.add(outcome.line)
            empty.pop(outcome.folder or "", None)
        if piece := job.report.admit(outcome.piece, overview):
            yield lead + separator + piece
            lead, separator = "", job.report.SEPARATOR
    yield lead + job.report.tail(overview, job.style)
