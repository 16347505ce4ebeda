"""Wrappers that make a check accept a field that is stated as unknown or withheld, as CISA 2026 allows."""

from collections.abc import Iterator

from msgspec.structs import replace

from sbomfit.model.component import Component
from sbomfit.model.placeholders import has_variable, is_unknown_license
from sbomfit.model.results.problem import Problem
from sbomfit.model.values import is_unknown
from sbomfit.rules.base import Check, stated_unknown
from sbomfit.rules.survey import Survey

_NAME_IN_MESSAGES = {"creator": "producer", "license": "licence"}


def _texts_of(component: Component, field: str) -> list[str | None]:
    """Return the values that the component has in this field."""
    match field:
        case "name":
            return [component.name]
        case "version":
            return [component.version]
        case "creator":
            return [party.name for party in (component.supplier, *component.creators) if party]
        case "license":
            return [entry.text for entry in component.distribution_licenses + component.original_licenses]
        case "identifier":
            return [identifier.value for identifier in component.identifiers]
    return []


def _state_of(component: Component, field: str) -> str | None:
    """Return "withheld" or "unknown" if the SBOM says so about the component's `field`, or else `None`.

    The SBOM can say so by a marker such as `sbomfit:unknown`, or by a placeholder such as `NOASSERTION` in the field.
    Every field of a redacted component counts as withheld.
    """
    if field in component.withheld or component.redaction is not None:
        return "withheld"
    if field in component.stated_unknown:
        return "unknown"
    if field == "creator" and "supplier" in component.stated_unknown:
        return "unknown"
    texts = [text for text in _texts_of(component, field) if text and not has_variable(text)]
    if texts and all(is_unknown(text) or is_unknown_license(text) for text in texts):
        return "unknown"
    return None


def or_stated(check: Check, field: str) -> Check:
    """Return a copy of `check` that only warns about a missing value if `field` is stated as unknown or withheld.

    Other problems, such as a malformed value, are reported as before.
    """
    inner = check.on_component
    assert inner

    def on_component(component: Component, survey: Survey) -> Problem | None:
        problem = inner(component, survey)
        # A missing value has no severity of its own: the standard's clause supplies the severity.
        is_gap = problem is not None and problem.severity is None
        if not is_gap:
            return problem
        state = _state_of(component, field)
        if state:
            return stated_unknown(f"has its {_NAME_IN_MESSAGES.get(field, field)} stated as {state}")
        return problem

    return replace(check, on_component=on_component)


def or_stated_of_sbom(check: Check, *elements: str) -> Check:
    """Return a copy of the document-level `check` that warns, instead of failing, for a field stated as unknown.

    A field stated as withheld counts too. `elements` are CISA's names for the fields that `check` reads, such as `SBOM
    Author`.
    """
    inner = check.on_document
    assert inner

    def on_document(survey: Survey) -> Iterator[Problem]:
        stated = survey.sbom.stated_unknown
        element = next((name for name in elements if name.lower() in stated), None)
        for problem in inner(survey):
            is_failure = problem.severity is None  # a mere warning has a severity of its own
            if element and is_failure:
                yield stated_unknown(f"the {element} is stated as {stated[element.lower()]}", problem.pointer)
            else:
                yield problem

    return replace(check, on_document=on_document)


def or_stated_edges(check: Check) -> Check:
    """Return a copy of `check` that warns, instead of failing, if the SBOM explains the product's lack of dependencies.

    The SBOM does so by stating those dependencies as unknown or withheld.
    """
    inner = check.on_document
    assert inner

    def on_document(survey: Survey) -> Iterator[Problem]:
        for problem in inner(survey):
            product = problem.component
            state = _state_of(product, "dependencies") if product else None
            if state:
                yield replace(stated_unknown(f"has its dependencies stated as {state}"), component=product)
            else:
                yield problem

    return replace(check, on_document=on_document)
