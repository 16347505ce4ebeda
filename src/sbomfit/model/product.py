"""How the product, the primary component, is connected to the other components.

`check` tests this, `fix` repairs it, and `check` foretells whether `fix` can. All three ask here, so that they agree.
"""

from sbomfit.model.component import Component, Role
from sbomfit.model.graph import DEPENDENCY, DESCENDANT_OF, GENERATES, HAS_VARIANT, reachable, successors
from sbomfit.model.roles import mere_files
from sbomfit.model.sbom import Sbom

_KINSHIP = (HAS_VARIANT, "copiedTo", DESCENDANT_OF, "ancestorOf", GENERATES)


def has_dependencies(sbom: Sbom) -> bool:
    """Return whether the product requires or contains any component. Its own plain files do not count."""
    primaries = set(sbom.primaries)
    reached = reachable(primaries, successors(sbom.edges, DEPENDENCY))
    return any(entry.role is Role.COMPONENT for entry in reached - primaries - mere_files(sbom))


def never_dependencies(product: Component, sbom: Sbom) -> set[Component]:
    """Return the components that must not become dependencies of `product`.

    These are duplicates of the product, its relatives such as variants and ancestors, and the specifications that a
    component only implements (CycloneDX `provides`).
    """
    unneeded: set[Component] = set()
    for edge in sbom.edges:
        if edge.relation in _KINSHIP and product in (edge.source, edge.target):
            unneeded.update((edge.source, edge.target))
    provided_refs = set(sbom.implemented)
    release = (product.name, product.version, product.purl)
    for entry in sbom.entries:
        if entry.role is not Role.COMPONENT:
            continue
        if entry.ref in provided_refs or (entry.name, entry.version, entry.purl) == release:
            unneeded.add(entry)
    return unneeded
