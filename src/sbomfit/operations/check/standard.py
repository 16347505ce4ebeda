"""Evaluating all requirements of one standard, on an SBOM and on the SBOMs that it links to."""

from collections.abc import Callable, Iterator

from sbomfit.model.component import Component, Kind, Role
from sbomfit.model.results.findings import Result, RuleResult, Status
from sbomfit.model.results.problem import Problem
from sbomfit.model.results.severity import Severity
from sbomfit.model.results.signatures import Signatures
from sbomfit.operations.check.requirement import Evaluation, Examined
from sbomfit.operations.check.score import score
from sbomfit.resolve.chain import Chain, Step
from sbomfit.rules.base import doubt, malformed
from sbomfit.rules.catalog import LINKED_SBOM, SBOM_SIGNATURE
from sbomfit.rules.document import signature_faults
from sbomfit.rules.survey import Survey
from sbomfit.standards.table import POLICY_CLAUSE, Requirement, Standard


def evaluate_standard(
    survey: Survey,
    standard: Standard,
    chain: Chain | None = None,
    signatures: Signatures | None = None,
    examined: dict[tuple[str, str], Examined] | None = None,
) -> Result:
    """Evaluate each requirement of `standard`, and return the verdict, the score and each rule's result.

    `survey` holds the SBOM, `chain` its linked SBOMs, and `signatures` its verified signatures. `examined`, if given,
    receives the components that each rule was applied to, by standard id and rule id.
    """
    rules = []
    scored_rules = []
    stated_unknowns = 0
    for requirement in standard.requirements:
        evaluation = Evaluation(survey, requirement)
        rule = evaluation.run(_external_problems(requirement, standard, chain, signatures))
        rules.append(rule)
        # An optional rule counts only if it fails. Otherwise it would add a pass to every score.
        if requirement.level is not Severity.NOTE or rule.status is Status.FAIL:
            scored_rules.append(rule)
        if requirement.level is Severity.ERROR:
            stated_unknowns += evaluation.stated_unknowns
        if examined is not None and evaluation.examined:
            examined[standard.id, rule.id] = evaluation.examined
    conformant = all(rule.status is not Status.FAIL for rule in rules)
    return Result(standard.id, standard.title, conformant, score(scored_rules), standard.caveat, rules, stated_unknowns)


def _external_problems(
    requirement: Requirement, standard: Standard, chain: Chain | None, signatures: Signatures | None
) -> list[Problem] | None:
    """Return the problems with the SBOM's signatures or linked SBOMs, if `requirement` is about one of these.

    Return `None` for any other requirement, or if the signatures or linked SBOMs were not read.
    """
    rule = requirement.check.rule
    if signatures and rule is SBOM_SIGNATURE:
        is_optional = requirement.level not in (Severity.ERROR, Severity.WARNING)
        return signature_faults(signatures, is_optional)
    if chain and rule is LINKED_SBOM:
        return _linked_problems(chain, standard)
    return None


def _linked_problems(chain: Chain, standard: Standard) -> list[Problem]:
    """Return the problems of the linked SBOMs: broken links, failed rules, and components that are not described.

    The helpers' messages begin with a space, since `Chain.place` puts the SBOMs' names before them.
    """
    problems = chain.faults
    report = malformed if standard.links_must_conform else doubt
    surveys = {}
    for document, step in chain.reached.items():
        surveys[document] = Survey(document.sbom, {}, standard.unit)
        # Only the SBOM that the user gave has no link leading to it. The caller checks that SBOM.
        if step:
            result = evaluate_standard(surveys[document], standard)
            problems += [chain.place(step, problem) for problem in _failed_rules(result, report)]

    described_by = {step.reference.component: step.target.subject(step.reference) for step in chain.steps}
    for step in chain.steps:
        stub = step.reference.component
        # Skip a link of the whole document, and a component that needs no description.
        if not stub or not _needs_description(stub):
            continue
        if _leads_in_a_circle(stub, described_by):
            circle = malformed(f" leads in a circle, so {stub.name} is described nowhere")
            problems.append(chain.place(step, circle))
            continue
        message = _missing_description(stub, step, surveys[step.target])
        if message:
            problems.append(chain.place(step, report(message)))
    return problems


def _needs_description(stub: Component) -> bool:
    """Return whether the SBOM that `stub` links to must describe that component.

    This is required for every component that is part of the delivery.
    """
    is_outside = stub.provided or stub.declared_kind is Kind.IDENTIFIED
    return stub.role is Role.COMPONENT and not is_outside


def _missing_description(stub: Component, step: Step, linked: Survey) -> str | None:
    """Return a message if the linked SBOM does not describe `stub`, the component that links to it, or else `None`.

    The linked SBOM may lack the component, or list it only as outside its delivery. A link to an element that does not
    exist gets no message here, since it is reported as a broken link.
    """
    subject = step.target.subject(step.reference)
    if subject and subject.role is Role.COMPONENT:
        if linked.kind(subject) is Kind.IDENTIFIED:
            return f" only identifies {subject.name}, and does not describe it"
        return None
    element = step.reference.address.element
    # The link's target exists, but is not a component.
    if step.target.has(element) and (subject or element):
        return f" has no component that describes {stub.name}"
    return None


def _leads_in_a_circle(stub: Component, described_by: dict[Component | None, Component | None]) -> bool:
    """Return whether the links from `stub` to other SBOMs form a cycle, so that no SBOM describes the component."""
    seen = {stub}
    entry = described_by.get(stub)
    while entry and entry not in seen:
        seen.add(entry)
        entry = described_by.get(entry)
    return entry is not None


def _failed_rules(result: Result, report: Callable[[str], Problem]) -> Iterator[Problem]:
    """Yield the problems to report for a linked SBOM, given the `result` of checking that SBOM.

    All failed rules of the standard are summed up in one problem, which `report` creates. Each failed rule of the
    user's policy gets a separate error.
    """
    failing = [rule for rule in result.rules if rule.status is Status.FAIL]
    rule_ids = dict.fromkeys(rule.id for rule in failing if rule.clause != POLICY_CLAUSE)
    if rule_ids:
        yield report(f" does not conform: {', '.join(rule_ids)}")
    for rule in failing:
        if rule.clause == POLICY_CLAUSE:
            yield malformed(f" fails {rule.id}: {_first_error(rule)}")


def _first_error(rule: RuleResult) -> str:
    """Return the rule's first error as a sentence, with the number of further errors."""
    first, *others = [finding for finding in rule.findings if finding.severity is Severity.ERROR]
    sentence = first.message
    if first.component:
        sentence = f"{first.component.name} {sentence}"
    if others:
        sentence += f" (and {len(others):,} more)"
    return sentence
