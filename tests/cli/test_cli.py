import json
import subprocess
import sys

import pytest
from support import EXAMPLES, changed, generated, run

from sbomfit.standards import RULES, STANDARDS

GOOD, POOR = EXAMPLES / "bsi-2.1.cdx.json", EXAMPLES / "app.cdx.json"


@pytest.mark.parametrize(
    ("arguments", "code"),
    [
        ([GOOD, "-s", "bsi-2.1"], 0),
        ([GOOD, "-s", "bsi-2.1", "--fail-on", "warning"], 1),
        ([GOOD, "-s", "bsi-2.1", "-s", "telco-1.0"], 1),
        ([POOR, "-s", "bsi-2.1", "--fail-on", "never"], 0),
        ([POOR], 0),
        ([POOR, "-s", "bsi-3"], 2),
        (["missing.json", "--fail-on", "never"], 2),
        ([GOOD, "-o", "missing/report.txt"], 2),
    ],
    ids=[
        "conforms",
        "fail-on-warning",
        "one-standard-fails",
        "fail-on-never",
        "no-standard",
        "unknown-standard",
        "missing-input",
        "unwritable-output",
    ],
)
def test_exit_codes(arguments, code):
    assert run("check", *arguments).exit_code == code


def test_without_a_standard_only_invalidity_fails():
    outcome = run("check", "-", stdin=json.dumps(changed(generated("cdx"), {"/version": "one"})))
    assert outcome.exit_code == 1
    assert "/version: 'one' is not of type integer" in outcome.stdout
    assert sum(line.startswith(("  bsi-2.1", "  cisa-2026")) for line in outcome.stdout.splitlines()) == 2


def test_the_json_report():
    report = json.loads(run("check", POOR, "-s", "bsi-2.1", "--format", "json").stdout)
    (document,) = report["documents"]
    assert report["report_version"] == 1
    expected = {"error": None, "format": "cyclonedx", "spec_version": "1.6", "encoding": "json", "valid": True}
    assert document.items() >= (expected | {"components": 8}).items()
    rule = next(rule for rule in document["results"][0]["rules"] if rule["id"] == "component-hash")
    assert (rule["clause"], rule["status"], rule["checked"]) == ("5.2.2", "fail", 8)
    assert rule["findings"][0] == {
        "severity": "error",
        "component": {"ref": "root-component", "name": "app", "version": "1.0.0"},
        "pointer": "/metadata/component",
        "message": "has no hash",
        "waived": None,
    }


def test_in_a_folder_one_bad_file_does_not_stop_the_others(tmp_path):
    (tmp_path / "a.json").write_bytes(GOOD.read_bytes()[:500])
    (tmp_path / "b.json").write_bytes(GOOD.read_bytes())
    (tmp_path / "package.json").write_text('{"name": "x"}')
    outcome = run("check", tmp_path, "-s", "bsi-2.1", "--format", "json")
    first, second = json.loads(outcome.stdout)["documents"]
    assert outcome.exit_code == 2
    assert "cut off" in first["error"] and not first["results"]
    assert second["results"][0]["conformant"]
    assert "skipped" in outcome.stderr and "package.json" in outcome.stderr


def test_the_text_report_fits_a_screen_and_verbose_lists_all():
    tree = generated("cdx", 1000)
    tree["components"] = [{key: c[key] for key in ("type", "bom-ref", "name")} for c in tree["components"]]
    lines = run("check", "-", "-s", "bsi-2.1", stdin=json.dumps(tree)).stdout.splitlines()
    assert "does not conform to bsi-2.1" in lines[0]
    assert len(lines) <= 40
    assert any(line.startswith("    1,000 of 1,001 components: pkg0") for line in lines)
    assert run("check", "-", "-s", "bsi-2.1", "-v", stdin=json.dumps(tree)).stdout.count("has no hash") == 1000


@pytest.mark.parametrize("flags", [[], ["-v"]], ids=["brief", "verbose"])
def test_a_documents_text_cannot_steer_the_terminal(flags):
    tree = changed(generated("cdx"), {"/components/0/name": "a\x1b[2J\nb\u202e", "/components/0/version": ""})
    assert r"a\x1b[2J\nb\u202e" in run("check", "-", "-s", "ntia-2021", *flags, stdin=json.dumps(tree)).stdout


def test_a_report_goes_whole_to_its_file(tmp_path):
    outcome = run("check", GOOD, "-s", "bsi-2.1", "-o", tmp_path / "report.txt")
    assert outcome.stdout == ""
    assert [path.name for path in tmp_path.iterdir()] == ["report.txt"]
    assert (tmp_path / "report.txt").read_text() == run("check", GOOD, "-s", "bsi-2.1").stdout


def test_standards_and_explain():
    assert [line.split()[0] for line in run("standards").stdout.splitlines()] == list(STANDARDS)
    assert "an excerpt" in run("standards", "fda-2026").stdout
    assert all(run("explain", rule).stdout.startswith(rule) for rule in RULES)
    assert json.loads(run("explain", "component-hash", "--format", "json").stdout)["standards"][0]["clause"] == "5.2.2"
    assert "did you mean 'component-license'" in run("explain", "component-licence").stderr


def test_as_a_process():
    command = [sys.executable, "-m", "sbomfit", "check", "-", "-s", "bsi-2.1"]
    process = subprocess.run(command, input=POOR.read_bytes(), capture_output=True)
    assert (process.returncode, process.stderr) == (1, b"")
    assert process.stdout.startswith(b"- does not conform")
