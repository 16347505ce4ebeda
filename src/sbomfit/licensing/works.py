"""Finding the works in an SBOM. A work is a program with all that is linked statically or built into it."""

from collections.abc import Iterator, Mapping

from msgspec import Struct

from sbomfit.licensing.delivery import Delivery
from sbomfit.model.component import Component, Kind
from sbomfit.model.graph import CONTAINMENT, DEPENDENCY, STATIC_LINK, Edge, reachable

COLLECTIONS = ("container", "operating-system")
"""The types of component that hold programs side by side."""


class Work(Struct, frozen=True, eq=False):
    """A program, and the libraries that are built into it."""

    program: Component
    libraries: list[Component]
    """In the order of the SBOM."""


def built_in_edges(delivery: Delivery) -> dict[Component, list[Component]]:
    """Return, for each delivered component, those that are built directly into it.

    SPDX says that with a static link. CycloneDX can only say that a library is merged, and what depends on it. Of
    those components, the ones that are files come first, since another library in the file depends on it too.
    """
    best: dict[Component, tuple[int, list[Component]]] = {}
    for edge in delivery.sbom.edges:
        rank = _rank(edge, delivery)
        if rank is None:
            continue
        if edge.target not in best or rank < best[edge.target][0]:
            best[edge.target] = (rank, [])
        best_rank, parents = best[edge.target]
        if rank == best_rank:
            parents.append(edge.source)
    built_in: dict[Component, list[Component]] = {}
    for library, (_, parents) in best.items():
        for parent in parents:
            built_in.setdefault(parent, []).append(library)
    return built_in


def _rank(edge: Edge, delivery: Delivery) -> int | None:
    """Return how surely `edge` says that its target is built into its source: 0 is surest, and `None` is not at all."""
    is_static_link = edge.relation == STATIC_LINK
    is_to_merged = edge.relation in DEPENDENCY and delivery.kinds.get(edge.target) is Kind.MERGED
    if not (is_static_link or is_to_merged) or edge.source is edge.target:
        return None
    if edge.source not in delivery.terms or edge.target not in delivery.terms or edge.scope in ("test", "development"):
        return None
    if is_static_link or edge.source.structured == "unstructured":
        return 0
    # An image holds its programs side by side, so a library in it is built into one of those.
    if edge.source.purpose in COLLECTIONS:
        return None
    kind = delivery.kinds.get(edge.source, Kind.FILE)
    if kind is Kind.MERGED:
        return 2
    if edge.source in delivery.sbom.primaries and kind is Kind.LOGICAL:
        return None if edge.relation in CONTAINMENT else 3
    return 0 if edge.source.has_file_data else 1


def works_in(delivery: Delivery, built_in: Mapping[Component, list[Component]]) -> Iterator[Work]:
    """Yield each work, in the order of the SBOM. `built_in` is the result of `built_in_edges`."""
    if not built_in:
        return
    position = {entry: number for number, entry in enumerate(delivery.terms)}
    libraries = {library for own_libraries in built_in.values() for library in own_libraries}
    covered: set[Component] = set()
    # A library is a work only if it is linked in a cycle that no program leads to.
    for program in sorted(built_in, key=lambda parent: (parent in libraries, position[parent])):
        if program in covered and program not in delivery.sbom.primaries:
            continue
        members = reachable([program], built_in)
        covered |= members
        yield Work(program, sorted(members - {program}, key=position.__getitem__))
