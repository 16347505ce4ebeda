"""Which components of linked SBOMs belong to the first SBOM's product, and the dependency paths that lead to them."""

from collections.abc import Iterator
from functools import cache

from msgspec import Struct

from sbomfit.model.component import Component
from sbomfit.model.graph import DEPENDENCY, successors
from sbomfit.model.graph_paths import Paths, joined
from sbomfit.resolve.chain import Chain
from sbomfit.resolve.resolver import Document


class Reach(Struct, frozen=True):
    """The part of one SBOM that a link brings into the product: all of it, or one component and its dependencies."""

    document: Document
    starts: tuple[Component, ...]
    paths: Paths
    lead: list[str]
    """The path from the product through the earlier SBOMs to this one."""
    is_whole: bool = True

    def __contains__(self, entry: object) -> bool:
        """Return whether the component `entry` of this SBOM is part of the product.

        If the whole SBOM is linked, every component is part of the product, even one that no dependency leads to.
        """
        return self.is_whole or entry in self.paths

    def path_to(self, entry: Component) -> list[str]:
        """Return the names of the components on the dependency path from the product to the component `entry`."""
        return joined(self.lead, self.paths.to(entry))

    def lead_through(self, stub: Component | None) -> list[str]:
        """Return the dependency path from the product to an SBOM that this SBOM links to, as component names.

        `stub` is the placeholder component that carries the link. It is left off the path, because the linked SBOM
        names the same component again. If no dependency leads to `stub`, the path ends at this SBOM's starting
        component.
        """
        if stub and stub in self.paths:
            return self.path_to(stub)[:-1]
        if self.starts:
            return self.path_to(self.starts[0])
        return self.lead


def reaches(chain: Chain) -> Iterator[Reach]:
    """Yield the part of each SBOM in `chain` that belongs to the product, so that callers can search those parts.

    The first SBOM comes first, and then the linked SBOMs in the order in which the links were followed. A link to
    one component brings in only that component and its dependencies.
    """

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
        # Skip a link to components that an earlier link has already brought in.
        if (step.target, starts) in seen:
            continue
        seen.add((step.target, starts))
        # `lead` is the dependency path from the product to the point where the linked SBOM takes over.
        linking_document = step.before.target if step.before else chain.first
        lead = entered[linking_document].lead_through(step.reference.component)
        is_whole = subject is None or subject in step.target.sbom.primaries
        reach = Reach(step.target, starts, Paths(targets_in(step.target), starts), lead, is_whole)
        entered.setdefault(step.target, reach)
        yield reach
