"""Tar archives, and the tar archives inside a deb, ipk, gem or conda package."""

import re
import sys
import tarfile
import tempfile
from collections.abc import Iterator
from typing import IO, cast

from msgspec.structs import replace

from sbomfit.filesystems.archive_base import CHUNK_BYTES, IN_MEMORY_BYTES, Archive, streamed_file
from sbomfit.filesystems.compression import bytes_behind_stream, is_compressed
from sbomfit.filesystems.damage import Damaged
from sbomfit.filesystems.leftovers import PADDING, unread
from sbomfit.filesystems.lookahead import Lookahead
from sbomfit.filesystems.protocol import Entry, EntryType, Meter, Stream

NO_END_MARK = "it has no end mark, so it may be cut off"

_END_MARK = bytes(tarfile.BLOCKSIZE)
_GNU_FOLDER_LISTING = b"D"
_MODE_OWNER_AND_GROUP = re.compile(rb"(?:[ 0-7]{6}[ 0-7\0][ \0]){3}")
_MODE_OFFSET = 100


def is_old_tar(head: bytes) -> bool:
    """Return whether a file starts with a tar header of Unix V7. It has no signature, but it has a checksum."""
    if not _MODE_OWNER_AND_GROUP.match(head, _MODE_OFFSET):
        return False
    try:
        tarfile.TarInfo.frombuf(head[: tarfile.BLOCKSIZE], "utf-8", "surrogateescape")
    except tarfile.HeaderError:
        return False
    return True


class Tar(Archive, frozen=True):
    """A tar archive, plain or compressed, as a `Filesystem`."""

    def entries(self) -> Iterator[Entry[Stream]]:
        """Yield the members. For an ipk package or a gem, yield the members of its inner archives."""
        return _with_gem_unpacked(with_package_unpacked(self.members(), self.meter), self.meter)

    def members(self) -> Iterator[Entry[Stream]]:
        """Yield the members of the tar archive as they are stored, without opening the inner archives of an ipk.

        A second tar archive after the first is read too, as `tar --ignore-zeros` does.

        Raises:
            Damaged: A member is cut off.
        """
        self.file.seek(0)
        is_plain = not is_compressed(self.file.read(tarfile.BLOCKSIZE))
        stream = Lookahead(self.unpacked())
        with tarfile.TarFile(fileobj=cast(IO[bytes], stream)) as archive:
            yield from self._members_of(archive, stream, is_plain)
        # Once the compressed stream is read to its end, report any data that follows it.
        if not is_plain and not stream.peek(1):
            yield from bytes_behind_stream(self.file)

    def _members_of(self, archive: tarfile.TarFile, stream: Lookahead, is_plain: bool) -> Iterator[Entry[Stream]]:
        """Yield the members of `archive`, and an `UNREAD` entry if a header is damaged or the end marker is missing.

        `tarfile` treats any unreadable header as the end of the archive, so `stream` is checked here for the real
        cause. `is_plain` says that the archive is not compressed.
        """
        info = archive.next()
        is_behind_end = True
        while True:
            if info:
                yield self._entry(archive, info)
                _skip_content(stream, info, archive.offset)
                is_behind_end = stream.peek(tarfile.BLOCKSIZE) == _END_MARK
            is_padding = not stream.peek(tarfile.BLOCKSIZE).strip(PADDING)
            if is_padding and not stream.skip_padding():
                break
            start = stream.tell()
            info = _header_at(archive, start)
            if info is None:
                yield unread(_why_no_header(start, is_behind_end, is_plain))
                stream.seek(sys.maxsize)  # a compressed stream has its checksum at the very end
                return
        # Some tools write no end mark. A compressed stream shows by itself whether it is whole.
        if is_plain and not is_behind_end and stream.tell() == archive.offset:
            yield unread(NO_END_MARK)

    def _entry(self, archive: tarfile.TarFile, info: tarfile.TarInfo) -> Entry[Stream]:
        """Return the `Entry` for the tar member `info`: a file, a hard link, a symbolic link, a device or a folder."""
        content: Stream | None = archive.extractfile(info) if _is_file(info) else None
        if content:
            if info.issparse():
                content = self.meter(content)  # its holes are not in the archive's stream, so not yet counted
            return streamed_file(info.name, content, info.size, info.mtime)
        if info.islnk():
            return Entry(info.name, EntryType.HARD_LINK, target=info.linkname)
        if info.issym():
            return Entry(info.name, EntryType.SYMLINK, target=info.linkname)
        if info.isdev():
            return Entry(info.name, EntryType.SPECIAL)
        return Entry(info.name, EntryType.FOLDER)


