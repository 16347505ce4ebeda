"""The few parts of an ELF file that name its dependencies, read by offset so that a large file costs no more."""

import struct
from collections.abc import Iterator
from itertools import takewhile
from operator import itemgetter
from typing import IO

MAX_TABLE_BYTES = 16 << 20

_LOAD, _DYNAMIC, _INTERP = 1, 2, 3
_NEEDED, _STRTAB, _SONAME, _VERNEED = 1, 5, 14, 0x6FFFFFFE


class Elf:
    def __init__(self, file: IO[bytes]) -> None:
        self.file = file
        header = self.read(0, 64)
        self.order, self.is_wide = ">" if header[5] == 2 else "<", header[4] == 2
        layout = "2xH4x8xQQ6xHHHHH" if self.is_wide else "2xH4x4xII6xHHHHH"
        machine, segments, sections, *sizes, self.names_index = struct.unpack_from(self.order + layout, header, 16)
        self.platform = f"{machine}{self.order}{64 if self.is_wide else 32}"
        # type, offset, address, size
        self.segments = self.table(segments, sizes[0], sizes[1], "I4xQQ8xQ" if self.is_wide else "III4xI")
        if len(self.segments) < sizes[1]:
            raise ValueError("the file is cut short")
        # name, offset, size
        self.sections = self.table(sections, sizes[2], sizes[3], "I20xQQ" if self.is_wide else "I12xII")

    def read(self, offset: int, size: int) -> bytes:
        if offset > self.file.seek(0, 2):
            return b""
        self.file.seek(offset)
        return self.file.read(min(size, MAX_TABLE_BYTES))

    def table(self, offset: int, entry_size: int, number: int, layout: str) -> list[tuple[int, ...]]:
        data, entry = self.read(offset, entry_size * number), struct.Struct(self.order + layout)
        return [entry.unpack_from(data, start) for start in range(0, len(data), entry_size or 1)]

    def segment(self, kind: int) -> bytes:
        return next((self.read(offset, size) for found, offset, _, size in self.segments if found == kind), b"")

    def section(self, name: bytes) -> bytes:
        if self.names_index >= len(self.sections):
            return b""
        names = self.read(*self.sections[self.names_index][1:])
        return next(
            (self.read(offset, size) for start, offset, size in self.sections if names.startswith(name + b"\0", start)),
            b"",
        )

    def interpreter(self) -> str | None:
        return _text(self.segment(_INTERP)) or None

    def dynamic_names(self) -> tuple[str | None, tuple[str, ...], tuple[str, ...]]:
        """Return its own name as a library, the libraries that it needs, and the versions of their symbols."""
        data, entry = self.segment(_DYNAMIC), struct.Struct(self.order + ("qQ" if self.is_wide else "iI"))
        entries = list(takewhile(itemgetter(0), entry.iter_unpack(data[: len(data) - len(data) % entry.size])))
        values = dict(entries)
        if (strings := self.offset_of(values.get(_STRTAB))) is None:
            return None, (), ()

        def name(at: int) -> str:
            return _text(self.read(strings + at, 4096))

        return (
            name(values[_SONAME]) if _SONAME in values else None,
            tuple(filter(None, (name(at) for tag, at in entries if tag == _NEEDED))),
            tuple(map(name, self.needed_versions(self.offset_of(values.get(_VERNEED))))),
        )

    def offset_of(self, address: int | None) -> int | None:
        for kind, offset, start, size in self.segments:
            if kind == _LOAD and address is not None and start <= address < start + size:
                return offset + address - start
        return None

    def needed_versions(self, offset: int | None) -> Iterator[int]:
        """Yield where the names of the needed symbol versions are.

        The table is a chain of libraries, each with a chain of versions.
        """
        data = b"" if offset is None else self.read(offset, 16 << 10)
        library, step = 0, 1
        while step and library + 16 <= len(data):
            first, step = struct.unpack_from(self.order + "II", data, library + 8)
            version, inner_step = library + first, 1
            while inner_step and version + 16 <= len(data):
                name, inner_step = struct.unpack_from(self.order + "II", data, version + 8)
                yield name
                version += inner_step and max(inner_step, 16)
            library += max(step, 16)


def _text(data: bytes) -> str:
    return data.partition(b"\0")[0].decode(errors="replace")
