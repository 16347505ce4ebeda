"""Predicting which input `fix` needs for each failing rule, so that `check` can advise the user.

Nothing is repaired.
"""

from collections.abc import Iterable
from enum import StrEnum

from sbomfit.model.component import Completeness, Component, Role
from sbomfit.model.product import has_dependencies, never_dependencies
from sbomfit.model.results.findings import Result, RuleResult, Status
from sbomfit.model.results.problem import DUPLICATE
from sbomfit.model.results.severity import Severity
from sbomfit.model.sbom import Sbom
from sbomfit.rules.dependencies import in_no_relationship, is_unconnected
from sbomfit.rules.survey import Survey, Unit
from sbomfit.standards import STANDARDS, telco


class Input(StrEnum):
    """Where `fix` gets the values that repair a rule."""

    DOCUMENT = "the document"
    FILES = "the shipped files"
    FACTS = "facts"


_BY_EFFORT = (*Input, None)

FILE_RULES = tuple(f"component-{field}" for field in ("filename", "hash", "executable", "archive", "structured"))
"""The rules on the delivered file itself. They fail together where an SBOM describes only packages."""
_IN_METADATA = ("name", "version", "creator", "supplier", "license", "copyright", "identifier", "source")
USUAL_INPUT = {
    **dict.fromkeys(("format-version", "format-valid", "references", "no-vulnerabilities"), Input.DOCUMENT),
    **dict.fromkeys(("sbom-timestamp", "sbom-version", "sbom-uri", "sbom-filename"), Input.DOCUMENT),
    **dict.fromkeys(("component-dependencies", "dependency-completeness"), Input.DOCUMENT),
    **dict.fromkeys(
        (*FILE_RULES, "component-kind", "component-original-license", "component-concluded-license"), Input.FILES
    ),
    **{f"component-{field}": Input.FILES for field in _IN_METADATA},
    **dict.fromkeys(("sbom-creator", "sbom-type", "primary-component", "component-download-location"), Input.FACTS),
    **dict.fromkeys(("component-support-level", "component-end-of-support", "component-security-txt"), Input.FACTS),
}


def inputs_needed(sbom: Sbom, results: Iterable[Result]) -> dict[str, Input | None]:
    """Return, by rule id, the input that `fix` needs to repair each failing rule, or `None` if `fix` cannot."""
    inputs: dict[str, Input | None] = {}
    for result in results:
        for rule in result.rules:
            if rule.status is Status.FAIL and _error_pointers(rule):
                # If the rule fails under several standards, the hardest repair counts.
                needed = _input_for(sbom, result, rule)
                inputs[rule.id] = max(needed, inputs.get(rule.id, needed), key=_BY_EFFORT.index)
    return inputs


def concerns_product(sbom: Sbom, results: Iterable[Result]) -> bool:
    """Return whether the primary component has an error. Such errors mostly need the user's facts file."""
    return any(_product_pointers(sbom) & _error_pointers(rule) for result in results for rule in result.rules)


def _input_for(sbom: Sbom, result: Result, rule: RuleResult) -> Input | None:
    """Return the input that `fix` needs to repair the failing `rule`, or `None` if `fix` cannot repair it.

    That is normally the rule's entry in `USUAL_INPUT`. Metadata of the primary component, and relationships that `fix`
    cannot derive, need the user's facts file.
    """
    usual = USUAL_INPUT.get(rule.id)
    # If only the primary component's metadata fails, the shipped files will not help.
    if usual is Input.FILES and rule.id not in FILE_RULES and _error_pointers(rule) <= _product_pointers(sbom):
        return Input.FACTS
    match rule.id:
        # Without a schema validation, there are no known errors to repair.
        case "format-valid" if not sbom.validated:
            return None
        # Of the broken references, `fix` repairs only duplicate ids.
        case "references" if any(problem.keyword != DUPLICATE for problem in sbom.broken_references):
            return None
        # Telco asks for any tool with a version, and `fix` adds sbomfit. Elsewhere the generator is meant.
        case "sbom-tool" if result.standard in telco.IDS:
            return Input.DOCUMENT
        case "component-dependencies" if not _can_be_connected(sbom, result, rule):
            return Input.FACTS
    return usual


def _can_be_connected(sbom: Sbom, result: Result, rule: RuleResult) -> bool:
    """Return whether `fix` can close every error on dependency relationships without the user's facts file.

    It can link the product to other components. Under a standard that asks for completeness, it can also state that a
    component's dependencies are unknown.
    """
    standard = STANDARDS.get(result.standard)
    survey = Survey(sbom, {}, standard.unit if standard else Unit.PACKAGE)
    if result.standard == telco.V1_2.id and _gains_loose_packages(survey):
        return False
    linked = _components_that_fix_links(sbom)
    pointers = _error_pointers(rule)
    if is_unconnected(survey):
        if linked.isdisjoint(survey.components):
            return False
        pointers -= _product_pointers(sbom)
    closed = linked
    if any(other.id == "dependency-completeness" for other in result.rules):
        closed = {component for component in survey.components if component.dependency_completeness is None}
    return pointers <= {component.pointer for component in closed}


def _gains_loose_packages(survey: Survey) -> bool:
    """Return whether converting to SPDX makes packages of entries that are in no relationship, such as ancestors."""
    if survey.sbom.format.name == "spdx":
        return False
    others = [entry for entry in survey.sbom.entries if entry.role in (Role.RELATIVE, Role.NOT_SOFTWARE)]
    return any(in_no_relationship(entry, survey) for entry in others)


def _components_that_fix_links(sbom: Sbom) -> set[Component]:
    """Return the components that `fix` connects to the product.

    It connects none unless there is one product, which has no dependencies yet and is not stated to have none.
    """
    if len(sbom.primaries) != 1 or has_dependencies(sbom):
        return set()
    product = sbom.primaries[0]
    if product.dependency_completeness is Completeness.COMPLETE:
        return set()
    components = {entry for entry in sbom.entries if entry.role is Role.COMPONENT}
    return components - never_dependencies(product, sbom)


def _error_pointers(rule: RuleResult) -> set[str]:
    """Return the JSON pointers to the places in the SBOM where `rule` found an error that is not waived."""
    return {finding.pointer for finding in rule.findings if finding.severity is Severity.ERROR and not finding.waived}


def _product_pointers(sbom: Sbom) -> set[str]:
    return {product.pointer for product in sbom.primaries}
