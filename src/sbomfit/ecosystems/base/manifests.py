"""The small files of a folder or archive that the ecosystems read: manifests, databases and licence files."""

import posixpath
import re
from bisect import bisect_left
from collections.abc import Mapping, Sequence
from functools import cached_property

from msgspec import Struct

MAX_LINK_HOPS = 40

_UTF16_MARKS = (b"\xff\xfe", b"\xfe\xff")


def decoded(content: bytes) -> str:
    """Return a manifest's text. It is UTF-16 if it has that byte order mark, else UTF-8, or failing that Latin-1."""
    encoding = "utf-16" if content.startswith(_UTF16_MARKS) else "utf-8-sig"
    try:
        return content.decode(encoding)
    except UnicodeDecodeError:
        return content.decode("latin-1")


class ManifestFiles(Struct, frozen=True, eq=False, dict=True):
    """The manifests, package databases and licence files of a scanned folder or archive, held in memory.

    All paths have forward slashes.
    """

    files: Mapping[str, bytes] = {}
    """The content of each manifest and licence file, by its path."""
    links: Mapping[str, str] = {}
    """The target of each symbolic link, by its path."""
    names: Sequence[str] = ()
    """The paths of all files and links of an archive, also those whose content is not kept."""
    folders: Sequence[str] = ()
    """The paths of the folders that an archive lists."""
    base: str = ""
    """The prefix of every path: a folder's name and a slash, or empty. Absolute symbolic links resolve from here."""
    sha1s: Mapping[str, str | None] = {}
    """With `ScanOptions.digests_all_files`: the SHA-1 of every regular file, or `None` if the file was not read."""

    def text(self, path: str) -> str:
        """Return a file's content as text, or an empty text if the file is not there."""
        return decoded(self.files.get(path, b""))

    def matching(self, pattern: str) -> list[str]:
        """Return the paths that match a regular expression. It looks at every file, so use it sparingly."""
        expression = re.compile(pattern)
        return [path for path in self.files if expression.fullmatch(path)]

    def in_folder(self, folder: str) -> Sequence[str]:
        """Return the paths of the files directly in a folder, sorted."""
        return self._by_folder.get(folder, ())

    def subfolders(self, folder: str) -> Sequence[str]:
        """Return the paths of the folders directly in a folder that directly hold a manifest, sorted."""
        return self._by_parent_folder.get(folder, ())

    def below(self, folder: str) -> Sequence[str]:
        """Return the paths of the files in a folder and in its subfolders, sorted."""
        start = bisect_left(self._sorted_paths, f"{folder}/")
        end = bisect_left(self._sorted_paths, f"{folder}0")  # "0" is the character after the slash
        return self._sorted_paths[start:end]

    def folders_named(self, name: str) -> Sequence[str]:
        """Return the paths of the folders with this name that have a file directly in them."""
        return self._folders_by_name.get(name, ())

    def hashed_below(self, prefix: str) -> Sequence[str]:
        """Return the paths in `sha1s` that start with `prefix`, which is empty or a folder with its slash."""
        if not prefix:
            return self._hashed_paths
        start = bisect_left(self._hashed_paths, prefix)
        end = bisect_left(self._hashed_paths, prefix.removesuffix("/") + "0")
        return self._hashed_paths[start:end]

    def resolve(self, path: str) -> str:
        """Return where a path leads, following the symbolic links among these files only."""
        resolved = ""
        # A stack of the path segments still to follow, with the next one last.
        pending = path.split("/")[::-1]
        hops = 0
        while pending and hops < MAX_LINK_HOPS:
            resolved = posixpath.normpath(f"/{resolved}/{pending.pop()}").lstrip("/")
            target = self.links.get(resolved)
            if target is None:
                continue
            hops += 1
            # An absolute link starts at the root of these files, and a relative link at its own folder.
            resolved = self.base if target.startswith("/") else posixpath.dirname(resolved)
            pending += target.split("/")[::-1]
        return resolved

    @cached_property
    def _sorted_paths(self) -> list[str]:
        return sorted(self.files)

    @cached_property
    def _by_parent_folder(self) -> dict[str, list[str]]:
        index: dict[str, list[str]] = {}
        for folder in sorted(filter(None, self._by_folder)):
            index.setdefault(posixpath.dirname(folder), []).append(folder)
        return index

    @cached_property
    def _folders_by_name(self) -> dict[str, list[str]]:
        index: dict[str, list[str]] = {}
        for folder in self._by_folder:
            index.setdefault(posixpath.basename(folder), []).append(folder)
        return index

    @cached_property
    def _hashed_paths(self) -> list[str]:
        return sorted(self.sha1s)

    @cached_property
    def _by_folder(self) -> dict[str, list[str]]:
        index: dict[str, list[str]] = {}
        for path in self._sorted_paths:
            index.setdefault(posixpath.dirname(path), []).append(path)
        return index


def common_folder(folders: Sequence[str]) -> str:
    """Return the deepest folder that each of `folders` is or lies in, or an empty text if there is none."""
    shared = []
    for names in zip(*(folder.split("/") for folder in set(folders)), strict=False):
        if len(set(names)) > 1:
            break
        shared.append(names[0])
    return "/".join(shared)
