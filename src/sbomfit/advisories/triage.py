"""Reading a triage file, in which the user answers whether each vulnerability affects the product."""

import re
from collections.abc import Iterator, Mapping
from itertools import zip_longest
from pathlib import Path

from msgspec import Struct

from sbomfit.advisories.statement import JUSTIFICATIONS, Impact, Reasons
from sbomfit.errors import FactsError, ReadError, suggest
from sbomfit.facts import FileKind, kind_of, parse_toml, spreadsheet
from sbomfit.model.values import quote

TRIAGE_VERSION = 1
SUBJECT_KEYS = ("vulnerability", "match")
ANSWER_KEYS = ("status", "justification", "action", "note")
CONTEXT_COLUMNS = ("component", "fixed_in", "severity", "known_exploited", "aliases", "summary")
"""The columns in which a to-do file helps the user to decide. They are not read."""

_KEYS = (*SUBJECT_KEYS, *ANSWER_KEYS)

_Row = tuple[str, dict[str, str]]
"""A row's place for messages, such as `row 3`, and its values by key."""


class Answer(Struct, frozen=True):
    """One row or table of a triage file."""

    vulnerability: str
    match: str
    """A pattern for components, as in a facts file."""
    status: Impact | None
    """`None` if the row is not answered yet."""
    reasons: Reasons
    source: str
    place: str

    @property
    def is_blank(self) -> bool:
        """Whether the user has filled in nothing."""
        return self.status is None and self.reasons == Reasons()


class Triage(Struct, frozen=True):
    """The content of a triage file."""

    answers: list[Answer]
    warnings: list[str]


def load_triage(path: str) -> Triage:
    """Read a triage file in CSV, xlsx or TOML.

    Raises:
        FactsError: The file cannot be read, or has a wrong value. The message names the row.
    """
    warnings: list[str] = []
    try:
        rows = list(_rows(path, warnings))
        answers = [_answer(path, place, values, warnings) for place, values in rows if any(values.values())]
    except OSError as error:
        raise FactsError(f"{path}: {error.strerror}") from None
    except (ReadError, FactsError) as error:
        raise FactsError(f"{path}: {error}") from None
    return Triage(answers, [f"{path}: {warning}" for warning in warnings])


def _rows(path: str, warnings: list[str]) -> Iterator[_Row]:
    data = Path(path).read_bytes()
    kind = kind_of(path, data)
    if kind is FileKind.WORKBOOK:
        from sbomfit.facts.workbook import read_tables  # openpyxl is slow to import

        for sheet, table in read_tables(data):
            yield from _table_rows(table, sheet, warnings)
    elif kind is FileKind.CSV:
        yield from _table_rows(spreadsheet.csv_table(spreadsheet.decode(data, warnings)), "", warnings)
    else:
        yield from _toml_rows(data)


def _table_rows(table: spreadsheet.Table, sheet: str, warnings: list[str]) -> Iterator[_Row]:
    """Yield the rows below the header of a spreadsheet. `sheet` is the prefix of each row's place."""
    header_number, header = spreadsheet.header_of(table) or (0, [])
    _check_header(header, sheet, warnings)
    for number, cells in enumerate(table[header_number:], header_number + 1):
        place = f"{sheet}row {number}"
        if any(cells[len(header) :]):
            hint = "put quotation marks around each cell that contains a comma"
            raise FactsError(f"{place}: it has more cells than the header; {hint}")
        values = {}
        for column, cell in zip_longest(header, cells, fillvalue=""):
            if column in _KEYS and spreadsheet.is_answer(cell, f"{place}, {column}", warnings):
                values[column] = cell
        yield place, values


def _check_header(header: list[str], sheet: str, warnings: list[str]) -> None:
    for key in (*SUBJECT_KEYS, "status"):
        if key not in header:
            raise FactsError(f"{sheet}the column {key!r} is missing; a triage file has {', '.join(_KEYS)}")
    for key in _KEYS:
        if header.count(key) > 1:
            raise FactsError(f"{sheet}the column {key!r} is there twice")
    for column in header:
        if column and column not in _KEYS and column not in CONTEXT_COLUMNS:
            warnings.append(f"{sheet}the column {quote(column)} is ignored; {suggest(column, _KEYS)}")


def _toml_rows(data: bytes) -> Iterator[_Row]:
    """Yield the tables of a TOML file. The to-do file calls them `[[triage]]`, but their name does not matter."""
    content = parse_toml(data)
    version = content.pop("triage_version", TRIAGE_VERSION)
    if version != TRIAGE_VERSION:
        raise FactsError(
            f"triage_version {version!r} is not known to this release of sbomfit, which reads version {TRIAGE_VERSION}"
        )
    for name, tables in content.items():
        if not isinstance(tables, list) or not all(isinstance(table, dict) for table in tables):
            raise FactsError(f"unknown key {name!r}; write [[triage]] with double brackets, once for each answer")
        for number, table in enumerate(tables, 1):
            place = f"[[{name}]] number {number}"
            yield place, _toml_values(place, table)


def _toml_values(place: str, table: Mapping[str, object]) -> dict[str, str]:
    values = {}
    for key, value in table.items():
        if key not in _KEYS:
            raise FactsError(f"{place}: unknown key {key!r}; {suggest(key, _KEYS)}")
        if not isinstance(value, str):
            raise FactsError(f"{place}, {key}: {value!r} is not text; put it in quotes")
        values[key] = value.strip()
    return values


def _answer(source: str, place: str, values: dict[str, str], warnings: list[str]) -> Answer:
    """Return the answer in a row. Raise `FactsError` if a value is wrong, or one that its status needs is missing."""
    for key in SUBJECT_KEYS:
        if not values.get(key):
            raise FactsError(f"{place}: {key!r} is empty")
    status = _choice(place, "status", values, tuple(Impact))
    justification = _choice(place, "justification", values, JUSTIFICATIONS)
    reasons = Reasons(justification, values.get("action") or None, values.get("note") or None)
    if status == Impact.NOT_AFFECTED and not (reasons.justification or reasons.note):
        choices = ", ".join(JUSTIFICATIONS)
        raise FactsError(f"{place}: not_affected needs a justification or a note; the justifications are {choices}")
    if status == Impact.AFFECTED and not reasons.action:
        raise FactsError(f"{place}: affected needs an action, which tells your customers what to do")
    answer = Answer(
        values["vulnerability"], values["match"], Impact(status) if status else None, reasons, source, place
    )
    if not status and not answer.is_blank:
        warnings.append(f"{place}: it has no status, so it is not an answer yet")
    elif status and reasons.fitting(Impact(status)) != reasons:
        warnings.append(f"{place}: a justification counts only for not_affected, and an action only for affected")
    return answer


def _choice(place: str, key: str, values: dict[str, str], allowed: tuple[str, ...]) -> str | None:
    """Return the value of `key` as one of `allowed`, or `None` if it is blank. `Not affected` is `not_affected`."""
    written = values.get(key)
    if not written:
        return None
    value = re.sub(r"[\s-]+", "_", written.lower())
    if value not in allowed:
        raise FactsError(f"{place}, {key}: {quote(written)} is not allowed; choose from {', '.join(allowed)}")
    return value
