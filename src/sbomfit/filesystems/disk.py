"""Disks with an MBR or a GPT. Each partition is a file, named by its number."""

import struct
from collections.abc import Iterator
from functools import partial
from itertools import pairwise
from typing import IO

from msgspec import Struct

from sbomfit.filesystems.damage import Damaged
from sbomfit.filesystems.image import opener, read_at, seekable, stretch
from sbomfit.filesystems.protocol import Entry, EntryType, Meter, Stream

MAX_PARTITIONS = 1024

_SECTOR = 512
_EXTENDED = (0x05, 0x0F, 0x85)

Partition = tuple[int, int, int]
"""Its number, and its start and size in bytes."""


def is_fat_or_ntfs(head: bytes) -> bool:
    return head[510:512] == b"\x55\xaa" and (b"FAT" in (head[5:8], head[54:57], head[82:85]) or head[3:7] == b"NTFS")


def is_disk(head: bytes) -> bool:
    """Return whether this is a partitioned disk. An MBR's mark is short, so its table is compared too."""
    table = [head[start : start + 16] for start in range(446, 510, 16)]
    has_mbr = (
        head[510:512] == b"\x55\xaa" and all(row[0] in (0, 0x80) for row in table) and any(row[4] for row in table)
    )
    return bool(_gpt_sector(head)) or (has_mbr and not is_fat_or_ntfs(head))


class Disk(Struct, frozen=True):
    file: IO[bytes]
    meter: Meter

    def entries(self) -> Iterator[Entry[Stream]]:
        with seekable(self.file, self.meter) as file:
            file.seek(0)
            sector = _gpt_sector(file.read(8192))
            partitions = sorted(_gpt(file, sector) if sector else _mbr(file), key=lambda partition: partition[1])
            if not partitions:
                raise Damaged("its partition table is empty")
            if any(start + size > later for (_, start, size), (_, later, _) in pairwise(partitions)):
                raise Damaged("its partitions overlap")
            # Boot loaders lie before the first partition, in no table.
            reserved = 34 * _SECTOR if sector == _SECTOR else 6 * sector or _SECTOR
            before = (reserved, partitions[0][1] - reserved)
            parts = [(f"partition-{number}.img", start, size) for number, start, size in partitions]
            if any(piece.strip(b"\0") for piece in stretch(file, *before)):
                parts.insert(0, ("before-partitions.img", *before))
            for name, start, size in parts:
                read_at(file, start + size - 1, 1)
                yield Entry(name, EntryType.FILE, size, open=opener(partial(stretch, file, start, size), self.meter))


def _gpt_sector(head: bytes) -> int:
    return next((size for size in (_SECTOR, 4096) if head.startswith(b"EFI PART", size)), 0)


def _gpt(file: IO[bytes], sector: int) -> Iterator[Partition]:
    table, number, entry_size = struct.unpack("<QII", read_at(file, sector + 72, 16))
    for place in range(min(number, MAX_PARTITIONS)):
        kind, first, last = struct.unpack("<16s16xQQ", read_at(file, table * sector + place * entry_size, 48))
        if any(kind) and last >= first:
            yield place + 1, first * sector, (last - first + 1) * sector


def _mbr(file: IO[bytes]) -> Iterator[Partition]:
    for number, (kind, first, sectors) in enumerate(_rows(file, 0), 1):
        if kind in _EXTENDED:
            yield from _logical(file, first)
        elif kind and sectors:
            yield number, first * _SECTOR, sectors * _SECTOR


def _logical(file: IO[bytes], extended: int) -> Iterator[Partition]:
    """Yield the logical partitions. Each has a table of its own, whose second row leads to the next."""
    table = extended
    for number in range(5, MAX_PARTITIONS):
        (kind, first, sectors), (next_kind, following, _), *_ = _rows(file, table)
        if kind and sectors:
            yield number, (table + first) * _SECTOR, sectors * _SECTOR
        if not next_kind:
            return
        table = extended + following
    raise Damaged("its partition tables form a loop")


def _rows(file: IO[bytes], sector: int) -> list[tuple[int, ...]]:
    return list(struct.iter_unpack("<4xB3xII", read_at(file, sector * _SECTOR + 446, 64)))
