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
    "$vendor",
    "$env:VENDOR",
    "$Company$",
    "$(shell whoami)",
    "$<VENDOR>",
    "#{Vendor}#",
    "<%= vendor %>",
    "@@vendor-name@@",
    "__VENDOR__",
    "{vendor}",
    "<Your Company>",
    "[name of copyright owner]",
]


def status_with(standard, rule_id, **fields):
    return rule_result(product(part("app", **fields)), standard, rule_id).status


@pytest.mark.parametrize("name", [*VARIABLES, "${company} Inc.", "${project.name", "...", "\u200b"])
@pytest.mark.parametrize(
    ("standard", "rule_id"), [("ntia-2021", "component-supplier"), ("cisa-2026", "component-creator")]
)
def test_a_variable_is_no_supplier(name, standard, rule_id):
    assert status_with(standard, rule_id, manufacturer={"name": name}, supplier={"name": name}) == "fail"


@pytest.mark.parametrize(
    "name",
    [
        "Micro$oft",
        "A$AP Software",
        "@babel",
        "100% Code",
        "$5 Apps",
        "R&D (Acme)",
        "{fmt}",
        "[24]7.ai",
        "Pat [maintainer]",
        "__init__",
        "C# {Team}",
    ],
)
def test_a_name_with_such_signs_is_a_supplier(name):
    assert status_with("ntia-2021", "component-supplier", manufacturer={}, supplier={"name": name}) == "pass"


@pytest.mark.parametrize(
    ("notice", "status"),
    [
        pytest.param("${copyright}", "fail", id="only a variable"),
        pytest.param("Copyright (c) 2026 ${owner}", "fail", id="variable as holder"),
        pytest.param("Copyright ${year} Acme", "pass", id="variable as year"),
        pytest.param("Copyright [yyyy] [name of copyright owner]", "fail", id="blanks of the Apache licence"),
        pytest.param("Copyright (c) <year> Acme <dev@example.com>", "pass", id="blank as year"),
    ],
)
def test_a_copyright_notice_needs_its_holder(notice, status):
    assert status_with("framing-3", "component-copyright", copyright=notice) == status


def test_a_variable_is_no_licence():
    assert status_with("cisa-2026", "component-license", licenses=[{"license": {"name": "${license}"}}]) == "fail"


def test_a_variable_is_no_author():
    sbom = load(changed(product(part("app")).tree, {"/metadata/manufacturer": {"name": "${author}"}}))
    assert rule_result(sbom, "framing-3", "sbom-creator").status == "fail"


@pytest.mark.parametrize("variable", VARIABLES)
@pytest.mark.parametrize("field", ["name", "version"])
def test_a_variable_is_no_name_or_version(field, variable):
    assert rule_result(product(part("app") | {field: variable}), "ntia-2021", f"component-{field}").status == "fail"


@pytest.mark.parametrize("name", ["[", "{fmt}", "@types/node", "__future__", "Outer$Inner"])
def test_a_name_with_such_signs_is_a_name(name):
    assert rule_result(product(part("app") | {"name": name}), "ntia-2021", "component-name").status == "pass"


def test_a_shipped_template_may_have_a_variable_as_its_name():
    template = part("app", properties=[{"name": "bsi:component:filename", "value": "{{name}}"}]) | {"name": "{{name}}"}
    assert rule_result(product(template), "bsi-2.1", "component-name").status == "pass"


@pytest.mark.parametrize(
    ("purl", "status"),
    [
        ("pkg:maven/acme/app@${project.version}", "fail"),
        ("pkg:maven/acme/app@%24%7Bproject.version%7D", "fail"),
        ("pkg:maven/acme/app@1.0?repository_url=%24%7Bmirror%7D", "pass"),
    ],
    ids=["plain", "percent-encoded", "only in a qualifier"],
)
def test_a_purl_with_a_variable_identifies_nothing(purl, status):
    assert status_with("cisa-2026", "component-identifier", purl=purl) == status


@pytest.mark.parametrize(
    ("url", "status"),
    [
        ("https://$DOMAIN/team", "fail"),
        ("https://example.com/{{team}}", "fail"),
        ("https://example.com/$FILE/a", "pass"),
    ],
)
def test_a_url_with_a_variable_is_no_contact(url, status):
    assert status_with("bsi-2.1", "component-creator", manufacturer={"name": "Acme", "url": [url]}) == status


@pytest.mark.parametrize(
    ("version", "status"),
    [("${version}", "fail"), ("latest", "fail"), ("https://example.com/2.2", "fail"), ("[not provided]", "warn")],
)
def test_a_placeholder_is_no_version_of_a_tool(version, status):
    sbom = load(changed(generated("cdx"), {"/metadata/tools": [{"name": "lister", "version": version}]}))
    assert rule_result(sbom, "cisa-2026", "sbom-tool").status == status


@pytest.mark.parametrize(
    ("label", "version"),
    [
        ("export script https://git.example.com/tools/export_spdx2.2", None),
        ("https://example.com/lister/2", None),
        ("lister (https://example.com/spdx-2.3)", None),
        ("lister www.example.com/tools/1.4", None),
        ("git.example.com/tools/export_spdx2.2", None),
        ("lister example.com/tools/2", None),
        ("lister (example.com/spdx-2.3)", None),
        ("lister example.com:8080", None),
        ("lister 192.0.2.1/tools", None),
        ("lister s3://bucket/1.2", None),
        ("github.com/acme/lister/v2", None),
        ("github.com/acme/lister/v2 2.1.0", "2.1.0"),
        ("github.com/acme/lister/v2-2.1.0", "2.1.0"),
        ("Kubernetes sigs.k8s.io/bom-v0.5.0", "v0.5.0"),
        ("Acme scancode.io:33.1", "33.1"),
        ("scancode.io/33.1", "33.1"),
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
