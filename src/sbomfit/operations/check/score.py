"""The score of an SBOM under one standard, from 0 to 10."""

import math

from sbomfit.model.results.findings import RuleResult, Status
from sbomfit.model.results.severity import Severity

WARNING_WEIGHT = 0.25
"""What a warning costs, where an error costs 1."""


def score(rules: list[RuleResult]) -> float:
    """Return the score from 0 to 10: ten times the average fraction to which the evaluated `rules` are met.

    The score is rounded down to one decimal, so that only an SBOM without errors and warnings gets 10.
    """
    shares = [_share_met(rule) for rule in rules if rule.status in (Status.PASS, Status.WARN, Status.FAIL)]
    return math.floor(100 * sum(shares) / len(shares) + 1e-9) / 10


def _share_met(rule: RuleResult) -> float:
    """Return the fraction of `rule` that the SBOM meets, from 0 to 1.

    An error on the document costs 1, and an error on one of N components costs 1/N. A warning costs a quarter of that,
    and a note costs nothing. A rule that does not fail loses at most a quarter.
    """
    component_count = max(rule.checked, 1)
    lost = 0.0
    for finding in rule.findings:
        if finding.severity is Severity.NOTE:
            continue
        weight = 1.0 if finding.severity is Severity.ERROR else WARNING_WEIGHT
        if finding.component:
            weight /= component_count
        lost += weight
    maximum_loss = 1.0 if rule.status is Status.FAIL else WARNING_WEIGHT
    return 1 - min(lost, maximum_loss)
