import base64
import gzip
import io
import json

import pytest
from support import DATA, EXAMPLES, all_findings, changed, example, findings, generated, load

import sbomfit
from sbomfit.formats.syntax import decoding, yamltext

SPDX_ENCODINGS = {
    "lamp.spdx.json": "json",
    "lamp.spdx": "tag-value",
    "lamp.spdx.yaml": "yaml",
    "lamp.spdx.xml": "xml",
    "lamp.spdx.rdf.xml": "rdf-xml",
}
CDX = (EXAMPLES / "bsi-2.1.cdx.json").read_bytes()


@pytest.mark.parametrize(("name", "encoding"), SPDX_ENCODINGS.items())
def test_each_spdx_encoding_gives_the_same_model(name, encoding):
    sbom = sbomfit.load((DATA / name).read_bytes())
    assert (sbom.format.encoding, sbom.valid, sbom.component_count) == (encoding, True, 2)
    assert sbom.primaries[0].version == "1.10"
    assert {(e.source.name, e.relation, e.target.name, e.scope) for e in sbom.edges} == {
        ("lamp", "dependsOn", "wick", "runtime"),
        ("lamp", "contains", "./main.c", None),
    }
    assert all_findings(sbom) == all_findings(sbomfit.load(DATA / "lamp.spdx.json"))


def test_cyclonedx_xml_becomes_the_tree_of_its_json():
    sbom = sbomfit.load(DATA / "lamp.cdx.xml")
    assert sbom.valid and load(sbom.tree).valid
    assert sbom.tree["version"] == 2
    assert sbom.tree["components"][0]["licenses"] == [{"license": {"acknowledgement": "declared", "id": "MIT"}}]
    assert sbom.tree["dependencies"] == [
        {"ref": "lamp", "dependsOn": ["wick"]},
        {"ref": "wick", "dependsOn": ["thread"]},
    ]
    assert sbom.tree["compositions"] == [{"aggregate": "complete", "dependencies": ["lamp"]}]


