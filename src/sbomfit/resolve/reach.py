"""What of each SBOM in a chain belongs to the first one's product, and by what way."""

from collections.abc import Iterator
from functools import cache

from msgspec import Struct

from sbomfit.model.component import Component
from sbomfit.model.graph import DEPENDENCY, successors
from sbomfit.model.graph_paths import Paths, joined
from sbomfit.resolve.chain import Chain
from sbomfit.resolve.resolver import Document


class Reach(Struct, frozen=True):
    """A link may stand for a whole SBOM, or for one of its components and what that needs."""

    document: Document
    starts: tuple[Component, ...]
    paths: Paths
    lead: list[str]
    """The way through the SBOMs before this one."""
    is_whole: bool = True

    def __contains__(self, entry: object) -> bool:
        """Return whether the entry is part of the product.

        All that an SBOM lists is, whether or not an edge says so.
        """
        return self.is_whole or entry in self.paths

    def path_to(self, entry: Component) -> list[str]:
        return joined(self.lead, self.paths.to(entry))

    def lead_through(self, stub: Component | None) -> list[str]:
        """Return the path to a linked SBOM, without the entry that refers to it, which is named there."""
        if stub and stub in self.paths:
            return self.path_to(stub)[:-1]
        return self.path_to(self.starts[0]) if self.starts else self.lead


def reaches(chain: Chain) -> Iterator[Reach]:
    """Yield the first SBOM, and then each link in the order in which it was followed."""

    @cache
    def targets_in(document: Document) -> dict[Component, list[Component]]:
        return successors(document.sbom.edges, DEPENDENCY)

    starts = chain.first.sbom.primaries
    entered = {chain.first: Reach(chain.first, starts, Paths(targets_in(chain.first), starts), [])}
    yield entered[chain.first]
    seen = {(chain.first, starts)}
    for step in chain.steps:
        subject = step.target.subject(step.reference)
        starts = (subject,) if subject else step.target.sbom.primaries
        if (step.target, starts) not in seen:
            seen.add((step.target, starts))
            lead = entered[step.before.target if step.before else chain.first].lead_through(step.reference.component)
            is_whole = subject is None or subject in step.target.sbom.primaries
            reach = Reach(step.target, starts, Paths(targets_in(step.target), starts), lead, is_whole)
            entered.setdefault(step.target, reach)
            yield reach
