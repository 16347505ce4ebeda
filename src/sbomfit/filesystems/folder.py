"""A folder on this machine."""

import os
import stat
from collections.abc import Callable, Container, Iterator
from functools import partial
from typing import IO

from msgspec import Struct

from sbomfit.filesystems.paths import is_link, with_slashes
from sbomfit.filesystems.protocol import Entry, EntryType


class Folder(Struct, frozen=True):
    """A folder as a `Filesystem`.

    Links and junctions are listed and never followed. Entries can be opened at any time and from any thread.
    """

    root: str
    on_error: Callable[[OSError], None]
    """Called for a folder that cannot be listed; the listing goes on."""
    skipped: Container[str] = ()
    """The names of subfolders that are listed but not entered."""

    def entries(self) -> Iterator[Entry[IO[bytes]]]:
        """Yield the files, links and subfolders at any depth.

        Each folder is sorted by name and precedes its subfolders. A folder that cannot be listed is passed to
        `on_error`.
        """
        pending = [""]
        while pending:
            prefix = pending.pop()
            try:
                with os.scandir(os.path.join(self.root, prefix)) as listing:
                    by_name = {item.name: _entry(prefix + item.name, item) for item in listing}
            except OSError as error:
                self.on_error(error)
                continue
            subfolders = []
            for name in sorted(by_name):
                entry = by_name[name]
                yield entry
                if entry.type is EntryType.FOLDER and name not in self.skipped:
                    subfolders.append(f"{prefix}{name}/")
            pending += reversed(subfolders)


def file_entry(name: str, path: str, status: os.stat_result) -> Entry[IO[bytes]]:
    """Return the entry, called `name`, for the regular file at `path`."""
    return Entry(name, EntryType.FILE, status.st_size, status.st_mtime, open=partial(_open, path))


def _open(path: str) -> IO[bytes]:
    return open(path, "rb")


def _entry(name: str, item: os.DirEntry[str]) -> Entry[IO[bytes]]:
    status = item.stat(follow_symlinks=False)
    if stat.S_ISREG(status.st_mode):
        return file_entry(name, item.path, status)
    if is_link(item):
        return Entry(name, EntryType.SYMLINK, target=with_slashes(os.readlink(item.path)))
    return Entry(name, EntryType.FOLDER if stat.S_ISDIR(status.st_mode) else EntryType.SPECIAL)
