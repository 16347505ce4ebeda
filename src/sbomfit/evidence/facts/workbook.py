"""Facts in an Excel workbook (xlsx)."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from datetime import date

import openpyxl
from openpyxl.utils import get_column_letter

from sbomfit.errors import FactsError
from sbomfit.evidence.facts.spreadsheet import NO_HEADER, Row, Table, header_of, read_rows

MAX_UNPACKED_BYTES = 256 << 20
MAX_COLUMNS = 200

Values = list[tuple[object, ...]]


def read_workbook(data: bytes, notes: list[str]) -> list[Row]:
    """Return the rows of each sheet that has a column `match`. A formula counts as its saved result."""
    sheets = {}
    for title, values in _sheets(data).items():
        width = max(map(len, values), default=0)
        table = [[*map(_as_text, row), *[""] * (width - len(row))] if row else [] for row in values]
        if header_of(table):
            sheets[title] = table, values
    if not sheets:
        raise FactsError(f"no sheet has facts: {NO_HEADER}")
    rows = []
    for title, (table, values) in sheets.items():
        sheet = f"sheet {title!r}, " if len(sheets) > 1 else ""
        for cell in _converted_versions(table, values):
            cause = "is a number or a date, so a version such as 1.10 may have been changed"
            raise FactsError(f"{sheet}cell {cell}: the version {cause}; format the cell as text and type it again")
        rows += read_rows(table, notes, sheet)
    return rows


def _sheets(data: bytes) -> dict[str, Values]:
    try:
        members = zipfile.ZipFile(io.BytesIO(data)).infolist()
        if not any(member.filename.startswith("xl/") for member in members):
            raise FactsError("this is no Excel workbook; save it as xlsx or CSV")
        if sum(member.file_size for member in members) > MAX_UNPACKED_BYTES:
            raise FactsError(f"the workbook unpacks to more than {MAX_UNPACKED_BYTES >> 20} MiB")
        with warnings.catch_warnings(action="ignore"):  # of styles and extensions, which do not matter here
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            for sheet in book.worksheets:
                sheet.reset_dimensions()  # some programs state a wrong size
            return {s.title: [row[:MAX_COLUMNS] for row in s.iter_rows(values_only=True)] for s in book.worksheets}
    except FactsError:
        raise
    except Exception as error:  # openpyxl raises many kinds
        raise FactsError(f"the workbook is damaged: {error}") from None


def _as_text(value: object) -> str:
    if isinstance(value, date):
        return f"{value:%Y-%m-%d}"
    return "" if value is None else str(value).strip()


def _converted_versions(table: Table, values: Values) -> Iterator[str]:
    """Yield the cells in which the spreadsheet has made a fraction or a date of a version."""
    start, header = header_of(table) or (0, [])
    for index in (index for index, name in enumerate(header) if name == "version"):
        for number, cells in enumerate(values[start:], start + 1):
            if index < len(cells) and isinstance(cells[index], float | date):
                yield f"{get_column_letter(index + 1)}{number}"
