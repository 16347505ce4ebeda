import base64
import json
import re

import pytest
from oracles import assert_valid
from support import (
    FORMATS,
    each_shared_file,
    load,
    named_edges,
    needs_shared,
    part,
    product,
    rule_result,
    run,
)

import sbomfit

TERMS = {"license": {"name": "LicenseRef-terms", "text": {"content": "Licensed by Hushcorp"}}}
NOTICE = base64.b64encode(b"Contains Secret Sauce").decode()


def recipe(to=None, **fields):
    inner = part("stir.c", type="file", purl="pkg:generic/secret-sauce@4.2#stir.c")
    secret = part("secret-sauce", "4.2", "Hushcorp", licenses=[TERMS], components=[inner])
    secret["externalReferences"] = [{"type": "website", "url": "https://hushcorp.example.com/"}]
    user = part("app", description="Uses Secret_Sauce from /opt/libsecretsauce.so")
    user["externalReferences"] = [{"type": "other", "url": "https://example.com/secret%2Dsauce"}]
    notice = {"license": {"name": "Notice", "text": {"encoding": "base64", "content": NOTICE}}}
    return product(user, secret, part("salt", licenses=[notice]), to=to, **fields)


@pytest.mark.parametrize("to", [None, *FORMATS[1:]])
def test_the_name_is_nowhere_and_version_and_edges_stay(to):
    revised = sbomfit.redact(recipe(to), ["pkg:generic/secret-sauce"], reason="Contract 7")
    assert_valid(revised)
    assert not [
        word
        for word in (b"secret", b"sauce", b"hushcorp", b"stir", NOTICE.lower().encode())
        if word in revised.content.lower()
    ]
    sbom = sbomfit.load(revised.content)
    assert (sbom.valid, sbom.broken_references, revised.notices) == (True, [], [])
    assert named_edges(sbom) == {("app", "redacted"), ("app", "salt"), ("redacted", "redacted")}
    hidden = [(entry.version, entry.redaction, entry.hashes) for entry in sbom.entries if entry.name == "redacted"]
    assert hidden == [("4.2", "Contract 7", ()), ("1.0", "Contract 7", ())]
    assert rule_result(sbom, "framing-3", "component-redaction").status == "pass"


@pytest.mark.parametrize("to", [None, *FORMATS[1:]])
def test_the_hash_stays_if_wanted(to):
    revised = sbomfit.redact(recipe(to), ["salt"], reason="x", keep_hash=True)
    assert part("salt")["hashes"][0]["content"].encode() in revised.content


@pytest.mark.parametrize("to", FORMATS)
def test_the_link_to_its_own_sbom_goes_too(to):
    supplier = product(part("secret"))
    sbom = sbomfit.load(sbomfit.link(product(part("app"), to=to), [supplier]).content)
    assert supplier.uri[9:].encode() not in sbomfit.redact(sbom, ["secret"], reason="x").content


def test_a_short_name_is_replaced_only_as_a_word():
    sbom = product(part("app", description="ssl, openssl"), part("ssl"))
    assert (
        load(json.loads(sbomfit.redact(sbom, ["ssl"], reason="x").content)).primaries[0].description
        == "redacted, openssl"
    )


def test_vulnerabilities_move_to_a_vex_that_points_back(tmp_path):
    found = [{"id": "V-1", "description": "In secret-sauce", "affects": [{"ref": "secret-sauce"}, {"ref": "salt"}]}]
    (source := tmp_path / "in.json").write_bytes(recipe(vulnerabilities=found).content)
    (out := tmp_path / "out").mkdir()
    assert (
        run("redact", source, "secret-sauce", "--reason", "x", "-o", out / "s.json", "--vex", out / "v.json").exit_code
        == 0
    )
    vex = sbomfit.load(out / "v.json")
    assert (vex.valid, b"secret" in vex.content, sbomfit.load(out / "s.json").vulnerabilities) == (True, False, [])
    links = [entry["ref"] for entry in vex.tree["vulnerabilities"][0]["affects"]]
    assert links == [f"urn:cdx:{recipe().uri[9:]}/2#{ref}" for ref in ("redacted", "salt")]
    assert run("check", out / "v.json", "--resolve", out).exit_code == 0


def test_spdx_3_vulnerabilities_move_to_a_document_that_imports_the_packages():
    sbom = product(part("app"), to="spdx-3.0.1")
    package = sbom.primaries[0].node
    common = {"creationInfo": package["creationInfo"]}
    edge = {"from": package["spdxId"], "relationshipType": "hasAssociatedVulnerability", "to": ["urn:x:v"]}
    sbom.tree["@graph"] += [
        {"type": "security_Vulnerability", "spdxId": "urn:x:v", "name": "V-1"} | common,
        {"type": "Relationship", "spdxId": "urn:x:r"} | common | edge,
    ]
    revised = sbomfit.redact(load(sbom.tree), split_vex=True)
    rest, vex = sbomfit.load(revised.content), sbomfit.load(revised.vex)
    assert (rest.vulnerabilities, rest.broken_references, rest.valid) == ([], [], True)
    assert (len(vex.vulnerabilities), vex.broken_references, vex.valid) == (1, [], True)


