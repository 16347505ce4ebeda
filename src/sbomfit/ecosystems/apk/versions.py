"""The order of Alpine's versions, such as `1.2.3a_rc1-r0`, as the manual page apk-package(5) describes them."""

import re
from enum import IntEnum, auto

from sbomfit.ecosystems.base.version_order import SortKey

_BEFORE_RELEASE = ("alpha", "beta", "pre", "rc")
_AFTER_RELEASE = ("cvs", "svn", "git", "hg", "p")

_TOKEN = re.compile(
    r"(?:^|(?<!^)\.|(?<=[a-z.]))(?P<number>[0-9]+)"
    r"|(?P<dot>\.)"
    r"|(?P<letter>[a-z])"
    r"|_(?P<suffix>alpha|beta|pre|rc|cvs|svn|git|hg|p)(?P<suffix_number>[0-9]*)"
    r"|~(?P<commit>[0-9a-f]+)"
    r"|-r(?P<revision>[0-9]*)(?![a-z])"
)


class _Kind(IntEnum):
    """The kinds of token in ascending order. It decides where two versions go on with different kinds."""

    SUFFIX_BEFORE_RELEASE = auto()
    INVALID = auto()
    END = auto()
    REVISION = auto()
    COMMIT = auto()
    SUFFIX_AFTER_RELEASE = auto()
    DOT_WITHOUT_NUMBER = auto()
    LETTER = auto()
    NUMBER_WITH_LEADING_ZERO = auto()
    NUMBER = auto()


_Token = tuple[int | str, ...]


def alpine_key(version: str) -> SortKey:
    """Return the key to sort a version by. As in apk, nothing counts after the first invalid character."""
    key: list[_Token] = []
    position = 0
    while position < len(version):
        match = _TOKEN.match(version, position)
        if not match:
            return [*key, (_Kind.INVALID,)]
        key.append(_token(match))
        position = match.end()
    return [*key, (_Kind.END,)]


def _token(match: re.Match[str]) -> _Token:
    if match["number"]:
        return _number(match["number"], follows_dot=match[0].startswith("."))
    if match["suffix"]:
        return _suffix(match["suffix"], int(match["suffix_number"] or -1))
    if match["letter"]:
        return _Kind.LETTER, match["letter"]
    if match["commit"]:
        return _Kind.COMMIT, match["commit"]
    if match["dot"]:
        return (_Kind.DOT_WITHOUT_NUMBER,)
    return _Kind.REVISION, int(match["revision"] or 0)


def _number(digits: str, follows_dot: bool) -> _Token:
    """Return the token for a number. One with a leading zero is compared as text, so 1.06 comes before 1.1."""
    if follows_dot and digits.startswith("0"):
        return _Kind.NUMBER_WITH_LEADING_ZERO, digits
    return _Kind.NUMBER, int(digits)


def _suffix(word: str, number: int) -> _Token:
    if word in _BEFORE_RELEASE:
        return _Kind.SUFFIX_BEFORE_RELEASE, _BEFORE_RELEASE.index(word), number
    return _Kind.SUFFIX_AFTER_RELEASE, _AFTER_RELEASE.index(word), number
