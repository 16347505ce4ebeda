"""Step 10: report each listed component that is not in the delivery, and is not stated to be outside it."""

from collections.abc import Mapping, Set

from sbomfit.describe.listed.answers import Suggester
from sbomfit.describe.listed.patterns import patterns_for
from sbomfit.edit.draft import Draft, label
from sbomfit.edit.hints import NotFound, hint_key
from sbomfit.facts import Values
from sbomfit.inventory import Inventory
from sbomfit.inventory.items import Item
from sbomfit.model.component import Component, Kind, Role
from sbomfit.model.graph import CONTAINMENT, DEPENDENCY, reachable, successors
from sbomfit.model.kinds import classify
from sbomfit.model.purl import Purl
from sbomfit.model.results.notices import NoticeKind
from sbomfit.model.results.severity import Severity

_NEVER_AMONG_FILES = ("device", "cryptographic-asset")


def report_not_found(
    draft: Draft,
    inventory: Inventory,
    found: Set[Component],
    items: Mapping[Component, Item],
    assigned: Mapping[Component, Values],
) -> None:
    """Give each listed component that the delivery lacks a notice, and a question with a suggested answer.

    The notice is an error in a strict run, and otherwise a warning. Nothing is reported without shipped files.

    Args:
        draft: The SBOM, with the user's facts applied.
        inventory: The delivery.
        found: The components that are in the delivery.
        items: The shipped file or package of each component that has one.
        assigned: The values that the user's facts file gives for each component.
    """
    if not inventory.roots:
        return
    absent = _unaccounted(draft, found, items, assigned)
    if not absent:
        return
    suggester = Suggester(inventory)
    dependencies = successors(draft.sbom.edges, DEPENDENCY)
    suggestions = {component: suggester.suggest(component, component in dependencies) for component in absent}
    answers = {component: suggestion.answer for component, suggestion in suggestions.items()}
    patterns = patterns_for(answers, draft.sbom.entries, found)

    exempt_if_built_in = draft.rules_that_exempt(Kind.MERGED)
    draft.hints.rules_on_delivered_files = exempt_if_built_in & draft.rules_that_exempt(Kind.IDENTIFIED)

    severity = Severity.ERROR if draft.is_strict else Severity.WARNING
    for component, suggestion in suggestions.items():
        message = f"{label(component)} is in the SBOM, but not among the shipped files. Suggested fact: {suggestion}"
        draft.notify(severity, NoticeKind.NOT_FOUND, message)
        question = NotFound(patterns[component], label(component), str(suggestion))
        draft.hints.not_found[hint_key(component)] = question


def _unaccounted(
    draft: Draft, found: Set[Component], items: Mapping[Component, Item], assigned: Mapping[Component, Values]
) -> list[Component]:
    """Return the input's components that were not `found`, and of which neither the SBOM nor the facts say why.

    The contents of an archive that could not be opened are left out, since the archive itself is reported. So are the
    files of a package that was not found.
    """
    candidates = [component for component in draft.components if component not in found]
    candidates = [component for component in candidates if _can_be_looked_for(draft, component)]
    if not candidates:
        return []
    kinds = {component: kind for component, (kind, _) in classify(draft.sbom, {}).items()}
    absent = [one for one in candidates if not _is_explained(one, kinds.get(one), assigned.get(one, {}))]

    contents = successors(draft.sbom.edges, CONTAINMENT)
    unopened = [component for component, item in items.items() if item.is_unopened]
    out_of_sight = reachable(unopened, contents)
    files_of_absent = {part for package in absent for part in contents.get(package, ()) if part.purpose == "file"}
    return [component for component in absent if component not in out_of_sight and component not in files_of_absent]


def _can_be_looked_for(draft: Draft, component: Component) -> bool:
    if draft.is_added(component) or component in draft.sbom.primaries:
        return False
    return component.purpose not in _NEVER_AMONG_FILES and component.redaction is None


def _is_explained(component: Component, kind: Kind | None, values: Values) -> bool:
    """Return whether a component of this `kind` is not expected among the shipped files.

    That holds for what is outside the delivery or built in, and for a mere group. An installed package is a logical
    component too, but is expected.
    """
    if kind in (Kind.IDENTIFIED, Kind.MERGED):
        return True
    if kind is Kind.REFERENCED:  # its own SBOM says what it consists of
        return not component.deployable_hashes
    if kind is not Kind.LOGICAL:
        return False
    if "kind" in values:
        return True
    is_package = component.files_digest or Purl(component.purl).type not in ("", "generic")
    return not is_package and component.purpose != "operating-system"


def report_contradicted_facts(
    draft: Draft, found: Set[Component], items: Mapping[Component, Item], assigned: Mapping[Component, Values]
) -> None:
    """Report each fact that calls a component unshipped, although the delivery has it or needs it."""
    severity = Severity.ERROR if draft.is_strict else Severity.WARNING
    for component, values in assigned.items():
        if component.role is not Role.COMPONENT:
            continue
        shipped = values.get("shipped")
        if shipped and not shipped.value and component not in draft.sbom.primaries:
            cause = "it is in the delivery" if component in found else "a shipped component holds or needs it"
            message = f"{shipped.source} says shipped = false for {label(component)}, but {cause}; it stays in the SBOM"
            draft.notify(severity, NoticeKind.CONFLICT, message)
        kind = values.get("kind")
        if kind and kind.value is Kind.IDENTIFIED and component in items:
            message = (
                f'{kind.source} says kind = "identified" for {label(component)}, which means that it is not shipped, '
                f"but {items[component].path} is in the delivery"
            )
            draft.notify(Severity.WARNING, NoticeKind.CONFLICT, message)
