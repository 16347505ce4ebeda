"""The to-do file as an Excel workbook. Every cell is text, so 1.10 stays 1.10 and nothing becomes a formula."""

import io
from collections.abc import Sequence

from openpyxl import Workbook
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.comments import Comment
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.datavalidation import DataValidation
from openpyxl.worksheet.worksheet import Worksheet

from sbomfit.edit.gaps import Gap
from sbomfit.facts.spreadsheet import NOTE_COLUMN
from sbomfit.facts.values import KINDS
from sbomfit.model.component import Completeness
from sbomfit.model.sbom import SBOM_TYPES
from sbomfit.reports.terminal import plain
from sbomfit.reports.todo.wording import MEANINGS, notes

_TEXT_FORMAT = "@"
_LAST_ROW = 1_048_576
_CHOICES: dict[str, Sequence[str]] = {"kind": KINDS, "dependencies": list(Completeness), "type": SBOM_TYPES}
_WIDTHS = {"match": 44, "creator": 36, "supplier": 36, "license": 28, NOTE_COLUMN: 100}
_ASKED, _HEADER = PatternFill("solid", fgColor="FFF2CC"), PatternFill("solid", fgColor="E7ECF0")
_LINE = Side("thin", "BFBFBF")
_FRAME = Border(_LINE, _LINE, _LINE, _LINE)
_LINE_HEIGHT = 15
_WRAPPED = Alignment(wrap_text=True, vertical="top")


def as_workbook(gaps: Sequence[Gap]) -> bytes:
    asked = [[*gap.keys, *["kind"] * ("file" in gap.keys)] for gap in gaps]
    columns = ["match", *dict.fromkeys(key for keys in asked for key in keys), NOTE_COLUMN]
    book = Workbook()
    sheet = book.worksheets[0]
    sheet.title, sheet.freeze_panes = "facts", "B2"
    for index, name in enumerate(columns, 1):
        _add_column(sheet, index, name)
    for number, (gap, keys) in enumerate(zip(gaps, asked, strict=True), 2):
        # A workbook cannot hold control characters, and the wildcard matches them.
        texts = {"match": ILLEGAL_CHARACTERS_RE.sub("*", gap.match), NOTE_COLUMN: "\n".join(map(plain, notes(gap)))}
        lines = max(sum(1 + len(line) // _WIDTHS[name] for line in text.split("\n")) for name, text in texts.items())
        sheet.row_dimensions[number].height = _LINE_HEIGHT * min(lines, 8) + 3
        for index, name in enumerate(columns, 1):
            cell = sheet.cell(number, index, texts.get(name))
            cell.number_format, cell.alignment = _TEXT_FORMAT, _WRAPPED
            if name in texts:
                cell.data_type = "s"  # openpyxl takes a text that starts with = for a formula
            elif name in keys:
                cell.fill, cell.border = _ASKED, _FRAME
    book.save(content := io.BytesIO())
    return content.getvalue()


def _add_column(sheet: Worksheet, index: int, name: str) -> None:
    letter, heading = get_column_letter(index), sheet.cell(1, index, name)
    heading.font, heading.fill = Font(bold=True), _HEADER
    heading.comment = Comment(MEANINGS[name], "sbomfit", height=110, width=320)
    sheet.column_dimensions[letter].width = _WIDTHS.get(name, 20)
    sheet.column_dimensions[letter].number_format = _TEXT_FORMAT  # for the rows that a person adds
    if name in _CHOICES:
        choice = DataValidation("list", f'"{",".join(_CHOICES[name])}"', allow_blank=True, showErrorMessage=True)
        choice.add(f"{letter}2:{letter}{_LAST_ROW}")
        sheet.add_data_validation(choice)
