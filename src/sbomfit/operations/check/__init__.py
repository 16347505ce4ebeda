"""Checking an SBOM against a standard's table. This one evaluation feeds every report and the score."""

import math
from collections.abc import Callable, Iterable, Iterator
from datetime import date
from itertools import starmap
from typing import TYPE_CHECKING

from msgspec import Struct

from sbomfit.formats.loading.load import collector_paused
from sbomfit.model.component import Component, Kind, Role
from sbomfit.model.results.findings import DocumentReport, Finding, Result, RuleResult, Status, Subject
from sbomfit.model.results.problem import Problem
from sbomfit.model.results.severity import Severity
from sbomfit.model.results.signatures import Signatures
from sbomfit.model.sbom import Sbom
from sbomfit.model.values import count
from sbomfit.operations.arguments import (
    FilePaths,
    SbomOrPath,
    StandardOrPolicy,
    as_facts,
    as_sbom,
    as_standard,
    wrong_type,
)
from sbomfit.resolve.chain import Chain
from sbomfit.resolve.resolver import Resolver
from sbomfit.rules.base import ALLOWED_UNKNOWN, STATED_UNKNOWN, doubt, malformed
from sbomfit.rules.catalog import LINKED_SBOM, SBOM_SIGNATURE
from sbomfit.rules.document import signature_faults
from sbomfit.rules.survey import Survey
from sbomfit.standards import find_standard
from sbomfit.standards.table import POLICY_CLAUSE, Requirement, Standard

if TYPE_CHECKING:
    from sbomfit.facts import Facts
    from sbomfit.standards.policy import Policy

WARNING_WEIGHT = 0.25

_FAMILIES = ("cyclonedx", "spdx2", "spdx3")


class Examined(Struct, frozen=True):
    """The components that a rule was applied to. A result lists only those with a finding."""

    level: Severity | None
    components: list[Component]
    stated_unknown: list[Component]
    beyond_format: list[Component]
    """They lack a value that the format cannot hold. The result has one finding for all of them."""


def check(
    sbom: SbomOrPath,
    standard: StandardOrPolicy,
    *,
    facts: "Facts | FilePaths | None" = None,
    resolver: Resolver | None = None,
    signatures: Signatures | None = None,
) -> Result:
    """Check an SBOM against a standard or a policy, clause by clause.

    Args:
        sbom: An `Sbom`, or the path of one.
        standard: An id from `sbomfit standards`, such as `bsi-2.1`, or a `Policy`.
        facts: `Facts`, or the paths of facts files. Only each component's `kind` counts here.
        resolver: Finds the SBOMs that this one links to, so that they are checked too.
        signatures: What `verify_signatures` found, for the rule on signatures.

    Returns:
        The verdict, with the findings of each rule.

    Raises:
        ReadError: The SBOM cannot be read.
        FactsError: A facts file cannot be read.
        UsageError: The standard is unknown.
    """
    sbom, standard = as_sbom(sbom), as_standard(standard)
    if not isinstance(signatures, Signatures | None):
        raise wrong_type("signatures", "what verify_signatures returned", signatures)
    ids, policy = ([standard], None) if isinstance(standard, str) else ([], standard)
    chain = Chain(sbom, resolver) if resolver else None
    return report_on(sbom, ids, None if facts is None else as_facts(facts), chain, signatures, policy).results[0]


def check_each(sbom: Sbom, standards: Iterable[StandardOrPolicy]) -> tuple[Result, ...]:
    return tuple(check(sbom, standard) for standard in standards)


def report_on(
    sbom: Sbom,
    standards: Iterable[str],
    facts: "Facts | None" = None,
    chain: Chain | None = None,
    signatures: Signatures | None = None,
    policy: "Policy | None" = None,
    examined: dict[tuple[str, str], Examined] | None = None,
) -> DocumentReport:
    """Check an SBOM against several standards. `examined`, if given, is filled in by standard and rule."""
    today = date.today()
    tables = [find_standard(standard) for standard in standards] + ([policy.standard(today)] if policy else [])
    with collector_paused():
        assigned, warnings = facts.assign(sbom) if facts else ({}, [])
        kinds = {component: values["kind"].value for component, values in assigned.items() if "kind" in values}
        surveys = {wide: Survey(sbom, kinds, wide) for wide in {table.every_package for table in tables}}
        results = tuple(_judge(surveys[table.every_package], table, chain, signatures, examined) for table in tables)
        if policy:
            from sbomfit.operations.check.waivers import waived, with_minimum_score

            results = (*results[:-1], with_minimum_score(results[-1], policy))
            results = tuple(waived(result, sbom, policy, today) for result in results)
    return DocumentReport(
        path=sbom.path or "-",
        format=sbom.format.name,
        spec_version=sbom.format.version,
        encoding=sbom.format.encoding,
        valid=sbom.valid,
        components=sbom.component_count,
        envelopes=sbom.envelopes,
        notes=tuple(sbom.notes),
        warnings=tuple(warnings),
        results=results,
    )