def _is_file(info: tarfile.TarInfo) -> bool:
    """Return whether a tar member is a regular file. As POSIX says, a member of an unknown type with content is one."""
    if info.type in tarfile.SUPPORTED_TYPES:
        return info.isfile()
    return info.size > 0 and info.type != _GNU_FOLDER_LISTING


def _skip_content(stream: Lookahead, info: tarfile.TarInfo, next_header: int) -> None:
    """Advance `stream` past the content of the member `info`, to `next_header`.

    Raise `Damaged` if it is cut off. The last member may lack its padding, as in a layer from `umoci insert`.
    """
    end_of_data = info.offset_data + info.size
    if stream.seek(next_header) not in (next_header, end_of_data):
        raise Damaged(f"it is cut off in {info.name[:200]}")


def _header_at(archive: tarfile.TarFile, start: int) -> tarfile.TarInfo | None:
    """Return the member whose header is next in the stream, at the offset `start`, or `None` if that is no header."""
    archive.offset = start
    try:
        return archive.next()
    except tarfile.ReadError:
        return None


def _why_no_header(start: int, is_behind_end: bool, is_plain: bool) -> str:
    place = f"byte {start:,}" if is_plain else f"byte {start:,} of the unpacked data"
    if is_behind_end:
        return f"other data lies behind the end of the tar archive, from {place} on"
    return f"the header at {place} is damaged or cut off, and hides all that follows"


def with_package_unpacked(entries: Iterator[Entry[Stream]], meter: Meter) -> Iterator[Entry[Stream]]:
    """Yield the entries, with the `control.tar` and `data.tar` of a deb or ipk package replaced by their members.

    The control files get the prefix `DEBIAN/`. The outer archive is a tar for OpenWrt's ipk, and otherwise an ar.
    """
    is_package = False
    for entry in entries:
        name = entry.name.removeprefix("./")
        if name == "debian-binary":
            is_package = True
        if not (is_package and entry.open and name.startswith(("control.tar", "data.tar"))):
            yield entry
            continue
        yield from inner_members(entry, meter, "DEBIAN/" if name.startswith("control") else "")


def _with_gem_unpacked(entries: Iterator[Entry[Stream]], meter: Meter) -> Iterator[Entry[Stream]]:
    """Yield the entries, with the `data.tar.gz` of a gem replaced by its members. A gem begins with `metadata.gz`."""
    is_gem = False
    for number, entry in enumerate(entries):
        if number == 0 and entry.name == "metadata.gz":
            is_gem = True
        if is_gem and entry.open and entry.name == "data.tar.gz":
            yield from inner_members(entry, meter)
        else:
            yield entry


def inner_members(entry: Entry[Stream], meter: Meter, prefix: str = "") -> Iterator[Entry[Stream]]:
    """Yield the members of the tar archive `entry`, which is part of a package file, with `prefix` before each name."""
    assert entry.open
    with entry.open() as content, tempfile.SpooledTemporaryFile(IN_MEMORY_BYTES) as copy:
        while chunk := content.read(CHUNK_BYTES):
            copy.write(chunk)
        for member in Tar(copy, meter).members():
            start_of_name = f"in {entry.name.removeprefix('./')}, " if member.type is EntryType.UNREAD else prefix
            yield replace(member, name=start_of_name + member.name)
