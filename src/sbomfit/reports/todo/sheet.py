"""Writing a to-do file as an Excel workbook. Every cell is text, so 1.10 stays 1.10 and nothing becomes a formula."""

import io
from collections.abc import Container, Iterable, Mapping, Sequence
from datetime import datetime
from typing import NamedTuple, cast

from openpyxl import Workbook
from openpyxl.comments import Comment
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.datavalidation import DataValidation
from openpyxl.worksheet.worksheet import Worksheet
from openpyxl.xml.constants import ARC_CORE
from openpyxl.xml.functions import tostring

from sbomfit.facts.xlsx import escape
from sbomfit.filesystems.writing import redated_zip
from sbomfit.formats.writing.stamp import now

_TEXT_FORMAT = "@"
_LAST_ROW = 1_048_576
_ASKED = PatternFill("solid", fgColor="FFF2CC")
_HEADER = PatternFill("solid", fgColor="E7ECF0")
_LINE = Side("thin", "BFBFBF")
_FRAME = Border(_LINE, _LINE, _LINE, _LINE)
_LINE_HEIGHT = 15
_MAX_LINES = 8
_WRAPPED = Alignment(wrap_text=True, vertical="top")


class Column(NamedTuple):
    """One column of the sheet."""

    name: str
    meaning: str
    """The comment on its heading."""
    width: int
    choices: Sequence[str] = ()
    """The values in its drop-down list."""


Row = tuple[Mapping[str, str], Container[str]]
"""A row's texts by column, and the columns that the user should fill in."""


def as_workbook(title: str, columns: Sequence[Column], rows: Iterable[Row]) -> bytes:
    """Return an xlsx workbook with one sheet. The cells to fill in are coloured."""
    book = Workbook()
    sheet = book.worksheets[0]
    sheet.title = title
    sheet.freeze_panes = "B2"
    for index, column in enumerate(columns, 1):
        _add_column(sheet, index, column)
    for number, row in enumerate(rows, 2):
        _add_row(sheet, number, row, columns)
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


def _add_row(sheet: Worksheet, number: int, row: Row, columns: Sequence[Column]) -> None:
    texts, asked_names = row
    line_count = 1
    for index, column in enumerate(columns, 1):
        text = escape(texts.get(column.name, ""))
        line_count = max(line_count, _wrapped_line_count(text, column.width))
        cell = sheet.cell(number, index, text or None)
        cell.number_format = _TEXT_FORMAT
        cell.alignment = _WRAPPED
        if text:
            cell.data_type = "s"  # openpyxl takes a text that starts with = for a formula
        if column.name in asked_names:
            cell.fill = _ASKED
            cell.border = _FRAME
    sheet.row_dimensions[number].height = _LINE_HEIGHT * min(line_count, _MAX_LINES) + 3


def _wrapped_line_count(text: str, width: int) -> int:
    return sum(1 + len(line) // width for line in text.split("\n"))


def _add_column(sheet: Worksheet, index: int, column: Column) -> None:
    """Add a column to `sheet`, with its heading, its comment, and a drop-down list if it has choices."""
    letter = get_column_letter(index)
    heading = sheet.cell(1, index, column.name)
    heading.font = Font(bold=True)
    heading.fill = _HEADER
    heading.comment = Comment(column.meaning, "sbomfit", height=110, width=320)
    sheet.column_dimensions[letter].width = column.width
    sheet.column_dimensions[letter].number_format = _TEXT_FORMAT  # for the rows that a person adds
    if column.choices:
        choice = DataValidation("list", f'"{",".join(column.choices)}"', allow_blank=True, showErrorMessage=True)
        choice.add(f"{letter}2:{letter}{_LAST_ROW}")
        sheet.add_data_validation(choice)
