"""The limit on how deeply the products of a CSAF advisory are nested."""

import pytest
from support import LOG4J, logging, saved

import sbomfit


def advisory_with_relationships(count):
    """Return an advisory about log4j-core, which is named through a chain of so many relationships."""
    library = {"product_id": "p0", "name": "log4j-core", "product_identification_helper": {"purl": f"{LOG4J}@2.9"}}
    system = {"product_id": "system", "name": "Linux"}
    relationships = [
        {
            "category": "installed_on",
            "product_reference": f"p{number}",
            "relates_to_product_reference": "system",
            "full_product_name": {"product_id": f"p{number + 1}", "name": "log4j-core on Linux"},
        }
        for number in range(count)
    ]
    return {
        "document": {"csaf_version": "2.0"},
        "product_tree": {"full_product_names": [library, system], "relationships": relationships},
        "vulnerabilities": [{"cve": "CVE-1", "product_status": {"known_affected": [f"p{count}"]}}],
    }


def test_a_chain_of_62_relationships_is_followed(tmp_path):
    advisory = saved(tmp_path, "csaf.json", advisory_with_relationships(62))
    (assessment,) = sbomfit.vex(logging("app", "2.9"), [advisory]).assessments
    assert assessment.path[-1] == "log4j-core 2.9"


def test_a_chain_of_63_relationships_is_refused(tmp_path):
    advisory = saved(tmp_path, "csaf.json", advisory_with_relationships(63))
    with pytest.raises(sbomfit.ReadError, match="form a cycle, or are nested too deeply"):
        sbomfit.vex(logging("app", "2.9"), [advisory])
