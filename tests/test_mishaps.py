"""Whole processes that meet a full disk, a closed pipe or a signal, and inputs past the limits."""

import contextlib
import os
import resource
import signal
import subprocess
import sys

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import DATA, EXAMPLES, FORMATS, REMOVE, changed, example, load, places

import sbomfit

CONVERT = [sys.executable, "-m", "sbomfit", "convert", EXAMPLES / "app.cdx.json", "--to", "spdx-2.3", "-o"]
STOPPED = """
import os, sys
from sbomfit.formats.output import write_atomically
def pieces():
    yield b"half" * 10000
    os.kill(os.getpid(), int(sys.argv[2]))
    yield b"rest"
write_atomically(sys.argv[1], pieces())
"""


def test_a_full_disk_leaves_the_old_file(tmp_path):
    (path := tmp_path / "out.json").write_text("old")
    process = subprocess.run(
        [*CONVERT, path], capture_output=True, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (999, 999))
    )
    assert (process.returncode, b"out.json: cannot write" in process.stderr) == (2, True)
    assert [found.read_text() for found in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
def test_a_signal_in_mid_write_leaves_the_old_file(tmp_path, number):
    (path := tmp_path / "out.json").write_text("old")
    assert subprocess.run([sys.executable, "-c", STOPPED, path, str(int(number))], capture_output=True).returncode
    assert path.read_text() == "old"


def test_a_closed_pipe_is_no_error():
    reading, writing = os.pipe()
    os.close(reading)
    process = subprocess.run([*CONVERT, "-"], stdout=writing, stderr=subprocess.PIPE)
    os.close(writing)
    assert (process.returncode, b"Traceback" in process.stderr) == (0, False)


def test_a_file_past_the_limit_is_refused_unread(tmp_path):
    with (tmp_path / "huge").open("wb") as stream:
        stream.truncate(5 << 30)
    with pytest.raises(sbomfit.ReadError, match="huge: the file is larger than 4 GiB"):
        sbomfit.load(tmp_path / "huge")


@settings(max_examples=200)
@given(st.data())
def test_convert_and_fix_write_a_valid_file_or_say_why_not(data):
    tree = data.draw(st.sampled_from([example("cdx"), example("spdx3"), sbomfit.load(DATA / "lamp.spdx.json").tree]))
    pointer, to = data.draw(st.sampled_from(list(places(tree)))), data.draw(st.sampled_from(FORMATS))
    value = data.draw(st.sampled_from([REMOVE, None, True, 7, "", "x", [], ["x"], [[]], [{}], {}]))
    with contextlib.suppress(sbomfit.SbomfitError):
        sbom = load(changed(tree, {pointer: value}))
        assert sbomfit.load(sbomfit.convert(sbom, to).content).valid
        assert sbomfit.load(sbomfit.fix(sbom, "ntia-2021").content).valid
