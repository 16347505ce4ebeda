"""Reading an ELF file's dynamic loader, needed libraries, symbol versions, package note and layout."""

import json
import os
import re
import struct
import zlib
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import IO, NamedTuple

from sbomfit.formats.syntax.tree import node, text
from sbomfit.programs.binary import Binary, BinaryFormat, Sections, c_string
from sbomfit.programs.layout import Layout, PackageNote, PlacedSection
from sbomfit.programs.program import Program

ELF_MAGIC = b"\x7fELF"

MAX_TABLE_BYTES = 16 << 20
MAX_FLASH_BYTES = 256 << 20
MAX_NAME_BYTES = 4096
MAX_VERSION_TABLE_BYTES = 16 << 10
MAX_WRITABLE_SEGMENTS = 8
MAX_NOTE_SEGMENTS = 8
MAX_NOTE_BYTES = 4096
MAX_SECTION_NAME_BYTES = 256

# These constants have the names of the ELF specification.
_ELFCLASS64 = 2
_ELFDATA2MSB = 2
_PT_LOAD = 1
_PT_DYNAMIC = 2
_PT_INTERP = 3
_PT_NOTE = 4
_PF_W = 2
_SHT_PROGBITS = 1
_SHT_NOBITS = 8
_SHF_ALLOC = 2
_STT_FILE = 4
_NT_GNU_BUILD_ID = 3
_DT_NULL = 0
_DT_NEEDED = 1
_DT_STRTAB = 5
_DT_SONAME = 14
_DT_VERNEED = 0x6FFFFFFE

_VERSION_ENTRY_BYTES = 16
_PACKAGE_NOTE_JSON = re.compile(rb"FDO\0(\{[^\0]*\})")
_NOTE_HEADER_BYTES = 12


class _Header(NamedTuple):
    """The fields of the file header that lead to the tables."""

    machine: int
    segments_offset: int
    sections_offset: int
    segment_entry_size: int
    segment_count: int
    section_entry_size: int
    section_count: int
    section_names_index: int


class _Segment(NamedTuple):
    """An entry of the program header table."""

    kind: int
    offset: int
    address: int
    load_address: int
    size: int


class _Section(NamedTuple):
    """An entry of the section header table."""

    name_offset: int
    kind: int
    flags: int
    address: int
    offset: int
    size: int


class _Formats(NamedTuple):
    """The `struct` formats for the header and the table entries of a 32-bit or 64-bit ELF file."""

    bits: int
    header: str
    segment: str
    segment_flags: str
    section: str
    dynamic_entry: str


_FORMATS_32 = _Formats(
    bits=32, header="18xH8xII6xHHHHH", segment="IIIII", segment_flags="24xI", section="IIIIII", dynamic_entry="iI"
)
_FORMATS_64 = _Formats(
    bits=64, header="18xH12xQQ6xHHHHH", segment="I4xQQQQ", segment_flags="4xI", section="IIQQQQ", dynamic_entry="qQ"
)


def read_elf(head: bytes, file: IO[bytes]) -> Binary:
    """Parse the ELF `file`. Malformed tables raise errors such as `struct.error`, which `open_binary` converts."""
    elf = Elf(file)
    return Binary(
        format=BinaryFormat.ELF,
        program=elf.program(),
        head=head,
        architectures=(elf,),
        package_note=elf.package_note(),
    )


