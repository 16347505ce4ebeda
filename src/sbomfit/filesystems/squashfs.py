"""Reading squashfs 4 filesystem images."""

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
# These bits in a block's size field say that the block is not compressed.
_STORED_METADATA = 1 << 15
_STORED_DATA = 1 << 24
_NO_FRAGMENT = 0xFFFFFFFF
_FRAGMENTS_IN_A_BLOCK = 512
# The types of inodes.
_FOLDER = 1
_FILE = 2
_LINK = 3
_LARGE_FOLDER = 8
_LARGE_FILE = 9
_LARGE_LINK = 10
# The compression methods.
_GZIP, _LZMA, _LZO, _XZ, _LZ4, _ZSTD = range(1, 7)


def is_squashfs(head: bytes) -> bool:
    """Return whether a file with these first bytes is a little-endian squashfs 4 image."""
    return head[:4] == b"hsqs" and head[28:30] == b"\4\0"


class _Volume:
    """The `Volume` of a squashfs image."""

    def __init__(self, file: IO[bytes]) -> None:
        self.file = file
        fields = struct.unpack("<12xI4xH10xQQ16xQQQ8x", read_at(file, 0, 96))
        self.block_size, self.compression, self.root, self.size, self.inodes, self.folders, self.fragments = fields
        if not 4096 <= self.block_size <= 1 << 20:
            raise Damaged(f"its block size is {self.block_size}")
        read_at(file, self.size - 1, 1)  # raises if the image is cut short
        self._metadata_block = lru_cache(256)(self._read_metadata_block)
        self._fragment = lru_cache(32)(self._read_fragment)

    def node(self, number: int) -> Node:
        """Return the file, folder, link or device whose inode has the squashfs reference `number`.

        The low 16 bits of the reference are the inode's offset in a metadata block, and the other bits are the start of
        that block.
        """
        inode = self._metadata(self.inodes + (number >> 16), number & 0xFFFF)
        kind, modified = _take(inode, "H6xI4x")
        nothing = partial(iter, ())
        if kind in (_FOLDER, _LARGE_FOLDER):
            if kind == _FOLDER:
                start, size, offset = _take(inode, "I4xHH")
            else:
                size, start, offset = _take(inode, "4xII6xH")
            # squashfs stores a folder's size as 3 more than the length of its listing.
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
        """Yield the name and inode reference of each item in a folder.

        Raise `Damaged` if the folder is too large. The folder's listing takes `size` bytes, from `offset` in the
        metadata block at `start` of the directory table.
        """
        if size > MAX_FOLDER_BYTES:
            raise Damaged("a folder is too large")
        listing = self._metadata(self.folders + start, offset)
        bytes_left = size
        while bytes_left > 0:
            # A header comes before up to 256 entries. Counts and name lengths are stored as one less.
            last_index, inode_block = _take(listing, "II4x")
            bytes_left -= 12
            for _ in range(min(last_index, 255) + 1):
                inode_offset, stored_length = _take(listing, "H4xH")
                name_length = stored_length + 1
                bytes_left -= 8 + name_length
                yield listing.read(name_length), inode_block << 16 | inode_offset

    def _content(self, block_sizes: Pieces, start: int, size: int, fragment: int, offset: int) -> Iterator[bytes]:
        """Yield the `size` bytes of a file whose first data block is at `start`, with zeros for holes.

        `block_sizes` is the rest of the file's inode, which lists the stored size of each block. The end of the file
        may lie at `offset` in the block number `fragment`, which several files share.
        """
        tail_size = 0 if fragment == _NO_FRAGMENT else size % self.block_size
        for position in range(0, size - tail_size, self.block_size):
            (size_field,) = _take(block_sizes, "I")
            length = min(self.block_size, size - position)
            is_hole = size_field == 0
            block = bytes(length) if is_hole else self._data_block(start, size_field)
            yield _exactly(block, length)
            start += size_field & ~_STORED_DATA
        if tail_size:
            tail = self._fragment(fragment)[offset : offset + tail_size]
            yield _exactly(tail, tail_size)

    def _read_fragment(self, number: int) -> bytes:
        block, index = divmod(number, _FRAGMENTS_IN_A_BLOCK)
        (table_start,) = struct.unpack("<Q", read_at(self.file, self.fragments + 8 * block, 8))
        start, size_field = _take(self._metadata(table_start, 16 * index), "QI")
        return self._data_block(start, size_field)

    def _data_block(self, start: int, size_field: int) -> bytes:
        data = read_at(self.file, start, min(size_field & ~_STORED_DATA, self.block_size))
        if size_field & _STORED_DATA:
            return data
        return self._unpacked(data, self.block_size)

    def _metadata(self, start: int, offset: int) -> Pieces:
        """Return a stream over the metadata blocks from `start` on, positioned at `offset` in their unpacked data."""

        def blocks(position: int) -> Iterator[bytes]:
            while True:
                data, position = self._metadata_block(position)
                yield data

        stream = Pieces(blocks(start))
        stream.read(offset)
        return stream

    def _read_metadata_block(self, start: int) -> tuple[bytes, int]:
        """Return the unpacked content of a metadata block, and the start of the next block."""
        (size_field,) = struct.unpack("<H", read_at(self.file, start, 2))
        stored = read_at(self.file, start + 2, size_field & ~_STORED_METADATA)
        data = stored if size_field & _STORED_METADATA else self._unpacked(stored, _METADATA_BYTES)
        if not data:
            raise Damaged("a block of its tables is empty")
        return data, start + 2 + len(stored)

    def _unpacked(self, data: bytes, limit: int) -> bytes:
        """Decompress one block to at most `limit` bytes, by the image's method.

        Raise `Damaged` for an unknown method.
        """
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
    """A squashfs image as a `Filesystem`."""

    def volume(self, file: IO[bytes]) -> _Volume:
        """Return the reader for the image. Raise `Damaged` if it is cut short or has an invalid block size."""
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
    """Read little-endian numbers from the stream. `layout` is a format of the `struct` module."""
    return struct.unpack(f"<{layout}", stream.read(struct.calcsize(f"<{layout}")))


def _exactly(data: bytes, size: int) -> bytes:
    if len(data) != size:
        raise Damaged("a block of a file has the wrong size")
    return data
