"""The order of Python's versions: that of PEP 440, after all versions that are older than that rule."""

import re

from packaging.version import InvalidVersion, Version

from sbomfit.ecosystems.base.version_order import SortKey

_NUMBER_OR_WORD = re.compile(r"[0-9]+|[a-z]+")


def parse_version(version: str) -> Version | None:
    """Return the parsed version, or `None` if it does not follow PEP 440."""
    try:
        return Version(version)
    except InvalidVersion:
        return None


def python_key(version: str) -> SortKey:
    """Return the key to sort a version by. As in pip, one such as `0.8.7p1` comes before every valid version."""
    parsed = parse_version(version)
    if parsed is not None:
        return 1, parsed
    return 0, [*map(_legacy_part_key, _NUMBER_OR_WORD.findall(version.lower())), (0, "final")]


def _legacy_part_key(part: str) -> tuple[int, int | str]:
    if part.isdigit():
        return 1, int(part)
    return 0, part