class Elf(Sections):
    """An open ELF file.

    Raises:
        ValueError, IndexError, struct.error: The file's header or tables are cut short.
    """

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._file_size = file.seek(0, os.SEEK_END)
        # The ELF header gives the word size in byte 4, and the byte order in byte 5.
        start = self._read(0, 64)
        self._byte_order = ">" if start[5] == _ELFDATA2MSB else "<"
        self._formats = _FORMATS_64 if start[4] == _ELFCLASS64 else _FORMATS_32
        self._header = _Header(*struct.unpack_from(self._byte_order + self._formats.header, start))
        self._segments = self._read_segments()
        self._sections = self._read_sections()

    @property
    def platform(self) -> str:
        """The machine, the byte order and the word size, as in `62<64` for x86-64."""
        return f"{self._header.machine}{self._byte_order}{self._formats.bits}"

    def program(self) -> Program:
        """Return the dynamic loader, libraries and symbol versions that the file needs, and its soname if it has one.

        A file without a dynamic string table, such as a static binary, gives only its loader and platform.
        """
        interpreter = c_string(self._segment(_PT_INTERP)) or None
        entries = self._dynamic_entries()
        value_of = dict(entries)
        strings_offset = self._offset_of(value_of.get(_DT_STRTAB))
        if strings_offset is None:
            return Program(interpreter=interpreter, platform=self.platform, layout=self.layout())

        def string_at(position: int) -> str:
            return c_string(self._read(strings_offset + position, MAX_NAME_BYTES))

        libraries = [string_at(value) for tag, value in entries if tag == _DT_NEEDED]
        version_positions = self._symbol_version_positions(value_of.get(_DT_VERNEED))
        return Program(
            interpreter=interpreter,
            platform=self.platform,
            soname=string_at(value_of[_DT_SONAME]) if _DT_SONAME in value_of else None,
            libraries=tuple(filter(None, libraries)),
            symbol_versions=tuple(map(string_at, version_positions)),
            layout=self.layout(),
        )

    def layout(self) -> Layout:
        """Return the sections with code and data, and the build id. A file with only debug information has neither."""
        placed = {}
        for section in self._sections:
            if section.kind not in (_SHT_PROGBITS, _SHT_NOBITS) or not section.flags & _SHF_ALLOC or not section.size:
                continue
            name = c_string(self._section_names[section.name_offset : section.name_offset + MAX_SECTION_NAME_BYTES])
            if name != ".interp":
                placed[PlacedSection(name, section.address, section.size)] = section
        with_content = {place.name: section for place, section in placed.items() if section.kind == _SHT_PROGBITS}
        if placed and not with_content:
            return Layout()
        build_id = self._build_id()
        checksums = () if build_id else tuple(self._checksums(with_content))
        return Layout(tuple(placed), build_id, checksums, self._package_notes())

    def _checksums(self, sections: Mapping[str, _Section]) -> Iterator[tuple[str, int]]:
        for name in (".text", ".rodata"):
            if name in sections:
                yield name, zlib.crc32(self._read(sections[name].offset, sections[name].size))

    def source_count(self) -> int:
        """Return how many source files the symbol table names. An object that `ld -r` has combined has several."""
        entry_bytes, type_offset = (24, 4) if self._formats is _FORMATS_64 else (16, 12)
        return self.section(".symtab")[type_offset::entry_bytes].count(_STT_FILE)

    def flash_blocks(self) -> list[tuple[int, bytes]]:
        """Return the load address and the content of each section that `objcopy` puts into a firmware image, sorted.

        Raise `ValueError` if they are too large for one.
        """
        loaded = [one for one in self._sections if one.flags & _SHF_ALLOC and one.kind != _SHT_NOBITS and one.size]
        if sum(section.size for section in loaded) > MAX_FLASH_BYTES:
            raise ValueError("it is too large for a firmware image")
        blocks = []
        for section in loaded:
            self._file.seek(section.offset)
            blocks.append((self._load_address(section), self._file.read(section.size)))
        return sorted(blocks)

    def _load_address(self, section: _Section) -> int:
        """Return where a section is stored. Data that is copied to RAM at the start has another address there."""
        for segment in self._segments:
            distance = section.offset - segment.offset
            if segment.kind == _PT_LOAD and 0 <= distance < segment.size:
                return segment.load_address + distance
        return section.address

    def _build_id(self) -> bytes | None:
        # A note has the length of its name and of its value, its type, the name and the value.
        type_and_name = struct.pack(self._byte_order + "I4s", _NT_GNU_BUILD_ID, b"GNU")
        note_segments = [segment for segment in self._segments if segment.kind == _PT_NOTE]
        for segment in note_segments[:MAX_NOTE_SEGMENTS]:
            before, found, after = self._read(segment.offset, min(segment.size, MAX_NOTE_BYTES)).partition(
                type_and_name
            )
            if found:
                return after[: int.from_bytes(before[-4:], "big" if self._byte_order == ">" else "little")]
        return None

    def package_note(self) -> PackageNote | None:
        """Return the note that names the file's package, or `None`. Raise `ValueError` if it is not valid JSON.

        A file with several notes has those of its static libraries, and only its linker map says whose each is.
        """
        notes = self._package_notes()
        return notes[0][1] if len(notes) == 1 else None

    def _package_notes(self) -> tuple[tuple[int, PackageNote], ...]:
        notes = []
        for section in self._sections:
            if not self._section_names.startswith(b".note.package\0", section.name_offset):
                continue
            for match in _PACKAGE_NOTE_JSON.finditer(self._read(section.offset, section.size)):
                fields = node(json.loads(match[1]))
                note = PackageNote(*(text(fields.get(key)) for key in ("type", "name", "version", "os", "appCpe")))
                notes.append((section.address + match.start() - _NOTE_HEADER_BYTES, note))
            break
        return tuple(notes)

    def section(self, name: str, max_bytes: int | None = None) -> bytes:
        terminated_name = name.encode() + b"\0"
        for section in self._sections:
            if self._section_names.startswith(terminated_name, section.name_offset):
                return self._read(section.offset, min(section.size, max_bytes or section.size))
        return b""

    def unnamed_data(self) -> Iterator[bytes]:
        """Yield the first few writable segments, to be searched instead if the file has no section names."""
        if self._section_names:
            return
        header = self._header
        flag_rows = self._table(
            header.segments_offset, header.segment_entry_size, header.segment_count, self._formats.segment_flags
        )
        writable = []
        for segment, (flags,) in zip(self._segments, flag_rows, strict=True):
            if segment.kind == _PT_LOAD and flags & _PF_W:
                writable.append(segment)
        for segment in writable[:MAX_WRITABLE_SEGMENTS]:
            yield self._read(segment.offset, segment.size)

    @cached_property
    def _section_names(self) -> bytes:
        index = self._header.section_names_index
        if index >= len(self._sections):
            return b""
        table = self._sections[index]
        return self._read(table.offset, table.size)

    def _read(self, offset: int, size: int) -> bytes:
        if offset > self._file_size:
            return b""
        self._file.seek(offset)
        return self._file.read(min(size, MAX_TABLE_BYTES))

    def _read_segments(self) -> list[_Segment]:
        header = self._header
        rows = self._table(
            header.segments_offset, header.segment_entry_size, header.segment_count, self._formats.segment
        )
        if len(rows) < header.segment_count:
            raise ValueError("the file is cut short")
        return [_Segment(*row) for row in rows]

    def _read_sections(self) -> list[_Section]:
        header = self._header
        rows = self._table(
            header.sections_offset, header.section_entry_size, header.section_count, self._formats.section
        )
        return [_Section(*row) for row in rows]

    def _table(self, offset: int, entry_size: int, count: int, entry_format: str) -> list[tuple[int, ...]]:
        table = self._read(offset, entry_size * count)
        if not table:
            return []
        entry = struct.Struct(self._byte_order + entry_format)
        return [entry.unpack_from(table, start) for start in range(0, len(table), entry_size)]

    def _segment(self, kind: int) -> bytes:
        for segment in self._segments:
            if segment.kind == kind:
                return self._read(segment.offset, segment.size)
        return b""

    def _offset_of(self, address: int | None) -> int | None:
        """Return the file offset for the virtual `address`, or `None` if no loaded segment covers the address."""
        if address is None:
            return None
        for segment in self._segments:
            distance = address - segment.address
            if segment.kind == _PT_LOAD and 0 <= distance < segment.size:
                return segment.offset + distance
        return None

    def _dynamic_entries(self) -> list[tuple[int, int]]:
        """Return the tag and the value of each entry in the dynamic segment."""
        table = self._segment(_PT_DYNAMIC)
        entry = struct.Struct(self._byte_order + self._formats.dynamic_entry)
        end_of_whole_entries = len(table) - len(table) % entry.size
        entries = []
        for tag, value in entry.iter_unpack(table[:end_of_whole_entries]):
            if tag == _DT_NULL:
                break
            entries.append((tag, value))
        return entries

    def _symbol_version_positions(self, table_address: int | None) -> Iterator[int]:
        """Yield the string table offset of each symbol version that the file needs, such as `GLIBC_2.34`.

        `table_address` is the virtual address of the Verneed table. That table is a linked list of libraries, each of
        which points to a linked list of versions.
        """
        table_offset = self._offset_of(table_address)
        if table_offset is None:
            return
        table = self._read(table_offset, MAX_VERSION_TABLE_BYTES)
        for library_position, distance_to_versions in self._chain(table, 0):
            for _, name_position in self._chain(table, library_position + distance_to_versions):
                yield name_position

    def _chain(self, table: bytes, position: int) -> Iterator[tuple[int, int]]:
        """Yield the offset and value of each entry in the Verneed or Vernaux linked list that starts at `position`.

        The value is the distance to a library's versions (Verneed), or the string offset of a version's name (Vernaux).
        Both structures end with that value and the distance to the next entry.
        """
        while position + _VERSION_ENTRY_BYTES <= len(table):
            value, distance_to_next = struct.unpack_from(self._byte_order + "8xII", table, position)
            yield position, value
            if not distance_to_next:
                return
            position += max(distance_to_next, _VERSION_ENTRY_BYTES)  # only a malformed table has entries that overlap
