"""The order of Composer's versions, such as `v2.4.0-RC1` or `2.4.3-p2`."""

import re

from sbomfit.ecosystems.base.version_order import SortKey

_STABILITIES = {"dev": 0, "alpha": 1, "a": 1, "beta": 2, "b": 2, "rc": 3, "stable": 4, "patch": 5, "pl": 5, "p": 5}
_VERSION = re.compile(
    r"v?(?P<numbers>[0-9]+(?:\.[0-9]+)*)"
    rf"(?:[._-]?(?P<stability>{'|'.join(_STABILITIES)})(?P<count>(?:[.-]?[0-9]+)*))?"
    r"(?:\+\S+)?"
)
_NUMBER = re.compile("[0-9]+")


def composer_key(version: str) -> SortKey | None:
    """Return the key to sort a version by, or `None` for a branch such as `dev-main`. A patch follows its release."""
    parts = _VERSION.fullmatch(version.lower())
    if not parts:
        return None
    numbers = [int(number) for number in parts["numbers"].split(".")]
    while numbers and numbers[-1] == 0:
        numbers.pop()
    count = [int(number) for number in _NUMBER.findall(parts["count"] or "")]
    return numbers, _STABILITIES[parts["stability"] or "stable"], count
