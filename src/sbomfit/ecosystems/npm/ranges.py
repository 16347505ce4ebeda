"""npm's version ranges, such as `^1.2 || >=3`."""

import re
from functools import lru_cache

# npm allows `>= 1.2`, `~>1.2` and `^v1.2`, but the library that evaluates ranges does not.
_AFTER_OPERATOR = re.compile(r"(?<=[<>=^~])\s*v?")
# A version with an operator that allows the version itself, or with none. A wildcard such as `.x` is left out.
_LOWER_BOUND = re.compile(
    r"(?:>=|=|\^|~)?v?(?P<version>\d{1,18}(?:\.\d{1,18}){0,2}(?:-[0-9A-Za-z.-]+)?)(?:\.[xX*]){0,2}(?:\+[\w.-]+)?"
)


@lru_cache(maxsize=4096)  # many packages state the same range
def satisfies(version: str, version_range: str) -> bool:
    """Return whether `version` is in `version_range`. A tag, URL or path as the range accepts any version."""
    return is_in_range(version, version_range) is not False


def is_in_range(version: str, version_range: str) -> bool | None:
    """Return whether `version` is in `version_range`, or `None` if the range is a tag, URL or path."""
    from semantic_version import NpmSpec, Version  # it is slow to import

    try:
        return Version(version) in NpmSpec(_normalized(version_range))
    except (ValueError, AttributeError):  # the library raises the second for a malformed `a - b`
        return None


def minimum_version(version_range: str) -> str | None:
    """Return the lowest version that a range allows, or `None` if the range does not name it.

    >>> minimum_version(">=18 || 16.x"), minimum_version("1.2 - 3"), minimum_version("<2 || ^3")
    ('16', '1.2', None)
    """
    from semantic_version import Version  # it is slow to import

    minimums = []
    for alternative in _normalized(version_range).split("||"):
        clauses = alternative.partition(" - ")[0].split()
        bounds = [match["version"] for match in map(_LOWER_BOUND.fullmatch, clauses) if match]
        allowed = [bound for bound in bounds if _allows(alternative, bound)]
        if not allowed:
            return None
        minimums.append(min(allowed, key=Version.coerce))
    return min(minimums, key=Version.coerce)


def _allows(version_range: str, short_version: str) -> bool:
    """Return whether `version_range` is a valid range that has `short_version`. The version `16` means 16.0.0."""
    from semantic_version import NpmSpec, Version  # it is slow to import

    try:
        return Version.coerce(short_version) in NpmSpec(version_range.strip())
    except (ValueError, AttributeError):
        return False


def _normalized(version_range: str) -> str:
    with_single_spaces = " ".join(version_range.split())
    return _AFTER_OPERATOR.sub("", with_single_spaces.replace("~>", "~"))
