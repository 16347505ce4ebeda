"""Ctrl-C and SIGTERM end the run and its workers."""

import os
import signal
import subprocess
import sys
from contextlib import suppress

import pytest

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="it needs POSIX signals and named pipes")


def restore_ctrl_c():
    signal.signal(signal.SIGINT, signal.SIG_DFL)


@pytest.fixture
def busy_check(tmp_path):
    """A `check` whose workers wait for input that never comes."""
    os.mkfifo(tmp_path / "a.json")
    os.mkfifo(tmp_path / "b.json")
    process = subprocess.Popen(
        [sys.executable, "-m", "sbomfit", "check", "a.json", "b.json", "-j", "2", "-o", "report.txt"],
        cwd=tmp_path,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        start_new_session=True,
        preexec_fn=restore_ctrl_c,
    )
    # Opening a pipe returns once a worker has opened its other end.
    with process, (tmp_path / "a.json").open("wb"), (tmp_path / "b.json").open("wb"):
        yield process
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(process.pid, signal.SIGKILL)


@pytest.mark.parametrize(("name", "code"), [("SIGINT", 130), ("SIGTERM", 143)])
def test_a_signal_ends_the_workers_and_leaves_no_file(busy_check, tmp_path, name, code):
    busy_check.send_signal(getattr(signal, name))
    _, messages = busy_check.communicate(timeout=60)  # it returns when no worker holds the pipes
    assert busy_check.returncode == code
    assert messages == b""
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.json", "b.json"]


def test_the_workers_end_when_the_run_is_killed(busy_check):
    busy_check.kill()
    output, _ = busy_check.communicate(timeout=60)
    assert output == b""


STUCK = """
import os, signal, threading
from sbomfit.cli.signals import stop_on_signals
stop_on_signals()
threading.Thread(target=threading.Event().wait).start()
signal.raise_signal(signal.SIGTERM)
"""


def test_a_stuck_thread_does_not_keep_the_run_alive():
    assert subprocess.run([sys.executable, "-c", STUCK], timeout=60).returncode == 143
