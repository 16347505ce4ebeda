"""Finding many names in a text at once, in a time that does not depend on their number."""

import re
from collections.abc import Iterable, Iterator
from itertools import accumulate

from msgspec import Struct

from sbomfit.formats.redaction.spellings import SEPARATOR, Reading, readings

REDACTED = "redacted"

# A name, or the last part of a name, with fewer letters and digits than this is found only as a whole word.
_SHORT_NAME = 5
_SHORT_PART = 7
# From this length on, a name is also found where the text splits it differently: `secretsauce` in `Secret Sauce`.
_DISTINCTIVE = 8
_KEY_LENGTH = 4

# The words that the formats and sbomfit use inside texts. They reveal nothing, and lose their meaning if replaced.
_SYNTAX = re.compile(
    rf"{REDACTED}|NOASSERTION|^NONE$|SPDXRef-(?:DOCUMENT|OperatingSystem)?|(?:License|Document|Addition)Ref-"
    r"|^(?:Person|Organization|Tool):|^built package from:|SBOM Type:|urn:(?:uuid|cdx):|\bhttps?://"
    r"|\bpkg:[a-z]+/|\bcpe:(?:2\.3:|/)[aho]:"
    r"|[?&](?:(?:download|repository|vcs)_url|file_name|arch|checksum|classifier|distro|epoch|type|upstream)="
    r"|\b(?:sbomfit|bsi:component|cdx:cisa):[\w-]+|^aquasecurity:trivy:\w+$"
)

Span = tuple[int, int]
"""Where something starts and ends in a text."""


class _Name(Struct):
    """How to recognise a name, once its letters and digits are found in a text.

    Attributes:
        needs_whole_word: It does not count inside a longer word.
        breaks: The numbers of letters after which the name has a separator.
    """

    needs_whole_word: bool
    breaks: set[int]


class NameFinder:
    """Finds hidden names and identifiers in texts, whatever their case, accents, separators and escapes."""

    def __init__(self, names: Iterable[str], parts: Iterable[str] = (), identifiers: Iterable[str] = ()) -> None:
        """Prepare to find `names`, their last `parts` such as `yaml` of `example.com/yaml`, and `identifiers`."""
        self._by_letters: dict[str, _Name] = {}
        self._lengths_by_start: dict[str, set[int]] = {}
        self._spans_by_text: dict[str, list[Span]] = {}
        for name in names:
            self._add(name, whole_word_below=_SHORT_NAME)
        for part in parts:
            self._add(part, whole_word_below=_SHORT_PART)
        for identifier in identifiers:
            # An identifier such as `17` means something only in its own field.
            if len(identifier) >= _DISTINCTIVE:
                self._add(identifier, whole_word_below=None)
        self._start_lengths = {len(start) for start in self._lengths_by_start}

    def _add(self, text: str, whole_word_below: int | None) -> None:
        """Index the name `text`. If it is shorter than `whole_word_below`, or that is `None`, it must stand alone."""
        for reading in readings(text):
            words = reading.folded.split()
            letters = "".join(words)
            if not letters:
                continue
            # Bytes are counted, since two Chinese characters are a long name, and no space sets it apart.
            needs_whole_word = whole_word_below is None or len(letters.encode()) < whole_word_below
            name = self._by_letters.setdefault(letters, _Name(needs_whole_word, set()))
            name.needs_whole_word &= needs_whole_word
            name.breaks.update(accumulate(map(len, words)))
            self._lengths_by_start.setdefault(letters[:_KEY_LENGTH], set()).add(len(letters))

    def first_in(self, text: str | None) -> str | None:
        """Return the first hidden name in `text`, as it is spelled there, or `None`."""
        if not text or not self._spans(text):
            return None
        start, end = self._spans(text)[0]
        return text[start:end]

    def clean(self, text: str) -> str:
        """Return `text` with each hidden name replaced by `REDACTED`."""
        kept = []
        position = 0
        for start, end in self._spans(text):
            kept.append(text[position:start])
            position = end
        kept.append(text[position:])
        return REDACTED.join(kept)

    def _spans(self, text: str) -> list[Span]:
        """Return where `text` has hidden names, in order. Names that overlap count as one."""
        if text not in self._spans_by_text:
            spans = [span for reading in readings(text) for span in self._spans_in(reading)]
            self._spans_by_text[text] = _joined(_outside_syntax(spans, text))
        return self._spans_by_text[text]

    def _spans_in(self, reading: Reading) -> Iterator[Span]:
        folded = reading.folded
        letters = folded.replace(SEPARATOR, "")
        candidates = list(self._candidates(letters))
        if not candidates:
            return
        positions = [position for position, character in enumerate(folded) if character != SEPARATOR]
        for first, length in candidates:
            name = self._by_letters[letters[first : first + length]]
            start = positions[first]
            end = positions[first + length - 1] + 1
            if _is_spelling_of(name, folded, start, end):
                yield reading.starts[start], reading.ends[end - 1]

    def _candidates(self, letters: str) -> Iterator[tuple[int, int]]:
        """Yield the start and length of each run in `letters` that equals the letters of a hidden name."""
        for start_length in self._start_lengths:
            for first in range(len(letters) - start_length + 1):
                for length in self._lengths_by_start.get(letters[first : first + start_length], ()):
                    if first + length <= len(letters) and letters[first : first + length] in self._by_letters:
                        yield first, length


def _is_spelling_of(name: _Name, folded: str, start: int, end: int) -> bool:
    """Return whether `folded[start:end]`, which has the letters of `name`, is that name and no chance sequence."""
    starts_word = start == 0 or folded[start - 1] == SEPARATOR
    ends_word = end == len(folded) or folded[end] == SEPARATOR
    is_whole_word = starts_word and ends_word
    breaks = list(accumulate(map(len, folded[start:end].split())))
    if is_whole_word and breaks[-1] >= _DISTINCTIVE:
        return True
    if name.needs_whole_word and not is_whole_word:
        return False
    return name.breaks.issuperset(breaks)


def _outside_syntax(spans: list[Span], text: str) -> list[Span]:
    """Return the `spans` that do not lie within a word of the format itself, as `path` does in `sbomfit:path`."""
    if not spans:
        return spans
    in_syntax: set[int] = set()
    for word in _SYNTAX.finditer(text):
        in_syntax.update(range(*word.span()))
    return [span for span in spans if not in_syntax.issuperset(range(*span))]


def _joined(spans: list[Span]) -> list[Span]:
    joined: list[Span] = []
    for start, end in sorted(spans):
        if joined and start < joined[-1][1]:
            earlier_start, earlier_end = joined.pop()
            joined.append((earlier_start, max(end, earlier_end)))
        else:
            joined.append((start, end))
    return joined
