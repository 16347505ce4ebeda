"""Reading the user's facts from CSV files and spreadsheet tables."""

import csv
import io
import re
from collections.abc import Iterable
from contextlib import suppress
from difflib import get_close_matches
from itertools import zip_longest
from typing import Any

from sbomfit.errors import FactsError, ReadError
from sbomfit.facts.csv_versions import check_versions
from sbomfit.facts.dates import is_day_first, parse_date
from sbomfit.facts.declared import DECLARING_KEYS, SUBJECT_KEYS
from sbomfit.facts.values import COMPONENT_KEYS, LIST_KEYS, SBOM_KEYS, set_nested
from sbomfit.formats.syntax.decoding import to_utf8
from sbomfit.model.values import quote

Table = list[list[str]]
Row = tuple[str, str, dict[str, Any]]
"""One parsed row: its place for messages (`row 3`), its `match` if any, and its other cells as a TOML table."""

NOTE_COLUMN = "note"
NO_HEADER = "no header row with a column 'match'"
_KEYS = (*COMPONENT_KEYS, *SBOM_KEYS, *DECLARING_KEYS)
_LIST_COLUMNS = (*LIST_KEYS, *DECLARING_KEYS)
_END = "end"
"""Appended as a last row. If it ends up inside another row's cell, a quotation mark was never closed."""
_MAX_HEADER_ROW = 20
# What a spreadsheet shows for a lookup without a result.
_NO_ANSWER = re.compile(r"#(?:N/[ABD]|NV)")
# What it shows for another error, such as #NAME? for a text that it took for a formula, and for a narrow column.
_ERROR = re.compile(r"#[^\W\d_][\w/]*[!?]|#{3,}|(?:Err|Fehler):\d{3}")
_FORMULA_START = ("=", "+", "-", "@", "\t", "\r", "'")
_MARKED_NUMBER = re.compile(r"^'(?=\d)")
_CELL_BOUNDARY = re.compile(r"[,;\t\r\n]")
_LIST_SEPARATOR = re.compile(r"\s*[|\n]\s*")
_NESTED_KEY_PREFIX = re.compile(r"^(creator|supplier|hashes)_")


def as_csv(header: Iterable[str], rows: Iterable[Iterable[str]]) -> bytes:
    """Return a CSV file in which no cell is taken for a formula. A byte-order mark tells spreadsheets it is UTF-8."""
    table = io.StringIO()
    writer = csv.writer(table, quoting=csv.QUOTE_ALL)
    writer.writerow(header)
    for row in rows:
        writer.writerow(map(as_text_cell, row))
    return table.getvalue().encode("utf-8-sig")


def as_text_cell(value: str) -> str:
    """Return the value with an apostrophe in front, if a spreadsheet would take it for a formula."""
    return f"'{value}" if value.lstrip(" ").startswith(_FORMULA_START) else value


def _from_text_cell(cell: str) -> str:
    """Return the cell without the apostrophe that `as_text_cell` adds."""
    cell = cell.strip()
    if cell.startswith("'") and cell[1:].lstrip(" ").startswith(_FORMULA_START):
        return cell[1:].strip()
    return cell


def decode(data: bytes, warnings: list[str]) -> str:
    """Return the text of a CSV file. One that is not valid Unicode is read as Windows-1252, with a warning."""
    try:
        return to_utf8(data).decode()
    except ReadError:
        source = data.decode("cp1252", errors="replace")
    sample = next((cell for cell in _CELL_BOUNDARY.split(source) if not cell.isascii()), "")
    warnings.append(f"it is not UTF-8, and was read as Windows-1252; if {quote(sample, 40)} is wrong, save it as UTF-8")
    return source


def csv_table(source: str) -> Table:
    """Parse CSV text into rows of cells.

    The delimiter is the first of comma, semicolon and tab that yields a header row. Raise `FactsError` if no delimiter
    does, or if the text is not well-formed CSV.
    """
    for delimiter in ",;\t":
        # Append an end marker. An unclosed quotation mark then shows as a line break in the last cell.
        rows = _split_cells(f"{source}\n{_END}", delimiter)
        if not header_of(rows):
            continue
        last_cell = rows[-1][-1].removesuffix(_END).strip()
        if "\n" in last_cell:
            raise FactsError(f"row {len(rows)}: a quotation mark is never closed")
        rows[-1][-1] = last_cell
        return [list(map(_from_text_cell, row)) for row in rows]
    raise FactsError(NO_HEADER)


def read_csv(source: str, warnings: list[str]) -> list[Row]:
    """Return the entries of a facts file in CSV, and append warnings to `warnings`.

    Raise `FactsError` as `csv_table` and `read_rows` do, and for a version that a spreadsheet has surely converted.
    """
    rows = read_rows(csv_table(source), warnings)
    versions = {place: table["version"] for place, _, table in rows if isinstance(table.get("version"), str)}
    warnings += check_versions(versions)
    for place, _, table in rows:
        if place in versions:
            table["version"] = _MARKED_NUMBER.sub("", versions[place])
    return rows


