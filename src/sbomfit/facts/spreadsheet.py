"""Facts as a table, in the forms in which spreadsheets save it."""

import csv
import io
import re
from contextlib import suppress
from difflib import get_close_matches
from typing import Any

from sbomfit.errors import FactsError, ReadError
from sbomfit.facts.dates import is_day_first, parse_date
from sbomfit.facts.values import COMPONENT_KEYS, LIST_KEYS, SBOM_KEYS, set_nested
from sbomfit.formats.syntax.decoding import to_utf8
from sbomfit.model.values import quote

Table = list[list[str]]
Row = tuple[str, str, dict[str, Any]]
"""Its place, its `match`, and its cells in the shape of a TOML table."""

NOTE_COLUMN = "note"
NO_HEADER = "no header row with a column 'match'"
_KEYS = (*COMPONENT_KEYS, *SBOM_KEYS)
_END = "end"
"""A last row, which an open quotation mark would swallow with all the others."""
# What a spreadsheet shows where a formula has no answer.
_NO_ANSWER = re.compile(r"#(?:N/A|NV|DIV/0!|(?:NAME|NOM)\?|(?:NULL|NUM|REF|VALUE|WERT|BEZUG)!)")
_FORMULA_START = ("=", "+", "-", "@", "\t", "\r", "'")


def as_text_cell(value: str) -> str:
    """Return the value with an apostrophe in front, if a spreadsheet would take it for a formula."""
    return f"'{value}" if value.lstrip(" ").startswith(_FORMULA_START) else value


def _from_text_cell(cell: str) -> str:
    cell = cell.strip()
    return cell[1:].strip() if cell.startswith("'") and cell[1:].lstrip(" ").startswith(_FORMULA_START) else cell


def decode(data: bytes) -> tuple[str, str | None]:
    """Return the text, and a warning if its encoding had to be guessed."""
    try:
        return to_utf8(data).decode(), None
    except ReadError:
        source = data.decode("cp1252", errors="replace")
    sample = next((cell for cell in re.split(r"[,;\t\r\n]", source) if not cell.isascii()), "")
    return source, f"it is not UTF-8, and was read as Windows-1252; if {quote(sample, 40)} is wrong, save it as UTF-8"


def csv_table(source: str) -> Table:
    """Return the cells, split at the delimiter that gives a header row."""
    for delimiter in ",;\t":
        try:
            rows = list(csv.reader(io.StringIO(f"{source}\n{_END}", newline=""), delimiter=delimiter))
        except csv.Error as error:
            raise FactsError(f"not well-formed CSV: {error}") from None
        if header_of(rows):
            rows[-1][-1] = rows[-1][-1].removesuffix(_END).strip()
            if "\n" in rows[-1][-1]:
                raise FactsError(f"row {len(rows)}: a quotation mark is never closed")
            return [list(map(_from_text_cell, row)) for row in rows]
    raise FactsError(NO_HEADER)


def header_of(table: Table) -> tuple[int, list[str]] | None:
    """Return the header's row number and its column names. A title may stand above it."""
    named = ([re.sub(r"[\s-]+", "_", cell.strip().lower()) for cell in row] for row in table[:20])
    return next(((number, names) for number, names in enumerate(named, 1) if "match" in names), None)


def read_rows(table: Table, warnings: list[str], sheet: str = "") -> list[Row]:
    """Return the rows that are filled in. A column that is no key of a facts file is ignored, with a warning."""
    number, header = header_of(table) or (0, [])
    filled = {f"{sheet}row {n}": cells for n, cells in enumerate(table[number:], number + 1) if "".join(cells).strip()}
    for index, name in enumerate(header):
        column = [cells[index] for cells in filled.values() if index < len(cells)]
        if name not in ("match", NOTE_COLUMN) and _key(name).partition(".")[0] not in _KEYS:
            header[index] = NOTE_COLUMN
            if any(column):
                warnings.append(f"{sheet}{_ignored(name, index)}")
        elif name == "end_of_life":
            _settle_dates(filled, index, is_day_first(column))
    return [_row(place, header, cells) for place, cells in filled.items()]


def _key(column: str) -> str:
    return re.sub(r"^(creator|supplier|hashes)_", r"\1.", column)


def _ignored(name: str, index: int) -> str:
    if not name:
        return f"column {index + 1} has no name, and is ignored"
    meant = "".join(f"; did you mean {key!r}?" for key in get_close_matches(name, _KEYS, 1, 0.75))
    return f"the column {quote(name)} is no key of a facts file, and is ignored{meant}"


def _settle_dates(rows: dict[str, list[str]], index: int, day_first: bool | None) -> None:
    """Rewrite a column's dates as YYYY-MM-DD. A faulty one stays, and is refused later with its row."""
    for cells in rows.values():
        with suppress(ValueError, IndexError):
            cells[index] = parse_date(cells[index], day_first).isoformat()


def _row(place: str, header: list[str], cells: list[str]) -> Row:
    table: dict[str, Any] = {}
    for index, cell in enumerate(cells):
        column = header[index] if index < len(header) else ""
        if not cell or column == NOTE_COLUMN or _NO_ANSWER.fullmatch(cell):
            continue
        if not column:  # a comma without quotation marks has moved the cells
            raise FactsError(f"{place}: {cell!r} stands in a column that has no name")
        set_nested(place, table, _key(column), re.split(r"\s*[|\n]\s*", cell) if column in LIST_KEYS else cell)
    if not table:
        return place, "*", table
    if "match" not in table:
        raise FactsError(f"{place}: 'match' is empty; give a purl, a name, [product] or [sbom]")
    match = table.pop("match")
    return place, match.lower() if match.lower() in ("[product]", "[sbom]") else match, table
