"""The metadata of a compiled program, in a form that is the same for ELF, PE and Mach-O files."""

from collections.abc import Iterator
from enum import Enum
from typing import Protocol

from msgspec import Struct

from sbomfit.programs.layout import PackageNote
from sbomfit.programs.program import Program


class BinaryFormat(Enum):
    """The file format of a compiled program."""

    ELF = "ELF"
    PE = "PE"
    MACH_O = "Mach-O"


class Sections(Protocol):
    """The sections of a binary for one architecture. They are read on demand, while the binary is open."""

    def section(self, name: str, max_bytes: int | None = None) -> bytes:
        """Return the content of a section up to a size limit, or no bytes if there is no such section."""

    def first_data_section(self) -> bytes:
        """Return the content of a PE file's first writable data section. The other formats return no bytes."""
        return b""

    def unnamed_data(self) -> Iterator[bytes]:
        """Yield the writable segments of an ELF file that has no section table. Any other file yields nothing."""
        yield from ()


class VersionResource(Struct, frozen=True):
    """The version resource of a PE file, which Windows shows as the file's details. Missing strings are empty."""

    version: str | None
    product_name: str
    internal_name: str
    company_name: str
    legal_copyright: str


class Assembly(Struct, frozen=True):
    """The identity of a .NET assembly."""

    name: str
    version: str | None


class Binary(Struct, frozen=True, eq=False):
    """A compiled program or library that is open for reading."""

    format: BinaryFormat
    program: Program
    head: bytes
    """The first bytes of the file."""
    architectures: tuple[Sections, ...]
    """The sections for each architecture. Only a universal Mach-O file has several."""
    package_note: PackageNote | None = None
    version_resource: VersionResource | None = None
    assembly: Assembly | None = None
    library_version: str | None = None
    """The current version of a Mach-O library."""

    @property
    def describes_itself(self) -> bool:
        """Whether the binary has a package note, version resource, .NET assembly name or Mach-O library version."""
        if self.package_note and self.package_note.name:
            return True
        return any((self.version_resource, self.assembly, self.library_version))


def c_string(data: bytes) -> str:
    """Return the text before the first zero byte."""
    return data.partition(b"\0")[0].decode(errors="replace")