def _split_cells(source: str, delimiter: str) -> Table:
    try:
        return list(csv.reader(io.StringIO(source, newline=""), delimiter=delimiter))
    except csv.Error as error:
        raise FactsError(f"not well-formed CSV: {error}") from None


def header_of(table: Table) -> tuple[int, list[str]] | None:
    """Return the header's row number and its column names, such as `end_of_life`, or `None` if there is no header.

    The header is the first row with a cell `match`, or else with `name` and `inside` or `owns`. A title may stand
    above it.
    """
    rows = [list(map(_column_name, row)) for row in table[:_MAX_HEADER_ROW]]
    for number, names in enumerate(rows, 1):
        if "match" in names:
            return number, names
    for number, names in enumerate(rows, 1):
        if "name" in names and not set(names).isdisjoint(DECLARING_KEYS):
            return number, names
    return None


def _column_name(cell: str) -> str:
    return re.sub(r"[\s-]+", "_", cell.strip().lower())


def read_rows(table: Table, warnings: list[str], sheet: str = "") -> list[Row]:
    """Turn the non-empty rows below the header of `table` into entries of a facts file.

    Dates under `end_of_life` are normalized. A column with an unknown name is ignored, with a message in `warnings`.
    `sheet` is the prefix of each message. Raise `FactsError` for a row that names no component, has more cells than the
    header, or gives a key twice.
    """
    header_number, header = header_of(table) or (0, [])
    rows = {}
    for number, cells in enumerate(table[header_number:], header_number + 1):
        if "".join(cells).strip():
            rows[f"{sheet}row {number}"] = cells

    for index, name in enumerate(header):
        column = [cells[index] for cells in rows.values() if index < len(cells)]
        if name == "end_of_life":
            _normalize_dates(rows, index, is_day_first(column))
        elif not is_known_column(name):
            header[index] = NOTE_COLUMN
            if any(column):
                warnings.append(sheet + _ignored_column_warning(name, index))
    return [_parse_row(place, header, cells, warnings) for place, cells in rows.items()]


def is_known_column(name: str) -> bool:
    """Return whether a column has a key of the facts file as its name, or is `match` or `note`."""
    outer_key = _key_of(name).partition(".")[0]
    return name in ("match", NOTE_COLUMN) or outer_key in _KEYS


def _key_of(column: str) -> str:
    """Return the facts file's key for a spreadsheet column: the column `creator_email` is the key `creator.email`."""
    return _NESTED_KEY_PREFIX.sub(r"\1.", column)


def _ignored_column_warning(name: str, index: int) -> str:
    if not name:
        return f"column {index + 1} has no name, and is ignored"
    warning = f"the column {quote(name)} is not a key of a facts file, and is ignored"
    similar_keys = get_close_matches(name, _KEYS, n=1, cutoff=0.75)
    if similar_keys:
        warning += f"; did you mean {similar_keys[0]!r}?"
    return warning


def _normalize_dates(rows: dict[str, list[str]], index: int, day_first: bool | None) -> None:
    """Rewrite the dates in column `index` of `rows` as YYYY-MM-DD.

    An invalid date is left as it is, so that validation can later report it with its row number.
    """
    for cells in rows.values():
        with suppress(ValueError, IndexError):
            cells[index] = parse_date(cells[index], day_first).isoformat()


def is_answer(cell: str, place: str, warnings: list[str]) -> bool:
    """Return whether a cell has a value. #N/A has none, and neither has another formula error, which gets a warning."""
    if not cell or _NO_ANSWER.fullmatch(cell):
        return False
    if _ERROR.fullmatch(cell):
        warnings.append(f"{place}: {cell} is a spreadsheet's error, and is ignored")
        return False
    return True


def _parse_row(place: str, header: list[str], cells: list[str], warnings: list[str]) -> Row:
    """Turn one spreadsheet row into its place, its `match` pattern, and its other cells as a TOML-like table.

    Empty cells, notes and #N/A are skipped. So are other formula errors, with a message in `warnings`. Raise
    `FactsError` if a cell is in a column without a name, or if the row has values but no `match`, `inside` or `owns`.
    """
    table: dict[str, Any] = {}
    for column, cell in zip_longest(header, cells, fillvalue=""):
        if column == NOTE_COLUMN or not is_answer(cell, f"{place}, {column}", warnings):
            continue
        if not column:
            hint = "put quotation marks around each cell that contains a comma"
            raise FactsError(f"{place}: {cell!r} stands in a column that has no name; {hint}")
        value = _LIST_SEPARATOR.split(cell) if column in _LIST_COLUMNS else cell
        set_nested(place, table, _key_of(column), value)

    if not table:  # the row has only notes
        return place, "*", table
    if table.keys().isdisjoint(SUBJECT_KEYS):
        remedy = "give a purl, a name, [product] or [sbom], or fill in 'inside' or 'owns' to declare a new component"
        raise FactsError(f"{place}: 'match' is empty; {remedy}")
    match = table.pop("match", "")
    if match.lower() in ("[product]", "[sbom]"):
        match = match.lower()
    return place, match, table
