"""What a scan reads."""

from collections.abc import Callable

from msgspec import Struct

Progress = Callable[[int, int], None]
"""Called with the bytes that are done and the bytes in all."""


class ScanOptions(Struct, frozen=True, kw_only=True):
    """Which files a scan lists, and how closely it reads them. Executable files and archives are always listed."""

    algorithms: tuple[str, ...] = ("SHA-256",)
    keeps_data_in_folders: bool = False
    """Also keep a folder's files that are neither executable nor archives."""
    keeps_data_in_archives: bool = False
    keeps_classes: bool = True
    """Whether to list the Java classes in archives. Turn this off to save most of the time if they are not needed."""
    digests_all_files: bool = False
    """Take the SHA-1 of every file, also of those that are not kept."""
    reads_programs: bool = False
    """Read what each program needs, and what is built into it."""
    reads_imports: bool = False
    """Keep the text of scripts, and the data files that they can import. This needs `reads_programs`."""
    skipped_folders: tuple[str, ...] = ()
    """The names of folders that are not entered."""
    ignored_files: tuple[str, ...] = ()
    """The paths of files that are not shipped: the SBOM itself, and the other outputs of the run."""
