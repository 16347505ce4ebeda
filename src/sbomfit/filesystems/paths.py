"""Helpers that write and sort local file paths in the same way on Windows, macOS and Linux."""

import os
import stat
import sys
from collections.abc import Iterable
from pathlib import Path


def with_slashes(path: str | os.PathLike[str]) -> str:
    """Return `path` with `/` as the separator. Outside Windows, a backslash is a part of a filename and is kept."""
    return os.fspath(path).replace(os.sep, "/")


def sorted_paths(paths: Iterable[Path]) -> list[Path]:
    """Return the paths sorted by their names, upper case first. On Windows, `sorted` would ignore the case."""
    return sorted(paths, key=lambda path: path.parts)


def is_link(item: os.DirEntry[str]) -> bool:
    """Return whether a folder's entry is a symbolic link or a Windows junction, which Python takes for a folder."""
    if item.is_symlink():
        return True
    if sys.platform == "win32":
        return item.stat(follow_symlinks=False).st_reparse_tag == stat.IO_REPARSE_TAG_MOUNT_POINT
    return False
