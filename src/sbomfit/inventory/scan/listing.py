"""Listing the files under the paths that the user named. Nothing is read yet."""

import os
import stat
from collections.abc import Container
from pathlib import Path
from typing import IO

from msgspec import Struct, field

from sbomfit.errors import UsageError
from sbomfit.filesystems.folder import Folder
from sbomfit.filesystems.paths import with_slashes
from sbomfit.filesystems.protocol import EntryType
from sbomfit.formats.loading.folders import require_readable
from sbomfit.inventory.scan.names import printable


class FileOnDisk(Struct, frozen=True, eq=False):
    """A file that is to be read."""

    path: str
    real_path: str
    name: str
    """The filename, or the path from the named folder, beginning with that folder's name: `node_modules/a/index.js`."""
    size: int

    def open(self) -> IO[bytes]:
        return open(self.path, "rb")


class Listing(Struct):
    """The files and links that were found at one path that the user named."""

    path: str
    folder_name: str | None
    """`None` if the path is a file."""
    files: list[FileOnDisk] = field(default_factory=list)
    links: dict[str, str] = field(default_factory=dict)
    skipped: dict[str, str] = field(default_factory=dict)
    """The real path of each file that was left out, by its name."""
    problems: list[str] = field(default_factory=list)
    is_whole: bool = True
    """Whether every subfolder could be listed."""


def list_path(path: str, skipped_folders: Container[str], skipped_files: Container[str]) -> Listing:
    """List the file at `path`, or all files under `path` if it is a folder.

    In a folder, subfolders with a name in `skipped_folders` and files with a real path in `skipped_files` are left out.

    Raises:
        UsageError: The path does not exist, or is neither a file nor a folder.
        ReadError: The path may not be opened.
    """
    require_readable(path)
    try:
        status = os.stat(path)
    except OSError as error:
        raise UsageError(f"{path}: {error.strerror}") from None
    if stat.S_ISDIR(status.st_mode):
        return _list_folder(path, skipped_folders, skipped_files)
    if not stat.S_ISREG(status.st_mode):
        raise UsageError(f"{path}: an artifact must be a regular file or a folder, and not a pipe or a device")
    file = FileOnDisk(path, os.path.realpath(path), printable(os.path.basename(path)), status.st_size)
    return Listing(path, None, [file])


def _list_folder(root: str, skipped_folders: Container[str], skipped_files: Container[str]) -> Listing:
    """List the files and symbolic links under the folder `root`, without following any link.

    Unreadable subfolders, special files and links that leave `root` are reported in the listing's `problems`.
    """
    real_root = os.path.realpath(root)
    listing = Listing(root, printable(os.path.basename(real_root)))

    def report(path: str, problem: str) -> None:
        listing.problems.append(printable(f"{with_slashes(path)}: {problem}"))

    def skip_unreadable(error: OSError) -> None:
        listing.is_whole = False
        report(error.filename, f"skipped: {error.strerror}")

    for entry in Folder(root, skip_unreadable, skipped_folders).entries():
        path = os.path.join(root, entry.name)
        name = f"{listing.folder_name}/{printable(entry.name)}"
        if entry.type is EntryType.FILE:
            real_path = os.path.join(real_root, entry.name.replace("/", os.sep))
            if real_path in skipped_files:
                listing.skipped[name] = real_path
            else:
                listing.files.append(FileOnDisk(path, real_path, name, entry.size))
        elif entry.type is EntryType.SYMLINK:
            listing.links[name] = printable(entry.target)
            if _leads_outside(path, entry.target, real_root):
                report(path, "not followed, as it is a link to outside the folder")
        elif entry.type is EntryType.SPECIAL:
            report(path, "skipped, as it is not a regular file")
    return listing


def _leads_outside(link: str, target: str, real_root: str) -> bool:
    """Return whether a symbolic link leaves the folder.

    In a root filesystem, an absolute link means a path from that root, which may not exist until the system runs.
    """
    if Path(os.path.realpath(link)).is_relative_to(real_root):
        return False
    if not target.startswith("/"):
        return True
    return not os.path.lexists(real_root + target) and not _is_root_filesystem(real_root)


def _is_root_filesystem(folder: str) -> bool:
    has_programs = Path(folder, "usr").exists() or Path(folder, "bin").exists()
    return has_programs and Path(folder, "etc").is_dir()
