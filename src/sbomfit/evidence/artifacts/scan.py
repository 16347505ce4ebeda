"""Inspecting the files and folders that the user named, in parallel."""

import os
import stat
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import nullcontext, suppress
from pathlib import Path
from typing import IO

from msgspec import Struct, field
from msgspec.structs import replace

from sbomfit.errors import ReadError, UsageError
from sbomfit.evidence.artifacts import images
from sbomfit.evidence.artifacts.artifact import Artifact, Options
from sbomfit.evidence.artifacts.reader import Reader, is_kept, kept_bytes, printable, timestamp
from sbomfit.evidence.artifacts.traits import HEAD_BYTES
from sbomfit.evidence.contents import Contents
from sbomfit.evidence.distribution import share_documents
from sbomfit.evidence.ecosystems import checksum_algorithms
from sbomfit.evidence.ecosystems.npm.manifest import read_manifest
from sbomfit.evidence.package import Package
from sbomfit.evidence.programs import bundles
from sbomfit.filesystems.damage import Damaged, as_damage, raise_if_shortage
from sbomfit.filesystems.folder import Folder, file_entry
from sbomfit.filesystems.paths import with_slashes
from sbomfit.filesystems.protocol import Entry, EntryType
from sbomfit.formats.folders import require_readable

Progress = Callable[[int, int], None]
"""Called with the bytes that are done and the bytes in all."""

# Small files are handed to a thread in batches, which costs less than a task for each.
_BATCH_BYTES = 8 << 20
_BATCH_FILES = 200
_PROGRESS_SECONDS = 0.2
_READ_ATTEMPTS = 3


class Inventory(Struct):
    artifacts: list[Artifact] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    files: dict[str, Artifact] = field(default_factory=dict)
    """By their real paths."""
    links: dict[str, str] = field(default_factory=dict)
    is_whole: bool = True
    """No file or folder was unreadable."""
    is_image: bool = False
    product: Package | None = None
    """What the `package.json` at the top of a folder says."""


class _File(Struct):
    path: str
    real_path: str
    name: str
    """It begins with the folder's own name, which shows that it is, say, a `node_modules`."""
    entry: Entry[IO[bytes]]
    artifact: Artifact | None = None
    content: bytes | None = None
    notices: list[str] = field(default_factory=list)
    is_unreadable: bool = False


def scan(paths: Iterable[str | os.PathLike[str]], options: Options, progress: Progress | None) -> Inventory:
    inventory, groups = Inventory(), []
    seen = {os.path.realpath(path) for path in options.ignored}
    for root in (os.fspath(path) for path in paths):
        contents = Contents()
        files = [
            file
            for file in _list_files(root, contents, inventory, options)
            if file.real_path not in seen or file.path == root
        ]
        groups.append((root, contents, files))
        seen.update(file.real_path for file in files)
    everything = [file for _, _, files in groups for file in files]
    options = replace(options, database_algorithms=checksum_algorithms([file.name for file in everything]))
    _inspect_all(everything, options, progress)
    for root, contents, files in groups:
        for file in files:
            inventory.notices += file.notices
            inventory.is_whole &= not file.is_unreadable
            if file.content is not None:
                contents.files[file.name] = file.content
            if file.artifact:
                inventory.files.setdefault(file.real_path, file.artifact)
        _arrange(root, [file.artifact for file in files if file.artifact], contents, options, inventory)
    share_documents([a.package for top in inventory.artifacts for a in top.with_members() if a.package])
    return inventory


def _arrange(root: str, found: list[Artifact], contents: Contents, options: Options, inventory: Inventory) -> None:
    folder, reader = Artifact(with_slashes(root), ""), Reader(options)
    parent = os.path.dirname(os.path.normpath(root))
    try:
        reader.arrange(folder, found, contents, printable(f"{with_slashes(parent)}/") if parent else "")
    except Damaged as damage:
        raise ReadError(f"{root}: {damage}") from None
    for installed in folder.members:
        if not installed.traits and not options.all_members:
            installed.members = [m for m in installed.members if m.traits and (m.traits.executable or m.traits.archive)]
    if f"{contents.base}package.json" in contents.files and contents.base:
        with suppress(Damaged), as_damage():  # one without a name only holds settings
            inventory.product = read_manifest(contents.base.rstrip("/"), contents)
            inventory.product.is_published = False
    inventory.artifacts += folder.members
    inventory.notices += reader.notices
    inventory.links |= folder.links
    inventory.is_image |= folder.is_image
    inventory.is_whole &= folder.all_members_known


