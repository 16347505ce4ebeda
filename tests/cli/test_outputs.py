"""What a command does when its output would replace something, or has a misleading name."""

import gzip
import json
import shutil
import subprocess
import sys
import zipfile

import pytest
from support import EXAMPLES, run


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, source in (("a.json", "app.cdx.json"), ("good.json", "bsi-2.1.cdx.json"), ("f.toml", "sbomfit.toml")):
        shutil.copy(EXAMPLES / source, name)
    with zipfile.ZipFile("p.zip", "w") as package:
        package.writestr("run.sh", "#!/bin/sh\n")
    return tmp_path


@pytest.mark.parametrize(
    "command",
    [
        "check a.json -o a.json",
        "show a.json -o ./a.json",
        "create p.zip -o p.zip",
        "fix a.json -s ntia-2021 --artifacts p.zip -o p.zip",
        "fix a.json -s ntia-2021 --facts f.toml -o f.toml",
        "fix a.json -s ntia-2021 -o b.json --todo a.json",
        "fix a.json -s ntia-2021 -o - --todo -",
        "link a.json good.json -o good.json",
        "embed a.json p.zip -o a.json",
        "convert a.json --to spdx-2.3 -o new/",
        "keygen -o -",
    ],
)
def test_no_output_replaces_a_file_of_another_kind(folder, command):
    before = {path: path.read_bytes() for path in folder.iterdir()}
    assert run(*command.split()).exit_code == 2
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


@pytest.mark.parametrize(
    "command",
    [
        "convert a.json --to spdx-2.3 -o b.cdx.json",
        "convert a.json --to spdx-2.3 -o b.json.gz",
        "fix good.json -s ntia-2021 -o b.spdx.json",
        "check a.json -o report.html",
        "sign a.json --key key --detached -o signed.json",
    ],
)
def test_a_misleading_name_gets_a_warning(command):
    run("keygen", "-o", "key")
    outcome = run(*command.split())
    assert (outcome.exit_code, "despite its name" in outcome.stderr) == (0, True)


def test_answers_in_a_to_do_file_outlive_the_next_run(folder):
    command = ["fix", "a.json", "-s", "ntia-2021", "--dry-run", "--todo", "gaps.toml"]
    run(*command)
    blank = (folder / "gaps.toml").read_text()
    assert run(*command).stderr == ""
    for name, answer in (("gaps.answered.toml", "Acme"), ("gaps.answered2.toml", "Other")):
        (folder / "gaps.toml").write_text(filled := blank.replace('name = ""', f'name = "{answer}"'))
        assert name in run(*command).stderr
        assert ((folder / name).read_text(), (folder / "gaps.toml").read_text()) == (filled, blank)


def test_unwrapping_alone_makes_no_new_revision(folder):
    run("fix", "good.json", "-s", "bsi-2.1", "-o", "good.json")
    (folder / "good.gz").write_bytes(gzip.compress((folder / "good.json").read_bytes()))
    assert "nothing changed" in run("fix", "good.gz", "-s", "bsi-2.1", "-o", "out.json").output
    assert json.loads((folder / "out.json").read_bytes()) == json.loads((folder / "good.json").read_bytes())


def test_replacing_an_embedded_sbom_is_said():
    assert "in place of" not in run("embed", "a.json", "p.zip", "-o", "p.zip").output
    assert "in place of" in run("embed", "good.json", "p.zip", "-o", "p.zip").output


def test_an_sbom_without_hashes_verifies_nothing(folder):
    (folder / "empty").mkdir()
    outcome = run("verify", "a.json", "--artifacts", "empty")
    assert (outcome.exit_code, "cannot be compared" in outcome.output) == (1, True)


def test_tag_value_has_no_version_that_reads_as_a_date(folder):
    run("create", "p.zip", "-o", "p.spdx")
    versions = [line for line in (folder / "p.spdx").read_text().splitlines() if line.startswith("PackageVersion")]
    assert versions and all(line.endswith("+00:00") for line in versions)


@pytest.fixture
def dist(folder):
    (folder / "dist").mkdir()
    (folder / "dist/tool.js").write_text("exports.a = 1;")
    return folder / "dist"


@pytest.mark.parametrize(
    "command",
    ["create dist --all-files", "fix a.json -s bsi-2.1 --artifacts dist --add-missing"],
    ids=["create", "fix"],
)
def test_the_outputs_of_an_earlier_run_are_not_listed_as_shipped(dist, command):
    arguments = [*command.split(), "-o", "dist/result.json", "--todo", "dist/gaps.xlsx"]
    run(*arguments)
    shutil.copy(dist / "gaps.xlsx", dist / "gaps.answered.xlsx")
    assert run(*arguments).exit_code in (0, 1)
    written = (dist / "result.json").read_text()
    assert "tool.js" in written
    assert "gaps." not in written
    assert "result.json" not in written


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux tells which file standard output goes to")
def test_redirected_output_is_not_listed_as_shipped(dist):
    with (dist / "result.json").open("wb") as stream:
        subprocess.run([sys.executable, "-m", "sbomfit", "create", "dist", "--all-files", "-o", "-"], stdout=stream)
    written = (dist / "result.json").read_text()
    assert "tool.js" in written
    assert "result.json" not in written


needs_dev_stdout = pytest.mark.skipif(sys.platform == "win32", reason="Windows has no /dev/stdout")


@needs_dev_stdout
@pytest.mark.parametrize("name", ["/dev/stdout", "/dev/fd/1", "/proc/self/fd/1", "link"])
def test_a_name_of_standard_output_is_the_same_as_a_dash(folder, name):
    (folder / "link").symlink_to("/dev/stdout")
    outcome = run("convert", "a.json", "--to", "spdx-2.3", "-o", name)
    assert json.loads(outcome.stdout)["spdxVersion"] == "SPDX-2.3"


@needs_dev_stdout
@pytest.mark.parametrize("stream", ["stdout", "stderr"])
def test_a_log_behind_a_standard_stream_keeps_its_earlier_lines(folder, stream):
    (folder / "log").write_text("earlier line\n")
    with (folder / "log").open("a") as log:
        subprocess.run([sys.executable, "-m", "sbomfit", "check", "a.json", "-o", f"/dev/{stream}"], **{stream: log})
    assert (folder / "log").read_text().startswith("earlier line\na.json")
