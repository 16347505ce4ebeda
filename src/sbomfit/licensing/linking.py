"""Finding components that link dynamically to code under strong copyleft, or may do so. A person has to review them."""

from collections.abc import Iterator, Mapping
from functools import cache

from sbomfit.ecosystems import ecosystem_for
from sbomfit.licensing.compatibility import Fit, fit_of_options
from sbomfit.licensing.delivery import Delivery
from sbomfit.licensing.findings import Topic
from sbomfit.licensing.tables import Category, scancode_source
from sbomfit.licensing.terms import Option, Terms
from sbomfit.licensing.work_effect import Verdict
from sbomfit.licensing.works import COLLECTIONS
from sbomfit.model.component import Component, Kind
from sbomfit.model.graph import DEPENDENCY, DEPENDS_ON, REQUIREMENT, Edge
from sbomfit.model.purl import Purl


def linked_copyleft(
    delivery: Delivery, in_works: set[Component], built_in: Mapping[Component, list[Component]]
) -> Iterator[tuple[Component, Verdict]]:
    """Yield each component that uses strong copyleft, with the question on it.

    `built_in` has what is built into each component, and `in_works` all of those libraries.
    """
    strong_terms = {terms for terms in set(delivery.terms.values()) if terms.always_has(Category.STRONG_COPYLEFT)}
    if not strong_terms:
        return
    static_links = {(parent, library) for parent, libraries in built_in.items() for library in libraries}
    may_link = cache(_is_under_same_copyleft)
    used_by: dict[tuple[Component, str], dict[Component, None]] = {}
    for edge in delivery.sbom.edges:
        terms = delivery.terms.get(edge.target)
        if terms not in strong_terms or (edge.source, edge.target) in static_links:
            continue
        if not _may_be_link(edge, delivery, in_works) or _are_in_one_package(edge, delivery):
            continue
        user = delivery.stands_for(edge.source)
        if not may_link(delivery.terms[user], terms):
            names = " and ".join(sorted(license.name for license in _strong_part(terms.options[0])))
            used_by.setdefault((user, names), {})[delivery.stands_for(edge.target)] = None
    for (user, names), used in used_by.items():
        reason = f"code under {names} is linked dynamically, or is used in a way that the SBOM does not state"
        yield user, Verdict(Topic.COPYLEFT_LINKED, list(used), reason, scancode_source())


def _may_be_link(edge: Edge, delivery: Delivery, in_works: set[Component]) -> bool:
    """Return whether `edge` may stand for linking, and not only for shipping one thing in another."""
    if edge.source not in delivery.terms or edge.relation not in DEPENDENCY or edge.scope not in (None, "runtime"):
        return False
    # If nothing says what a merged library is built into, then whatever lists it may be that work.
    if delivery.kinds.get(edge.target) is Kind.MERGED:
        return edge.target not in in_works
    if edge.relation not in REQUIREMENT or edge.source.purpose in COLLECTIONS:
        return False
    # CycloneDX cannot say that a folder with a root filesystem contains its packages, so the folder depends on them.
    is_folder = edge.relation == DEPENDS_ON and delivery.kinds.get(edge.source) is Kind.LOGICAL and not edge.source.purl
    return not (is_folder and ecosystem_for(Purl(edge.target.purl).type).is_distribution)


def _are_in_one_package(edge: Edge, delivery: Delivery) -> bool:
    """Return whether both ends of `edge` are one third party's package or its files, whose maker has combined them."""
    package = delivery.package_of.get(edge.source, edge.source)
    return package is delivery.package_of.get(edge.target, edge.target) and not delivery.is_own(package)


def _strong_part(option: Option) -> Option:
    return Option(license for license in option if license.is_strong)


def _is_under_same_copyleft(user: Terms, used: Terms) -> bool:
    """Return whether `user` can itself be under a strong copyleft that goes with that of `used`."""
    for option in filter(None, map(_strong_part, user.options)):
        if any(fit_of_options(option, _strong_part(other)) is Fit.FINE for other in used.options):
            return True
    return False
