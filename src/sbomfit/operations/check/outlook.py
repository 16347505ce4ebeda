"""Predicting which input `fix` needs for each failing rule, so that `check` can advise the user.

Nothing is repaired.
"""

from collections.abc import Iterable
from enum import StrEnum

from sbomfit.model.component import Completeness
from sbomfit.model.results.findings import Result, RuleResult, Status
from sbomfit.model.results.problem import DUPLICATE
from sbomfit.model.results.severity import Severity
from sbomfit.model.sbom import Sbom
from sbomfit.rules.dependencies import IN_NO_RELATIONSHIP, PRODUCT_UNCONNECTED


class Input(StrEnum):
    """Where `fix` gets the values that repair a rule."""

    DOCUMENT = "the document"
    FILES = "the shipped files"
    FACTS = "facts"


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
    inputs = {}
    for result in results:
        for rule in result.rules:
            if rule.status is Status.FAIL and _error_pointers(rule):
                inputs[rule.id] = _input_for(sbom, result, rule)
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
        case "sbom-tool" if result.standard.startswith("telco"):  # elsewhere sbomfit is not the generator
            return Input.DOCUMENT
        case "component-dependencies" if not _can_be_connected(sbom, rule):
            return Input.FACTS
    return usual


def _can_be_connected(sbom: Sbom, rule: RuleResult) -> bool:
    """Return whether `fix` can add the missing dependency relationships without the user's facts file.

    `fix` can make a single primary component depend on the other components, unless the SBOM states that the primary
    component's list of dependencies is complete.
    """
    if len(sbom.primaries) != 1:
        return False
    messages = [finding.message for finding in rule.findings]
    if any(message.startswith(PRODUCT_UNCONNECTED) for message in messages):
        return sbom.primaries[0].dependency_completeness is not Completeness.COMPLETE
    return IN_NO_RELATIONSHIP not in messages


def _error_pointers(rule: RuleResult) -> set[str]:
    """Return the JSON pointers to the places in the SBOM where `rule` found an error that is not waived."""
    return {finding.pointer for finding in rule.findings if finding.severity is Severity.ERROR and not finding.waived}


def _product_pointers(sbom: Sbom) -> set[str]:
    return {product.pointer for product in sbom.primaries}
