"""A statement clears a component only if it is certainly about that component."""

import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import findings, load, part, product, run, saved

import sbomfit

PURL, CPE = "pkg:maven/org.acme/Parser@2.0", "cpe:2.3:a:acme:parser:2.0:p3:*:*:*:*:*:*"
SBOM = product(part("app", "2.13", cpe="cpe:/a:acme:app:2.13"), part("Parser", "2.0", purl=PURL, cpe=CPE))


def openvex(*statements):
    return {"@context": "https://openvex.dev/ns/v0.2.0", "statements": list(statements)}


def said(status, month, target, name="CVE-1", **about):
    when = f"2026-{month:02}-01T00:00:00Z"
    return {"vulnerability": {"name": name, **about}, "status": status, "timestamp": when, "products": [target]}


def found_in(folder, *documents, sbom=SBOM):
    paths = [saved(folder, f"{number}.json", document) for number, document in enumerate(documents)]
    return sbomfit.vex(sbom, paths).assessments


words = st.sampled_from(["a", "docs", "x86", "P9"])
OTHERS = st.one_of(
    words.map(lambda word: {"@id": PURL.replace("acme", word)}),
    words.map(lambda word: {"@id": f"{PURL}.{word}"}),
    words.map(lambda word: {"@id": f"{PURL}#{word}"}),
    st.tuples(st.sampled_from(["classifier", "type", "arch"]), words).map(lambda q: {"@id": f"{PURL}?{q[0]}={q[1]}"}),
    words.map(lambda word: {"identifiers": {"cpe23": CPE.replace("p3", word)}}),
    words.map(lambda word: {"identifiers": {"cpe23": CPE.replace("p3:*:*:*:*", f"p3:*:*:*:{word}")}}),
    words.map(lambda word: {"@id": f"pkg:generic/{word}", "subcomponents": [{"@id": PURL}]}),
    st.just({"@id": PURL.lower()}),
)


@settings(derandomize=True, max_examples=60, deadline=None)
@given(st.lists(st.tuples(st.sampled_from(["fixed", "not_affected"]), OTHERS), min_size=1, max_size=4))
def test_a_statement_on_another_package_version_platform_or_product_closes_nothing(tmp_path_factory, others):
    later = (said(status, 2, target) for status, target in others)
    found = found_in(tmp_path_factory.mktemp("vex"), openvex(said("affected", 1, {"@id": PURL}), *later))
    assert [assessment.status for assessment in found] == ["affected"]


def test_a_certain_statement_under_an_alias_does_close_it(tmp_path):
    later = said("fixed", 2, {"identifiers": {"cpe22": "cpe:/a:acme:parser:2.0:p3"}}, "GHSA-1", aliases=["CVE-1"])
    found = found_in(tmp_path, openvex(said("affected", 1, {"@id": PURL})), openvex(later))
    assert [(assessment.vulnerability, assessment.status) for assessment in found] == [("CVE-1", "fixed")]


def distributors(status, line, package, version="2.0"):
    whole = {"product_id": "w", "name": "App", "product_identification_helper": {"cpe": f"cpe:/a:acme:app:{line}"}}
    helper = {"product_identification_helper": {"purl": package}} if package.startswith("pkg:") else {}
    branches = [
        {"category": "product_name", "name": "Acme App", "product": whole},
        {"category": "product_version", "name": package, "product": {"product_id": "p", "name": package} | helper},
    ]
    relation = {"category": "default_component_of", "product_reference": "p", "relates_to_product_reference": "w"}
    return {
        "document": {"csaf_version": version},
        "product_tree": {
            "branches": branches,
            "relationships": [relation | {"full_product_name": {"product_id": "r"}}],
        },
        "vulnerabilities": [{"cve": "CVE-1", "product_status": {status: ["r"]}}],
    }


