"""The text reports of `find`, `diff` and `vex`."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from sbomfit.evidence.vex.statement import Impact
from sbomfit.model.values import count
from sbomfit.operations.diff import Difference
from sbomfit.operations.find import Hit
from sbomfit.operations.vex import Exposure
from sbomfit.reports.terminal import clipped, coloured, plain

SHOWN = 20

_MEANINGS = {Impact.AFFECTED: "error", Impact.UNDER_INVESTIGATION: "warning"}


def _way(path: list[str]) -> str:
    return plain(" > ".join(path if len(path) < 12 else [*path[:5], "...", *path[-5:]]))


def _some(word: str, meaning: str, lines: Sequence[str], verbose: bool) -> Iterator[str]:
    yield from (f"{coloured(f'{word:<10}', meaning)} {plain(line)}\n" for line in lines[: None if verbose else SHOWN])
    if len(lines) > SHOWN and not verbose:
        yield f"    and {len(lines) - SHOWN:,} more\n"


def hits_text(hits: list[Hit], searched: int, unfollowed: list[str]) -> str:
    lines = []
    for sbom, group in groupby(hits, lambda hit: hit.sbom):
        lines.append(f"{plain(sbom)}\n")
        for hit in group:
            remarks = ["version unknown"] * (not hit.version) + [f"in {hit.listed_in}"] * (hit.listed_in != sbom)
            lines.append(f"  {_way(hit.path)}{plain(' (' + ', '.join(remarks) + ')') * bool(remarks)}\n")
    total = (
        f"{count(len(hits), 'match', 'matches')} in {len({hit.sbom for hit in hits}):,} of {count(searched, 'SBOM')}\n"
    )
    if unfollowed:
        links = count(len(unfollowed), "link")
        lines.append(
            f"{coloured('warning', 'warning')} {links} could not be followed, such as {plain(unfollowed[0])}\n"
        )
    return "".join([*lines, total])


def difference_text(difference: Difference, verbose: bool) -> str:
    changes = [
        f"{c.component}: {c.field} {clipped(c.old or '-', 40)} -> {clipped(c.new or '-', 40)}"
        for c in difference.changed
    ]
    sections = (
        ("added", "good", difference.added),
        ("removed", "warning", difference.removed),
        ("changed", "note", changes),
        ("new edge", "good", [" > ".join(edge) for edge in difference.added_edges]),
        ("lost edge", "warning", [" > ".join(edge) for edge in difference.removed_edges]),
        ("violation", "error", [f"{message} (BSI 3.1)" for message in difference.violations]),
    )
    return "".join(line for section in sections for line in _some(*section, verbose)) or "No differences.\n"


def exposure_text(exposure: Exposure, verbose: bool) -> str:
    lines = []
    for name, group in groupby(exposure.assessments, lambda assessment: assessment.vulnerability):
        lines.append(f"{plain(name)}\n")
        for found in group:
            status = coloured(f"{found.status.replace('_', ' '):<19}", _MEANINGS.get(found.status, "good"))
            remarks = (
                found.versions and f", if its version is {found.versions}",
                found.detail and f" ({clipped(found.detail, 50)})",
            )
            lines.append(f"  {status} {_way(found.path)}{plain(''.join(filter(None, remarks)))}\n")
    others = [f"{found.vulnerability} {found.status}: {found.component}" for found in exposure.unmatched]
    verdict = (
        "Something is or may be affected."
        if exposure.may_be_affected
        else "No statement says that anything is affected."
    )
    return "".join([*lines, *_some("unmatched", "note", others, verbose), f"{verdict}\n"])
