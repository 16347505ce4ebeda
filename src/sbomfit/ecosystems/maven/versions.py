"""The order of Maven's versions, after the section "Version Order Specification" of the POM reference.

Maven's own releases differ on versions that mix `.RC1` and `-RC1`. This module tells the two apart, as OSV does.
"""

import re
from itertools import zip_longest
from typing import NamedTuple

# The kinds of token in ascending order: 1.x < 1-x < 1-1 < 1.1
_WORD_AFTER_DOT = 0
_WORD_AFTER_HYPHEN = 1
_NUMBER_AFTER_HYPHEN = 2
_NUMBER_AFTER_DOT = 3

# Each word's place relative to the release itself. All other words come later, in alphabetical order.
_PLACES = {"alpha": -5, "beta": -4, "milestone": -3, "rc": -2, "cr": -2, "snapshot": -1, "sp": 1}
_PLACES |= dict.fromkeys(("ga", "final", "release"), 0)
_PLACE_OF_OTHER_WORDS = 2
_SHORT_FORMS = {"a": "alpha", "b": "beta", "m": "milestone"}

_MISSING_NUMBER = re.compile(r"(?<![^.-])(?=[.-])")
_TOKEN = re.compile(r"(?P<separator>[.-]?)(?:(?P<number>[0-9]+)|(?P<word>[^0-9.-]+)(?=(?P<digit>[0-9])?))")


class _Token(NamedTuple):
    """A number or a word of a version."""

    kind: int
    value: int
    """The number, or the word's place. A token with the value 0 is as good as none."""
    other_word: str = ""


class MavenVersion:
    """A version that sorts as in Maven, which accepts any text and takes `5.3.0.RELEASE` for `5.3`."""

    def __init__(self, version: str) -> None:
        self._tokens: list[_Token] = []
        for match in _TOKEN.finditer(_MISSING_NUMBER.sub("0", version.lower())):
            token = _token(match)
            if token.kind in (_WORD_AFTER_HYPHEN, _NUMBER_AFTER_HYPHEN):
                self._drop_trailing_zeros()
            self._tokens.append(token)
        self._drop_trailing_zeros()

    def _drop_trailing_zeros(self) -> None:
        while self._tokens and self._tokens[-1].value == 0:
            self._tokens.pop()

    def __lt__(self, other: "MavenVersion") -> bool:
        for own_token, other_token in zip_longest(self._tokens, other._tokens):
            # The shorter version is padded with zeros of whatever kind the longer one has.
            own_token = own_token or _Token(other_token.kind, 0)
            other_token = other_token or _Token(own_token.kind, 0)
            if own_token != other_token:
                return own_token < other_token
        return False


def _token(match: re.Match[str]) -> _Token:
    """Return the token for a number or a word. A change between digits and letters counts as a hyphen."""
    follows_dot = match["separator"] == "." or match.start() == 0
    if match["number"]:
        return _Token(_NUMBER_AFTER_DOT if follows_dot else _NUMBER_AFTER_HYPHEN, int(match["number"]))
    kind = _WORD_AFTER_DOT if follows_dot else _WORD_AFTER_HYPHEN
    word = match["word"]
    if match["digit"]:
        word = _SHORT_FORMS.get(word, word)
    if word in _PLACES:
        return _Token(kind, _PLACES[word])
    return _Token(kind, _PLACE_OF_OTHER_WORDS, word)
