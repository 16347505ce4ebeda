"""Reducing a text to its letters and digits, so that all spellings of a name compare equal."""

import html
import json
import re
import unicodedata
from collections.abc import Iterator, Sequence
from functools import lru_cache
from urllib.parse import unquote

from msgspec import Struct

SEPARATOR = " "

_PERCENT = r"%(?:25)*"  # a URL inside a URL is encoded again
_REPEATED_PERCENT = re.compile(_PERCENT + "(?=[0-9a-f]{2})", re.IGNORECASE)
_ESCAPE = re.compile(
    rf"{_PERCENT}[0-7][0-9a-f]"  # an ASCII character in a URL
    rf"|{_PERCENT}[c-f][0-9a-f](?:{_PERCENT}[89ab][0-9a-f]){{1,3}}"  # any other, in UTF-8
    r"|\\ud[89ab][0-9a-f]{2}\\ud[c-f][0-9a-f]{2}|\\u[0-9a-f]{4}|(?-i:\\[nrt])"  # JSON inside a text
    r"|\\x[0-9a-f]{2}"
    r"|&(?:#[0-9]{1,7}|#x[0-9a-f]{1,6}|[a-z0-9]{2,32});",  # HTML and XML
    re.IGNORECASE,
)
_FOLDED_ASCII = {code: chr(code).lower() if chr(code).isalnum() else SEPARATOR for code in range(128)}


class Reading(Struct, frozen=True):
    """A text in lower case and without accents, with `SEPARATOR` for each character that is no letter or digit.

    Attributes:
        folded: The text in that form.
        starts: For each character of `folded`, where it starts in the original text.
        ends: Where it ends there.
    """

    folded: str
    starts: Sequence[int]
    ends: Sequence[int]


def readings(text: str) -> list[Reading]:
    r"""Return `text` as it stands and, if it has escapes such as `%40`, `\u00fc` or `&amp;`, with those decoded.

    Both are needed, since what looks like an escape may be none: `C:\tinderbox` has no tab.
    """
    if text.isascii():  # for speed: this gives the same as `_reading(_characters(...))`
        literal = Reading(text.translate(_FOLDED_ASCII), range(len(text)), range(1, len(text) + 1))
    else:
        literal = _reading(_characters(text, 0, len(text)))
    if not _ESCAPE.search(text):
        return [literal]
    return [literal, _reading(_decoded_characters(text))]


def _reading(characters: Iterator[tuple[str, int, int]]) -> Reading:
    """Return the `Reading` of `characters`, each of which comes with its start and end in the text."""
    pieces = []
    starts: list[int] = []
    ends: list[int] = []
    for character, start, end in characters:
        piece = _fold(character)
        pieces.append(piece)
        starts += [start] * len(piece)
        ends += [end] * len(piece)
    return Reading("".join(pieces), starts, ends)


def _characters(text: str, start: int, end: int) -> Iterator[tuple[str, int, int]]:
    for position in range(start, end):
        yield text[position], position, position + 1


def _decoded_characters(text: str) -> Iterator[tuple[str, int, int]]:
    position = 0
    for escape in _ESCAPE.finditer(text):
        yield from _characters(text, position, escape.start())
        yield _decode(escape[0]), escape.start(), escape.end()
        position = escape.end()
    yield from _characters(text, position, len(text))


def _decode(escape: str) -> str:
    if escape.startswith("%"):
        return unquote(_REPEATED_PERCENT.sub("%", escape))
    if escape.startswith("&"):
        return html.unescape(escape)
    as_json = escape.lower().replace("\\x", "\\u00")
    return str(json.loads(f'"{as_json}"'))


@lru_cache(maxsize=4096)
def _fold(character: str) -> str:
    """Return `character` in lower case and without accents: `u` for `Ü`, and `ss` for `ß`."""
    folded = ""
    for part in unicodedata.normalize("NFKD", character).casefold():
        # An accent, or an invisible character such as a soft hyphen, does not end a word.
        if unicodedata.category(part) not in ("Mn", "Mc", "Cf"):
            folded += part if part.isalnum() else SEPARATOR
    return folded
