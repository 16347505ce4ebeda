"""Finding the documents about vulnerabilities in the files, folders and archives that the user names."""

import io
import os
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import IO, NamedTuple

from sbomfit.errors import ReadError
from sbomfit.filesystems.damage import Damaged
from sbomfit.filesystems.documents import Documents
from sbomfit.filesystems.paths import sorted_paths
from sbomfit.formats.loading.folders import require_readable
from sbomfit.formats.syntax.decoding import read_limited

_COMPRESSIONS = ("", ".gz", ".xz", ".bz2", ".zst")
_ENDINGS = tuple(ending + compression for ending in (".json", ".jsonl", ".xml") for compression in _COMPRESSIONS)
# Publishers put these beside each advisory.
_SIGNATURES_AND_HASHES = (".asc", ".sig", ".sigstore.json", ".sha256", ".sha512")
_DOCUMENTS_BETWEEN_UPDATES = 500


class Document(NamedTuple):
    """A file, or a member of an archive, after decompression."""

    name: str
    content: bytes
    is_required: bool
    """Whether it is an error if the content is of no known kind: the user named the file, or it ends in `.json`."""


class SourceFiles:
    """The files at some paths. `progress` is called with the bytes that are read, and the bytes in all.

    Raises:
        ReadError: A folder cannot be listed. It may hold a statement that a component is affected.
    """

    def __init__(self, paths: Sequence[str], progress: Callable[[int, int], None] | None) -> None:
        self._progress = progress
        self._files_at = {path: _files_at(path) for path in paths}
        self._done_bytes = 0
        self._total_bytes = 0
        if progress:
            self._total_bytes = sum(_size_of(file) for files in self._files_at.values() for file in files)

    def documents_at(self, path: str) -> Iterator[Document]:
        """Yield the documents in the file or folder `path`. Raise `ReadError` for a file that cannot be read."""
        for name in self._files_at[path]:
            try:
                yield from self._documents_in(name, is_named=name == path)
            except OSError as error:
                raise ReadError(f"{name}: {error.strerror}") from None
            except (Damaged, ReadError) as error:
                raise ReadError(f"{name}: {error}") from None

    def _documents_in(self, path: str, is_named: bool) -> Iterator[Document]:
        with Path(path).open("rb") as opened:
            # A pipe or a device cannot go back, and may never end.
            file: IO[bytes] = opened if Path(path).is_file() else io.BytesIO(read_limited(opened))
            for number, (name, content) in enumerate(Documents(file, path), 1):
                is_the_named_file = is_named and name == path
                if is_the_named_file or not name.endswith(_SIGNATURES_AND_HASHES):
                    yield Document(name, content, is_the_named_file or name.lower().endswith(_ENDINGS))
                if number % _DOCUMENTS_BETWEEN_UPDATES == 0:
                    self._report(file.tell())
            self._done_bytes += file.seek(0, io.SEEK_END)
            self._report(0)

    def _report(self, position_in_file: int) -> None:
        if self._progress:
            self._progress(min(self._done_bytes + position_in_file, self._total_bytes), self._total_bytes)


def _files_at(path: str) -> list[str]:
    """Return `path` if it is no folder, and otherwise the files below it. Links to folders are followed."""
    require_readable(path)
    if not Path(path).is_dir():
        return [path]
    unlisted: list[OSError] = []
    files: list[Path] = []
    visited: set[Path] = set()
    for parent, subfolders, names in os.walk(path, onerror=unlisted.append, followlinks=True):
        real_path = Path(parent).resolve()
        if real_path in visited:
            subfolders.clear()
            continue
        visited.add(real_path)
        subfolders[:] = sorted(name for name in subfolders if name != ".git")
        files += [Path(parent, name) for name in names]
    if unlisted:
        raise ReadError(f"{unlisted[0].filename}: {unlisted[0].strerror}")
    # Reading a pipe or a socket might never end. A broken link stays, so that it is reported.
    return [str(file) for file in sorted_paths(files) if file.is_file() or not file.exists()]


def _size_of(path: str) -> int:
    try:
        return Path(path).stat().st_size
    except OSError:  # reading the file reports the cause
        return 0
