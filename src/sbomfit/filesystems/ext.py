"""Reading ext2, ext3 and ext4 filesystem images."""

import stat
import struct
from collections.abc import Iterator
from functools import partial
from itertools import count
from typing import IO

from sbomfit.filesystems.damage import Damaged
from sbomfit.filesystems.image import MAX_FOLDER_BYTES, Image, Node, Pieces, read_at, stretch

MAX_MAP_BLOCKS = 1 << 16
"""The most blocks that one file's block map or extent tree may take. The limit stops a map that loops."""

# The superblock's "incompatible" features.
_NEEDS_RECOVERY = 0x4
_META_GROUPS = 0x10
_IS_64_BIT = 0x80
# The superblock's "read-only compatible" features.
_SPARSE_SUPER = 0x1
# An inode's flags.
_ENCRYPTED = 0x800
_HAS_EXTENTS = 0x80000
_IS_INLINE = 0x10000000

_MAP = slice(40, 100)
"""The bytes of an inode (`i_block`) that hold the root of its block map or extent tree, or else inline data."""
_MAP_BYTES = 60
_EXTENT_MAGIC = 0xF30A
_MAX_EXTENT_DEPTH = 5
_MAX_WRITTEN_BLOCKS = 32768
_DIRECT_BLOCKS = 12
_SYSTEM_NAMESPACE = 7

Run = tuple[int, int, int]
"""Consecutive blocks of a file: the first one's number in the file, its number in the image, and how many there are."""


def is_ext(head: bytes) -> bool:
    """Return whether a file with these first bytes is an ext filesystem.

    The magic number is only two bytes, so the exponent of the block size is checked too.
    """
    return head[1080:1082] == b"\x53\xef" and head[1049:1052] == bytes(3) and head[1048] <= 6


