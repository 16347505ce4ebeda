"""Reading the user's facts from an Excel workbook (xlsx)."""

from datetime import date

from openpyxl.utils import get_column_letter

from sbomfit.errors import FactsError
from sbomfit.facts.spreadsheet import NO_HEADER, NOTE_COLUMN, Row, Table, header_of, is_known_column, read_rows
from sbomfit.facts.values import YES_OR_NO_KEYS
from sbomfit.facts.xlsx import Cell, Sheet, read_sheets

_RETYPE = "format the cell as text and type it again"


def read_workbook(data: bytes, notes: list[str]) -> list[Row]:
    """Return the rows of each sheet in an xlsx facts file that has a header row, and append warnings to `notes`.

    A formula counts as its saved result, and a merged cell counts for each of its rows. Raise `FactsError` if the
    workbook is damaged or too large, if no sheet has a header row, or if the spreadsheet has converted a text, such as
    the version 2.0 to the number 2.
    """
    rows = []
    for place, sheet, table in _sheets_with_header(data):
        _check_conversions(sheet, table, place, notes)
        rows += read_rows(table, notes, place)
    return rows


def read_tables(data: bytes) -> list[tuple[str, Table]]:
    """Return the text of each sheet that has a header row, after the prefix by which messages name the sheet."""
    return [(place, table) for place, _, table in _sheets_with_header(data)]


def _sheets_with_header(data: bytes) -> list[tuple[str, Sheet, Table]]:
    """Return each sheet that has a header row, with its prefix for messages and its text."""
    tables = [(sheet, _as_table(sheet)) for sheet in read_sheets(data)]
    with_header = [(sheet, table) for sheet, table in tables if header_of(table)]
    if not with_header:
        raise FactsError(f"no sheet has facts: {NO_HEADER}")
    sheets = []
    for sheet, table in with_header:
        _repeat_merged_cells(sheet, table)
        sheets.append((f"sheet {sheet.title!r}, " if len(with_header) > 1 else "", sheet, table))
    return sheets


def _as_table(sheet: Sheet) -> Table:
    """Convert a sheet's cell values to strings, and pad each non-empty row to the width of the widest row."""
    width = max(map(len, sheet.rows), default=0)
    table = []
    for row in sheet.rows:
        cells = [_as_text(cell.value) for cell in row]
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


def _repeat_merged_cells(sheet: Sheet, table: Table) -> None:
    """Copy the text of each merged cell below the header to the other filled rows that it spans."""
    start, header = header_of(table) or (0, [])
    for merged in sheet.merged:
        if merged.first_row < start or merged.column >= len(header):
            continue
        rows = table[merged.first_row : merged.last_row + 1]
        text = rows[0][merged.column] if rows and rows[0] else ""
        for row in rows[1:]:
            if any(row):
                row[merged.column] = text


def _check_conversions(sheet: Sheet, table: Table, place: str, notes: list[str]) -> None:
    """Raise `FactsError` for the first cell whose typed text is lost, and append a warning if it only may be."""
    start, header = header_of(table) or (0, [])
    columns = {index: name for index, name in enumerate(header) if name != NOTE_COLUMN and is_known_column(name)}
    for row_number, row in enumerate(sheet.rows[start:], start + 1):
        for index, cell in enumerate(row):
            if index not in columns or _is_as_typed(columns[index], cell):
                continue
            address = f"{place}cell {get_column_letter(index + 1)}{row_number}"
            if not _is_harmless_number(columns[index], cell):
                raise FactsError(f"{address}: {_conversion(columns[index], cell)}")
            notes.append(f"{address}: the {columns[index]} is the number {cell.value}; if that is wrong, {_RETYPE}")


def _is_as_typed(column: str, cell: Cell) -> bool:
    if cell.value is None or isinstance(cell.value, str):
        return True
    if isinstance(cell.value, bool):
        return column in YES_OR_NO_KEYS
    return column == "end_of_life" and isinstance(cell.value, date) and _shows_day_and_year(cell.number_format)


def _shows_day_and_year(number_format: str) -> bool:
    """Return whether a date is shown in full. For `March 2030` or `4 March`, a spreadsheet makes up what is missing."""
    letters = number_format.lower()
    return "d" in letters and "y" in letters


def _is_harmless_number(column: str, cell: Cell) -> bool:
    """Return whether `cell` has a whole number that was probably typed so, such as the name 2048.

    Such a version counts too, since release 0.2.0 read it, unless the cell shows it in another way, such as 2.0.
    """
    if type(cell.value) is not int:
        return False
    if column == "version":
        return cell.number_format in ("General", "0", "@")
    return column in ("match", "name", "copyright", "aliases", "depends_on")


def _conversion(column: str, cell: Cell) -> str:
    """Return the error message for a cell that does not hold the text that was typed."""
    if column == "end_of_life":
        return "the end_of_life is not shown with a day, a month and a year; write YYYY-MM-DD"
    if isinstance(cell.value, bool):
        return f"the {column} is a truth value, and no text; {_RETYPE}"
    return f"the {column} is a number or a date, so a value such as 2.0 or 1.10 may have been changed; {_RETYPE}"
