"""Where a linker placed a program's code and data. `strip` leaves this as it is, so it identifies one build."""

from typing import NamedTuple

from msgspec import Struct


class PlacedSection(NamedTuple):
    """A section of a linked program, at its address in memory."""

    name: str
    address: int
    size: int


class PackageNote(Struct, frozen=True):
    """The `.note.package` section of an ELF file, in which a Linux distribution names the file's package."""

    type: str | None
    """The kind of package, such as `deb` or `rpm`."""
    name: str | None
    """The name of the source package."""
    version: str | None
    os: str | None
    """The distribution, such as `debian`."""
    cpe: str | None = None


class Layout(Struct, frozen=True):
    """The parts of an ELF file by which its linker map is recognised."""

    sections: tuple[PlacedSection, ...] = ()
    """The sections with code and data. The tables that `patchelf` and the like may move are left out."""
    build_id: bytes | None = None
    """The hash that the linker wrote with `--build-id`."""
    checksums: tuple[tuple[str, int], ...] = ()
    """In place of a build id: the name and the CRC-32 of `.text` and `.rodata`."""
    package_notes: tuple[tuple[int, PackageNote], ...] = ()
    """Each note in `.note.package`, with its address. A static library may have brought its own."""
