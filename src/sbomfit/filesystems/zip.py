"""Zip archives, which include wheels, jars and NuGet packages."""

import stat
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from functools import partial
from pathlib import Path

from sbomfit.filesystems.archive_base import Archive
from sbomfit.filesystems.damage import Damaged, as_damage
from sbomfit.filesystems.protocol import Entry, EntryType, Stream
from sbomfit.filesystems.zip_members import open_member


class Zip(Archive, frozen=True):
    """A zip archive as a `Filesystem`."""

    def entries(self) -> Iterator[Entry[Stream]]:
        """Yield the files. Folders and symbolic links are left out."""
        self.file.seek(0)
        with zipfile.ZipFile(self.file) as archive:
            for info in archive.infolist():
                is_folder = info.filename.endswith(("/", "\\"))  # zipfile knows the backslash only on Windows
                unix_mode = info.external_attr >> 16
                if is_folder or stat.S_ISLNK(unix_mode):
                    continue
                opener = partial(self._open, archive, info)
                yield Entry(info.filename, EntryType.FILE, info.file_size, _modified(info), open=opener)

    @contextmanager
    def _open(self, archive: zipfile.ZipFile, info: zipfile.ZipInfo) -> Iterator[Stream]:
        with open_member(archive, info) as stream:
            yield self.meter(stream)


def zip_member_sizes(path: Path) -> dict[str, int] | None:
    """Return the unpacked size of each member by its name, or `None` if the file is not a readable zip archive."""
    try:
        with as_damage(), zipfile.ZipFile(path) as archive:
            return {info.filename: info.file_size for info in archive.infolist()}
    except Damaged:
        return None


def _modified(info: zipfile.ZipInfo) -> float | None:
    try:
        return datetime(*info.date_time, tzinfo=UTC).timestamp()  # zip has no time zone
    except ValueError:
        return None
