"""Zip, tar, ar, cpio, rpm and Debian archives."""

import io
import stat
import tarfile
import tempfile
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from typing import IO, cast

from msgspec import Struct
from msgspec.structs import replace

from sbomfit.filesystems.compression import decompressed
from sbomfit.filesystems.damage import Damaged, as_damage
from sbomfit.filesystems.disk import Disk
from sbomfit.filesystems.ext import Ext
from sbomfit.filesystems.protocol import Entry, EntryType, Filesystem, Meter, Stream
from sbomfit.filesystems.squashfs import Squashfs
from sbomfit.filesystems.zip_members import open_member

RPM_HEADER = "#rpm-header"
"""The name under which an rpm's header appears among its entries."""
CHUNK_BYTES = 1 << 20
IN_MEMORY_BYTES = 32 << 20
"""A larger copy of an entry goes to a temporary file."""


class _Archive(Struct, frozen=True):
    file: IO[bytes]
    meter: Meter

    def unpacked(self) -> Stream:
        self.file.seek(0)
        return self.meter(decompressed(self.file))


class Zip(_Archive, frozen=True):
    def entries(self) -> Iterator[Entry[Stream]]:
        self.file.seek(0)
        with zipfile.ZipFile(self.file) as archive:
            for info in archive.infolist():
                is_folder = info.filename.endswith(("/", "\\"))  # zipfile knows the backslash only on Windows
                if not is_folder and not stat.S_ISLNK(info.external_attr >> 16):
                    opener = partial(self._open, archive, info)
                    yield Entry(info.filename, EntryType.FILE, info.file_size, _zip_time(info), open=opener)

    @contextmanager
    def _open(self, archive: zipfile.ZipFile, info: zipfile.ZipInfo) -> Iterator[Stream]:
        with open_member(archive, info) as stream:
            yield self.meter(stream)


class Tar(_Archive, frozen=True):
    def entries(self) -> Iterator[Entry[Stream]]:
        return _as_one_tree(self.members(), self.meter)

    def members(self) -> Iterator[Entry[Stream]]:
        stream = self.unpacked()
        with tarfile.open(fileobj=cast(IO[bytes], stream), mode="r|", bufsize=1 << 16) as archive:
            for info in _headers(archive):
                if info.isfile() and (content := archive.extractfile(info)):
                    # The holes of a sparse member are not in the archive's stream, so they are not counted there.
                    counted = self.meter(content) if info.issparse() else content
                    yield _file(info.name, counted, info.size, info.mtime)
                elif info.islnk() or info.issym():
                    yield Entry(
                        info.name, EntryType.HARD_LINK if info.islnk() else EntryType.SYMLINK, target=info.linkname
                    )
                else:
                    yield Entry(info.name, EntryType.SPECIAL if info.isdev() else EntryType.FOLDER)
        while stream.read(CHUNK_BYTES):  # a compressed stream has its checksum at the very end
            pass


def _headers(archive: tarfile.TarFile) -> Iterator[tarfile.TarInfo]:
    """Yield the members. The archive may end with the last one's data, as a layer from `umoci insert` does."""
    end = None
    try:
        for info in archive:
            end = info.offset_data + info.size
            yield info
    except tarfile.ReadError:
        if archive.fileobj.tell() != end:
            raise


class Ar(_Archive, frozen=True):
    def entries(self) -> Iterator[Entry[Stream]]:
        return _as_one_tree(_ar_entries(self.unpacked()), self.meter)


class Cpio(_Archive, frozen=True):
    def entries(self) -> Iterator[Entry[Stream]]:
        return _cpio_entries(self.unpacked())


class Rpm(_Archive, frozen=True):
    def entries(self) -> Iterator[Entry[Stream]]:
        from rpmfile.headers import get_headers

        self.file.seek(0)
        (_, end), _ = get_headers(self.file)
        self.file.seek(0)
        yield _file(RPM_HEADER, io.BytesIO(self.file.read(end)), end, None)
        yield from _cpio_entries(self.meter(decompressed(self.file)))


ARCHIVES: dict[str, Callable[[IO[bytes], Meter], Filesystem]] = {
    "zip": Zip,
    "tar": Tar,
    "ar": Ar,
    "cpio": Cpio,
    "rpm": Rpm,
    "squashfs": Squashfs,
    "ext": Ext,
    "disk": Disk,
}