@pytest.mark.parametrize("name", [*SPDX_ENCODINGS, "lamp.cdx.xml"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_text_encoding_and_line_ends_change_nothing(name, encoding):
    saved = (DATA / name).read_text(encoding="utf-8").replace("\n", "\r\n").encode(encoding)
    assert sbomfit.load(saved).tree == sbomfit.load(DATA / name).tree


def test_xml_in_a_declared_legacy_encoding():
    saved = (DATA / "lamp.cdx.xml").read_text(encoding="utf-8").replace("UTF-8", "ISO-8859-1").encode("latin-1")
    assert sbomfit.load(saved).primaries[0].creators[0].name == "Müller Example"


def statement(predicate):
    return {"_type": "https://in-toto.io/Statement/v1", "predicateType": "x", "predicate": predicate}


def envelope(content, encode=base64.b64encode):
    return {"payloadType": "x", "payload": encode(json.dumps(content).encode()).decode(), "signatures": [{"sig": "x"}]}


@pytest.mark.parametrize(
    ("wrap", "names"),
    [
        (lambda t: {"sbom": t}, ("GitHub wrapper",)),
        (statement, ("in-toto statement",)),
        (lambda t: statement({"Data": json.dumps(t)}), ("in-toto statement",)),
        (lambda t: envelope(t, base64.urlsafe_b64encode), ("DSSE envelope",)),
        (lambda t: {"dsseEnvelope": envelope(statement(t))}, ("Sigstore bundle", "DSSE envelope", "in-toto statement")),
    ],
    ids=["github", "in-toto", "in-toto with the SBOM as text", "dsse", "sigstore"],
)
def test_wrappers(wrap, names):
    sbom = sbomfit.load(io.BytesIO(gzip.compress(json.dumps(wrap(example("cdx"))).encode())))
    assert (sbom.envelopes, sbom.tree) == (("gzip", *names), example("cdx"))


def test_the_one_sbom_among_attestations_is_found():
    lines = [envelope(statement({"builder": {}})), envelope(statement(example("cdx")))]
    assert sbomfit.load("\n".join(map(json.dumps, lines)).encode()).component_count == 6


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b" \n", "the file is empty"),
        (b'{"name": "left-pad", "version": "1.0.0"}', "not an SBOM.*'name', 'version'"),
        (b"[1]", "not an SBOM"),
        (b"<project/>", "root element is 'project'"),
        (b"hello", "starts with 'hello'"),
        (b"PK\x03\x04", "archive cannot be read"),
        (b'{"bomFormat": "CycloneDX",\n "components": [{"na', "line 2, column 18: the JSON is cut off"),
        (b'{"bomFormat": "CycloneDX",\n]', "line 2, column 1: not well-formed JSON"),
        (b'{"bomFormat":\n NaN}', "line 2: not well-formed JSON"),
        (b'{"bomFormat":\n "M\xfcller"}', "line 2: byte 0xFC is not valid UTF-8"),
        ((DATA / "lamp.cdx.xml").read_bytes()[:700], r"line \d+, column \d+: the XML is cut off"),
        (
            b"SPDXVersion: SPDX-2.3\nDocumentComment: <text>a\nb",
            "line 2: the <text> of DocumentComment is never closed",
        ),
        (b"SPDXVersion: SPDX-2.3\nPackageNa", "line 2: the file is cut off"),
        (b"spdxVersion: SPDX-2.3\nname: [a\n", "not well-formed YAML"),
        (gzip.compress(CDX)[:-20], "gzip data is damaged or cut off"),
        (b'{"payloadType": "x", "payload": "!!"}', "not base64"),
        (CDX + CDX, "holds 2 SBOMs"),
        (b'{"bomFormat": "CycloneDX", "specVersion": "2.0"}', "CycloneDX 2.0 is not supported"),
        (b'<!DOCTYPE a [<!ENTITY e "x">]><bom xmlns="http://cyclonedx.org/schema/bom/1.6">&e;</bom>', "entities"),
        (b'{"bomFormat": "CycloneDX", "a":' + b'{"a":' * 400 + b"1" + b"}" * 401, "nested too deeply"),
        (b'{"a":' * 100_000, "nested too deeply"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals_name_file_place_and_cause(tmp_path, content, message):
    (path := tmp_path / "input").write_bytes(content)
    with pytest.raises(sbomfit.ReadError, match=f"input: .*{message}"):
        sbomfit.load(path)


def test_expansion_is_bounded(monkeypatch):
    monkeypatch.setattr(yamltext, "MAX_ALIASED_VALUES", 100)
    monkeypatch.setattr(decoding, "MAX_UNPACKED_BYTES", 100)
    aliases = "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(10))
    with pytest.raises(sbomfit.ReadError, match="aliases expand"):
        sbomfit.load(f"spdxVersion: SPDX-2.3\na0: &a0 x\n{aliases}".encode())
    with pytest.raises(sbomfit.ReadError, match="unpacks to more"):
        sbomfit.load(gzip.compress(CDX))


@pytest.mark.parametrize(
    ("kind", "changes"),
    [
        ("cdx", {"/specVersion": "1.10"}),
        ("spdx2", {"/spdxVersion": "SPDX-2.4"}),
        ("spdx3", {"/@context": "https://spdx.org/rdf/3.1/spdx-context.jsonld"}),
    ],
    ids=["cdx", "spdx2", "spdx3"],
)
def test_a_newer_minor_version_is_read_with_a_note(kind, changes):
    sbom = load(changed(generated(kind), changes))
    assert (sbom.valid, sbom.component_count) == (None, 4)
    assert "newer than" in sbom.notes[0]
    assert findings(sbom, "ntia-2021") == {("format-valid", None)}


def test_spdx3_order_and_inlining_change_nothing():
    tree = example("spdx3")
    graph = tree["@graph"]
    by_id = {element.get("spdxId") or element["@id"]: element for element in graph}
    inlined = set()
    for element in graph:
        if "originatedBy" in element:
            inlined.update(element["originatedBy"])
            element["originatedBy"] = [by_id[name] for name in element["originatedBy"]]
        if "creationInfo" in element:
            element["creationInfo"] = by_id["_:creationinfo"]
    tree["@graph"] = [element for element in reversed(graph[1:]) if element["spdxId"] not in inlined]
    assert all_findings(load(tree)) == all_findings(load(example("spdx3")))


def test_spdx3_expanded_licensing():
    def element(kind, **fields):
        members = {f"expandedlicensing_{key}": value for key, value in fields.items()}
        return {"type": f"expandedlicensing_{kind}", "spdxId": f"urn:x:{kind}", "creationInfo": "_:creation", **members}

    listed = "https://spdx.org/licenses/"
    later = element("OrLaterOperator", subjectLicense=listed + "MPL-1.1")
    addition = element(
        "WithAdditionOperator", subjectExtendableLicense=later, subjectAddition=listed + "LLVM-exception"
    )
    choice = element("DisjunctiveLicenseSet", member=[listed + "MIT", addition])
    sbom = load(changed(generated("spdx3"), {"/@graph/@product-hasConcludedLicense/to": [choice]}))
    assert sbom.valid and not sbom.broken_references
    assert sbom.primaries[0].distribution_licenses[0].text == "MIT OR (MPL-1.1+ WITH LLVM-exception)"


def test_a_long_chain_needs_no_recursion():
    tree = generated("cdx", 3000)
    refs = [entry["ref"] for entry in tree["dependencies"]]
    tree["dependencies"] = [{"ref": a, "dependsOn": [b]} for a, b in zip(refs, refs[1:] + refs[:1], strict=True)]
    assert sbomfit.check(load(tree), "bsi-2.1").conformant


@pytest.mark.parametrize("base", ["https://a]b/", "https://[a/", "https://a\u2100b/"])
def test_rdf_with_a_malformed_base_is_still_read(base):
    rdf = 'xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns="http://spdx.org/rdf/terms#"'
    source = f'<rdf:RDF {rdf} xml:base="{base}"><SpdxDocument rdf:about="#SPDXRef-DOCUMENT"/></rdf:RDF>'
    assert sbomfit.load(source.encode()).uri == base
