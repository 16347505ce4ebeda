"""The to-do file of `fix` and `create` as an Excel workbook."""

from collections.abc import Sequence

from sbomfit.edit.gaps import Gap
from sbomfit.facts.spreadsheet import NOTE_COLUMN
from sbomfit.facts.values import KINDS
from sbomfit.model.component import Completeness
from sbomfit.model.sbom import SBOM_TYPES
from sbomfit.reports.terminal import plain
from sbomfit.reports.todo import sheet
from sbomfit.reports.todo.wording import MEANINGS, notes

_CHOICES: dict[str, Sequence[str]] = {
    "kind": KINDS,
    "contents": list(Completeness),
    "accept_unopened": ("true", "false"),
    "shipped": ("true", "false"),
    "dependencies": list(Completeness),
    "type": SBOM_TYPES,
}
_WIDTHS = {"match": 44, "creator": 36, "supplier": 36, "license": 28, NOTE_COLUMN: 100}


def as_workbook(gaps: Sequence[Gap]) -> bytes:
    """Return the to-do file as an xlsx workbook with a row for each of `gaps`."""
    keys = dict.fromkeys(key for gap in gaps for key in _asked_keys(gap))
    names = ["match", *keys, NOTE_COLUMN]
    columns = [sheet.Column(name, MEANINGS[name], _WIDTHS.get(name, 20), _CHOICES.get(name, ())) for name in names]
    return sheet.as_workbook("facts", columns, map(_row, gaps))


def _row(gap: Gap) -> sheet.Row:
    note = "\n".join(map(plain, notes(gap)))
    return {"match": gap.match, NOTE_COLUMN: note}, _asked_keys(gap)


def _asked_keys(gap: Gap) -> list[str]:
    """Return the columns that the user should fill in for `gap`.

    If `file` is asked for, `kind` is offered too, because a component kind such as "logical" says that there is no
    file.
    """
    keys = list(gap.keys)
    if "file" in keys:
        keys.append("kind")
    return keys
