"""Reading the version resource, imported DLLs and assembly references of Windows programs and .NET assemblies."""

import logging
import mmap
import os
import re
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import IO, Any

import dnfile
import pefile

from sbomfit.filesystems.damage import Damaged, as_damage
from sbomfit.programs.binary import Assembly, Binary, BinaryFormat, Sections, VersionResource, c_string
from sbomfit.programs.program import WINDOWS, Program

MAX_SECTION_BYTES = 16 << 20

_NEEDED_DIRECTORIES = [
    pefile.DIRECTORY_ENTRY["IMAGE_DIRECTORY_ENTRY_IMPORT"],
    pefile.DIRECTORY_ENTRY["IMAGE_DIRECTORY_ENTRY_DELAY_IMPORT"],
    pefile.DIRECTORY_ENTRY["IMAGE_DIRECTORY_ENTRY_RESOURCE"],
    pefile.DIRECTORY_ENTRY["IMAGE_DIRECTORY_ENTRY_COM_DESCRIPTOR"],
]
_WRITABLE_DATA = 0x80000040  # IMAGE_SCN_MEM_WRITE and IMAGE_SCN_CNT_INITIALIZED_DATA
_DOTNET_LOADER = "mscoree.dll"

_VERSION_NUMBER = re.compile(r"\d+(?:(?:\.|, ?)\d+)+")  # "4.4.6" or "4, 4, 6, 0"
_COMMA = re.compile(r", ?")

logging.getLogger("dnfile").addHandler(logging.NullHandler())  # otherwise its remarks would go to stderr


@contextmanager
def open_pe(head: bytes, file: IO[bytes]) -> Iterator[Binary]:
    """Parse the PE `file`, which starts with the bytes `head`, and yield the result.

    Raises:
        ValueError: The file is malformed. Reading a section inside the `with` block can raise this too.
    """
    try:
        with as_damage(), _content_of(file) as content:
            image = dnfile.dnPE(data=content, fast_load=True, clr_lazy_load=True)
            image.parse_data_directories(_NEEDED_DIRECTORIES, import_dllnames_only=True)
            yield _binary(head, image)
    except Damaged as damage:
        reason = str(damage).strip("'")  # pefile puts its messages in quotes
        raise ValueError(reason) from None


class _PeSections(Sections):
    """The sections of a file that pefile has parsed."""

    def __init__(self, image: Any) -> None:
        self._sections = image.sections

    def section(self, name: str, max_bytes: int | None = None) -> bytes:
        for section in self._sections:
            if c_string(section.Name) == name:
                return _section_content(section)[:max_bytes]
        return b""

    def first_data_section(self) -> bytes:
        for section in self._sections:
            if section.Characteristics & _WRITABLE_DATA == _WRITABLE_DATA:
                return _section_content(section)
        return b""


def _section_content(section: Any) -> bytes:
    size = min(section.Misc_VirtualSize, MAX_SECTION_BYTES)
    return bytes(section.get_data(length=size))


def _content_of(file: IO[bytes]) -> AbstractContextManager[bytes | mmap.mmap]:
    """Return the file's content. A large file is mapped, so that only its tables are read."""
    size = file.seek(0, os.SEEK_END)
    file.seek(0)
    if size > MAX_SECTION_BYTES:
        return mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
    return nullcontext(file.read())


