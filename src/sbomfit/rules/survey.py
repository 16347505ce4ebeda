"""What the rules need to know about a whole document, computed once for all standards."""

from collections.abc import Callable, Mapping
from enum import Enum, auto
from functools import cached_property

from sbomfit.model import graph
from sbomfit.model.component import Component, Kind, Role
from sbomfit.model.kinds import classify
from sbomfit.model.outline import named_ids
from sbomfit.model.roles import mere_files
from sbomfit.model.sbom import Sbom


class Unit(Enum):
    """What a standard counts as a component. Listed data files and build tools never count."""

    FILE = auto()
    """Each package, and each file that is described, is executable or is required, even inside a package."""
    PACKAGE = auto()
    """Each package, and each file outside the packages that is described or is required."""
    SPDX_PACKAGE = auto()
    """As `PACKAGE`, and each further SPDX package, even one that is only a source, an ancestor or data."""


def components_of(sbom: Sbom, unit: Unit) -> list[Component]:
    """Return the entries of `sbom` that count as components, in the SBOM's order."""
    roles: tuple[Role, ...] = (Role.COMPONENT,)
    exempt = set() if unit is Unit.FILE else mere_files(sbom)
    if unit is Unit.SPDX_PACKAGE and sbom.format.name == "spdx":
        roles += (Role.RELATIVE, Role.NOT_SOFTWARE, Role.BUILD_INPUT)
        exempt = {file for file in exempt if file.is_listed_as_file}
    return [entry for entry in sbom.entries if entry.role in roles and entry not in exempt]


class Survey:
    """The input of every check: an SBOM, with cached views of its components and its dependency graph.

    `declared_kinds` are the component kinds, such as file or logical, that the user's facts file sets. `unit` says
    which entries count as components.
    """

    def __init__(self, sbom: Sbom, declared_kinds: Mapping[Component, Kind], unit: Unit = Unit.FILE) -> None:
        self.sbom = sbom
        self.declared_kinds = declared_kinds
        self.products = (sbom.implied_primary,) if sbom.implied_primary and not sbom.primaries else sbom.primaries
        """The primary components, in the SBOM's order."""
        self.primaries = frozenset(self.products)
        self.described = frozenset(sbom.primaries)
        """The primary components that the SBOM marks as such."""
        self.components = components_of(sbom, unit)
        self._selected: dict[object, list[Component]] = {}

    def where(self, test: Callable[[Component, "Survey"], object]) -> list[Component]:
        """Return the components that pass the test. The result is cached for each test."""
        if test not in self._selected:
            self._selected[test] = [component for component in self.components if test(component, self)]
        return self._selected[test]

    @cached_property
    def with_files(self) -> list[Component]:
        """The components, and the files that BSI would count too. A policy's lists apply to all of them."""
        checked = set(self.components)
        return [entry for entry in self.sbom.entries if entry in checked or entry.role is Role.COMPONENT]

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
        return graph.reachable(self.primaries | self.product_copies, self.dependencies)

    @cached_property
    def product_copies(self) -> set[Component]:
        """The components that repeat the product. Some generators start the dependency graph there."""
        by_name = {product.name: product for product in self.products if product.purl}
        namesakes = [entry for entry in self.components if entry.name in by_name and entry not in self.primaries]
        return {entry for entry in namesakes if _is_same_release(entry, by_name[entry.name])}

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


def _is_same_release(component: Component, product: Component) -> bool:
    """Return whether the two have the same purl, qualifiers aside, and the product has no other version."""
    purls = {(entry.purl or "").partition("?")[0] for entry in (component, product)}
    return len(purls) == 1 and product.version in (None, component.version)
