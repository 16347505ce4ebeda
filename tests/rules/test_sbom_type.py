"""The SBOM's type in a creator comment, which each standard reads with its own strictness."""

import pytest
from support import changed, generated, load, rule_result

import sbomfit


def with_comment(comment):
    return load(changed(generated("spdx2"), {"/creationInfo/comment": comment}))


@pytest.mark.parametrize(
    ("comment", "telco_1_0", "telco_1_1", "cisa"),
    [
        ("SBOM Type: Build", "pass", "pass", "pass"),
        ("pump 2.0.0, Build", "pass", "warn", "pass"),
        ("Software version 2.0.0; lifecycle: Build", "pass", "warn", "pass"),
        ("CISA SBOM type - Deployed", "pass", "warn", "pass"),
        ("Lists the open source software.", "fail", "warn", "fail"),
        ("after build", "fail", "warn", "pass"),
        ("SBOM Generation Context: binary analysis", "fail", "fail", "pass"),
        ("SBOM Generation Context: n/a", "fail", "fail", "fail"),
        ("Made by the rebuilder, for outsourced work.", "fail", "fail", "fail"),
    ],
)
def test_what_counts_as_the_type(comment, telco_1_0, telco_1_1, cisa):
    sbom = with_comment(comment)
    statuses = [rule_result(sbom, standard, "sbom-type").status for standard in ("telco-1.0", "telco-1.1", "cisa-2026")]
    assert statuses == [telco_1_0, telco_1_1, cisa]


@pytest.mark.parametrize(("standard", "status"), [("cisa-2026", "pass"), ("telco-1.2", "fail")])
def test_in_spdx3_only_telco_insists_on_the_field(standard, status):
    sbom = sbomfit.convert(with_comment("Created during the build."), "spdx-3.0.1").sbom
    assert rule_result(sbom, standard, "sbom-type").status == status
