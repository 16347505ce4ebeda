import base64
import json
import re

import pytest
from oracles import assert_valid
from support import (
    FORMATS,
    each_shared_file,
    entry,
    load,
    named_edges,
    needs_shared,
    part,
    product,
    rule_result,
    run,
    saved,
)

import sbomfit
from sbomfit.model.component import Role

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


def described(text, name, **fields):
    """A product that mentions `text`, with a component of that name and the bom-ref `c1`."""
    hidden = {"type": "library", "bom-ref": "c1", "name": name, "version": "2.0"} | fields
    return product(part("app", description=text), hidden)


@pytest.mark.parametrize(
    ("name", "spelling"),
    [
        pytest.param("com.kestrel:tinderbox", "com.kestrel:tinderbox", id="colon"),
        pytest.param("com.kestrel:tinderbox", "Tinderbox", id="Maven artifact alone"),
        pytest.param("Flint (fast) & Steel", "flint (fast) &amp; steel", id="brackets and HTML entity"),
        pytest.param("flint~steel!box", "flint~steel!box", id="other punctuation"),
        pytest.param("@kestrel/tinder", "kestrel%252Ftinder", id="percent-encoded twice"),
        pytest.param("tinderbox", "%74inder%62ox", id="percent-encoded letters"),
        pytest.param("Zünder", "Z\\u00fcnder", id="JSON escape"),
        pytest.param("Zünder", "Z&#252;nder", id="character reference"),
        pytest.param("Zünder", "Zu\u0308nder", id="combining accent"),
        pytest.param("tinderbox", "Tinder Box", id="split into words"),
        pytest.param("火口", "火口", id="Chinese"),
    ],
)
def test_a_name_is_replaced_in_any_spelling(name, spelling):
    revised = sbomfit.redact(described(f"Uses {spelling}.", name), "c1", reason="x")
    assert revised.sbom.primaries[0].description == "Uses redacted."


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        pytest.param("tinderbox", "C:\\tinderbox", "C:\\redacted", id="backslash that is no escape"),
        pytest.param("ssl", "a\\nssl%20b", "a\\nredacted%20b", id="short name between escapes"),
        pytest.param("isarray", "This is arrayed", "This is arrayed", id="letters in a row by chance"),
    ],
)
def test_only_the_name_is_replaced(name, text, expected):
    assert sbomfit.redact(described(text, name), "c1", reason="x").sbom.primaries[0].description == expected


@pytest.mark.parametrize(
    ("field", "value"), [("cpe", "cpe:2.3:a:kestrel:flint:2.0:*:*:*:*:*:*:*"), ("swhid", ["swh:1:cnt:" + "5a" * 20])]
)
def test_an_identifier_without_the_name_is_replaced_too(field, value):
    identifier = value if field == "cpe" else value[0]
    revised = sbomfit.redact(described(identifier, "tinderbox", **{field: value}), "c1", reason="x")
    assert revised.sbom.primaries[0].description.rstrip(":*") == "redacted"


def test_a_swid_tag_with_a_hidden_name_is_dropped_from_a_component_without_a_purl():
    other = {"type": "library", "bom-ref": "other", "name": "other", "swid": {"tagId": "tinderbox-2", "name": "other"}}
    revised = sbomfit.redact(product(part("app"), part("tinderbox"), other), "tinderbox", reason="x")
    assert entry(revised, "other").identifiers == ()


def test_a_name_as_the_type_of_an_spdx_reference_is_replaced():
    tree = product(part("app"), part("tinderbox"), to="spdx-2.3").tree
    reference = {"referenceCategory": "OTHER", "referenceType": "tinderbox", "referenceLocator": "7"}
    tree["packages"][0]["externalRefs"].append(reference)
    assert b"tinderbox" not in sbomfit.redact(load(tree), "tinderbox", reason="x").content


