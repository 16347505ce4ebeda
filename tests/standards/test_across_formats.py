"""The format does not change the verdict, unless the conversion's report or the standard's own text says why."""

from collections import defaultdict
from itertools import permutations

import pytest
from generated_sboms import generated_sbom
from support import REMOVE, changed, generated, load, part, product, rule_result

import sbomfit
from sbomfit.standards import STANDARDS

FORMATS = ("cyclonedx-1.7", "spdx-2.3", "spdx-3.0.1")
SEEDS = range(60)

# These rules are a standard's own clauses on formats.
ON_THE_FORMAT = {"format-version", "sbom-filename"}
COMPLETENESS = ("the statement that a list of", "contains edges")
FILE_PROPERTIES = ("BSI's executable, archive and structured properties",)
# CycloneDX has one product. That changes which components each rule applies to.
ONE_PRODUCT = ("primary components after the first",)
# For each rule, how the lines of a conversion's report begin that may explain another result. No other rule may differ.
EXPLANATIONS = {
    "component-archive": FILE_PROPERTIES,
    "component-copyright": ("copyright notices that were left out",),
    "component-dependencies": COMPLETENESS,
    "component-download-location": ("download locations that were left out", "hasStaticLink edges"),
    "component-executable": FILE_PROPERTIES,
    "component-license": (
        "licences that were left out",
        "licences that are no SPDX",
        "licences stated as NONE",
        "several licences listed",
        "LicenseRef ids",
    ),
    "component-security-txt": ("URLs that are not absolute",),
    "component-source-hash": ("hashes of source-distribution links",),
    "component-structured": FILE_PROPERTIES,
    "component-support-level": ("support levels",),
    "dependency-completeness": COMPLETENESS,
    "dependency-depth": COMPLETENESS,
    "linked-sbom": ("usesTool",),
    "sbom-tool": ("tools: sbomfit adds itself",),
}
# The generated SBOMs always meet these rules, since sbomfit's own writers make them. Tests below break them by hand.
ALWAYS_MET = {"component-kind", "format-valid", "no-vulnerabilities", "references", "sbom-version"}


def statuses(sbom):
    """The status of each rule, under each standard that accepts the SBOM's format."""
    by_rule = {}
    for standard in STANDARDS:
        rules = {rule.id: rule.status for rule in sbomfit.check(sbom, standard).rules}
        if rules["format-version"] != "fail":
            by_rule |= {(standard, rule_id): status for rule_id, status in rules.items()}
    return by_rule


def unexplained_differences(source, target):
    conversion = sbomfit.convert(source, target)
    before = statuses(source)
    after = statuses(conversion.sbom)
    differences = {}
    for standard, rule_id in before.keys() & after.keys():
        old = before[standard, rule_id]
        new = after[standard, rule_id]
        explanations = EXPLANATIONS.get(rule_id, ()) + ONE_PRODUCT
        is_reported = any(change.what.startswith(explanations) for change in conversion.changes)
        if old != new and rule_id not in ON_THE_FORMAT and not is_reported:
            differences[standard, rule_id] = f"{old}, then {new}"
    return differences


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(("home", "target"), list(permutations(FORMATS, 2)))
def test_each_rule_keeps_its_result_or_the_report_explains_it(seed, home, target):
    assert unexplained_differences(generated_sbom(seed, home), target) == {}


def test_the_generated_sboms_both_meet_and_miss_each_rule():
    seen = defaultdict(set)
    for seed in SEEDS:
        for home in FORMATS:
            for (_standard, rule_id), status in statuses(generated_sbom(seed, home)).items():
                seen[rule_id].add(status)
    # A duty of process is always unchecked.
    constant = {rule_id for rule_id, found in seen.items() if len(found) == 1 and "unchecked" not in found}
    assert constant == ALWAYS_MET | ON_THE_FORMAT


BINARY_FILE = {"type": "file", "name": "core.so", "mime-type": "application/x-sharedlib"}
BINARY_FILE["hashes"] = [{"alg": "SHA-1", "content": "ab" * 20}]


