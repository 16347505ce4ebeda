"""Disk images with an MBR or GPT partition table. Each partition appears as a file, such as `partition-1.img`."""

import io
import struct
from collections.abc import Iterator
from functools import partial
from itertools import pairwise
from typing import IO, NamedTuple

from msgspec import Struct

from sbomfit.filesystems.compression import bytes_behind_stream
from sbomfit.filesystems.damage import Damaged
from sbomfit.filesystems.image import opener, read_at, seekable, stretch
from sbomfit.filesystems.leftovers import find_data, unread
from sbomfit.filesystems.protocol import Entry, EntryType, Meter, Stream

MAX_PARTITIONS = 1024

_SECTOR = 512
_BOOT_SIGNATURE = b"\x55\xaa"
_EXTENDED_TYPES = (0x05, 0x0F, 0x85)
_FIRST_LOGICAL_NUMBER = 5
_GPT_ENTRY_BYTES = 128
_GPT_TABLE_BYTES = 16 << 10
_TABLE = "table"
"""The name of a region that holds a partition table, and is no file."""


class _Region(NamedTuple):
    """A byte range of the disk that holds a partition, a boot loader or a partition table."""

    name: str
    start: int
    size: int


class _MbrRow(NamedTuple):
    """One of the four rows of an MBR's partition table. An unused row has the type 0."""

    type: int
    first_sector: int
    sectors: int


def is_fat_or_ntfs(head: bytes) -> bool:
    """Return whether a file with these first bytes is a FAT, exFAT or NTFS filesystem."""
    if head[510:512] != _BOOT_SIGNATURE:
        return False
    return b"FAT" in (head[5:8], head[54:57], head[82:85]) or head[3:7] == b"NTFS"


def is_disk(head: bytes) -> bool:
    """Return whether a file with these first bytes is a partitioned disk."""
    if _gpt_sector_size(head):
        return True
    return _has_mbr(head) and not is_fat_or_ntfs(head)


def _has_mbr(head: bytes) -> bool:
    """Return whether the first sector is an MBR. Its signature is only two bytes, so its table is checked too."""
    if head[510:512] != _BOOT_SIGNATURE:
        return False
    rows = [head[start : start + 16] for start in range(446, 510, 16)]
    has_valid_boot_flags = all(row[0] in (0, 0x80) for row in rows)
    has_partition = any(row[4] for row in rows)
    return has_valid_boot_flags and has_partition


class Disk(Struct, frozen=True):
    """A partitioned disk as a `Filesystem`."""

    file: IO[bytes]
    meter: Meter

    def entries(self) -> Iterator[Entry[Stream]]:
        """Yield each partition as a file, preceded by `before-partitions.img` if there is data before the first one.

        Data between or after the partitions gives an `UNREAD` entry. Raise `Damaged` if the partition table is invalid
        or the disk is cut short.
        """
        with seekable(self.file, self.meter) as file:
            listed = _listed_regions(file)
            regions = _files([region for region in listed if region.name != _TABLE], file)
            for name, start, size in regions:
                read_at(file, start + size - 1, 1)  # raises if the disk is cut short
                content = partial(stretch, file, start, size)
                yield Entry(name, EntryType.FILE, size, open=opener(content, self.meter))
            stray = _find_unpartitioned_data(file, listed)
            if stray is not None:
                yield unread(f"the data at byte {stray:,} is in no partition")
            # The image was compressed, so data may also follow the compressed stream.
            if file is not self.file:
                yield from bytes_behind_stream(self.file)


def _listed_regions(file: IO[bytes]) -> list[_Region]:
    """Return the partitions, and the tables that lie between or behind them."""
    gpt_sector_size = _gpt_sector_size_of(file)
    if gpt_sector_size is None:
        return list(_mbr_partitions(file))
    return [*_gpt_partitions(file, gpt_sector_size), _gpt_backup(file, gpt_sector_size)]


def _find_unpartitioned_data(file: IO[bytes], listed: list[_Region]) -> int | None:
    """Return the offset of the first data between or after the partitions, or `None` if there is only padding.

    `listed` has the partitions and partition tables of the disk.
    """
    disk_size = file.seek(0, io.SEEK_END)
    position = min(region.start for region in listed if region.name != _TABLE)
    for region in sorted(listed, key=lambda region: region.start):
        stray = find_data(file, position, min(region.start, disk_size))
        if stray is not None:
            return stray
        position = max(position, region.start + region.size)
    return find_data(file, position)


