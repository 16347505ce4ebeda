"""Helpers for PyInstaller's two archive formats, which store members in a row, each plain or zlib-compressed."""

import io
import zlib
from collections.abc import Iterable
from typing import IO

from msgspec import Struct

from sbomfit.filesystems.archive_base import Slice
from sbomfit.filesystems.damage import Damaged
from sbomfit.filesystems.protocol import Stream

MAX_TABLE_BYTES = 16 << 20
MAX_NAME_BYTES = 4096

_PACKED_CHUNK_BYTES = 1 << 16


class Span(Struct, frozen=True, order=True):
    """The offset and length of a member's stored bytes in an archive file."""

    start: int
    length: int


def read_table(file: IO[bytes], span: Span) -> io.BytesIO:
    """Return the bytes of a table of contents. Raise `Damaged` if it is too large or cut off."""
    if span.length > MAX_TABLE_BYTES:
        raise Damaged(f"its table of contents is larger than {MAX_TABLE_BYTES >> 20} MiB")
    file.seek(span.start)
    return io.BytesIO(Slice(file, span.length).read(span.length))


def unlisted_bytes(spans: Iterable[Span], start: int, end: int) -> int:
    """Return how many bytes from `start` to `end` belong to no member.

    Raises:
        Damaged: Members overlap, or one lies outside these bounds.
    """
    position = start
    unlisted = 0
    for span in sorted(spans):
        if span.length < 0 or span.start < position or span.start + span.length > end:
            raise Damaged(f"its table of contents has a member at byte {span.start} that overlaps another part")
        unlisted += span.start - position
        position = span.start + span.length
    return unlisted + end - position


def open_member(file: IO[bytes], name: str, span: Span, is_compressed: bool) -> Stream:
    """Return a member's content. Reading it raises `Damaged` if it cannot be unpacked."""
    file.seek(span.start)
    packed = Slice(file, span.length)
    if is_compressed:
        return _Inflated(name, packed)
    return packed


class _Inflated:
    """A stream that decompresses one zlib member. Reading raises `Damaged` if the member is bad or has extra bytes."""

    def __init__(self, name: str, packed: Slice) -> None:
        self._name = name
        self._packed = packed
        self._inflater = zlib.decompressobj()

    def read(self, size: int, /) -> bytes:
        content = bytearray()
        while len(content) < size and not self._inflater.eof:
            content += self._inflate(size - len(content))
        if self._inflater.eof and (self._packed.left or self._inflater.unused_data):
            raise Damaged(f"{self._name} has further bytes behind its compressed content")
        return bytes(content)

    def _inflate(self, most: int) -> bytes:
        packed = self._inflater.unconsumed_tail or self._packed.read(_PACKED_CHUNK_BYTES)
        try:
            content = self._inflater.decompress(packed, most)
        except zlib.error as error:
            raise Damaged(f"{self._name} is damaged or encrypted: {error}") from error
        # No input is left and no output came, yet more was expected.
        if not packed and not content:
            raise Damaged(f"{self._name} is cut off")
        return content
