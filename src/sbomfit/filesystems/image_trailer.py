"""What may follow a filesystem in its image: padding, the hash tree of dm-verity, and OpenWrt's end marks."""

import hashlib
import io
import struct
from collections.abc import Iterator
from typing import IO

from sbomfit.filesystems.leftovers import bytes_behind, find_data
from sbomfit.filesystems.protocol import Entry, Stream

_VERITY_MAGIC = b"verity\0\0"
_VERITY_HEADER = struct.Struct("<32x32sIIQ")  # the algorithm, the sizes of data and hash blocks, the data blocks
_VERITY_BLOCK_SIZES = [1 << exponent for exponent in range(9, 20)]
_VERITY_ALGORITHMS = ("sha1", "sha256", "sha384", "sha512")
_OPENWRT_END_MARK = b"\xde\xad\xc0\xde"


def bytes_behind_filesystem(file: IO[bytes], size: int) -> Iterator[Entry[Stream]]:
    """Yield an `UNREAD` entry if unknown data follows the filesystem that takes the first `size` bytes of `file`.

    Padding, a dm-verity hash tree and OpenWrt's end markers are expected there, and are not reported.
    """
    file_size = file.seek(0, io.SEEK_END)
    end = min(size, file_size)
    while True:
        start = find_data(file, end)
        if start is None:
            return
        file.seek(start)
        known_size = _size_of_known_part(file.read(_VERITY_HEADER.size), start)
        if not known_size:
            yield from bytes_behind(file, start, "the filesystem")
            return
        end = start + known_size


def _size_of_known_part(head: bytes, start: int) -> int:
    """Return the size of the OpenWrt end marker or dm-verity hash tree at the offset `start`, or 0 if there is none.

    `head` holds the bytes at that offset. A dm-verity header with implausible values gives 0 too.
    """
    if head.startswith(_OPENWRT_END_MARK):
        return len(_OPENWRT_END_MARK)
    if not head.startswith(_VERITY_MAGIC) or len(head) < _VERITY_HEADER.size:
        return 0
    padded_name, data_block_size, hash_block_size, data_blocks = _VERITY_HEADER.unpack(head)
    algorithm = padded_name.rstrip(b"\0").decode(errors="replace")
    if algorithm not in _VERITY_ALGORITHMS or hash_block_size not in _VERITY_BLOCK_SIZES:
        return 0
    # The data that the tree protects must fit before the tree.
    if not 0 < data_blocks * data_block_size <= start:
        return 0
    header_blocks = 1
    return int(hash_block_size * (header_blocks + _blocks_of_tree(data_blocks, hash_block_size, algorithm)))


def _blocks_of_tree(data_blocks: int, hash_block_size: int, algorithm: str) -> int:
    """Return how many hash blocks a dm-verity hash tree needs for `data_blocks` blocks of data."""
    digest_size = hashlib.new(algorithm, usedforsecurity=False).digest_size
    padded_digest_size = 1 << (digest_size - 1).bit_length()
    hashes_in_block = hash_block_size // padded_digest_size
    total = 0
    blocks_in_level = data_blocks
    while blocks_in_level > 1:
        blocks_in_level = (blocks_in_level + hashes_in_block - 1) // hashes_in_block
        total += blocks_in_level
    return total
