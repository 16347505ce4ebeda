"""The report of `convert`."""

from collections.abc import Iterator, Sequence

from sbomfit.model.results.changes import Change, Effect
from sbomfit.model.sbom import Sbom
from sbomfit.operations.convert import Conversion
from sbomfit.reports.terminal import as_text, clipped, coloured, format_name, plain

_MEANINGS = {Effect.DROPPED: "error", Effect.WEAKENED: "warning", Effect.KEPT: "warning", Effect.MENDED: "note"}


def change_lines(changes: Sequence[Change]) -> Iterator[str]:
    """Yield a line for each thing that the output format dropped, weakened or repaired, with a count and an example."""
    for change in changes:
        effect = coloured(f"{change.effect:<8}", _MEANINGS[change.effect])
        yield f"{effect} {change.count:>6,}  {plain(change.what)} (e.g. {plain(clipped(change.example, 60))})"


def render_text(source: Sbom, conversion: Conversion, output: str) -> str:
    """Return the text report on a conversion: whether anything was lost, and each kind of change."""
    losses = "nothing was lost" if conversion.lossless else "not everything could be kept"
    headline = f"{plain(output)}: {format_name(conversion.format)}, from {format_name(source.format)}; {losses}"
    return as_text([headline, *change_lines(conversion.changes)])
