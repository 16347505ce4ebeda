"""Step 10: state whether each list of dependencies and of contents is complete."""

from collections.abc import Mapping

from msgspec import Struct

from sbomfit.edit.draft import Draft
from sbomfit.edit.from_facts import stated_in
from sbomfit.facts import Values
from sbomfit.model.component import Completeness, Component
from sbomfit.model.graph import CONTAINMENT, REQUIREMENT
from sbomfit.model.results.provenance import Provenance, Source
from sbomfit.model.sbom import Feature


class Claim(Struct, frozen=True):
    """How complete a list is, and what shows that."""

    completeness: Completeness | None
    provenance: Provenance


_NOT_SHOWN = Claim(Completeness.UNKNOWN, Provenance(Source.UNKNOWN, "no evidence shows that the list is complete"))


def state_completeness(draft: Draft, assigned: Mapping[Component, Values], claims: Mapping[Component, Claim]) -> None:
    """State each list as the facts or its manifest say, and otherwise as unknown where a standard asks."""
    is_asked = draft.asks("dependency-completeness")
    lengthened = {edge.source for edge in draft.edits.edges if edge.relation in REQUIREMENT}
    with_dependencies = {edge.source for edge in draft.sbom.edges if edge.relation in REQUIREMENT}
    with_contents = {edge.source for edge in draft.sbom.edges if edge.relation in CONTAINMENT}
    for component in draft.components:
        fact = assigned.get(component, {}).get("dependencies")
        by_fact = Claim(fact.value, stated_in(fact)) if fact else None
        claim = by_fact or _claim_without_fact(component, claims.get(component), is_asked, component in lengthened)
        _state(draft, component, "dependency_completeness", claim, has_edges=component in with_dependencies)
        if component in with_contents and component.contents is None and (by_fact or is_asked):
            _state(draft, component, "contents", by_fact or _NOT_SHOWN, has_edges=True)
        if component in lengthened and not draft.is_added(component):
            # The format may have said "none" by an empty list, which is now no longer empty.
            draft.mark_changed(component, "dependency_completeness")


def _claim_without_fact(component: Component, by_manifest: Claim | None, is_asked: bool, is_lengthened: bool) -> Claim:
    """Return what to state of a component's dependencies. The input's own "incomplete" always stands."""
    stated = component.dependency_completeness
    if stated is Completeness.COMPLETE:
        if by_manifest:
            return by_manifest
        if is_lengthened:
            return _NOT_SHOWN
    elif is_asked and stated is not Completeness.INCOMPLETE:
        return by_manifest or _NOT_SHOWN
    return Claim(stated, _NOT_SHOWN.provenance)


def _state(draft: Draft, component: Component, field: str, claim: Claim, has_edges: bool) -> None:
    """Write a claim. A format that cannot say "complete" can only say that a list is empty, or may have more."""
    is_empty_list = claim.completeness is Completeness.COMPLETE and not has_edges
    if claim.completeness and not is_empty_list and Feature.COMPLETE_LIST in draft.target.cannot_hold:
        reason = f"{draft.target} cannot state that a list is complete"
        claim = Claim(Completeness.UNKNOWN, Provenance(Source.UNKNOWN, reason))
    draft.set(component, field, claim.completeness, claim.provenance)
