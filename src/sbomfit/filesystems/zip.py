"""Zip archives, which include wheels, jars, and the packages of NuGet and conda."""

import io
import re
import stat
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from typing import IO, cast

from sbomfit.filesystems.archive_base import Archive
from sbomfit.filesystems.damage import Damaged, as_damage
from sbomfit.filesystems.leftovers import unread
from sbomfit.filesystems.protocol import Entry, EntryType, Stream
from sbomfit.filesystems.tar import inner_members
from sbomfit.filesystems.zip_layout import bytes_outside, end_of_zip
from sbomfit.filesystems.zip_members import open_member

_ENCRYPTED = 0x1
_SUPPORTED_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA)
_MAX_TARGET_BYTES = 4096
_PART_OF_CONDA_PACKAGE = re.compile(r"(?:info|pkg)-[^/]+\.tar\.zst")


class Zip(Archive, frozen=True):
    """A zip archive as a `Filesystem`."""

    def entries(self) -> Iterator[Entry[Stream]]:
        """Yield the files of the archive, and then an `UNREAD` entry for each part that could not be read.

        Such parts are unknown bytes, encrypted members, and members with an unsupported compression. Folders and
        symbolic links are left out. The two tar archives of a `.conda` file are replaced by their members.
        """
        end = end_of_zip(self.file)
        skipped: dict[str, list[str]] = {}
        with zipfile.ZipFile(_up_to(self.file, end)) as archive:
            is_conda_package = _is_conda_package(archive.namelist())
            for info in archive.infolist():
                if _is_folder_or_link(info):
                    continue
                obstacle = _obstacle(info)
                if obstacle:
                    skipped.setdefault(obstacle, []).append(info.filename)
                    continue
                opener = partial(self._open, archive, info)
                entry = Entry(info.filename, EntryType.FILE, info.file_size, _modified(info), open=opener)
                if is_conda_package and _PART_OF_CONDA_PACKAGE.fullmatch(info.filename):
                    yield from inner_members(entry, self.meter)
                else:
                    yield entry
            yield from bytes_outside(self.file, archive, end)
        for obstacle, names in skipped.items():
            yield unread(f"{_subject(names)} {obstacle}")

    @contextmanager
    def _open(self, archive: zipfile.ZipFile, info: zipfile.ZipInfo) -> Iterator[Stream]:
        with open_member(archive, info) as stream:
            yield self.meter(stream)


def _is_conda_package(names: list[str]) -> bool:
    return "metadata.json" in names and sum(1 for name in names if _PART_OF_CONDA_PACKAGE.fullmatch(name)) == 2


class _FileStart:
    """A view of the first `size` bytes of a file. It hides appended data from `zipfile`, which reads from the end."""

    def __init__(self, file: IO[bytes], size: int) -> None:
        self._file = file
        self._size = size
        self.tell = file.tell
        self.seekable = file.seekable

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        if whence == io.SEEK_END:
            return self._file.seek(max(0, self._size + offset))
        return self._file.seek(offset, whence)

    def read(self, size: int = -1) -> bytes:
        left = max(0, self._size - self._file.tell())
        return self._file.read(left if size < 0 else min(size, left))


def _up_to(file: IO[bytes], end: int) -> IO[bytes]:
    if file.seek(0, io.SEEK_END) == end:
        return file
    return cast(IO[bytes], _FileStart(file, end))


def _is_folder_or_link(info: zipfile.ZipInfo) -> bool:
    """Return whether a zip member is a folder or a symbolic link.

    A folder with content, or a link that is longer than any path, counts as a file, so that it cannot hide code.
    """
    if info.filename.endswith(("/", "\\")):  # zipfile knows the backslash only on Windows
        return info.file_size == 0
    unix_mode = info.external_attr >> 16
    return stat.S_ISLNK(unix_mode) and info.file_size <= _MAX_TARGET_BYTES


def _obstacle(info: zipfile.ZipInfo) -> str | None:
    """Return why a member cannot be read, or `None` if it can."""
    if info.flag_bits & _ENCRYPTED:
        return "encrypted"
    if info.compress_type not in _SUPPORTED_METHODS:
        return "compressed by a method that is not supported"
    return None


def _subject(names: list[str]) -> str:
    first = repr(names[0][:200])
    if len(names) == 1:
        return f"{first} is"
    return f"{first} and {len(names) - 1:,} more are"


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
