"""Finding the overlay of an ELF, PE or Mach-O file: data appended after the program, such as an installer's payload."""

import os
import struct
from collections.abc import Iterator
from typing import IO

from sbomfit.programs.macho import is_mach_o

_MAX_TABLE_BYTES = 16 << 20

# The `struct` formats that pick the places of the tables, and the type, offset and size of their entries.
_ELF_32 = ("28xII6xHHHH", "II8xI", "4xI8xII")
_ELF_64 = ("32xQQ6xHHHH", "I4xQ16xQ", "4xI16xQQ")
_SHT_NOBITS = 8

_PE_HEADER_BYTES = 24
_PE_SECTION_BYTES = 40
_PE_SYMBOL_BYTES = 18
_PE_32_PLUS = 0x20B
_PE_SIGNATURE_ALIGNMENT = 8

_UNIVERSAL_ENTRIES = {b"\xca\xfe\xba\xbe": ">8xII4x", b"\xca\xfe\xba\xbf": ">8xQQ8x"}
_MACH_O_SEGMENTS = {0x1: "32xII", 0x19: "40xQQ"}  # LC_SEGMENT and LC_SEGMENT_64


def is_pe(head: bytes) -> bool:
    """Return whether a file that starts with these bytes is a Windows program or library."""
    return head.startswith(b"MZ") and head.startswith(b"PE\0\0", _pe_header_offset(head))


def is_native(head: bytes) -> bool:
    """Return whether a file that starts with these bytes is an ELF, PE or Mach-O file."""
    return head.startswith(b"\x7fELF") or is_pe(head) or is_mach_o(head)


def find_overlay(head: bytes, file: IO[bytes]) -> range:
    """Return the byte range of the data appended to an ELF, PE or Mach-O file, without an Authenticode signature.

    The range is empty if nothing is appended, or if the file's tables are malformed.
    """
    size = file.seek(0, os.SEEK_END)
    try:
        if is_pe(head):
            overlay = range(_last_end(_pe_ends(head, file), size), size)
            return _without_signature(overlay, head, file)
        ends = _elf_ends(head, file) if head.startswith(b"\x7fELF") else _mach_o_ends(head, file)
        return range(_last_end(ends, size), size)
    except struct.error:
        return range(size, size)


def _last_end(ends: Iterator[int], size: int) -> int:
    """Return the highest of the offsets `ends` that lies within the file's `size`, or `size` if none does.

    Larger offsets are ignored, so that a malformed section cannot hide appended data.
    """
    return max((end for end in ends if end <= size), default=size)


def _read(file: IO[bytes], offset: int, size: int) -> bytes:
    if offset > file.seek(0, os.SEEK_END):
        return b""
    file.seek(offset)
    return file.read(min(size, _MAX_TABLE_BYTES))


def _rows(file: IO[bytes], offset: int, row_size: int, count: int, fields: str) -> Iterator[tuple[int, ...]]:
    table = _read(file, offset, row_size * count)
    if not table:
        return
    for start in range(0, len(table) - row_size + 1, row_size):
        yield struct.unpack_from(fields, table, start)


def _elf_ends(head: bytes, file: IO[bytes]) -> Iterator[int]:
    """Yield the end offset of each header table, segment and section that takes up space in an ELF file."""
    # In the ELF header, the value 2 means big-endian in byte 5, and 64-bit in byte 4.
    order = ">" if head[5:6] == b"\2" else "<"
    header, segment, section = _ELF_64 if head[4:5] == b"\2" else _ELF_32
    fields = struct.unpack_from(order + header, head)
    segments_offset, sections_offset, segment_size, segment_count, section_size, section_count = fields
    yield segments_offset + segment_size * segment_count
    yield sections_offset + section_size * section_count
    for _, offset, size in _rows(file, segments_offset, segment_size, segment_count, order + segment):
        yield offset + size
    for kind, offset, size in _rows(file, sections_offset, section_size, section_count, order + section):
        if kind != _SHT_NOBITS:
            yield offset + size


def _pe_header_offset(head: bytes) -> int:
    return int.from_bytes(head[60:64], "little")


def _pe_ends(head: bytes, file: IO[bytes]) -> Iterator[int]:
    """Yield the end offset of a PE file's section table, of each section, and of the COFF string table."""
    header_offset = _pe_header_offset(head)
    section_count, symbols_offset, symbol_count, optional_size = struct.unpack_from("<6xH4xIIH", head, header_offset)
    sections_offset = header_offset + _PE_HEADER_BYTES + optional_size
    yield sections_offset + section_count * _PE_SECTION_BYTES
    for size, offset in _rows(file, sections_offset, _PE_SECTION_BYTES, section_count, "<16xII"):
        yield offset + size
    if symbols_offset:  # MinGW and Go leave their symbols and strings behind the sections
        strings_offset = symbols_offset + symbol_count * _PE_SYMBOL_BYTES
        yield strings_offset + int.from_bytes(_read(file, strings_offset, 4), "little")


def _without_signature(overlay: range, head: bytes, file: IO[bytes]) -> range:
    """Return the byte range `overlay` of a PE file, without an Authenticode signature at the range's start or end."""
    optional_header = _read(file, _pe_header_offset(head) + _PE_HEADER_BYTES, 152)
    is_64_bit = int.from_bytes(optional_header[:2], "little") == _PE_32_PLUS
    # The certificate table's entry in the optional header says where the signature is.
    offset, size = struct.unpack_from("<II", optional_header, 144 if is_64_bit else 128)
    if not size or offset not in overlay:
        return overlay
    # Apart from padding, the signature comes first, so the appended data follows it.
    if offset - overlay.start < _PE_SIGNATURE_ALIGNMENT:
        return range(min(offset + size, overlay.stop), overlay.stop)
    # Apart from padding, the signature comes last.
    if overlay.stop - (offset + size) < _PE_SIGNATURE_ALIGNMENT:
        return range(overlay.start, offset)
    return overlay


def _mach_o_ends(head: bytes, file: IO[bytes]) -> Iterator[int]:
    """Yield the end offset of a Mach-O file's load commands and segments, or of each slice of a universal binary."""
    universal_entry = _UNIVERSAL_ENTRIES.get(head[:4])
    if universal_entry:
        (count,) = struct.unpack_from(">4xI", head)
        for offset, size in _rows(file, 8, struct.calcsize(universal_entry), count, universal_entry):
            yield offset + size
        return
    # The magic number shows the byte order, and has the byte 0xCF only in a 64-bit file.
    order = ">" if head.startswith(b"\xfe") else "<"
    header_size = 32 if b"\xcf" in head[:4] else 28
    (table_size,) = struct.unpack_from(order + "20xI", head)
    yield header_size + table_size
    table = _read(file, header_size, table_size)
    position = 0
    while position < len(table):
        kind, command_size = struct.unpack_from(order + "II", table, position)
        if kind in _MACH_O_SEGMENTS:
            offset, size = struct.unpack_from(order + _MACH_O_SEGMENTS[kind], table, position)
            yield offset + size
        position += max(command_size, 8)
