"""What an executable file says it needs: shared libraries, an interpreter, and the modules linked into it."""

import json
import struct
import zlib
from typing import IO

from sbomfit.evidence.artifacts.artifact import Program
from sbomfit.evidence.artifacts.elf import Elf
from sbomfit.evidence.ecosystems.golang import module
from sbomfit.evidence.package import Need, Package

MAX_AUDIT_BYTES = 8 << 20

_GO_MAGIC = b"\xff Go buildinf:"
_GO_INLINE = 2


def read_program(name: str, head: bytes, file: IO[bytes]) -> Program | None:
    """Raises `ValueError` for a binary whose tables are malformed."""
    if head.startswith(b"#!"):
        return Program(interpreter=_shebang(head))
    if head.startswith(b"\xca\xfe\xba\xbe") and name.endswith(".class"):
        return Program(interpreter=f"java{max(int.from_bytes(head[6:8], 'big') - 44, 1)}")
    if not head.startswith(b"\x7fELF"):
        return None
    try:
        elf = Elf(file)
        program = Program(elf.interpreter(), elf.platform, *elf.dynamic_names())
        _read_go_modules(program, elf.section(b".go.buildinfo"))
        _read_crates(program, elf.section(b".dep-v0"))
    except (struct.error, zlib.error, LookupError, TypeError, OverflowError) as error:
        raise ValueError(error) from None
    return program


def _shebang(head: bytes) -> str | None:
    words = head[2:].partition(b"\n")[0].decode(errors="replace").split()
    if words and words[0].endswith("/env"):
        words = [word for word in words[1:] if not word.startswith("-") and "=" not in word]
    return words[0] if words else None


def _read_go_modules(program: Program, section: bytes) -> None:
    """Since Go 1.18 the section holds the toolchain's version and the module list, each after its length."""
    if not section.startswith(_GO_MAGIC) or not section[15] & _GO_INLINE:
        return
    toolchain, rest = _counted(section[32:])
    found = {"stdlib": toolchain.decode(errors="replace").removeprefix("go").partition(" ")[0]}
    for line in _counted(rest)[0].decode(errors="replace").splitlines():
        kind, *fields = line.split("\t")
        if kind == "mod":
            program.main = module(fields[0], fields[1] if fields[1].startswith("v") else None)
        elif kind == "dep":
            found[fields[0]] = fields[1]
        elif kind == "=>" and not fields[0].startswith((".", "/")):  # replaces the line before it
            found.popitem()
            found[fields[0]] = fields[1]
    # A program that was built from a list of files has its own module among the dependencies.
    if not program.main and len(own := [path for path, version in found.items() if version == "(devel)"]) == 1:
        program.main = module(own[0], None)
        del found[own[0]]
    program.modules += tuple(module(path, version) for path, version in found.items())


def _counted(data: bytes) -> tuple[bytes, bytes]:
    size = position = 0
    while True:
        size |= (data[position] & 0x7F) << 7 * position
        position += 1
        if data[position - 1] < 0x80 or position == 5:
            return data[position : position + size], data[position + size :]


def _read_crates(program: Program, section: bytes) -> None:
    """cargo-auditable's list. Crates that only ran during the build are not in the binary."""
    if not section:
        return
    entries = json.loads(zlib.decompressobj().decompress(section, MAX_AUDIT_BYTES))["packages"]
    linked = [
        isinstance(entry, dict) and entry.get("kind", "runtime") == "runtime" and not entry.get("root")
        for entry in entries
    ]
    roots = (entry for entry in entries if isinstance(entry, dict) and entry.get("root"))
    program.main = next((Package("cargo", str(root["name"]), str(root["version"])) for root in roots), None)
    program.modules += tuple(
        Package(
            "cargo",
            str(entry["name"]),
            str(entry["version"]),
            needs=tuple(
                Need((str(entries[i]["name"]),), str(entries[i]["version"]))
                for i in entry.get("dependencies", ())
                if linked[i]
            ),
            lists_all_needs=True,
        )
        for entry, is_linked in zip(entries, linked, strict=True)
        if is_linked
    )
