import jsonschema_rs
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import DATA, REMOVE, changed, documents_to_damage, generated, load, places

import sbomfit
from sbomfit.formats.spdx3.schemas import violations_of
from sbomfit.formats.syntax.json_schema import read_schema
from sbomfit.model.package_data import data_file
from sbomfit.standards import STANDARDS

CODE = {"packageVerificationCodeValue": "1" * 40}
OTHER_VALUES = [REMOVE, None, True, 7, 1.5, "", "x", "_:b", "a:b", [], ["x"], [[]], [{}], {}, {"type": "Person"}]


@pytest.mark.parametrize(
    ("kind", "pointer", "value", "message"),
    [
        ("cdx", "/metadata/timestamp", "yesterday", "'yesterday' is not a valid date-time"),
        ("cdx", "/components/0/manufacturer", [{"name": "x"}], "a list is not of type object"),
        ("cdx", "/components/0/licenses/0/acknowledgement", "guess", "'guess' is not one of declared, concluded"),
        ("spdx2", "/creationInfo/created", "2026-01-15T10:00:00.5Z", "YYYY-MM-DDThh:mm:ssZ"),
        ("spdx2", "/creationInfo/created", "2026-02-30T10:00:00Z", "is not a real date and time"),
        ("spdx2", "/packages/1/supplier", "Vendor", "does not start with 'Person:'"),
        ("spdx2", "/packages/1/packageVerificationCode", CODE, "filesAnalyzed is false"),
        ("spdx2", "/documentNamespace", "https://example.com/a#b", "without '#'"),
        ("spdx3", "/@graph/0/created", "2026-01-15T10:00:00+01:00", "YYYY-MM-DDThh:mm:ssZ"),
        ("spdx3", "/@graph/2/software_sbomType/0", "Build", "'Build' is not one of"),
        ("spdx3", "/@graph/3/type", "software_SoftwareArtifact", "not a concrete SPDX class"),
    ],
)
def test_a_violation_names_its_place(kind, pointer, value, message):
    (violation,) = load(changed(generated(kind), {pointer: value})).violations
    assert violation.pointer == pointer
    assert message in violation.message


@pytest.mark.parametrize(
    ("kind", "changes", "valid"),
    [
        ("cdx", {"/metadata/component/isExternal": True, "/specVersion": "1.7"}, False),
        ("cdx", {"/components/0/cpe": "any text", "/dependencies/0/dependsOn": ["missing"]}, True),
        ("cdx", {"/specVersion": REMOVE}, False),
        ("spdx2", {"/spdxVersion": "SPDX-2.2", "/relationships/1/relationshipType": "AMENDS"}, True),
        ("spdx2", {"/packages/0/externalRefs/0/referenceCategory": "PACKAGE_MANAGER"}, True),
        ("spdx2", {"/spdxVersion": "SPDX-2.1"}, True),
        ("spdx2", {"/spdxVersion": "SPDX-2.2", "/packages/0/copyrightText": REMOVE}, False),
        ("spdx3", {"/@graph/@pkg0/name": REMOVE}, False),
        ("spdx3", {"/@graph/@pkg0-dependsOn/to/-": "NoneElement"}, False),
        ("spdx3", {"/@context": "https://spdx.org/rdf/3.0.0/spdx-context.jsonld"}, True),
    ],
    ids=[
        "cdx external primary component",
        "cdx free-text cpe and dangling reference",
        "cdx without specVersion",
        "spdx 2.2 AMENDS",
        "spdx2 category with underscore",
        "spdx 2.1",
        "spdx 2.2 without copyright",
        "spdx3 package without name",
        "spdx3 NoneElement beside other targets",
        "spdx 3.0.0 context",
    ],
)
def test_where_the_text_and_the_schema_differ(kind, changes, valid):
    assert load(changed(generated(kind), changes)).valid is valid


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("lamp.cdx.xml", b'"library"', b'"gadget"', "line 14: Element 'component', attribute 'type'"),
        ("lamp.spdx", b"PackageVersion", b"PackageRevision", "line 16: 'PackageRevision' is not a tag"),
        ("lamp.spdx", b" DEPENDS_ON NONE", b"", "line 34: Relationship takes 3 parts"),
    ],
    ids=["unknown type in XML", "unknown tag", "short relationship"],
)
def test_violations_in_text_encodings_name_the_line(name, old, new, message):
    sbom = sbomfit.load((DATA / name).read_bytes().replace(old, new, 1))
    assert sbom.violations[0].message.startswith(message)
    assert sbom.component_count >= 2


@pytest.mark.parametrize("version", ["3.0", "3.0.0", "3.0.1"])
def test_a_wrong_spdx3_context_is_reported_with_the_url_of_its_own_version(version):
    url = f"https://spdx.org/rdf/{version}/spdx-context.jsonld"
    sbom = load(changed(generated("spdx3"), {"/@context": [url]}))
    assert [problem.message for problem in sbom.violations] == [f"'@context' must be the string {url!r}"]


OFFICIAL_SPDX3 = jsonschema_rs.validator_for(read_schema(data_file("lib4sbom", "schemas/spdx/3.0-schema.json")))


@settings(max_examples=400)
@given(st.data())
def test_the_flattened_spdx3_schema_agrees_with_the_official_one(data):
    tree = generated("spdx3", 0)
    pointer = data.draw(st.sampled_from([p for p in places(tree) if not p.endswith("/name")] + ["/@graph/3/extra"]))
    value = data.draw(st.sampled_from(OTHER_VALUES[pointer.endswith("extra") :]))
    changed(tree, {pointer: value})
    assert OFFICIAL_SPDX3.is_valid(tree) == (not violations_of(tree, "3.0.1"))


@settings(max_examples=800)
@given(st.data())
def test_a_value_of_the_wrong_shape_never_stops_the_run(data):
    tree = data.draw(st.sampled_from(documents_to_damage()))
    pointer = data.draw(st.sampled_from(list(places(tree))))
    try:
        sbom = load(changed(tree, {pointer: data.draw(st.sampled_from(OTHER_VALUES))}))
    except sbomfit.ReadError:
        assert pointer in ("/specVersion", "/spdxVersion", "/@context")
    else:
        assert all(0 <= sbomfit.check(sbom, standard).score <= 10 for standard in STANDARDS)
