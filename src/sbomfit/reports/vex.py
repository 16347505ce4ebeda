"""The text report of `vex`."""

from collections.abc import Iterator
from itertools import groupby

from sbomfit.advisories.statement import Impact
from sbomfit.operations.vex import Assessment, Exposure
from sbomfit.reports.terminal import (
    SHOWN,
    clipped,
    coloured,
    labelled,
    plain,
    unfollowed_links,
    way_through,
)

MAX_CLEARED = 20

_MEANINGS = {Impact.AFFECTED: "error", Impact.UNDER_INVESTIGATION: "warning"}


def exposure_lines(exposure: Exposure, verbose: bool) -> Iterator[str]:
    still_open = [found for found in exposure.assessments if found.status.is_open]
    cleared = [found for found in exposure.assessments if not found.status.is_open]
    is_brief = len(cleared) > MAX_CLEARED and not verbose
    for assessments in (still_open, [] if is_brief else cleared):
        for name, group in groupby(assessments, lambda assessment: assessment.vulnerability):
            yield plain(name)
            yield from dict.fromkeys(map(_assessment, group))  # the builds for several machines read alike
    if is_brief:
        yield f"{len(cleared):,} statements say fixed or not affected; --verbose lists them."
    if (total := len(exposure.unmatched) + exposure._only_counted) > SHOWN and not verbose:
        yield f"{total:,} statements match nothing; --verbose lists them, each with the reason."
    else:
        others = [f"{one.vulnerability} {one.status}: {one.component}; {one.reason}" for one in exposure.unmatched]
        yield from labelled("unmatched", "note", others, verbose)
    yield from unfollowed_links(exposure.unfollowed)
    if exposure.may_be_affected:
        yield "Something is or may be affected."
    elif exposure.assessments:
        yield "By the statements that match, nothing is affected."
    else:
        yield "No statement matches this SBOM." if exposure.unmatched else "The files hold no statement."
        yield "That is no clearance: the SBOM may name its components in another way than the statements do."


def _assessment(found: Assessment) -> str:
    status = coloured(f"{found.status.replace('_', ' '):<19}", _MEANINGS.get(found.status, "good"))
    condition = f", if its version is {found.versions}" if found.versions else ""
    condition += f", if {found.condition}" if found.condition else ""
    detail = f" ({clipped(found.detail, 50)})" if found.detail else ""
    return f"  {status} {way_through(found.path)}{plain(condition + detail)}"
