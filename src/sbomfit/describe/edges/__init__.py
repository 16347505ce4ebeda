"""Step 8: add the dependency edges from each component to the libraries, interpreters and packages that it needs."""

from collections.abc import Mapping, Sequence

from sbomfit.describe.completeness import Claim
from sbomfit.describe.edges.declared import add_declared_edges
from sbomfit.describe.edges.imports import add_import_edges
from sbomfit.describe.edges.providers import Providers
from sbomfit.describe.placement import Placement
from sbomfit.describe.scope import Scope
from sbomfit.edit.draft import Draft
from sbomfit.inventory import Inventory
from sbomfit.inventory.items import Item
from sbomfit.model.component import Completeness, Component
from sbomfit.model.graph import DEPENDS_ON, Edge


def add_edges(
    draft: Draft,
    inventory: Inventory,
    packages: Mapping[Component, Item],
    represented: Sequence[tuple[Component, Item]],
    scope: Scope,
    placement: Placement,
) -> dict[Component, Claim]:
    """Add the dependency edges that imports and manifests show, and those to needed shared libraries and interpreters.

    The last group is added only if `scope.lists_outside` is set. Return a map from script or package to `Claim`, which
    holds the completeness of its dependency list and the reason. A package whose manifest shows nothing about
    completeness is left out.

    Args:
        draft: The SBOM.
        inventory: The delivery.
        packages: For each package component, the shipped file or installed package that has its manifest.
        represented: Each shipped file and package, paired with the component that describes or covers it.
        scope: Says whether dependencies that are not shipped are added as components.
        placement: What each component describes, and whether the inventory covers everything that is shipped.
    """
    if not represented:
        return {}
    providers = Providers(draft, inventory, represented)
    of_scripts = add_import_edges(draft, inventory, placement.items, represented, providers, scope.lists_outside)
    if not scope.lists_outside:
        claims = add_declared_edges(draft, inventory, packages, providers=None)
        return of_scripts | claims | _claims_without_runtime(inventory, packages, claims)
    # A component whose `file` the user gave also gets the dependencies of its installed package.
    _add_runtime_edges(draft, inventory, list(dict.fromkeys([*represented, *packages.items()])), providers)
    # A package that is neither listed nor among the artifacts may just be missing from both. It is then reported.
    is_outside_known = placement.is_whole_delivery or inventory.dependencies.runtime.environment is not None
    claims = add_declared_edges(draft, inventory, packages, providers if is_outside_known else None)
    if scope.follows_environment:
        providers.follow_environment()
    providers.finish()
    return of_scripts | claims


def _add_runtime_edges(
    draft: Draft, inventory: Inventory, users: Sequence[tuple[Component, Item]], providers: Providers
) -> None:
    """Link each dependent component in `users` to the shared libraries and the interpreter that its file needs.

    `providers` finds the component for each such library or interpreter, and adds one if it is not shipped.
    """
    linked = {(edge.source, edge.target) for edge in draft.sbom.edges if edge.relation == DEPENDS_ON}
    for component, item in users:
        for provider in inventory.dependencies.at_run_time.get(item, ()):
            target = providers.component_for(provider, item)
            if target and target is not component and (component, target) not in linked:
                linked.add((component, target))
                draft.link(Edge(component, DEPENDS_ON, target))


def _claims_without_runtime(
    inventory: Inventory, packages: Mapping[Component, Item], claims: Mapping[Component, Claim]
) -> dict[Component, Claim]:
    """Return "completeness unknown" for each package in `claims` that needs an interpreter, such as Python.

    This is for runs that do not list interpreters, where the dependency list of such a package has a gap.
    """
    weakened = {}
    for component in claims:
        item = packages[component]
        runtime = inventory.metadata.of_packages[item].package.runtime
        if runtime:
            weakened[component] = Claim(Completeness.UNKNOWN, item.provenance(f"it also needs {runtime.command}"))
    return weakened
