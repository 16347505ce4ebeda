import json

import pytest
from oracles import assert_valid
from support import DATA, EXAMPLES, REMOVE, all_findings, changed, example, findings, generated, load, run

import sbomfit
from sbomfit.formats.writing.dump import TARGETS

EVERY_TARGET = [(target, encoding) for target, encodings in TARGETS.items() for encoding in encodings]
SOURCES = [*sorted(EXAMPLES.glob("*.json")), *sorted(DATA.glob("lamp.*"))]
FOO = "/components/@libfoo"


def converted(tree, to, encoding="json"):
    """The result as it reads back, and the kinds of change as `effect what`."""
    conversion = sbomfit.convert(load(tree), to, encoding=encoding)
    result = sbomfit.load(conversion.content)
    assert result.valid
    return result, "\n".join(f"{change.effect} {change.what}" for change in conversion.changes)


def named(sbom, name):
    return next(entry for entry in sbom.entries if entry.name == name)


@pytest.mark.parametrize(("target", "encoding"), EVERY_TARGET)
@pytest.mark.parametrize("path", SOURCES, ids=lambda path: path.name)
def test_every_target_is_valid_and_names_sbomfit(path, target, encoding):
    source = sbomfit.load(path)
    conversion = sbomfit.convert(source, target, encoding=encoding)
    result = sbomfit.load(conversion.content)
    assert (result.valid, result.format, result.broken_references) == (True, conversion.format, [])
    assert [tool.version for tool in result.tools if tool.name == "sbomfit"] == [sbomfit.__version__]
    assert source.tree == sbomfit.load(path).tree
    if encoding in ("json", "xml"):
        assert_valid(conversion)


@pytest.mark.parametrize("kind", ["cdx", "spdx3"])
@pytest.mark.parametrize("target", ["cyclonedx-1.6", "cyclonedx-1.7", "spdx-3.0.1"])
def test_a_conformant_sbom_stays_conformant(kind, target):
    result, _ = converted(example(kind), target)
    assert findings(result, "bsi-2.1") == set()
    assert findings(result, "bsi-2.1", "warning") == findings(load(example(kind)), "bsi-2.1", "warning")
    assert named(result, "libfoo").effective_licenses[0].text == "MIT"


@pytest.mark.parametrize("target", ["spdx-2.2", "spdx-2.3"])
def test_cyclonedx_can_be_made_fit_for_telco(target):
    assert findings(converted(generated("cdx"), target)[0], "telco-1.0") == set()


@pytest.mark.parametrize("encoding", ["json", "tag-value", "yaml"])
def test_spdx2_encodings_lose_nothing(encoding):
    source = sbomfit.load(DATA / "lamp.spdx.json")
    conversion = sbomfit.convert(source, "spdx-2.3", encoding=encoding)
    assert conversion.changes == []
    assert all_findings(sbomfit.load(conversion.content)) == all_findings(source)


SERVICE = {
    "bom-ref": "api",
    "name": "api",
    "authenticated": True,
    "data": [{"flow": "inbound", "classification": "PII"}],
}


def test_what_the_model_does_not_know_survives_in_its_format_and_is_reported_outside():
    tree = changed(example("cdx"), {"/services": [SERVICE], f"{FOO}/tags": ["a"], "/dependencies/1/dependsOn/-": "api"})
    as_xml = sbomfit.convert(load(tree), "cyclonedx-1.7", encoding="xml")
    back = sbomfit.convert(sbomfit.load(as_xml.content), "cyclonedx-1.7")
    assert as_xml.changes == back.changes == []
    assert changed(json.loads(back.content), {"/metadata/tools": REMOVE}) == changed(tree, {"/$schema": REMOVE})
    result, changes = converted(tree, "spdx-3.0.1")
    assert "dropped services" in changes and "dropped components/tags" in changes
    assert named(result, "libfoo").dependency_completeness == "incomplete"  # its edge to the service is gone


def test_a_list_with_a_dangling_edge_does_not_become_none():
    result, changes = converted(changed(example("cdx"), {"/dependencies/2/dependsOn": ["gone"]}), "spdx-3.0.1")
    assert named(result, "libbar").dependency_completeness == "incomplete" and "dropped references" in changes


