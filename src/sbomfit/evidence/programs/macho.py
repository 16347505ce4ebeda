"""Mach-O files, also universal ones: their install name and version, and the libraries that they link."""

import posixpath
import struct
from collections.abc import Iterator
from typing import IO

from sbomfit.evidence.package import Package
from sbomfit.evidence.programs import linked
from sbomfit.evidence.programs.program import MACOS, Program

MAX_TABLE_BYTES = 16 << 20
MAX_ARCHITECTURES = 20
"""A Java class has the same mark as a universal file, and its version, 45 or more, in the place of this number."""

_UNIVERSAL = {b"\xca\xfe\xba\xbe": ">8xI8x", b"\xca\xfe\xba\xbf": ">8xQ16x"}
# The byte order, and whether it is for 64 bits.
_THIN = {b"\xfe\xed\xfa\xce": (">", False), b"\xfe\xed\xfa\xcf": (">", True)}
_THIN |= {mark[::-1]: ("<", is_wide) for mark, (_, is_wide) in _THIN.items()}
_SEGMENT, _SEGMENT_64, _ID_DYLIB, _MIN_MACOS, _BUILD_VERSION = 0x1, 0x19, 0xD, 0x24, 0x32
_LOADS_DYLIB = (0xC, 0x20, 0x80000018, 0x8000001F, 0x80000023)  # plain, lazy, weak, re-exported, upward


def is_mach_o(head: bytes) -> bool:
    return head[:4] in _THIN or (head[:4] in _UNIVERSAL and int.from_bytes(head[4:8], "big") <= MAX_ARCHITECTURES)


def read(file: IO[bytes]) -> Program:
    """Return all that any of its architectures has and needs."""
    head, starts = _at(file, 0, 1024), [0]
    if layout := _UNIVERSAL.get(head[:4]):
        places = range(int.from_bytes(head[4:8], "big"))
        starts = [struct.unpack_from(layout, head, 8 + n * struct.calcsize(layout))[0] for n in places]
    program = Program(platform=MACOS)
    for start in starts:
        _read_architecture(file, start, program)
    program.libraries, program.doubts = tuple(dict.fromkeys(program.libraries)), tuple(dict.fromkeys(program.doubts))
    program.modules = tuple({(found.full_name, found.version): found for found in program.modules}.values())
    return program


def _read_architecture(file: IO[bytes], start: int, program: Program) -> None:
    if not (kind := _THIN.get(_at(file, start, 4))):  # a universal file may hold static libraries
        return
    (order, is_wide), sections = kind, dict[bytes, tuple[int, int]]()
    for command, body in _commands(file, start, order, is_wide):
        if command in (_SEGMENT, _SEGMENT_64):
            first, entry = (72, "16s24xQI28x") if command == _SEGMENT_64 else (56, "16s20xII24x")
            for name, size, offset in struct.iter_unpack(order + entry, body[first:]):
                sections[name.rstrip(b"\0")] = start + offset, size
        elif command == _ID_DYLIB or command in _LOADS_DYLIB:
            offset, version = struct.unpack_from(order + "I4xI", body, 8)
            path = body[offset:].partition(b"\0")[0].decode(errors="replace")
            if command != _ID_DYLIB:
                program.libraries += (path,)
                continue
            program.soname = posixpath.basename(path)
            program.main = Package("generic", program.soname, _dotted(version), is_published=False) if version else None
        elif command == _MIN_MACOS or (command == _BUILD_VERSION and struct.unpack_from(order + "I", body, 8) == (1,)):
            (version,) = struct.unpack_from(order + "I", body, 8 if command == _MIN_MACOS else 12)
            program.minimum_versions.setdefault(MACOS, _dotted(version).removesuffix(".0"))
    code = _at(file, sections.get(b"__text", (0, 0))[0], 4096)
    linked.read_go(program, _at(file, *sections.get(b"__go_buildinfo", (0, 0))), linked.GO_BUILD_ID in code)
    linked.read_crates(program, _at(file, *sections.get(b".dep-v0", (0, 0))))


def _commands(file: IO[bytes], start: int, order: str, is_wide: bool) -> Iterator[tuple[int, bytes]]:
    number, total = struct.unpack(order + "II", _at(file, start + 16, 8))
    table, position = _at(file, start + (32 if is_wide else 28), total), 0
    for _ in range(number):
        command, size = struct.unpack_from(order + "II", table, position)
        if size < 8:
            raise ValueError("a load command has no size")
        yield command, table[position : position + size]
        position += size


def _at(file: IO[bytes], offset: int, size: int) -> bytes:
    if offset > file.seek(0, 2):
        raise ValueError("the file is cut short")
    file.seek(offset)
    return file.read(min(size, MAX_TABLE_BYTES))


def _dotted(version: int) -> str:
    return f"{version >> 16}.{version >> 8 & 0xFF}.{version & 0xFF}"
