"""The exit codes of the commands that a pipeline uses as gates."""

import shutil

import pytest
from support import EXAMPLES, logging, run, saved


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(EXAMPLES / "app.cdx.json", "a.json")
    (tmp_path / "empty").mkdir()
    (tmp_path / "dist").mkdir()
    (tmp_path / "dist/run.sh").write_text("#!/bin/sh\n")
    (tmp_path / "cut.json").write_bytes((tmp_path / "a.json").read_bytes()[:500])
    return tmp_path


def exit_code(command):
    return run(*command.split()).exit_code


@pytest.mark.parametrize(
    "command",
    [
        "check empty",
        "check a.json cut.json -s bsi-2.1 -j 1",
        "find app empty",
        "find app a.json cut.json",
        "merge a.json cut.json --name all -o out.json",
        "merge a.json empty --name all -o out.json",
    ],
)
def test_an_input_that_was_not_read_outweighs_any_result(command):
    assert exit_code(command) == 2


@pytest.mark.parametrize(("fail_on", "code"), [("change", 1), ("violation", 1), ("never", 0)])
def test_a_change_under_the_same_version_fails_diff_as_asked(folder, fail_on, code):
    saved(folder, "old.json", logging("app", "2.14"))
    saved(folder, "new.json", logging("app", "2.17"))
    assert exit_code(f"diff old.json new.json --fail-on {fail_on}") == code


@pytest.mark.parametrize(("key", "code"), [("key", 0), ("other", 1)])
@pytest.mark.parametrize("command", ["verify signed.json --artifacts dist", "check signed.json"])
def test_an_untrusted_signature_fails_although_all_else_holds(command, key, code):
    for step in ("create dist -o s.json", "keygen -o key", "keygen -o other", "sign s.json --key key -o signed.json"):
        assert exit_code(step) == 0
    assert exit_code(f"{command} --key {key}.pub") == code


def test_a_dry_run_writes_no_sbom(folder):
    assert exit_code("fix a.json -s bsi-2.1 -o out.json --dry-run") == 1
    assert not (folder / "out.json").exists()


def test_create_fails_if_the_result_does_not_conform():
    assert exit_code("create dist -s bsi-2.1 -o out.json") == 1