def test_two_texts_under_one_licence_id_are_a_loss():
    licences = [[{"license": {"name": "LicenseRef-a-b", "text": {"content": body}}}] for body in ("one", "two")]
    tree = changed(generated("cdx"), {f"/components/{n}/licenses": licence for n, licence in enumerate(licences)})
    assert "dropped further texts under one LicenseRef" in converted(tree, "spdx-3.0.1")[1]


def test_two_expressions_do_not_fit_in_1_6():
    licences = [{"expression": "MIT OR Zlib", "acknowledgement": kind} for kind in ("concluded", "declared")]
    result, changes = converted(changed(example("cdx"), {f"{FOO}/licenses": licences}), "cyclonedx-1.6")
    foo = named(result, "libfoo").node
    assert (foo["licenses"], foo["evidence"]["licenses"]) == (licences[:1], licences[1:])
    assert "moved to evidence; CycloneDX 1.7 holds both" in changes


def test_licences_are_combined_as_trees():
    licences = [{"expression": "mit or Zlib"}, {"license": {"id": "0BSD"}}, {"license": {"name": "My Own-Terms"}}]
    result, changes = converted(changed(example("cdx"), {f"{FOO}/licenses": licences}), "spdx-2.3")
    assert named(result, "libfoo").node["licenseConcluded"] == "(MIT OR Zlib) AND 0BSD AND LicenseRef-My.Own.Terms"
    assert "joined with AND" in changes
    assert ("component-license", "libfoo") in findings(result, "bsi-2.0")  # a name has not become an identifier


@pytest.mark.parametrize("via", ["cyclonedx-1.7", "spdx-3.0.1"])
def test_custom_licence_texts_are_carried(via):
    there, _ = converted(sbomfit.load(DATA / "lamp.spdx.json").tree, via)
    back, _ = converted(there.tree, "spdx-2.3")
    assert [(own.id, own.body) for own in back.custom_licenses] == [("LicenseRef-example-own", "Ask first.")]


@pytest.mark.parametrize("via", ["spdx-2.3", "spdx-3.0.1"])
def test_heritage_scope_support_and_links_are_carried(via):
    upstream = {"type": "library", "bom-ref": "up", "name": "up", "version": "1"}
    support = {"name": "cdx:lifecycle:milestone:endOfSupport", "value": "2030-01-01T00:00:00Z"}
    link = {"type": "bom", "url": "urn:cdx:5d0c7c0e-6f0b-4b53-9a57-2f6c1b8e4a11/1"}
    additions = {
        f"{FOO}/pedigree": {"ancestors": [upstream]},
        f"{FOO}/properties/-": support,
        f"{FOO}/scope": "optional",
    }
    tree = changed(example("cdx"), additions | {"/components/@libbar/externalReferences/-": link, "/version": 3})
    back, _ = converted(converted(tree, via)[0].tree, "cyclonedx-1.7")
    foo = named(back, "libfoo")
    assert (foo.node["pedigree"]["ancestors"][0]["name"], foo.scope, foo.end_of_life) == (
        "up",
        "optional",
        support["value"],
    )
    assert named(back, "libbar").link("bom").url == link["url"]
    assert named(back, "glibc").provided
    assert (back.uri, back.version, back.types) == (tree["serialNumber"], "3", ("build",))
    assert foo.ref.removeprefix("SPDXRef-") == "libfoo"