def _judge(
    survey: Survey,
    standard: Standard,
    chain: Chain | None = None,
    signatures: Signatures | None = None,
    examined: dict[tuple[str, str], Examined] | None = None,
) -> Result:
    def from_outside(row: Requirement) -> list[Problem] | None:
        if signatures and row.check.rule is SBOM_SIGNATURE:
            return signature_faults(signatures, is_optional=row.level not in (Severity.ERROR, Severity.WARNING))
        return _linked_faults(chain, standard) if chain and row.check.rule is LINKED_SBOM else None

    applied = [_apply(survey, row, from_outside(row)) for row in standard.requirements]
    rules = [rule for rule, _, _ in applied]
    if examined is not None:
        examined |= {(standard.id, rule.id): scope for rule, _, scope in applied if scope}
    conformant = all(rule.status is not Status.FAIL for rule in rules)
    # A rule that can only give notes would add a pass to every score.
    scored = [
        rule
        for rule, row in zip(rules, standard.requirements, strict=True)
        if row.level is not Severity.NOTE or rule.status is Status.FAIL
    ]
    return Result(
        standard.id,
        standard.title,
        conformant,
        _score(scored),
        standard.caveat,
        rules,
        sum(number for _, number, _ in applied),
    )


def _linked_faults(chain: Chain, standard: Standard) -> list[Problem]:
    faults, surveys = chain.faults, {}
    shortfall = malformed if standard.links_must_conform else doubt
    for document, step in chain.reached.items():
        surveys[document] = Survey(document.sbom, {}, standard.every_package)
        if step:
            failing = [rule for rule in _judge(surveys[document], standard).rules if rule.status is Status.FAIL]
            faults += [chain.place(step, fault) for fault in _shortfalls(failing, shortfall)]
    described_by = {step.reference.component: step.target.subject(step.reference) for step in chain.steps}
    for step in chain.steps:
        stub = step.reference.component
        if stub and stub.role is Role.COMPONENT and not (stub.provided or stub.declared_kind is Kind.IDENTIFIED):
            subject = step.target.subject(step.reference)
            if _leads_in_a_circle(stub, described_by):
                faults.append(chain.place(step, malformed(f" leads in a circle, so {stub.name} is described nowhere")))
            elif subject is None or subject.role is not Role.COMPONENT:
                if step.target.has(step.reference.address.element) and (subject or step.reference.address.element):
                    faults.append(chain.place(step, shortfall(f" has no component that describes {stub.name}")))
            elif surveys[step.target].kind(subject) is Kind.IDENTIFIED:
                faults.append(
                    chain.place(step, shortfall(f" only identifies {subject.name}, and does not describe it"))
                )
    return faults


def _leads_in_a_circle(stub: Component, described_by: dict[Component | None, Component | None]) -> bool:
    seen, entry = {stub}, described_by.get(stub)
    while entry and entry not in seen:
        seen.add(entry)
        entry = described_by.get(entry)
    return entry is not None


def _shortfalls(failing: list[RuleResult], shortfall: Callable[[str], Problem]) -> Iterator[Problem]:
    """Yield the problems of a linked SBOM. What a policy denies is an error there too, whatever the standard asks."""
    if ids := dict.fromkeys(rule.id for rule in failing if rule.clause != POLICY_CLAUSE):
        yield shortfall(f" does not conform: {', '.join(ids)}")
    for rule in failing:
        if rule.clause == POLICY_CLAUSE:
            first, *others = [finding for finding in rule.findings if finding.severity is Severity.ERROR]
            subject = f"{first.component.name} " if first.component else ""
            more = f" (and {len(others):,} more)" if others else ""
            yield malformed(f" fails {rule.id}: {subject}{first.message}{more}")


