"""Reading a delivery while the machine runs short, a file changes, or the user interrupts."""

import errno
import os
import tempfile

import pytest
from builders import zipped

import sbomfit
from sbomfit.evidence.artifacts import reader
from sbomfit.evidence.artifacts.artifact import Options
from sbomfit.filesystems import folder

OPTIONS = Options(("SHA-256",))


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
    monkeypatch.setattr(folder, "_open", failing_with(errno.EMFILE))
    with pytest.raises(sbomfit.SbomfitError, match="the run cannot go on"):
        sbomfit.create(archive.parent)
