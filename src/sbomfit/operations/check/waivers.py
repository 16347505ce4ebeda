"""A policy's minimum score and its waivers. A waiver never changes the verdict on an official standard."""

from collections.abc import Iterator
from datetime import date

from msgspec.structs import replace

from sbomfit.identity.patterns import ALL_FILES_LOOSE, Matcher
from sbomfit.model.results.findings import Finding, Result, RuleResult, Status
from sbomfit.model.results.severity import Severity
from sbomfit.model.sbom import Sbom
from sbomfit.rules.policy import SCORE, Selector
from sbomfit.standards.policy import Policy
from sbomfit.standards.table import POLICY_CLAUSE


def with_minimum_score(result: Result, policy: Policy) -> Result:
    """Return the result with a rule added for the policy's minimum score, if the policy has one."""
    if policy.min_score is None:
        return result
    findings = []
    if result.score < policy.min_score:
        message = f"the score is {result.score:.1f}, but the policy requires at least {policy.min_score:g}"
        findings.append(Finding(Severity.ERROR, None, "", message))
    status = Status.FAIL if findings else Status.PASS
    remedy = "To raise the score, correct the other findings in this report."
    rule = RuleResult(SCORE.id, POLICY_CLAUSE, status, 1, SCORE.summary, remedy, None, None, findings)
    return replace(result, rules=[*result.rules, rule], conformant=result.conformant and not findings)


def _waiver_reasons(sbom: Sbom, policy: Policy, today: date) -> dict[tuple[str, str | None], str]:
    """Return the reason for each of the policy's unexpired waivers, keyed by rule id and the component's JSON pointer.

    A waiver that names no component has `None` as its pointer, and applies to the whole rule.
    """
    matcher = Matcher(sbom.entries, ALL_FILES_LOOSE)
    reasons: dict[tuple[str, str | None], str] = {}
    for waiver in policy.waiver:
        if waiver.expires < today:
            continue
        reason = f"{waiver.reason} (until {waiver.expires})"
        if not waiver.match and not waiver.version:
            reasons[waiver.rule, None] = reason
            continue
        selector = Selector(waiver.match or "*", waiver.version)
        for entry in selector.surely_means(matcher):
            reasons[waiver.rule, entry.pointer] = reason
    return reasons


def waived(result: Result, sbom: Sbom, policy: Policy, today: date) -> Result:
    """Return a copy of `result` in which the findings that the policy's waivers cover are marked as waived.

    If `result` is that of the policy itself, a rule whose errors are all waived becomes a warning. The verdict of an
    official standard does not change.
    """
    reasons = _waiver_reasons(sbom, policy, today)
    rules = []
    for rule in result.rules:
        reason_for_all = reasons.get((rule.id, None))
        findings = []
        for finding in rule.findings:
            reason = reasons.get((rule.id, finding.pointer), reason_for_all)
            findings.append(replace(finding, waived=reason))
        status = rule.status
        # A waiver can lift a failure only of the user's own policy, never of an official standard.
        may_pass = status is Status.FAIL and result.standard == policy.id
        if may_pass and all(finding.waived for finding in findings if finding.severity is Severity.ERROR):
            status = Status.WARN
        rules.append(replace(rule, findings=findings, status=status))
    conformant = all(rule.status is not Status.FAIL for rule in rules)
    return replace(result, rules=rules, conformant=conformant)


def expired(policy: Policy, today: date) -> Iterator[str]:
    """Yield a message for each of the policy's waivers that has expired."""
    for waiver in policy.waiver:
        if waiver.expires < today:
            subject = f"{waiver.rule} for {waiver.match}" if waiver.match else waiver.rule
            yield f"the waiver of {subject} expired on {waiver.expires}"
