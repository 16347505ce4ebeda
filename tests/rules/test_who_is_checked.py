"""Each standard has its own idea of a component: files inside packages, build tools, and an SBOM that lists nothing."""

import pytest
from support import FORMATS, changed, example, findings, generated, load, part, product, rule_result

import sbomfit

BY_PACKAGE = ["ntia-2021", "cisa-2026", "framing-3", "fda-2026", "eu-cra", "telco-1.1", "telco-1.2"]
SHA1 = [{"algorithm": "SHA1", "checksumValue": "1" * 40}]


def spdx2(*relationships, files=(), packages=(), file_types=None):
    """A full SPDX 2 document, with further files and packages that have only a name, and lines like 'a CONTAINS b'."""
    tree = generated("spdx2")
    types = {"fileTypes": file_types} if file_types else {}
    tree["files"] = [{"SPDXID": f"SPDXRef-{name}", "fileName": name, "checksums": SHA1} | types for name in files]
    for name in packages:
        tree["packages"].append({"SPDXID": f"SPDXRef-{name}", "name": name, "downloadLocation": "NOASSERTION"})
    for source, kind, target in map(str.split, relationships):
        ends = {"spdxElementId": f"SPDXRef-{source}", "relatedSpdxElement": f"SPDXRef-{target}"}
        tree["relationships"].append(ends | {"relationshipType": kind})
    return load(tree)


def faulted(sbom, standard):
    return {name for _, name in findings(sbom, standard)}


def in_format(sbom, target):
    return sbomfit.convert(sbom, target).sbom


@pytest.mark.parametrize("target", FORMATS)
@pytest.mark.parametrize("standard", BY_PACKAGE)
def test_a_linked_file_inside_a_package_is_no_component(standard, target):
    sbom = spdx2("pkg1 CONTAINS lib.so", "pkg0 DYNAMIC_LINK lib.so", files=["lib.so"])
    assert "lib.so" not in faulted(in_format(sbom, target), standard)


@pytest.mark.parametrize("target", FORMATS)
def test_under_bsi_it_is_one(target):
    sbom = spdx2("pkg1 CONTAINS lib.so", "pkg0 DYNAMIC_LINK lib.so", files=["lib.so"])
    assert "lib.so" in faulted(in_format(sbom, target), "bsi-1.1")


@pytest.mark.parametrize("target", FORMATS)
@pytest.mark.parametrize("standard", ["ntia-2021", "telco-1.2"])
def test_a_required_file_outside_all_packages_is_a_component(standard, target):
    sbom = spdx2("pkg0 DYNAMIC_LINK lib.so", files=["lib.so"])
    assert "lib.so" in faulted(in_format(sbom, target), standard)


def test_files_that_only_contain_each_other_are_in_no_package():
    sbom = spdx2("pkg0 DEPENDS_ON a", "a DEPENDS_ON b", "a CONTAINS b", "b CONTAINS a", files=["a", "b"])
    assert {"a", "b"} <= faulted(sbom, "ntia-2021")


@pytest.mark.parametrize(
    ("fields", "is_checked"),
    [({}, False), ({"version": "1"}, False), ({"purl": "pkg:maven/a/inner"}, True)],
    ids=["marked executable", "with a version", "with a purl"],
)
def test_a_nested_file_is_a_package_only_with_an_identifier(fields, is_checked):
    executable = [{"name": "bsi:component:executable", "value": "executable"}]
    inner = {"type": "file", "name": "inner", "properties": executable} | fields
    sbom = product(part("app"), part("lib", components=[inner]))
    assert ("inner" in faulted(sbom, "ntia-2021")) is is_checked


def test_telco_checks_an_spdx_package_whose_purpose_is_file():
    tree = spdx2("pkg1 CONTAINS inner", packages=["inner"]).tree
    assert "inner" in faulted(load(changed(tree, {"/packages/@inner/primaryPackagePurpose": "FILE"})), "telco-1.1")


@pytest.mark.parametrize("target", FORMATS)
@pytest.mark.parametrize("standard", ["bsi-1.1", *BY_PACKAGE])
def test_a_build_tool_and_its_library_are_no_components(standard, target):
    sbom = spdx2("cc BUILD_TOOL_OF pkg0", "cc DEPENDS_ON isl", packages=["cc", "isl"])
    assert faulted(in_format(sbom, target), standard).isdisjoint({"cc", "isl"})


