"""The public API: what it accepts, what its results offer, and its reference page."""

import inspect
import json
import logging
import runpy
import shutil

import pytest
from builders import zipped
from support import EXAMPLES, ROOT, part, product, run, saved

import sbomfit

APP, GATEWAY = "app.cdx.json", "bsi-2.1.cdx.json"
api_page = runpy.run_path(str(ROOT / "tools/api_page.py"))


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    shutil.copytree(EXAMPLES, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "1790000000")
    statement = {"vulnerability": "CVE-2026-1", "status": "affected", "products": ["pkg:pypi/flask"]}
    saved(tmp_path, "vex.json", {"@context": "https://openvex.dev/ns", "statements": [statement]})
    (tmp_path / "p.zip").write_bytes(zipped({"run.sh": b"#!/bin/sh\n"}))
    sbomfit.keygen("key")
    return tmp_path


def report_of(line):
    return json.loads(run(*line.split(), "--format", "json").stdout)


@pytest.mark.parametrize(
    ("line", "call", "only_in_command"),
    [
        (f"convert {APP} --to spdx-2.3", lambda: sbomfit.convert(APP, "spdx-2.3"), {}),
        (
            f"fix {APP} -s ntia-2021 --facts sbomfit.toml",
            lambda: sbomfit.fix(APP, "ntia-2021", facts="sbomfit.toml"),
            {},
        ),
        ("create p.zip -s bsi-2.1", lambda: sbomfit.create("p.zip", "bsi-2.1"), {}),
        (f"merge {APP} --into {GATEWAY}", lambda: sbomfit.merge(APP, into=GATEWAY), {}),
        (f"link {APP} {GATEWAY}", lambda: sbomfit.link(APP, GATEWAY), {"bundled": []}),
        (f"redact {APP} blinker --reason x", lambda: sbomfit.redact(APP, "blinker", reason="x"), {"vex": []}),
        (f"embed {APP} p.zip", lambda: sbomfit.embed(APP, "p.zip"), {}),
        (f"sign {APP} --key key", lambda: sbomfit.sign(APP, "key"), {}),
    ],
    ids=lambda value: value.split()[0] if isinstance(value, str) else "",
)
def test_a_result_has_the_commands_report_and_its_document(line, call, only_in_command):
    result = call()
    assert result.to_dict("out.json") | only_in_command == report_of(f"{line} -o out.json")
    assert result.sbom.components == sbomfit.load("out.json").components != ()


def test_results_without_a_document_have_the_commands_report():
    assert [sbomfit.check(APP, "bsi-2.1").to_dict()] == report_of(f"check {APP} -s bsi-2.1")["documents"][0]["results"]
    assert sbomfit.diff(APP, GATEWAY).to_dict() == report_of(f"diff {APP} {GATEWAY}")
    assert [hit.to_dict() for hit in sbomfit.find(APP, "flask")] == report_of(f"find flask {APP}")["hits"] != []
    exposure = sbomfit.vex(APP, "vex.json")
    assert exposure.may_be_affected and exposure.to_dict() == report_of(f"vex {APP} vex.json")
    sbomfit.dump(sbomfit.sign(APP, "key", form="detached"), f"{APP}.sig")
    verified = report_of(f"verify {APP} --key key.pub --artifacts p.zip")
    assert verified["signatures"]["status"] == "trusted"
    assert sbomfit.verify_signatures(APP, "key.pub").to_dict() == verified["signatures"]
    assert sbomfit.verify_delivery(APP, "p.zip").to_dict() == verified["delivery"]


def test_components_are_read_only_values():
    (component,) = product(part("app", "2.0")).components
    assert (component.name, component.version, component.purl) == ("app", "2.0", "pkg:generic/app@2.0")
    assert (component.creator, component.licenses) == ("Acme <acme@example.com>", ("MIT",))
    assert list(component.hashes) == ["SHA-512"]
    with pytest.raises(AttributeError):
        component.name = "other"


