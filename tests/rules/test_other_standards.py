"""Framing, Telco, NTIA and CISA 2026."""

import pytest
from support import REMOVE, changed, findings, generated, load, rule_result

import sbomfit
from sbomfit.standards import STANDARDS

C = "/components/@pkg1"
P = "/packages/@pkg1"
TOOL = {"/metadata/tools": {"components": [{"type": "application", "name": "lister", "version": "1.0"}]}}
NO_HASH = {f"{C}/hashes": REMOVE, f"{C}/externalReferences": REMOVE}
NO_PARTY = {f"{C}/supplier": REMOVE, f"{C}/manufacturer": REMOVE}
CODE = {f"{P}/checksums": REMOVE, f"{P}/filesAnalyzed": True}
CODE[f"{P}/packageVerificationCode"] = {"packageVerificationCodeValue": "1" * 40}
REDACTED = {"type": "library", "bom-ref": "pkg1", "name": "redacted", "version": "1"}


def marker(name, value):
    return {f"{C}/properties": [{"name": name, "value": value}]}


@pytest.mark.parametrize(
    ("standard", "changes", "rule", "status"),
    [
        pytest.param("framing-3", {}, "component-hash", "pass", id="framing hash"),
        pytest.param("framing-3", NO_HASH, "component-hash", "fail", id="framing no hash"),
        pytest.param(
            "framing-3",
            NO_HASH | marker("sbomfit:unknown", "hash"),
            "component-hash",
            "warn",
            id="framing unknown hash",
        ),
        pytest.param(
            "framing-3",
            NO_HASH | {f"{C}/hashes": [{"alg": "MD5", "content": "1" * 32}]},
            "component-hash",
            "warn",
            id="framing MD5",
        ),
        pytest.param(
            "framing-3-recommended",
            NO_HASH | {f"{C}/hashes": [{"alg": "MD5", "content": "1" * 32}]},
            "component-hash",
            "fail",
            id="recommended MD5",
        ),
        pytest.param("framing-3", {f"{C}/version": REMOVE}, "component-version", "warn", id="framing hash for version"),
        pytest.param(
            "framing-3",
            NO_HASH | {f"{C}/version": "unknown"},
            "component-version",
            "fail",
            id="framing no version or hash",
        ),
        pytest.param("framing-3", NO_PARTY, "component-supplier", "fail", id="framing no supplier"),
        pytest.param(
            "framing-3",
            NO_PARTY | {f"{C}/supplier": {"name": "unknown"}},
            "component-supplier",
            "warn",
            id="framing unknown supplier",
        ),
        pytest.param(
            "framing-3",
            NO_PARTY | NO_HASH | {f"{C}/supplier": {"name": "unknown"}, f"{C}/purl": REMOVE},
            "component-supplier",
            "fail",
            id="framing unknown supplier and no id",
        ),
        pytest.param("framing-3", {f"{C}/purl": REMOVE}, "component-identifier", "warn", id="framing no purl"),
        pytest.param("framing-3", {f"{C}/licenses": REMOVE}, "component-license", "pass", id="framing no licence"),
        pytest.param(
            "framing-3-recommended", {f"{C}/licenses": REMOVE}, "component-license", "warn", id="recommended no licence"
        ),
        pytest.param(
            "framing-3-aspirational",
            {f"{C}/licenses": REMOVE},
            "component-license",
            "fail",
            id="aspirational no licence",
        ),
        pytest.param(
            "framing-3", {"/compositions": REMOVE}, "dependency-completeness", "warn", id="framing no completeness"
        ),
        pytest.param(
            "framing-3-recommended",
            {"/compositions": REMOVE},
            "dependency-completeness",
            "fail",
            id="recommended no completeness",
        ),
        pytest.param(
            "framing-3-recommended",
            {"/compositions/0/aggregate": "unknown"},
            "dependency-completeness",
            "pass",
            id="recommended unknown completeness",
        ),
        pytest.param("framing-3", {}, "component-heritage", "not-applicable", id="framing unmodified"),
        pytest.param(
            "framing-3",
            {f"{C}/pedigree": {"patches": [{"type": "backport"}]}},
            "component-heritage",
            "warn",
            id="framing patched",
        ),
        pytest.param(
            "framing-3",
            {f"{C}/pedigree": {"ancestors": [{"type": "library", "name": "a", "publisher": "B"}]}},
            "component-heritage",
            "pass",
            id="framing ancestor",
        ),
        pytest.param("framing-3", {C: REDACTED}, "component-redaction", "warn", id="redacted without reason"),
        pytest.param(
            "framing-3",
            {C: REDACTED} | marker("sbomfit:redacted", "by contract"),
            "component-redaction",
            "pass",
            id="redacted with reason",
        ),
        pytest.param("framing-3", {C: REDACTED}, "component-supplier", "pass", id="redacted needs no supplier"),
        pytest.param(
            "framing-3",
            {"/metadata/authors": [{"name": "lister"}], "/metadata/manufacturer": REMOVE},
            "sbom-creator",
            "fail",
            id="tool as author",
        ),
        pytest.param(
            "ntia-2021", {f"{C}/supplier": REMOVE}, "component-supplier", "pass", id="ntia creator as supplier"
        ),
        pytest.param(
            "ntia-2021",
            NO_PARTY | {f"{C}/supplier": {"name": "unknown"}},
            "component-supplier",
            "fail",
            id="ntia unknown supplier",
        ),
        pytest.param("ntia-2021", {f"{C}/purl": REMOVE}, "component-identifier", "warn", id="ntia no purl"),
        pytest.param("ntia-2021", {"/dependencies/0": REMOVE}, "component-dependencies", "fail", id="ntia unconnected"),
        pytest.param("ntia-2021", {"/metadata/component": REMOVE}, "primary-component", "fail", id="ntia no product"),
        pytest.param("cisa-2026", {}, "sbom-signature", "unchecked", id="cisa signature"),
        pytest.param("cisa-2026", {f"{C}/version": "unknown"}, "component-version", "warn", id="cisa unknown version"),
        pytest.param("cisa-2026", {f"{C}/version": REMOVE}, "component-version", "fail", id="cisa no version"),
        pytest.param(
            "cisa-2026",
            NO_HASH | marker("cdx:cisa:unknown-information", "Component Hash Value"),
            "component-hash",
            "warn",
            id="cisa unknown hash",
        ),
        pytest.param(
            "cisa-2026",
            {f"{C}/licenses": [{"license": {"name": "NOASSERTION"}}]},
            "component-license",
            "warn",
            id="cisa unknown licence",
        ),
        pytest.param("cisa-2026", {f"{C}/purl": REMOVE}, "component-identifier", "fail", id="cisa no purl"),
        pytest.param(
            "cisa-2026",
            {"/metadata/tools/components/0/version": REMOVE},
            "sbom-tool",
            "fail",
            id="cisa no tool version",
        ),
        pytest.param("cisa-2026", {"/metadata/lifecycles": REMOVE}, "sbom-type", "fail", id="cisa no type"),
    ],
)
def test_cyclonedx(standard, changes, rule, status):
    tree = changed(changed(generated("cdx"), TOOL), changes)
    assert rule_result(load(tree), standard, rule).status == status