@pytest.mark.parametrize("use", ["pkg1 CONTAINS cc", "pkg1 DEPENDS_ON cc"])
def test_a_tool_that_is_also_delivered_is_a_component(use):
    assert "cc" in faulted(spdx2("cc BUILD_TOOL_OF pkg0", use, packages=["cc"]), "ntia-2021")


def test_an_unused_variant_of_a_component_is_not_checked():
    assert "other" not in faulted(spdx2("other VARIANT_OF pkg1", packages=["other"]), "ntia-2021")


@pytest.mark.parametrize(
    ("name", "file_types", "failing"),
    [
        pytest.param("tool", ["BINARY"], {"bsi-1.1", "bsi-2.0"}, id="binary"),
        pytest.param("logo", ["BINARY", "IMAGE"], set(), id="binary image"),
        pytest.param("plugins.tar.gz", ["ARCHIVE"], {"bsi-2.0"}, id="archive"),
        pytest.param("changelog.gz", ["ARCHIVE"], set(), id="compressed text"),
        pytest.param("src.zip", ["ARCHIVE", "SOURCE"], set(), id="source archive"),
    ],
)
def test_which_file_types_have_to_be_components(name, file_types, failing):
    sbom = spdx2(f"pkg1 CONTAINS {name}", files=[name], file_types=file_types)
    assert {standard for standard in ("bsi-1.1", "bsi-2.0") if name in faulted(sbom, standard)} == failing


def test_the_binaries_of_a_build_tool_need_not_be_components():
    sbom = spdx2("cc BUILD_TOOL_OF pkg0", "cc CONTAINS cc1", packages=["cc"], files=["cc1"], file_types=["BINARY"])
    assert "cc1" not in faulted(sbom, "bsi-1.1")


@pytest.mark.parametrize(
    ("media_type", "status"), [("application/x-sharedlib", "fail"), ("application/zip", "fail"), ("image/png", "pass")]
)
def test_a_cyclonedx_file_is_known_by_its_media_type(media_type, status):
    file = {"type": "file", "name": "payload", "mime-type": media_type}
    sbom = load(changed(example("cdx"), {"/components/-": file}))
    assert rule_result(sbom, "bsi-2.1", "component-kind").status == status


@pytest.mark.parametrize(("purpose", "status"), [("library", "fail"), ("archive", "fail"), ("source", "pass")])
def test_an_spdx3_file_is_known_by_its_purpose(purpose, status):
    file = {
        "type": "software_File",
        "spdxId": "urn:example:file",
        "name": "payload",
        "software_primaryPurpose": purpose,
    }
    sbom = load(changed(example("spdx3"), {"/@graph/-": file}))
    assert rule_result(sbom, "bsi-2.1", "component-kind").status == status


@pytest.mark.parametrize(
    ("aggregate", "standard", "status"),
    [
        (None, "eu-cra", "warn"),
        (None, "cisa-2026", "warn"),
        (None, "ntia-2021", "warn"),
        (None, "telco-1.2", "warn"),
        ("unknown", "eu-cra", "warn"),
        ("incomplete", "eu-cra", "fail"),
        ("incomplete", "ntia-2021", "fail"),
        ("incomplete", "framing-3", "fail"),
        ("incomplete", "telco-1.1", "pass"),
        ("complete", "eu-cra", "pass"),
        ("complete", "cisa-2026", "pass"),
    ],
)
def test_an_sbom_that_lists_only_the_product(aggregate, standard, status):
    compositions = [{"aggregate": aggregate, "dependencies": ["app"]}] if aggregate else []
    sbom = product(part("app"), dependencies=[], compositions=compositions)
    assert rule_result(sbom, standard, "component-dependencies").status == status


def test_an_incomplete_list_of_direct_dependencies_is_a_warning_under_the_cra():
    sbom = product(part("app"), part("lib"), stated={"app": "incomplete"})
    assert rule_result(sbom, "eu-cra", "component-dependencies").status == "warn"


@pytest.mark.parametrize("standard", ["framing-3", "bsi-2.0", "eu-cra"])
@pytest.mark.parametrize("target", ["app", "notes"], ids=["itself", "a listed file"])
def test_an_edge_to_no_other_component_does_not_hide_an_empty_list(standard, target):
    notes = {"type": "file", "bom-ref": "notes", "name": "NOTES"}
    app = part("app", components=[notes]) if target == "notes" else part("app")
    edges = [{"ref": "app", "dependsOn": ["app"]}] if target == "app" else []
    sbom = product(app, dependencies=edges, compositions=[])
    assert rule_result(sbom, standard, "component-dependencies").status == "warn"
