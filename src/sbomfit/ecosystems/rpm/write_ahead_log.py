"""SQLite's write-ahead log, which has the pages that were changed since the database file was last written.

SQLite applies a log only to a database on disk, and passes over a damaged one without a word. So it is applied here.
"""

import struct

from sbomfit.ecosystems.base.database import DatabaseReading

# The mark says in which byte order the checksums read their input.
_BYTE_ORDER_BY_MARK = {b"\x37\x7f\x06\x82": "<", b"\x37\x7f\x06\x83": ">"}
_LOG_HEADER = struct.Struct(">4s4xI4x8s8s")  # the mark, the page size, the salt and the checksum
# The page's number; the number of pages in the database, if the frame ends a transaction; the salt; the checksum.
_FRAME_HEADER = struct.Struct(">II8s8s")
_SUMMED_BYTES_OF_LOG_HEADER = 24
_SUMMED_BYTES_OF_FRAME_HEADER = 8
_CHECKSUM = struct.Struct(">II")
_PAGE_SIZES = tuple(1 << power for power in range(9, 17))


def apply_log(database: bytearray, log: bytes, reading: DatabaseReading) -> None:
    """Write the transactions that a log has completed into the database. Damage is reported to `reading`."""
    if not any(log[: _LOG_HEADER.size]):  # rpm leaves an empty log behind
        return
    with reading.part("its write-ahead log"):
        _apply_transactions(database, log)


def _apply_transactions(database: bytearray, log: bytes) -> None:
    """Write each committed transaction in the SQLite write-ahead `log` into `database`.

    Frames after the last commit are ignored. Raise `ValueError` at a committed transaction that is damaged.
    """
    byte_order, page_size, salt, checksum = _read_header(log)
    most_pages = (len(database) + len(log)) // page_size
    frame_size = _FRAME_HEADER.size + page_size
    pending: dict[int, bytes] = {}
    is_intact = True
    for start in range(_LOG_HEADER.size, len(log) - frame_size + 1, frame_size):
        frame = log[start : start + frame_size]
        number, page_count, own_salt, own_checksum = _FRAME_HEADER.unpack_from(frame)
        page = frame[_FRAME_HEADER.size :]
        # Each checksum continues the one before, so no frame after a bad one can be trusted.
        if is_intact:
            checksum = _continued(checksum, frame[:_SUMMED_BYTES_OF_FRAME_HEADER] + page, byte_order)
            is_intact = number > 0 and own_salt == salt and own_checksum == checksum
        if is_intact:
            pending[number] = page

        # Frames that do not fit are usual: those of an earlier log, with its salt, and those that were rolled back.
        ends_transaction = page_count > 0 and own_salt == salt
        if not ends_transaction:
            continue
        if not is_intact or page_count > most_pages:
            raise ValueError(f"the transaction that ends at byte {start + frame_size} is damaged")
        _write_pages(database, pending, page_size, page_count)
        pending.clear()


def _read_header(log: bytes) -> tuple[str, int, bytes, bytes]:
    """Return the byte order, page size, salt and checksum in a write-ahead log's header, or raise `ValueError`."""
    if len(log) < _LOG_HEADER.size:
        raise ValueError("it is cut short")
    mark, page_size, salt, checksum = _LOG_HEADER.unpack_from(log)
    byte_order = _BYTE_ORDER_BY_MARK.get(mark)
    if byte_order is None or page_size not in _PAGE_SIZES:
        raise ValueError("it is in a format that sbomfit does not know")
    if checksum != _continued(bytes(_CHECKSUM.size), log[:_SUMMED_BYTES_OF_LOG_HEADER], byte_order):
        raise ValueError("the checksum of its header is wrong")
    return byte_order, page_size, salt, checksum


def _write_pages(database: bytearray, pages: dict[int, bytes], page_size: int, page_count: int) -> None:
    """Write the `pages` of one transaction into `database`, growing it to `page_count` pages if needed.

    The database is never truncated, since its first page says how many pages are valid.
    """
    missing_bytes = page_count * page_size - len(database)
    if missing_bytes > 0:
        database.extend(bytes(missing_bytes))
    for number, page in pages.items():
        if number <= page_count:
            database[(number - 1) * page_size : number * page_size] = page


def _continued(checksum: bytes, data: bytes, byte_order: str) -> bytes:
    """Return SQLite's running write-ahead log `checksum`, updated with `data`."""
    first, second = _CHECKSUM.unpack(checksum)
    for even_word, odd_word in struct.iter_unpack(f"{byte_order}II", data):
        first = (first + even_word + second) & 0xFFFFFFFF
        second = (second + odd_word + first) & 0xFFFFFFFF
    return _CHECKSUM.pack(first, second)
