"""Parsing dates as people and spreadsheets write them. An ambiguous date, such as 3/4/2030, is refused."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, datetime

from sbomfit.model.values import quote

_MONTH_NAMES = (
    "january januar jänner",
    "february februar",
    "march märz mrz",
    "april",
    "may mai",
    "june juni",
    "july juli",
    "august",
    "september",
    "october oktober",
    "november",
    "december dezember",
)
_TIME = re.compile(r"[ T]\d\d?:\d\d.*")
_YEAR_FIRST = re.compile(r"(?P<year>\d{4})(?P<separator>[./-])(?P<month>\d\d?)(?P=separator)(?P<day>\d\d?)\.?")
_YEAR_LAST = re.compile(r"(?P<first>\d\d?)(?P<separator>[./-]) ?(?P<second>\d\d?)(?P=separator) ?(?P<year>\d{4})")
_WORD = re.compile(r"[^\W\d]{3,}")

_Reading = tuple[int, int, int]
"""A year, a month and a day. They need not make a date that exists."""


def is_day_first(column: Iterable[str]) -> bool | None:
    """Return whether the dates in a column put the day before the month. A number above 12 must be the day.

    Return `None` if no date shows the order, or if the dates disagree.
    """
    orders = set()
    for cell in column:
        numbers = _YEAR_LAST.fullmatch(_TIME.sub("", cell.strip()))
        if not numbers:
            continue
        if int(numbers["first"]) > 12:
            orders.add(True)
        elif int(numbers["second"]) > 12:
            orders.add(False)
    return orders.pop() if len(orders) == 1 else None


def parse_date(text: str, day_first: bool | None = None) -> date:
    """Parse a date in one of the common notations.

    Raise `ValueError` if `text` is invalid or ambiguous. `day_first` says whether the day comes before the month. If it
    is `None`, a date with dots, such as 04.03.2030, is read with the day first.

    >>> {parse_date(text) for text in ("2030/3/4", "4 March 2030", "Mar 4th, 2030", "04.03.2030")}
    {datetime.date(2030, 3, 4)}
    """
    with suppress(ValueError):
        return datetime.fromisoformat(text).date()
    readings = set()
    for year, month, day in _readings(_TIME.sub("", text).lower(), day_first):
        with suppress(ValueError):
            readings.add(date(year, month, day))
    if len(readings) > 1:
        either = " or ".join(map(str, sorted(readings)))
        raise ValueError(f"{quote(text)} is ambiguous, as day and month cannot be told apart; write {either}")
    if not readings:
        raise ValueError(f"{quote(text)} is not a date with a day, a month and a year of four digits; write YYYY-MM-DD")
    return readings.pop()


def _readings(text: str, day_first: bool | None) -> list[_Reading]:
    """Return each (year, month, day) that `text` could mean. `text` is in lower case, and has no time of day."""
    numbers = _YEAR_FIRST.fullmatch(text)
    if numbers:
        return [(int(numbers["year"]), int(numbers["month"]), int(numbers["day"]))]
    numbers = _YEAR_LAST.fullmatch(text)
    if numbers:
        return _readings_with_year_last(numbers, day_first)
    return _readings_with_month_name(text)


def _readings_with_year_last(numbers: re.Match[str], day_first: bool | None) -> list[_Reading]:
    """Return each (year, month, day) that a date such as 3/4/2030 could mean.

    Both orders of day and month are returned, unless `day_first` decides, or dots suggest that the day comes first.
    """
    first = int(numbers["first"])
    second = int(numbers["second"])
    year = int(numbers["year"])
    with_day_first = (year, second, first)
    with_month_first = (year, first, second)
    if day_first is not None:
        return [with_day_first if day_first else with_month_first]
    if numbers["separator"] == "." and second <= 12:
        return [with_day_first]
    return [with_day_first, with_month_first]


def _readings_with_month_name(text: str) -> list[_Reading]:
    """Read a date such as `4 march 2030`. It needs exactly one day, one month and one year of four digits."""
    numbers = sorted(re.findall(r"\d+", text), key=len)
    months = [month for word in _WORD.findall(text) for month in _months_starting_with(word)]
    if len(numbers) != 2 or len(months) != 1:
        return []
    day, year = numbers
    if len(day) > 2 or len(year) != 4:
        return []
    return [(int(year), months[0], int(day))]


def _months_starting_with(word: str) -> list[int]:
    return [month for month, names in enumerate(_MONTH_NAMES, 1) if f" {word}" in f" {names}"]
