"""A place where a build keeps packages, such as a vendor folder or a cache; and safe ways to read one."""

import os
import posixpath
import re
from collections.abc import Callable
from pathlib import Path
from typing import Protocol

from sbomfit.evidence.contents import Contents
from sbomfit.evidence.license_texts import LICENSE_FILE
from sbomfit.evidence.package import Package
from sbomfit.filesystems.archives import ARCHIVES
from sbomfit.model.hashes import Hash, hasher

MAX_FILE_BYTES = 64 << 20


class ShippedFile(Protocol):
    size: int
    hashes: tuple[Hash, ...]

    @property
    def filename(self) -> str: ...


class Store(Protocol):
    """It is asked by name and never listed whole, so its size costs nothing.

    Any exception is reported as damaged evidence.
    """

    root: Path
    """The file or folder that it is. Nothing else is looked for inside."""

    def find(self, wanted: Package) -> Package | None:
        """Return what it knows of the package with this name and exact version."""

    def holder_of(self, file: ShippedFile) -> Package | None:
        """Return the package that is or holds a file with the same hash."""
        return None

    def installed_at(self, folder: str) -> Package | None:
        """Return the package that lay in this folder of the project, such as `node_modules/a`."""
        return None


def below(root: Path, *names: str | None) -> Path | None:
    """Return the path, if it exists. The names may come from an SBOM, so none may lead out of the root."""
    parts = [part for name in names for part in (name or "").split("/")]
    if any(part in ("", ".", "..") or "\\" in part or "\0" in part or os.path.splitdrive(part)[0] for part in parts):
        return None
    return path if os.path.exists(path := root.joinpath(*parts)) else None  # noqa: PTH110 (a long name must not raise)


def read(path: Path | None) -> bytes:
    """Return a regular file's content, and nothing for anything else."""
    if not (path and path.is_file()):
        return b""
    with path.open("rb") as stream:
        return stream.read(MAX_FILE_BYTES)


def is_same(path: Path, file: ShippedFile) -> bool:
    """Return whether the file at this path is the shipped one."""
    if not (file.hashes and path.is_file() and path.stat().st_size == file.size):
        return False
    digest = hasher(file.hashes[0].algorithm)
    with path.open("rb") as stream:
        while chunk := stream.read(1 << 20):
            digest.update(chunk)
    return Hash(file.hashes[0].algorithm, digest.hexdigest()) in file.hashes


def folder_contents(folder: Path, prefix: str, *manifests: str) -> Contents:
    """Return the manifests and the licence files at the top of a folder, with paths that begin with `prefix`."""
    names = sorted(path.name for path in folder.iterdir() if LICENSE_FILE.fullmatch(path.name) and path.is_file())
    paths = {posixpath.join(prefix, name): below(folder, name) for name in (*manifests, *names)}
    return Contents({name: read(path) for name, path in paths.items() if path})


def archive_contents(path: Path, kind: str, is_wanted: Callable[[str], object]) -> Contents:
    """Return the wanted files of a `zip` or `tar` archive."""
    contents = Contents()
    with path.open("rb") as file:
        for entry in ARCHIVES[kind](file, lambda stream: stream).entries():
            if entry.open and is_wanted(name := posixpath.normpath(entry.name)):
                with entry.open() as stream:
                    contents.files[name] = stream.read(MAX_FILE_BYTES)
    return contents


def folder_in(variable: str, *default: str) -> Path:
    """Return the folder that an environment variable names, or else the default below the user's home."""
    return Path(os.environ.get(variable) or Path.home().joinpath(*default))


def setting(path: Path, pattern: str) -> str | None:
    """Return the first group of the pattern in a tool's settings file, if that can be read."""
    text = read(path).decode(errors="replace") if os.access(path, os.R_OK) else ""
    found = re.search(pattern, re.sub(r"(?s)<!--.*?-->", "", text), re.MULTILINE)
    return os.path.expandvars(found[1].strip().strip("\"'")) if found else None
