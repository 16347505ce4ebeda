"""ext2, ext3 and ext4."""

import stat
import struct
from collections.abc import Iterator
from functools import partial
from itertools import count
from typing import IO

from sbomfit.filesystems.damage import Damaged
from sbomfit.filesystems.image import MAX_FOLDER_BYTES, Image, Node, Pieces, read_at, stretch

MAX_MAP_BLOCKS = 1 << 16
"""Of the blocks that say where one file's data lies. It ends a map that loops."""

_NEEDS_RECOVERY, _META_GROUPS, _WIDE = 0x4, 0x10, 0x80
_SPARSE_SUPER = 0x1
_ENCRYPTED, _HAS_EXTENTS, _IS_INLINE = 0x800, 0x80000, 0x10000000
_EXTENT_MARK, _MAX_WRITTEN = 0xF30A, 32768
_DIRECT_BLOCKS = 12

Run = tuple[int, int, int]
"""The first block in the file, the first in the image, and their number."""


def is_ext(head: bytes) -> bool:
    """Return whether this is an ext filesystem.

    Its mark is short, so the exponent of the block size is compared too.
    """
    return head[1080:1082] == b"\x53\xef" and head[1049:1052] == bytes(3) and head[1048] <= 6


class _Volume:
    root = 2

    def __init__(self, file: IO[bytes]) -> None:
        self.file, block = file, read_at(file, 1024, 1024)
        self.first_block, exponent, self.blocks_in_group, self.inodes_in_group = struct.unpack_from(
            "<II4xI4xI", block, 20
        )
        revision, inode_size, self.features, self.other_features = struct.unpack_from("<I8xH6xII", block, 76)
        descriptor_size, self.first_meta_group = struct.unpack_from("<H4xI", block, 254)
        self.block_size, self.inode_size = 1024 << exponent, inode_size if revision else 128
        self.descriptor_size = descriptor_size if self.features & _WIDE else 32
        if self.features & _NEEDS_RECOVERY:
            raise Damaged("its journal has changes that are not written yet; run e2fsck on it")

    def node(self, number: int) -> Node:
        group, place = divmod(number - 1, self.inodes_in_group)
        inode = read_at(
            self.file, self._inode_table(group) * self.block_size + place * self.inode_size, self.inode_size
        )
        mode, low, modified, flags, high = struct.unpack_from("<H2xI8xI12xI72xI", inode)
        if flags & _ENCRYPTED:
            raise Damaged("it has encrypted files")
        size = low | high << 32
        content = partial(self._content, inode, flags, size)
        if stat.S_ISLNK(mode) and size < 60:  # a short target stands in the place of the map
            content = partial(self._content, inode, _IS_INLINE, size)
        return Node(mode, size, modified, content, partial(self._children, inode, flags, size))

    def _inode_table(self, group: int) -> int:
        in_block = self.block_size // self.descriptor_size
        index, place = divmod(group, in_block)
        block = max(self.first_block, 1024 // self.block_size) + 1 + index
        if self.features & _META_GROUPS and index >= max(self.first_meta_group, 1):  # it lies in its own first group
            block = self.first_block + index * in_block * self.blocks_in_group + self._has_superblock(index * in_block)
        descriptor = read_at(self.file, block * self.block_size + place * self.descriptor_size, self.descriptor_size)
        return int.from_bytes(descriptor[8:12] + descriptor[40:44], "little")

    def _has_superblock(self, group: int) -> bool:
        powers = (base**exponent for base in (3, 5, 7) for exponent in range(21))
        return not self.other_features & _SPARSE_SUPER or group in powers

    def _children(self, inode: bytes, flags: int, size: int) -> Iterator[tuple[bytes, int]]:
        """Yield a folder's entries.

        The index of a large folder looks like unused entries, so all blocks are read alike.
        """
        if size > MAX_FOLDER_BYTES:
            raise Damaged("a folder is too large")
        listing = Pieces(self._content(inode, flags, size)).read(size)
        position = 4 if flags & _IS_INLINE else 0  # the parent's number
        while position + 8 <= len(listing):
            number, length, name_length = struct.unpack_from("<IHB", listing, position)
            name = listing[position + 8 : position + 8 + name_length]
            if number and name not in (b".", b".."):
                yield name, number
            if (length := 1 << 16 if length in (0, 0xFFFF) and self.block_size == 1 << 16 else length) < 8:
                raise Damaged("an entry of a folder has no size")
            position += length

    def _content(self, inode: bytes, flags: int, size: int) -> Iterator[bytes]:
        if flags & _IS_INLINE:
            yield (inode[40:100] + _inline_rest(inode) * (size > 60))[:size].ljust(min(size, len(inode)), b"\0")
            return
        position = 0
        budget = count(1)  # numbers the blocks of the map as they are read
        runs = self._extents(inode[40:100], 5, budget) if flags & _HAS_EXTENTS else self._mapped(inode[40:100], budget)
        for first, block, number in runs:
            start = min(first * self.block_size, size)
            if start < position:
                raise Damaged("the parts of a file overlap")
            yield from stretch(self.file, None, start - position)
            position = min(start + number * self.block_size, size)
            yield from stretch(self.file, block * self.block_size, position - start)
            if position == size:
                return
        yield from stretch(self.file, None, size - position)

    def _extents(self, node: bytes, levels: int, budget: Iterator[int]) -> Iterator[Run]:
        mark, entries, depth = struct.unpack_from("<HH2xH", node)
        if mark != _EXTENT_MARK or depth > levels:
            raise Damaged("the map of a file is malformed")
        for offset in range(12, 12 + 12 * entries, 12):
            if depth:
                low, high = struct.unpack_from("<4xIH", node, offset)
                yield from self._extents(self._map_block(low | high << 32, budget), depth - 1, budget)
                continue
            first, number, high, low = struct.unpack_from("<IHHI", node, offset)
            if number <= _MAX_WRITTEN:  # a longer one is only reserved, and reads as zeros
                yield first, low | high << 32, number

    def _mapped(self, table: bytes, budget: Iterator[int]) -> Iterator[Run]:
        """Yield the runs of blocks of a file without extents.

        Twelve blocks are named directly. Then come trees of one, two and three levels.
        """
        first = 0
        for place, (block,) in enumerate(struct.iter_unpack("<I", table)):
            levels = max(0, place - _DIRECT_BLOCKS + 1)
            yield from self._tree(block, levels, first, budget)
            first += (self.block_size // 4) ** levels

    def _tree(self, block: int, levels: int, first: int, budget: Iterator[int]) -> Iterator[Run]:
        if block and not levels:
            yield first, block, 1
        elif block:
            for place, (inner,) in enumerate(struct.iter_unpack("<I", self._map_block(block, budget))):
                yield from self._tree(inner, levels - 1, first + place * (self.block_size // 4) ** (levels - 1), budget)

    def _map_block(self, block: int, budget: Iterator[int]) -> bytes:
        if next(budget) > MAX_MAP_BLOCKS:
            raise Damaged("the map of a file is too large")
        return read_at(self.file, block * self.block_size, self.block_size)


class Ext(Image, frozen=True):
    def volume(self, file: IO[bytes]) -> _Volume:
        return _Volume(file)


def _inline_rest(inode: bytes) -> bytes:
    """Return the attribute `system.data` in the inode, which has what does not fit in the place of the map."""
    position = start = 128 + int.from_bytes(inode[128:130], "little") + 4
    while position + 16 <= len(inode) and inode[position]:
        name_length, space, offset, size = struct.unpack_from("<BBH4xI", inode, position)
        if (space, inode[position + 16 : position + 16 + name_length]) == (7, b"data"):
            return inode[start + offset : start + offset + size]
        position += 16 + name_length + -name_length % 4
    return b""
