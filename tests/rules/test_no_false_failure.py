"""What real generators write, and a standard's text allows."""

import pytest
from support import changed, generated, load, part, product, rule_result

import sbomfit

DESCRIBES_NOTHING = {
    "spdxElementId": "SPDXRef-DOCUMENT",
    "relationshipType": "DESCRIBES",
    "relatedSpdxElement": "NOASSERTION",
}


def single_package(*relationships, **fields):
    tree = generated("spdx2")
    tree.pop("documentDescribes", None)
    return load(changed(tree, {"/packages": [tree["packages"][0] | fields], "/relationships": list(relationships)}))


@pytest.mark.parametrize(("standard", "status"), [("ntia-2021", "warn"), ("eu-cra", "warn"), ("telco-1.1", "fail")])
def test_the_only_package_needs_no_describes_except_for_telco(standard, status):
    assert rule_result(single_package(), standard, "primary-component").status == status


@pytest.mark.parametrize("target", ["cyclonedx-1.6", "spdx-3.0.1"])
def test_another_format_names_that_package_as_the_product(target):
    source = single_package()
    assert [entry.name for entry in sbomfit.convert(source, target).sbom.primaries] == [source.entries[0].name]


def test_that_package_needs_the_fields_of_a_product():
    sbom = single_package(copyrightText="NOASSERTION")
    assert rule_result(sbom, "framing-3", "component-copyright").status == "fail"


def test_it_is_not_the_product_if_the_document_says_that_it_does_not_know():
    assert rule_result(single_package(DESCRIBES_NOTHING), "ntia-2021", "primary-component").status == "fail"


@pytest.mark.parametrize(
    ("standard", "status"), [("ntia-2021", "warn"), ("framing-3", "warn"), ("cisa-2026", "fail"), ("bsi-2.1", "fail")]
)
def test_a_malformed_purl_is_no_error_where_none_is_needed(standard, status):
    sbom = product(part("app"), part("lib", purl="https://example.com/lib"))
    assert rule_result(sbom, standard, "component-identifier").status == status


@pytest.mark.parametrize(
    ("purl", "standard", "status"),
    [
        pytest.param("pkg:npm/lib@1.2", "framing-3", "fail", id="Framing wants it separate"),
        pytest.param(f"pkg:oci/lib@sha256%3A{'ab' * 32}", "framing-3", "warn", id="and takes a digest as the hash"),
    ],
)
def test_a_version_that_only_the_purl_has(purl, standard, status):
    sbom = product(part("app"), {"type": "library", "bom-ref": "lib", "name": "lib", "purl": purl})
    assert rule_result(sbom, standard, "component-version").status == status


@pytest.mark.parametrize(("version", "status"), [("1.0", "pass"), ("0.9", "fail")], ids=["copy", "other release"])
def test_the_graph_may_start_at_a_copy_of_the_product(version, status):
    copy = part("app", version) | {"bom-ref": "copy"}
    edges = [{"ref": "copy", "dependsOn": ["lib"]}]
    sbom = product(part("app"), copy, part("lib"), dependencies=edges, compositions=[])
    assert rule_result(sbom, "ntia-2021", "component-dependencies").status == status


@pytest.mark.parametrize("standard", ["ntia-2021", "framing-3"])
@pytest.mark.parametrize(("author", "status"), [("pat@example.com", "warn"), ("pat@localhost", "fail")])
def test_an_author_who_goes_by_an_email_address_is_a_supplier(standard, author, status):
    sbom = product(part("app"), part("lib", manufacturer={}, author=author))
    assert rule_result(sbom, standard, "component-supplier").status == status


@pytest.mark.parametrize(("relationship", "severity"), [("BUILD_DEPENDENCY_OF", "warning"), ("DEPENDENCY_OF", "error")])
def test_what_only_the_build_needs_from_another_sbom_may_be_a_tool(relationship, severity):
    tree = generated("spdx2")
    checksum = {"algorithm": "SHA1", "checksumValue": "ab" * 20}
    other = {"externalDocumentId": "DocumentRef-a", "spdxDocument": "https://example.com/a", "checksum": checksum}
    edge = {
        "spdxElementId": "DocumentRef-a:SPDXRef-autoconf",
        "relationshipType": relationship,
        "relatedSpdxElement": tree["packages"][0]["SPDXID"],
    }
    sbom = load(changed(tree, {"/externalDocumentRefs": [other], "/relationships/-": edge}))
    assert [finding.severity for finding in rule_result(sbom, "bsi-2.1", "linked-sbom").findings] == [severity]


@pytest.mark.parametrize("standard", ["telco-1.0", "telco-1.1", "telco-1.2"])
def test_a_malformed_cpe_beside_a_sound_purl_is_a_warning(standard):
    cpe = {"referenceCategory": "SECURITY", "referenceType": "cpe23Type", "referenceLocator": "cpe:2.3:a:acme"}
    sbom = load(changed(generated("spdx2"), {"/packages/@pkg1/externalRefs/-": cpe}))
    assert rule_result(sbom, standard, "component-identifier").status == "warn"
