"""`check` ends with a command that runs, and with a forecast that `fix` keeps."""

import shlex
import shutil

import pytest
from generated_sboms import generated_sbom
from support import (
    EXAMPLES,
    FORMATS,
    changed,
    each_shared_file,
    generated,
    load,
    part,
    product,
    rule_result,
    run,
    saved,
)
from systems import IS_WINDOWS

import sbomfit
from sbomfit.operations.check.outlook import Input, inputs_needed
from sbomfit.standards import NEWEST


@pytest.fixture(autouse=True)
def in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_report_ends_with_the_counts_and_the_command():
    shutil.copy(EXAMPLES / "app.cdx.json", ".")
    lines = run("check", "app.cdx.json", "-s", "bsi-2.1").output.splitlines()
    assert "can close 9 failing rules: 1 from the document, 7 from the shipped files, 1 from facts" in lines[-4]
    assert lines[-2].split()[:3] == ["sbomfit", "init", "app.cdx.json"]
    assert lines[-1].startswith("    sbomfit fix app.cdx.json -s bsi-2.1 --artifacts SHIPPED")


@pytest.mark.parametrize(
    "name", ["sbom.json", "my $(sbom); it's.json", "-o.json"], ids=["plain", "shell-syntax", "dash"]
)
def test_the_command_runs_as_it_is_printed(tmp_path, name):
    tree = product(part("app"), part("lib"), dependencies=[], compositions=[]).tree
    saved(tmp_path, name, tree)
    line = run("check", "-s", "bsi-2.1", "--", name).output.splitlines()[-1]
    if IS_WINDOWS:
        line = line.replace("''", r"'\''")  # PowerShell doubles a quote where a POSIX shell escapes it
    command = shlex.split(line)
    assert "--artifacts" not in command and run(*command[1:]).exit_code == 0
    assert sbomfit.check(command[-1], "bsi-2.1").conformant


def test_the_output_is_named_for_the_format_that_the_standard_takes():
    assert run("check", EXAMPLES / "app.cdx.json", "-s", "telco-1.1").output.endswith("-o app.fixed.spdx.json\n")
    assert "Next" not in run("check", EXAMPLES / "bsi-2.1.cdx.json", "-s", "bsi-2.1").output


def test_the_errors_of_an_undescribed_file_are_one_but_a_malformed_value_stands_apart(tmp_path):
    def headings(**fields):
        path = saved(tmp_path, "sbom.json", product(part("app"), part("lib", properties=[], **fields)))
        return [line for line in run("check", path, "-s", "bsi-2.1").output.splitlines() if line.startswith("error")]

    (heading,) = headings(hashes=[])
    assert heading.count("component-") == 5
    assert len(headings(hashes=[{"alg": "SHA-512", "content": "a" * 64}])) == 2


def test_advice_names_no_other_format():
    cyclonedx = product(part("app"))
    remedies = [rule.remedy for standard in NEWEST for rule in sbomfit.check(cyclonedx, standard).rules]
    assert [text for text in remedies if "in SPDX" in text or "DEPENDS_ON" in text] == []
    spdx = load(sbomfit.convert(cyclonedx, "spdx-2.3").sbom.tree)
    assert "'Organization: Name" in rule_result(spdx, "bsi-2.1", "sbom-creator").remedy


@pytest.mark.parametrize(
    "path", each_shared_file("corpus/*.*", lambda p: p.stat().st_size < 60_000 and "INDEX" not in p.name)
)
@pytest.mark.parametrize("standard", NEWEST)
def test_what_is_promised_from_the_document_alone_is_closed(path, standard):
    sbom = sbomfit.load(path)
    fixed = sbomfit.fix(sbom, standard)
    promised = {rule for rule, source in inputs_needed(sbom, fixed.before).items() if source is Input.DOCUMENT}
    left = {rule.id for rule in fixed.after[0].rules if rule.status == "fail"}
    assert promised & left <= {"no-vulnerabilities"}


@pytest.mark.parametrize("seed", range(25))
@pytest.mark.parametrize("format_name", FORMATS)
def test_the_forecast_is_kept_for_generated_sboms(seed, format_name):
    sbom = generated_sbom(seed, format_name)
    for standard in ("bsi-2.1", "framing-3", "telco-1.2"):
        fixed = sbomfit.fix(sbom, standard)
        promised = {rule for rule, source in inputs_needed(sbom, fixed.before).items() if source is Input.DOCUMENT}
        assert promised.isdisjoint(rule.id for rule in fixed.after[0].rules if rule.status == "fail")


def test_no_edge_is_promised_to_a_component_that_fix_leaves_unlinked():
    tree = generated("spdx2", 1)
    product_id, other_id = (package["SPDXID"] for package in tree["packages"])
    relationships = [
        {"spdxElementId": "SPDXRef-DOCUMENT", "relationshipType": "DESCRIBES", "relatedSpdxElement": product_id},
        {"spdxElementId": product_id, "relationshipType": "VARIANT_OF", "relatedSpdxElement": other_id},
    ]
    sbom = load(changed(tree, {"/relationships": relationships}))
    assert inputs_needed(sbom, [sbomfit.check(sbom, "ntia-2021")])["component-dependencies"] is Input.FACTS
