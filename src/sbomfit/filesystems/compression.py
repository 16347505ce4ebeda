"""Decompressing gzip, bzip2, xz, zstd and legacy LZ4 streams, which are recognised by their first bytes.

Python's file classes for these formats do not say where a stream ends, and some ignore what follows it. This module
drives the decompressors itself, so that appended data can be reported.
"""

import bz2
import io
import lzma
import zlib
from collections.abc import Callable, Iterator
from typing import IO

from sbomfit.filesystems.damage import Damaged
from sbomfit.filesystems.leftovers import bytes_behind, find_data, growing_chunks
from sbomfit.filesystems.protocol import Entry, Stream

ZSTD_MAGIC = (b"\x28\xb5\x2f\xfd", b"\x50\x2a\x4d\x18")
"""The starts of a zstd stream: an ordinary frame, or the skippable frame that pzstd writes first, as in Yocto."""
XZ_MAGIC = b"\xfd7zXZ\0"
BZIP2_MAGIC = b"BZh"
BZIP2_END_MAGIC = b"\x17\x72\x45\x38\x50\x90"
_BZIP2_BLOCK_MAGIC = b"1AY&SY"
_GZIP_MAGIC = b"\x1f\x8b"
_LZ4_LEGACY_MAGIC = b"\x02\x21\x4c\x18"
_MAGIC_BYTES = 10
_PIECE_BYTES = 1 << 17

_ZSTD_SKIPPABLE_MAGIC = tuple(bytes([first]) + b"\x2a\x4d\x18" for first in range(0x50, 0x60))
_ZSTD_REPEATED_BYTE = 1
_ZSTD_HAS_CHECKSUM = 0x04
_LZ4_BLOCK_BYTES = 8 << 20
_LZ4_LARGEST_PACKED_BLOCK = _LZ4_BLOCK_BYTES + _LZ4_BLOCK_BYTES // 255 + 16
_LZ4_BEST_RATIO = 255
_CUT_OFF = "its compressed data is cut off"

_Unpacker = Callable[[IO[bytes]], Iterator[bytes]]
"""A function that yields the content of the compressed stream at a file's position, and seeks to the stream's end."""


def is_compressed(head: bytes) -> bool:
    """Return whether a file with these first bytes is a gzip, bzip2, xz, zstd or legacy LZ4 stream."""
    if head.startswith(BZIP2_MAGIC):
        return head[4:10] == _BZIP2_BLOCK_MAGIC  # a text could begin with "BZh" too
    return head.startswith((_GZIP_MAGIC, XZ_MAGIC, _LZ4_LEGACY_MAGIC)) or head.startswith(ZSTD_MAGIC)


def decompressed(file: IO[bytes]) -> Stream:
    """Return a stream of the content of `file` from its current position, decompressed if it is compressed.

    An uncompressed `file` is returned itself. Consecutive streams of the same format are read as one, and afterwards
    `file` is at the end of the last stream. If a stream is damaged or cut off, a read returns the intact part, and the
    next read raises `Damaged`.
    """
    head = _peek(file)
    unpack = _unpacker_for(head)
    if unpack is None or not is_compressed(head):
        return file
    return _Unpacked(_all_streams(file, unpack))


def bytes_behind_stream(file: IO[bytes]) -> Iterator[Entry[Stream]]:
    """Yield an `UNREAD` entry if data other than padding follows the compressed stream in `file`.

    Call this after the stream from `decompressed` has been read to its end.
    """
    return bytes_behind(file, file.tell(), "its compressed data")


class _Unpacked:
    """A stream of unpacked data. It gives all that comes before any damage, and only then raises `Damaged`."""

    def __init__(self, pieces: Iterator[bytes]) -> None:
        self._pieces = pieces
        self._current = io.BytesIO()
        self._damage: Damaged | None = None

    def read(self, size: int, /) -> bytes:
        chunks = [self._current.read(size)]
        missing = size - len(chunks[0])
        while missing > 0 and self._load_piece():
            chunks.append(self._current.read(missing))
            missing -= len(chunks[-1])
        # The intact bytes are returned first, so the error is raised only by a read that gets nothing.
        if self._damage and missing == size:
            raise self._damage
        return b"".join(chunks)

    def _load_piece(self) -> bool:
        try:
            piece = next(self._pieces, None)
        except Damaged as damage:
            self._damage = damage
            return False
        self._current = io.BytesIO(piece or b"")
        return piece is not None


def _all_streams(file: IO[bytes], unpack: _Unpacker) -> Iterator[bytes]:
    """Yield the content of consecutive streams of one compression format, skipping any padding between them.

    Afterwards `file` is at the end of the last stream.
    """
    while True:
        yield from unpack(file)
        end = file.tell()
        next_start = find_data(file, end)
        file.seek(next_start or end)
        if _unpacker_for(_peek(file)) is not unpack:
            file.seek(end)
            return


def _unpacker_for(head: bytes) -> _Unpacker | None:
    for magic, unpack in _UNPACKERS.items():
        if head.startswith(magic):
            return unpack
    return None