@pytest.mark.parametrize(
    ("kind", "target", "pointer", "wrong", "right"),
    [
        ("cdx", "cyclonedx-1.6", "/metadata/timestamp", "2026-01-15 11:00:00+01:00", "2026-01-15T10:00:00Z"),
        ("cdx", "cyclonedx-1.6", "/components/0/hashes/0/alg", "sha256", "SHA-256"),
        ("cdx", "cyclonedx-1.6", "/components/0/manufacturer", [{"name": "V"}], {"name": "V"}),
        ("cdx", "cyclonedx-1.6", "/components/0/version", 2, "2"),
        (
            "cdx",
            "cyclonedx-1.6",
            "/components/0/externalReferences/0/url",
            "git@example.com:a",
            "ssh://git@example.com/a",
        ),
        ("spdx2", "spdx-2.3", "/creationInfo/created", "2026-01-15T10:00:00.123Z", "2026-01-15T10:00:00Z"),
        ("spdx2", "spdx-2.3", "/relationships/1/relationshipType", "dependsOn", "DEPENDS_ON"),
        ("spdx2", "spdx-2.3", "/packages/0/downloadLocation", REMOVE, "NOASSERTION"),
        (
            "spdx3",
            "spdx-3.0.1",
            "/@graph/@pkg0/externalIdentifier/0/externalIdentifierType",
            "packageURL",
            "packageUrl",
        ),
        ("spdx3", "spdx-3.0.1", "/@graph/@pkg0/externalIdentifier/0/type", REMOVE, "ExternalIdentifier"),
        ("spdx3", "spdx-3.0.1", "/@graph/@pkg0-file/type", "software_SoftwareArtifact", "software_File"),
        ("spdx3", "spdx-3.0.1", "/@graph/@pkg0-file/creationInfo", REMOVE, "_:creation"),
    ],
    ids=[
        "cdx timestamp with an offset",
        "cdx algorithm in lower case",
        "cdx list in place of an object",
        "cdx number in place of a text",
        "cdx scp-style URL",
        "spdx2 fractions of a second",
        "spdx2 relationship in camel case",
        "spdx2 no download location",
        "spdx3 identifier type in the wrong case",
        "spdx3 identifier without a class",
        "spdx3 abstract class for a file",
        "spdx3 no creation info",
    ],
)
def test_plain_faults_are_mended(kind, target, pointer, wrong, right):
    result, changes = converted(changed(generated(kind), {pointer: wrong}), target)
    assert result.tree == converted(changed(generated(kind), {pointer: right}), target)[0].tree
    assert changes.startswith("mended")


def test_iris_become_uris():
    tree = changed(generated("cdx"), {"/components/0/externalReferences/0/url": "https://bücher.example/ä"})
    assert named(converted(tree, "spdx-2.3")[0], "pkg0").links[0].url == "https://xn--bcher-kva.example/%C3%A4"


def test_illegal_and_duplicate_ids_are_renamed_with_their_uses():
    tree = json.loads(json.dumps(generated("spdx2")).replace("SPDXRef-pkg1", "SPDXRef-a_b"))
    tree["packages"].append(tree["packages"][1] | {"name": "twin"})
    result, _ = converted(tree, "spdx-2.3")
    assert [entry.ref for entry in result.entries][2:] == ["SPDXRef-a-b", "SPDXRef-pkg2", "SPDXRef-pkg0-2"]
    assert len(result.edges) == len(load(tree).edges) and not result.broken_references


def test_signatures_that_would_break_are_removed_and_others_stay():
    signature = {"algorithm": "ES256", "value": "AAAA"}
    signed = {"/signature": signature, f"{FOO}/signature": signature, "/components/@glibc/signature": signature}
    result, changes = converted(changed(example("cdx"), signed), "cyclonedx-1.6")
    assert [entry.name for entry in result.entries if "signature" in entry.node] == ["libfoo"]
    assert result.signature is None and changes.count("would break") == 2


def test_what_only_the_xsd_rejects_is_dropped_and_reported():
    result, changes = converted(changed(generated("cdx"), {"/components/0/cpe": "no cpe"}), "cyclonedx-1.6", "xml")
    assert changes == "dropped components/cpe: no place in XML"
    assert "cpe" not in named(result, "pkg0").node


def test_text_stays_text_in_tag_value():
    tree = changed(
        generated("spdx2"), {"/packages/0/copyrightText": "a</text>\nPackageName: x", "/packages/0/name": "a\nb"}
    )
    result, changes = converted(tree, "spdx-2.3", "tag-value")
    assert result.component_count == 4 and "altered to fit tag-value" in changes


@pytest.mark.parametrize("target", ["spdx-2.3", "spdx-3.0.1"])
def test_output_is_reproducible(monkeypatch, target):
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "1700000000")
    tree = changed(generated("cdx"), {"/serialNumber": REMOVE, "/metadata/timestamp": REMOVE})
    first, second = (sbomfit.convert(load(tree), target).content for _ in range(2))
    assert first == second and sbomfit.load(first).timestamp == "2023-11-14T22:13:20Z"


