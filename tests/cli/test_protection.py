"""No output replaces an input of another kind, also where that input was only named by its folder."""

import json
import shutil
import sys

import pytest
from builders import zipped
from support import EXAMPLES, run

FIX = "fix a.json -s ntia-2021"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("dist/inner", "sboms"):
        (tmp_path / name).mkdir(parents=True)
    sbom = json.loads((EXAMPLES / "app.cdx.json").read_bytes())
    sbom["vulnerabilities"] = [{"id": "CVE-2026-0001", "affects": [{"ref": "root-component"}]}]
    (tmp_path / "a.json").write_text(json.dumps(sbom))
    shutil.copy(EXAMPLES / "bsi-2.1.cdx.json", "sboms/b.json")
    (tmp_path / "dist/inner/run.sh").write_text("#!/bin/sh\n")
    (tmp_path / "dist/p.zip").write_bytes(zipped({"sbom/a.cdx.json": json.dumps(sbom).encode()}))
    return tmp_path


def contents_of(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def assert_refused(folder, command):
    before = contents_of(folder)
    outcome = run(*command.split())
    assert outcome.exit_code == 2
    assert "would overwrite" in outcome.stderr
    assert contents_of(folder) == before


@pytest.mark.parametrize(
    "command",
    [
        "check sboms -o sboms/b.json",
        "check a.json --resolve sboms -o sboms/b.json",
        "create dist -o dist/inner/run.sh",
        "create dist -o dist/p.zip",
        "create dist -o out.json --todo dist/inner/run.sh",
        "create dist -o out.json --todo dist/p.zip",
        "create sboms --evidence dist -o dist/p.zip",
        "create sboms --environment dist -o dist/p.zip",
        f"{FIX} --artifacts dist -o dist/inner/run.sh",
        f"{FIX} --artifacts dist -o out.json --vex dist/p.zip",
        f"{FIX} --evidence sboms -o out.json --vex sboms/b.json",
        f"{FIX} --evidence sboms -o out.json --todo sboms/b.json",
        "merge sboms --name all -o out.json --todo sboms/b.json",
        "merge a.json --name all --resolve sboms -o out.json --todo sboms/b.json",
    ],
)
def test_a_file_in_an_input_folder_is_not_replaced(folder, command):
    assert_refused(folder, command)


@pytest.mark.parametrize(
    "command",
    [
        "convert dist/p.zip --to spdx-2.3",
        "fix dist/p.zip -s ntia-2021",
        "link dist/p.zip sboms/b.json",
        "merge dist/p.zip --name all",
        "merge sboms --into dist/p.zip",
        "sign dist/p.zip --key key",
    ],
)
def test_the_package_that_an_sbom_was_read_from_is_not_replaced(folder, command):
    assert_refused(folder, f"{command} -o dist/p.zip")


@pytest.mark.parametrize("command", [FIX, "create sboms", "merge a.json --name all"])
def test_a_file_that_a_fact_names_is_not_replaced(folder, command):
    assert_refused(folder, f"{command} --set product.file=dist/inner/run.sh -o dist/inner/run.sh")


def test_a_damaged_sbom_in_a_folder_is_not_replaced(folder):
    (folder / "sboms/cut.json").write_bytes((folder / "a.json").read_bytes()[:500])
    assert_refused(folder, "check sboms -o sboms/cut.json")


@pytest.mark.parametrize("name", ["a.json.sig", "a.json.sigstore.json"])
def test_the_signature_beside_an_sbom_is_not_replaced(folder, name):
    (folder / name).write_text("signature")
    assert_refused(folder, f"check a.json --key key.pub -o {name}")


@pytest.mark.skipif(sys.platform == "win32", reason="symbolic links need a privilege there")
def test_an_sbom_that_a_folder_links_to_is_not_replaced(folder):
    (folder / "sboms/link.json").symlink_to(folder / "a.json")
    assert_refused(folder, "check sboms -o a.json")


@pytest.mark.parametrize(
    "command",
    [
        "check sboms --format json -o sboms/report.json",
        "check sboms --format jsonl -o sboms/report.jsonl",
        "check sboms --format junit -o sboms/report.xml",
        "check sboms --format html -o sboms/report.html",
        "check sboms -o sboms/report.txt",
        "create dist -o dist/sbom.json --todo dist/gaps.toml",
        "create dist -o dist/sbom.spdx --todo dist/gaps.csv",
        "create dist --evidence . -o sbom.xml --todo gaps.xlsx",
        f"{FIX} --evidence . -o out.json --vex vex.json",
        f"{FIX} --evidence . -o a.json",
        "merge sboms --name all -o sboms/all.json",
        "link a.json sboms/b.json --resolve . -o a.json",
    ],
)
def test_the_output_of_the_last_run_is_replaced(command):
    run(*command.split())
    assert run(*command.split()).exit_code in (0, 1)


def test_an_empty_file_in_an_input_folder_is_replaced(folder):
    (folder / "dist/sbom.json").touch()
    assert run("create", "dist", "-o", "dist/sbom.json").exit_code == 0


def test_a_file_outside_the_inputs_is_replaced(folder):
    (folder / "dist.json").write_text("old")
    assert run("create", "dist", "-o", "dist.json").exit_code == 0


def test_a_to_do_file_with_a_slip_is_copied_aside_in_an_input_folder(folder):
    command = ["create", "dist", "-o", "out.json", "--todo", "dist/gaps.toml"]
    run(*command)
    with (folder / "dist/gaps.toml").open("a") as stream:
        stream.write("license = MIT\n")
    assert "gaps.answered.toml" in run(*command).stderr


@pytest.mark.parametrize(
    "command",
    [
        f"{FIX} -o new.json --todo ./new.json",
        f"{FIX} -o new.json --vex new.json",
        f"{FIX} -o new.json --vex a.json",
        f"{FIX} -o new.json --todo gaps --vex gaps",
        "check a.json --facts sboms/b.json -o sboms/b.json",
        "check a.json --policy sboms/b.json -o sboms/b.json",
        "check a.json --key sboms/b.json -o sboms/b.json",
        "link a.json sboms/b.json --resolve dist -o dist/p.zip",
        "redact a.json --vex vex.json -o a.json",
        "redact a.json --vex a.json -o new.json",
    ],
)
def test_no_two_files_of_a_command_are_the_same(folder, command):
    assert_refused(folder, command)


@pytest.mark.parametrize("output", ["key", "a.json"])
def test_a_detached_signature_replaces_neither_key_nor_sbom(folder, output):
    run("keygen", "-o", "key")
    assert_refused(folder, f"sign a.json --key key --detached -o {output}")


@pytest.mark.skipif(sys.platform == "win32", reason="symbolic links need a privilege there")
def test_a_link_into_an_input_folder_is_not_written_through(folder):
    (folder / "out.json").symlink_to(folder / "dist/p.zip")
    assert_refused(folder, "create dist -o out.json")