@pytest.mark.parametrize(
    ("changes", "rule", "statuses"),
    [
        pytest.param(CODE, "component-hash", "fail pass pass", id="verification code"),
        pytest.param({f"{P}/checksums": REMOVE}, "component-hash", "fail warn fail", id="no checksum"),
        pytest.param(
            {f"{P}/checksums/0/checksumValue": "12"}, "component-hash", "fail fail fail", id="malformed checksum"
        ),
        pytest.param(
            {f"{P}/externalRefs": REMOVE}, "component-identifier", "fail warn fail", id="no external reference"
        ),
        pytest.param({f"{P}/supplier": "NOASSERTION"}, "component-supplier", "fail fail pass", id="unknown supplier"),
        pytest.param(
            {f"{P}/supplier": "Organization: https://example.com"},
            "component-supplier",
            "warn warn pass",
            id="URL as supplier",
        ),
        pytest.param({f"{P}/licenseDeclared": REMOVE}, "component-license", "fail fail pass", id="no declared licence"),
        pytest.param(
            {f"{P}/licenseDeclared": "NONE", f"{P}/licenseConcluded": "NOASSERTION"},
            "component-license",
            "pass pass warn",
            id="NONE as licence",
        ),
        pytest.param(
            {f"{P}/downloadLocation": "somewhere"},
            "component-download-location",
            "fail fail fail",
            id="malformed location",
        ),
        pytest.param(
            {f"{P}/copyrightText": "NOASSERTION"}, "component-copyright", "pass pass pass", id="unknown copyright"
        ),
        pytest.param(
            {"/creationInfo/comment": "Made in the build phase."}, "sbom-type", "pass warn warn", id="type in prose"
        ),
        pytest.param({"/creationInfo/comment": "Made by buildkit."}, "sbom-type", "fail fail fail", id="no type"),
        pytest.param(
            {"/creationInfo/creators/1": "Tool: my-lister 1.0"}, "sbom-tool", "warn warn warn", id="tool without hyphen"
        ),
        pytest.param(
            {"/creationInfo/creators/0": "Person: Vendor"}, "sbom-creator", "fail fail fail", id="no organisation"
        ),
        pytest.param(
            {"/relationships/1/relationshipType": "DEPENDS_ON"},
            "component-dependencies",
            "warn warn pass",
            id="no CONTAINS",
        ),
        pytest.param(
            {"/relationships/4": REMOVE, "/relationships/2": REMOVE},
            "component-dependencies",
            "pass pass fail",
            id="unconnected package",
        ),
        pytest.param(
            {"/relationships/0": REMOVE, "/documentDescribes": ["SPDXRef-product"]},
            "primary-component",
            "pass pass pass",
            id="documentDescribes",
        ),
    ],
)
def test_telco_in_its_three_versions(changes, rule, statuses):
    sbom = load(changed(generated("spdx2"), changes))
    assert [rule_result(sbom, f"telco-1.{minor}", rule).status for minor in "012"] == statuses.split()