class _Volume:
    """The `Volume` of an ext filesystem. A node's number is that of its inode."""

    root = 2

    def __init__(self, file: IO[bytes]) -> None:
        self.file = file
        superblock = read_at(file, 1024, 1024)
        self.first_block, size_exponent = struct.unpack_from("<II", superblock, 20)
        self.blocks_in_group, self.inodes_in_group = struct.unpack_from("<I4xI", superblock, 32)
        revision, inode_size, self.features, self.read_only_features = struct.unpack_from("<I8xH6xII", superblock, 76)
        descriptor_size, self.first_meta_group = struct.unpack_from("<H4xI", superblock, 254)
        self.block_size = 1024 << size_exponent
        self.inode_size = inode_size if revision else 128
        self.descriptor_size = descriptor_size if self.features & _IS_64_BIT else 32
        block_count = superblock[4:8]
        if self.features & _IS_64_BIT:
            block_count += superblock[336:340]
        self.size = int.from_bytes(block_count, "little") * self.block_size
        if self.features & _NEEDS_RECOVERY:
            raise Damaged("its journal has changes that are not written yet; run e2fsck on it")

    def node(self, number: int) -> Node:
        """Return the inode with this number. Raise `Damaged` if it is encrypted."""
        group, index = divmod(number - 1, self.inodes_in_group)
        table_start = self._inode_table(group) * self.block_size
        inode = read_at(self.file, table_start + index * self.inode_size, self.inode_size)
        mode, size_low, modified, flags, size_high = struct.unpack_from("<H2xI8xI12xI72xI", inode)
        if flags & _ENCRYPTED:
            raise Damaged("it has encrypted files")
        size = size_low | size_high << 32
        content = partial(self._content, inode, flags, size)
        if stat.S_ISLNK(mode) and size < _MAP_BYTES:  # a short target is stored instead of the map
            content = partial(self._content, inode, _IS_INLINE, size)
        return Node(mode, size, modified, content, partial(self._children, inode, flags, size))

    def _inode_table(self, group: int) -> int:
        """Return the number of the block at which the inode table of the block group `group` begins."""
        descriptors_in_block = self.block_size // self.descriptor_size
        meta_group, index = divmod(group, descriptors_in_block)
        if self.features & _META_GROUPS and meta_group >= max(self.first_meta_group, 1):
            # The descriptors lie in the first group that they describe, after any copy of the superblock.
            first_group = meta_group * descriptors_in_block
            block = self.first_block + first_group * self.blocks_in_group
            if self._has_superblock(first_group):
                block += 1
        else:
            superblock = max(self.first_block, 1024 // self.block_size)
            block = superblock + 1 + meta_group
        descriptor = read_at(self.file, block * self.block_size + index * self.descriptor_size, self.descriptor_size)
        return int.from_bytes(descriptor[8:12] + descriptor[40:44], "little")

    def _has_superblock(self, group: int) -> bool:
        """Return whether a group has a copy of the superblock. With `sparse_super`, only powers of 3, 5 and 7 do."""
        if not self.read_only_features & _SPARSE_SUPER:
            return True
        powers = (base**exponent for base in (3, 5, 7) for exponent in range(21))
        return group in powers

    def _children(self, inode: bytes, flags: int, size: int) -> Iterator[tuple[bytes, int]]:
        """Yield the name and inode number of each item in the folder that `inode` describes, except `.` and `..`.

        The hash index of a large folder looks like unused directory entries, so it needs no special handling. Raise
        `Damaged` if the folder is too large or malformed.
        """
        if size > MAX_FOLDER_BYTES:
            raise Damaged("a folder is too large")
        listing = Pieces(self._content(inode, flags, size)).read(size)
        position = 4 if flags & _IS_INLINE else 0  # an inline folder begins with its parent's number
        while position + 8 <= len(listing):
            number, length, name_length = struct.unpack_from("<IHB", listing, position)
            name = listing[position + 8 : position + 8 + name_length]
            # The inode number 0 marks an unused entry.
            if number and name not in (b".", b".."):
                yield name, number
            if length in (0, 0xFFFF) and self.block_size == 1 << 16:
                length = 1 << 16  # the whole block, whose size does not fit into the field
            if length < 8:
                raise Damaged("a directory entry has no size")
            position += length

    def _content(self, inode: bytes, flags: int, size: int) -> Iterator[bytes]:
        """Yield the `size` bytes of data of `inode` in pieces, with zeros for the holes of a sparse file.

        The inode's `flags` say whether the data is inline, in extents or in a block map. Raise `Damaged` if ranges
        overlap.
        """
        if flags & _IS_INLINE:
            yield _inline_data(inode, size)
            return
        map_blocks_read = count(1)
        if flags & _HAS_EXTENTS:
            runs = self._extent_runs(inode[_MAP], _MAX_EXTENT_DEPTH, map_blocks_read)
        else:
            runs = self._block_map_runs(inode[_MAP], map_blocks_read)
        position = 0
        for file_block, image_block, length in runs:
            start = min(file_block * self.block_size, size)
            if start < position:
                raise Damaged("the parts of a file overlap")
            yield from stretch(self.file, None, start - position)
            position = min(start + length * self.block_size, size)
            yield from stretch(self.file, image_block * self.block_size, position - start)
            if position == size:
                return
        yield from stretch(self.file, None, size - position)

    def _extent_runs(self, tree_node: bytes, max_depth: int, map_blocks_read: Iterator[int]) -> Iterator[Run]:
        """Yield the runs of consecutive data blocks below `tree_node`, a node of an ext4 extent tree.

        `map_blocks_read` counts the tree's blocks, to stop a tree that loops. Raise `Damaged` if a node is malformed or
        too deep.
        """
        magic, entry_count, depth = struct.unpack_from("<HH2xH", tree_node)
        if magic != _EXTENT_MAGIC or depth > max_depth:
            raise Damaged("the map of a file is malformed")
        for offset in range(12, 12 + 12 * entry_count, 12):
            if depth:
                low, high = struct.unpack_from("<4xIH", tree_node, offset)
                child = self._map_block(low | high << 32, map_blocks_read)
                yield from self._extent_runs(child, depth - 1, map_blocks_read)
                continue
            file_block, length, high, low = struct.unpack_from("<IHHI", tree_node, offset)
            if length <= _MAX_WRITTEN_BLOCKS:  # a longer extent is only reserved, and reads as zeros
                yield file_block, low | high << 32, length

    def _block_map_runs(self, table: bytes, map_blocks_read: Iterator[int]) -> Iterator[Run]:
        """Yield the data blocks of a file that has an ext2-style block map instead of extents.

        `table` holds twelve direct block numbers, and then the single, double and triple indirect blocks.
        """
        file_block = 0
        for index, (block,) in enumerate(struct.iter_unpack("<I", table)):
            levels = max(0, index - _DIRECT_BLOCKS + 1)
            yield from self._indirect_runs(block, levels, file_block, map_blocks_read)
            file_block += (self.block_size // 4) ** levels

    def _indirect_runs(self, block: int, levels: int, file_block: int, map_blocks_read: Iterator[int]) -> Iterator[Run]:
        """Yield the data blocks that lie `levels` levels below `block`. The block number 0 means a hole."""
        if not block:
            return
        if not levels:
            yield file_block, block, 1
            return
        blocks_per_child = (self.block_size // 4) ** (levels - 1)
        table = self._map_block(block, map_blocks_read)
        for index, (child,) in enumerate(struct.iter_unpack("<I", table)):
            yield from self._indirect_runs(child, levels - 1, file_block + index * blocks_per_child, map_blocks_read)

    def _map_block(self, block: int, map_blocks_read: Iterator[int]) -> bytes:
        if next(map_blocks_read) > MAX_MAP_BLOCKS:
            raise Damaged("the block map of a file is too large")
        return read_at(self.file, block * self.block_size, self.block_size)


class Ext(Image, frozen=True):
    """An ext2, ext3 or ext4 image as a `Filesystem`."""

    def volume(self, file: IO[bytes]) -> _Volume:
        """Return the reader for the image. Raise `Damaged` if its journal has unwritten changes."""
        return _Volume(file)


def _inline_data(inode: bytes, size: int) -> bytes:
    """Return the data of a file that is small enough to be stored in its inode."""
    data = inode[_MAP]
    rest = _inline_rest(inode)
    if size > _MAP_BYTES:
        data += rest
    return data[:size].ljust(min(size, len(inode)), b"\0")


def _inline_rest(inode: bytes) -> bytes:
    """Return the inode's extended attribute `system.data`, which holds inline data beyond the first 60 bytes."""
    extra_size = int.from_bytes(inode[128:130], "little")
    start = 128 + extra_size + 4  # the attributes follow the extra fields and a magic number
    position = start
    while position + 16 <= len(inode) and inode[position]:
        name_length, namespace, offset, size = struct.unpack_from("<BBH4xI", inode, position)
        name = inode[position + 16 : position + 16 + name_length]
        if namespace == _SYSTEM_NAMESPACE and name == b"data":
            return inode[start + offset : start + offset + size]
        padding = -name_length % 4
        position += 16 + name_length + padding
    return b""
