"""`fix --vex` in a run that also changes the format."""

import pytest
from oracles import assert_valid
from osv_records import REED, lamp
from support import SHARED, load, needs_shared, saved

import sbomfit


def spdx3_with_vulnerabilities():
    """Return an SPDX 3 SBOM with one assessed vulnerability, one that is only associated, and a score."""
    sbom = sbomfit.convert(lamp(REED), "spdx-3.0.1").sbom
    reed = next(entry for entry in sbom.entries if entry.purl == REED)
    cleared = {"security_justificationType": "vulnerableCodeNotInExecutePath", "relationshipType": "doesNotAffect"}
    score = {"security_score": 5.0, "security_vectorString": "AV:N", "relationshipType": "hasAssessmentFor"}
    elements = [
        {"type": "security_Vulnerability", "name": "CVE-2099-0001"},
        {"type": "security_Vulnerability", "name": "CVE-2099-0002"},
        {"type": "security_VexNotAffectedVulnAssessmentRelationship", "from": "urn:x:0", "to": [reed.ref], **cleared},
        {"type": "security_CvssV2VulnAssessmentRelationship", "from": "urn:x:0", "to": [reed.ref], **score},
        {"type": "Relationship", "relationshipType": "hasAssociatedVulnerability", "from": reed.ref, "to": ["urn:x:1"]},
    ]
    for number, element in enumerate(elements):
        sbom.tree["@graph"].append(element | {"spdxId": f"urn:x:{number}", "creationInfo": reed.node["creationInfo"]})
    return load(sbom.tree)


def cyclonedx_with_vulnerabilities():
    analysis = {"state": "not_affected", "justification": "code_not_reachable"}
    vulnerabilities = [
        {"id": "CVE-2099-0001", "analysis": analysis, "affects": [{"ref": REED}]},
        {"id": "CVE-2099-0002", "analysis": {"state": "in_triage"}, "affects": [{"ref": REED}]},
    ]
    return load(lamp(REED).tree | {"vulnerabilities": vulnerabilities})


@pytest.mark.parametrize(
    ("source", "to"),
    [
        (spdx3_with_vulnerabilities, "cyclonedx-1.6"),
        (spdx3_with_vulnerabilities, "spdx-2.3"),
        (cyclonedx_with_vulnerabilities, "spdx-2.3"),
        (cyclonedx_with_vulnerabilities, "spdx-3.0.1"),
    ],
)
def test_the_vex_file_applies_to_the_sbom_in_its_new_format(tmp_path, source, to):
    fixed = sbomfit.fix(source(), "ntia-2021", to=to, split_vex=True)
    assert_valid(sbomfit.load(fixed.vex))
    assert fixed.sbom.vulnerabilities == []
    result = sbomfit.vex(fixed.sbom, saved(tmp_path, "vex.json", sbomfit.load(fixed.vex)))
    assert [(one.vulnerability, one.purl, one.status) for one in result.assessments] == [
        ("CVE-2099-0001", REED, "not_affected"),
        ("CVE-2099-0002", REED, "under_investigation"),
    ]


def test_what_the_vex_file_cannot_hold_is_reported():
    fixed = sbomfit.fix(spdx3_with_vulnerabilities(), "ntia-2021", to="cyclonedx-1.6", split_vex=True)
    dropped = [change.what for change in fixed.changes if change.effect == "dropped"]
    assert "security_CvssV2VulnAssessmentRelationship in the vulnerability data" in dropped


@needs_shared
def test_all_of_yoctos_assessments_point_into_the_cyclonedx_sbom(tmp_path):
    path = SHARED / "embedded" / "yocto-core-image-minimal.spdx3.json"
    fixed = sbomfit.fix(path, "bsi-2.1", shipped_only=True, split_vex=True, to="cyclonedx-1.6")
    assert_valid(fixed)
    result = sbomfit.vex(fixed.sbom, saved(tmp_path, "vex.json", sbomfit.load(fixed.vex)))
    assert (len(result.assessments), result.unmatched) == (72, [])
