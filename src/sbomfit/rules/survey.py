"""What the rules need to know about a whole document, computed once for all standards."""

from collections.abc import Callable, Mapping
from functools import cached_property

from sbomfit.model import graph
from sbomfit.model.component import Component, Kind, Role
from sbomfit.model.kinds import classify
from sbomfit.model.outline import named_ids
from sbomfit.model.sbom import Sbom


class Survey:
    """The input of every check: an SBOM, with cached views of its components and its dependency graph.

    `declared_kinds` are the component kinds, such as file or logical, that the user's facts file sets. With
    `every_package`, each SPDX package counts as a component, even a package that is only a source or build tool.
    """

    def __init__(self, sbom: Sbom, declared_kinds: Mapping[Component, Kind], every_package: bool = False) -> None:
        self.sbom = sbom
        self.declared_kinds = declared_kinds
        self.primaries = frozenset(sbom.primaries)
        roles: tuple[Role, ...] = (Role.COMPONENT,)
        if every_package and sbom.format.name == "spdx":
            roles += (Role.RELATIVE, Role.NOT_SOFTWARE, Role.BUILD_INPUT)
        self.components = [entry for entry in sbom.entries if entry.role in roles]
        self._selected: dict[object, list[Component]] = {}

    def where(self, test: Callable[[Component, "Survey"], object]) -> list[Component]:
        """Return the components that pass the test. The result is cached for each test."""
        if test not in self._selected:
            self._selected[test] = [component for component in self.components if test(component, self)]
        return self._selected[test]

    @cached_property
    def kinds(self) -> dict[Component, tuple[Kind, str]]:
        """The component kind, such as logical, and the reason for it, by component. Components left out are files."""
        return classify(self.sbom, self.declared_kinds)

    def kind(self, component: Component) -> Kind:
        """Return the component's kind under BSI's rules, such as file or logical. The default is file."""
        if component not in self.kinds:
            return Kind.FILE
        kind, _reason = self.kinds[component]
        return kind

    def without(self, *kinds: Kind) -> list[Component]:
        """Return all components except those of these component kinds, such as `Kind.LOGICAL`."""
        exempt = {component for component, (kind, _) in self.kinds.items() if kind in kinds}
        if not exempt:
            return self.components
        return [component for component in self.components if component not in exempt]

    @cached_property
    def dependencies(self) -> dict[Component, list[Component]]:
        """For each component, the components and files that it directly requires or contains."""
        return graph.successors(self.sbom.edges, graph.DEPENDENCY)

    @cached_property
    def containers(self) -> set[Component]:
        """The components that contain something."""
        return {edge.source for edge in self.sbom.edges if edge.relation in graph.CONTAINMENT}

    @cached_property
    def assemblies(self) -> set[Component]:
        """The components that contain at least one entry that is not just a listed file."""
        containments = (edge for edge in self.sbom.edges if edge.relation in graph.CONTAINMENT)
        return {edge.source for edge in containments if edge.target.role is not Role.FILE_LISTING}

    @cached_property
    def contained(self) -> set[Component]:
        """The components and files that are the target of a containment relationship."""
        return {edge.target for edge in self.sbom.edges if edge.relation in graph.CONTAINMENT}

    @cached_property
    def dependents(self) -> set[Component]:
        """The components that require another component. Containment relationships do not count."""
        return {edge.source for edge in self.sbom.edges if edge.relation in graph.REQUIREMENT}

    @cached_property
    def depended_on(self) -> set[Component]:
        """The components and files that some component requires or contains."""
        return {edge.target for edge in self.sbom.edges if edge.relation in graph.DEPENDENCY}

    @cached_property
    def reachable(self) -> set[Component]:
        """The primary components, and all that they require or contain at any depth."""
        return graph.reachable(self.primaries, self.dependencies)

    @cached_property
    def license_names(self) -> dict[str, str]:
        """For each `LicenseRef-` that the SBOM defines, an id made from that licence's name.

        A policy uses these to see that `LicenseRef-1` is named "GPL v3".
        """
        return named_ids(self.sbom.custom_licenses)

    @cached_property
    def ancestors(self) -> dict[Component, list[Component]]:
        """The upstream components that each modified component descends from."""
        return graph.successors(self.sbom.edges, frozenset({graph.DESCENDANT_OF}))
