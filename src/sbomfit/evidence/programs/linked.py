"""What Go, cargo-auditable and Linux distributions record in a binary of what it was built from."""

import json
import re
import zlib
from itertools import compress
from typing import Any

from sbomfit.evidence.ecosystems.golang import module
from sbomfit.evidence.package import Need, Package
from sbomfit.evidence.programs.program import Program
from sbomfit.formats.tree import node, text

MAX_AUDIT_BYTES = 8 << 20

GO_BUILD_ID = b'\xff Go build ID: "'
"""It stands at the start of the code, also where the build information has been stripped."""

_GO_MAGIC = b"\xff Go buildinf:"
_GO_INLINE = 2
_UNRELEASED = "(devel)"


def read_go(program: Program, data: bytes, is_go: bool) -> None:
    """Read the build information in a data section: the toolchain and the modules, each after its length."""
    info = data[start:] if (start := data.find(_GO_MAGIC)) >= 0 else b""
    if not (info and info[15] & _GO_INLINE):
        if info or is_go:
            cause = "is from before Go 1.18" if info else "is missing"
            program.doubts += (f"its Go modules are not listed, as its build information {cause}",)
        return
    toolchain, rest = _counted(info[32:])
    version = re.split(r" |-X:", toolchain.decode(errors="replace").removeprefix("go"))[0]
    modules = [module("stdlib", version)]
    for line in _counted(rest)[0].decode(errors="replace").splitlines():
        kind, *fields = line.split("\t")
        if kind == "mod":
            program.main = _main_module(fields[0], fields[1])
        elif kind == "dep":
            modules.append(module(fields[0], fields[1]))
        elif kind == "=>" and len(modules) > 1 and fields[1] not in (_UNRELEASED, ""):  # replaces the line before it
            modules[-1] = module(fields[0], fields[1])
        elif kind == "=>" and len(modules) > 1:
            modules[-1].is_published = False
            program.doubts += (f"{modules[-1].full_name} was replaced by a local folder, so it gets no purl",)
    # A program that was built from a list of files has its own module among the dependencies.
    if not program.main and len(own := [found for found in modules if found.version == _UNRELEASED]) == 1:
        program.main = _main_module(own[0].full_name, _UNRELEASED)
        modules.remove(own[0])
    program.modules += tuple(modules)


def _main_module(path: str, version: str) -> Package:
    namespace, _, name = path.rpartition("/")
    is_released = version.startswith("v")
    return Package("golang", name, version if is_released else None, namespace or None, is_published=is_released)


def _counted(data: bytes) -> tuple[bytes, bytes]:
    size = position = 0
    while True:
        size |= (data[position] & 0x7F) << 7 * position
        position += 1
        if data[position - 1] < 0x80 or position == 5:
            return data[position : position + size], data[position + size :]


def read_crates(program: Program, section: bytes) -> None:
    """Read cargo-auditable's list. Crates that only ran during the build are not in the binary."""
    if not section:
        return
    entries = [
        node(entry) for entry in json.loads(zlib.decompressobj().decompress(section, MAX_AUDIT_BYTES))["packages"]
    ]
    is_linked = [entry.get("kind", "runtime") == "runtime" and not entry.get("root") for entry in entries]
    program.main = next((_crate(entry) for entry in entries if entry.get("root")), program.main)
    for entry in compress(entries, is_linked):
        program.modules += (crate := _crate(entry),)
        needed = (entries[number] for number in entry.get("dependencies", ()) if is_linked[number])
        crate.needs = tuple(Need((str(other["name"]),), str(other["version"])) for other in needed)


def _crate(entry: dict[str, Any]) -> Package:
    """Return the package for one entry of cargo-auditable's record.

    A crate from a path or from git may share its name with another in the registry.
    """
    is_published = entry.get("source") not in ("local", "git")
    return Package("cargo", str(entry["name"]), str(entry["version"]), is_published=is_published)


def package_note(section: bytes) -> Package | None:
    """Read the JSON in which a distribution names the package of an ELF file. Its name is the source package's."""
    if not (found := re.search(rb"FDO\0(\{.*\})", section, re.DOTALL)):
        return None
    note = node(json.loads(found[1]))
    kind, name, system = (text(note.get(key)) for key in ("type", "name", "os"))
    if not name:
        return None
    source_arch = {"deb": "source", "rpm": "src"}.get(kind or "")
    package = Package(kind or "generic", name, text(note.get("version")), system, {"arch": source_arch or ""})
    package.is_published = bool(source_arch and package.version)
    return package
