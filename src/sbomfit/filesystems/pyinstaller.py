"""Programs that PyInstaller built: a loader, and an archive that ends with a table of contents and a trailer.

The archive is appended to the loader, or is the ELF section `pydata`. A signature or the section table may follow it.
"""

import io
import re
import struct
from collections.abc import Iterator
from typing import IO

from msgspec import Struct

from sbomfit.filesystems.archive_base import Archive, streamed_file
from sbomfit.filesystems.damage import Damaged
from sbomfit.filesystems.packed import MAX_NAME_BYTES, Span, open_member, read_table, unlisted_bytes
from sbomfit.filesystems.protocol import Entry, EntryType, Stream

_MAGIC = b"MEI\14\13\12\13\16"
_TRAILER = struct.Struct("!8xIII4x64s")
"""The end of a PyInstaller archive: its length, the offset and length of its table, and Python's library name."""
_PYTHON_LIBRARY = re.compile(rb"[!-~]*(?:python|pypy)[!-~]*\0*", re.IGNORECASE)
_ROW = struct.Struct("!IIIIBc")
"""A row of the table of contents: row length, member offset, packed and unpacked size, compression flag, and type."""

_WITHOUT_CONTENT = (b"o", b"d")  # an option, and a reference to a file in another program
_SYMLINK = b"n"
_BYTECODE_ENDINGS = {b"s": ".pyc", b"m": ".pyc", b"M": "/__init__.pyc"}  # a script, a module and a package

_SEARCHED_BYTES = 1 << 16
_SIGNED_BYTES_PER_BYTE = 64
"""A Mach-O code signature takes less than one byte for this many bytes of the program. It may follow the archive."""
_MACH_O_SIGNATURE = b"\xfa\xde\x0c\xc0"
_AUTHENTICODE = b"\0\2\2\0"
_MOST_PADDING_BYTES = 16


class _Member(Struct, frozen=True):
    """One row of the table of contents."""

    name: str
    type: bytes
    span: Span
    size: int
    is_compressed: bool


def find_pyinstaller_archive(file: IO[bytes]) -> int | None:
    """Return where PyInstaller's archive starts in a compiled program, or `None` if it has none."""
    trailer_start = _find_trailer(file)
    if trailer_start is None:
        return None
    length: int = _TRAILER.unpack(_read_at(file, trailer_start, _TRAILER.size))[0]
    return trailer_start + _TRAILER.size - length


class PyInstaller(Archive, frozen=True):
    """The archive in a PyInstaller program, as a `Filesystem`."""

    def entries(self) -> Iterator[Entry[Stream]]:
        """Yield the files and links of the archive, and `UNREAD` entries for unknown bytes in it or after it.

        Raise `Damaged` if the trailer, the table of contents or a member cannot be read.
        """
        trailer_start = _find_trailer(self.file)
        if trailer_start is None:
            raise Damaged("it has no PyInstaller archive")
        length, table_offset, table_length, _ = _TRAILER.unpack(_read_at(self.file, trailer_start, _TRAILER.size))
        end = trailer_start + _TRAILER.size
        if length > end or table_offset + table_length + _TRAILER.size != length:
            raise Damaged(f"the trailer of its PyInstaller archive, at byte {trailer_start}, has wrong lengths")
        start = end - length
        table = Span(start + table_offset, table_length)
        members = list(_members_in(read_table(self.file, table), start))
        unlisted = unlisted_bytes([member.span for member in members], start, table.start)
        for member in members:
            # Runtime options and references to other programs are rows of the table, but no files.
            if member.span.length or member.type not in _WITHOUT_CONTENT:
                yield self._entry(member)
        if unlisted:
            yield Entry(f"{unlisted:,} bytes of its PyInstaller archive belong to no member", EntryType.UNREAD)
        behind = _foreign_bytes_behind(self.file, end)
        if behind:
            yield Entry(f"{behind:,} bytes follow its PyInstaller archive", EntryType.UNREAD)

    def _entry(self, member: _Member) -> Entry[Stream]:
        path = member.name.replace("\\", "/") + _BYTECODE_ENDINGS.get(member.type, "")
        content = self.meter(open_member(self.file, path, member.span, member.is_compressed))
        if member.type == _SYMLINK and member.size <= MAX_NAME_BYTES:
            target = content.read(MAX_NAME_BYTES).rstrip(b"\0").decode(errors="replace")
            return Entry(path, EntryType.SYMLINK, target=target.replace("\\", "/"))
        return streamed_file(path, content, member.size, None)


