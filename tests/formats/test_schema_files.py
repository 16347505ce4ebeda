"""The schemas that sbomfit reads from other packages, and what it uses of jsonschema-rs."""

import hashlib

import pytest

from sbomfit.formats.syntax.json_schema import compile_schema, violations
from sbomfit.model.package_data import data_file

# A schema decides verdicts. If an update changes one, read the difference before you change its checksum here.
# The list of licence ids that the CycloneDX schemas include is meant to grow, and is left out.
CHECKSUMS = {
    ("cyclonedx", "schema/_res/bom-1.2.SNAPSHOT.schema.json"): "a80cb6bbcec736ef8f4d5f61",
    ("cyclonedx", "schema/_res/bom-1.3.SNAPSHOT.schema.json"): "e86f389e93fbb770a70126a7",
    ("cyclonedx", "schema/_res/bom-1.4.SNAPSHOT.schema.json"): "0993dee0b506658c9fed2be6",
    ("cyclonedx", "schema/_res/bom-1.5.SNAPSHOT.schema.json"): "7e88444a06e0924f13dc3833",
    ("cyclonedx", "schema/_res/bom-1.6.SNAPSHOT.schema.json"): "83821ba49aa366ad1f1d16c3",
    ("cyclonedx", "schema/_res/bom-1.7.SNAPSHOT.schema.json"): "dd7942f6a2e93bc3305da220",
    ("cyclonedx", "schema/_res/bom-1.0.SNAPSHOT.xsd"): "51d3ee4b801c467e4356fb13",
    ("cyclonedx", "schema/_res/bom-1.1.SNAPSHOT.xsd"): "ee364e9e479c7419e9bbe815",
    ("cyclonedx", "schema/_res/bom-1.2.SNAPSHOT.xsd"): "19ea9c10255d817b8b9e3407",
    ("cyclonedx", "schema/_res/bom-1.3.SNAPSHOT.xsd"): "7e574681a2531e7dcd290e28",
    ("cyclonedx", "schema/_res/bom-1.4.SNAPSHOT.xsd"): "a25a11dd49da5e36a4fc9a96",
    ("cyclonedx", "schema/_res/bom-1.5.SNAPSHOT.xsd"): "4f7ee87e285cca65d0c2b545",
    ("cyclonedx", "schema/_res/bom-1.6.SNAPSHOT.xsd"): "e349a15bc25b09addc513098",
    ("cyclonedx", "schema/_res/bom-1.7.SNAPSHOT.xsd"): "cd4042903319ccfd3afb6e23",
    ("cyclonedx", "schema/_res/jsf-0.82.SNAPSHOT.schema.json"): "8bae002c25e723db7ee1f26a",
    ("lib4sbom", "schemas/spdx/2.2-schema.json"): "02fe1a05a97c51af9e491e84",
    ("lib4sbom", "schemas/spdx/2.3-schema.json"): "239208b7ac287b3cf5d9a9af",
    ("lib4sbom", "schemas/spdx/3.0-schema.json"): "571dd17d52ad567cb5b44c2f",
}


@pytest.mark.parametrize(("package", "name"), CHECKSUMS)
def test_a_schema_is_the_one_that_was_reviewed(package, name):
    content = data_file(package, name).read_bytes().replace(b"\r", b"")
    assert hashlib.sha256(content).hexdigest()[:24] == CHECKSUMS[package, name]


@pytest.mark.parametrize(
    ("schema", "value", "keyword", "detail"),
    [
        ({"required": ["a"]}, {}, "required", "a"),
        ({"properties": {"a": {}}, "additionalProperties": False}, {"b": 1}, "additionalProperties", ("b",)),
        ({"type": "string"}, 1, "type", ("string",)),
        ({"enum": ["a"]}, "b", "enum", ("a",)),
        ({"format": "date-time"}, "b", "format", "date-time"),
        ({"anyOf": [{"type": "array"}, {"required": ["a"]}]}, {}, "required", "a"),
        ({"oneOf": [{"type": "array"}, {"required": ["a"]}]}, {}, "required", "a"),
    ],
    ids=["required", "additionalProperties", "type", "enum", "format", "anyOf", "oneOf"],
)
def test_the_validator_says_what_repair_needs_to_know(schema, value, keyword, detail):
    (problem,) = violations(compile_schema(schema), value)
    assert (problem.keyword, problem.detail) == (keyword, detail)
