"""Finding bytes that are no part of an archive's structure, such as appended data. They may hide code."""

import io
from collections.abc import Iterator
from typing import IO

from sbomfit.filesystems.protocol import Entry, EntryType, Stream

PADDING = b"\0\xff"
"""The bytes that count as padding: 0x00 in most files, and 0xFF in images for flash memory."""
_FIRST_READ_BYTES = 512
_LARGEST_READ_BYTES = 1 << 17


def unread(what: str) -> Entry[Stream]:
    """Return an `UNREAD` entry, which tells the user that a part of an archive was not read. `what` is the message."""
    return Entry(what, EntryType.UNREAD)


def growing_chunks(file: IO[bytes]) -> Iterator[bytes]:
    """Yield the rest of a file. The first chunks are small, so that it is cheap to stop early and seek back."""
    size = _FIRST_READ_BYTES
    while chunk := file.read(size):
        yield chunk
        size = min(2 * size, _LARGEST_READ_BYTES)


def find_data(file: IO[bytes], start: int, end: int | None = None) -> int | None:
    """Return the offset of the first byte from `start` to `end` that is not padding, or `None` if there is none."""
    if end is None:
        end = file.seek(0, io.SEEK_END)
    if start >= end:
        return None
    file.seek(start)
    position = start
    for chunk in growing_chunks(file):
        wanted = chunk[: end - position]
        position += len(wanted)
        if wanted.translate(None, PADDING):  # a faster way to ask whether `lstrip` leaves anything
            return position - len(wanted.lstrip(PADDING))
        if position == end:
            break
    return None


def bytes_behind(file: IO[bytes], end: int, what: str) -> Iterator[Entry[Stream]]:
    """Yield an `UNREAD` entry if `file` has data other than padding after the offset `end`.

    `what` names the thing that ends there, for the message, such as "the zip archive".
    """
    start = find_data(file, end)
    if start is None:
        return
    size = file.seek(0, io.SEEK_END) - start
    yield unread(f"{size:,} bytes lie behind the end of {what}, from byte {start:,} on")
