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
    """A statement that a list of dependencies or contents is complete, incomplete or unknown, with its source."""

    completeness: Completeness | None
    provenance: Provenance


_NOT_SHOWN = Claim(Completeness.UNKNOWN, Provenance(Source.UNKNOWN, "no evidence shows that the list is complete"))


def state_completeness(draft: Draft, assigned: Mapping[Component, Values], claims: Mapping[Component, Claim]) -> None:
    """State for each component whether its lists of dependencies and of contents are complete.

    The user's facts (`assigned`) come first, and then what manifests and imports show (`claims`). Without either, a
    list is marked as unknown if a standard asks for a statement.
    """
    is_asked = draft.asks("dependency-completeness")
    lengthened = {edge.source for edge in draft.edits.edges if edge.relation in REQUIREMENT}
    with_dependencies = {edge.source for edge in draft.sbom.edges if edge.relation in REQUIREMENT}
    with_contents = {edge.source for edge in draft.sbom.edges if edge.relation in CONTAINMENT}
    for component in draft.components:
        fact = assigned.get(component, {}).get("dependencies")
        by_fact = Claim(fact.value, stated_in(fact)) if fact else None
        claim = by_fact or _claim_without_fact(component, claims.get(component), is_asked, component in lengthened)
        _state(draft, component, "dependency_completeness", claim, has_edges=component in with_dependencies)
        # Only a component that contains others needs a statement on contents, and an existing one is kept.
        if component in with_contents and component.contents is None and (by_fact or is_asked):
            _state(draft, component, "contents", by_fact or _NOT_SHOWN, has_edges=True)
        if component in lengthened and not draft.is_added(component):
            # The format may have said "none" by an empty list, which is now no longer empty.
            draft.mark_changed(component, "dependency_completeness")


def _claim_without_fact(component: Component, by_manifest: Claim | None, is_asked: bool, is_lengthened: bool) -> Claim:
    """Return how complete the dependency list of `component` is, when the user's facts file does not say.

    The input's "incomplete" is always kept. The input's "complete" is replaced by what the manifest shows, or else by
    "unknown" if this run added dependencies (`is_lengthened`). Any other value is replaced only if a standard asks for
    a statement (`is_asked`).
    """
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
    """Write the completeness in `claim` to `field` of `component`.

    If the output format cannot say "complete", the list is marked as unknown, unless it is complete and empty.
    """
    is_empty_list = claim.completeness is Completeness.COMPLETE and not has_edges
    if claim.completeness and not is_empty_list and Feature.COMPLETE_LIST in draft.target.cannot_hold:
        reason = f"{draft.target} cannot state that a list is complete"
        claim = Claim(Completeness.UNKNOWN, Provenance(Source.UNKNOWN, reason))
    draft.set(component, field, claim.completeness, claim.provenance)
