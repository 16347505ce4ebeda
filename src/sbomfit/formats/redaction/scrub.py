"""Replacing the names of redacted components wherever they occur in a document's JSON."""

import base64
import binascii
import re
from collections.abc import Collection
from typing import Any
from urllib.parse import quote

from sbomfit.formats.syntax.tree import Node, walk

REDACTED = "redacted"
# A name, or a part of a name, with fewer characters than this is matched only as a whole word.
SHORT = 5
SHORT_PART = 7

# Keys whose values are a format's own words, or digests. A name that happens to occur there reveals nothing.
_KEY_OF_FIXED_VALUE = re.compile(
    r"@context|\$schema|bomFormat|specVersion|spdxVersion|dataLicense|serialNumber|timestamp|created|scope|phase"
    r"|type|.*Type|.*Purpose|referenceCategory|alg|algorithm|(?:checksum|hash|.*Code)Value|"
    r"aggregate|completeness|acknowledgement"
    r"|encoding|profileConformance|technique|field|state|severity|method|justification|response|status"
)
_PURL_KEY = r"[?&](?:(?:download|repository|vcs)_url|file_name|arch|checksum|classifier|distro|epoch|type|upstream)="
_WORD = re.compile(r"[^\W_]+")
_START_OF_WORD = r"(?:(?<![^\W_])|(?<=%[0-9a-f]{2}))"
_END_OF_WORD = r"(?![^\W_])"
_SEPARATOR = r"(?:[-_./+@\s]|%[0-9a-f]{2}|\\.)*"


def _spellings(word: str) -> str:
    """Return a pattern for the spellings of a word. In a URL, a letter beyond ASCII is percent-encoded."""
    pattern = ""
    for letter in word:
        if letter.isascii():
            pattern += letter
        else:
            pattern += f"(?:{letter}|{quote(letter.lower())}|{quote(letter.upper())})"
    return pattern


def _is_fixed(key: str, value: object) -> bool:
    """Return whether `value`, found under `key`, is a keyword of the format or a digest, which must not be redacted.

    Some of these keys may also hold a user's own text or URI. White space, `/` or `#` in the value shows that.
    """
    is_word = not isinstance(value, str) or key[:1] in "@$" or not re.search(r"[\s/#]", value)
    return is_word and bool(_KEY_OF_FIXED_VALUE.fullmatch(key))


def _pattern(name: str, short: int) -> str:
    """Return a regular expression that matches `name` with any separators between its words, as in `a-b` or `a_b`.

    If `name` has fewer than `short` letters and digits, it matches only as a whole word.
    """
    words = _WORD.findall(name)
    pattern = _SEPARATOR.join(map(_spellings, words))
    if 0 < len("".join(words)) < short:
        return _START_OF_WORD + pattern + _END_OF_WORD
    return pattern


class Scrubber:
    """Finds names in texts, and replaces them with `REDACTED`.

    Case and separators are ignored. A short name, or a short part of one, is matched only as a whole word.
    """

    def __init__(self, names: Collection[str], parts: Collection[str] = ()) -> None:
        longest_first = sorted({*names, *parts}, key=lambda name: (-len(name), name))
        patterns = [f"(?P<kept>{_PURL_KEY})"]
        for name in longest_first:
            short = SHORT if name in names else SHORT_PART
            patterns.append(_pattern(name, short))
        self.pattern = re.compile("|".join(filter(None, patterns)), re.IGNORECASE)

    def finds(self, text: str | None) -> str | None:
        """Return the first name to redact that occurs in `text`, as it is spelled there, or `None`."""
        for match in self.pattern.finditer(text or ""):
            if not match["kept"]:
                return match[0]
        return None

    def clean(self, text: str) -> str:
        """Return `text` with each name to redact replaced by `REDACTED`."""
        return self.pattern.sub(lambda match: match["kept"] or REDACTED, text)

    def scrub(self, tree: Node) -> list[str]:
        """Redact the names in all strings of `tree`, in place. Return the JSON pointers of the changed values."""
        replaced = []
        for pointer, entry in list(walk(tree)):
            for key, value in entry.items():
                # A shortcut for speed: most values are texts without any of the names.
                if type(value) is str and key != "content" and not self.pattern.search(value):
                    continue
                cleaned = self._cleaned_value(entry, key)
                if cleaned != value:
                    entry[key] = cleaned
                    replaced.append(f"{pointer}/{key}")
        return replaced

    def _cleaned_value(self, entry: Node, key: str) -> Any:
        """Return `entry[key]` with the names redacted, also in base64. Digests and the format's keywords stay."""
        value = entry[key]
        # In CycloneDX, `content` holds either an attachment's text or a hash's digest.
        if key == "content":
            if entry.get("encoding") == "base64":
                return self._clean_base64(value)
            if "alg" in entry:  # a CycloneDX hash
                return value
        if _is_fixed(key, value):
            return value
        if isinstance(value, str):
            return self.clean(value)
        if isinstance(value, list):
            return [self.clean(item) if isinstance(item, str) else item for item in value]
        return value

    def _clean_base64(self, encoded: str) -> str:
        """Return the base64 text `encoded` with the names in its content redacted. Invalid base64 counts as text."""
        try:
            text = base64.b64decode(encoded).decode(errors="surrogateescape")
        except (binascii.Error, ValueError):
            return self.clean(encoded)
        if not self.finds(text):
            return encoded
        return base64.b64encode(self.clean(text).encode(errors="surrogateescape")).decode()
