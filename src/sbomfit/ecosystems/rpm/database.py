"""Locating the rpm database, detecting its format (SQLite, ndb or Berkeley DB), and reading the SQLite format."""

import re
import sqlite3
from collections.abc import Iterator
from contextlib import closing
from typing import Any

from sbomfit.ecosystems.base.database import DatabaseReading
from sbomfit.ecosystems.base.manifests import ManifestFiles
from sbomfit.ecosystems.rpm.berkeley import is_berkeley, read_berkeley
from sbomfit.ecosystems.rpm.ndb import is_ndb, read_ndb
from sbomfit.ecosystems.rpm.write_ahead_log import apply_log

MAX_DATABASE_BYTES = 512 << 20

# The newer places and formats come first: a system that has moved to one of them may have left the older one behind.
_FOLDERS = ("usr/lib/sysimage/rpm", "usr/share/rpm", "var/lib/rpm")
_FILENAMES = ("rpmdb.sqlite", "Packages.db", "Packages")
_LOG_ENDING = "-wal"

_FROM_ROOT = f"(?:{'|'.join(_FOLDERS)})/(?:{'|'.join(map(re.escape, _FILENAMES))})"
DATABASE = f"(?:.*/)?{_FROM_ROOT}"
"""A regular expression for the path of a database."""
DATABASE_OR_LOG = f"{DATABASE}(?:{_LOG_ENDING})?"
DATABASE_FILES = tuple(
    f"{folder}/{name}" for folder in _FOLDERS for name in (*_FILENAMES, f"rpmdb.sqlite{_LOG_ENDING}")
)
LARGE_FILE_ENDINGS = tuple(f"/rpm/{filename}" for filename in (*_FILENAMES, f"rpmdb.sqlite{_LOG_ENDING}"))

_SQLITE_MARK = b"SQLite format 3\0"
# Two bytes in the header of an SQLite file say which kind of journal it has.
_KIND_OF_JOURNAL = slice(18, 20)
_ROLLBACK_JOURNAL = b"\1\1"


def root_of(path: str) -> str:
    """Return the system root for the rpm database at `path`: `image/` for `image/var/lib/rpm/Packages`."""
    return re.sub(f"{_FROM_ROOT}$", "", path)


def preferred_to(path: str, manifests: ManifestFiles) -> Iterator[str]:
    """Yield the other rpm databases of the same system that take precedence over `path`, the most preferred first."""
    root = root_of(path)
    for filename in _FILENAMES:
        for folder in _FOLDERS:
            other = f"{root}{folder}/{filename}"
            # The candidates are in order of preference, so all the remaining ones rank below `path`.
            if other == path:
                return
            if other in manifests.files:
                yield other


def read_headers(path: str, manifests: ManifestFiles, reading: DatabaseReading) -> dict[int, bytes]:
    """Return the raw header of each package in the rpm database at `path`, keyed by the package's number.

    If only some entries are damaged, they are reported to `reading` and the rest is returned.

    Raises:
        ValueError, sqlite3.Error: Nothing can be read of the database.
    """
    database = manifests.files[path]
    if is_berkeley(database):
        return read_berkeley(database, reading)
    if is_ndb(database):
        return read_ndb(database, reading)
    if database.startswith(_SQLITE_MARK):
        return _read_sqlite(database, manifests.files.get(path + _LOG_ENDING, b""), reading)
    if not database:
        raise ValueError("the file is empty")
    raise ValueError("it is in none of the formats that sbomfit reads: SQLite, ndb and Berkeley DB's hash table")


def _read_sqlite(database: bytes, log: bytes, reading: DatabaseReading) -> dict[int, bytes]:
    """Return the raw package headers in an SQLite rpm `database` by row id, after applying its write-ahead `log`.

    Partial damage is reported to `reading`. Raise `ValueError` if there is no `Packages` table.
    """
    headers = {}
    with closing(sqlite3.connect(":memory:")) as connection:
        connection.deserialize(_with_log(database, log, reading))
        kind = list(_rows(connection, "SELECT type FROM sqlite_master WHERE name = 'Packages'"))
        if kind != [("table",)]:  # a view could run without end
            raise ValueError("it has no table of packages")
        (page_size,) = connection.execute("PRAGMA page_size").fetchone()
        if len(database) % page_size:  # SQLite would fill the last page with zeros
            reading.report("it is cut short")
        unclaimed_bytes = len(database) + len(log)
        with reading.part("its table of packages"):
            for number, header in _rows(connection, "SELECT rowid, CAST(blob AS BLOB) FROM Packages"):
                headers[number] = header or b""
                unclaimed_bytes -= len(headers[number])
                if unclaimed_bytes < 0:  # a computed column can have any size
                    raise ValueError("its rows add up to more than the size of the file")
    return headers


def _rows(connection: sqlite3.Connection, query: str) -> Iterator[tuple[Any, ...]]:
    try:
        yield from connection.execute(query)
    except MemoryError:  # SQLite refuses to allocate what a damaged row says that it needs
        raise ValueError("a row is damaged, or too large to be read") from None


def _with_log(database: bytes, log: bytes, reading: DatabaseReading) -> bytearray:
    """Return a copy of the SQLite `database` with its write-ahead `log` applied.

    The copy is switched to rollback-journal mode, since SQLite cannot open an in-memory database in WAL mode.
    """
    current = bytearray(database)
    if len(log) >= MAX_DATABASE_BYTES:
        reading.report("its write-ahead log is over the limit on size")
    apply_log(current, log, reading)
    current[_KIND_OF_JOURNAL] = _ROLLBACK_JOURNAL
    return current
