"""The text report of `licenses`."""

import textwrap
from collections.abc import Iterator, Sequence

from sbomfit.licensing.findings import LicenseFinding, Topic
from sbomfit.licensing.tables import CREDIT, osadl_source, scancode_source
from sbomfit.model.values import count
from sbomfit.operations.licenses import NO_LEGAL_ADVICE, Obligations
from sbomfit.reports.terminal import coloured, dependency_path, first_lines, omitted_line, paragraphs, plain

_NAMES_SHOWN = 6
_REASONS_SHOWN = 10
_WIDTH = 110

_TOPICS_WITHOUT_WORK = (Topic.NO_LICENSE, Topic.UNKNOWN_LICENSE, Topic.RESTRICTS_USE, Topic.UNKNOWN_ORIGIN)
_HEADINGS = {
    Topic.STRONGER_THAN_OWN: "A work falls under a stronger licence than its own",
    Topic.UNDECIDED_PAIR: "Two licences meet in a work, and the tables do not say whether they may",
    Topic.COPYLEFT_LINKED: "Code under strong copyleft may be linked. Check whether its terms apply to what uses it",
    Topic.WEAK_COPYLEFT_BUILT_IN: "Weak copyleft is built in. Check its conditions, such as relinking",
    Topic.RESTRICTS_USE: "The terms restrict use. Check that they allow yours",
    Topic.UNKNOWN_LICENSE: "The licence is unknown. Read its text",
    Topic.NO_LICENSE: "No licence is stated, so copyleft may be missed. Give one with the fact `license`",
    Topic.UNKNOWN_ORIGIN: "Nothing says who made these files. If a third party did, give its `creator` and `license`",
}


def obligations_text(obligations: Obligations, notices_path: str | None, verbose: bool) -> str:
    """Return the report: the conflicts, what needs a review, whose source is required, the notices, and a verdict."""
    review = [_topic_lines(topic, obligations.review, verbose) for topic in _HEADINGS]
    return paragraphs(
        *(_conflict_lines(conflict, verbose) for conflict in obligations.conflicts),
        *review,
        _source_lines(obligations.source_required, verbose),
        _notices_lines(obligations, notices_path, verbose),
        [_verdict(obligations)],
        textwrap.wrap(f"{NO_LEGAL_ADVICE} Used: {scancode_source()}; {osadl_source()}. {CREDIT}", _WIDTH),
    )


def _conflict_lines(conflict: LicenseFinding, verbose: bool) -> Iterator[str]:
    yield f"{coloured('conflict', 'error')} in {plain(conflict.work)}: {plain(conflict.reason)}"
    paths = [dependency_path(path) for path in conflict.paths]
    # The program alone is the start of every other path.
    yield from first_lines([path for path in paths if " > " in path] or paths, "    ", verbose, _REASONS_SHOWN)
    yield f"    Source: {conflict.source}"


def _topic_lines(topic: Topic, review: Sequence[LicenseFinding], verbose: bool) -> Iterator[str]:
    """Yield a heading and each reason under it, with the components and works that it applies to."""
    by_reason: dict[str, list[LicenseFinding]] = {}
    for finding in review:
        if finding.topic == topic:
            by_reason.setdefault(finding.reason, []).append(finding)
    if not by_reason:
        return
    yield f"{coloured('review', 'warning')} {_HEADINGS[topic]}."
    reasons = list(by_reason) if verbose else list(by_reason)[:_REASONS_SHOWN]
    for reason in reasons:
        findings = by_reason[reason]
        if topic not in (Topic.NO_LICENSE, Topic.UNKNOWN_ORIGIN):  # their heading says it all
            yield f"  {plain(reason)}"
        yield f"    {_listed(_subjects(findings, topic), verbose)}"
        if topic not in _TOPICS_WITHOUT_WORK:
            word = "used by" if topic is Topic.COPYLEFT_LINKED else "in"
            yield f"    {word} {_listed([finding.work for finding in findings], verbose)}"
    yield from omitted_line(len(by_reason), verbose, _REASONS_SHOWN)


def _subjects(findings: Sequence[LicenseFinding], topic: Topic) -> list[str]:
    """Return the names and versions of the components in `findings`. The files of one package are counted."""
    paths = [path for finding in findings for path in finding.paths]
    if topic not in _TOPICS_WITHOUT_WORK:
        return [path[-1] for path in paths]
    files_of: dict[str, list[str]] = {}
    for path in paths:
        if len(path) > 1:
            files_of.setdefault(path[0], []).append(path[-1])
    subjects = [path[0] for path in paths if len(path) == 1]
    for package, files in files_of.items():
        what = files[0] if len(files) == 1 else count(len(files), "file")
        subjects.append(f"{what} in {package}")
    return subjects


def _listed(names: Sequence[str], verbose: bool) -> str:
    distinct = list(dict.fromkeys(names))
    if verbose or len(distinct) <= _NAMES_SHOWN:
        return plain(", ".join(distinct))
    return plain(f"{', '.join(distinct[:_NAMES_SHOWN])} and {len(distinct) - _NAMES_SHOWN:,} more")


def _source_lines(names: Sequence[str], verbose: bool) -> Iterator[str]:
    if names:
        yield f"{coloured('source', 'note')} Offer the source of {count(len(names), 'component')} under copyleft."
        yield f"    {_listed(names, verbose)}"


def _notices_lines(obligations: Obligations, path: str | None, verbose: bool) -> Iterator[str]:
    if path is None:
        return
    incomplete = [attribution for attribution in obligations.notices if attribution.missing]
    if incomplete:
        remedy = "Give each package with --artifacts or --evidence, or its text with the fact `license_files`."
        yield f"{coloured('without text', 'error')} {remedy}"
        lines = [f"{one.title}: {one.missing}" for one in incomplete]
        yield from first_lines(lines, "    ", verbose)
    texts = {text.wording for attribution in obligations.notices for text in attribution.texts}
    yield plain(f"Wrote {path}: {count(len(obligations.notices), 'component')}, {count(len(texts), 'distinct text')}.")


def _verdict(obligations: Obligations) -> str:
    parts = [count(len(obligations.conflicts), "conflict")]
    parts.append(f"{count(len({finding.reason for finding in obligations.review}), 'question')} for review")
    if obligations.without_text:
        parts.append(f"{count(len(obligations.without_text), 'component')} without a licence text")
    return plain(f"{obligations.product}: {', '.join(parts)}.")
