"""What the readers of zip, tar, ar, cpio and rpm archives share."""

from contextlib import nullcontext
from typing import IO

from msgspec import Struct

from sbomfit.filesystems.compression import decompressed
from sbomfit.filesystems.damage import Damaged
from sbomfit.filesystems.protocol import Entry, EntryType, Meter, Stream

CHUNK_BYTES = 1 << 20
IN_MEMORY_BYTES = 32 << 20
"""The largest copy of an archive member that is kept in memory. A larger copy goes to a temporary file."""


class Archive(Struct, frozen=True):
    """The base class of archive readers: an open archive file, and a `meter` that limits how much is unpacked."""

    file: IO[bytes]
    meter: Meter

    def unpacked(self) -> Stream:
        """Return a stream of the archive's decompressed bytes from the start.

        What is read counts against the size limit.
        """
        self.file.seek(0)
        return self.meter(decompressed(self.file))


class Slice:
    """A stream over the next `size` bytes of another stream. A negative size raises `Damaged`."""

    def __init__(self, stream: Stream, size: int) -> None:
        if size < 0:
            raise Damaged("a member has a negative size")
        self.stream = stream
        self.left = size

    def read(self, size: int) -> bytes:
        """Return up to `size` bytes. Raise `Damaged` if the other stream ends before the slice does."""
        wanted = min(size, self.left)
        data = self.stream.read(wanted)
        if len(data) < wanted:
            raise Damaged("it is cut off")
        self.left -= wanted
        return data

    def skip(self) -> None:
        """Read and discard the rest of the slice."""
        while self.read(CHUNK_BYTES):
            pass


def streamed_file(name: str, content: Stream, size: int, modified: float | None) -> Entry[Stream]:
    """Return the `Entry` for an archive member whose `content` is an open stream, and so can be read only once."""
    return Entry(name, EntryType.FILE, size, modified, open=lambda: nullcontext(content))
