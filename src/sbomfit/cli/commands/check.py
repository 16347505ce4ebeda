"""`sbomfit check`"""

import os
import sys
from collections.abc import Iterable, Iterator
from datetime import date
from typing import TYPE_CHECKING, Any

import click
from msgspec.structs import replace

from sbomfit.cli.check_job import Input, Job, Outcome
from sbomfit.cli.console import complain, emit_pieces
from sbomfit.cli.exchange import Download, Exchange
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

if TYPE_CHECKING:
    from sbomfit.standards.policy import Policy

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
@click.option("-o", "--output", metavar="FILE", help="Write the report to this file.")
@click.option(
    "--facts",
    "facts_path",
    metavar="FILE",
    help="Your facts file. Only each component's `kind`, such as file or logical, is read from it.",
)
@click.option(
    "--policy", "policy_path", metavar="FILE", help="A policy file, which defines your own standard and its waivers."
)
@resolve_options
@trust_options
@click.option(
    "--fail-on",
    type=click.Choice(list(_FAILING)),
    default="error",
    show_default=True,
    help="Exit with 1 if a finding is at least this severe.",
)
@click.option(
    "-j", "--jobs", type=click.IntRange(1, 1024), help="How many files to check at once. By default one per core."
)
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
    """Check SBOMs clause by clause. PATH is a file, a folder, - for standard input, or with --online a URL.

    With -s, it exits with 1 if an SBOM does not conform. Without -s, it prints one line for each of five standards,
    and exits with 1 only for an invalid SBOM, a broken link (with --resolve) or an untrusted signature (with --key).
    """
    trust = TrustOptions(**trusted)
    protect(output, "the report", (*paths, *resolve, facts_path, policy_path, *trust.files))
    if report_format == "text" and output:
        _warn_if_named_for_other_format(output)
    policy = None
    if policy_path:
        policy = _read_policy(policy_path)
        standards += (policy.extends,)
    inputs = list(_inputs(paths, Exchange(online, allow_local)))
    protect(output, "the report", _read_indirectly(inputs, trust))
    job = Job(
        run=os.urandom(8).hex(),
        standards=[find_standard(standard).id for standard in dict.fromkeys(standards or NEWEST)],
        facts=read_facts([facts_path]) if facts_path else None,
        policy=policy,
        resolving=(resolve, online, allow_local),
        trust=trust,
        failing=_FAILING[fail_on],
        format=report_format,
        style=Style(by_standard=bool(standards), verbose=verbose, is_batch=len(inputs) > 1, facts_path=facts_path),
        is_debugging=is_debugging(click.get_current_context()),
    )
    exit_codes = {0}
    outcomes = _outcomes(job, inputs, jobs, scheduler)
    # Show no progress bar if the report goes to the terminal: the bar would garble the report.
    wants_bar = len(inputs) > 1 and sys.stderr.isatty() and (output or not sys.stdout.isatty())
    with click.progressbar(outcomes, len(inputs), "Checking", file=sys.stderr, hidden=not wants_bar) as bar:
        emit_pieces(_report(job, bar, paths, exit_codes), output, is_text=report_format == "text")
    click.get_current_context().exit(max(exit_codes))


def _warn_if_named_for_other_format(output: str) -> None:
    suffix = os.path.splitext(output)[1]
    named_format = _FORMAT_OF_SUFFIX.get(suffix)
    if named_format:
        complain(
            f"{output}: despite its name it gets the report as text; add --format {named_format}",
            "warning",
        )


def _read_policy(path: str) -> "Policy":
    """Load the policy file at `path`, and print warnings about its expired waivers and doubtful version ranges."""
    from sbomfit.operations.check.waivers import expired
    from sbomfit.standards.policy import doubtful_ranges, load_policy

    policy = load_policy(path)
    for message in (*expired(policy, date.today()), *doubtful_ranges(policy)):
        complain(f"{path}: {message}", "warning")
    return policy


