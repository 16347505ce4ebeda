"""ar archives: static libraries, and deb and ipk packages."""

from collections.abc import Iterator

from sbomfit.filesystems.archive_base import Archive, Slice, streamed_file
from sbomfit.filesystems.damage import Damaged
from sbomfit.filesystems.protocol import Entry, Stream
from sbomfit.filesystems.tar import with_package_unpacked

_MAGIC_BYTES = 8
_HEADER_BYTES = 60
_MAX_NAME_TABLE_BYTES = 1 << 24


class Ar(Archive, frozen=True):
    """An ar archive as a `Filesystem`."""

    def entries(self) -> Iterator[Entry[Stream]]:
        """Yield the members. For a deb or ipk package, yield the members of its inner archives."""
        return with_package_unpacked(_members(self.unpacked()), self.meter)


def _members(stream: Stream) -> Iterator[Entry[Stream]]:
    stream.read(_MAGIC_BYTES)
    name_table = b""
    while header := stream.read(_HEADER_BYTES):
        if len(header) < _HEADER_BYTES or header[58:] != b"`\n":
            raise Damaged("a member's header is cut off or malformed")
        name = header[:16].strip()
        size = int(header[48:58])
        content = Slice(stream, size)
        if name == b"//":  # GNU: this member is the table of long names
            name_table = content.read(_MAX_NAME_TABLE_BYTES)
        elif name.startswith(b"#1/"):  # BSD: a name of this length comes before the data
            name = content.read(int(name[3:])).rstrip(b"\0")
        elif name[1:].isdigit():  # GNU: the name is at this offset in the table
            name = name_table[int(name[1:]) :].partition(b"\n")[0]
        if name.strip(b"/"):  # the tables of symbols and of names are not files
            filename = name.rstrip(b"/").decode(errors="replace")
            modified = int(header[16:28].strip() or 0)
            yield streamed_file(filename, content, content.left, modified)
        content.skip()
        stream.read(size % 2)  # padding
