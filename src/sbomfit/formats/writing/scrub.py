"""Replacing names wherever they stand in a native tree."""

import base64
import binascii
import re
from collections.abc import Collection
from typing import Any
from urllib.parse import quote

from sbomfit.formats.syntax.tree import Node, walk

REDACTED = "redacted"
SHORT, SHORT_PART = 5, 7

# The formats' own words, and digests. A name that happens to be among them gives nothing away.
_FIXED = re.compile(
    r"@context|\$schema|bomFormat|specVersion|spdxVersion|dataLicense|serialNumber|timestamp|created|scope|phase"
    r"|type|.*Type|.*Purpose|referenceCategory|alg|algorithm|(?:checksum|hash|.*Code)Value|"
    r"aggregate|completeness|acknowledgement"
    r"|encoding|profileConformance|technique|field|state|severity|method|justification|response|status"
)
_PURL_KEY = r"[?&](?:(?:download|repository|vcs)_url|file_name|arch|checksum|classifier|distro|epoch|type|upstream)="
_SEPARATOR = r"(?:[-_./+@\s]|%[0-9a-f]{2}|\\.)*"


def _spellings(word: str) -> str:
    """Return a pattern for the spellings of a word. In a URL, a letter beyond ASCII is percent-encoded."""
    return "".join(c if c.isascii() else f"(?:{c}|{quote(c.lower())}|{quote(c.upper())})" for c in word)


def _is_fixed(key: str, value: object) -> bool:
    """Return whether a value is one of the format's own words, which must not be replaced.

    Under some of these keys, a user's own text or URI may stand too.
    """
    is_word = not isinstance(value, str) or key[:1] in "@$" or not re.search(r"[\s/#]", value)
    return is_word and bool(_FIXED.fullmatch(key))


def _pattern(name: str, short: int) -> str:
    words = re.findall(r"[^\W_]+", name)
    pattern = _SEPARATOR.join(map(_spellings, words))
    if 0 < len("".join(words)) < short:
        return rf"(?:(?<![^\W_])|(?<=%[0-9a-f]{{2}})){pattern}(?![^\W_])"
    return pattern


class Scrubber:
    """Case and separators do not count. A short name, or a short part of one, counts only as a whole word."""

    def __init__(self, names: Collection[str], parts: Collection[str] = ()) -> None:
        longest_first = sorted({*names, *parts}, key=lambda name: (-len(name), name))
        patterns = filter(None, (_pattern(name, SHORT if name in names else SHORT_PART) for name in longest_first))
        self.pattern = re.compile("|".join([f"(?P<kept>{_PURL_KEY})", *patterns]), re.IGNORECASE)

    def finds(self, text: str | None) -> str | None:
        return next((found[0] for found in self.pattern.finditer(text or "") if not found["kept"]), None)

    def clean(self, text: str) -> str:
        return self.pattern.sub(lambda found: found["kept"] or REDACTED, text)

    def scrub(self, tree: Node) -> list[str]:
        """Replace the names in all texts, and return the places where one was."""
        replaced = []
        for pointer, entry in list(walk(tree)):
            for key, value in entry.items():
                if type(value) is str and key != "content" and not self.pattern.search(value):
                    continue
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
                    replaced.append(f"{pointer}/{key}")
        return replaced

    def _clean_base64(self, encoded: str) -> str:
        try:
            text = base64.b64decode(encoded).decode(errors="surrogateescape")
        except (binascii.Error, ValueError):
            return self.clean(encoded)
        if not self.finds(text):
            return encoded
        return base64.b64encode(self.clean(text).encode(errors="surrogateescape")).decode()