def _files(listed: list[_Region], file: IO[bytes]) -> list[_Region]:
    """Return the regions that appear as files: the space before the first partition if it has data, then `listed`.

    The partitions are sorted by offset. Raise `Damaged` if there are none, or if they overlap.
    """
    partitions = sorted(listed, key=lambda partition: partition.start)
    if not partitions:
        raise Damaged("its partition table is empty")
    for earlier, later in pairwise(partitions):
        if earlier.start + earlier.size > later.start:
            raise Damaged("its partitions overlap")
    # Boot loaders lie before the first partition, and no table lists them.
    table_end = _table_end(_gpt_sector_size_of(file))
    gap = _Region("before-partitions.img", table_end, partitions[0].start - table_end)
    has_data = any(piece.strip(b"\0") for piece in stretch(file, gap.start, gap.size))
    if has_data:
        return [gap, *partitions]
    return partitions


def _gpt_sector_size(head: bytes) -> int | None:
    """Return the disk's sector size if it has a GPT, whose header is in the second sector; otherwise `None`."""
    for size in (_SECTOR, 4096):
        if head.startswith(b"EFI PART", size):
            return size
    return None


def _gpt_sector_size_of(file: IO[bytes]) -> int | None:
    file.seek(0)
    return _gpt_sector_size(file.read(8192))


def _gpt_backup(file: IO[bytes], sector_size: int) -> _Region:
    """Return the region at the end of the disk that holds the backup GPT: its partition entries and its header."""
    header_sector, entry_count, entry_size = struct.unpack("<Q40xII", read_at(file, sector_size + 32, 56))
    entries_size = max(min(entry_count * entry_size, MAX_PARTITIONS * _GPT_ENTRY_BYTES), _GPT_TABLE_BYTES)
    entries_size += -entries_size % sector_size
    return _Region(_TABLE, header_sector * sector_size - entries_size, entries_size + sector_size)


def _table_end(gpt_sector_size: int | None) -> int:
    """Return where the partition table ends. An MBR takes one sector, and a GPT two sectors and 16 KiB of entries."""
    if gpt_sector_size is None:
        return _SECTOR
    return 2 * gpt_sector_size + _GPT_TABLE_BYTES


def _partition(number: int, first_sector: int, sectors: int, sector_size: int = _SECTOR) -> _Region:
    return _Region(f"partition-{number}.img", first_sector * sector_size, sectors * sector_size)


def _gpt_partitions(file: IO[bytes], sector_size: int) -> Iterator[_Region]:
    table_sector, entry_count, entry_size = struct.unpack("<QII", read_at(file, sector_size + 72, 16))
    for index in range(min(entry_count, MAX_PARTITIONS)):
        entry = read_at(file, table_sector * sector_size + index * entry_size, 48)
        type_guid, first_sector, last_sector = struct.unpack("<16s16xQQ", entry)
        if any(type_guid) and last_sector >= first_sector:
            yield _partition(index + 1, first_sector, last_sector - first_sector + 1, sector_size)


def _mbr_partitions(file: IO[bytes]) -> Iterator[_Region]:
    for number, row in enumerate(_mbr_rows(file, 0), 1):
        if row.type in _EXTENDED_TYPES:
            yield from _logical_partitions(file, row.first_sector)
        elif row.type and row.sectors:
            yield _partition(number, row.first_sector, row.sectors)


def _logical_partitions(file: IO[bytes], extended_start: int) -> Iterator[_Region]:
    """Yield the logical partitions in an MBR extended partition, and the region of each one's partition table.

    The tables form a linked list: the first row describes a partition, and the second points to the next table. Raise
    `Damaged` if the list does not end.
    """
    table_sector = extended_start
    for number in range(_FIRST_LOGICAL_NUMBER, MAX_PARTITIONS):
        row, next_table, *_ = _mbr_rows(file, table_sector)
        yield _Region(_TABLE, table_sector * _SECTOR, _SECTOR)
        # A row without a type or a size is unused.
        if row.type and row.sectors:
            yield _partition(number, table_sector + row.first_sector, row.sectors)
        if not next_table.type:
            return
        table_sector = extended_start + next_table.first_sector
    raise Damaged("its partition tables form a loop")


def _mbr_rows(file: IO[bytes], sector: int) -> list[_MbrRow]:
    table = read_at(file, sector * _SECTOR + 446, 64)
    return [_MbrRow(*fields) for fields in struct.iter_unpack("<4xB3xII", table)]
