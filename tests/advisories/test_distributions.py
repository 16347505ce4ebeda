"""VEX statements on the packages of Linux distributions, and on images."""

import pytest
from support import listing, load, saved

import sbomfit

FERN = "pkg:deb/debian/fern-base@5.36-7%2Bb1?arch=amd64&distro=debian-12.5&upstream=fern%405.36-7"


def results(folder, sbom, purl, status="affected", parts=()):
    product = {"@id": purl, "subcomponents": [{"@id": part} for part in parts]}
    statement = {"vulnerability": {"name": "CVE-2099-1"}, "products": [product], "status": status}
    document = {"@context": "https://openvex.dev/ns/v0.2.0", "statements": [statement]}
    assessments = sbomfit.vex(sbom, saved(folder, "vex.json", document)).assessments
    return [(assessment.status, assessment.condition) for assessment in assessments]


@pytest.mark.parametrize(
    ("purl", "expected"),
    [
        pytest.param("pkg:deb/debian/fern@5.36-7?arch=source", [("affected", None)], id="version of the source"),
        pytest.param("pkg:deb/debian/fern@5.36-7%2Bb1?arch=source", [], id="version of the rebuild"),
        pytest.param("pkg:deb/debian/fern?arch=source&distro=bookworm", [("affected", None)], id="codename"),
        pytest.param("pkg:deb/debian/fern?arch=source&distro=debian-12", [("affected", None)], id="major release"),
        pytest.param("pkg:deb/debian/fern?arch=source&distro=trixie", [], id="other release"),
        pytest.param("pkg:deb/debian/fern-base?arch=x86_64", [("affected", None)], id="other word for the arch"),
        pytest.param("pkg:deb/debian/fern-base?arch=arm64", [], id="other arch"),
        pytest.param(
            "pkg:deb/debian/fern?arch=source&distro=stable", [("affected", "its distro is stable")], id="unknown name"
        ),
    ],
)
def test_a_statement_reaches_a_package_of_a_distribution(tmp_path, purl, expected):
    assert results(tmp_path, listing(FERN), purl) == expected


def test_the_source_package_may_stand_in_trivys_properties(tmp_path):
    source = {"SrcName": "alder", "SrcVersion": "3.4", "SrcRelease": "1"}
    properties = [{"name": f"aquasecurity:trivy:{name}", "value": value} for name, value in source.items()]
    sbom = listing("pkg:deb/debian/libalder1@3.4-1", properties=properties)
    assert results(tmp_path, sbom, "pkg:deb/debian/alder@3.4-1?arch=source") == [("affected", None)]


@pytest.mark.parametrize(
    ("qualifiers", "is_cleared"),
    [("", False), ("?rpmmod=moss:18:9020:rhel9", False), ("?rpmmod=moss:20:9040:rhel9", True)],
)
def test_only_a_package_of_the_same_module_stream_is_cleared(tmp_path, qualifiers, is_cleared):
    sbom = listing(f"pkg:rpm/redhat/moss@18.2-1{qualifiers}")
    assert bool(results(tmp_path, sbom, "pkg:rpm/redhat/moss?rpmmod=moss:20", "not_affected")) is is_cleared


@pytest.mark.parametrize(
    ("purl", "status", "expected"),
    [
        ("pkg:oci/shop", "affected", [("affected", "the image is pkg:oci/shop")]),
        ("pkg:oci/shop", "not_affected", []),
        ("pkg:oci/other", "affected", []),
        ("pkg:oci/shop@sha256:" + "cd" * 32, "affected", []),
    ],
)
def test_an_image_without_a_purl_may_be_affected_but_is_never_cleared(tmp_path, purl, status, expected):
    image = {"type": "container", "name": "registry.example.com/shop:1.0", "version": "sha256:" + "ab" * 32}
    sbom = load(listing(FERN).tree | {"metadata": {"component": image}})
    assert results(tmp_path, sbom, purl, status, ["pkg:deb/debian/fern-base"]) == expected


@pytest.mark.parametrize(
    ("installed", "expected"),
    [
        pytest.param("1.4-2.el9?distro=examplix-9.3", ["affected"], id="earlier build"),
        pytest.param("1.4-2", ["affected"], id="unknown release"),
        pytest.param("1.4-8.el9?distro=examplix-9.3", [], id="later build"),
        pytest.param("1.2-2.el8", [], id="other release"),
    ],
)
def test_a_distributors_fix_shows_that_earlier_builds_of_that_release_are_affected(tmp_path, installed, expected):
    helpers = {"os": {"cpe": "cpe:/a:examplix:linux:9::appstream"}, "fix": {"purl": "pkg:rpm/examplix/lamp@1.4-7.el9"}}
    names = [{"product_id": key, "name": key, "product_identification_helper": value} for key, value in helpers.items()]
    relation = {
        "category": "default_component_of",
        "product_reference": "fix",
        "relates_to_product_reference": "os",
        "full_product_name": {"product_id": "os:fix", "name": "lamp in Examplix"},
    }
    advisory = {
        "document": {"csaf_version": "2.0"},
        "product_tree": {"full_product_names": names, "relationships": [relation]},
        "vulnerabilities": [{"cve": "CVE-2099-1", "product_status": {"fixed": ["os:fix"]}}],
    }
    exposure = sbomfit.vex(listing(f"pkg:rpm/examplix/lamp@{installed}"), saved(tmp_path, "csaf.json", advisory))
    assert [assessment.status for assessment in exposure.assessments] == expected