def _apply(survey: Survey, row: Requirement, outside: list[Problem] | None) -> tuple[RuleResult, int, Examined | None]:
    """Return the rule's result, how often only a stated unknown meets a mandatory clause, and what was examined.

    `outside` is what other files showed, for a rule that the SBOM alone cannot decide.
    """
    check = row.check
    findings: list[Finding] = []
    checked, unknowns, reason, scope = 0, 0, None, None
    if check.applies is None or check.applies(survey):
        if check.on_document:
            problems = list(check.on_document(survey))
            findings += [_finding(problem, problem.component, row.level) for problem in problems]
            unknowns += sum(problem.keyword == STATED_UNKNOWN for problem in problems)
            checked = 1
        is_impossible = check.needs in survey.sbom.format.cannot_hold and row.level is not None
        if judge := check.on_component:
            groups = _groups(survey, row)
            checked = sum(len(components) for components, _ in groups)
            faults = [(fault, c, level) for group, level in groups for c in group if (fault := judge(c, survey))]
            unknown = [component for fault, component, _ in faults if fault.keyword == STATED_UNKNOWN]
            unknowns += len(unknown)
            faults = [found for found in faults if found[0] is not ALLOWED_UNKNOWN]
            blocked = [component for _, component, _ in faults] if is_impossible else []
            scope = Examined(row.level, groups[0][0] + groups[1][0] if groups[1:] else groups[0][0], unknown, blocked)
            if not is_impossible:
                findings += starmap(_finding, faults)
            elif faults:
                findings = [_impossible(survey, row, f", which {count(len(faults), 'component')} would need")]
        elif is_impossible and findings:
            findings = [_impossible(survey, row, "")]
        if outside is not None:
            findings += [_finding(fault, None, row.level) for fault in outside]
            checked = 1
        reason = check.undecided(survey) if check.undecided and outside is None else None

    severities = {finding.severity for finding in findings}
    if Severity.ERROR in severities:
        status = Status.FAIL
    elif Severity.WARNING in severities:
        status = Status.WARN
    elif reason:
        status, checked = Status.UNCHECKED, 0
    else:
        status = Status.PASS if checked else Status.NOT_APPLICABLE
    family = _FAMILIES.index(survey.sbom.format.family)
    field, remedy = check.rule.fields and check.rule.fields[family], f"{check.remedy} {check.rule.how[family]}".strip()
    if findings and check.needs in survey.sbom.format.cannot_hold and row.level:
        remedy = "Move the SBOM to a format that can state it; `sbomfit fix` does that."
    result = RuleResult(check.rule.id, row.clause, status, checked, row.asks, remedy, field, reason, findings)
    return result, unknowns if row.level is Severity.ERROR else 0, scope


def _groups(survey: Survey, row: Requirement) -> list[tuple[list[Component], Severity | None]]:
    """Return the components to check, with the severity of a gap on each."""
    due = row.on.select(survey)
    if not row.advised_on:
        return [(due, row.level)]
    known = set(due)
    return [(due, row.level), ([c for c in row.advised_on.select(survey) if c not in known], Severity.WARNING)]


def _finding(fault: Problem, component: Component | None, level: Severity | None) -> Finding:
    severity = fault.severity or level or Severity.NOTE
    if component is None:
        return Finding(severity, None, fault.pointer, fault.message)
    return Finding(
        severity, Subject(component.ref, component.name, component.version), component.pointer, fault.message
    )


def _impossible(survey: Survey, row: Requirement, extent: str) -> Finding:
    """Return the one finding that replaces those on the components, when the format cannot hold the value."""
    assert row.check.needs and row.level
    what, able_formats = row.check.needs.value
    return Finding(row.level, None, "", f"{survey.sbom.format} cannot state {what}{extent}; {able_formats} can")


def _score(rules: list[RuleResult]) -> float:
    """Return ten times the mean share of each rule that is met, rounded down so that only a clean SBOM gets 10."""
    shares = []
    for rule in rules:
        if rule.status in (Status.PASS, Status.WARN, Status.FAIL):
            lost = 0.0
            for finding in rule.findings:
                if finding.severity is not Severity.NOTE:
                    weight = 1.0 if finding.severity is Severity.ERROR else WARNING_WEIGHT
                    lost += weight / max(rule.checked, 1) if finding.component else weight
            shares.append(1 - min(lost, 1.0 if rule.status is Status.FAIL else WARNING_WEIGHT))
    return math.floor(100 * sum(shares) / len(shares) + 1e-9) / 10
