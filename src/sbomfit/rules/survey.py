"""What rules need to know of a document as a whole, worked out once for all standards."""

from collections.abc import Callable, Mapping
from functools import cached_property

from sbomfit.model import graph
from sbomfit.model.component import Component, Kind, Role
from sbomfit.model.kinds import classify
from sbomfit.model.outline import named_ids
from sbomfit.model.sbom import Sbom


class Survey:
    def __init__(self, sbom: Sbom, declared_kinds: Mapping[Component, Kind], every_package: bool = False) -> None:
        self.sbom = sbom
        self.declared_kinds = declared_kinds
        self.primaries = frozenset(sbom.primaries)
        roles = (
            (Role.COMPONENT, Role.RELATIVE, Role.NOT_SOFTWARE, Role.BUILD_INPUT)
            if every_package and sbom.format.name == "spdx"
            else (Role.COMPONENT,)
        )
        self.components = [entry for entry in sbom.entries if entry.role in roles]
        self._selected: dict[object, list[Component]] = {}

    def where(self, test: Callable[[Component, "Survey"], object]) -> list[Component]:
        if test not in self._selected:
            self._selected[test] = [component for component in self.components if test(component, self)]
        return self._selected[test]

    @cached_property
    def kinds(self) -> dict[Component, tuple[Kind, str]]:
        return classify(self.sbom, self.declared_kinds)

    def kind(self, component: Component) -> Kind:
        return self.kinds[component][0] if component in self.kinds else Kind.FILE

    def without(self, *kinds: Kind) -> list[Component]:
        exempt = {component for component, (kind, _) in self.kinds.items() if kind in kinds}
        return [c for c in self.components if c not in exempt] if exempt else self.components

    @cached_property
    def dependencies(self) -> dict[Component, list[Component]]:
        """What each component requires or contains."""
        return graph.successors(self.sbom.edges, graph.DEPENDENCY)

    @cached_property
    def containers(self) -> set[Component]:
        return {edge.source for edge in self.sbom.edges if edge.relation in graph.CONTAINMENT}

    @cached_property
    def assemblies(self) -> set[Component]:
        """The containers that hold more than plain file listings."""
        parts = (edge for edge in self.sbom.edges if edge.relation in graph.CONTAINMENT)
        return {edge.source for edge in parts if edge.target.role is not Role.FILE_LISTING}

    @cached_property
    def contained(self) -> set[Component]:
        return {edge.target for edge in self.sbom.edges if edge.relation in graph.CONTAINMENT}

    @cached_property
    def dependents(self) -> set[Component]:
        return {edge.source for edge in self.sbom.edges if edge.relation in graph.REQUIREMENT}

    @cached_property
    def depended_on(self) -> set[Component]:
        return {edge.target for edge in self.sbom.edges if edge.relation in graph.DEPENDENCY}

    @cached_property
    def reachable(self) -> set[Component]:
        return graph.reachable(self.primaries, self.dependencies)

    @cached_property
    def license_names(self) -> dict[str, str]:
        return named_ids(self.sbom.custom_licenses)

    @cached_property
    def ancestors(self) -> dict[Component, list[Component]]:
        return graph.successors(self.sbom.edges, frozenset({graph.DESCENDANT_OF}))
