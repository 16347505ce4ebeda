"""Looking up components by a name or path with wildcards, without trying every key."""

import re
from bisect import bisect_left
from collections.abc import Iterator

from sbomfit.model.component import Component


class TextIndex:
    """Components by a text, such as their name. Results have the order in which the texts were added."""

    def __init__(self) -> None:
        self.by_text: dict[str, list[Component]] = {}
        self._sorted: list[tuple[str, int]] = []

    def add(self, text: str, component: Component) -> None:
        self.by_text.setdefault(text, []).append(component)

    def exactly(self, text: str) -> list[Component]:
        return self.by_text.get(text, [])

    def look_up(self, pattern: str, crosses_folders: bool = True) -> list[Component]:
        """Return the components whose text matches `pattern`, in which `*` stands for any text."""
        if "*" not in pattern:
            return self.exactly(pattern)
        wanted = wildcard(pattern, crosses_folders)
        literal_start = pattern.partition("*")[0]
        places = sorted((place, text) for text, place in self._starting_with(literal_start) if wanted.fullmatch(text))
        return list(dict.fromkeys(component for _, text in places for component in self.by_text[text]))

    def texts_starting_with(self, start: str) -> list[str]:
        return [text for text, _ in self._starting_with(start)]

    def _starting_with(self, start: str) -> Iterator[tuple[str, int]]:
        """Yield each text that has this `start`, with its place in the order of adding."""
        if len(self._sorted) != len(self.by_text):
            self._sorted = sorted((text, place) for place, text in enumerate(self.by_text))
        for index in range(bisect_left(self._sorted, (start, 0)), len(self._sorted)):
            if not self._sorted[index][0].startswith(start):
                return
            yield self._sorted[index]


def wildcard(pattern: str, crosses_folders: bool = True) -> re.Pattern[str]:
    """Return a regular expression for a pattern in which `*` stands for any text, or for any without a slash."""
    literal_parts = map(re.escape, pattern.split("*"))
    any_text = ".*" if crosses_folders else "[^/]*"
    return re.compile(any_text.join(literal_parts), re.DOTALL)
