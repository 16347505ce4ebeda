"""Inspecting the files and folders that the user named, in parallel."""

import os
import stat
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from msgspec import Struct, field

from sbomfit.errors import UsageError
from sbomfit.evidence.artifacts import packages
from sbomfit.evidence.artifacts.artifact import Artifact, Contents, Damaged
from sbomfit.evidence.artifacts.reading import MAX_MANIFEST_BYTES, Reader, printable

Progress = Callable[[int, int], None]
"""Called with the bytes that are done and the bytes in all."""


class Inventory(Struct):
    artifacts: list[Artifact] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    files: dict[Path, Artifact] = field(default_factory=dict)
    """By their resolved paths."""


class _File(Struct):
    path: Path
    real_path: Path
    name: str
    status: os.stat_result


def scan(paths: Iterable[str | os.PathLike[str]], algorithms: tuple[str, ...], progress: Progress | None) -> Inventory:
    inventory = Inventory()
    groups, seen = [], set[Path]()
    for root in map(Path, paths):
        groups.append((root, [file for file in _list_files(root, inventory.notices) if file.real_path not in seen]))
        seen.update(file.real_path for file in groups[-1][1])
    files = [file for _, group in groups for file in group]
    done, total = 0, sum(file.status.st_size for file in files)
    pool = ThreadPoolExecutor(min(8, os.cpu_count() or 1))  # hashing and unpacking release the interpreter's lock
    try:
        results = pool.map(lambda file: _inspect(file, algorithms), files)
        for root, group in groups:
            contents, found = Contents(), []
            for file, (artifact, content, notices) in zip(group, results, strict=False):
                inventory.notices += notices
                if artifact:
                    found.append(inventory.files.setdefault(file.real_path, artifact))
                if content is not None:
                    contents.files[file.name] = content
                if progress:
                    progress(done := done + file.status.st_size, total)
            reader = Reader(algorithms)
            inventory.artifacts += reader.with_installed(found, contents, _prefix(root), any_kind=True)
            inventory.notices += reader.notices
    finally:
        pool.shutdown(cancel_futures=True)
    for installed in (artifact for artifact in inventory.artifacts if not artifact.traits):
        installed.members = [m for m in installed.members if m.traits and (m.traits.executable or m.traits.archive)]
    packages.share_documents([a.package for top in inventory.artifacts for a in top.with_members() if a.package])
    return inventory


def _prefix(root: Path) -> str:
    """Names begin with the folder's own, which shows that it is, say, a `node_modules`."""
    return "" if root.parent == Path() else printable(f"{root.parent}/")


def _list_files(root: Path, notices: list[str]) -> list[_File]:
    try:
        if not root.is_dir():
            if not stat.S_ISREG((status := root.stat()).st_mode):
                raise UsageError(f"{root}: an artifact must be a file or a folder")
            return [_File(root, root.resolve(), printable(root.name), status)]
    except OSError as error:
        raise UsageError(f"{root}: {error.strerror}") from None
    files, real_root = [], root.resolve()
    for parent, folders, names in os.walk(root, onerror=lambda e: notices.append(f"{e.filename}: {e.strerror}")):
        folders[:] = sorted(name for name in folders if name != ".git")
        for path in (Path(parent, name) for name in sorted(names + folders)):
            try:
                status = path.lstat()
                if stat.S_ISREG(status.st_mode):
                    inner = path.relative_to(root)
                    files.append(
                        _File(path, real_root / inner, printable(f"{real_root.name}/{inner.as_posix()}"), status)
                    )
                elif stat.S_ISLNK(status.st_mode) and not Path(os.path.realpath(path)).is_relative_to(real_root):
                    notices.append(f"{path}: skipped, as it is a link to outside the folder")
                elif not (stat.S_ISLNK(status.st_mode) or stat.S_ISDIR(status.st_mode)):
                    notices.append(f"{path}: skipped, as it is not a regular file")
            except OSError as error:
                notices.append(f"{path}: skipped: {error.strerror}")
    return files


def _inspect(file: _File, algorithms: tuple[str, ...]) -> tuple[Artifact | None, bytes | None, list[str]]:
    reader, path = Reader(algorithms), printable(str(file.path))
    try:
        with file.path.open("rb") as stream:
            artifact = reader.read_file(stream, path, file.name, file.status.st_mtime)
            stream.seek(0)
            content = stream.read(MAX_MANIFEST_BYTES) if packages.wants(file.name) else None
    except OSError as error:
        return None, None, [f"{path}: skipped: {error.strerror}"]
    except Damaged as damage:
        return None, None, [f"{path}: skipped, as it is damaged or too large: {damage}"]
    if file.name.lower().endswith(packages.SUFFIXES) and artifact.traits and not artifact.traits.archive:
        return None, None, [f"{path}: skipped, as it is damaged: it is not an archive"]
    return artifact, content, reader.notices
