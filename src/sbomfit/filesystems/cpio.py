"""cpio archives in the "new ASCII" format, as an initramfs and the payload of an rpm use it."""

import io
import re
import stat
import sys
from collections.abc import Iterator
from typing import IO

from sbomfit.filesystems.archive_base import Archive, Slice, streamed_file
from sbomfit.filesystems.compression import decompressed
from sbomfit.filesystems.damage import Damaged
from sbomfit.filesystems.leftovers import bytes_behind, find_data, unread
from sbomfit.filesystems.lookahead import Lookahead
from sbomfit.filesystems.protocol import Entry, EntryType, Meter, Stream

_MAGIC = (b"070701", b"070702")
_HEADER = re.compile(rb"07070[12][0-9A-Fa-f]{104}")
_HEADER_BYTES = 110
_MAX_NAME_BYTES = 1 << 16
_MAX_TARGET_BYTES = 4096
# The fields of a header. Each number is written in hexadecimal digits.
_INODE = slice(6, 14)
_MODE = slice(14, 22)
_LINK_COUNT = slice(38, 46)
_MODIFIED = slice(46, 54)
_SIZE = slice(54, 62)
_DEVICE = slice(62, 78)
_NAME_SIZE = slice(94, 102)


class Cpio(Archive, frozen=True):
    """A cpio archive, or an initramfs of several, as a `Filesystem`."""

    def entries(self) -> Iterator[Entry[Stream]]:
        """Yield the files and links."""
        return cpio_entries(self.file, 0, self.meter)


def cpio_entries(file: IO[bytes], start: int, meter: Meter) -> Iterator[Entry[Stream]]:
    """Yield the files and links of the cpio archives from the offset `start` on.

    As in an initramfs, each archive may be plain or compressed, and padding may lie between them.

    Raises:
        Damaged: An archive is damaged or cut off, or the first is in another cpio format.
    """
    position: int | None = start
    while position is not None:
        file.seek(position)
        content = decompressed(file)
        stream = Lookahead(meter(content))
        # Data after the first archive need not be another archive, and is then reported as unread.
        if position != start and not _is_at_archive(stream):
            yield from bytes_behind(file, position, "the cpio archive")
            return
        yield from _members(stream)
        # One compressed stream may hold several archives.
        if content is not file:
            yield from _further_archives(stream)
        position = find_data(file, file.tell())


def _further_archives(stream: Lookahead) -> Iterator[Entry[Stream]]:
    """Yield the members of any further cpio archives in `stream`, and an `UNREAD` entry if other data follows."""
    while stream.skip_padding():
        if _is_at_archive(stream):
            yield from _members(stream)
            continue
        yield unread(f"other data lies behind the cpio archive, from byte {stream.tell():,} of the unpacked data on")
        stream.seek(sys.maxsize)


def _is_at_archive(stream: Lookahead) -> bool:
    return stream.peek(len(_MAGIC[0])) in _MAGIC


def _members(stream: Stream) -> Iterator[Entry[Stream]]:
    """Yield the regular files and links of one cpio archive.

    Folders and devices are skipped. If a file has several names (hard links), cpio stores the data only with the last
    name. The earlier names are yielded after it, as hard links. Raise `Damaged` if a header is malformed.
    """
    names_without_data: dict[bytes, list[str]] = {}
    while True:
        header = Slice(stream, _HEADER_BYTES).read(_HEADER_BYTES)
        if not _HEADER.match(header):
            raise Damaged("a header is damaged, or it is a kind of cpio archive that is not supported")
        mode = int(header[_MODE], 16)
        modified = int(header[_MODIFIED], 16)
        size = int(header[_SIZE], 16)
        name = _read_name(stream, int(header[_NAME_SIZE], 16))
        if name == "TRAILER!!!":
            break
        content = Slice(stream, size)
        file_id = header[_INODE] + header[_DEVICE]
        # A hard link whose data comes with a later name.
        if stat.S_ISREG(mode) and not size and int(header[_LINK_COUNT], 16) > 1:
            names_without_data.setdefault(file_id, []).append(name)
        elif stat.S_ISREG(mode):
            yield streamed_file(name, content, size, modified)
            for link_name in names_without_data.pop(file_id, ()):
                yield Entry(link_name, EntryType.HARD_LINK, target=name)
        elif stat.S_ISLNK(mode):
            target = content.read(_MAX_TARGET_BYTES).decode(errors="replace")
            yield Entry(name, EntryType.SYMLINK, target=target)
        content.skip()
        stream.read(-size % 4)  # padding
    for names in names_without_data.values():  # no data followed, so these files are empty
        for name in names:
            yield streamed_file(name, io.BytesIO(), 0, None)


def _read_name(stream: Stream, size: int) -> str:
    padding = -(_HEADER_BYTES + size) % 4
    padded_name = stream.read(min(size, _MAX_NAME_BYTES) + padding)
    return padded_name.rstrip(b"\0").decode(errors="replace")