def _list_files(root: str, contents: Contents, inventory: Inventory, options: Options) -> Iterator[_File]:
    require_readable(root)
    real_root = os.path.realpath(root)
    try:
        status = os.stat(root)
    except OSError as error:
        raise UsageError(f"{root}: {error.strerror}") from None
    if stat.S_ISREG(status.st_mode):
        name = printable(os.path.basename(root))
        yield _File(root, real_root, name, file_entry(name, root, status))
        return
    if not stat.S_ISDIR(status.st_mode):
        raise UsageError(f"{root}: an artifact must be a file or a folder")

    def skip_unreadable(error: OSError) -> None:
        inventory.is_whole = False
        inventory.notices.append(printable(f"{error.filename}: skipped: {error.strerror}"))

    contents.base = printable(os.path.basename(real_root)) + "/"
    for entry in Folder(root, skip_unreadable, () if options.is_delivery else (".git",)).entries():
        path, name = os.path.join(root, entry.name), contents.base + printable(entry.name)
        if entry.type is EntryType.FILE:
            real_path = os.path.join(real_root, entry.name.replace("/", os.sep))
            yield _File(path, real_path, name, entry)
        elif entry.type is EntryType.SYMLINK:
            contents.links[name] = printable(entry.target)
            if _leads_outside(path, entry.target, real_root):
                inventory.notices.append(printable(f"{path}: not followed, as it is a link to outside the folder"))
        elif entry.type is EntryType.SPECIAL:
            inventory.notices.append(printable(f"{path}: skipped, as it is not a regular file"))


def _leads_outside(link: str, target: str, real_root: str) -> bool:
    """Return whether a symbolic link leaves the folder.

    In a root file system, an absolute link means a path from that root, which may not exist until it runs.
    """
    is_system = Path(real_root, "etc").is_dir() and any(Path(real_root, name).exists() for name in ("usr", "bin"))
    if Path(os.path.realpath(link)).is_relative_to(real_root):
        return False
    return not (target.startswith("/") and (os.path.lexists(real_root + target) or is_system))


def _inspect_all(files: list[_File], options: Options, progress: Progress | None) -> None:
    batches: list[list[_File]] = [[]]
    size = 0
    for file in files:
        if size > _BATCH_BYTES or len(batches[-1]) == _BATCH_FILES:
            batches.append([])
            size = 0
        batches[-1].append(file)
        size += file.entry.size
    done, total = 0, sum(file.entry.size for file in files)
    pool = ThreadPoolExecutor(min(8, os.cpu_count() or 1))  # hashing and unpacking release the interpreter's lock
    jars: dict[object, Artifact] = {}
    one_jar = threading.Lock()  # with classes, which are small, threads only fight over that lock

    cancelled = threading.Event()
    reading: dict[Reader, int] = {}

    def inspect(file: _File) -> int:
        with one_jar if file.name.endswith(".jar") else nullcontext():
            reader = Reader(options, jars, cancelled)
            reading[reader] = file.entry.size
            _inspect(file, reader)
            return reading.pop(reader)

    def inspect_batch(batch: list[_File]) -> int:
        return sum(map(inspect, batch))

    shown = 0
    try:
        for task in [pool.submit(inspect_batch, batch) for batch in batches]:
            # On Windows, Ctrl-C does not interrupt a wait that has no time limit.
            while wait([task], _PROGRESS_SECONDS).not_done:
                if progress and total:
                    shown = max(shown, done + _under_way(reading.copy()))
                    progress(shown, total)
            done += task.result()
            if progress and total:
                progress(shown := max(shown, done), total)
    finally:
        cancelled.set()
        pool.shutdown(cancel_futures=True)


def _under_way(reading: dict[Reader, int]) -> int:
    """Estimate how much of the open archives is done. Their unpacked size is not known in advance."""
    return sum(size * reader.unpacked // (reader.unpacked + size + 1) for reader, size in reading.items())


def _inspect(file: _File, reader: Reader) -> None:
    """Read a file, and again if it changed meanwhile. One that cannot be read is marked so, with a notice."""
    try:
        for _ in range(_READ_ATTEMPTS):
            if _read_unchanged(file, reader):
                return
        cause = "it kept changing while it was read; run again when the build has finished"
    except OSError as error:
        raise_if_shortage(error)
        cause = error.strerror or str(error)
    file.is_unreadable = True
    file.notices = [f"{printable(with_slashes(file.path))}: skipped: {cause}"]


def _read_unchanged(file: _File, reader: Reader) -> bool:
    """Fill in what the file holds, and return true. If it changed while it was read, only return false."""
    always = reader.options.all_top_files or "/" not in file.name or images.BLOB.fullmatch(file.name) is not None
    content = None
    assert file.entry.open
    with file.entry.open() as stream:
        before = os.fstat(stream.fileno())
        artifact = Artifact(printable(with_slashes(file.path)), file.name, modified=timestamp(before.st_mtime))
        head = stream.read(HEAD_BYTES)
        is_listed = reader.read_file(stream, head, artifact, always)
        if is_kept(file.name, head):
            stream.seek(0)
            content = bundles.condensed(file.name, stream.read(min(before.st_size, kept_bytes(file.name))))
        after = os.fstat(stream.fileno())
    if _change_marks(before) != _change_marks(after):
        reader.forget(artifact)
        return False
    file.artifact = artifact if is_listed else None
    file.content = content
    file.notices = reader.notices
    return True


def _change_marks(status: os.stat_result) -> tuple[int, int, int]:
    """Return what a write alters. The change time also shows a write whose modification time was set back."""
    return status.st_size, status.st_mtime_ns, status.st_ctime_ns
