"""Edges between components.

Relations have their SPDX 3 names, because SPDX 3 has the most. An edge points from a component to what it uses.
"""

from collections.abc import Container, Iterable, Mapping

from msgspec import Struct

from sbomfit.model.component import Component

DEPENDS_ON = "dependsOn"
CONTAINS = "contains"
STATIC_LINK = "hasStaticLink"
PROVIDED = "hasProvidedDependency"
DESCENDANT_OF = "descendantOf"
DISTRIBUTION_ARTIFACT = "hasDistributionArtifact"
GENERATES = "generates"
USES_TOOL = "usesTool"
HAS_VARIANT = "hasVariant"

CONTAINMENT = frozenset({CONTAINS, "expandsTo"})
REQUIREMENT = frozenset(
    {DEPENDS_ON, STATIC_LINK, PROVIDED, "hasDynamicLink", "hasOptionalDependency", "hasOptionalComponent"}
    | {"hasPrerequisite"}
)
DEPENDENCY = CONTAINMENT | REQUIREMENT
"""Containment counts as dependency (BSI 3.2.7, Framing 2.2.2.6.2)."""


class Edge(Struct, frozen=True, gc=False):
    """One relationship, such as `source` depends on `target`."""

    source: Component
    relation: str
    target: Component
    scope: str | None = None
    """The life-cycle phase in which the relationship applies, such as `build`, `test` or `runtime`."""
    comment: str | None = None


def successors(edges: Iterable[Edge], relations: frozenset[str]) -> dict[Component, list[Component]]:
    """Return an adjacency list: for each component, the targets of its `edges` whose type is in `relations`."""
    targets: dict[Component, list[Component]] = {}
    for edge in edges:
        if edge.relation in relations:
            if edge.source in targets:
                targets[edge.source].append(edge.target)
            else:
                targets[edge.source] = [edge.target]
    return targets


def reachable(
    roots: Iterable[Component], targets: Mapping[Component, list[Component]], known: Container[Component] = ()
) -> set[Component]:
    """Return the `roots` and every component that can be reached from them through the adjacency list `targets`.

    Components in `known` are left out, and their edges are not followed.
    """
    pending = list(roots)
    seen = set(pending)
    while pending:
        for target in targets.get(pending.pop(), ()):
            if target not in seen and target not in known:
                seen.add(target)
                pending.append(target)
    return seen


def files_in_packages(edges: Iterable[Edge], primaries: Container[Component]) -> frozenset[str]:
    """Return the JSON pointers of the files that are contained in a package, and not just in the product itself."""
    contained = (edge.target for edge in edges if edge.relation in CONTAINMENT and edge.source not in primaries)
    return frozenset(entry.pointer for entry in contained if entry.purpose == "file")


def packages_around(
    files: Container[Component], edges: Iterable[Edge], products: Container[Component]
) -> dict[Component, Component]:
    """Return the nearest package that contains each of `files`, at any depth. The `products` count as no package."""
    contents = successors(edges, CONTAINMENT)
    package_of: dict[Component, Component] = {}
    for package, parts in contents.items():
        if package in files or package in products:
            continue
        pending = list(parts)
        for part in pending:  # it grows by the files in each archive
            if part in files and part not in package_of:
                package_of[part] = package
                pending += contents.get(part, ())
    return package_of
