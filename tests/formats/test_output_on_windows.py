"""Windows does not replace a file that is open."""

import time

import pytest
from systems import only_on_windows

from sbomfit.errors import WriteError
from sbomfit.formats.writing.output import write_atomically

pytestmark = only_on_windows("other systems replace an open file")


@pytest.fixture
def target(tmp_path):
    path = tmp_path / "gaps.xlsx"
    path.write_bytes(b"old")
    return path


def test_a_file_that_stays_open_is_reported_and_kept(target):
    with target.open("rb"), pytest.raises(WriteError, match="cannot write: another program has it open"):
        write_atomically(target, b"new")
    assert [path.read_bytes() for path in target.parent.iterdir()] == [b"old"]


def test_a_file_that_is_open_for_a_moment_is_replaced(target, monkeypatch):
    with target.open("rb") as scanner:
        monkeypatch.setattr(time, "sleep", lambda seconds: scanner.close())
        write_atomically(target, b"new")
    assert target.read_bytes() == b"new"