@pytest.mark.parametrize(
    ("status", "line", "package", "expected"),
    [
        ("known_affected", "2", "org.acme/Parser", ["affected"]),
        ("known_affected", "3", "org.acme/Parser", []),
        ("fixed", "2.13", PURL.replace("2.0", "2.1"), ["affected"]),
        ("fixed", "2.13", PURL.replace("2.0", "1.9"), []),
        ("fixed", "2.13", PURL, ["fixed"]),
        ("fixed", "3.2", PURL.replace("2.0", "2.1"), []),
    ],
    ids=["affected line", "another line", "later fix", "earlier fix", "this version is the fix", "fix in another line"],
)
def test_a_distributors_advisory(tmp_path, status, line, package, expected):
    assert [found.status for found in found_in(tmp_path, distributors(status, line, package))] == expected


def test_an_unknown_version_of_csaf_is_refused(tmp_path):
    with pytest.raises(sbomfit.ReadError, match=r"CSAF 3\.0"):
        found_in(tmp_path, distributors("fixed", "2", PURL, "3.0"))


def test_each_line_of_each_file_in_a_folder_counts(tmp_path):
    lines = (openvex(said(status, month, {"@id": PURL})) for status, month in (("fixed", 1), ("affected", 2)))
    (tmp_path / "all.jsonl").write_text("\n".join(map(json.dumps, lines)))
    assert sbomfit.vex(SBOM, tmp_path).may_be_affected


@pytest.mark.parametrize(
    ("written", "is_hit"), [("^2.0.0", True), ("[2.0,2.1)", False), (">= 3", False), ("2.x", True)]
)
def test_a_version_that_is_a_range_may_be_any_in_it(written, is_hit):
    sbom = product(part("app"), part("lib", written, purl="pkg:npm/lib"))
    assert bool(sbomfit.find(sbom, "lib", versions=">=2.1, <2.2")) is is_hit


@pytest.mark.parametrize(
    ("ends", "expected"),
    [
        ({"first_affected": "1.0", "last_affected": "3.0"}, [None]),
        ({"first_affected": "1.0", "first_fixed": "1.5"}, []),
        ({"first_affected": "2.1", "last_affected": "3.0"}, []),
        ({"last_affected": "3.0"}, ["the versions between those that are named are affected too"]),
    ],
    ids=["between the ends", "after the first fix", "before the first affected", "only the last affected"],
)
def test_the_versions_between_the_first_and_last_affected_are_affected(tmp_path, ends, expected):
    helpers = {key: {"purl": PURL.replace("2.0", version)} for key, version in ends.items()}
    names = [{"product_id": key, "product_identification_helper": helper} for key, helper in helpers.items()]
    advisory = {"document": {"csaf_version": "2.0"}, "product_tree": {"full_product_names": names}}
    advisory["vulnerabilities"] = [{"cve": "CVE-1", "product_status": {key: [key] for key in ends}}]
    assert [found.condition for found in found_in(tmp_path, advisory)] == expected


def vendors(category, name, status="known_affected"):
    """An advisory as makers of devices write it: vendor, product and versions, with no identifier."""
    versions = [{"category": category, "name": name, "product": {"product_id": "1", "name": "Parser"}}]
    tree = {"branches": [{"category": "product_name", "name": "Parser", "branches": versions}]}
    vulnerability = {"cve": "CVE-1", "product_status": {status: ["1"]}}
    return {"document": {"csaf_version": "2.0"}, "product_tree": tree, "vulnerabilities": [vulnerability]}


@pytest.mark.parametrize("category", ["product_version", "product_version_range"])
@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("vers:all/<V2.1", [None]),
        ("vers:all/*", [None]),
        ("All versions", [None]),
        ("All versions < V1.9", []),
        ("<1.0|>=1.5|<3", [None]),
        ("<1.0|>=2.5|<3", []),
        ("prior to 4.2", ["prior to 4.2"]),
    ],
)
def test_a_vendors_range_is_read_or_shown_as_the_condition(tmp_path, category, name, expected):
    assert [found.versions for found in found_in(tmp_path, vendors(category, name))] == expected


