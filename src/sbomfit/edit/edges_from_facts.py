"""Adding the relationships that the user's facts file states with `depends_on` and `derived_from`."""

from collections.abc import Mapping

from sbomfit.edit.draft import Draft
from sbomfit.edit.from_facts import stated_in
from sbomfit.facts import Fact, Values
from sbomfit.identity.packages import purl_key
from sbomfit.identity.patterns import Matcher
from sbomfit.model.component import Completeness, Component, Role
from sbomfit.model.graph import DEPENDS_ON, DESCENDANT_OF, Edge
from sbomfit.model.identifiers import Identifier, Scheme
from sbomfit.model.purl import Purl

_RELATIONS = {"depends_on": DEPENDS_ON, "derived_from": DESCENDANT_OF}


def apply_known_dependencies(draft: Draft, assigned: Mapping[Component, Values]) -> None:
    """Add the user's `depends_on` relationships between components that the SBOM already lists.

    This runs early, because these edges decide which of several listed versions a manifest's dependency refers to.
    `assigned` holds the values from the user's facts file for each component.
    """
    facts = {component: values["depends_on"] for component, values in assigned.items() if "depends_on" in values}
    if not facts:
        return
    linker = _Linker(draft)
    for component, fact in facts.items():
        for pattern in fact.value:
            linker.link_matches(component, DEPENDS_ON, pattern, fact)


def apply_edges(draft: Draft, assigned: Mapping[Component, Values]) -> None:
    """Add the relationships that the user's facts file states with `depends_on` and `derived_from`.

    A `derived_from` target that the SBOM lacks is added as an upstream component, unless it has a wildcard. Any other
    target that matches nothing is reported. For an unmatched `depends_on`, `assigned` is also updated to say that the
    component's list of dependencies is incomplete.
    """
    stated = [(component, key) for component, values in assigned.items() for key in _RELATIONS if key in values]
    if not stated:
        return
    linker = _Linker(draft)
    for component, key in stated:
        fact = assigned[component][key]
        for pattern in fact.value:
            if linker.link_matches(component, _RELATIONS[key], pattern, fact):
                continue
            if key == "derived_from" and "*" not in pattern:
                linker.add_upstream(component, pattern, fact)
                continue
            draft.report_unmatched_fact(f"{fact.source}: {key} = {pattern!r} matches no component")
            if key == "depends_on" and component.role is Role.COMPONENT:
                assigned[component]["dependencies"] = Fact(Completeness.INCOMPLETE, fact.source)


class _Linker:
    """Adds relationships from the user's facts file to a draft, skipping those that the SBOM already has."""

    def __init__(self, draft: Draft) -> None:
        self._draft = draft
        self._matcher = Matcher(draft.sbom.entries)
        self._edges = {(edge.source, edge.relation, edge.target) for edge in draft.sbom.edges}

    def link_matches(self, source: Component, relation: str, pattern: str, fact: Fact) -> bool:
        """Add an edge from `source` to each other component that `pattern` matches. Return whether any matched."""
        targets = [target for target in self._matcher.find(pattern) if target is not source]
        for target in targets:
            self._link(source, relation, target, fact)
        return bool(targets)

    def add_upstream(self, source: Component, pattern: str, fact: Fact) -> None:
        """Add a new upstream component for `pattern`, a name or a purl, and mark `source` as derived from it."""
        upstream = Component(name=pattern, role=Role.RELATIVE)
        if pattern.startswith("pkg:"):
            purl = Purl(pattern)
            identifiers = (Identifier(Scheme.PURL, pattern),)
            upstream = Component(
                name=purl_key(purl).name, version=purl.version, role=Role.RELATIVE, identifiers=identifiers
            )
        self._draft.add(upstream, pattern, stated_in(fact), "upstream component")
        self._matcher.add(upstream)
        self._link(source, DESCENDANT_OF, upstream, fact)

    def _link(self, source: Component, relation: str, target: Component, fact: Fact) -> None:
        if (source, relation, target) not in self._edges:
            self._edges.add((source, relation, target))
            self._draft.link(Edge(source, relation, target), stated_in(fact))
