"""The text report of `vex`."""

from collections.abc import Iterator
from itertools import groupby

from sbomfit.advisories.statement import Impact
from sbomfit.model.values import count
from sbomfit.operations.vex.results import Assessment, Exposure
from sbomfit.reports.terminal import (
    SHOWN,
    clipped,
    coloured,
    dependency_path,
    labelled,
    plain,
    unfollowed_links,
)

MAX_CLEARED = 20

_SUMMARY_WIDTH = 90
_NAMED_EXAMPLES = 3

_MEANINGS = {Impact.AFFECTED: "error", Impact.UNDER_INVESTIGATION: "warning"}


def exposure_lines(exposure: Exposure, verbose: bool, todo_path: str | None, vex_path: str | None) -> Iterator[str]:
    """Yield the text report of `vex`. The paths are those of the files that were written.

    It lists the open vulnerabilities, those that are fixed or do not apply, what matches nothing, and what was not
    looked up. Without `verbose`, all long lists but the first are only counted.
    """
    still_open = [assessment for assessment in exposure.assessments if assessment.status.is_open]
    yield from _by_vulnerability(still_open)

    cleared = [assessment for assessment in exposure.assessments if not assessment.status.is_open]
    if verbose or len(cleared) <= MAX_CLEARED:
        yield from _by_vulnerability(cleared)
    else:
        yield f"{len(cleared):,} statements say fixed or not affected; --verbose lists them."

    yield from _unmatched_lines(exposure, verbose)
    yield from unfollowed_links(exposure.unfollowed)
    yield from _not_looked_up_lines(exposure, verbose)
    yield from _conclusion(exposure)
    yield from _next_steps(exposure, todo_path, vex_path)


def _by_vulnerability(assessments: list[Assessment]) -> Iterator[str]:
    for _, grouped in groupby(assessments, lambda assessment: assessment.vulnerability):
        group = list(grouped)
        yield _heading(group[0])
        severities = dict.fromkeys(assessment.severity for assessment in group if assessment.severity)
        yield from (f"  {'severity':<19} {plain(severity)}" for severity in severities)
        # Builds of one package for several architectures give the same line, which is shown once.
        yield from dict.fromkeys(map(_assessment_line, group))


def _heading(assessment: Assessment) -> str:
    heading = plain(assessment.vulnerability)
    if assessment.known_exploited:
        heading += f" ({coloured('known exploited', 'error')})"
    if assessment.summary:
        heading += f": {plain(clipped(assessment.summary, _SUMMARY_WIDTH))}"
    return heading


def _assessment_line(assessment: Assessment) -> str:
    """Return one report line: a VEX status, the dependency path to the component, and any caveats and justification."""
    status = coloured(f"{assessment.status.replace('_', ' '):<19}", _MEANINGS.get(assessment.status, "good"))
    remarks = ""
    if assessment.versions:
        remarks += f", if its version is {assessment.versions}"
    if assessment.condition:
        remarks += f", if {assessment.condition}"
    if assessment.fixed_in and assessment.status.is_open:
        remarks += f", fixed in {assessment.fixed_in}"
    if assessment.detail:
        remarks += f" ({clipped(assessment.detail, 50)})"
    return f"  {status} {dependency_path(assessment.path)}{plain(remarks)}"


def _unmatched_lines(exposure: Exposure, verbose: bool) -> Iterator[str]:
    """Yield a line for each statement and answer that matches nothing. Without `verbose`, many are only counted."""
    answers = exposure._unused_answers
    statements = exposure.unmatched[: len(exposure.unmatched) - len(answers)]
    total = len(statements) + exposure._only_counted
    if total > SHOWN and not verbose:
        yield f"{total:,} statements match no component; --verbose lists them, each with the reason."
    else:
        lines = [f"{one.vulnerability} {one.status}: {one.component}; {one.reason}" for one in statements]
        yield from labelled("unmatched", "note", lines, verbose)
    lines = [f"{one.vulnerability} in {one.component}: {one.source}, {one.reason}" for one in answers]
    yield from labelled("unmatched", "warning", lines, verbose)


def _not_looked_up_lines(exposure: Exposure, verbose: bool) -> Iterator[str]:
    """Yield a line for each reason why components were not looked up, with the first few names or with all."""
    names_by_reason: dict[str, list[str]] = {}
    for omitted in exposure.not_looked_up:
        names_by_reason.setdefault(omitted.reason, []).append(omitted.component)
    if names_by_reason:
        yield coloured("Not looked up", "warning")
    for reason, names in names_by_reason.items():
        shown = names if verbose else names[:_NAMED_EXAMPLES]
        rest = f" and {len(names) - len(shown):,} more" if len(shown) < len(names) else ""
        yield plain(f"  {', '.join(shown)}{rest}: {reason}")


def _conclusion(exposure: Exposure) -> Iterator[str]:
    open_names = {assessment.vulnerability for assessment in exposure.assessments if assessment.status.is_open}
    if open_names:
        vulnerabilities = count(len(open_names), "open vulnerability", "open vulnerabilities")
        yield f"Something is or may be affected: {vulnerabilities}."
    elif exposure._record_count:
        yield f"Nothing is open in what was looked up in {count(exposure._record_count, 'OSV record')}."
    elif exposure.assessments:
        yield "According to the VEX statements that match this SBOM, nothing is affected."
    else:
        yield "No statement matches this SBOM." if exposure.unmatched else "The files contain no statement."
        yield "The product may still be affected: the SBOM and the statements may name components differently."
    if exposure.not_looked_up:
        components = count(len(exposure.not_looked_up), "component")
        yield f"Not looked up, and so possibly affected: {components}."


def _next_steps(exposure: Exposure, todo_path: str | None, vex_path: str | None) -> Iterator[str]:
    unanswered = [question for question in exposure._questions if not question.answer]
    if vex_path and vex_path != "-":
        yield f"Wrote the VEX document {plain(vex_path)}."
    if unanswered and todo_path and todo_path != "-":
        yield f"Answer {count(len(unanswered), 'row')} in {plain(todo_path)}, and pass that file with --triage."
    elif unanswered and not todo_path:
        yield f"--todo triage.csv writes {count(len(unanswered), 'row')} for you to answer."
