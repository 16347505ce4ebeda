"""Finding the files that a linker map or a compiler names, among the folders that were given as evidence."""

import os
import posixpath
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from sbomfit.filesystems.damage import Damaged, as_damage
from sbomfit.inventory.evidence.build_folders import BuildFolder
from sbomfit.inventory.evidence.sources import Evidence

_ABSOLUTE = re.compile(r"/|[A-Za-z]:/")
_OF_SYSTEM = re.compile(r"/(?:usr/(?:local/)?)?(?:lib\w*|include)/")
_FEWEST_NAMES_AFTER_MOVE = 2
_MAX_FILE_BYTES = 256 << 20


def is_absolute(path: str) -> bool:
    """Return whether a path with forward slashes is absolute, on Unix or on Windows."""
    return _ABSOLUTE.match(path) is not None


def folders_above(path: str) -> Iterator[str]:
    """Yield the folders around `path`, the nearest first."""
    folder = posixpath.dirname(path)
    while folder and folder != path:
        yield folder
        path = folder
        folder = posixpath.dirname(path)


def real_path(path: Path) -> str:
    """Return the absolute form of `path`, without symbolic links and with forward slashes."""
    return Path(os.path.realpath(path)).as_posix()


class BuildFiles:
    """The files in the evidence folders. All paths are absolute, and have forward slashes."""

    def __init__(self, evidence: Evidence) -> None:
        self._evidence = evidence
        self._sources = {}
        self.paths: set[str] = set()
        for source in evidence.sources:
            folder = source.store
            if isinstance(folder, BuildFolder):
                root = real_path(folder.root)
                self._sources[root] = source
                self.paths.update(
                    posixpath.join(root, file.relative_to(folder.root).as_posix()) for file in folder.files
                )
        self._names: dict[str, set[str]] = {}
        for path in self.paths:
            folder_path, name = posixpath.split(path)
            self._names.setdefault(folder_path, set()).add(name)
        self._located: dict[str, str] = {}

    def names_in(self, folder: str) -> set[str]:
        """Return the names of the files directly in `folder`."""
        return self._names.get(folder, set())

    def root_of(self, path: str) -> str | None:
        """Return the outermost evidence folder that `path` is or lies in, or `None`."""
        roots = [folder for folder in (path, *folders_above(path)) if folder in self._sources]
        return roots[-1] if roots else None

    def mark_used(self, path: str) -> None:
        """Note that the evidence folders around `path` were of use."""
        for folder in folders_above(path):
            if folder in self._sources:
                self._evidence.mark_used(self._sources[folder])

    def locate(self, written: str, start: str) -> str:
        """Return where a file lies now, that a tool which ran in the folder `start` called `written`.

        The build may have been copied from another machine. A file that is not in the evidence keeps its path.
        """
        path = written if is_absolute(written) else posixpath.join(start, written)
        if path not in self._located:
            self._located[path] = self._locate(path, may_have_moved=is_absolute(written))
        return self._located[path]

    def _locate(self, path: str, may_have_moved: bool) -> str:
        normalized = posixpath.normpath(path)
        if normalized in self.paths:
            return normalized
        if _OF_SYSTEM.match(normalized):
            return normalized
        without_links = real_path(Path(path))
        if without_links in self.paths:
            return without_links
        if not may_have_moved:
            return normalized
        names = normalized.split("/")
        for first in range(1, len(names) - _FEWEST_NAMES_AFTER_MOVE + 1):
            ending = "/".join(names[first:])
            for root in self._sources:
                # The ending may begin with the name of the evidence folder itself.
                for candidate in (posixpath.join(root, ending), posixpath.join(posixpath.dirname(root), ending)):
                    if candidate in self.paths:
                        return candidate
        return normalized

    def working_folder(self, record: str, written_paths: Iterable[str]) -> str:
        """Return the folder in which the tool ran that wrote the file `record`, which names `written_paths`.

        That is the nearest folder around `record` from which the most of those paths lead to a file.
        """
        relative_paths = {path for path in written_paths if not is_absolute(path)}

        def count_files(folder: str) -> int:
            return sum(posixpath.normpath(f"{folder}/{path}") in self.paths for path in relative_paths)

        return max(folders_above(record), key=count_files)

    def content(self, path: str, max_bytes: int = _MAX_FILE_BYTES) -> bytes:
        """Return the start of a file in the evidence. It is empty if the file is missing or unreadable."""
        if path not in self.paths or not os.path.isfile(path):  # noqa: PTH113 (never raises)
            return b""
        try:
            with as_damage(), Path(path).open("rb") as stream:
                return stream.read(min(max_bytes, Path(path).stat().st_size))
        except Damaged as damage:
            self.report(path, damage)
            return b""

    def text(self, path: str, max_bytes: int = _MAX_FILE_BYTES) -> str:
        """Return the `content` of a file as text."""
        return self.content(path, max_bytes).decode("utf-8-sig", errors="replace")

    def report(self, path: str, cause: object) -> None:
        """Tell the user that the file at `path` cannot be read."""
        self._evidence.problems.append(f"{path}: it is not used as evidence: {cause}")
