"""Reading the fields of a `.gemspec` without running it.

A gemspec is a Ruby program. But the one that RubyGems writes on installation only assigns constant values, one a line.
"""

import re
from collections.abc import Iterator, Sequence

from msgspec import Struct

_TOKEN = re.compile(
    r"""(?P<double>"(?:[^"\\]|\\.)*+")
    |(?P<single>'(?:[^'\\]|\\.)*+'|%q\{(?:[^{}\\]|\\.|\{[^{}]*+\})*+\}|%q<[^<>]*+>)
    |(?P<end>\n)
    |(?P<blank>[ \t\r]++|\#[^\n]*+)
    |(?P<unclosed>["']|%q[{<])
    |(?P<word>[\w:?]++|=>|.)""",
    re.VERBOSE | re.DOTALL,
)
_ESCAPE = re.compile(
    r"\\(?:u(?P<short>[0-9A-Fa-f]{4})|u\{(?P<long>[0-9A-Fa-f]{1,5})\}|(?P<other>[^x]))|(?P<bytes>(?:\\x[0-9A-Fa-f]{2})++)",
)
_CONTROL_CHARACTERS = {"n": "\n", "t": "\t", "r": "\r"}
_INTERPOLATION = re.compile(r"(?<!\\)#\{")
# What may stand beside the strings of a constant value.
_CONSTANT_WORDS = frozenset({*"[]{}(),.", "=>", "nil", "freeze", "new", "Gem::Version", "Gem::Requirement"})


class Statement(Struct, frozen=True):
    """A line such as `s.licenses = ["MIT"]`, or a call such as `s.add_dependency("rack", [">= 2"])`."""

    field: str
    values: tuple[str, ...] | None
    """The strings in the value, with an empty one for `nil`. `None` if Ruby would have to compute the value."""


class _Token(Struct, frozen=True):
    """A string with its escapes resolved, or any other piece of Ruby as it is written."""

    text: str
    is_string: bool = False


def statements_in(source: str) -> Iterator[Statement]:
    """Yield each line of a gemspec that sets a field or calls a method of the specification.

    Raise `ValueError` if the source ends within a string.
    """
    for line in _lines(source):
        words = [token.text for token in line[:4]]
        if len(words) < 4 or words[1] != "." or line[0].is_string:
            continue
        value = line[4:] if words[3] == "=" else line[3:]
        yield Statement(words[2], _constant_strings(value))


def _lines(source: str) -> Iterator[list[_Token]]:
    """Yield the tokens of each line. A string may have line breaks in it."""
    line: list[_Token] = []
    for match in _TOKEN.finditer(source):
        written = match[0]
        if match.lastgroup == "unclosed":
            line_number = source.count("\n", 0, match.start()) + 1
            raise ValueError(f"the string in line {line_number} has no end")
        if match.lastgroup == "end":
            yield line
            line = []
        elif match.lastgroup == "single":
            line.append(_Token(written.removeprefix("%q")[1:-1], is_string=True))
        elif match.lastgroup == "double" and not _INTERPOLATION.search(written):
            line.append(_Token(_ESCAPE.sub(_unescaped, written[1:-1]), is_string=True))
        elif match.lastgroup != "blank":
            line.append(_Token(written))
    yield line


def _unescaped(escape: re.Match[str]) -> str:
    if escape["bytes"]:
        return bytes.fromhex(escape["bytes"].replace("\\x", "")).decode(errors="replace")
    if escape["other"]:
        return _CONTROL_CHARACTERS.get(escape["other"], escape["other"])
    character = chr(int(escape["short"] or escape["long"], 16))
    return character.encode(errors="replace").decode()  # half of a surrogate pair cannot be written


def _constant_strings(value: Sequence[_Token]) -> tuple[str, ...] | None:
    strings = []
    for token in value:
        if token.is_string:
            strings.append(token.text)
        elif token.text == "if":  # as in `if s.respond_to? :metadata=`
            break
        elif token.text == "nil":
            strings.append("")
        elif token.text not in _CONSTANT_WORDS:
            return None
    return tuple(strings)
