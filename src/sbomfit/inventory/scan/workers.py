"""Reading many files in threads. Hashing and unpacking release the interpreter's lock."""

import os
import threading
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import nullcontext

from msgspec import Struct

from sbomfit.filesystems.damage import raise_if_shortage
from sbomfit.filesystems.paths import with_slashes
from sbomfit.inventory.items import ShippedFile
from sbomfit.inventory.scan.file_digests import DigestingStream
from sbomfit.inventory.scan.image_layouts import may_be_blob
from sbomfit.inventory.scan.limits import Budget
from sbomfit.inventory.scan.listing import FileOnDisk
from sbomfit.inventory.scan.manifests import condensed, database_algorithms, is_manifest, kept_bytes
from sbomfit.inventory.scan.names import printable, timestamp
from sbomfit.inventory.scan.options import Progress, ScanOptions
from sbomfit.inventory.scan.reader import KnownJars, Place, Reader
from sbomfit.inventory.scan.traits import HEAD_BYTES

# Small files are handed to a thread in batches, which costs less than a task for each.
_BATCH_BYTES = 8 << 20
_BATCH_FILES = 200
_MAX_THREADS = 8
_PROGRESS_SECONDS = 0.2
_READ_ATTEMPTS = 3


class Reading(Struct, frozen=True):
    """The result of reading one file on disk."""

    file: ShippedFile | None = None
    """The scanned file, or `None` if the file is unreadable or is data that the scan drops."""
    manifest: bytes | None = None
    """The file's content, if the file is a manifest that is parsed later."""
    problems: tuple[str, ...] = ()
    is_unreadable: bool = False
    is_cut: bool = False
    """Whether the file is a manifest over the size limit, so that only its start was read."""
    sha1: str | None = None
    """The file's SHA-1, if the options ask for that of every file."""


def read_all(files: Sequence[FileOnDisk], options: ScanOptions, progress: Progress | None) -> dict[FileOnDisk, Reading]:
    """Read `files` in several threads, report to `progress`, and return the result for each file.

    Raises:
        ShortageError: The machine lacks room for a temporary file, or another resource.
    """
    workers = _Workers(options, database_algorithms([file.name for file in files]))
    meter = _ProgressMeter(progress, total=sum(file.size for file in files))
    readings: dict[FileOnDisk, Reading] = {}
    done_bytes = 0
    pool = ThreadPoolExecutor(min(_MAX_THREADS, os.cpu_count() or 1))
    try:
        tasks = {pool.submit(workers.read_batch, batch): batch for batch in _batches(files)}
        for task, batch in tasks.items():
            # On Windows, Ctrl-C does not interrupt a wait that has no time limit.
            while wait([task], _PROGRESS_SECONDS).not_done:
                meter.show(done_bytes + workers.bytes_under_way())
            readings.update(zip(batch, task.result(), strict=True))
            done_bytes += sum(file.size for file in batch)
            meter.show(done_bytes)
    finally:
        workers.cancelled.set()
        pool.shutdown(cancel_futures=True)
    return readings


def _batches(files: Sequence[FileOnDisk]) -> Iterator[list[FileOnDisk]]:
    """Yield `files` in batches of limited count and size, each of which is one task for a thread."""
    batch: list[FileOnDisk] = []
    size = 0
    for file in files:
        batch.append(file)
        size += file.size
        if size > _BATCH_BYTES or len(batch) == _BATCH_FILES:
            yield batch
            batch = []
            size = 0
    if batch:
        yield batch


class _ProgressMeter:
    """Passes the progress on, and never lets it go backwards."""

    def __init__(self, progress: Progress | None, total: int) -> None:
        self._progress = progress
        self._total = total
        self._shown = 0

    def show(self, done_bytes: int) -> None:
        self._shown = max(self._shown, done_bytes)
        if self._progress and self._total:
            self._progress(self._shown, self._total)


class _Workers:
    """Reads files for the thread pool, and holds the threads' shared state: options, known jars and progress."""

    def __init__(self, options: ScanOptions, database_algorithms: tuple[str, ...]) -> None:
        self.cancelled = threading.Event()
        self._options = options
        self._database_algorithms = database_algorithms
        self._known_jars: KnownJars = {}
        self._one_jar_at_a_time = threading.Lock()  # on classes, which are small, threads only hinder each other
        self._under_way: dict[FileOnDisk, Budget] = {}

    def bytes_under_way(self) -> int:
        """Estimate, for the progress display, how many bytes of the archives being read are done.

        The figure is rough, since an archive's unpacked size is not known in advance.
        """
        estimate = 0
        for file, budget in self._under_way.copy().items():
            estimate += file.size * budget.unpacked_bytes // (budget.unpacked_bytes + file.size + 1)
        return estimate

    def read_batch(self, batch: list[FileOnDisk]) -> list[Reading]:
        """Read each file of `batch`.

        Jars are read one at a time, and are cached so that copies are not opened again.
        """
        readings = []
        for file in batch:
            is_jar = file.name.endswith(".jar")
            with self._one_jar_at_a_time if is_jar else nullcontext():
                reading = self._read(file)
                if is_jar and reading.file and reading.file.tree and not reading.problems:
                    self._known_jars[reading.file.filename, reading.file.hashes] = reading.file
            readings.append(reading)
        return readings

    def _read(self, file: FileOnDisk) -> Reading:
        """Read `file`, and try again if it changed during the read.

        If the file keeps changing or cannot be opened, return a result that is marked as unreadable. Raise
        `ShortageError` if the machine lacks a resource.
        """
        path = printable(with_slashes(file.path))
        try:
            for _ in range(_READ_ATTEMPTS):
                reading = self._read_unchanged(file, path)
                if reading:
                    return reading
            cause = "it kept changing while it was read; run again when the build has finished"
        except OSError as error:
            raise_if_shortage(error)
            cause = error.strerror or str(error)
        finally:
            self._under_way.pop(file, None)
        return Reading(problems=(f"{path}: skipped: {cause}",), is_unreadable=True)

    def _read_unchanged(self, file: FileOnDisk, path: str) -> Reading | None:
        """Scan `file` once, and keep its content if it is a manifest. Return `None` if the file changed meanwhile."""
        budget = Budget(self.cancelled)
        self._under_way[file] = budget
        reader = Reader(self._options, budget, self._database_algorithms, self._known_jars)
        is_named_by_user = "/" not in file.name
        keeps_data = self._options.keeps_data_in_folders or is_named_by_user or may_be_blob(file.name)
        manifest = None
        sha1 = None
        with file.open() as stream:
            before = os.fstat(stream.fileno())
            head = stream.read(HEAD_BYTES)
            shipped = reader.read_file(Place(path, file.name, timestamp(before.st_mtime)), head, stream, keeps_data)
            if is_manifest(file.name, head):
                stream.seek(0)
                manifest = condensed(file.name, stream.read(min(before.st_size, kept_bytes(file.name))))
            if self._options.digests_all_files:
                stream.seek(0)
                sha1 = DigestingStream(stream).finish()
            after = os.fstat(stream.fileno())
        if _change_marks(before) != _change_marks(after):
            return None
        is_cut = manifest is not None and before.st_size > kept_bytes(file.name)
        if is_cut:
            reader.report_cut(path, file.name)
        return Reading(shipped, manifest, tuple(reader.problems), is_cut=is_cut, sha1=sha1)


def _change_marks(status: os.stat_result) -> tuple[int, int, int]:
    """Return a file's size, mtime and ctime, to detect a write. The ctime changes even if the mtime is set back."""
    return status.st_size, status.st_mtime_ns, status.st_ctime_ns
