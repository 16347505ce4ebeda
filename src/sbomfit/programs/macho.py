"""Reading the install name, version and loaded libraries of Mach-O files, including universal binaries."""

import os
import posixpath
import struct
from collections.abc import Iterator
from typing import IO, NamedTuple

from sbomfit.programs.binary import Binary, BinaryFormat, Sections, c_string
from sbomfit.programs.program import MACOS, Program

MAX_TABLE_BYTES = 16 << 20
MAX_ARCHITECTURES = 20
"""The limit that tells a universal binary from a Java class, which has the same magic number.

Where a universal binary has its number of architectures, a class has its version, which is 45 or more.
"""


class _Layout(NamedTuple):
    """The byte order and header size (32-bit or 64-bit) of one architecture in a Mach-O file."""

    byte_order: str
    header_size: int


_LAYOUT_BY_MAGIC = {
    b"\xfe\xed\xfa\xce": _Layout(">", 28),
    b"\xfe\xed\xfa\xcf": _Layout(">", 32),
    b"\xce\xfa\xed\xfe": _Layout("<", 28),
    b"\xcf\xfa\xed\xfe": _Layout("<", 32),
}
# Each picks the offset out of an entry in a universal file's list of architectures.
_UNIVERSAL_ENTRY_BY_MAGIC = {
    b"\xca\xfe\xba\xbe": struct.Struct(">8xI8x"),
    b"\xca\xfe\xba\xbf": struct.Struct(">8xQ16x"),
}
_UNIVERSAL_HEADER_SIZE = 8

# These constants have the names of Apple's `loader.h`.
_LC_SEGMENT = 0x1
_LC_LOAD_DYLIB = 0xC
_LC_ID_DYLIB = 0xD
_LC_SEGMENT_64 = 0x19
_LC_LAZY_LOAD_DYLIB = 0x20
_LC_VERSION_MIN_MACOSX = 0x24
_LC_BUILD_VERSION = 0x32
_LC_LOAD_WEAK_DYLIB = 0x80000018
_LC_REEXPORT_DYLIB = 0x8000001F
_LC_LOAD_UPWARD_DYLIB = 0x80000023
_PLATFORM_MACOS = 1

_LOADS_LIBRARY = (_LC_LOAD_DYLIB, _LC_LAZY_LOAD_DYLIB, _LC_LOAD_WEAK_DYLIB, _LC_REEXPORT_DYLIB, _LC_LOAD_UPWARD_DYLIB)
_COMMAND_HEADER_SIZE = 8
# Where the sections begin in a segment command, and the format that picks the name, size and offset out of each.
_SECTION_TABLES = {_LC_SEGMENT: (56, "16s20xII24x"), _LC_SEGMENT_64: (72, "16s24xQI28x")}


class _Library(NamedTuple):
    """A library as a load command names it."""

    path: str
    version: str | None


def is_mach_o(head: bytes) -> bool:
    """Return whether a file that starts with these bytes is a Mach-O file."""
    magic = head[:4]
    if magic in _UNIVERSAL_ENTRY_BY_MAGIC:
        return _architecture_count(head) <= MAX_ARCHITECTURES
    return magic in _LAYOUT_BY_MAGIC


def read_mach_o(head: bytes, file: IO[bytes]) -> Binary:
    """Parse the Mach-O `file`.

    For a universal binary, the libraries of all architectures are combined. Malformed tables raise errors such as
    `struct.error`, which `open_binary` converts.
    """
    architectures = tuple(_architectures(file))
    libraries: list[str] = []
    minimum_versions: dict[str, str] = {}
    own_library = None
    for architecture in architectures:
        libraries += architecture.libraries
        # A shared library states its own install path and version. A program does not.
        own_library = architecture.own_library or own_library
        if architecture.minimum_macos:
            minimum_versions.setdefault(MACOS, architecture.minimum_macos)
    program = Program(
        platform=MACOS,
        soname=posixpath.basename(own_library.path) if own_library else None,
        libraries=tuple(dict.fromkeys(libraries)),
        minimum_versions=minimum_versions,
    )
    return Binary(
        format=BinaryFormat.MACH_O,
        program=program,
        head=head,
        architectures=architectures,
        library_version=own_library.version if own_library else None,
    )


