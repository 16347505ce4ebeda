"""The text report of `diff`."""

from collections.abc import Iterator
from os.path import commonprefix

from sbomfit.operations.diff import Difference
from sbomfit.operations.diff.fields import FieldChange
from sbomfit.reports.terminal import clipped, labelled

VALUE_WIDTH = 40
_CONTEXT = 10  # how many characters are shown before the first one that differs


def difference_lines(difference: Difference, verbose: bool) -> Iterator[str]:
    """Yield the components and relationships that were added, removed or changed, and the violations."""
    if not difference:
        yield "No differences."
    for word, meaning, lines in (
        ("added", "good", difference.added),
        ("removed", "warning", difference.removed),
        ("changed", "note", [_change_line(change, verbose) for change in difference.changed]),
        ("new edge", "good", [" > ".join(edge) for edge in difference.added_edges]),
        ("lost edge", "warning", [" > ".join(edge) for edge in difference.removed_edges]),
        ("violation", "error", [f"{message} (BSI 3.1)" for message in difference.violations]),
    ):
        yield from labelled(word, meaning, lines, verbose)


def _change_line(change: FieldChange, verbose: bool) -> str:
    old = change.old or "-"
    new = change.new or "-"
    if not verbose:
        old, new = _shortened(old, new)
    return f"{change.component}: {change.field} {old} -> {new}"


def _shortened(old: str, new: str) -> tuple[str, str]:
    """Return `old` and `new` cut to `VALUE_WIDTH`. A long common prefix is left out, so that the difference shows."""
    common_length = len(commonprefix([old, new]))  # noqa: RUF071 (these are texts, not paths)
    is_too_long = max(len(old), len(new)) > VALUE_WIDTH
    if is_too_long and common_length > VALUE_WIDTH - _CONTEXT:
        start = common_length - _CONTEXT
        old = f"...{old[start:]}"
        new = f"...{new[start:]}"
    return clipped(old, VALUE_WIDTH), clipped(new, VALUE_WIDTH)
