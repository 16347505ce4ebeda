"""Ordering the lower bounds of version ranges, in any ecosystem's notation."""

import re

_NUMBER = re.compile(r"\d{1,18}")


def version_number(version: str) -> list[int]:
    """Return the numbers in a version, as a key for sorting.

    >>> version_number("2.10.1")
    [2, 10, 1]
    """
    return [int(number) for number in _NUMBER.findall(version)]
