"""rpm's own database format, ndb, which SUSE uses: `Packages.db`.

The file begins with a table of slots. Each slot that is in use points to a blob, which holds one package's header.
"""

import struct
import zlib

from sbomfit.ecosystems.base.database import DatabaseReading

_MARK = b"RpmP"
_FILE_HEADER = struct.Struct("<4xI4xI16x")  # the version, and the number of pages with slots
_SLOT = struct.Struct("<4sIII")  # a mark, the package's number, the blob's first block, and its number of blocks
_BLOB_HEAD = struct.Struct("<4sI4xI")  # a mark, the package's number, and the header's length
_BLOB_TAIL = struct.Struct("<II4s")  # the Adler-32 of all before it, the header's length, and a mark
_PAGE_BYTES = 4096
_BLOCK_BYTES = 16


def is_ndb(database: bytes) -> bool:
    """Return whether a file begins as an ndb database does."""
    return database.startswith(_MARK) and len(database) >= _FILE_HEADER.size


def read_ndb(database: bytes, reading: DatabaseReading) -> dict[int, bytes]:
    """Return each package's header by its number. Damaged entries are reported to `reading`.

    Raises:
        ValueError: The version is unknown, or the table of slots is not there.
    """
    version, slot_pages = _FILE_HEADER.unpack_from(database)
    if version != 0:
        raise ValueError(f"it has version {version} of the ndb format, which sbomfit does not know")
    end_of_slots = slot_pages * _PAGE_BYTES
    if not 0 < end_of_slots <= len(database):
        raise ValueError("its table of packages is cut short")

    headers = {}
    unclaimed_bytes = len(database)
    for position in range(_FILE_HEADER.size, end_of_slots, _SLOT.size):
        mark, number, first_block, block_count = _SLOT.unpack_from(database, position)
        if mark != b"Slot" or number in headers:
            reading.report(f"its table of packages is damaged at byte {position}")
            continue
        if not first_block:  # the slot is free
            continue
        start = first_block * _BLOCK_BYTES
        size = block_count * _BLOCK_BYTES
        with reading.part(f"entry {number}"):
            if start + size > len(database):
                raise ValueError("it is cut short")
            if size > unclaimed_bytes:
                raise ValueError("it overlaps other entries")
            unclaimed_bytes -= size
            headers[number] = _header_in(database[start : start + size], number)
    return headers


def _header_in(blob: bytes, number: int) -> bytes:
    """Return the RPM header in an ndb `blob`. Raise `ValueError` if the blob is damaged or not package `number`."""
    if len(blob) < _BLOB_HEAD.size + _BLOB_TAIL.size:
        raise ValueError("it is cut short")
    start_of_tail = len(blob) - _BLOB_TAIL.size
    mark, own_number, length = _BLOB_HEAD.unpack_from(blob)
    if mark != b"BlbS" or own_number != number:
        raise ValueError("the package's header is not where the table of packages says")
    if _BLOB_TAIL.unpack_from(blob, start_of_tail) != (zlib.adler32(blob[:start_of_tail]), length, b"BlbE"):
        raise ValueError("its checksum is wrong")
    return blob[_BLOB_HEAD.size : _BLOB_HEAD.size + length]
