"""Hanging all that was merged under one primary component."""

from collections.abc import Iterator, Sequence

from sbomfit.formats.writing.origins import Origin
from sbomfit.model.component import Completeness, Component, Kind, Role
from sbomfit.model.graph import CONTAINMENT, CONTAINS, DEPENDENCY, DEPENDS_ON, Edge, reachable, successors
from sbomfit.model.sbom import Sbom

_LISTED = (Role.COMPONENT, Role.FILE_LISTING)


def connect(merged: Sbom, root: Component, origins: Sequence[Origin]) -> None:
    """Link what no edge leads to: to its input's primary component, or to the root if that one's list is complete."""
    targets = successors(merged.edges, DEPENDENCY)
    used = {target for group in targets.values() for target in group}
    reached = reachable([root], targets)

    def attach(candidates: list[tuple[Component, Component]]) -> None:
        for holder, entry in sorted(candidates, key=lambda pair: pair[1] in used):  # those last are in cycles
            # A product that is listed twice does not depend on its own second entry.
            whole = root if entry.purl and entry.purl == holder.purl else holder
            if entry not in reached and not (entry.purl and entry.purl == whole.purl):
                relation = CONTAINS if entry.role is Role.FILE_LISTING else DEPENDS_ON  # or it would be a component
                merged.edges.append(Edge(whole, relation, entry))
                reached.update(reachable([entry], targets, reached))

    attach([(root, origin.entries[primary]) for origin in origins for primary in origin.sbom.primaries])
    attach([pair for origin in origins for pair in _orphans(origin, root)])


def _orphans(origin: Origin, root: Component) -> Iterator[tuple[Component, Component]]:
    primaries = [origin.entries[primary] for primary in origin.sbom.primaries]
    holder = (
        primaries[0]
        if len(primaries) == 1 and primaries[0].dependency_completeness is not Completeness.COMPLETE
        else root
    )
    return ((holder, entry) for entry in origin.entries.values() if entry.role in _LISTED)


def nest(merged: Sbom, root: Component, origins: Sequence[Origin], kinds: dict[Component, Kind]) -> None:
    """Make each input's primary component contain the delivered components that only that input lists."""
    inputs: dict[Component, set[Origin]] = {}
    for origin in origins:
        for entry in origin.entries.values():
            inputs.setdefault(entry, set()).add(origin)
    placed = {edge.target for edge in merged.edges if edge.relation in CONTAINMENT}
    placed.update(origin.entries[primary] for origin in origins for primary in origin.sbom.primaries)
    for origin in origins:
        if len(origin.sbom.primaries) == 1 and (whole := origin.entries[origin.sbom.primaries[0]]) is not root:
            for part in dict.fromkeys(origin.entries.values()):
                is_own = len(inputs[part]) == 1 and part.role in _LISTED and kinds.get(part) is not Kind.IDENTIFIED
                if is_own and part not in placed and part is not root:
                    merged.edges.append(Edge(whole, CONTAINS, part))
                    whole.contents = whole.contents or Completeness.UNKNOWN
