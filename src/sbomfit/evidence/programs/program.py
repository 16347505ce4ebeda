"""What was learned about one executable file."""

from msgspec import Struct, field

from sbomfit.evidence.package import Package

WINDOWS, MACOS = "windows", "macos"


class Program(Struct):
    """What an executable file is, what is built into it, and what it needs."""

    interpreter: str | None = None
    platform: str | None = None
    """For a binary: it can use only libraries of the same."""
    soname: str | None = None
    libraries: tuple[str, ...] = ()
    symbol_versions: tuple[str, ...] = ()
    """Such as `GLIBC_2.34`."""
    modules: tuple[Package, ...] = ()
    """Those that are linked or bundled into it."""
    main: Package | None = None
    """What it says of itself: the module or crate that it was built from, or its version resource."""
    minimum_versions: dict[str, str] = field(default_factory=dict)
    """Of the libraries that it names a version of, and under its `platform`, of the system."""
    doubts: tuple[str, ...] = ()
    """What the user should know, since the list of its modules is not what it seems."""
