"""Writing a file so that it is either whole or untouched."""

import os
import stat
import sys

import pytest

from sbomfit.formats.writing.output import descriptor_named_by, write_atomically

needs_posix = pytest.mark.skipif(sys.platform == "win32", reason="it needs POSIX modes, links, pipes or /dev")


@pytest.fixture
def old_file(tmp_path):
    path = tmp_path / "out.json"
    path.write_bytes(b"old")
    return path


def test_the_new_content_is_on_the_disk_before_it_replaces_the_old(old_file, monkeypatch):
    synced = []
    monkeypatch.setattr(os, "fsync", lambda draft: synced.append((os.fstat(draft).st_size, old_file.read_bytes())))
    write_atomically(old_file, b"newer")
    assert synced == [(5, b"old")]


def test_the_draft_lies_beside_the_file_so_that_it_can_be_renamed(old_file):
    def pieces():
        yield b"%d files" % len(list(old_file.parent.iterdir()))

    write_atomically(old_file, pieces())
    assert old_file.read_bytes() == b"2 files"


@needs_posix
def test_a_replaced_file_keeps_its_mode(old_file):
    old_file.chmod(0o640)
    write_atomically(old_file, b"new")
    assert stat.S_IMODE(old_file.stat().st_mode) == 0o640


@needs_posix
def test_a_symbolic_link_is_written_through(old_file):
    link = old_file.with_name("link.json")
    link.symlink_to(old_file)
    write_atomically(link, b"new")
    assert link.is_symlink()
    assert old_file.read_bytes() == b"new"


@needs_posix
def test_a_named_pipe_is_written_to_and_not_replaced(tmp_path):
    pipe = tmp_path / "pipe"
    os.mkfifo(pipe)
    with os.fdopen(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        write_atomically(pipe, b"new")
        assert reader.read() == b"new"
    assert pipe.is_fifo()


@needs_posix
def test_a_descriptor_stays_open_for_its_owner(old_file):
    with old_file.open("ab") as log:
        write_atomically(f"/dev/fd/{log.fileno()}", b" new")
        log.write(b" last")
    assert old_file.read_bytes() == b"old new last"


@needs_posix
@pytest.mark.parametrize(("path", "descriptor"), [("/dev//fd/./1", 1), ("dev/stdout", None)])
def test_a_descriptor_is_known_in_any_spelling(path, descriptor):
    assert descriptor_named_by(path) == descriptor
