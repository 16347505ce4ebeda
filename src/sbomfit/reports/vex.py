"""The text report of `vex`."""

from collections.abc import Iterator
from itertools import groupby

from sbomfit.advisories.statement import Impact
from sbomfit.operations.vex import Assessment, Exposure
from sbomfit.reports.terminal import (
    clipped,
    coloured,
    labelled,
    plain,
    unfollowed_links,
    way_through,
)

_MEANINGS = {Impact.AFFECTED: "error", Impact.UNDER_INVESTIGATION: "warning"}


def exposure_lines(exposure: Exposure, verbose: bool) -> Iterator[str]:
    for name, group in groupby(exposure.assessments, lambda assessment: assessment.vulnerability):
        yield plain(name)
        yield from dict.fromkeys(map(_assessment, group))  # the builds for several machines read alike
    others = [
        f"{found.vulnerability} {found.status}: {found.component}; {found.reason}" for found in exposure.unmatched
    ]
    yield from labelled("unmatched", "note", others, verbose)
    yield from unfollowed_links(exposure.unfollowed)
    if exposure.may_be_affected:
        yield "Something is or may be affected."
    elif exposure.assessments:
        yield "By the statements that match, nothing is affected."
    else:
        yield "No statement matches this SBOM." if exposure.unmatched else "The files hold no statement."


def _assessment(found: Assessment) -> str:
    status = coloured(f"{found.status.replace('_', ' '):<19}", _MEANINGS.get(found.status, "good"))
    condition = f", if its version is {found.versions}" if found.versions else ""
    detail = f" ({clipped(found.detail, 50)})" if found.detail else ""
    return f"  {status} {way_through(found.path)}{plain(condition + detail)}"