def _members_in(table: io.BytesIO, archive_start: int) -> Iterator[_Member]:
    """Yield each member in a PyInstaller `table` of contents. Raise `Damaged` if a row is malformed or cut off."""
    while row := table.read(_ROW.size):
        if len(row) < _ROW.size:
            raise Damaged("the table of contents of its PyInstaller archive is cut off")
        row_length, offset, packed_length, size, is_compressed, member_type = _ROW.unpack(row)
        name_length = row_length - _ROW.size
        padded_name = table.read(name_length)
        if not 0 < name_length <= MAX_NAME_BYTES or len(padded_name) < name_length:
            raise Damaged(f"the table of contents of its PyInstaller archive has a row of {row_length:,} bytes")
        name = padded_name.partition(b"\0")[0].decode(errors="replace")
        yield _Member(name, member_type, Span(archive_start + offset, packed_length), size, bool(is_compressed))


def _find_trailer(file: IO[bytes]) -> int | None:
    """Return the offset of the PyInstaller archive's trailer, or `None` if `file` has none.

    The search covers the end of the file, and then the end of the ELF program, in case other data is appended.
    """
    size = file.seek(0, io.SEEK_END)
    trailer_start = _last_trailer_before(file, size)
    if trailer_start is not None:
        return trailer_start
    elf_end = _end_of_section_table(file)
    if 0 < elf_end < size:
        return _last_trailer_before(file, elf_end)
    return None


def _last_trailer_before(file: IO[bytes], end: int) -> int | None:
    """Return the offset of the last PyInstaller trailer shortly before `end`, or `None` if there is no valid one."""
    start = max(0, end - _SEARCHED_BYTES - end // _SIGNED_BYTES_PER_BYTE)
    searched = _read_at(file, start, end - start)
    position = searched.rfind(_MAGIC)
    trailer = searched[position : position + _TRAILER.size]
    if position < 0 or len(trailer) < _TRAILER.size:
        return None
    library = _TRAILER.unpack(trailer)[-1]
    if not _PYTHON_LIBRARY.fullmatch(library):  # a loader has the magic among its constants
        return None
    return start + position


def _end_of_section_table(file: IO[bytes]) -> int:
    """Return where the section table of an ELF file ends, or 0 for any other file."""
    header = _read_at(file, 0, 64)
    if len(header) < 64 or not header.startswith(b"\x7fELF"):
        return 0
    # Byte 5 is 2 in a big-endian file, and byte 4 is 2 in a 64-bit file.
    byte_order = ">" if header[5] == 2 else "<"
    fields = "40xQ10xHH" if header[4] == 2 else "32xI10xHH"
    offset, row_length, row_count = struct.unpack_from(byte_order + fields, header)
    return int(offset + row_length * row_count)


def _foreign_bytes_behind(file: IO[bytes], archive_end: int) -> int:
    """Return how many bytes follow the archive that are not the program's section table, signature or padding."""
    size = file.seek(0, io.SEEK_END)
    elf_end = _end_of_section_table(file)
    # In an ELF program the section table may follow the archive; on Windows and macOS a signature may.
    end = elf_end if archive_end < elf_end <= size else _end_of_signature(file, archive_end)
    if end > size:  # what looked like a signature is none
        end = archive_end
    rest = _read_at(file, end, _SEARCHED_BYTES + size // _SIGNED_BYTES_PER_BYTE)
    is_padding = end + len(rest) == size and not rest.strip(b"\0")
    return 0 if is_padding else size - end


def _end_of_signature(file: IO[bytes], archive_end: int) -> int:
    """Return the end of the Windows or macOS code signature after the archive, or `archive_end` if there is none."""
    for start in range(archive_end, archive_end + _MOST_PADDING_BYTES):
        header = _read_at(file, start, 8)
        if header.startswith(_MACH_O_SIGNATURE):
            return start + int.from_bytes(header[4:], "big")
        if header[4:] == _AUTHENTICODE:
            return start + int.from_bytes(header[:4], "little")
        if not header.startswith(b"\0"):
            break
    return archive_end


def _read_at(file: IO[bytes], start: int, length: int) -> bytes:
    file.seek(start)
    return file.read(length)