def zip_member_sizes(path: Path) -> dict[str, int] | None:
    """Return the unpacked size of each member by its name, or `None` if the file is no readable zip archive."""
    try:
        with as_damage(), zipfile.ZipFile(path) as archive:
            return {info.filename: info.file_size for info in archive.infolist()}
    except Damaged:
        return None


def _as_one_tree(entries: Iterator[Entry[Stream]], meter: Meter) -> Iterator[Entry[Stream]]:
    """List the two inner archives of a deb or ipk as one tree. OpenWrt's ipk has them in a tar, the others in an ar."""
    is_package = False
    for entry in entries:
        name = entry.name.removeprefix("./")
        is_package |= name == "debian-binary"
        if is_package and entry.open and name.startswith(("control.tar", "data.tar")):
            prefix = "DEBIAN/" if name.startswith("control") else ""
            with entry.open() as content, tempfile.SpooledTemporaryFile(IN_MEMORY_BYTES) as copy:
                while chunk := content.read(CHUNK_BYTES):
                    copy.write(chunk)
                yield from (replace(inner, name=prefix + inner.name) for inner in Tar(copy, meter).members())
        else:
            yield entry


def _file(name: str, content: Stream, size: int, modified: float | None) -> Entry[Stream]:
    return Entry(name, EntryType.FILE, size, modified, open=lambda: nullcontext(content))


def _zip_time(info: zipfile.ZipInfo) -> float | None:
    try:
        return datetime(*info.date_time, tzinfo=UTC).timestamp()  # zip has no time zone
    except ValueError:
        return None


class _Slice:
    """The next `size` bytes of a stream."""

    def __init__(self, stream: Stream, size: int) -> None:
        if size < 0:
            raise Damaged("a member has a negative size")
        self.stream, self.left = stream, size

    def read(self, size: int) -> bytes:
        data = self.stream.read(wanted := min(size, self.left))
        if len(data) < wanted:
            raise Damaged("it is cut off")
        self.left -= wanted
        return data

    def skip(self) -> None:
        while self.read(CHUNK_BYTES):
            pass


def _ar_entries(stream: Stream) -> Iterator[Entry[Stream]]:
    stream.read(8)
    long_names = b""
    while header := stream.read(60):
        if len(header) < 60 or header[58:] != b"`\n":
            raise Damaged("a member's header is cut off or malformed")
        name, size = header[:16].strip(), int(header[48:58])
        content = _Slice(stream, size)
        if name == b"//":
            long_names = content.read(1 << 24)
        elif name.startswith(b"#1/"):
            name = content.read(int(name[3:])).rstrip(b"\0")
        elif name[1:].isdigit():
            name = long_names[int(name[1:]) :].partition(b"\n")[0]
        if name.strip(b"/"):
            yield _file(
                name.rstrip(b"/").decode(errors="replace"), content, content.left, int(header[16:28].strip() or 0)
            )
        content.skip()
        stream.read(size % 2)


def _cpio_entries(stream: Stream) -> Iterator[Entry[Stream]]:
    """Yield the members of a cpio archive. Of the names of one file, only the last has the data."""
    waiting: dict[bytes, list[str]] = {}
    while True:
        header = _Slice(stream, 110).read(110)
        if header[:5] != b"07070" or header[5:6] not in b"12":
            raise Damaged("it is a kind of cpio archive that is not supported")
        mode, modified, size, name_size = (int(header[start : start + 8], 16) for start in (14, 46, 54, 94))
        name = stream.read(min(name_size, 1 << 16) + -(110 + name_size) % 4).rstrip(b"\0").decode(errors="replace")
        if name == "TRAILER!!!":
            yield from (_file(empty, io.BytesIO(), 0, None) for names in waiting.values() for empty in names)
            return
        content, inode = _Slice(stream, size), header[6:14] + header[62:78]
        if stat.S_ISREG(mode) and not size and int(header[38:46], 16) > 1:
            waiting.setdefault(inode, []).append(name)
        elif stat.S_ISREG(mode):
            yield _file(name, content, size, modified)
            yield from (Entry(other, EntryType.HARD_LINK, target=name) for other in waiting.pop(inode, ()))
        elif stat.S_ISLNK(mode):
            yield Entry(name, EntryType.SYMLINK, target=content.read(4096).decode(errors="replace"))
        content.skip()
        stream.read(-size % 4)
