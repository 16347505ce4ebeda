"""Replacing hidden names wherever they occur in a document's JSON, and searching the result for any that are left."""

import base64
import re
from collections.abc import Iterator, Set

from sbomfit.formats.redaction.names import NameFinder
from sbomfit.formats.syntax.tree import Node, as_list, objects, step, walk

# Keys whose values are a format's version, a time or a digest. A name that happens to occur there reveals nothing.
_KEY_OF_OPAQUE_VALUE = re.compile(
    r"@context|\$schema|bomFormat|specVersion|spdxVersion|serialNumber|timestamp|created|(?:checksum|hash|.*Code)Value"
)
# Keys whose values are usually a format's own words.
_KEY_OF_KEYWORD = re.compile(
    r"dataLicense|scope|phase|type|.*Type|.*Purpose|referenceCategory|alg|algorithm|aggregate|completeness|tlp"
    r"|acknowledgement|encoding|profileConformance|technique|field|state|severity|method|justification|response|status"
)


def words_in_schema(schema: object) -> frozenset[str]:
    """Return the keys and the fixed values that a JSON Schema defines."""
    words = set()
    for entry in objects(schema):
        if isinstance(entry.get("properties"), dict):
            words.update(entry["properties"])
        fixed_values = (*as_list(entry.get("enum")), entry.get("const"))
        words.update(value for value in fixed_values if isinstance(value, str))
    return frozenset(words)


class Scrubber:
    """Replaces the names that `finder` finds in a document. `keywords`, the format's own words, stay."""

    def __init__(self, finder: NameFinder, keywords: Set[str]) -> None:
        self.finder = finder
        self.keywords = keywords

    def scrub(self, tree: Node) -> list[str]:
        """Redact the names in all strings of `tree`, in place. Return the JSON pointers of the changed values."""
        replaced = []
        for pointer, entry in list(walk(tree)):
            for key, value in entry.items():
                cleaned = self._cleaned(entry, key, value)
                if cleaned != value:
                    entry[key] = cleaned
                    replaced.append(pointer + step(key))
        return replaced

    def leftovers(self, tree: Node) -> Iterator[tuple[str, str]]:
        """Yield the JSON pointer and the spelling of each hidden name in `tree`, be it in a value or in a key."""
        for pointer, entry in walk(tree):
            for key, value in entry.items():
                texts = list(self._free_texts(entry, key, value))
                if key not in self.keywords:
                    texts.append(key)
                for name in filter(None, map(self.finder.first_in, texts)):
                    yield pointer + step(key), name

    def _free_texts(self, entry: Node, key: str, value: object) -> Iterator[str]:
        """Yield the texts in `value`, found at `entry[key]`, that are neither keywords nor digests. Decode base64."""
        if isinstance(value, list):
            for item in value:
                yield from self._free_texts(entry, key, item)
        elif isinstance(value, str) and not self._is_fixed(entry, key, value):
            yield _attachment(entry, key) or value

    def _cleaned(self, entry: Node, key: str, value: object) -> object:
        """Return `value`, found at `entry[key]`, with the names redacted, also in base64."""
        if isinstance(value, list):
            return [self._cleaned(entry, key, item) for item in value]
        if not isinstance(value, str) or self._is_fixed(entry, key, value):
            return value
        attachment = _attachment(entry, key)
        if attachment is None:
            return self.finder.clean(value)
        if not self.finder.first_in(attachment):
            return value
        return base64.b64encode(self.finder.clean(attachment).encode(errors="surrogateescape")).decode()

    def _is_fixed(self, entry: Node, key: str, value: str) -> bool:
        """Return whether `value`, found at `entry[key]`, is a keyword of the format, a time or a digest."""
        if key == "content":
            return "alg" in entry  # a CycloneDX hash, and no attachment
        if value in self.keywords and _KEY_OF_KEYWORD.fullmatch(key):
            return True
        return bool(_KEY_OF_OPAQUE_VALUE.fullmatch(key))


def _attachment(entry: Node, key: str) -> str | None:
    """Return the decoded text if `entry[key]` is a CycloneDX attachment in valid base64, and otherwise `None`."""
    if key != "content" or entry.get("encoding") != "base64":
        return None
    try:
        return base64.b64decode(entry[key]).decode(errors="surrogateescape")
    except ValueError:
        return None