def _inputs(paths: Iterable[str], exchange: Exchange) -> Iterator[Input]:
    """Yield an `Input` for each SBOM that `paths` stand for. Standard input and URLs are read now."""
    for path in paths:
        downloads = exchange.downloads(path)
        if downloads is not None:
            yield from map(_downloaded, downloads)
        elif is_folder(path):
            yield from _inputs_in(path)
        elif path == "-":
            yield _with_content(Input(path))
        else:
            yield Input(path)


def _downloaded(download: Download) -> Input:
    url, content = download
    if isinstance(content, ReadError):
        return Input(url, error=str(content))
    return Input(url, content=content)


def _inputs_in(folder: str) -> Iterator[Input]:
    """Yield the folder's files, and then an input with an error for each subfolder that cannot be listed."""
    unlisted: list[OSError] = []
    for path in files_in(folder, unlisted):
        yield Input(path, folder)
    for error in unlisted:
        yield Input(error.filename, folder, error=f"{error.filename}: {error.strerror}")


def _read_indirectly(inputs: list[Input], trust: TrustOptions) -> Iterator[str]:
    """Yield the paths that `check` reads although no argument names them, so that the report does not overwrite
    them.

    These are the detached signatures beside the inputs, and the folders that symbolic links among the inputs lead
    to.
    """
    for item in inputs:
        if trust:
            yield f"{item.path}.sig"
            yield f"{item.path}.sigstore.json"
        if item.folder and os.path.islink(item.path):
            yield os.path.dirname(os.path.realpath(item.path))


def _with_content(item: Input) -> Input:
    """Return a copy of `item` with its file's content loaded, or with the error if the file cannot be read."""
    if item.error or item.content is not None:
        return item
    try:
        return replace(item, content=read_input(item.path))
    except ReadError as error:
        return replace(item, error=str(error))


def _outcomes(job: Job, inputs: list[Input], jobs: int | None, scheduler: str | None) -> Iterator[Outcome]:
    """Run `job` on each of `inputs`, and return the outcomes.

    A single file is checked in this process. Several files are checked by up to `jobs` worker processes. If a Dask
    `scheduler` is given, its workers are used instead.
    """
    if len(inputs) < 2 and not scheduler:
        return map(job.check, inputs)
    from sbomfit.operations.check.batch import Batch, cores

    items = map(_with_content, inputs) if scheduler else iter(inputs)  # another machine does not have the files
    processes = min(jobs or cores(), len(inputs))
    return Batch(job.check, job.failed, processes, scheduler).run(items, len(inputs))


def _report(job: Job, outcomes: Iterable[Outcome], paths: tuple[str, ...], exit_codes: set[int]) -> Iterator[str]:
    """Yield the text of the report section by section, as the `outcomes` of the files arrive.

    Along the way, print each outcome's messages to stderr, and add its exit code to the set `exit_codes`.
    """
    overview = Overview()
    unwritten_head = job.report.head()
    separator = ""
    for outcome in _with_empty_folders(job, outcomes, paths):
        for message, label in outcome.messages:
            complain(message, label)
        exit_codes.add(outcome.exit_code)
        if outcome.line:
            overview.add(outcome.line)
        piece = job.report.admit(outcome.piece, overview)
        if piece:
            yield unwritten_head + separator + piece
            unwritten_head = ""
            separator = job.report.SEPARATOR
    yield unwritten_head + job.report.tail(overview, job.style)


def _with_empty_folders(job: Job, outcomes: Iterable[Outcome], paths: tuple[str, ...]) -> Iterator[Outcome]:
    """Yield the outcomes, and then an error for each folder among `paths` in which no SBOM was found."""
    empty_folders = dict.fromkeys(filter(is_folder, paths))
    for outcome in outcomes:
        if outcome.line and outcome.folder:
            empty_folders.pop(outcome.folder, None)
        yield outcome
    for folder in empty_folders:
        yield job.failed(Input(folder), "no SBOM in this folder")
