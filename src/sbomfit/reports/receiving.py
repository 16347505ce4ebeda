"""The text reports of `find`, `diff` and `vex`."""

from collections.abc import Iterator, Sequence
from itertools import groupby, takewhile
from operator import eq

from sbomfit.advisories.statement import Impact
from sbomfit.model.values import count
from sbomfit.operations.diff import Difference
from sbomfit.operations.diff.fields import FieldChange
from sbomfit.operations.find import Hit
from sbomfit.operations.vex import Assessment, Exposure
from sbomfit.reports.terminal import clipped, coloured, in_brackets, plain, some

VALUE_WIDTH = 40

_MEANINGS = {Impact.AFFECTED: "error", Impact.UNDER_INVESTIGATION: "warning"}


def hits_lines(hits: list[Hit], searched: int, unfollowed: list[str]) -> Iterator[str]:
    for sbom, group in groupby(hits, lambda hit: hit.sbom):
        yield plain(sbom)
        for hit in group:
            remarks = {"version unknown": not hit.version, f"in {hit.listed_in}": hit.listed_in != sbom}
            yield f"  {_way(hit.path)}{plain(in_brackets(remarks))}"
    yield from _unfollowed(unfollowed)
    yield f"{count(len(hits), 'match', 'matches')} in {len({hit.sbom for hit in hits}):,} of {count(searched, 'SBOM')}"


def difference_lines(difference: Difference, verbose: bool) -> Iterator[str]:
    if not difference:
        yield "No differences."
    for word, meaning, lines in (
        ("added", "good", difference.added),
        ("removed", "warning", difference.removed),
        ("changed", "note", [_change(change, verbose) for change in difference.changed]),
        ("new edge", "good", [" > ".join(edge) for edge in difference.added_edges]),
        ("lost edge", "warning", [" > ".join(edge) for edge in difference.removed_edges]),
        ("violation", "error", [f"{message} (BSI 3.1)" for message in difference.violations]),
    ):
        yield from _labelled(word, meaning, lines, verbose)


def exposure_lines(exposure: Exposure, verbose: bool) -> Iterator[str]:
    for name, group in groupby(exposure.assessments, lambda assessment: assessment.vulnerability):
        yield plain(name)
        yield from dict.fromkeys(map(_assessment, group))  # the builds for several machines read alike
    others = [
        f"{found.vulnerability} {found.status}: {found.component}; {found.reason}" for found in exposure.unmatched
    ]
    yield from _labelled("unmatched", "note", others, verbose)
    yield from _unfollowed(exposure.unfollowed)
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
    return f"  {status} {_way(found.path)}{plain(condition + detail)}"


def _change(change: FieldChange, verbose: bool) -> str:
    old, new = change.old or "-", change.new or "-"
    if not verbose:
        alike = sum(1 for _ in takewhile(bool, map(eq, old, new)))
        if alike > VALUE_WIDTH - 10 and max(len(old), len(new)) > VALUE_WIDTH:  # show the part that differs
            old, new = f"...{old[alike - 10 :]}", f"...{new[alike - 10 :]}"
        old, new = clipped(old, VALUE_WIDTH), clipped(new, VALUE_WIDTH)
    return f"{change.component}: {change.field} {old} -> {new}"


def _way(path: list[str]) -> str:
    return plain(" > ".join(path if len(path) < 12 else [*path[:5], "...", *path[-5:]]))


def _labelled(word: str, meaning: str, lines: Sequence[str], verbose: bool) -> Iterator[str]:
    return some(lines, coloured(f"{word:<11}", meaning), verbose)


def _unfollowed(links: list[str]) -> Iterator[str]:
    if links:
        label = coloured("warning", "warning")
        yield f"{label} {count(len(links), 'link')} could not be followed. The first: {plain(links[0])}"