def test_a_name_that_cannot_be_replaced_is_located_and_nothing_is_written(tmp_path):
    tree = product(part("app"), part("tinderbox"), to="spdx-3.0.1").tree
    package = next(element for element in tree["@graph"] if element.get("name") == "app")
    package["extension"] = [{"type": "https://example.com/Build", "tinderboxFlags": "-O2"}]
    outcome = run("redact", saved(tmp_path, "in.json", tree), "tinderbox", "--reason", "x", "-o", tmp_path / "out.json")
    assert (outcome.exit_code, (tmp_path / "out.json").exists()) == (2, False)
    assert re.search(r"'tinderbox' at /@graph/\d+/extension/0/tinderboxFlags", outcome.stderr)


@pytest.mark.parametrize("to", FORMATS)
@pytest.mark.parametrize(
    "name", ["path", "version", "library", "license", "generic", "purl", "tool", "organization", "document", "redact"]
)
def test_a_name_that_is_also_a_word_of_the_format_leaves_the_others_intact(name, to):
    other = part("other", properties=[{"name": "sbomfit:path", "value": "lib/other.so"}])
    revised = sbomfit.redact(product(part("app"), part(name), other, to=to), name, reason="x")
    assert_valid(revised)
    kept = entry(revised, "other")
    assert (kept.path, kept.purl, kept.redaction) == ("lib/other.so", "pkg:generic/other@1.0", None)
    assert (kept.creators[0].name, kept.license_texts, revised.sbom.broken_references) == ("Acme", ["MIT"], [])


def test_a_renamed_component_that_stays_is_reported():
    revised = sbomfit.redact(product(part("app"), part("tinderbox"), part("tinderbox-cli")), "tinderbox", reason="x")
    renamed = [change.example for change in revised.changes if change.what.startswith("names of other components")]
    assert (entry(revised, "redacted-cli").redaction, renamed) == (None, ["tinderbox-cli 1.0"])


def built_from(source, to):
    """A product with the package `libflint`, which names its source package in every place that scanners read."""
    trivy = [{"name": f"aquasecurity:trivy:Src{key}", "value": v} for key, v in (("Name", source), ("Version", "1.0"))]
    library = part("libflint", purl=f"pkg:deb/debian/libflint@1.0?arch=amd64&upstream={source}", properties=trivy)
    return product(part("app"), library, part("tinderbox"), to=to)


@pytest.mark.parametrize("to", FORMATS)
def test_a_hidden_package_does_not_name_its_source_package(to):
    assert b"quarry" not in sbomfit.redact(built_from("quarry", to), "libflint", reason="x").content


@pytest.mark.parametrize("to", FORMATS)
def test_a_hidden_source_package_is_dropped_and_the_rest_of_the_purl_stays(to):
    library = entry(sbomfit.redact(built_from("tinderbox", to), "tinderbox", reason="x"), "libflint")
    assert (library.source_package, library.purl) == (None, "pkg:deb/debian/libflint@1.0?arch=amd64")


@pytest.mark.parametrize("hidden", ["tinderbox", "flint"], ids=["parent", "part"])
def test_a_part_at_the_top_level_stays_in_its_parent(hidden):
    inner = part("flint", properties=[{"name": "sbomfit:part-of", "value": "tinderbox"}])
    edges = [{"ref": "app", "dependsOn": ["tinderbox"]}, {"ref": "tinderbox", "dependsOn": ["flint"]}]
    revised = sbomfit.redact(product(part("app"), part("tinderbox"), inner, dependencies=edges), hidden, reason="x")
    _, parent, child = revised.sbom.entries
    assert [(edge.source, edge.target) for edge in revised.sbom.edges if edge.relation == "contains"] == [
        (parent, child)
    ]
    assert hidden.encode() not in revised.content


@pytest.mark.parametrize("to", FORMATS)
def test_a_hidden_distribution_stays_expanded_information(to):
    mark = {"name": "sbomfit:expanded-information", "value": "true"}
    system = {"type": "operating-system", "bom-ref": "os", "name": "kestrelos", "version": "3", "properties": [mark]}
    revised = sbomfit.redact(product(part("app"), system, to=to), "kestrelos", reason="x")
    assert entry(revised, "redacted").role is Role.DISTRIBUTION
