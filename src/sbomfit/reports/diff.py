"""The text report of `diff`."""

from collections.abc import Iterator
from itertools import takewhile
from operator import eq

from sbomfit.operations.diff import Difference
from sbomfit.operations.diff.fields import FieldChange
from sbomfit.reports.terminal import clipped, labelled

VALUE_WIDTH = 40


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
        yield from labelled(word, meaning, lines, verbose)


def _change(change: FieldChange, verbose: bool) -> str:
    old, new = change.old or "-", change.new or "-"
    if not verbose:
        alike = sum(1 for _ in takewhile(bool, map(eq, old, new)))
        if alike > VALUE_WIDTH - 10 and max(len(old), len(new)) > VALUE_WIDTH:  # show the part that differs
            old, new = f"...{old[alike - 10 :]}", f"...{new[alike - 10 :]}"
        old, new = clipped(old, VALUE_WIDTH), clipped(new, VALUE_WIDTH)
    return f"{change.component}: {change.field} {old} -> {new}"
