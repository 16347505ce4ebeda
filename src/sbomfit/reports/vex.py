"""The text report of `vex`."""

from collections.abc import Iterator
from itertools import groupby

from sbomfit.advisories.statement import Impact
from sbomfit.operations.vex import Assessment, Exposure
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

_MEANINGS = {Impact.AFFECTED: "error", Impact.UNDER_INVESTIGATION: "warning"}


def exposure_lines(exposure: Exposure, verbose: bool) -> Iterator[str]:
    """Yield the text report of `vex`.

    It lists the open vulnerabilities, then those that are fixed or do not apply, then the VEX statements that match
    no component, and last a conclusion. Without `verbose`, long lists of the second and third sort are only counted.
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
    yield from _conclusion(exposure)


def _by_vulnerability(assessments: list[Assessment]) -> Iterator[str]:
    for vulnerability, group in groupby(assessments, lambda assessment: assessment.vulnerability):
        yield plain(vulnerability)
        # Builds of one package for several architectures give the same line, which is shown once.
        yield from dict.fromkeys(map(_assessment_line, group))


def _assessment_line(assessment: Assessment) -> str:
    """Return one report line: a VEX status, the dependency path to the component, and any caveats and justification."""
    status = coloured(f"{assessment.status.replace('_', ' '):<19}", _MEANINGS.get(assessment.status, "good"))
    remarks = ""
    if assessment.versions:
        remarks += f", if its version is {assessment.versions}"
    if assessment.condition:
        remarks += f", if {assessment.condition}"
    if assessment.detail:
        remarks += f" ({clipped(assessment.detail, 50)})"
    return f"  {status} {dependency_path(assessment.path)}{plain(remarks)}"


def _unmatched_lines(exposure: Exposure, verbose: bool) -> Iterator[str]:
    """Yield a line for each VEX statement that matches no component. Without `verbose`, many are only counted."""
    total = len(exposure.unmatched) + exposure._only_counted
    if total > SHOWN and not verbose:
        yield f"{total:,} statements match no component; --verbose lists them, each with the reason."
        return
    lines = [
        f"{statement.vulnerability} {statement.status}: {statement.component}; {statement.reason}"
        for statement in exposure.unmatched
    ]
    yield from labelled("unmatched", "note", lines, verbose)


def _conclusion(exposure: Exposure) -> Iterator[str]:
    if exposure.may_be_affected:
        yield "Something is or may be affected."
    elif exposure.assessments:
        yield "According to the VEX statements that match this SBOM, nothing is affected."
    else:
        yield "No statement matches this SBOM." if exposure.unmatched else "The files contain no statement."
        yield "The product may still be affected: the SBOM and the statements may name components differently."
