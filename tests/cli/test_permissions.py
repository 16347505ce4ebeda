"""Files and folders that the user may not open."""

import ctypes
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from builders import zipped
from support import EXAMPLES

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="Windows has no permission bits")

PR_CAPBSET_DROP = 24
CAP_DAC_OVERRIDE = 1
CAP_DAC_READ_SEARCH = 2


def give_up_the_rights_of_root():
    if os.geteuid() == 0:
        for right in (CAP_DAC_OVERRIDE, CAP_DAC_READ_SEARCH):
            ctypes.CDLL(None).prctl(PR_CAPBSET_DROP, right, 0, 0, 0)


def run_with_closed(path, command, mode=0, environment=None):
    """Run sbomfit while `path` has this mode, so that the mode also holds for root."""
    Path(path).chmod(mode)
    try:
        return subprocess.run(
            [sys.executable, "-m", "sbomfit", *command.split()],
            capture_output=True,
            text=True,
            env=environment,
            preexec_fn=give_up_the_rights_of_root,
        )
    finally:
        Path(path).chmod(0o700)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("dist/inner", "closed/inner"):
        (tmp_path / name).mkdir(parents=True)
    for name in ("dist/tool.js", "dist/inner/other.js"):
        (tmp_path / name).write_text("exports.a = 1;")
    for name in ("a.json", "closed/b.json"):
        shutil.copy(EXAMPLES / "app.cdx.json", name)
    shutil.copy(EXAMPLES / "sbomfit.toml", "facts.toml")
    return tmp_path


@pytest.mark.parametrize(
    "command",
    [
        "check closed",
        "check a.json --resolve closed",
        "check a.json -o closed/report.txt",
        "create closed -o out.json",
        "create dist --evidence closed -o out.json",
        "create dist --environment closed -o out.json",
        "create dist -o out.json --todo closed/gaps.toml",
        "fix a.json -s ntia-2021 --artifacts closed -o out.json",
        "link a.json --bundle closed",
        "verify a.json --artifacts closed",
        "vex a.json closed",
    ],
)
def test_a_named_folder_that_may_not_be_opened_ends_the_run(command):
    process = run_with_closed("closed", command)
    assert process.returncode == 2
    assert "closed" in process.stderr
    assert "Permission denied" in process.stderr


@pytest.mark.parametrize("command", ["check closed", "create closed -o out.json"])
def test_a_named_folder_that_may_be_listed_but_not_entered_ends_the_run(command):
    process = run_with_closed("closed", command, mode=0o400)
    assert process.returncode == 2
    assert "Permission denied" in process.stderr


@pytest.mark.parametrize("option", ["--artifacts", "--evidence"])
def test_a_named_file_that_may_not_be_opened_ends_the_run(option):
    process = run_with_closed("dist/tool.js", f"fix a.json -s ntia-2021 {option} dist/tool.js -o out.json")
    assert process.returncode == 2
    assert "tool.js: Permission denied" in process.stderr


@pytest.mark.parametrize("command", ["vex a.json closed", "check closed", "find app closed"])
def test_a_closed_subfolder_of_documents_is_an_error(command):
    process = run_with_closed("closed/inner", command)
    assert process.returncode == 2
    assert "inner: Permission denied" in process.stderr


def test_a_closed_package_in_an_evidence_folder_is_only_reported(folder):
    (folder / "closed/a-1.0-py3-none-any.whl").write_bytes(zipped({"a.py": b"a = 1"}))
    process = run_with_closed("closed/a-1.0-py3-none-any.whl", "create dist --evidence closed -v -o out.json")
    assert process.returncode == 0
    assert "any.whl: Permission denied" in process.stdout


def test_a_closed_home_folder_has_no_local_caches(folder):
    environment = {"HOME": str(folder / "closed")}
    process = run_with_closed("closed", "create dist --local-caches -v -o out.json", environment=environment)
    assert process.returncode == 0
    assert "Permission denied" in process.stdout


CREATE_FOR_BSI = "create dist -s bsi-2.1 --facts facts.toml --set *.creator=https://acme.example.com -o out.json"
CREATE_FOR_BSI += " --set *.license=MIT --set *.dependencies=complete --set product.version=1"


def test_a_readable_delivery_conforms():
    assert run_with_closed("closed", CREATE_FOR_BSI).returncode == 0


@pytest.mark.parametrize("path", ["dist/inner", "dist/inner/other.js"])
def test_an_unreadable_part_of_a_delivery_fails_a_named_standard(path):
    process = run_with_closed(path, CREATE_FOR_BSI)
    assert process.returncode == 1
    assert "some shipped files could not be read" in process.stdout


def test_an_unreadable_part_of_a_delivery_is_a_warning_without_a_standard():
    process = run_with_closed("dist/inner", "create dist -o out.json")
    assert process.returncode == 0
    assert "skipped: Permission denied" in process.stdout


@pytest.mark.parametrize(
    "command", ["fix out.json -s bsi-2.1 --artifacts dist --dry-run", "verify out.json --artifacts dist"]
)
def test_an_unreadable_part_of_a_delivery_is_a_negative_result(folder, command):
    (folder / "dist/empty").mkdir()
    run_with_closed("closed", CREATE_FOR_BSI)
    assert run_with_closed("closed", command).returncode == 0
    assert run_with_closed("dist/empty", command).returncode == 1
