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
    if policy.min_score is None:
        return result
    message = f"the score is {result.score:.1f}, and the policy asks for {policy.min_score:g}"
    findings = [Finding(Severity.ERROR, None, "", message)] if result.score < policy.min_score else []
    status, remedy = Status.FAIL if findings else Status.PASS, "Close the gaps that the other rules report."
    rule = RuleResult(SCORE.id, POLICY_CLAUSE, status, 1, SCORE.summary, remedy, None, None, findings)
    return replace(result, rules=[*result.rules, rule], conformant=result.conformant and not findings)


def waived(result: Result, sbom: Sbom, policy: Policy, today: date) -> Result:
    matcher = Matcher(sbom.entries, ALL_FILES_LOOSE)
    reasons: dict[tuple[str, str | None], str] = {}
    for waiver in policy.waiver:
        if waiver.expires < today:
            continue
        found = Selector(waiver.match or "*", waiver.version).surely_means(matcher)
        pointers: list[str | None] = [entry.pointer for entry in found] if waiver.match or waiver.version else [None]
        reasons |= {(waiver.rule, pointer): f"{waiver.reason} (until {waiver.expires})" for pointer in pointers}
    rules = []
    for rule in result.rules:
        findings = [
            replace(f, waived=reasons.get((rule.id, f.pointer)) or reasons.get((rule.id, None))) for f in rule.findings
        ]
        is_settled = rule.status is Status.FAIL and all(f.waived for f in findings if f.severity is Severity.ERROR)
        status = Status.WARN if is_settled and result.standard == policy.id else rule.status
        rules.append(replace(rule, findings=findings, status=status))
    return replace(result, rules=rules, conformant=all(rule.status is not Status.FAIL for rule in rules))


def expired(policy: Policy, today: date) -> Iterator[str]:
    for waiver in policy.waiver:
        if waiver.expires < today:
            subject = f"{waiver.rule} for {waiver.match}" if waiver.match else waiver.rule
            yield f"the waiver of {subject} expired on {waiver.expires}"