def test_nothing_is_written_if_a_name_matches_nothing_or_the_input_would_be_lost(tmp_path):
    (source := tmp_path / "in.json").write_bytes(recipe().content)
    for arguments in (
        ("salt", "pepper", "--reason", "x", "-o", tmp_path / "out"),
        ("salt", "-o", tmp_path / "out"),
        ("salt", "--reason", "x", "-o", source),
    ):
        assert run("redact", source, *arguments).exit_code == 2
    assert ([path.name for path in tmp_path.iterdir()], source.read_bytes()) == (["in.json"], recipe().content)


@needs_shared
@pytest.mark.parametrize(
    "path", each_shared_file("corpus/**/*", lambda path: path.suffix != ".tsv" and path.stat().st_size < 150_000)
)
def test_real_sboms_lose_the_name_and_stay_valid(path):
    sbom = sbomfit.load(path)
    names = [entry.name for entry in sbom.entries if entry.role.name == "COMPONENT" and len(entry.name or "") > 6]
    revised = sbomfit.redact(sbom, names[-1:], reason="x", split_vex=True)
    result = sbomfit.load(revised.content)
    texts = re.sub(r'"\w+":', "", (revised.content + (revised.vex or b"")).decode())  # without the keys
    assert not any(name.lower() in texts.lower() for name in names[-1:])
    assert result.valid
    assert len(result.broken_references) <= len(sbom.broken_references)


def test_every_spelling_goes_and_every_reference_follows():
    evidence = {"identity": [{"field": "name", "concludedValue": "Müller Codec"}]}
    app = part("app", description="Müller\n  Codec, M%C3%BCller%20Codec", evidence=evidence)
    found = [{"id": "V", "affects": [{"ref": f"urn:cdx:{product(app).uri[9:]}/1#c1"}]}]
    sbom = product(app, part("Müller Codec", **{"bom-ref": "c1"}), stated={"c1": "incomplete"}, vulnerabilities=found)
    revised = sbomfit.redact(sbom, ["c1"], reason="x", split_vex=True)
    result = sbomfit.load(revised.content)
    assert (b"odec" in revised.content, result.broken_references, result.entries[1].dependency_completeness) == (
        False,
        [],
        "incomplete",
    )
    assert b'/2#redacted"' in revised.vex


def test_a_later_revision_in_spdx_3_keeps_its_graph():
    revised = sbomfit.redact(product(part("app"), part("secret"), version=2, to="spdx-3.0.1"), ["secret"], reason="x")
    assert named_edges(sbomfit.load(revised.content)) == {("app", "redacted")}


@pytest.mark.parametrize(
    ("name", "purl", "bystander"),
    [
        ("example.com/yaml/v3", "pkg:golang/example.com/yaml/v3@1", "pkg:golang/example.com/api/v3@1"),
        ("@lezer/common", "pkg:npm/%40lezer/common@1", "pkg:maven/org.apache/commons-io@1"),
        ("url", "pkg:cargo/url@1", "pkg:cargo/other@1?download_url=file://."),
    ],
    ids=["Go major version", "npm scope", "name in a qualifier"],
)
def test_a_common_word_in_a_name_leaves_other_components_alone(name, purl, bystander):
    sbom = product(part("app"), part(name, purl=purl), part("other", purl=bystander))
    assert sbomfit.load(sbomfit.redact(sbom, [name], reason="x").content).entries[2].purl == bystander


def test_an_spdx_3_graph_without_a_document_keeps_its_packages():
    tree = product(part("app"), part("secret"), to="spdx-3.0.1").tree
    tree["@graph"] = [element for element in tree["@graph"] if element["type"] not in ("SpdxDocument", "software_Sbom")]
    assert named_edges(sbomfit.load(sbomfit.redact(load(tree), ["secret"], reason="x").content)) == {
        ("app", "redacted")
    }


@pytest.mark.parametrize("to", FORMATS)
@pytest.mark.parametrize("kind", ["website", "distribution"])
def test_another_components_address_with_a_hidden_name_is_removed_and_not_rewritten(kind, to):
    other = part("other", externalReferences=[{"type": kind, "url": "https://example.com/secretlib/other"}])
    result = sbomfit.redact(product(part("app"), part("secretlib"), other, to=to), "secretlib", reason="contract")
    assert b"https://example.com/" not in result.content