@pytest.mark.parametrize("package", [PURL.replace("2.0", "2.1"), "Parser-2.1-1.7.x86_64"])
def test_a_recommended_build_is_a_fix(tmp_path, package):
    assert [found.status for found in found_in(tmp_path, distributors("recommended", "2.13", package))] == ["affected"]


def test_a_fix_in_a_product_line_does_not_clear_each_release_of_it(tmp_path):
    advisory = distributors("fixed", "2.13", PURL)
    advisory["vulnerabilities"][0]["product_status"] = {"fixed": ["w"]}
    assert found_in(tmp_path, advisory, sbom=product(part("app", "2.13.1", cpe="cpe:/a:acme:app:2.13"))) == []
    assert [found.status for found in found_in(tmp_path, advisory)] == ["fixed"]


def test_a_statement_on_another_build_keeps_open_and_does_not_clear(tmp_path):
    other = {"@id": PURL, "hashes": {"sha-512": "ab" * 64}}
    (found,) = found_in(tmp_path, openvex(said("affected", 1, {"@id": PURL}), said("fixed", 2, other)))
    assert found.status == "affected" and found_in(tmp_path, openvex(said("affected", 1, other)))[0].condition


@pytest.mark.parametrize(
    ("cpe", "is_meant"),
    [("parser:2.*", True), ("parser:3.*", False), ("pars*:2.0:p?", True), ("*:2.0", True), ("parser:2.0:q*", False)],
)
def test_vex_find_and_policies_agree_on_a_cpe(tmp_path, cpe, is_meant):
    cpe = f"cpe:2.3:a:acme:{cpe}"
    (tmp_path / "policy.toml").write_text(f'extends = "ntia-2021"\n[components]\ndeny = ["{cpe}"]')
    assert bool(found_in(tmp_path, openvex(said("affected", 1, {"identifiers": {"cpe23": cpe}})))) is is_meant
    assert bool(sbomfit.find(SBOM, cpe)) is is_meant
    assert (("policy-component", "Parser") in findings(SBOM, sbomfit.load_policy(tmp_path / "policy.toml"))) is is_meant


def test_the_assessments_that_redact_takes_out_of_spdx_3_still_apply(tmp_path):
    tree = sbomfit.convert(SBOM, "spdx-3.0.1").sbom.tree
    parser = next(element for element in tree["@graph"] if element.get("name") == "Parser")
    common = {"creationInfo": parser["creationInfo"]}
    tree["@graph"] += [
        common | {"type": "security_Vulnerability", "spdxId": "urn:example:v", "name": "CVE-1"},
        common
        | {"type": "security_VexAffectedVulnAssessmentRelationship", "spdxId": "urn:example:a"}
        | {"from": "urn:example:v", "to": [parser["spdxId"]], "relationshipType": "affects"}
        | {"security_actionStatement": "Update it."},
    ]
    fixed = sbomfit.fix(load(tree), "ntia-2021", split_vex=True)
    (found,) = found_in(tmp_path, json.loads(fixed.vex), sbom=fixed.sbom)
    assert (found.vulnerability, found.status, found.component) == ("CVE-1", "affected", "Parser 2.0")


def test_the_short_report_counts_what_the_long_one_lists(tmp_path):
    (folder := tmp_path / "advisories").mkdir()
    for number in range(150):
        saved(folder, f"{number}.json", distributors("known_affected", "2", f"{PURL}x".replace("acme", f"a{number}")))
    saved(folder, "last.json", distributors("known_affected", "2", PURL))
    short, long = (run("vex", saved(tmp_path, "sbom.json", SBOM), folder, *more) for more in ((), ("--verbose",)))
    assert short.exit_code == long.exit_code == 1 and short.output.splitlines()[:2] == long.output.splitlines()[:2]
    assert "150 statements match no component" in short.output and long.output.count("it is not listed") == 150
