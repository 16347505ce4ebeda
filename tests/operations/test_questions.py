"""Which `match` pattern the to-do file chooses, and which keys it asks for."""

import doctest
import hashlib

import pytest
from builders import MIT, elf, jar, java_class, wheel, write_all
from support import entry, load, part, product

import sbomfit
from sbomfit.facts import Facts, with_settings
from sbomfit.identity import release_parts

ACME = "Acme <dev@example.com>"
PRODUCT = ["name=acme", "version=3.1.0", f"creator={ACME}", "license=MIT", "kind=logical"]
UNKNOWN = b"\0\x13\x37\0" + bytes(range(256))
SCRIPT = "#!/bin/sh\n"


def facts(*settings):
    return with_settings(Facts(), [f"sbom.creator={ACME}", *(f"product.{line}" for line in PRODUCT), *settings])


def asked(result, key="license"):
    return [gap.match for gap in result.gaps if key in gap.keys]


def bom(*components):
    listed = [{"bom-ref": f"c{number}"} | component for number, component in enumerate(components)]
    return load({"bomFormat": "CycloneDX", "specVersion": "1.6", "version": 1, "components": listed})


@pytest.mark.parametrize(
    ("paths", "patterns"),
    [
        pytest.param(["bin/a", "bin/b"], ["bin/*"], id="folder"),
        pytest.param(["bin/a", "bin/sub/b"], ["bin/* (no subfolders)", "bin/sub/*"], id="subfolder"),
        pytest.param(["a", "bin/a"], ["./a", "bin/*"], id="namesake at the top"),
        pytest.param([f"{name}.sh" for name in "abcdef"], ["*.sh"], id="many at the top"),
        pytest.param(["acme-3.1.0/a", "zlib-1.3/b"], ["acme-{version}/*", "zlib-1.3/*"], id="the product's version"),
        pytest.param(["index-BxK3a9_c.js"], ["index-{hash}.js"], id="hash"),
        pytest.param(["date-formats.js", "x-13.1.0.sh"], ["date-formats.js", "x-13.1.0.sh"], id="only alike"),
    ],
)
def test_the_pattern_for_files_without_a_package(tmp_path, paths, patterns):
    write_all(tmp_path, {path: f"{SCRIPT}# {path}" for path in paths})
    assert sorted(asked(sbomfit.create(tmp_path, "bsi-2.1", facts=facts()))) == patterns


def test_a_file_with_a_licence_header_is_left_out_of_its_folders_question(tmp_path):
    write_all(tmp_path, {"bin/a": SCRIPT, "bin/b": SCRIPT, "bin/c": f"{SCRIPT}# SPDX-License-Identifier: ISC\n"})
    created = sbomfit.create(tmp_path, "bsi-2.1", facts=facts())
    assert (asked(created), asked(created, "creator")[-1]) == (["bin/a | bin/b"], "bin/*")


def test_a_binary_file_of_unknown_type_is_asked_all_that_code_would_need(tmp_path):
    write_all(tmp_path, {"cal/a.cal": UNKNOWN})
    (gap,) = [gap for gap in sbomfit.create(tmp_path, "bsi-2.1", facts=facts()).gaps if "kind" in gap.keys]
    assert (gap.match, gap.keys) == ("cal/*", ["creator", "license", "kind"])


def test_an_answer_for_data_does_not_fall_to_a_deeper_folder_of_the_same_name(tmp_path):
    write_all(tmp_path, {"cal/a.cal": UNKNOWN, "opt/cal/run": SCRIPT})
    (match,) = asked(sbomfit.create(tmp_path, "bsi-2.1", facts=facts()), "kind")
    answered = sbomfit.create(tmp_path, "bsi-2.1", facts=facts(f"{match}.kind=data", f"{match}.license=Zlib"))
    assert not answered.unexplained and not entry(answered, "run").distribution_licenses


def test_a_missing_product_is_asked_for_all_its_values_at_once():
    first = sbomfit.fix(bom(part("a")), "bsi-2.1")
    named = sbomfit.fix(bom(part("a")), "bsi-2.1", facts=with_settings(Facts(), ["product.name=acme"]))
    keys = [set(gap.keys) for result in (first, named) for gap in result.gaps if gap.match == "[product]"]
    assert keys[0] == keys[1] | {"name"}