def test_a_policy_is_accepted_wherever_a_standard_is():
    policy = sbomfit.load_policy("policy.toml")
    fixed = sbomfit.fix(APP, [policy, "ntia-2021"])
    assert fixed.before[0] == sbomfit.check(APP, policy)
    assert [result.standard for result in fixed.after] == [policy.id, "ntia-2021"]
    assert sbomfit.create("p.zip", policy).results[0].standard == sbomfit.merge(APP, policy).results[0].standard


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: sbomfit.check({}, "bsi-2.1"), "sbom must be an Sbom or a path, not dict"),
        (lambda: sbomfit.check(sbomfit.convert(APP, "spdx-2.3"), "bsi-2.1"), "not Conversion; pass its .sbom"),
        (lambda: sbomfit.check(APP, ["bsi-2.1"]), "standard must be a standard's id or a Policy, not list"),
        (lambda: sbomfit.check(APP, "bsi-2.1", resolver="folder"), "resolver must be a Resolver, not str"),
        (lambda: sbomfit.fix(APP, "bsi-2.1", facts={"product": {}}), "facts must be Facts or a path, not dict"),
        (lambda: sbomfit.fix(APP, "bsi-2.1", artifacts=[3]), "artifacts must be a path, not int"),
        (lambda: sbomfit.find(APP, None), "query must be a str"),
        (lambda: sbomfit.load({}), "source must be a path, bytes or a binary stream"),
        (lambda: sbomfit.dump(b"{}", "out.json"), "document must be an Sbom or a result"),
    ],
    ids=["sbom", "result-as-sbom", "standard", "resolver", "facts", "artifacts", "query", "source", "document"],
)
def test_a_wrong_type_is_named(call, message):
    with pytest.raises(TypeError, match=message):
        call()


def test_dump_keeps_the_bytes_of_an_unchanged_sbom(folder):
    (folder / "tight.json").write_text(json.dumps(json.loads((folder / GATEWAY).read_text())))
    fixed = sbomfit.fix("tight.json", "bsi-2.1")
    sbomfit.dump(fixed, "out.json")
    assert not fixed.changed
    assert (folder / "out.json").read_bytes() == (folder / "tight.json").read_bytes()


def test_dump_writes_the_encoding_that_the_name_says_or_refuses(folder):
    sbomfit.dump(sbomfit.fix(APP, "ntia-2021"), "out.xml")
    assert sbomfit.load("out.xml").format.encoding == "xml"
    for document, cause in (
        (sbomfit.convert(APP, "spdx-2.3"), "has no xml form"),
        (sbomfit.sign(APP, "key"), "signature"),
    ):
        with pytest.raises(sbomfit.UsageError, match=cause):
            sbomfit.dump(document, "refused.xml")
    assert not (folder / "refused.xml").exists()


@pytest.mark.parametrize("line", ["--debug fix {}", "fix {} --debug"])
def test_debug_says_why_an_artifact_did_not_match(folder, line):
    metadata = b"Name: Flask\nVersion: 0.1\n"
    (folder / "flask-0.1-py3-none-any.whl").write_bytes(zipped({"flask-0.1.dist-info/METADATA": metadata}))
    arguments = f"{APP} -s ntia-2021 --dry-run --artifacts flask-0.1-py3-none-any.whl"
    assert (
        "does not match the file flask-0.1-py3-none-any.whl, despite the same name: its version is 0.1"
        in run(*line.format(arguments).split()).stderr
    )
    assert "debug" not in run("fix", *arguments.split()).stderr
    assert not logging.getLogger("sbomfit").handlers


def test_the_reference_page_is_current():
    assert (ROOT / "docs/api.md").read_text(encoding="utf-8") == api_page["page"](), "run `make docs`"


@pytest.mark.parametrize("name", [name for name in sbomfit.__all__ if name != "__version__"])
def test_each_public_name_is_documented(name):
    value = getattr(sbomfit, name)
    assert value.__doc__
    parts = api_page["sections"](value)[1]
    if inspect.isfunction(value):
        assert list(api_page["entries"](parts["Args"])) == list(inspect.signature(value).parameters)
        assert "Raises" in parts and ("Returns" in parts or name == "dump")
    elif "Attributes" in parts:
        assert [key for key in api_page["entries"](parts["Attributes"]) if not hasattr(value, key)] == []
