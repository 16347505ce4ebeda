"""The header of an RPM package, from a package file or from the rpm database."""

import io
import sqlite3
from collections.abc import Iterator
from contextlib import closing

# A package file begins with a lead of 96 bytes. Its signature and its header follow, and each begins with the mark.
_LEAD = b"\xed\xab\xee\xdb" + bytes(92)
_HEADER_MARK = b"\x8e\xad\xe8\x01" + bytes(4)
_EMPTY_SIGNATURE = _HEADER_MARK + bytes(8)
_TYPE_IN_LEAD = slice(6, 8)
_SOURCE_TYPE = b"\0\1"

# Two bytes in the header of an SQLite file say which kind of journal it has.
_JOURNAL_START = 18
_JOURNAL_END = 20
_ROLLBACK_JOURNAL = b"\1\1"


class Header:
    """The tags of one package, under the names that the library `rpmfile` gives them."""

    def __init__(self, start_of_file: bytes) -> None:
        """Parse the lead, the signature and the header of a package file. Malformed ones raise any exception."""
        from rpmfile.headers import get_headers  # it is slow to import

        self.is_source_package = start_of_file[_TYPE_IN_LEAD] == _SOURCE_TYPE
        self._tags: dict[str, object] = get_headers(io.BytesIO(start_of_file))[1]

    def texts(self, tag: str) -> list[str]:
        """Return all values of a tag as text. The list is empty if the tag is missing."""
        value = self._tags.get(tag)
        values = value if isinstance(value, list | tuple) else [value]
        return [_as_text(one) for one in values if one is not None]

    def text(self, tag: str) -> str | None:
        """Return the first value of a tag as text, or `None` if the tag is missing."""
        texts = self.texts(tag)
        return texts[0] if texts else None


def read_database(database: bytes) -> Iterator[Header]:
    """Yield the header of each package in an `rpmdb.sqlite`.

    Raises:
        ValueError: The database has no table of packages.
        sqlite3.Error: The database is damaged.
    """
    with closing(sqlite3.connect(":memory:")) as connection:
        # rpm uses a write-ahead log, which a database in memory cannot have.
        connection.deserialize(database[:_JOURNAL_START] + _ROLLBACK_JOURNAL + database[_JOURNAL_END:])
        kind = connection.execute("SELECT type FROM sqlite_master WHERE name = 'Packages'").fetchone()
        if kind != ("table",):  # a view could run without end
            raise ValueError("it has no table of packages")
        rows = connection.execute("SELECT blob FROM Packages ORDER BY hnum").fetchall()
    # The database has only the bare header. With this before it, it reads like a package file.
    start_of_file = _LEAD + _EMPTY_SIGNATURE + _HEADER_MARK
    for (blob,) in rows:
        yield Header(start_of_file + bytes(blob))


def _as_text(value: object) -> str:
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    return str(value)
