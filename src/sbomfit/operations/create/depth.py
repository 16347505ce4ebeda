"""Cutting an SBOM down to one of BSI's levels of detail (8.3)."""

from sbomfit.errors import UsageError
from sbomfit.model.component import Completeness, Component
from sbomfit.model.graph import CONTAINMENT, DEPENDENCY, successors
from sbomfit.model.sbom import Sbom

LEVELS = ("top-level", "transitive", "delivery", "complete")


def parse_depth(depth: str | int) -> str | int:
    word = "1" if depth == "top-level" else str(depth)
    if word.isascii() and word.isdigit() and len(word) < 9 and int(word) > 0:
        return int(word)
    if word not in LEVELS:
        raise UsageError(f"unknown depth {depth!r}; give a number from 1 up, or one of {', '.join(LEVELS)}")
    return word


def cut(sbom: Sbom, depth: str | int) -> None:
    """Remove the components beyond the depth. A list that loses an entry is stated as incomplete."""
    if depth in ("delivery", "complete"):
        return
    targets, own = successors(sbom.edges, DEPENDENCY), sbom.primaries[0].creators

    def is_own(component: Component) -> bool:
        return component in sbom.primaries or any(p.name == o.name for p in component.creators for o in own)

    kept, level, steps = set(sbom.primaries), list(sbom.primaries), 0
    while level and steps != depth:
        sources = filter(is_own, level) if depth == "transitive" else level
        level = list({target: None for source in sources for target in targets.get(source, ()) if target not in kept})
        kept.update(level)
        steps += 1
    kept.update(edge.target for edge in sbom.edges if edge.relation not in DEPENDENCY and edge.source in kept)
    for edge in sbom.edges:
        if edge.source in kept and edge.target not in kept:
            setattr(
                edge.source, "contents" if edge.relation in CONTAINMENT else "dependencies", Completeness.INCOMPLETE
            )
    sbom.entries = [entry for entry in sbom.entries if entry in kept]
    sbom.edges = [edge for edge in sbom.edges if edge.source in kept and edge.target in kept]
