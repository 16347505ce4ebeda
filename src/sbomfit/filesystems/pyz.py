"""PyInstaller's PYZ archive, which holds the compiled modules of a frozen Python program.

Its table of contents is in Python's `marshal` format. The `marshal` module is not safe for untrusted input, so the few
types that a table uses are parsed here. The modules are only decompressed, and never loaded.
"""

import io
from collections.abc import Iterator

from msgspec import Struct

from sbomfit.filesystems.archive_base import Archive, Slice, streamed_file
from sbomfit.filesystems.damage import Damaged
from sbomfit.filesystems.packed import MAX_NAME_BYTES, Span, open_member, read_table, unlisted_bytes
from sbomfit.filesystems.protocol import Entry, EntryType, Stream

PYZ_MAGIC = b"PYZ\0"

_HEADER_BYTES = 17
_TABLE_OFFSET = slice(8, 12)
_PACKAGE = 1
_DATA = 2

# The type codes of `marshal`.
_IS_REMEMBERED = 0x80
"""The bit (`FLAG_REF`) in a `marshal` type code that says that later values may refer back to this value."""
_SEQUENCE_COUNT_BYTES = {"[": 4, "(": 4, ")": 1}
_TEXT_LENGTH_BYTES = {"z": 1, "Z": 1, "a": 4, "A": 4, "u": 4, "t": 4, "s": 4}
_BOOLEANS = {"F": 0, "T": 1}
_INTEGER = "i"
_REFERENCE = "r"
_MAX_NESTING = 3


class _Module(Struct, frozen=True):
    """One row of the table of contents."""

    path: str
    span: Span


class Pyz(Archive, frozen=True):
    """A PYZ archive as a `Filesystem`. The module `a.b` is the file `a/b.pyc`: its bytecode, without a header."""

    def entries(self) -> Iterator[Entry[Stream]]:
        """Yield each module as a file, and an `UNREAD` entry if some bytes belong to no module.

        Raise `Damaged` if the table of contents or a module cannot be read.
        """
        size = self.file.seek(0, io.SEEK_END)
        self.file.seek(0)
        header = Slice(self.file, _HEADER_BYTES).read(_HEADER_BYTES)
        table_start = int.from_bytes(header[_TABLE_OFFSET], "big")
        if not _HEADER_BYTES <= table_start < size:
            raise Damaged("its table of contents lies outside the file")
        table = read_table(self.file, Span(table_start, size - table_start))
        modules = _modules_in(_TableParser(table).value())
        unlisted = unlisted_bytes([module.span for module in modules], _HEADER_BYTES, table_start)
        unlisted += len(table.read())
        for module in modules:
            if not module.span.length:  # a namespace package has no code
                continue
            content = open_member(self.file, module.path, module.span, is_compressed=True)
            yield streamed_file(module.path, self.meter(content), module.span.length, None)
        if unlisted:
            yield Entry(f"{unlisted:,} bytes that belong to no module", EntryType.UNREAD)


def _modules_in(table: object) -> list[_Module]:
    """Return the modules in the parsed `table` of contents. Raise `Damaged` if the table has another structure."""
    if not isinstance(table, list):
        raise Damaged("its table of contents is not a list")
    modules = []
    for number, row in enumerate(table, 1):
        match row:
            case [str(name), [int(kind), int(start), int(length)]]:
                modules.append(_Module(_path_of(name, kind), Span(start, length)))
            case _:
                raise Damaged(f"row {number} of its table of contents is not a module's name and offset")
    return modules


def _path_of(name: str, kind: int) -> str:
    if kind == _DATA:
        return name
    path = name.replace(".", "/")
    if kind == _PACKAGE:
        return f"{path}/__init__.pyc"
    return f"{path}.pyc"


class _TableParser:
    """Parses lists, tuples, strings and integers in the `marshal` format. A tuple becomes a list."""

    def __init__(self, table: io.BytesIO) -> None:
        self._table = table
        self._remembered: list[object] = []

    def value(self, nesting: int = 0) -> object:
        """Return the next value. Raise `Damaged` if it is cut off, or of a type that no table has."""
        code = self._number(1)
        kind = chr(code & ~_IS_REMEMBERED)
        if not code & _IS_REMEMBERED:
            return self._value_of(kind, nesting)
        index = len(self._remembered)  # a sequence is numbered before its items
        self._remembered.append(None)
        self._remembered[index] = self._value_of(kind, nesting)
        return self._remembered[index]

    def _value_of(self, kind: str, nesting: int) -> object:
        """Parse the value that follows the `marshal` type code `kind`, inside `nesting` lists or tuples.

        Raise `Damaged` for an unsupported type, or for lists that are nested too deeply.
        """
        if kind == _INTEGER:
            return self._number(4)
        if kind in _BOOLEANS:
            return _BOOLEANS[kind]
        if kind in _TEXT_LENGTH_BYTES:
            return self._text(self._number(_TEXT_LENGTH_BYTES[kind]))
        if kind == _REFERENCE:
            return self._referenced(self._number(4))
        if kind in _SEQUENCE_COUNT_BYTES and nesting < _MAX_NESTING:
            count = self._number(_SEQUENCE_COUNT_BYTES[kind])
            return [self.value(nesting + 1) for _ in range(count)]
        raise Damaged(f"its table of contents has an unexpected value at byte {self._table.tell() - 1}")

    def _referenced(self, index: int) -> object:
        if index >= len(self._remembered):
            raise Damaged("its table of contents refers to a value that it does not have")
        return self._remembered[index]

    def _text(self, length: int) -> str:
        if length > MAX_NAME_BYTES:
            raise Damaged(f"its table of contents has a name of {length:,} bytes")
        return self._bytes(length).decode(errors="replace")

    def _number(self, length: int) -> int:
        return int.from_bytes(self._bytes(length), "little")

    def _bytes(self, length: int) -> bytes:
        data = self._table.read(length)
        if len(data) < length:
            raise Damaged("its table of contents is cut off")
        return data
