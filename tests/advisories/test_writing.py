"""Our own VEX document: its validity, what it says, and its signature."""

import json
from pathlib import Path

import jsonschema_rs
import pytest
from oracles import assert_valid
from osv_records import REED, exposure, lamp, record, sources, statuses, triage
from support import REMOVE, SHARED, changed, load, needs_shared, run, saved

import sbomfit

FORMATS = ["csaf", "openvex", "cyclonedx"]
RECORDS = [
    record("GHSA-1", aliases=["CVE-2099-0001"], summary="Reed breaks"),
    record("GHSA-1b", name="moss", aliases=["CVE-2099-0001"]),
    record("GHSA-2"),
    record("GHSA-3"),
    record("GHSA-4"),
    record("GO-5", aliases=["CVE-2099-0005", "CVE-2099-0006"]),
    record("GHSA-6"),
]
ANSWERS = [
    "CVE-2099-0001,reed,not_affected,vulnerable_code_cannot_be_controlled_by_adversary,,It reads only our files.",
    "GHSA-2,reed,affected,,Update to lamp 2.1.,Only with the cloud on.",
    "GHSA-3,reed,fixed,,,We patched it.",
    "GO-5,reed,not_affected,,,Never called.",
    "GHSA-6,reed,not_affected,component_not_present",
]
PACKAGES = (REED, "pkg:npm/moss@1.0.0")


def published(folder, to, sbom=None, records=RECORDS, **options):
    return exposure(folder, sbom or lamp(*PACKAGES), *records, triage=triage(folder, *ANSWERS), to=to, **options)


def said(result):
    return [(one.vulnerability, one.ref, one.status, one.detail) for one in result.assessments]


def csaf_validator():
    from csaf import __path__ as csaf_folders

    folder = next(iter(csaf_folders))
    schemas = {path.name: json.loads(path.read_bytes()) for path in Path(folder, "csaf/v20/schema").glob("*.json")}
    main = next(schema for schema in schemas.values() if "csaf_json_schema" in schema.get("$id", ""))
    # The schema refers to those of CVSS by their URL. Our documents have no scores.
    return jsonschema_rs.validator_for(main, retriever=lambda _: {}, validate_formats=True)


def test_csaf_is_valid(tmp_path):
    csaf_validator().validate(json.loads(published(tmp_path, "csaf").content))


@needs_shared
def test_openvex_is_valid(tmp_path):
    schema = json.loads((SHARED / "advisories/vex/openvex-0.2.0/openvex_json_schema.json").read_bytes())
    jsonschema_rs.validate(schema, json.loads(published(tmp_path, "openvex").content), validate_formats=True)


def test_cyclonedx_is_valid_and_points_into_this_version_of_the_sbom(tmp_path):
    content = published(tmp_path, "cyclonedx").content
    assert_valid(sbomfit.load(content))
    links = {target["ref"] for item in json.loads(content)["vulnerabilities"] for target in item["affects"]}
    assert links == {f"urn:cdx:3e671687-395b-41f5-a30f-a58921a69b79/3#{purl}" for purl in PACKAGES}


@pytest.mark.parametrize("with_records", [False, True], ids=["alone", "beside the records"])
@pytest.mark.parametrize("product", [{}, {"purl": "pkg:npm/lamp"}, {"group": "acme"}], ids=str)
@pytest.mark.parametrize("to", FORMATS)
def test_the_document_reads_back_to_the_same_result(tmp_path, to, product, with_records):
    sbom = lamp(*PACKAGES, **product)
    result = published(tmp_path, to, sbom)
    paths = [saved(tmp_path, "vex.json", result), *([tmp_path / "sources"] if with_records else [])]
    read_back = sbomfit.vex(sbom, paths, to=to)
    assert said(read_back) == said(result)
    assert read_back.unmatched == []
    assert said(sbomfit.vex(sbom, saved(tmp_path, "again.json", read_back))) == said(result)


@pytest.mark.parametrize("to", ["csaf", "openvex"])
def test_the_document_clears_nothing_in_another_release(tmp_path, to):
    path = saved(tmp_path, "vex.json", published(tmp_path, to))
    result = sbomfit.vex(lamp(*PACKAGES, version="2.1"), [path, tmp_path / "sources"])
    assert {status for _, status in statuses(result)} == {"under_investigation"}


def test_a_cleared_package_is_also_named_as_trivy_needs_it(tmp_path):
    statements = json.loads(published(tmp_path, "openvex").content)["statements"]
    products = {statement["status"]: [product["@id"] for product in statement["products"]] for statement in statements}
    assert products["not_affected"] == ["pkg:generic/lamp@2.0", REED]
    assert products["affected"] == ["pkg:generic/lamp@2.0"]


