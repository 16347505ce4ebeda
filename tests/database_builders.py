"""rpm databases in each of their formats, from the bare headers of their packages."""

import sqlite3
import struct
import zlib
from contextlib import closing

from builders import rpm

PAGE = 512
_BYTES_BEFORE_BARE_HEADER = 120


def bare_header(name, release="1"):
    """The header of a package with one program. It is longer than a page."""
    tags = {1000: name, 1001: "1.0", 1002: release, 1005: "text " * 120, 1011: "Acme", 1022: "x86_64"}
    header = rpm(tags | {1116: ["0"], 1117: [name], 1118: ["/usr/bin/"]}, {})[_BYTES_BEFORE_BARE_HEADER:]
    tag_count, value_bytes = struct.unpack_from(">II", header)
    return header[: 8 + 16 * tag_count + value_bytes]


def _fill(connection, headers):
    connection.execute("CREATE TABLE Packages (hnum INTEGER PRIMARY KEY, blob BLOB)")
    connection.executemany("INSERT INTO Packages (blob) VALUES (?)", [[header] for header in headers])
    connection.commit()


def sqlite(*headers):
    with closing(sqlite3.connect(":memory:")) as connection:
        _fill(connection, headers)
        return connection.serialize()


def sqlite_with_log(folder, header, *updates):
    """A database of one package, and the log in which SQLite has written each update as a transaction."""
    path = folder / "live.sqlite"
    with closing(sqlite3.connect(path)) as connection:
        connection.execute(f"PRAGMA page_size = {PAGE}")
        _fill(connection, [header])
        connection.execute("PRAGMA journal_mode = WAL")
        for update in updates:
            if update is None:  # the next update starts the log again, over the frames that are there
                connection.execute("PRAGMA wal_checkpoint(RESTART)")
            else:
                connection.execute("UPDATE Packages SET blob = ?", [update])
                connection.commit()
        return path.read_bytes(), (folder / "live.sqlite-wal").read_bytes()


def ndb(*headers):
    table = b"RpmP" + struct.pack("<III16x", 0, 1, 1)
    blobs = b""
    for number, header in enumerate(headers, 1):
        blob = b"BlbS" + struct.pack("<III", number, 1, len(header)) + header
        blob += bytes(-(len(blob) + 12) % 16)
        blob += struct.pack("<II", zlib.adler32(blob), len(header)) + b"BlbE"
        table += b"Slot" + struct.pack("<III", number, (4096 + len(blobs)) // 16, len(blob) // 16)
        blobs += blob
    free_slots = (b"Slot" + bytes(12)) * ((4096 - len(table)) // 16)
    return table + free_slots + blobs


def berkeley(*headers, order="<"):
    """A hash table whose only bucket is page 1. The overflow pages follow."""

    def page(kind, following, count, used):
        return struct.pack(f"{order}16xIHHxB", following, count, used, kind)

    items = [b"\1" + bytes(4), b"\1" + struct.pack(f"{order}I", len(headers))]
    overflow = []
    for number, header in enumerate(headers, 1):
        items.append(b"\1" + struct.pack(f"{order}I", number))
        items.append(struct.pack(f"{order}B3xII", 3, 2 + len(overflow), len(header)))
        rest = header
        while rest:
            part, rest = rest[: PAGE - 26], rest[PAGE - 26 :]
            following = 3 + len(overflow) if rest else 0
            overflow.append(page(7, following, 1, len(part)) + part)

    bucket = page(13, 0, len(items), 0)
    stored = b""
    for item in items:
        stored = item + stored
        bucket += struct.pack(f"{order}H", PAGE - len(stored))
    bucket += stored.rjust(PAGE - len(bucket), b"\0")
    first = struct.pack(f"{order}12xIIIxB6xI60xI", 0x061561, 9, PAGE, 8, 1 + len(overflow), 1)
    return b"".join(content.ljust(PAGE, b"\0") for content in [first, bucket, *overflow])