class _Architecture(Sections):
    """One architecture's slice of a Mach-O file, with the sections and libraries that its load commands name."""

    def __init__(self, file: IO[bytes], start: int, layout: _Layout) -> None:
        self._file = file
        self._start = start
        self._layout = layout
        self._offset_and_size: dict[str, tuple[int, int]] = {}
        self.libraries: list[str] = []
        self.own_library: _Library | None = None
        self.minimum_macos: str | None = None
        for kind, command in self._commands():
            self._note_command(kind, command)

    def section(self, name: str, max_bytes: int | None = None) -> bytes:
        if name not in self._offset_and_size:
            return b""
        offset, size = self._offset_and_size[name]
        return _read(self._file, self._start + offset, min(size, max_bytes or size))

    def _commands(self) -> Iterator[tuple[int, bytes]]:
        """Yield the kind and the bytes of each load command."""
        header = _read(self._file, self._start, self._layout.header_size)
        count, table_size = self._unpack("16xII", header)
        table = _read(self._file, self._start + self._layout.header_size, table_size)
        position = 0
        for _ in range(count):
            kind, size = self._unpack("II", table, position)
            if size < _COMMAND_HEADER_SIZE:
                raise ValueError("a load command has no size")
            yield kind, table[position : position + size]
            position += size

    def _note_command(self, kind: int, command: bytes) -> None:
        """Store the sections, library or minimum macOS version from one load command. Other commands are ignored."""
        if kind in _SECTION_TABLES:
            self._note_sections(kind, command)
        elif kind in _LOADS_LIBRARY:
            self.libraries.append(self._library(command).path)
        elif kind == _LC_ID_DYLIB:
            self.own_library = self._library(command)
        elif kind == _LC_VERSION_MIN_MACOSX:
            (version,) = self._unpack("8xI", command)
            self._note_minimum_macos(version)
        elif kind == _LC_BUILD_VERSION:
            platform, version = self._unpack("8xII", command)
            if platform == _PLATFORM_MACOS:
                self._note_minimum_macos(version)

    def _note_sections(self, kind: int, command: bytes) -> None:
        table_start, entry_format = _SECTION_TABLES[kind]
        for name, size, offset in struct.iter_unpack(self._layout.byte_order + entry_format, command[table_start:]):
            self._offset_and_size[c_string(name)] = (offset, size)

    def _note_minimum_macos(self, version: int) -> None:
        if not self.minimum_macos:
            self.minimum_macos = _dotted(version).removesuffix(".0")

    def _library(self, command: bytes) -> _Library:
        path_offset, version, compatibility = self._unpack("8xI4xII", command)
        path = c_string(command[path_offset:])
        # Libtool writes `N.revision.0` and `N.0.0`, where N counts the interfaces: libpng 1.6.50 has 67.0.0.
        numbers_interface = version & 0xFFFF00FF == compatibility
        return _Library(path, _dotted(version) if version and not numbers_interface else None)

    def _unpack(self, fields: str, data: bytes, position: int = 0) -> tuple[int, ...]:
        return struct.unpack_from(self._layout.byte_order + fields, data, position)


def _architectures(file: IO[bytes]) -> Iterator[_Architecture]:
    for start in _architecture_offsets(file):
        layout = _LAYOUT_BY_MAGIC.get(_read(file, start, 4))
        if layout:  # a universal file may also hold static libraries
            yield _Architecture(file, start, layout)


def _architecture_offsets(file: IO[bytes]) -> list[int]:
    """Return the file offset of each architecture in a universal binary, or `[0]` for an ordinary Mach-O file."""
    header = _read(file, 0, _UNIVERSAL_HEADER_SIZE)
    entry = _UNIVERSAL_ENTRY_BY_MAGIC.get(header[:4])
    if entry is None:
        return [0]
    table_size = _architecture_count(header) * entry.size
    table = _read(file, len(header), table_size)
    return [entry.unpack_from(table, position)[0] for position in range(0, table_size, entry.size)]


def _architecture_count(header: bytes) -> int:
    return int.from_bytes(header[4:8], "big")


def _read(file: IO[bytes], offset: int, size: int) -> bytes:
    if offset > file.seek(0, os.SEEK_END):
        raise ValueError("the file is cut short")
    file.seek(offset)
    return file.read(min(size, MAX_TABLE_BYTES))


def _dotted(version: int) -> str:
    """Return a packed version as text: 0x000B0201 is `11.2.1`."""
    major = version >> 16
    minor = (version >> 8) & 0xFF
    patch = version & 0xFF
    return f"{major}.{minor}.{patch}"