def test_telco_1_0_wants_files_analyzed_to_be_present():
    sbom = load(changed(generated("spdx2"), {f"{P}/filesAnalyzed": REMOVE}))
    assert (findings(sbom, "telco-1.0"), findings(sbom, "telco-1.1")) == ({("component-files-analyzed", "pkg1")}, set())


def test_telco_1_2_wants_an_spdx3_purl_in_its_own_field():
    sbom = load(changed(generated("spdx3"), {"/@graph/@pkg1/software_packageUrl": "pkg:pypi/pkg1@2.1.1"}))
    assert {name for rule, name in findings(sbom, "telco-1.2") if name} == {"product", "pkg0", "pkg2"}


@pytest.mark.parametrize(("name", "status"), [("a.spdx.json", "pass"), ("a.json", "warn"), ("a.txt", "fail")])
def test_telco_1_2_file_names(name, status):
    sbom = load(generated("spdx2"))
    assert rule_result(sbom, "telco-1.2", "sbom-filename").status == "not-applicable"
    sbom.path = name
    assert rule_result(sbom, "telco-1.2", "sbom-filename").status == status


@pytest.mark.parametrize("standard", STANDARDS)
def test_an_empty_sbom_conforms_to_nothing_and_each_rule_is_reported_once(standard):
    result = sbomfit.check(load({"bomFormat": "CycloneDX", "specVersion": "1.6"}), standard)
    assert not result.conformant
    assert len({rule.id for rule in result.rules}) == len(result.rules)
    assert all(rule.reason for rule in result.rules if rule.status == "unchecked")


def test_the_score_follows_its_formula():
    assert sbomfit.check(load(generated("spdx2")), "telco-1.0").score == 10
    result = sbomfit.check(load(changed(generated("spdx2"), {f"{P}/versionInfo": REMOVE})), "telco-1.0")
    assert result.score == 9.8  # one of 20 scored rules fails on one of 4 components: 9.875, rounded down


def test_an_ancestor_is_heritage_except_under_telco():
    upstream = {"SPDXID": "SPDXRef-up", "name": "up", "supplier": "Person: U", "downloadLocation": "NONE"}
    edge = {"spdxElementId": "SPDXRef-up", "relationshipType": "ANCESTOR_OF", "relatedSpdxElement": "SPDXRef-pkg1"}
    sbom = load(changed(generated("spdx2"), {"/packages/-": upstream, "/relationships/-": edge}))
    assert findings(sbom, "framing-3") == set()
    assert rule_result(sbom, "framing-3", "component-heritage").status == "pass"
    assert ("component-version", "up") in findings(sbom, "telco-1.1")


def test_a_reference_type_in_capitals_still_gives_a_purl():
    sbom = load(changed(generated("spdx2"), {"/packages/1/externalRefs/0/referenceType": "PURL"}))
    assert sbom.entries[1].purl == "pkg:pypi/pkg0@1.0.0"
