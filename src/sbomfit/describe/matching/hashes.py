"""Finding files by their hashes."""

from collections import deque
from collections.abc import Container, Iterable

from sbomfit.inventory.items import Item, ShippedFile
from sbomfit.model.component import Component
from sbomfit.model.hashes import Hash
from sbomfit.model.purl import Purl


def stated_hashes(component: Component) -> list[Hash]:
    """Return the hashes that the SBOM states for `component` and for its distribution links, in lower case."""
    return [Hash(stated.algorithm, stated.value.lower()) for stated in component.deployable_hashes]


def stated_filename(component: Component) -> str | None:
    """Return the filename that a component or its purl gives."""
    return component.filename or Purl(component.purl).qualifiers.get("file_name")


class HashIndex:
    """The shipped files by their hashes."""

    def __init__(self, files: Iterable[ShippedFile]) -> None:
        self._by_hash: dict[Hash, list[list[ShippedFile]]] = {}
        """For each hash, the copies of each content that has it."""
        self._queues: dict[tuple[ShippedFile, str | None], deque[ShippedFile]] = {}
        copies_by_content: dict[tuple[Hash, ...], list[ShippedFile]] = {}
        for file in files:
            copies_by_content.setdefault(file.hashes, []).append(file)
        for hashes, copies in copies_by_content.items():
            for file_hash in hashes:
                self._by_hash.setdefault(file_hash, []).append(copies)

    def find(self, component: Component, taken: Container[Item]) -> list[Item]:
        """Return the shipped files that have a hash of `component`, one for each set of identical copies.

        A copy that is not in `taken`, the files already matched to other components, is preferred.
        """
        contents = {}
        for stated in stated_hashes(component):
            for copies in self._by_hash.get(stated, ()):
                contents[copies[0]] = copies
        return [self._best_copy(copies, component, taken) for copies in contents.values()]

    def _best_copy(self, copies: list[ShippedFile], component: Component, taken: Container[Item]) -> ShippedFile:
        """Return the file among the identical `copies` that should be matched to `component`.

        A copy that is not in `taken` is preferred, and then a copy with the component's filename. The cached queues
        replace `min(copies, key=...)`, which would take quadratic time when a tree has thousands of identical files.
        """
        if len(copies) == 1:
            return copies[0]
        first = copies[0]
        if (first, None) not in self._queues:
            self._queues[first, None] = deque(copies)
            for copy in copies:
                self._queues.setdefault((first, copy.filename), deque()).append(copy)
        same_name = self._queues.get((first, stated_filename(component) or ""), deque())
        for queue in (same_name, self._queues[first, None]):
            while len(queue) > 1 and queue[0] in taken:
                queue.popleft()
            if queue and queue[0] not in taken:
                return queue[0]
        return same_name[0] if same_name else first
