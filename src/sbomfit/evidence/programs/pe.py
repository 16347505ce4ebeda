"""Windows programs and .NET assemblies: their version resource, their imports and their references."""

import logging
import mmap
import re
from contextlib import ExitStack
from typing import IO, Any

import dnfile
import pefile

from sbomfit.evidence.license_texts import notices_in
from sbomfit.evidence.metadata import settle_creator
from sbomfit.evidence.package import Package
from sbomfit.evidence.programs import linked
from sbomfit.evidence.programs.program import WINDOWS, Program
from sbomfit.filesystems.damage import Damaged, as_damage

MAX_SECTION_BYTES = 16 << 20

_DIRECTORIES = [pefile.DIRECTORY_ENTRY[f"IMAGE_DIRECTORY_ENTRY_{name}"] for name in ("IMPORT", "DELAY_IMPORT")]
_RESOURCES, _CLR = (pefile.DIRECTORY_ENTRY[f"IMAGE_DIRECTORY_ENTRY_{name}"] for name in ("RESOURCE", "COM_DESCRIPTOR"))
_WRITABLE_DATA = 0x80000040

logging.getLogger("dnfile").addHandler(logging.NullHandler())  # or its remarks would go to standard error


def read(file: IO[bytes], head: bytes) -> Program:
    """Read a PE file. A large file is mapped, so that only its tables are read."""
    try:
        with ExitStack() as stack, as_damage():
            size, _ = file.seek(0, 2), file.seek(0)
            is_large = size > MAX_SECTION_BYTES
            data = (
                stack.enter_context(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)) if is_large else file.read()
            )
            return _read(dnfile.dnPE(data=data, fast_load=True, clr_lazy_load=True), head)
    except Damaged as damage:
        raise ValueError(str(damage).strip("'")) from None


def _read(image: Any, head: bytes) -> Program:
    image.parse_data_directories([*_DIRECTORIES, _RESOURCES, _CLR], import_dllnames_only=True)
    imports = (entry for kind in ("IMPORT", "DELAY_IMPORT") for entry in getattr(image, f"DIRECTORY_ENTRY_{kind}", ()))
    program = Program(platform=WINDOWS, main=_version_resource(image))
    program.libraries = tuple(dict.fromkeys(entry.dll.decode(errors="replace").lower() for entry in imports))
    header = image.OPTIONAL_HEADER
    program.minimum_versions[WINDOWS] = f"{header.MajorSubsystemVersion}.{header.MinorSubsystemVersion}"
    if tables := getattr(getattr(image, "net", None), "mdtables", None):
        _read_assembly(program, tables)

    def content(section: Any) -> bytes:
        return bytes(section.get_data(length=min(section.Misc_VirtualSize, MAX_SECTION_BYTES))) if section else b""

    data = next((s for s in image.sections if s.Characteristics & _WRITABLE_DATA == _WRITABLE_DATA), None)
    linked.read_go(program, content(data), linked.GO_BUILD_ID in head)
    linked.read_crates(program, content(next((s for s in image.sections if s.Name.startswith(b".dep-v0")), None)))
    return program


def _version_resource(image: Any) -> Package | None:
    tables = (
        table for infos in getattr(image, "FileInfo", ()) for i in infos for table in getattr(i, "StringTable", ())
    )
    entries: dict[bytes, bytes] = next((table.entries for table in tables), {})
    texts = {key.decode(errors="replace"): value.decode(errors="replace").strip() for key, value in entries.items()}
    numbers = (re.match(r"\d+(?:(?:\.|, ?)\d+)+", texts.get(key, "")) for key in ("FileVersion", "ProductVersion"))
    versions = [re.sub(r", ?", ".", found[0]) for found in numbers if found]
    for fixed in getattr(image, "VS_FIXEDFILEINFO", ()):
        versions.append(
            ".".join(f"{half >> 16}.{half & 0xFFFF}" for half in (fixed.FileVersionMS, fixed.FileVersionLS))
        )
    version = next((found for found in versions if found.strip("0.")), None)
    if not (version or texts):
        return None
    package = Package("generic", texts.get("ProductName") or "", version, is_published=False)
    package.copyright = next(iter(notices_in(texts.get("LegalCopyright", "").replace("\n", " "))), None)
    # Unless it is set, the .NET SDK writes the assembly's name as the company.
    own_names = (texts.get("InternalName", "").removesuffix(".dll"), "TODO: <Company name>")
    if (company := texts.get("CompanyName")) not in own_names:
        settle_creator(package, (), organization=company)
    return package


def _read_assembly(program: Program, tables: Any) -> None:
    def version(row: Any) -> str:
        return f"{row.MajorVersion}.{row.MinorVersion}.{row.BuildNumber}.{row.RevisionNumber}"

    for row in tables.Assembly or ():
        program.soname = f"{row.Name}.dll"
        program.main = program.main or Package("generic", str(row.Name), None, is_published=False)
        program.main.version = program.main.version or (version(row) if version(row).strip("0.") else None)
    references = {f"{row.Name}.dll": version(row) for row in tables.AssemblyRef or ()}
    program.minimum_versions |= references
    program.libraries = (*(name for name in program.libraries if name != "mscoree.dll"), *references)
