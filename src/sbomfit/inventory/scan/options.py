"""What a scan reads."""

from collections.abc import Callable

from msgspec import Struct

Progress = Callable[[int, int], None]
"""Called with the bytes that are done and the bytes in all."""


class ScanOptions(Struct, frozen=True, kw_only=True):
    """Which files are kept, and how closely they are read. Executable files and archives are always kept."""

    algorithms: tuple[str, ...] = ("SHA-256",)
    keeps_data_in_folders: bool = False
    """Also keep a folder's files that are neither executable nor archives."""
    keeps_data_in_archives: bool = False
    keeps_classes: bool = True
    """Keep the Java classes in archives. They are most of the work, and of no use where contents are not listed."""
    reads_programs: bool = False
    """Read what each program needs, and what is built into it."""
    skipped_folders: tuple[str, ...] = ()
    """The names of folders that are not entered."""
    ignored_files: tuple[str, ...] = ()
    """The paths of files that are not shipped: the SBOM itself, and the other outputs of the run."""
