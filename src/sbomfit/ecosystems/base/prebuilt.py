"""What the C and C++ package managers have in common: finding a shipped library among their installed files."""

from collections.abc import Iterable
from pathlib import Path
from typing import Generic, TypeVar

from sbomfit.ecosystems.base.stores import HashedFile, is_same_file

T = TypeVar("T")


class FilesBySize(Generic[T]):
    """Files on disk, each with its owner. Only those with the size of a shipped file are ever read."""

    def __init__(self, files: Iterable[tuple[Path, T]]) -> None:
        self._by_size: dict[int, list[tuple[Path, T]]] = {}
        for path, owner in files:
            if path.is_file():
                self._by_size.setdefault(path.stat().st_size, []).append((path, owner))

    def owner_of(self, file: HashedFile) -> T | None:
        """Return the owner of the first file that has the content of `file`, or `None`."""
        for path, owner in self._by_size.get(file.size, ()):
            if is_same_file(path, file):
                return owner
        return None
