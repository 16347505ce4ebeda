"""Reading a delivery while the machine runs short, a file changes, or the user interrupts."""

import errno
import hashlib
import os
import tempfile
import threading

import pytest
from builders import zipped

import sbomfit
from sbomfit.inventory.scan import reader, scan_paths
from sbomfit.inventory.scan.listing import FileOnDisk
from sbomfit.inventory.scan.options import ScanOptions


@pytest.fixture
def archive(tmp_path, monkeypatch):
    """An archive whose member needs a temporary file."""
    monkeypatch.setattr(reader, "IN_MEMORY_BYTES", 1)
    path = tmp_path / "product.zip"
    path.write_bytes(zipped({"large.js": b"exports.a = 1;" * 10_000}))
    return path


def failing_with(number):
    def fail(*arguments, **options):
        raise OSError(number, os.strerror(number))

    return fail


@pytest.mark.parametrize("cause", ["ENOSPC", "EDQUOT", "EFBIG", "EROFS", "ENOENT"])
def test_a_lack_of_temporary_space_is_not_called_damage(archive, monkeypatch, cause):
    monkeypatch.setattr(tempfile, "TemporaryFile", failing_with(getattr(errno, cause)))
    with pytest.raises(sbomfit.SbomfitError, match="cannot write a temporary file"):
        sbomfit.create(archive)


def test_a_lack_of_file_handles_is_not_blamed_on_the_file(archive, monkeypatch):
    monkeypatch.setattr(FileOnDisk, "open", failing_with(errno.EMFILE))
    with pytest.raises(sbomfit.SbomfitError, match="the run cannot go on"):
        sbomfit.create(archive.parent)


def test_a_lack_of_memory_is_not_called_damage(archive, monkeypatch):
    def run_out_of_memory(*arguments, **options):
        raise MemoryError

    monkeypatch.setattr(tempfile, "TemporaryFile", run_out_of_memory)
    with pytest.raises(sbomfit.SbomfitError, match="there is not enough memory"):
        sbomfit.create(archive)


def append_while_read(monkeypatch, path, times):
    """Have the file grow just after it was hashed, in each of the first `times` readings."""
    real_hash = reader.Reader._hash
    additions = [b"more"] * times

    def hash_and_append(*arguments):
        file = real_hash(*arguments)
        if additions:
            with path.open("ab") as stream:
                stream.write(additions.pop())
        return file

    monkeypatch.setattr(reader.Reader, "_hash", hash_and_append)


def test_a_file_that_changes_while_it_is_read_is_read_again(tmp_path, monkeypatch):
    path = tmp_path / "tool.js"
    path.write_bytes(b"exports.a = 1;")
    append_while_read(monkeypatch, path, times=1)
    inventory = scan_paths([str(tmp_path)], ScanOptions())
    assert inventory.roots[0].tree.files[0].hashes[0].value == hashlib.sha256(b"exports.a = 1;more").hexdigest()
    assert inventory.is_whole


def test_a_file_that_keeps_changing_is_reported(tmp_path, monkeypatch):
    path = tmp_path / "tool.js"
    path.write_bytes(b"exports.a = 1;")
    append_while_read(monkeypatch, path, times=100)
    inventory = scan_paths([str(tmp_path)], ScanOptions())
    assert not inventory.roots[0].tree.files
    assert not inventory.is_whole
    assert "tool.js: skipped: it kept changing" in inventory.problems[0]


def test_an_interrupt_stops_the_thread_in_the_middle_of_a_file(tmp_path, monkeypatch):
    (tmp_path / "tool.js").write_bytes(b"exports.a = 1;")
    real_hash = reader.Reader._hash
    finished = threading.Event()

    def hash_after_the_interrupt(self, *arguments):
        self._budget._cancelled.wait(30)
        real_hash(self, *arguments)
        finished.set()

    def interrupt(done, total):
        raise KeyboardInterrupt

    monkeypatch.setattr(reader.Reader, "_hash", hash_after_the_interrupt)
    with pytest.raises(KeyboardInterrupt):
        scan_paths([str(tmp_path)], ScanOptions(), interrupt)
    assert not finished.is_set()
