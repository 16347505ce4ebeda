"""The rpm database in Berkeley DB, as up to Red Hat Enterprise Linux 8: `Packages`.

The file is a hash table from a package's number to its header. Each bucket is a chain of pages with keys and values.
A large value, as nearly every header is, lies in a chain of overflow pages of its own.
"""

import struct
from collections.abc import Iterator
from typing import NamedTuple

from sbomfit.ecosystems.base.database import DatabaseReading

_MARK = slice(12, 16)
_BYTE_ORDER_BY_MARK = {b"\x61\x15\x06\0": "<", b"\0\x06\x15\x61": ">"}
_KNOWN_VERSIONS = range(7, 11)
_PAGE_SIZES = tuple(1 << power for power in range(9, 17))

# In the first page: the version, the page size, the cipher, the flags, the last page and the last bucket.
_FILE_HEADER = "16xIIBxB5xI36xI"
# The table grows by doubling. For each doubling, the first page has the distance from a bucket's number to its page.
_BUCKET_DISTANCES = "96x32I"
_HAS_CHECKSUMS = 1

_PAGE_HEADER = "16xIHHxB"
_PAGE_HEADER_BYTES = 26
_PAGE_HEADER_BYTES_WITH_CHECKSUM = 32
_TYPE_IN_PAGE = 25
_HASH_PAGES = (2, 13)  # unsorted and sorted
_OVERFLOW_PAGE = 7

# The first byte of a key or a value says where its content is.
_IN_PAGE = b"\1"
_IN_OVERFLOW_PAGES = b"\3"
_OVERFLOW_REFERENCE = "4xII"  # the first page, and the length

_COUNTER_KEY = 0
"""Under this number, rpm keeps the last number that it gave to a package."""


class _Page(NamedTuple):
    """One page, with the fields of its header."""

    content: bytes
    next_number: int
    item_count: int
    used_bytes: int
    """The number of data bytes in an overflow page. The value has no such meaning for other page types."""
    kind: int


def is_berkeley(database: bytes) -> bool:
    """Return whether a file begins as a hash table of Berkeley DB does."""
    return database[_MARK] in _BYTE_ORDER_BY_MARK and len(database) >= _PAGE_SIZES[0]


def read_berkeley(database: bytes, reading: DatabaseReading) -> dict[int, bytes]:
    """Return each package's header by its number. Damaged pages and entries are reported to `reading`.

    Raises:
        ValueError: The first page is damaged, or is of a kind that sbomfit does not know.
    """
    table = _HashTable(database)
    headers = {}
    for bucket in range(table.bucket_count):
        with reading.part(f"bucket {bucket} of its hash table"):
            for number, value in table.entries_in(bucket):
                # This entry is rpm's counter for package numbers, and not a package.
                if number == _COUNTER_KEY:
                    continue
                with reading.part(f"entry {number}"):
                    if number in headers:
                        raise ValueError("the database has this entry twice")
                    headers[number] = table.content_of(value)
    if table.is_cut_short:
        reading.report("it is cut short")
    elif table.has_lost_pages():
        reading.report("the database has pages of a package that is missing from its hash table")
    return headers


class _HashTable:
    """The hash table in a Berkeley DB file.

    Reading a page twice raises `ValueError`, which stops loops in bad files.
    """

    def __init__(self, database: bytes) -> None:
        self._database = database
        self._byte_order = _BYTE_ORDER_BY_MARK[database[_MARK]]
        version, page_size, cipher, flags, last_page, last_bucket = self._unpack(_FILE_HEADER, database)
        if version not in _KNOWN_VERSIONS:
            raise ValueError(f"it has version {version} of Berkeley DB's format, which sbomfit does not know")
        if cipher:
            raise ValueError("it is encrypted")
        if page_size not in _PAGE_SIZES:
            raise ValueError("its first page is damaged")

        self._page_size = page_size
        self._page_count = len(database) // page_size
        if last_bucket >= self._page_count:
            raise ValueError("it is cut short")
        self.bucket_count = last_bucket + 1
        self.is_cut_short = last_page >= self._page_count
        self._last_page = last_page
        self._header_bytes = _PAGE_HEADER_BYTES_WITH_CHECKSUM if flags & _HAS_CHECKSUMS else _PAGE_HEADER_BYTES
        self._bucket_distances = self._unpack(_BUCKET_DISTANCES, database)
        self._read_pages = {0}

    def entries_in(self, bucket: int) -> Iterator[tuple[int, bytes]]:
        """Yield the package number and the raw value of each entry in `bucket`. Pass the value to `content_of`."""
        # Buckets are allocated in groups that double in size. The file header has each group's page offset.
        first_page = bucket + self._bucket_distances[bucket.bit_length()]
        for page in self._chain(first_page):
            if not any(page.content):  # a bucket's page is written only when it gets its first entry
                continue
            # Keys and values come in pairs, so an odd count means damage.
            if page.kind not in _HASH_PAGES or page.item_count % 2:
                raise ValueError("one of its pages is damaged")
            items = self._items_in(page)
            for key, value in zip(items[::2], items[1::2], strict=True):
                (number,) = self._unpack("I", self.content_of(key))
                yield number, value

    def content_of(self, item: bytes) -> bytes:
        """Return the data of a raw key or value, following overflow pages if needed. Raise `ValueError` for damage."""
        if item.startswith(_IN_PAGE):
            return item[1:]
        if not item.startswith(_IN_OVERFLOW_PAGES):
            raise ValueError("it is stored as a type of Berkeley DB item that rpm does not use")
        first_page, length = self._unpack(_OVERFLOW_REFERENCE, item)
        parts = []
        for page in self._chain(first_page):
            if page.kind != _OVERFLOW_PAGE:
                raise ValueError("one of its pages is damaged")
            parts.append(page.content[self._header_bytes : self._header_bytes + page.used_bytes])
        content = b"".join(parts)
        if len(content) != length:
            raise ValueError(f"it has {len(content):,} bytes in place of {length:,}")
        return content

    def has_lost_pages(self) -> bool:
        """Return whether an overflow page is in use, but has not been read. A freed page has another type."""
        for number in range(self._last_page + 1):
            kind = self._database[number * self._page_size + _TYPE_IN_PAGE]
            if kind == _OVERFLOW_PAGE and number not in self._read_pages:
                return True
        return False

    def _chain(self, number: int) -> Iterator[_Page]:
        """Yield page `number` and the pages linked after it.

        Raise `ValueError` for a loop or a page outside the file.
        """
        while number:
            if number >= self._page_count:
                raise ValueError(f"page {number} is beyond the end of the file")
            if number in self._read_pages:
                raise ValueError(f"page {number} is used twice")
            self._read_pages.add(number)
            start = number * self._page_size
            content = self._database[start : start + self._page_size]
            page = _Page(content, *self._unpack(_PAGE_HEADER, content))
            yield page
            number = page.next_number

    def _items_in(self, page: _Page) -> list[bytes]:
        """Return the raw keys and values in `page`, alternating.

        Their offsets are at the start of the page, and the items themselves are packed backwards from the end.
        """
        items = []
        end = self._page_size
        for start in self._unpack(f"{self._header_bytes}x{page.item_count}H", page.content):
            if start >= end:
                raise ValueError("one of its pages is damaged")
            items.append(page.content[start:end])
            end = start
        return items

    def _unpack(self, layout: str, data: bytes) -> tuple[int, ...]:
        try:
            return struct.unpack_from(self._byte_order + layout, data)
        except struct.error:
            raise ValueError("one of its pages is damaged") from None
