"""A run that cannot finish exits with 2, never with the 1 of a negative result."""

import errno
import json
import os
import subprocess
import sys
from pathlib import Path

import click
import pytest
from click.testing import CliRunner
from support import EXAMPLES

from sbomfit.cli import cli

GOOD = str(EXAMPLES / "bsi-2.1.cdx.json")
POOR = str(EXAMPLES / "app.cdx.json")
SBOMFIT = [sys.executable, "-m", "sbomfit"]

needs_dev_full = pytest.mark.skipif(not Path("/dev/full").exists(), reason="there is no device that is always full")
needs_posix = pytest.mark.skipif(sys.platform == "win32", reason="it needs the streams of a POSIX process")


class Panic(BaseException):
    """What a compiled library raises."""


def raising(error):
    def fail(*arguments):
        raise error

    return fail


def show_with(monkeypatch, load_one, arguments=("show", GOOD)):
    monkeypatch.setattr("sbomfit.cli.exchange.load_one", load_one)
    return CliRunner().invoke(cli, arguments, catch_exceptions=False)


@pytest.mark.parametrize("kind", [KeyError, EOFError, RecursionError, Panic])
def test_an_unexpected_exception_is_called_a_bug(monkeypatch, kind):
    outcome = show_with(monkeypatch, raising(kind("oops")))
    assert outcome.exit_code == 2
    assert "This is a bug in sbomfit" in outcome.stderr
    assert "Traceback" not in outcome.stderr


@pytest.mark.parametrize("arguments", [["--debug", "show", GOOD], ["show", GOOD, "--debug"]], ids=["before", "after"])
def test_debug_shows_the_traceback(monkeypatch, arguments):
    outcome = show_with(monkeypatch, raising(KeyError("oops")), arguments)
    assert outcome.exit_code == 2
    assert "Traceback" in outcome.stderr


@pytest.mark.parametrize(
    ("error", "message"),
    [(MemoryError(), "not enough memory"), (OSError(errno.EIO, "Input/output error", "a"), "a: Input/output error")],
    ids=["memory", "disk"],
)
def test_a_fault_of_the_machine_is_not_called_a_bug(monkeypatch, error, message):
    outcome = show_with(monkeypatch, raising(error))
    assert outcome.exit_code == 2
    assert message in outcome.stderr
    assert "bug" not in outcome.stderr


def test_ctrl_c_exits_with_130(monkeypatch):
    assert show_with(monkeypatch, raising(KeyboardInterrupt())).exit_code == 130


@pytest.mark.parametrize(("key", "code"), [(KeyboardInterrupt, 130), (EOFError, 2)], ids=["ctrl-c", "ctrl-d"])
def test_leaving_a_prompt_is_no_negative_result(monkeypatch, key, code):
    def ask(path):
        monkeypatch.setattr("click.termui.visible_prompt_func", raising(key()))
        click.prompt("Passphrase")

    assert show_with(monkeypatch, ask).exit_code == code


@pytest.mark.parametrize("flags", [[], ["--debug"]], ids=["plain", "debug"])
def test_a_bug_in_the_check_of_one_file_does_not_stop_the_others(monkeypatch, flags):
    monkeypatch.setattr("sbomfit.cli.check_job.report_on", raising(KeyError("oops")))
    outcome = CliRunner().invoke(cli, ["check", GOOD, POOR, "-j", "1", "--format", "json", *flags])
    errors = [document["error"] for document in json.loads(outcome.stdout)["documents"]]
    assert outcome.exit_code == 2
    assert ["a bug in sbomfit" in error for error in errors] == [True, True]
    assert ("Traceback" in outcome.stderr) == bool(flags)


def buffered():
    """Return an environment in which Python buffers its output, as it does for a user."""
    return {name: value for name, value in os.environ.items() if name != "PYTHONUNBUFFERED"}


@needs_dev_full
@pytest.mark.parametrize("arguments", [["show", GOOD], ["--version"]], ids=["result", "version"])
def test_a_full_standard_output_exits_with_2(arguments):
    with Path("/dev/full").open("wb") as full:
        process = subprocess.run([*SBOMFIT, *arguments], stdout=full, stderr=subprocess.PIPE, env=buffered())
    assert process.returncode == 2
    assert b"No space left" in process.stderr


@needs_dev_full
@pytest.mark.parametrize(
    "arguments", [["convert", GOOD, "--to", "spdx-2.3", "-o", "-"], ["check"]], ids=["report", "usage"]
)
def test_a_full_standard_error_exits_with_2(arguments):
    with Path("/dev/full").open("wb") as full:
        process = subprocess.run([*SBOMFIT, *arguments], stdout=subprocess.DEVNULL, stderr=full, env=buffered())
    assert process.returncode == 2


@needs_posix
def test_a_closed_pipe_for_messages_does_not_change_the_answer():
    reading, writing = os.pipe()
    os.close(reading)
    process = subprocess.run([*SBOMFIT, "convert", GOOD, "--to", "spdx-2.3", "-o", "-"], stdout=writing, stderr=writing)
    os.close(writing)
    assert process.returncode == 0


@needs_posix
@pytest.mark.parametrize(("descriptor", "file"), [(0, "-"), (1, GOOD)], ids=["input", "output"])
def test_a_closed_standard_stream_exits_with_2(descriptor, file):
    process = subprocess.run([*SBOMFIT, "show", file], stderr=subprocess.PIPE, preexec_fn=lambda: os.close(descriptor))
    assert process.returncode == 2
    assert b"it is closed" in process.stderr
