"""Replacing names wherever they stand in a native tree."""

import base64
import binascii
import re
from collections.abc import Iterable
from typing import Any
from urllib.parse import quote

from sbomfit.formats.tree import Node, walk

REDACTED = "redacted"
SHORT = 5

# The formats' own words, and digests. A name that happens to be among them gives nothing away.
_FIXED = re.compile(
    r"@context|\$schema|bomFormat|specVersion|spdxVersion|dataLicense|serialNumber|timestamp|created|scope|phase"
    r"|type|.*Type|.*Purpose|referenceCategory|alg|algorithm|(?:checksum|hash|.*Code)Value|"
    r"aggregate|completeness|acknowledgement"
    r"|encoding|profileConformance|technique|field|state|severity|method|justification|response|status"
)
_SEPARATOR = r"(?:[-_./+@\s]|%[0-9a-f]{2}|\\.)*"


def _spellings(word: str) -> str:
    """In a URL, a letter beyond ASCII is percent-encoded."""
    return "".join(c if c.isascii() else f"(?:{c}|{quote(c.lower())}|{quote(c.upper())})" for c in word)


def _is_fixed(key: str, value: object) -> bool:
    """Under some of these keys, a user's own text or URI may stand too."""
    is_word = not isinstance(value, str) or key[:1] in "@$" or not re.search(r"[\s/#]", value)
    return is_word and bool(_FIXED.fullmatch(key))


class Scrubber:
    """Case and separators do not count. A short name counts only as a whole word."""

    def __init__(self, names: Iterable[str]) -> None:
        patterns = []
        for name in sorted(set(names), key=lambda name: (-len(name), name)):
            if words := re.findall(r"[^\W_]+", name):
                pattern = _SEPARATOR.join(map(_spellings, words))
                is_short = len("".join(words)) < SHORT
                patterns.append(rf"(?:(?<![^\W_])|(?<=%[0-9a-f]{{2}})){pattern}(?![^\W_])" if is_short else pattern)
        self.pattern = re.compile("|".join(patterns) or "(?!)", re.IGNORECASE)
        self.replaced: list[str] = []

    def finds(self, text: str | None) -> bool:
        return bool(text and self.pattern.search(text))

    def clean(self, text: str) -> str:
        return self.pattern.sub(REDACTED, text)

    def scrub(self, tree: Node) -> None:
        for pointer, entry in list(walk(tree)):
            for key, value in entry.items():
                if key == "content" and entry.get("encoding") == "base64":
                    new: Any = self._clean_base64(value)
                elif _is_fixed(key, value) or (key == "content" and "alg" in entry):
                    continue
                elif isinstance(value, list):
                    new = [self.clean(item) if isinstance(item, str) else item for item in value]
                else:
                    new = self.clean(value) if isinstance(value, str) else value
                if new != value:
                    entry[key] = new
                    self.replaced.append(f"{pointer}/{key}")

    def _clean_base64(self, encoded: str) -> str:
        try:
            text = base64.b64decode(encoded).decode(errors="surrogateescape")
        except (binascii.Error, ValueError):
            return self.clean(encoded)
        return (
            base64.b64encode(self.clean(text).encode(errors="surrogateescape")).decode()
            if self.finds(text)
            else encoded
        )
