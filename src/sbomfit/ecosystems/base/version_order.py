"""The orders of versions that several ecosystems share. Each function returns a key to sort by."""

import re
from typing import Any, Protocol

MAX_VERSION_LENGTH = 500
"""A longer text is no version. Python refuses to convert very long numbers."""

_SEMANTIC = re.compile(r"[vV]?(?P<numbers>[0-9]+(?:\.[0-9]+)*)(?:[-.]?(?P<prerelease>[0-9A-Za-z.-]+))?(?:\+.*)?")

_DPKG = re.compile(r"(?:(?P<epoch>[0-9]+):)?(?P<upstream>\S+?)(?:-(?P<revision>[^-\s]*))?")
_TEXT_THEN_NUMBER = re.compile(r"([^0-9]*)([0-9]*)")
_END_OF_TEXT = 0
_END_OF_DPKG_PART = ((_END_OF_TEXT,), 0)


class SortKey(Protocol):
    """What a version is compared by. Only keys from the same ecosystem can be compared."""

    def __lt__(self, other: Any, /) -> bool: ...


def semantic_key(version: str) -> SortKey | None:
    """Return the key for the order of Semantic Versioning 2.0.0, section 11, or `None` for another kind of text.

    A leading `v` and missing numbers are accepted, as in `v1.2`. Build metadata such as `+abc` does not count.
    """
    parts = _SEMANTIC.fullmatch(version)
    if not parts:
        return None
    numbers = [int(number) for number in parts["numbers"].split(".")]
    while numbers and numbers[-1] == 0:
        numbers.pop()
    prerelease = parts["prerelease"]
    if not prerelease:
        return numbers, 1, []
    return numbers, 0, [_identifier_key(identifier) for identifier in prerelease.split(".")]


def _identifier_key(identifier: str) -> tuple[int, int | str]:
    """Return the key for one part of a pre-release label. Numbers come before words."""
    if identifier.isdigit():
        return 0, int(identifier)
    return 1, identifier


def dpkg_key(version: str) -> SortKey | None:
    """Return the key for the order of Debian Policy 5.6.12, or `None` if `version` is empty or has a space."""
    parts = _DPKG.fullmatch(version)
    if not parts:
        return None
    return int(parts["epoch"] or 0), _dpkg_part_key(parts["upstream"]), _dpkg_part_key(parts["revision"] or "")


def _dpkg_part_key(part: str) -> list[tuple[tuple[int, ...], int]]:
    """Return the key for an upstream version or a revision, which alternates between text and numbers."""
    key = []
    pairs = [pair for pair in _TEXT_THEN_NUMBER.findall(part) if any(pair)]
    for text, number in pairs or [("", "")]:
        ranks = (*map(_dpkg_rank, text), _END_OF_TEXT)
        key.append((ranks, int(number or 0)))
    # A tilde sorts even before the end of a part, so the end needs an item of its own.
    key.append(_END_OF_DPKG_PART)
    return key


def _dpkg_rank(character: str) -> int:
    """Return a character's place: first the tilde, then the end of the text, then letters, then all others."""
    if character == "~":
        return -1
    if character.isalpha():
        return ord(character)
    return ord(character) + 256


def univers_key(class_name: str, version: str) -> SortKey | None:
    """Return `version` as an object of that class in `univers.versions`, or `None` if the class refuses it.

    Raises:
        AttributeError: The library has renamed the class.
    """
    from univers import versions  # it is slow to import

    parse = getattr(versions, class_name)
    try:
        key: SortKey = parse(version)
    except Exception:  # univers raises many kinds
        return None
    return key