@pytest.mark.parametrize("to", FORMATS)
def test_the_document_is_reproducible(tmp_path, monkeypatch, to):
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "1800000000")
    assert published(tmp_path, to).content == published(tmp_path, to, records=RECORDS[::-1]).content


@pytest.mark.parametrize(
    ("stated", "expected"),
    [
        ({"status": "affected", "action_statement": "Update reed."}, {"status": "under_investigation"}),
        ({"status": "not_affected"}, {"status": "not_affected", "impact_statement": "According to 0.json."}),
    ],
    ids=["affected", "not affected"],
)
def test_a_suppliers_statement_is_not_passed_off_as_our_answer(tmp_path, stated, expected):
    statement = {"vulnerability": {"name": "CVE-2099-0001"}, "products": [{"@id": REED}]} | stated
    supplied = {"@context": "https://openvex.dev/ns/v0.2.0", "statements": [statement]}
    (ours,) = json.loads(exposure(tmp_path, lamp(REED), supplied, to="openvex").content)["statements"]
    assert {key: value for key, value in ours.items() if key not in ("vulnerability", "products")} == expected


def test_the_creator_in_the_facts_is_the_publisher(tmp_path):
    (tmp_path / "facts.toml").write_text('[sbom]\ncreator = { name = "Lamps", url = "https://lamps.example" }')
    document = json.loads(published(tmp_path, "csaf", facts=tmp_path / "facts.toml").content)["document"]
    assert document["publisher"] == {"category": "vendor", "name": "Lamps", "namespace": "https://lamps.example"}


@pytest.mark.parametrize(
    ("to", "changes", "message"),
    [
        ("csaf", {"/metadata/manufacturer/url": REMOVE}, "CSAF needs the publisher's URL"),
        ("openvex", {"/metadata/manufacturer": REMOVE}, "needs an author"),
        ("openvex", {"/metadata/component": REMOVE}, "exactly one primary component"),
        ("cyclonedx", {"/serialNumber": REMOVE}, "needs a serial number"),
        ("cyclonedx", {"/components/0/bom-ref": REMOVE}, "needs a bom-ref for reed 1.2.0"),
        ("spdx", {}, "unknown VEX format"),
    ],
)
def test_what_a_format_requires_is_never_made_up(tmp_path, to, changes, message):
    with pytest.raises(sbomfit.UsageError, match=message):
        published(tmp_path, to, load(changed(lamp(*PACKAGES).tree, changes)))


def test_without_a_vulnerability_no_invalid_document_is_written(tmp_path):
    sbom = saved(tmp_path, "sbom.json", lamp("pkg:npm/fern@1.0.0"))
    result = run("vex", sbom, sources(tmp_path, record()), "--to", "csaf", "-o", tmp_path / "vex.json")
    assert (result.exit_code, (tmp_path / "vex.json").exists()) == (0, False)
    assert "no VEX document was written" in result.stderr


@pytest.mark.parametrize("output", ["sbom.json", "triage.csv", "sources/0.json"])
def test_the_document_never_replaces_an_input(tmp_path, output):
    arguments = [saved(tmp_path, "sbom.json", lamp(REED)), sources(tmp_path, record()), "--triage", triage(tmp_path)]
    result = run("vex", *arguments, "--to", "openvex", "-o", tmp_path / output)
    assert result.exit_code == 2
    assert "would overwrite" in result.stderr


@pytest.mark.parametrize("to", FORMATS)
def test_a_signed_document_verifies_until_it_is_changed(tmp_path, to):
    path = saved(tmp_path, "vex.json", published(tmp_path, to))
    sbomfit.keygen(tmp_path / "key")
    in_place = ["-o", path] if to == "cyclonedx" else []
    assert run("sign", path, "--key", tmp_path / "key", *in_place).exit_code == 0
    assert (tmp_path / "vex.json.sig").exists() is (to != "cyclonedx")
    assert run("verify", path, "--key", tmp_path / "key.pub").exit_code == 0
    assert sbomfit.verify_signatures(path, tmp_path / "key.pub").trusted
    path.write_bytes(path.read_bytes().replace(b"Never called", b"Often called"))
    assert run("verify", path, "--key", tmp_path / "key.pub").exit_code == 1


def test_csaf_cannot_hold_a_signature(tmp_path):
    sbomfit.keygen(tmp_path / "key")
    with pytest.raises(sbomfit.UsageError, match="can only get a detached signature"):
        sbomfit.sign(saved(tmp_path, "vex.json", published(tmp_path, "csaf")), tmp_path / "key", form="embedded")
