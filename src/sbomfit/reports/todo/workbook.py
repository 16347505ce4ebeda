"""The to-do file as an Excel workbook. Every cell is text, so 1.10 stays 1.10 and nothing becomes a formula."""

import io
from collections.abc import Sequence
from datetime import datetime
from typing import cast

from openpyxl import Workbook
from openpyxl.comments import Comment
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.datavalidation import DataValidation
from openpyxl.worksheet.worksheet import Worksheet
from openpyxl.xml.constants import ARC_CORE
from openpyxl.xml.functions import tostring

from sbomfit.edit.gaps import Gap
from sbomfit.facts.spreadsheet import NOTE_COLUMN
from sbomfit.facts.values import KINDS
from sbomfit.facts.xlsx import escape
from sbomfit.filesystems.writing import redated_zip
from sbomfit.formats.writing.stamp import now
from sbomfit.model.component import Completeness
from sbomfit.model.sbom import SBOM_TYPES
from sbomfit.reports.terminal import plain
from sbomfit.reports.todo.wording import MEANINGS, notes

_TEXT_FORMAT = "@"
_LAST_ROW = 1_048_576
_CHOICES: dict[str, Sequence[str]] = {
    "kind": KINDS,
    "contents": list(Completeness),
    "accept_unopened": ("true", "false"),
    "shipped": ("true", "false"),
    "dependencies": list(Completeness),
    "type": SBOM_TYPES,
}
_WIDTHS = {"match": 44, "creator": 36, "supplier": 36, "license": 28, NOTE_COLUMN: 100}
_ASKED = PatternFill("solid", fgColor="FFF2CC")
_HEADER = PatternFill("solid", fgColor="E7ECF0")
_LINE = Side("thin", "BFBFBF")
_FRAME = Border(_LINE, _LINE, _LINE, _LINE)
_LINE_HEIGHT = 15
_MAX_LINES = 8
_WRAPPED = Alignment(wrap_text=True, vertical="top")


def as_workbook(gaps: Sequence[Gap]) -> bytes:
    """Return the to-do file as an xlsx workbook with a row for each of `gaps`. The cells to fill in are coloured."""
    keys = dict.fromkeys(key for gap in gaps for key in _asked_keys(gap))
    columns = ["match", *keys, NOTE_COLUMN]
    book = Workbook()
    sheet = book.worksheets[0]
    sheet.title = "facts"
    sheet.freeze_panes = "B2"
    for index, name in enumerate(columns, 1):
        _add_column(sheet, index, name)
    for number, gap in enumerate(gaps, 2):
        _add_row(sheet, number, gap, columns)
    return workbook_bytes(book)


def workbook_bytes(book: Workbook) -> bytes:
    """Return the file for `book`. Its dates follow `SOURCE_DATE_EPOCH`, for which openpyxl has no setting."""
    content = io.BytesIO()
    book.save(content)
    moment = datetime.fromisoformat(now())
    book.properties.created = moment
    book.properties.modified = moment
    properties = cast("bytes", tostring(book.properties.to_tree()))  # its stubs say `str`, but it encodes the text
    return redated_zip(content.getvalue(), {ARC_CORE: properties}, moment)


def _asked_keys(gap: Gap) -> list[str]:
    """Return the columns that the user should fill in for `gap`.

    If `file` is asked for, `kind` is offered too, because a component kind such as "logical" says that there is no
    file.
    """
    keys = list(gap.keys)
    if "file" in keys:
        keys.append("kind")
    return keys


def _add_row(sheet: Worksheet, number: int, gap: Gap, columns: list[str]) -> None:
    """Write `gap` into row `number` of `sheet`: its match pattern, its note, and coloured blanks for the answers."""
    texts = {
        "match": escape(gap.match),
        NOTE_COLUMN: escape("\n".join(map(plain, notes(gap)))),
    }
    line_count = max(_wrapped_line_count(text, _WIDTHS[name]) for name, text in texts.items())
    sheet.row_dimensions[number].height = _LINE_HEIGHT * min(line_count, _MAX_LINES) + 3

    asked_keys = _asked_keys(gap)
    for index, name in enumerate(columns, 1):
        cell = sheet.cell(number, index, texts.get(name))
        cell.number_format = _TEXT_FORMAT
        cell.alignment = _WRAPPED
        if name in texts:
            cell.data_type = "s"  # openpyxl takes a text that starts with = for a formula
        elif name in asked_keys:
            cell.fill = _ASKED
            cell.border = _FRAME


def _wrapped_line_count(text: str, width: int) -> int:
    return sum(1 + len(line) // width for line in text.split("\n"))


def _add_column(sheet: Worksheet, index: int, name: str) -> None:
    """Add the column `name` to `sheet`, with a heading, an explanatory comment and a drop-down list if it has
    choices.
    """
    letter = get_column_letter(index)
    heading = sheet.cell(1, index, name)
    heading.font = Font(bold=True)
    heading.fill = _HEADER
    heading.comment = Comment(MEANINGS[name], "sbomfit", height=110, width=320)
    sheet.column_dimensions[letter].width = _WIDTHS.get(name, 20)
    sheet.column_dimensions[letter].number_format = _TEXT_FORMAT  # for the rows that a person adds
    if name in _CHOICES:
        choice = DataValidation("list", f'"{",".join(_CHOICES[name])}"', allow_blank=True, showErrorMessage=True)
        choice.add(f"{letter}2:{letter}{_LAST_ROW}")
        sheet.add_data_validation(choice)