def test_without_inference_a_packages_files_are_asked_about_in_the_first_round(tmp_path):
    write_all(tmp_path, {"a.whl": wheel("a", license_text="")})
    first = sbomfit.create(tmp_path, "bsi-2.1", facts=facts(), inference=False)
    answers = [f"{match}.license=MIT" for match in asked(first)]
    assert not asked(sbomfit.create(tmp_path, "bsi-2.1", facts=facts(*answers), inference=False))


def test_the_answer_for_a_component_without_a_version_leaves_its_namesake_alone():
    source = bom({"type": "library", "name": "reed", "version": "1.4.0"}, {"type": "library", "name": "reed"})
    assert asked(sbomfit.fix(source, "ntia-2021", facts=facts()), "version") == ["reed@"]
    answered = sbomfit.fix(source, "ntia-2021", facts=facts("reed@.version=2.0"), strict=True)
    assert [one.version for one in answered.sbom.entries if one.name == "reed"] == ["1.4.0", "2.0"]
    assert not [notice for notice in answered.notices if notice.kind == "unmatched"]


def builds(*licenses):
    purls = [f"pkg:maven/org.example/reed@2.0?classifier={number}" for number in range(len(licenses))]
    fields = [{"purl": purl, "bom-ref": purl, "licenses": one} for purl, one in zip(purls, licenses, strict=True)]
    return product(part("app"), *(part("reed", "2.0", **own) for own in fields))


def test_builds_of_one_package_that_lack_the_same_value_share_a_question():
    assert asked(sbomfit.fix(builds([], []), "bsi-2.1")) == ["pkg:maven/org.example/reed@2.0"]


def test_a_build_is_told_from_another_by_its_id():
    source = builds([{"expression": "ISC", "acknowledgement": "concluded"}], [])
    assert asked(sbomfit.fix(source, "bsi-2.1")) == ["id:pkg:maven/org.example/reed@2.0?classifier=1"]


@pytest.mark.parametrize("prefix", ["/opt/app/", ""], ids=["named by path", "named by filename"])
def test_a_generators_files_in_one_folder_are_one_question(tmp_path, prefix):
    files = {f"step{number}.so": elf(sections={".mark": bytes([number])}) for number in range(30)}
    write_all(tmp_path / "opt/app", files)
    listed = []
    for name, content in files.items():
        digest = {"alg": "SHA-256", "content": hashlib.sha256(content).hexdigest()}
        listed.append({"type": "file", "name": prefix + name, "version": "1", "hashes": [digest]})
    (gap,) = [
        gap
        for gap in sbomfit.fix(bom(*listed), "bsi-2.1", artifacts=tmp_path, facts=facts()).gaps
        if "license" in gap.keys
    ]
    assert len(gap.covers) == 30


def test_a_generators_files_that_are_not_shipped_are_one_question(tmp_path):
    listed = [{"type": "file", "name": f"/src/{name}.c", "version": "1"} for name in "abc"]
    fixed = sbomfit.fix(bom(*listed), "bsi-2.1", artifacts=write_all(tmp_path, {"run": SCRIPT}), facts=facts())
    assert [gap.match for gap in fixed.gaps] == ["/src/*"]


def test_a_list_of_patterns_fits_into_a_spreadsheets_cell(tmp_path):
    files = {f"bin/{'long' * 40}-{number}": SCRIPT for number in range(200)}
    write_all(tmp_path, files | {"bin/other": f"{SCRIPT}# SPDX-License-Identifier: ISC\n"})
    lists = asked(sbomfit.create(tmp_path, "bsi-2.1", facts=facts()))
    assert len(lists) == 2 and max(map(len, lists)) <= 32_767


def test_a_jars_own_licence_file_raises_no_question_about_its_classes(tmp_path):
    classes = {"org/reed/A.class": java_class(), "META-INF/versions/9/module-info.class": java_class(9)}
    files = classes | {"META-INF/LICENSE": MIT[MIT.index("Permission") :]}
    licensed = "<licenses><license><name>ISC</name></license></licenses>"
    write_all(tmp_path, {"reed.jar": jar("org.reed:reed:2.0", licensed, files=files)})
    assert not [gap.match for gap in sbomfit.create(tmp_path, "bsi-2.1", facts=facts()).gaps if "!/" in gap.match]


def test_the_examples_of_placeholders():
    assert not doctest.testmod(release_parts).failed
