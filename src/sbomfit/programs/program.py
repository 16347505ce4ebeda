"""What an executable file needs in order to run."""

from collections.abc import Mapping

from msgspec import Struct

from sbomfit.programs.layout import Layout

WINDOWS = "windows"
MACOS = "macos"


class Program(Struct, frozen=True):
    """What an executable file runs on, and which libraries it loads."""

    interpreter: str | None = None
    """The dynamic loader, the command of a `#!` line, or the Java release, as in `java17`."""
    platform: str | None = None
    """`WINDOWS`, `MACOS`, or the machine of an ELF file. A binary can load only libraries of its own platform."""
    soname: str | None = None
    """The name under which other programs load this file, such as `libz.so.1`, if the file is a library."""
    libraries: tuple[str, ...] = ()
    """The names or paths of the shared libraries that the program loads."""
    symbol_versions: tuple[str, ...] = ()
    """The symbol versions that the program needs, such as `GLIBC_2.34`."""
    minimum_versions: Mapping[str, str] = {}
    """The minimum versions that the program states, by library name.

    The operating system's key is `WINDOWS` or `MACOS`.
    """
    layout: Layout | None = None
    """Where the code and data of an ELF file lie, for finding its linker map."""
