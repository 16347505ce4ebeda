"""squashfs 4."""

import lzma
import stat
import struct
import zlib
from collections.abc import Iterator
from functools import lru_cache, partial
from typing import IO

from sbomfit.filesystems.damage import Damaged, Unsupported
from sbomfit.filesystems.image import MAX_FOLDER_BYTES, MAX_PATH_LENGTH, Image, Node, Pieces, read_at

_METADATA_BYTES = 8192
_STORED_METADATA, _STORED_DATA = 1 << 15, 1 << 24
_NO_FRAGMENT = 0xFFFFFFFF
_FRAGMENTS_IN_A_BLOCK = 512
_FOLDER, _FILE, _LINK, _LARGE_FOLDER, _LARGE_FILE, _LARGE_LINK = 1, 2, 3, 8, 9, 10
_GZIP, _LZMA, _LZO, _XZ, _LZ4, _ZSTD = range(1, 7)


def is_squashfs(head: bytes) -> bool:
    return head[:4] == b"hsqs" and head[28:30] == b"\4\0"


class _Volume:
    def __init__(self, file: IO[bytes]) -> None:
        self.file = file
        fields = struct.unpack("<12xI4xH10xQQ16xQQQ8x", read_at(file, 0, 96))
        self.block_size, self.compression, self.root, size, self.inodes, self.folders, self.fragments = fields
        if not 4096 <= self.block_size <= 1 << 20:
            raise Damaged(f"its block size is {self.block_size}")
        read_at(file, size - 1, 1)
        self._metadata_block = lru_cache(256)(self._read_metadata_block)
        self._fragment = lru_cache(32)(self._read_fragment)

    def node(self, number: int) -> Node:
        """Return the inode with this reference.

        An inode is found by the start of its metadata block, and its offset in that.
        """
        inode = self._metadata(self.inodes + (number >> 16), number & 0xFFFF)
        kind, modified = _take(inode, "H6xI4x")
        nothing = partial(iter, ())
        if kind in (_FOLDER, _LARGE_FOLDER):
            if kind == _FOLDER:
                start, size, offset = _take(inode, "I4xHH")
            else:
                size, start, offset = _take(inode, "4xII6xH")
            return Node(stat.S_IFDIR, 0, modified, nothing, partial(self._children, start, offset, size - 3))
        if kind in (_FILE, _LARGE_FILE):
            if kind == _FILE:
                start, fragment, offset, size = _take(inode, "IIII")
            else:
                start, size, fragment, offset = _take(inode, "QQ12xII4x")
            content = partial(self._content, inode, start, size, fragment, offset)
            return Node(stat.S_IFREG, size, modified, content, nothing)
        if kind in (_LINK, _LARGE_LINK):
            target = inode.read(min(_take(inode, "4xI")[0], MAX_PATH_LENGTH))
            return Node(stat.S_IFLNK, 0, modified, partial(iter, [target]), nothing)
        return Node(stat.S_IFCHR, 0, modified, nothing, nothing)

    def _children(self, start: int, offset: int, size: int) -> Iterator[tuple[bytes, int]]:
        if size > MAX_FOLDER_BYTES:
            raise Damaged("a folder is too large")
        listing = self._metadata(self.folders + start, offset)
        while size > 0:
            last, block = _take(listing, "II4x")
            size -= 12
            for _ in range(min(last, 255) + 1):
                place, length = _take(listing, "H4xH")
                size -= 9 + length
                yield listing.read(length + 1), block << 16 | place

    def _content(self, sizes: Pieces, start: int, size: int, fragment: int, offset: int) -> Iterator[bytes]:
        """Yield a file's data.

        The inode goes on with the size of each block. The end of the file may share a fragment with others.
        """
        tail = 0 if fragment == _NO_FRAGMENT else size % self.block_size
        for position in range(0, size - tail, self.block_size):
            (word,), length = _take(sizes, "I"), min(self.block_size, size - position)
            yield _exactly(self._data_block(start, word) if word else bytes(length), length)
            start += word & ~_STORED_DATA
        if tail:
            yield _exactly(self._fragment(fragment)[offset : offset + tail], tail)

    def _read_fragment(self, number: int) -> bytes:
        block, place = divmod(number, _FRAGMENTS_IN_A_BLOCK)
        (table,) = struct.unpack("<Q", read_at(self.file, self.fragments + 8 * block, 8))
        return self._data_block(*_take(self._metadata(table, 16 * place), "QI"))

    def _data_block(self, start: int, word: int) -> bytes:
        data = read_at(self.file, start, min(word & ~_STORED_DATA, self.block_size))
        return data if word & _STORED_DATA else self._unpacked(data, self.block_size)

    def _metadata(self, start: int, offset: int) -> Pieces:
        def blocks(position: int) -> Iterator[bytes]:
            while True:
                data, position = self._metadata_block(position)
                yield data

        (stream := Pieces(blocks(start))).read(offset)
        return stream

    def _read_metadata_block(self, start: int) -> tuple[bytes, int]:
        """Return its content, and the start of the next."""
        (word,) = struct.unpack("<H", read_at(self.file, start, 2))
        stored = read_at(self.file, start + 2, word & ~_STORED_METADATA)
        if not (data := stored if word & _STORED_METADATA else self._unpacked(stored, _METADATA_BYTES)):
            raise Damaged("a block of its tables is empty")
        return data, start + 2 + len(stored)

    def _unpacked(self, data: bytes, limit: int) -> bytes:
        if self.compression == _GZIP:
            return zlib.decompressobj().decompress(data, limit)
        if self.compression in (_XZ, _LZMA):
            return lzma.LZMADecompressor(memlimit=128 << 20).decompress(data, limit)
        if self.compression == _ZSTD:
            import zstandard

            return zstandard.ZstdDecompressor().stream_reader(data).read(limit)
        if self.compression == _LZ4:
            return _unpack_lz4(data, limit)
        if self.compression == _LZO:
            return _unpack_lzo(data, limit)
        raise Damaged(f"its compression has the unknown number {self.compression}")


class Squashfs(Image, frozen=True):
    def volume(self, file: IO[bytes]) -> _Volume:
        return _Volume(file)


def _unpack_lz4(data: bytes, limit: int) -> bytes:
    import cramjam

    buffer = bytearray(limit)
    size = cramjam.lz4.decompress_block_into(data, buffer, output_len=limit)
    return bytes(buffer[:size])


def _unpack_lzo(data: bytes, limit: int) -> bytes:
    try:
        from lzallright import LZOCompressor
    except ImportError:  # it is not installed on Intel Macs
        raise Unsupported("it is compressed with LZO; run `pip install lzallright` to read it") from None
    return LZOCompressor.decompress(data, limit)[:limit]


def _take(stream: Pieces, layout: str) -> tuple[int, ...]:
    return struct.unpack(f"<{layout}", stream.read(struct.calcsize(f"<{layout}")))


def _exactly(data: bytes, size: int) -> bytes:
    if len(data) != size:
        raise Damaged("a block of a file has the wrong size")
    return data
