"""Dates as people and spreadsheets write them. A date with two readings is refused, never guessed."""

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
_YEAR_LAST = re.compile(r"(\d\d?)([./-]) ?(\d\d?)\2 ?(\d{4})")


def is_day_first(column: Iterable[str]) -> bool | None:
    """Return the order of day and month that a column's dates show, or `None` if they show none, or both."""
    found = filter(None, (_YEAR_LAST.fullmatch(_TIME.sub("", cell.strip())) for cell in column))
    orders = {int(match[1]) > 12 for match in found if max(int(match[1]), int(match[3])) > 12}
    return orders.pop() if len(orders) == 1 else None


def parse_date(text: str, day_first: bool | None = None) -> date:
    """Return the date, or raise `ValueError`. Unless told otherwise, dots put the day first, as in 04.03.2030.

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


def _readings(text: str, day_first: bool | None) -> list[tuple[int, int, int]]:
    if found := re.fullmatch(r"(\d{4})([./-])(\d\d?)\2(\d\d?)\.?", text):
        return [(int(found[1]), int(found[3]), int(found[4]))]
    if found := _YEAR_LAST.fullmatch(text):
        one, other, year = int(found[1]), int(found[3]), int(found[4])
        if day_first is None and found[2] == "." and other <= 12:
            day_first = True
        both = {True: (year, other, one), False: (year, one, other)}
        return list(both.values()) if day_first is None else [both[day_first]]
    numbers = sorted(re.findall(r"\d+", text), key=len)
    words = [word for word in re.findall(r"[^\W\d]+", text) if len(word) > 2]
    months = [n for n, names in enumerate(_MONTH_NAMES, 1) for word in words if f" {word}" in f" {names}"]
    is_whole = len(numbers) == 2 and len(numbers[0]) <= 2 and len(numbers[1]) == 4 and len(months) == 1
    return [(int(numbers[1]), months[0], int(numbers[0]))] if is_whole else []
