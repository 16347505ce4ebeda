"""ar archives: static libraries, and deb and ipk packages."""

import re
import sys
from collections.abc import Iterator

from sbomfit.filesystems.archive_base import Archive, Slice, streamed_file
from sbomfit.filesystems.compression import bytes_behind_stream
from sbomfit.filesystems.leftovers import unread
from sbomfit.filesystems.lookahead import Lookahead
from sbomfit.filesystems.protocol import Entry, Stream
from sbomfit.filesystems.tar import with_package_unpacked

_MAGIC_BYTES = 8
_HEADER_BYTES = 60
_MAX_NAME_TABLE_BYTES = 1 << 24
_LONG_NAME = re.compile(rb"[^\n\0]*")


class Ar(Archive, frozen=True):
    """An ar archive as a `Filesystem`."""

    def entries(self) -> Iterator[Entry[Stream]]:
        """Yield the members. For a deb or ipk package, yield the members of its inner archives."""
        stream = Lookahead(self.unpacked())
        yield from with_package_unpacked(_members(stream), self.meter)
        if not stream.peek(1):
            yield from bytes_behind_stream(self.file)


def _members(stream: Lookahead) -> Iterator[Entry[Stream]]:
    """Yield the files of an ar archive, with GNU and BSD long names resolved.

    The symbol table and the name table are skipped. A damaged header ends the listing with an `UNREAD` entry.
    """
    stream.read(_MAGIC_BYTES)
    name_table = b""
    while stream.skip_padding():
        start = stream.tell()
        header = stream.read(_HEADER_BYTES)
        if header[58:] != b"`\n":
            yield unread(
                f"what follows byte {start:,} is no archive member: a header is damaged, or other data lies there"
            )
            stream.seek(sys.maxsize)
            return
        name = header[:16].strip()
        size = int(header[48:58])
        content = Slice(stream, size)
        if name == b"//":  # GNU: this member is the table of long names
            name_table = content.read(_MAX_NAME_TABLE_BYTES)
        elif name.startswith(b"#1/"):  # BSD: a name of this length comes before the data
            name = content.read(int(name[3:])).rstrip(b"\0")
        elif name[1:].isdigit():  # GNU: the name is at this offset in the table
            name = _name_at(name_table, int(name[1:]))
        if name.strip(b"/"):  # the tables of symbols and of names are not files
            filename = name.rstrip(b"/").decode(errors="replace")
            modified = int(header[16:28].strip() or 0)
            yield streamed_file(filename, content, content.left, modified)
        content.skip()
        stream.read(size % 2)  # padding


def _name_at(name_table: bytes, offset: int) -> bytes:
    """Return a name from the table of long names. GNU ends it with a newline, and Microsoft with a NUL."""
    name = _LONG_NAME.match(name_table, offset)
    return name[0] if name else b""
