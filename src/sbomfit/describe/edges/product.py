"""The edges from the product to the components that nothing else depends on."""

from collections.abc import Mapping

from sbomfit.edit.draft import Draft, label
from sbomfit.facts import Values
from sbomfit.model.component import Completeness, Component, Role
from sbomfit.model.graph import DEPENDENCY, DEPENDS_ON, Edge, reachable, successors
from sbomfit.model.product import never_dependencies
from sbomfit.model.results.notices import NoticeKind
from sbomfit.model.results.provenance import Provenance, Source
from sbomfit.model.results.severity import Severity
from sbomfit.model.values import count

_NOTHING_ELSE_DEPENDS = Provenance(Source.DOCUMENT, "nothing else depends on it", is_inferred=True)

Targets = Mapping[Component, list[Component]]


def connect_product(draft: Draft, assigned: Mapping[Component, Values], had_edges: bool) -> None:
    """Add a dependency from the product to each component that cannot be reached from the product yet.

    Components that nothing depends on are linked first, so that few edges are needed. If the input already gave the
    product dependencies (`had_edges`), or said that it has none, only components added in this run are linked. Nothing
    is done without a single product, if inference is forbidden, or if the user's facts (`assigned`) give the product's
    `depends_on`.
    """
    if len(draft.sbom.primaries) != 1 or not draft.may_infer:
        return
    product = draft.sbom.primaries[0]
    if "depends_on" in assigned.get(product, ()) or (had_edges and not draft.edits.added):
        return
    targets = successors(draft.sbom.edges, DEPENDENCY)
    reached = reachable([product], targets)
    unconnected = [component for component in draft.components if component not in reached]
    if not unconnected:
        return
    unneeded = never_dependencies(product, draft.sbom)
    candidates = [component for component in unconnected if component not in unneeded]
    is_stated_empty = product.dependency_completeness is Completeness.COMPLETE and not had_edges
    if is_stated_empty:
        _report_empty_list(draft, product, sum(not draft.is_added(component) for component in candidates))
    if had_edges or is_stated_empty:
        candidates = _added_for_themselves(draft, candidates, targets)

    needed = _needed_by_others(product, unneeded, targets)
    added = 0
    for component in sorted(candidates, key=needed.__contains__):  # what is left after the roots is in a cycle
        if component not in reached:
            draft.link(Edge(product, DEPENDS_ON, component), _NOTHING_ELSE_DEPENDS)
            reached |= reachable([component], targets, reached)
            added += 1
    if added:
        message = f"{label(product)} now depends on the {count(added, 'component')} that nothing else depends on"
        draft.notify(
            Severity.NOTE,
            NoticeKind.ASSUMPTION,
            f"{message}; to choose other dependencies, give `depends_on` in the facts file",
        )


def _added_for_themselves(draft: Draft, unconnected: list[Component], targets: Targets) -> list[Component]:
    """Return the added components among `unconnected`, other than those added for a listed one, such as its files."""
    listed = [component for component in unconnected if not draft.is_added(component)]
    below_listed = reachable(listed, targets)
    return [component for component in unconnected if component not in below_listed]


def _needed_by_others(product: Component, unneeded: set[Component], targets: Targets) -> set[Component]:
    """Return the components that some other component depends on, and that so need no edge from `product`.

    The dependencies of a duplicate of the product, which has the same purl and is in `unneeded`, are left out.
    """
    needed: set[Component] = set()
    for source, own_targets in targets.items():
        if source.role is Role.COMPONENT:
            needed.update(target for target in own_targets if target is not source)
    for entry in unneeded:
        if entry.purl and entry.purl == product.purl:
            needed.difference_update(targets.get(entry, ()))
    return needed


def _report_empty_list(draft: Draft, product: Component, listed_others: int) -> None:
    """Warn if the SBOM says that `product` has no dependencies, yet lists `listed_others` other components."""
    if listed_others:
        others = count(listed_others, "other component")
        message = (
            f"the SBOM says that {label(product)} has no dependencies, but lists {others}; "
            "name those that it depends on with --set product.depends_on=NAME, where * stands for all"
        )
        draft.notify(Severity.WARNING, NoticeKind.CONFLICT, message)