def test_the_command(tmp_path):
    source, output = EXAMPLES / "bsi-2.1.cdx.json", tmp_path / "out.spdx"
    outcome = run("convert", source, "--to", "spdx-2.3", "-o", output, "--strict", "--format", "json")
    assert outcome.exit_code == 1 and sbomfit.load(output).format.encoding == "tag-value"
    assert {"effect": "dropped", "what": "effective licences", "count": 1, "example": "libfoo: MIT"} in json.loads(
        outcome.stdout
    )["changes"]
    piped = run("convert", source, "--to", "cyclonedx-1.7", "-o", "-", "--strict")
    assert piped.exit_code == 0 and json.loads(piped.stdout) and "nothing was lost" in piped.stderr
    refused = run("convert", source, "--to", "spdx-3.0.1", "-o", tmp_path / "out.xml")
    assert refused.exit_code == 2 and "not as xml" in refused.stderr and not (tmp_path / "out.xml").exists()


def test_files_without_a_checksum_become_packages_and_the_others_stay():
    tree = generated("spdx2", 1)
    tree["files"] = [{"SPDXID": f"SPDXRef-{name}", "fileName": name} for name in "abc"]
    tree["files"][1]["checksums"] = [{"algorithm": "SHA1", "checksumValue": "a" * 40}]
    written = json.loads(sbomfit.convert(load(tree), "spdx-2.3").content)
    assert [package["name"] for package in written["packages"][2:]] == ["a", "c"]
    assert [file["fileName"] for file in written["files"]] == ["b"]


def test_a_snippet_keeps_its_file_ranges_and_texts_in_spdx_3():
    tree = json.loads(sbomfit.convert(EXAMPLES / "app.cdx.json", "spdx-2.3").content)
    checksums = [{"algorithm": "SHA1", "checksumValue": "ab" * 20}]
    tree["files"] = [{"SPDXID": "SPDXRef-f", "fileName": "./a.c", "checksums": checksums}]
    ranges = [
        {end: {"reference": "SPDXRef-f", unit: at} for end, at in (("startPointer", first), ("endPointer", last))}
        for unit, first, last in (("offset", 10, 90), ("lineNumber", 2, 5))
    ]
    snippet = {"SPDXID": "SPDXRef-s", "name": "sort", "snippetFromFile": "SPDXRef-f", "copyrightText": "Acme"}
    tree["snippets"] = [snippet | {"ranges": ranges}]
    converted = sbomfit.convert(load(tree), "spdx-3.0.1")
    assert_valid(converted)
    named = {element.get("name"): element for element in json.loads(converted.content)["@graph"]}
    written = named["sort"]
    spans = [written[f"software_{unit}Range"] for unit in ("byte", "line")]
    assert [(span["beginIntegerRange"], span["endIntegerRange"]) for span in spans] == [(10, 90), (2, 5)]
    assert (written["software_snippetFromFile"], written["software_copyrightText"]) == (
        named["./a.c"]["spdxId"],
        "Acme",
    )


@pytest.mark.parametrize(
    ("pointer", "value", "line"),
    [
        ("/name", "NOASSERTION", "DocumentName: noassertion"),
        ("/packages/1/name", "NOASSERTION", "PackageName: noassertion"),
        ("/packages/1/packageFileName", "NONE", "PackageFileName: none"),
        ("/packages/1/versionInfo", "NOASSERTION", "PackageVersion: noassertion"),
        ("/packages/1/versionInfo", "2026-01-02T03:04:05Z", "PackageVersion: 2026-01-02T03:04:05+00:00"),
    ],
    ids=["document name", "name", "filename", "version", "time as version"],
)
def test_tag_value_has_no_keyword_where_spdx_tools_wants_text(pointer, value, line):
    source = load(changed(generated("spdx2"), {pointer: value}))
    conversion = sbomfit.convert(source, "spdx-2.3", encoding="tag-value")
    assert f"\n{line}\n" in conversion.content.decode()
    assert conversion.lossless
    errors = [rule_id for rule_id, _ in findings(sbomfit.load(conversion.content), "ntia-2021")]
    assert errors == [rule_id for rule_id, _ in findings(source, "ntia-2021")]


@pytest.mark.parametrize(
    ("expression", "is_named"),
    [("MIT OR GPL-2.0-with-classpath-exception", True), ("GPL-2.0-only WITH Classpath-exception-2.0", False)],
    ids=["deprecated id", "with an exception"],
)
def test_a_valid_licence_that_spdx_tools_rejects_is_kept_and_named(expression, is_named):
    tree = changed(generated("spdx2"), {"/packages/1/licenseConcluded": expression})
    result, changes = converted(tree, "spdx-2.3", "json")
    assert expression in result.content.decode()
    assert ("spdx-tools takes for exceptions" in changes) == is_named
