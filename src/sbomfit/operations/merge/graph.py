"""Adding the edges that put all merged components under one primary component."""

from collections.abc import Sequence

from sbomfit.formats.writing.origins import Origin
from sbomfit.model.component import Completeness, Component, Kind, Role
from sbomfit.model.graph import CONTAINMENT, CONTAINS, DEPENDENCY, DEPENDS_ON, Edge, reachable, successors
from sbomfit.model.sbom import Sbom
from sbomfit.operations.merge.inputs import primaries_of

_LISTED_ROLES = (Role.COMPONENT, Role.FILE_LISTING)


def connect(merged: Sbom, root: Component, origins: Sequence[Origin]) -> None:
    """Add edges until all components can be reached from the root: first to the inputs' primaries, then to the rest."""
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
    """Return pairs of a parent and an entry, in case that no edge leads to the entry.

    The parent is the input's primary component. If there is no single one, or its list of dependencies is stated to be
    complete, the root is used instead.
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
    """Return an edge from the parent to the entry.

    A product that is listed twice must not depend on itself. So if the parent has the entry's purl, the root is used
    instead. If the root has it too, `None` is returned.
    """
    if entry.purl and entry.purl == parent.purl:
        if entry.purl == root.purl:
            return None
        parent = root
    # A file listing that something depends on would be read as a component.
    relation = CONTAINS if entry.role is Role.FILE_LISTING else DEPENDS_ON
    return Edge(parent, relation, entry)


def nest(merged: Sbom, root: Component, origins: Sequence[Origin], kinds: dict[Component, Kind]) -> None:
    """Make each input's primary component contain the delivered components that only that input lists."""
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
    """Return the root, the inputs' primaries, the entries that have a parent, and those that several inputs list."""
    excluded = {edge.target for edge in merged.edges if edge.relation in CONTAINMENT}
    excluded.add(root)
    listed_earlier: set[Component] = set()
    for origin in origins:
        excluded.update(primaries_of(origin))
        entries = set(origin.entries.values())
        excluded |= entries & listed_earlier
        listed_earlier |= entries
    return excluded
