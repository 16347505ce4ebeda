"""Opening an Excel workbook (xlsx), and the escapes that it uses in text."""

import io
import re
import warnings

from msgspec import Struct
from openpyxl.cell.text import Text
from openpyxl.reader.excel import ExcelReader
from openpyxl.utils import range_boundaries
from openpyxl.xml.constants import SHARED_STRINGS, SHEET_MAIN_NS
from openpyxl.xml.functions import iterparse

from sbomfit.errors import FactsError
from sbomfit.filesystems.in_memory import open_zip
from sbomfit.filesystems.writing import uncompressed_zip

MAX_UNPACKED_BYTES = 256 << 20
MAX_COLUMNS = 200

# ECMA-376, part 1, 22.9.2.19: `_x000D_` stands for the character with that UTF-16 code.
_ESCAPES = re.compile(r"(?:_x[0-9A-Fa-f]{4}_)+")
_NEEDS_ESCAPE = re.compile(r"[\x00-\x08\x0b-\x1f]|_(?=x[0-9A-Fa-f]{4}_)")
_MERGED_RANGE = re.compile(rb"""<(?:\w+:)?mergeCell\s+ref=["']([A-Z]+\d+:[A-Z]+\d+)["']""")


class Cell(Struct, frozen=True):
    """What a cell stores: text, a number, a date, a time, a truth value or `None`."""

    value: object
    number_format: str = ""
    """How the spreadsheet shows a number or date, such as `d-mmm`."""


class MergedCell(Struct, frozen=True):
    """A cell that spans several rows. Only the first of them stores the value. Rows and columns count from 0."""

    column: int
    first_row: int
    last_row: int


class Sheet(Struct, frozen=True):
    """One sheet of a workbook."""

    title: str
    rows: list[list[Cell]]
    merged: list[MergedCell]


def read_sheets(data: bytes) -> list[Sheet]:
    """Return the sheets of a workbook, with each formula's saved result.

    Raise `FactsError` if `data` is no workbook, is damaged or is too large.
    """
    try:
        _check_members(data)
        with warnings.catch_warnings(action="ignore"):  # of styles and extensions, which do not matter here
            return _load_sheets(uncompressed_zip(data))
    except FactsError:
        raise
    except Exception as error:  # openpyxl raises many kinds
        raise FactsError(f"the workbook is damaged: {error}") from None


def escape(text: str) -> str:
    """Return `text` as a cell must store it. Unescaped, a spreadsheet would show `_x8664_` as one character."""
    return _NEEDS_ESCAPE.sub(lambda character: f"_x{ord(character[0]):04X}_", text)


def _unescape(text: str) -> str:
    return _ESCAPES.sub(_escaped_characters, text)


def _escaped_characters(escapes: re.Match[str]) -> str:
    digits = escapes[0].replace("_", "").replace("x", "")
    return bytes.fromhex(digits).decode("utf-16-be", errors="replace")


def _check_members(data: bytes) -> None:
    """Raise `FactsError` if the zip archive is not a workbook, or is too large to unpack."""
    with open_zip(data) as listed:
        members = list(listed)
    if not any(member.name.startswith("xl/") for member in members):
        raise FactsError("this is not an Excel workbook; save it as xlsx or CSV")
    if sum(member.size for member in members) > MAX_UNPACKED_BYTES:
        raise FactsError(f"the workbook unpacks to more than {MAX_UNPACKED_BYTES >> 20} MiB")


class _Reader(ExcelReader):
    """openpyxl's reader, changed to leave all escapes in the text.

    openpyxl resolves only the escaped underscore, after which `_x000D_` could be an escape or the user's own letters.
    """

    def read_strings(self) -> None:
        part = self.package.find(SHARED_STRINGS)  # type: ignore[no-untyped-call]
        if part is None:
            return
        with self.archive.open(part.PartName[1:]) as source:
            for _, node in iterparse(source):
                if node.tag == f"{{{SHEET_MAIN_NS}}}si":
                    text = Text.from_tree(node)
                    self.shared_strings.append(text.content if text else "")
                    node.clear()


def _load_sheets(data: bytes) -> list[Sheet]:
    reader = _Reader(io.BytesIO(data), read_only=True, data_only=True)
    reader.read()
    paths = {listed.name: link.target for listed, link in reader.parser.find_sheets()}
    sheets = []
    for sheet in reader.wb.worksheets:
        sheet.reset_dimensions()  # some programs state a wrong size
        rows = [[_cell(one.value, one.number_format) for one in row[:MAX_COLUMNS]] for row in sheet.iter_rows()]
        merged = _merged_cells(reader.archive.read(paths[sheet.title]))
        sheets.append(Sheet(sheet.title, rows, merged))
    return sheets


def _cell(value: object, number_format: str | None) -> Cell:
    if isinstance(value, str):
        return Cell(_unescape(value))
    return Cell(value, number_format or "")


def _merged_cells(sheet_xml: bytes) -> list[MergedCell]:
    """Return a sheet's merged cells. openpyxl leaves them out when it reads row by row."""
    merged = []
    for cell_range in _MERGED_RANGE.findall(sheet_xml):
        column, first_row, _, last_row = range_boundaries(cell_range.decode())
        if column and first_row and last_row:
            merged.append(MergedCell(column - 1, first_row - 1, last_row - 1))
    return merged
