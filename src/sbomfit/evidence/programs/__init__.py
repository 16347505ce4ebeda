"""Reading executable files. Nothing is run, and tables are read by offset and with bounded sizes."""

import struct
import zlib
from typing import IO

from sbomfit.evidence.programs import bundles, linked, macho
from sbomfit.evidence.programs.elf import Elf
from sbomfit.evidence.programs.program import Program

_JAVA_OR_UNIVERSAL = b"\xca\xfe\xba\xbe"


def read_program(name: str, head: bytes, file: IO[bytes]) -> Program | None:
    """Return what the file says of itself, or `None` if it is of no kind that does.

    Raises:
        ValueError: Its tables are malformed.
    """
    if head.startswith(_JAVA_OR_UNIVERSAL) and name.endswith(".class"):
        is_optional = name.startswith("META-INF/versions/") or name.endswith("module-info.class")
        return Program(interpreter="java" if is_optional else f"java{max(int.from_bytes(head[6:8], 'big') - 44, 1)}")
    try:
        if head.startswith(b"\x7fELF"):
            return _read_elf(Elf(file))
        if macho.is_mach_o(head):
            return macho.read(file)
        if head.startswith(b"MZ"):
            from sbomfit.evidence.programs import pe  # its libraries are slow to import

            return pe.read(file, head)
    except (struct.error, zlib.error, LookupError, TypeError, OverflowError, AttributeError) as error:
        raise ValueError(error) from None
    interpreter = _shebang(head) if head.startswith(b"#!") else None
    modules = bundles.named_in_comments(file) if bundles.may_be_bundle(name) else ()
    return Program(interpreter, modules=modules) if interpreter or modules else None


def _read_elf(elf: Elf) -> Program:
    program = Program(elf.interpreter(), elf.platform, *elf.dynamic_names())
    program.main = linked.package_note(elf.section(b".note.package"))
    linked.read_go(program, elf.section(b".go.buildinfo"), is_go=bool(elf.section(b".note.go.buildid")))
    linked.read_crates(program, elf.section(b".dep-v0"))
    return program


def _shebang(head: bytes) -> str | None:
    words = head[2:].partition(b"\n")[0].decode(errors="replace").split()
    if words and words[0].endswith("/env"):
        words = [word for word in words[1:] if not word.startswith("-") and "=" not in word]
    return words[0] if words else None
