"""Facts as a table, in the forms in which spreadsheets save it."""

import csv
import io
import re
from typing import Any

from sbomfit.errors import FactsError, ReadError
from sbomfit.evidence.facts.values import LIST_KEYS, set_nested
from sbomfit.formats.decoding import to_utf8
from sbomfit.model.values import quote

NOTE_COLUMN = "note"
_END = "end"
"""A last row, which an open quotation mark would swallow with all the others."""
# What a spreadsheet shows where a formula has no answer.
_NO_ANSWER = re.compile(r"#(?:N/A|NV|DIV/0!|(?:NAME|NOM)\?|(?:NULL|NUM|REF|VALUE|WERT|BEZUG)!)")
_FORMULA_START = ("=", "+", "-", "@", "\t", "\r", "'")


def as_text_cell(value: str) -> str:
    """An apostrophe in front keeps a spreadsheet from running the cell."""
    return f"'{value}" if value.lstrip(" ").startswith(_FORMULA_START) else value


def _from_text_cell(cell: str) -> str:
    cell = cell.strip()
    return cell[1:].strip() if cell.startswith("'") and cell[1:].lstrip(" ").startswith(_FORMULA_START) else cell


def decode(data: bytes) -> tuple[str, str | None]:
    """The text, and a warning if its encoding had to be guessed."""
    if data.startswith(b"PK\3\4"):
        raise FactsError("this is a spreadsheet's own format; save it as CSV")
    try:
        return to_utf8(data).decode(), None
    except ReadError:
        source = data.decode("cp1252", errors="replace")
    sample = next((cell for cell in re.split(r"[,;\t\r\n]", source) if not cell.isascii()), "")
    return source, f"it is not UTF-8, and was read as Windows-1252; if {quote(sample, 40)} is wrong, save it as UTF-8"


def read_rows(source: str) -> list[tuple[str, str, dict[str, Any]]]:
    """For each row its place, its `match`, and its cells in the shape of a TOML table."""
    for delimiter in ",;\t":
        try:
            rows = list(csv.reader(io.StringIO(f"{source}\n{_END}", newline=""), delimiter=delimiter))
        except csv.Error as error:
            raise FactsError(f"not well-formed CSV: {error}") from None
        for number, row in enumerate(rows[:20], 1):  # a title may stand above the header
            if "match" in (header := [re.sub(r"[\s-]+", "_", cell.strip().lower()) for cell in row]):
                rows[-1][-1] = rows[-1][-1].removesuffix(_END).strip()
                if "\n" in rows[-1][-1]:
                    raise FactsError(f"row {len(rows)}: a quotation mark is never closed")
                filled = [(n, cells) for n, cells in enumerate(rows[number:], number + 1) if "".join(cells).strip()]
                return [_row(f"row {n}", header, cells) for n, cells in filled]
    raise FactsError("no header row with a column 'match'")


def _row(place: str, header: list[str], cells: list[str]) -> tuple[str, str, dict[str, Any]]:
    table: dict[str, Any] = {}
    for index, cell in enumerate(map(_from_text_cell, cells)):
        column = header[index] if index < len(header) else ""
        if not cell or column == NOTE_COLUMN or _NO_ANSWER.fullmatch(cell):
            continue
        if not column:
            raise FactsError(f"{place}: {cell!r} stands in a column that has no name")
        key = re.sub(r"^(creator|supplier|hashes)_", r"\1.", column)
        set_nested(place, table, key, re.split(r"\s*[|\n]\s*", cell) if key in LIST_KEYS else cell)
    if "match" not in table:
        raise FactsError(f"{place}: 'match' is empty; give a purl, a name, [product] or [sbom]")
    match = table.pop("match")
    return place, match.lower() if match.lower() in ("[product]", "[sbom]") else match, table
