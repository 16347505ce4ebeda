"""For the Telco guide, `fix` writes the software's version into SPDX 2's creator comment."""

import pytest
from support import changed, load, part, product

import sbomfit
from sbomfit.facts import with_settings


def comment_after_fix(comment, standard="telco-1.1", to="spdx-2.3"):
    source = product(part("app", "2.0"), part("lib"), to="spdx-2.3")
    source = load(changed(source.tree, {"/creationInfo/comment": comment}))
    return sbomfit.fix(source, standard, to=to).sbom.creator_comment


@pytest.mark.parametrize(
    ("before", "after"),
    [
        pytest.param("SBOM Type: Build", "SBOM Type: Build\nSoftware version: 2.0", id="absent"),
        pytest.param("Made with gen 12.0.", "Made with gen 12.0.\nSoftware version: 2.0", id="part of a number"),
        pytest.param("Software version: 1.9\nBy hand", "By hand\nSoftware version: 2.0", id="outdated"),
        pytest.param("For app v2.0.", "For app v2.0.", id="already there"),
    ],
)
def test_the_comment_gets_the_version_once(before, after):
    assert comment_after_fix(before) == after


def test_other_standards_leave_the_comment_alone():
    assert comment_after_fix("By hand", "ntia-2021") == "By hand"


def test_it_is_the_version_from_the_facts_also_after_a_conversion():
    facts = with_settings(sbomfit.Facts(), ["product.version=3.1", "sbom.type=build"])
    fixed = sbomfit.fix(product(part("app", "2.0"), part("lib")), "telco-1.1", facts=facts)
    assert fixed.sbom.creator_comment == "SBOM Type: Build\nSoftware version: 3.1"