def _unpack_gzip(file: IO[bytes]) -> Iterator[bytes]:
    """Yield the content of one gzip stream, and leave `file` at its end. Raise `Damaged` if it is bad or cut off."""
    decoder = zlib.decompressobj(16 + zlib.MAX_WBITS)
    chunks = growing_chunks(file)
    while not decoder.eof:
        packed = decoder.unconsumed_tail or next(chunks, b"")
        try:
            piece = decoder.decompress(packed, _PIECE_BYTES)
        except zlib.error as error:
            raise _damaged(error) from error
        # No input is left and no output came, yet the stream has not ended.
        if not (packed or piece or decoder.eof):
            raise Damaged(_CUT_OFF)
        yield piece
    file.seek(file.tell() - len(decoder.unused_data))


def _unpack_bzip2(file: IO[bytes]) -> Iterator[bytes]:
    return _unpack_with(bz2.BZ2Decompressor(), file)


def _unpack_xz(file: IO[bytes]) -> Iterator[bytes]:
    return _unpack_with(lzma.LZMADecompressor(lzma.FORMAT_XZ), file)


def _unpack_with(decoder: bz2.BZ2Decompressor | lzma.LZMADecompressor, file: IO[bytes]) -> Iterator[bytes]:
    """Yield the content of one bzip2 or xz stream, and leave `file` at its end. Raise `Damaged` if it is not intact."""
    chunks = growing_chunks(file)
    while not decoder.eof:
        needs_input = decoder.needs_input
        packed = next(chunks, b"") if needs_input else b""
        try:
            piece = decoder.decompress(packed, _PIECE_BYTES)
        except (OSError, lzma.LZMAError) as error:
            raise _damaged(error) from error
        # No input is left and no output came, yet the stream has not ended.
        if needs_input and not (packed or piece or decoder.eof):
            raise Damaged(_CUT_OFF)
        yield piece
    file.seek(file.tell() - len(decoder.unused_data))


def _unpack_zstd(file: IO[bytes]) -> Iterator[bytes]:
    """Yield the content of one zstd frame, block by block, and leave `file` at the end of the frame.

    A skippable frame yields nothing. Raise `Damaged` if the frame is malformed or cut off.
    """
    import zstandard

    head = _peek(file)
    if head.startswith(_ZSTD_SKIPPABLE_MAGIC):
        size = int.from_bytes(_take(file, 8)[4:], "little")
        file.seek(file.tell() + size - 1)
        _take(file, 1)
        return
    decoder = zstandard.ZstdDecompressor().decompressobj()
    try:
        header = _take(file, zstandard.frame_header_size(head))
        decoder.decompress(header)
        for block in _zstd_blocks(file):  # the decoder has no limit on its output, but a block has
            yield decoder.decompress(block)
        if header[4] & _ZSTD_HAS_CHECKSUM:
            yield decoder.decompress(_take(file, 4))
    except zstandard.ZstdError as error:
        raise _damaged(error) from error


def _zstd_blocks(file: IO[bytes]) -> Iterator[bytes]:
    """Yield the packed blocks of a frame, each with its header (RFC 8878, 3.1.1.2)."""
    is_last = False
    while not is_last:
        header = _take(file, 3)
        fields = int.from_bytes(header, "little")
        is_last = bool(fields & 1)
        block_type = fields >> 1 & 3
        size = 1 if block_type == _ZSTD_REPEATED_BYTE else fields >> 3
        yield header + _take(file, size)


def _unpack_lz4_legacy(file: IO[bytes]) -> Iterator[bytes]:
    """Yield the content of a legacy LZ4 stream, as `lz4 -l` writes it for Linux kernels.

    The format has no end marker, so the stream ends where no valid block size follows. Raise `Damaged` if a block is
    malformed or cut off.
    """
    import cramjam

    _take(file, len(_LZ4_LEGACY_MAGIC))
    while True:
        size = int.from_bytes(_peek(file)[:4], "little")
        if not 0 < size <= _LZ4_LARGEST_PACKED_BLOCK:
            return
        packed = _take(file, 4 + size)[4:]
        buffer = bytearray(min(_LZ4_BLOCK_BYTES, size * _LZ4_BEST_RATIO))
        try:
            length = cramjam.lz4.decompress_block_into(packed, buffer, output_len=len(buffer))
        except cramjam.DecompressionError as error:
            raise _damaged(error) from error
        yield bytes(buffer[:length])


_UNPACKERS: dict[bytes | tuple[bytes, ...], _Unpacker] = {
    _GZIP_MAGIC: _unpack_gzip,
    BZIP2_MAGIC: _unpack_bzip2,
    XZ_MAGIC: _unpack_xz,
    ZSTD_MAGIC + _ZSTD_SKIPPABLE_MAGIC: _unpack_zstd,
    _LZ4_LEGACY_MAGIC: _unpack_lz4_legacy,
}


def _peek(file: IO[bytes]) -> bytes:
    start = file.tell()
    head = file.read(_MAGIC_BYTES)
    file.seek(start)
    return head


def _take(file: IO[bytes], size: int) -> bytes:
    data = file.read(size)
    if len(data) < size:
        raise Damaged(_CUT_OFF)
    return data


def _damaged(error: Exception) -> Damaged:
    return Damaged(f"its compressed data is damaged ({error})")
