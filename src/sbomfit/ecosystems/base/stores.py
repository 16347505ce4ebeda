"""The interface for package caches and vendor folders, and helpers that read them safely."""

import os
import posixpath
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Protocol

from sbomfit.ecosystems.base.copies import is_in_vendor_folder
from sbomfit.ecosystems.base.license_texts import LICENSE_FILE
from sbomfit.ecosystems.base.manifests import ManifestFiles
from sbomfit.ecosystems.base.package import Package
from sbomfit.filesystems.archives import ARCHIVES
from sbomfit.model.hashes import Hash, hasher

MAX_FILE_BYTES = 64 << 20

_CHUNK_BYTES = 1 << 20
_SHORTEST_UNIQUE_SCRIPT = 100
_SCRIPT_ENDINGS = (".py", ".js", ".cjs", ".mjs", ".sh", ".rb", ".pl", ".php")
_XML_COMMENT = re.compile(r"<!--.*?-->", re.DOTALL)


class HashedFile(Protocol):
    """The size, hashes and name of a shipped file, by which a package cache can look the file up."""

    @property
    def size(self) -> int: ...

    @property
    def hashes(self) -> tuple[Hash, ...]: ...

    @property
    def filename(self) -> str: ...

    @property
    def name(self) -> str: ...


class Store(Protocol):
    """A place to look up package metadata, such as a package cache or a vendor folder.

    Packages are looked up by name rather than listed, so a large cache is not slow. Any exception from a method is
    reported as damaged evidence.
    """

    root: Path
    """The path of the store. The search for further stores does not descend into this path."""

    def find(self, wanted: Package) -> Package | None:
        """Return what the store knows of the package with this name and exact version, or `None`."""

    def holder_of(self, file: HashedFile) -> Package | None:
        """Return the package whose archive is identical to `file`, or that contains an identical file, or `None`."""
        return None

    def built_from(self, path: str) -> Package | None:
        """Return the package of which `path` is one of the `linkable_files`, such as a static library, or `None`.

        The path is that of the build machine, so the store may have been moved since.
        """
        return None

    def installed_at(self, folder: str) -> Package | None:
        """Return the package that lay in this folder of the project, such as `node_modules/a`."""
        return None

    def all_installed_at(self, folder: str) -> Sequence[Package]:
        """Return the packages that may have lain in this folder of the project, or of one of its workspaces.

        Each has its `project_folder`, from the folder that has `root`, unless the store does not know it.
        """
        package = self.installed_at(folder)
        return [package] if package else []


def below(root: Path, *names: str | None) -> Path | None:
    """Join `names` onto `root`, and return the path if it exists, or else `None`.

    The names may come from an untrusted SBOM, so the result is also `None` if a name, such as `..`, could lead outside
    `root`.
    """
    parts: list[str] = []
    for name in names:
        if not name:
            return None
        parts += name.split("/")
    if not all(_is_plain_name(part) for part in parts):
        return None
    path = root.joinpath(*parts)
    if not os.path.exists(path):  # noqa: PTH110 (Path.exists raises for a name that is too long)
        return None
    return path


def _is_plain_name(part: str) -> bool:
    if part in ("", ".", ".."):
        return False
    if "\\" in part or "\0" in part:
        return False
    drive, _ = os.path.splitdrive(part)
    return not drive


def read(path: Path | None) -> bytes:
    """Return the content of a regular file, up to `MAX_FILE_BYTES`. Return no bytes for anything else.

    Raise `OSError` if the file cannot be read.
    """
    if path is None or not path.is_file():
        return b""
    with path.open("rb") as stream:
        return stream.read(MAX_FILE_BYTES)


def is_same_file(path: Path, file: HashedFile) -> bool:
    """Return whether the local file at `path` has the same size and hash as the shipped `file`.

    Raise `OSError` if the local file cannot be read.
    """
    if not file.hashes or not path.is_file():
        return False
    if path.stat().st_size != file.size:
        return False
    algorithm = file.hashes[0].algorithm
    digest = hasher(algorithm)
    with path.open("rb") as stream:
        for chunk in iter(lambda: stream.read(_CHUNK_BYTES), b""):
            digest.update(chunk)
    return Hash(algorithm, digest.hexdigest()) in file.hashes


def tells_origin(file: HashedFile, path: str) -> bool:
    """Return whether the shipped `file` is a package's work, given that the package has the same content at `path`.

    It is not if the package only carries a copy. A script of a line or two may be the same by chance, so its folder
    has to agree too.
    """
    if is_in_vendor_folder(path):
        return False
    if file.size < _SHORTEST_UNIQUE_SCRIPT and file.filename.endswith(_SCRIPT_ENDINGS):
        return f"/{file.name}".endswith("/" + "/".join(path.split("/")[-2:]))
    return True


def folder_manifests(folder: Path, prefix: str, *manifests: str) -> ManifestFiles:
    """Return the named manifests of a folder and the licence files at its top, under paths that begin with `prefix`.

    Raise `OSError` if the folder or one of those files cannot be read.
    """
    license_names = [path.name for path in folder.iterdir() if _is_license_file(path)]
    files = {}
    for name in (*manifests, *sorted(license_names)):
        path = below(folder, name)
        if path:
            files[posixpath.join(prefix, name)] = read(path)
    return ManifestFiles(files)


def _is_license_file(path: Path) -> bool:
    return bool(LICENSE_FILE.fullmatch(path.name)) and path.is_file()


def archive_manifests(path: Path, kind: str, is_wanted: Callable[[str], object]) -> ManifestFiles:
    """Return the wanted files of an archive, whose `kind` is `zip` or `tar`.

    A damaged archive raises whatever its reader raises.
    """
    files = {}
    with path.open("rb") as file:
        archive = ARCHIVES[kind](file, lambda stream: stream)
        for entry in archive.entries():
            name = posixpath.normpath(entry.name)
            # Only regular files can be opened.
            if entry.open is None or not is_wanted(name):
                continue
            with entry.open() as stream:
                files[name] = stream.read(MAX_FILE_BYTES)
    return ManifestFiles(files)


def folder_in(variable: str, *default: str) -> Path:
    """Return the folder that an environment variable names, or else the default below the user's home."""
    named = os.environ.get(variable)
    if named:
        return Path(named)
    return Path.home().joinpath(*default)


def setting(path: Path, pattern: str) -> str | None:
    """Read one setting from a tool's configuration file at `path`, as the first capture group of `pattern`.

    Environment variables in the value are expanded. Return `None` if the file is unreadable or lacks the setting.
    """
    if not os.access(path, os.R_OK):
        return None
    text = read(path).decode(errors="replace")
    match = re.search(pattern, _XML_COMMENT.sub("", text), re.MULTILINE)
    if not match:
        return None
    value = match[1].strip().strip("\"'")
    return os.path.expandvars(value)
