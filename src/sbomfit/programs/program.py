"""What an executable file needs in order to run."""

from collections.abc import Mapping

from msgspec import Struct

WINDOWS = "windows"
MACOS = "macos"


class Program(Struct, frozen=True):
    """What an executable file runs on, and which libraries it loads."""

    interpreter: str | None = None
    """The dynamic loader, the command of a `#!` line, or the Java release, as in `java17`."""
    platform: str | None = None
    """`WINDOWS`, `MACOS`, or the machine of an ELF file. A binary can load only libraries of its own platform."""
    soname: str | None = None
    """The name under which other programs load it, if it is a library."""
    libraries: tuple[str, ...] = ()
    """The names or paths of the libraries that it loads."""
    symbol_versions: tuple[str, ...] = ()
    """The versions of the symbols that it uses, such as `GLIBC_2.34`."""
    minimum_versions: Mapping[str, str] = {}
    """The minimum version of each library that it states one for. The system's is under the key `platform`."""
