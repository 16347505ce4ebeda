"""The order of rpm's versions, as the manual page rpm-version(7) describes it."""

import re

from sbomfit.ecosystems.base.version_order import SortKey

_VERSION = re.compile(r"(?:(?P<epoch>[0-9]+):)?(?P<version>.*?)(?:-(?P<release>[^-]*))?", re.DOTALL)
_SEGMENT = re.compile(r"[0-9]+|[A-Za-z]+|[~^]")

# 1.0~rc1 < 1.0 < 1.0^git1 < 1.0a < 1.0.1
_SIGNS = {"~": 0, "^": 2}
_END = 1
_LETTERS = 3
_NUMBER = 4

_Segment = tuple[int, int | str]


def rpm_key(version: str) -> SortKey:
    """Return the key to sort `[EPOCH:]VERSION[-RELEASE]` by. A missing epoch is 0, and a missing release is first."""
    parts = _VERSION.fullmatch(version)
    assert parts  # any text matches
    release = [] if parts["release"] is None else _segments(parts["release"])
    return int(parts["epoch"] or 0), _segments(parts["version"]), release


def _segments(text: str) -> list[_Segment]:
    """Return the keys of the numbers, words and signs in `text`. All other characters only separate them."""
    return [*map(_segment, _SEGMENT.findall(text)), (_END, 0)]


def _segment(text: str) -> _Segment:
    if text in _SIGNS:
        return _SIGNS[text], 0
    if text.isdigit():
        return _NUMBER, int(text)
    return _LETTERS, text
