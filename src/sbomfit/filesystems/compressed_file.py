"""Checking that a single compressed file, such as `manual.txt.gz`, is intact, and reading the end of its content."""

import io
from typing import IO

from sbomfit.filesystems.compression import BZIP2_END_MAGIC, BZIP2_MAGIC, XZ_MAGIC, bytes_behind_stream, decompressed
from sbomfit.filesystems.damage import Damaged
from sbomfit.filesystems.leftovers import PADDING
from sbomfit.filesystems.protocol import Meter

MAX_CHECKED_BYTES = 1 << 30
"""How much is unpacked to find the end of the stream. A large data file must not make the run slow."""
MAX_SLOWLY_CHECKED_BYTES = 32 << 20
"""How much of a bzip2 or xz file is unpacked. They are slow, so a larger file is checked only for its end marker."""

_CHUNK_BYTES = 1 << 16
_XZ_END_MAGIC = b"YZ"


def unpacked_tail(file: IO[bytes], meter: Meter, size: int) -> bytes | None:
    """Return the last `size` bytes of a compressed file's content, or `None` if it is too large to unpack.

    Raises:
        Damaged: The stream is damaged or cut off, or more than padding lies behind it.
    """
    file.seek(0)
    head = file.read(len(XZ_MAGIC))
    is_slow = head.startswith((BZIP2_MAGIC, XZ_MAGIC))
    bytes_left = MAX_SLOWLY_CHECKED_BYTES if is_slow else MAX_CHECKED_BYTES
    file.seek(0)
    stream = meter(decompressed(file))
    tail = b""
    while chunk := stream.read(_CHUNK_BYTES):
        tail = (tail + chunk)[-size:]
        bytes_left -= len(chunk)
        if bytes_left >= 0:
            continue
        # The rest is too large to unpack, but bzip2 and xz have an end marker that shows a truncated file.
        if is_slow and not _has_end_mark(file, head):
            raise Damaged("its compressed data is cut off, or something else lies behind it")
        return None
    for leftover in bytes_behind_stream(file):
        raise Damaged(leftover.name)
    return tail


def _has_end_mark(file: IO[bytes], head: bytes) -> bool:
    """Return whether a bzip2 or xz `file` ends with the format's end-of-stream marker, ignoring any padding."""
    file_size = file.seek(0, io.SEEK_END)
    file.seek(max(0, file_size - _CHUNK_BYTES))
    end = file.read(_CHUNK_BYTES).rstrip(PADDING)
    if head.startswith(XZ_MAGIC):
        return end.endswith(_XZ_END_MAGIC)
    # bzip2's mark comes before a checksum of four bytes, and may begin at any bit.
    last_bits = int.from_bytes(end[-11:], "big")
    return any(BZIP2_END_MAGIC in (last_bits << shift).to_bytes(12, "big") for shift in range(8))