@pytest.mark.parametrize("target", FORMATS[1:])
@pytest.mark.parametrize(
    ("standard", "rule_id", "changes", "reported"),
    [
        ("bsi-2.0", "component-kind", {"/components/0/components": [BINARY_FILE]}, "mime-type"),
        ("bsi-2.0", "format-valid", {"/components/0/scope": "sometimes"}, "violates the input's schema"),
        ("bsi-2.0", "no-vulnerabilities", {"/vulnerabilities": [{"id": "CVE-2021-44228"}]}, "vulnerabilit"),
        ("bsi-2.0", "references", {"/dependencies/0/dependsOn/-": "nowhere"}, "nowhere"),
        ("cisa-2026", "sbom-version", {"/serialNumber": REMOVE, "/version": REMOVE}, "URI"),
    ],
    ids=sorted(ALWAYS_MET),
)
def test_a_failure_stays_or_the_report_names_its_cause(target, standard, rule_id, changes, reported):
    source = load(changed(product(part("app"), part("lib")).tree, changes))
    assert rule_result(source, standard, rule_id).status == "fail"
    conversion = sbomfit.convert(source, target)
    still_fails = rule_result(conversion.sbom, standard, rule_id).status == "fail"
    assert still_fails or any(reported in f"{change.what} {change.example}" for change in conversion.changes)


@pytest.mark.parametrize("target", ["cyclonedx-1.4", "cyclonedx-1.6", "spdx-3.0.1"])
@pytest.mark.parametrize(
    ("keys", "rule_id"),
    [
        (["supplier", "originator"], "component-creator"),
        (["licenseConcluded", "licenseDeclared"], "component-license"),
        (["versionInfo"], "component-version"),
    ],
    ids=["producer", "licence", "version"],
)
def test_a_stated_unknown_survives_a_conversion(target, keys, rule_id):
    source = load(changed(generated("spdx2"), {f"/packages/@pkg1/{key}": "NOASSERTION" for key in keys}))
    (finding,) = rule_result(sbomfit.convert(source, target).sbom, "cisa-2026", rule_id).findings
    assert finding.message.endswith("stated as unknown")


def test_a_licence_name_in_the_field_for_an_expression_counts_as_it_does_in_its_own_field():
    source = load(changed(generated("spdx2"), {"/packages/@pkg1/licenseDeclared": "GPLv3+"}))
    assert rule_result(source, "cisa-2026", "component-license").status == "warn"


@pytest.mark.parametrize(
    ("changes", "reported"),
    [
        ({"/components/0/supplier": {"name": ""}}, "names of suppliers and creators that were left out"),
        ({"/components/0/licenses": [{"expression": "MIT"}]}, "licences that are marked neither"),
        ({"/metadata/tools": [{"name": "lister", "version": "nightly"}]}, "versions of tools that are no number"),
    ],
    ids=["blank supplier", "unmarked licence", "word as a tool's version"],
)
def test_what_spdx_says_differently_is_reported(changes, reported):
    conversion = sbomfit.convert(load(changed(product(part("app"), part("lib")).tree, changes)), "spdx-2.3")
    assert any(change.what.startswith(reported) for change in conversion.changes)


def test_silence_that_becomes_noassertion_is_reported():
    conversion = sbomfit.convert(product(part("app"), part("lib", licenses=[])), "spdx-2.3")
    (change,) = [change for change in conversion.changes if change.what.startswith("licences that were left out")]
    assert (change.count, change.example) == (1, "lib")


@pytest.mark.parametrize("target", ["cyclonedx-1.7", "spdx-3.0.1"])
@pytest.mark.parametrize(("comment", "is_reported"), [("Made during the build.", True), ("SBOM Type: Build", False)])
def test_a_type_that_is_only_a_word_in_the_comment_is_reported(target, comment, is_reported):
    conversion = sbomfit.convert(load(changed(generated("spdx2"), {"/creationInfo/comment": comment})), target)
    assert any(change.what.startswith("a word for the SBOM's type") for change in conversion.changes) is is_reported


def test_a_source_that_becomes_a_component_is_reported():
    tree = generated("spdx2")
    sources = {"SPDXID": "SPDXRef-sources", "name": "sources", "downloadLocation": "NONE"}
    edge = {
        "spdxElementId": tree["packages"][0]["SPDXID"],
        "relationshipType": "GENERATED_FROM",
        "relatedSpdxElement": "SPDXRef-sources",
    }
    conversion = sbomfit.convert(
        load(changed(tree, {"/packages/-": sources, "/relationships/-": edge})), "cyclonedx-1.7"
    )
    assert [change.example for change in conversion.changes if change.what.startswith("sources and")] == ["sources"]


def test_a_version_that_the_sbom_gains_is_reported():
    conversion = sbomfit.convert(load(changed(generated("spdx2"), {"/documentNamespace": REMOVE})), "cyclonedx-1.7")
    assert conversion.sbom.version == "1"
    assert any(change.what.startswith("the SBOM's version") for change in conversion.changes)
