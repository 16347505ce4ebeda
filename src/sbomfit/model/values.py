"""Text fields keep what the document wrote; this module tells a value from a placeholder.

A field is in one of four states: absent (`None` or blank), stated as unknown, stated as none, or a value.
"""

from typing import TypeGuard

UNKNOWN = "NOASSERTION"
NONE = "NONE"

_UNKNOWN_WORDS = frozenset(
    {"noassertion", "no assertion", "no-assertion", "unknown", "<unknown>", "(unknown)", "unspecified", "undefined"}
    | {"not specified", "not available", "n/a", "n.a.", "tbd", "todo", "null", "-", "?"}
    | {"not provided", "[not provided]"}
)
_PLACEHOLDERS = _UNKNOWN_WORDS | {"none", ""}


def is_value(text: str | None) -> TypeGuard[str]:
    """Return whether the field has a value: it is not absent, stated as unknown, or stated as none."""
    return text is not None and text.strip().lower() not in _PLACEHOLDERS


def is_unknown(text: str | None) -> bool:
    """Return whether the field is stated as unknown, by `NOASSERTION`, `n/a` or a similar word."""
    return text is not None and text.strip().lower() in _UNKNOWN_WORDS


def is_none(text: str | None) -> bool:
    """Return whether the field is stated as `NONE`, in any case."""
    return text is not None and text.strip().lower() == "none"


def is_absent(text: str | None) -> bool:
    """Return whether the field is missing or blank."""
    return not text or text.isspace()


def quote(text: str, limit: int = 80) -> str:
    """Return a document's text as it appears inside a message: quoted, on one line, of bounded length."""
    return repr(text if len(text) <= limit else text[: limit - 3] + "...")


def count(number: int, noun: str, plural: str = "") -> str:
    """Return `1 file` or `2,000 files`. Give `plural` for a noun whose plural is not made with an `s`."""
    if number != 1:
        noun = plural or f"{noun}s"
    return f"{number:,} {noun}"
