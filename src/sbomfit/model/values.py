"""Text fields keep what the document wrote; this module tells a value from its stand-ins.

A field is in one of four states: absent (`None` or blank), stated as unknown, stated as none, or a value.
"""

from typing import TypeGuard

UNKNOWN = "NOASSERTION"
NONE = "NONE"

_UNKNOWN_WORDS = frozenset(
    {"noassertion", "no assertion", "no-assertion", "unknown", "<unknown>", "(unknown)", "unspecified", "undefined"}
    | {"not specified", "not available", "n/a", "n.a.", "tbd", "todo", "null", "-", "?"}
)
_STAND_INS = _UNKNOWN_WORDS | {"none", ""}


def is_value(text: str | None) -> TypeGuard[str]:
    return text is not None and text.strip().lower() not in _STAND_INS


def is_unknown(text: str | None) -> bool:
    return text is not None and text.strip().lower() in _UNKNOWN_WORDS


def is_none(text: str | None) -> bool:
    return text is not None and text.strip().lower() == "none"


def is_absent(text: str | None) -> bool:
    return not text or text.isspace()


def quote(text: str, limit: int = 80) -> str:
    """Return a document's text as it appears inside a message: quoted, on one line, of bounded length."""
    return repr(text if len(text) <= limit else text[: limit - 3] + "...")


def count(number: int, noun: str, plural: str = "") -> str:
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"
