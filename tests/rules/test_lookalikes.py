"""Text that looks like a value and is none: unexpanded variables, and numbers in a tool's web address."""

import pytest
from support import changed, generated, load, part, product, rule_result

import sbomfit
from sbomfit.model.party import parse_tool

VARIABLES = [
    "${project.organization.name}",
    "$(VENDOR)",
    "{{ vendor }}",
    "%{vendor}",
    "@VENDOR@",
    "%VENDOR%",
    "$VENDOR",
]


def status_with(standard, rule_id, **fields):
    return rule_result(product(part("app", **fields)), standard, rule_id).status


@pytest.mark.parametrize("name", [*VARIABLES, "${company} Inc."])
@pytest.mark.parametrize(
    ("standard", "rule_id"), [("ntia-2021", "component-supplier"), ("cisa-2026", "component-creator")]
)
def test_a_variable_is_no_supplier(name, standard, rule_id):
    assert status_with(standard, rule_id, manufacturer={"name": name}, supplier={"name": name}) == "fail"


@pytest.mark.parametrize("name", ["Micro$oft", "A$AP Software", "@babel", "100% Code", "$5 Apps", "R&D (Acme)"])
def test_a_name_with_such_signs_is_a_supplier(name):
    assert status_with("ntia-2021", "component-supplier", manufacturer={}, supplier={"name": name}) == "pass"


@pytest.mark.parametrize(
    ("notice", "status"),
    [("${copyright}", "fail"), ("Copyright (c) 2026 ${owner}", "fail"), ("Copyright ${year} Acme", "pass")],
    ids=["only a variable", "variable as holder", "variable as year"],
)
def test_a_copyright_notice_needs_its_holder(notice, status):
    assert status_with("framing-3", "component-copyright", copyright=notice) == status


def test_a_variable_is_no_licence():
    assert status_with("cisa-2026", "component-license", licenses=[{"license": {"name": "${license}"}}]) == "fail"


def test_a_variable_is_no_author():
    sbom = load(changed(product(part("app")).tree, {"/metadata/manufacturer": {"name": "${author}"}}))
    assert rule_result(sbom, "framing-3", "sbom-creator").status == "fail"


def test_a_variable_is_no_version_of_a_tool():
    sbom = load(changed(generated("cdx"), {"/metadata/tools": [{"name": "lister", "version": "${version}"}]}))
    assert rule_result(sbom, "cisa-2026", "sbom-tool").status == "fail"


@pytest.mark.parametrize(
    ("label", "version"),
    [
        ("export script https://git.example.com/tools/export_spdx2.2", None),
        ("https://example.com/lister/2", None),
        ("lister (https://example.com/spdx-2.3)", None),
        ("lister www.example.com/tools/1.4", None),
        ("git.example.com/tools/export_spdx2.2", None),
        ("lister-1.2 (https://example.com/spdx-2.3)", "1.2"),
        ("https://example.com/spdx-2.3 1.2", "1.2"),
        ("https://example.com/lister@v1.2", "v1.2"),
        ("sigs.k8s.io/bom-v0.5.0", "v0.5.0"),
    ],
)
def test_a_number_in_a_web_address_is_no_version(label, version):
    assert parse_tool(label).version == version


@pytest.mark.parametrize("target", ["spdx-2.3", "spdx-3.0.1"])
def test_a_tool_that_is_named_by_its_web_address_keeps_its_version_in_spdx(target):
    tools = [{"name": "https://example.com/lister", "version": "1.2"}]
    sbom = load(changed(generated("cdx"), {"/metadata/tools": tools}))
    tool = sbomfit.convert(sbom, target).sbom.tools[0]
    assert (tool.name, tool.version) == ("https://example.com/lister", "1.2")
