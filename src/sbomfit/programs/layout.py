"""Where a linker placed a program's code and data. `strip` leaves this as it is, so it identifies one build."""

from typing import NamedTuple

from msgspec import Struct


class PlacedSection(NamedTuple):
    """A section of a linked program, at its address in memory."""

    name: str
    address: int
    size: int


class Layout(Struct, frozen=True):
    """The parts of an ELF file by which its linker map is recognised."""

    sections: tuple[PlacedSection, ...] = ()
    """The sections with code and data. The tables that `patchelf` and the like may move are left out."""
    build_id: bytes | None = None
    """The hash that the linker wrote with `--build-id`."""
