"""What `fix` will need to close a failing rule. This is a forecast from the findings; no repair is tried."""

from collections.abc import Iterable
from enum import StrEnum

from sbomfit.model.component import Completeness
from sbomfit.model.results.findings import Result, RuleResult, Status
from sbomfit.model.results.problem import DUPLICATE
from sbomfit.model.results.severity import Severity
from sbomfit.model.sbom import Sbom


class Input(StrEnum):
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
    """Return for each failing rule what closes it, or `None` if `fix` cannot."""
    failing = ((result, rule) for result in results for rule in result.rules if rule.status is Status.FAIL)
    return {rule.id: _input_for(sbom, result, rule) for result, rule in failing if _errors(rule)}


def concerns_product(sbom: Sbom, results: Iterable[Result]) -> bool:
    """Return whether the primary component has an error. Its values mostly have to come from facts."""
    return any(_pointers(sbom) & _errors(rule) for result in results for rule in result.rules)


def _input_for(sbom: Sbom, result: Result, rule: RuleResult) -> Input | None:
    usual = USUAL_INPUT.get(rule.id)
    if usual is Input.FILES and rule.id not in FILE_RULES and _errors(rule) <= _pointers(sbom):
        return Input.FACTS
    match rule.id:
        case "format-valid" if not sbom.validated:
            return None
        case "references" if any(problem.keyword != DUPLICATE for problem in sbom.broken_references):
            return None
        case "sbom-tool" if result.standard.startswith("telco"):  # elsewhere sbomfit is not the generator
            return Input.DOCUMENT
        case "component-dependencies" if not _can_be_connected(sbom, rule):
            return Input.FACTS
    return usual


def _can_be_connected(sbom: Sbom, rule: RuleResult) -> bool:
    """Return whether `fix` can add the edges.

    It links a single product, unless the SBOM says that it has no dependencies.
    """
    if len(sbom.primaries) != 1:
        return False
    has_no_edge = any(finding.message.startswith("has no edge") for finding in rule.findings)
    is_unlinked = any(finding.message.startswith("is in no") for finding in rule.findings)
    return sbom.primaries[0].dependency_completeness is not Completeness.COMPLETE if has_no_edge else not is_unlinked


def _errors(rule: RuleResult) -> set[str]:
    return {finding.pointer for finding in rule.findings if finding.severity is Severity.ERROR and not finding.waived}


def _pointers(sbom: Sbom) -> set[str]:
    return {product.pointer for product in sbom.primaries}
