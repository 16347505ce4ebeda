"""Reading the user's facts from an Excel workbook (xlsx)."""

import io
import warnings
from datetime import date

import openpyxl
from openpyxl.utils import get_column_letter

from sbomfit.errors import FactsError
from sbomfit.facts.spreadsheet import NO_HEADER, Row, Table, header_of, read_rows
from sbomfit.filesystems.in_memory import open_zip
from sbomfit.filesystems.writing import uncompressed_zip

MAX_UNPACKED_BYTES = 256 << 20
MAX_COLUMNS = 200

Values = list[tuple[object, ...]]


def read_workbook(data: bytes, notes: list[str]) -> list[Row]:
    """Return the rows of each sheet in an xlsx facts file that has a header row, and append warnings to `notes`.

    A formula counts as its saved result. Raise `FactsError` if the workbook is damaged or too large, if no sheet has a
    header row, or if Excel has turned a version into a decimal number or a date.
    """
    sheets = _read_sheets(data)
    tables = {title: _as_table(values) for title, values in sheets.items()}
    titles_with_facts = [title for title, table in tables.items() if header_of(table)]
    if not titles_with_facts:
        raise FactsError(f"no sheet has facts: {NO_HEADER}")
    rows = []
    for title in titles_with_facts:
        place = f"sheet {title!r}, " if len(titles_with_facts) > 1 else ""
        cell = _first_converted_version(tables[title], sheets[title])
        if cell:
            cause = "is a number or a date, so a version such as 1.10 may have been changed"
            raise FactsError(f"{place}cell {cell}: the version {cause}; format the cell as text and type it again")
        rows += read_rows(tables[title], notes, place)
    return rows


def _read_sheets(data: bytes) -> dict[str, Values]:
    """Return the values of each sheet, by its title."""
    try:
        _check_members(data)
        with warnings.catch_warnings(action="ignore"):  # of styles and extensions, which do not matter here
            return _load_values(uncompressed_zip(data))
    except FactsError:
        raise
    except Exception as error:  # openpyxl raises many kinds
        raise FactsError(f"the workbook is damaged: {error}") from None


def _check_members(data: bytes) -> None:
    """Raise `FactsError` if the zip archive is not a workbook, or is too large to unpack."""
    with open_zip(data) as listed:
        members = list(listed)
    if not any(member.name.startswith("xl/") for member in members):
        raise FactsError("this is not an Excel workbook; save it as xlsx or CSV")
    if sum(member.size for member in members) > MAX_UNPACKED_BYTES:
        raise FactsError(f"the workbook unpacks to more than {MAX_UNPACKED_BYTES >> 20} MiB")


def _load_values(data: bytes) -> dict[str, Values]:
    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    sheets: dict[str, Values] = {}
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # some programs state a wrong size
        sheets[sheet.title] = [row[:MAX_COLUMNS] for row in sheet.iter_rows(values_only=True)]
    return sheets


def _as_table(values: Values) -> Table:
    """Convert a sheet's cell values to strings, and pad each non-empty row to the width of the widest row."""
    width = max(map(len, values), default=0)
    table = []
    for row in values:
        cells = [_as_text(value) for value in row]
        if cells:
            cells += [""] * (width - len(cells))
        table.append(cells)
    return table


def _as_text(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, date):
        return f"{value:%Y-%m-%d}"
    return str(value).strip()


def _first_converted_version(table: Table, values: Values) -> str | None:
    """Return the first cell, such as `B2`, in which Excel has turned a version into a decimal number or a date.

    Return `None` if there is no such cell. The conversion loses data: version 1.10 becomes 1.1.
    """
    start, header = header_of(table) or (0, [])
    version_columns = [column for column, name in enumerate(header) if name == "version"]
    for column in version_columns:
        for row_number, row in enumerate(values[start:], start + 1):
            if column < len(row) and isinstance(row[column], float | date):
                return f"{get_column_letter(column + 1)}{row_number}"
    return None