def _binary(head: bytes, image: Any) -> Binary:
    """Build a `Binary` from the parsed PE `image`, with its imported DLLs and minimum Windows version.

    For a .NET assembly, the referenced assemblies count as libraries, and the loader `mscoree.dll` does not.
    """
    libraries = _imported_libraries(image)
    header = image.OPTIONAL_HEADER
    minimum_versions = {WINDOWS: f"{header.MajorSubsystemVersion}.{header.MinorSubsystemVersion}"}
    assembly = None
    dotnet_tables = _dotnet_tables(image)
    if dotnet_tables:
        assembly = _assembly(dotnet_tables)
        references = _referenced_assemblies(dotnet_tables)
        minimum_versions.update(references)
        libraries = [name for name in libraries if name != _DOTNET_LOADER]
        libraries.extend(references)
    program = Program(
        platform=WINDOWS,
        soname=f"{assembly.name}.dll" if assembly else None,
        libraries=tuple(libraries),
        minimum_versions=minimum_versions,
    )
    return Binary(
        format=BinaryFormat.PE,
        program=program,
        head=head,
        architectures=(_PeSections(image),),
        version_resource=_version_resource(image),
        assembly=assembly,
    )


def _imported_libraries(image: Any) -> list[str]:
    """Return the name of each imported library once, in lower case."""
    imports = getattr(image, "DIRECTORY_ENTRY_IMPORT", [])
    delayed_imports = getattr(image, "DIRECTORY_ENTRY_DELAY_IMPORT", [])
    names = [entry.dll.decode(errors="replace").lower() for entry in imports + delayed_imports]
    return list(dict.fromkeys(names))


def _dotnet_tables(image: Any) -> Any:
    """Return the metadata tables of a .NET file, or `None` for a native one."""
    dotnet = getattr(image, "net", None)
    return getattr(dotnet, "mdtables", None)


def _assembly(tables: Any) -> Assembly | None:
    row = next(iter(tables.Assembly or ()), None)
    if row is None:
        return None
    version = _assembly_version(row)
    return Assembly(str(row.Name), version if _is_set(version) else None)


def _referenced_assemblies(tables: Any) -> dict[str, str]:
    """Return the version of each assembly in the .NET `AssemblyRef` table, by filename such as `System.Xml.dll`."""
    rows = tables.AssemblyRef or ()
    return {f"{row.Name}.dll": _assembly_version(row) for row in rows}


def _assembly_version(row: Any) -> str:
    return f"{row.MajorVersion}.{row.MinorVersion}.{row.BuildNumber}.{row.RevisionNumber}"


def _version_resource(image: Any) -> VersionResource | None:
    """Return the version, product, company and copyright in the PE `image`, or `None` if it states none."""
    strings = _version_strings(image)
    versions = _stated_versions(image, strings)
    version = next(filter(_is_set, versions), None)
    if not version and not strings:
        return None
    return VersionResource(
        version=version,
        product_name=strings.get("ProductName", ""),
        internal_name=strings.get("InternalName", ""),
        company_name=strings.get("CompanyName", ""),
        legal_copyright=strings.get("LegalCopyright", ""),
    )


def _version_strings(image: Any) -> dict[str, str]:
    """Return the texts of the version resource by their keys, in the first of its languages."""
    table = next(_string_tables(image), None)
    if table is None:
        return {}
    strings = {}
    for key, value in table.entries.items():
        strings[key.decode(errors="replace")] = value.decode(errors="replace").strip()
    return strings


def _string_tables(image: Any) -> Iterator[Any]:
    for resource in getattr(image, "FileInfo", ()):
        for block in resource:
            yield from getattr(block, "StringTable", ())


def _stated_versions(image: Any, strings: dict[str, str]) -> Iterator[str]:
    """Yield the versions in a PE version resource, best first: FileVersion, ProductVersion, and the numeric version."""
    for key in ("FileVersion", "ProductVersion"):
        number = _VERSION_NUMBER.match(strings.get(key, ""))
        if number:
            yield _COMMA.sub(".", number[0])
    for fixed in getattr(image, "VS_FIXEDFILEINFO", ()):
        major, minor = divmod(fixed.FileVersionMS, 0x10000)
        build, revision = divmod(fixed.FileVersionLS, 0x10000)
        yield f"{major}.{minor}.{build}.{revision}"


def _is_set(version: str) -> bool:
    """Return whether a version has more than zeros. Tools write 0.0.0.0 where nobody gave one."""
    return bool(version.strip("0."))
