"""Adding the edges that put all merged components under one primary component."""

from collections.abc import Sequence

from sbomfit.formats.writing.origins import Origin
from sbomfit.model.component import Completeness, Component, Kind, Role
from sbomfit.model.graph import CONTAINMENT, CONTAINS, DEPENDENCY, DEPENDS_ON, Edge, reachable, successors
from sbomfit.model.sbom import Sbom
from sbomfit.operations.merge.inputs import primaries_of

_LISTED_ROLES = (Role.COMPONENT, Role.FILE_LISTING)


def connect(merged: Sbom, root: Component, origins: Sequence[Origin]) -> None:
    """Add edges to `merged` until every component can be reached from its primary component `root`.

    The inputs' primary components are connected first, and then the remaining components that no edge reaches.
    """
    dependencies = successors(merged.edges, DEPENDENCY)
    depended_on = {target for targets in dependencies.values() for target in targets}
    reached = reachable([root], dependencies)

    for candidates in (_primaries_under_root(origins, root), _entries_under_parents(origins, root)):
        # An entry that something depends on comes last. By then it is reached, unless it is in a cycle.
        candidates.sort(key=lambda candidate: candidate[1] in depended_on)
        for parent, entry in candidates:
            if entry in reached:
                continue
            edge = _edge_to(entry, parent, root)
            if edge:
                merged.edges.append(edge)
                reached.update(reachable([entry], dependencies, reached))


def _primaries_under_root(origins: Sequence[Origin], root: Component) -> list[tuple[Component, Component]]:
    return [(root, primary) for origin in origins for primary in primaries_of(origin)]


def _entries_under_parents(origins: Sequence[Origin], root: Component) -> list[tuple[Component, Component]]:
    """Return each input's components as (parent, component) pairs, with the parent to use if no edge reaches one.

    The parent is the input's primary component. `root` is used instead if the input has no single primary component, or
    states that the primary component's list of dependencies is complete.
    """
    pairs = []
    for origin in origins:
        primaries = primaries_of(origin)
        parent = root
        if len(primaries) == 1 and primaries[0].dependency_completeness is not Completeness.COMPLETE:
            parent = primaries[0]
        pairs += [(parent, entry) for entry in origin.entries.values() if entry.role in _LISTED_ROLES]
    return pairs


def _edge_to(entry: Component, parent: Component, root: Component) -> Edge | None:
    """Return a new edge that attaches `entry` to `parent`: containment for a file listing, or else a dependency.

    A product that is listed twice must not depend on itself. So if `parent` has the entry's purl, the edge starts at
    `root` instead. If `root` has that purl too, return `None`.
    """
    if entry.purl and entry.purl == parent.purl:
        if entry.purl == root.purl:
            return None
        parent = root
    # A file listing that something depends on would be read as a component.
    relation = CONTAINS if entry.role is Role.FILE_LISTING else DEPENDS_ON
    return Edge(parent, relation, entry)


def nest(merged: Sbom, root: Component, origins: Sequence[Origin], kinds: dict[Component, Kind]) -> None:
    """Make each input's primary component contain the delivered components that only that input lists.

    This implements `merge --nested`. An input is skipped if it has no single primary component, or if its primary
    component is `root`.
    """
    excluded = _not_to_nest(merged, root, origins)
    for origin in origins:
        primaries = primaries_of(origin)
        if len(primaries) != 1 or primaries[0] is root:
            continue
        parent = primaries[0]
        for entry in dict.fromkeys(origin.entries.values()):
            is_delivered = entry.role in _LISTED_ROLES and kinds.get(entry) is not Kind.IDENTIFIED
            if is_delivered and entry not in excluded:
                merged.edges.append(Edge(parent, CONTAINS, entry))
                parent.contents = parent.contents or Completeness.UNKNOWN


def _not_to_nest(merged: Sbom, root: Component, origins: Sequence[Origin]) -> set[Component]:
    """Return the components that `merge --nested` must not put inside an input's primary component.

    These are `root`, the inputs' primary components, and components that already have a parent or that several inputs
    list.
    """
    excluded = {edge.target for edge in merged.edges if edge.relation in CONTAINMENT}
    excluded.add(root)
    listed_earlier: set[Component] = set()
    for origin in origins:
        excluded.update(primaries_of(origin))
        entries = set(origin.entries.values())
        excluded |= entries & listed_earlier
        listed_earlier |= entries
    return excluded
