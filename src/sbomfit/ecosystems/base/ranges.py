"""The lower bound of a version range, in the notations of Python and npm."""

import re

# A version at the start of the range, or after an operator that allows the version itself. `<=` and `!=` do not count.
_LOWER_BOUND = re.compile(r"(?:^|(?<![<!])(?:>=|==|~=|=|\^|~))\s*v?(\d+(?:\.\d+)*)")
_NUMBER = re.compile(r"\d{1,18}")


def lowest_version(version_range: str | None) -> str | None:
    """Return the lowest version that a range allows, or `None` if it names none.

    >>> lowest_version(">=3.9,<4"), lowest_version("^18 || ^16.14"), lowest_version("<=2")
    ('3.9', '16.14', None)
    """
    bounds: list[str] = _LOWER_BOUND.findall(version_range or "")
    return min(bounds, key=version_number, default=None)


def version_number(version: str) -> list[int]:
    """Return the numbers in a version, as a key for sorting.

    >>> version_number("2.10.1")
    [2, 10, 1]
    """
    return [int(number) for number in _NUMBER.findall(version)]
