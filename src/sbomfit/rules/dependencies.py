"""Checks of the dependency graph: whether relationships are stated, are complete, and reach every component."""

from collections.abc import Iterator

from msgspec.structs import replace

from sbomfit.model.component import Completeness, Component, Role
from sbomfit.model.placeholders import is_filled_in
from sbomfit.model.results.problem import Problem
from sbomfit.model.results.severity import Severity
from sbomfit.model.sbom import Feature
from sbomfit.model.values import count
from sbomfit.rules import catalog
from sbomfit.rules.base import ALLOWED_UNKNOWN, Check, doubt, each_component, gap, whole_document
from sbomfit.rules.survey import Survey

_ADD_EDGES = "List the direct dependencies of each component, or state that it has none."
_LINK_PRODUCT = "List the product's direct dependencies and link it to them, or state that it has none."
_ONLY_COMPONENT = doubt("is the only component, but the SBOM does not say that it has no dependencies")


def _software(survey: Survey) -> list[Component]:
    """Return the checked components, without copies of the product, and the sources that Telco checks too."""
    copies = survey.product_copies
    return [entry for entry in survey.components if entry.role is Role.COMPONENT and entry not in copies]


def is_unconnected(survey: Survey) -> bool:
    """Return whether the SBOM lists other components, but the product depends on none of them.

    If the SBOM names no product (primary component), any one dependency relationship is enough.
    """
    software = set(_software(survey))
    # A lone component has nothing to depend on.
    if len(software) < 2:
        return False
    if not survey.primaries:
        return not survey.dependencies
    # Several products need not depend on each other, if each says what it knows of its dependencies.
    if all(component in survey.primaries and component.dependency_completeness for component in software):
        return False
    # One dependency on another component is enough, even if it is reached through a listed file.
    for source in _products_then_reachable(survey):
        for target in survey.dependencies.get(source, ()):
            if target is not source and target in software:
                return False
    return True


def _products_then_reachable(survey: Survey) -> Iterator[Component]:
    """Yield the products, and then all that they lead to. A caller that stops early saves the walk of the graph."""
    yield from survey.products
    yield from survey.reachable


def _root_has_edges(survey: Survey) -> Iterator[Problem]:
    """Yield an error if the product depends on none of the other components."""
    if not is_unconnected(survey):
        return
    if not survey.primaries:
        yield Problem("the SBOM states no dependency between any of its components", Severity.ERROR)
        return
    others = count(len(_software(survey)) - 1, "other component")
    message = f"has no dependency relationship to any of the {others}"
    yield Problem(message, Severity.ERROR, component=survey.products[0])


def _lone_product(survey: Survey) -> Component | None:
    """Return the product, if the SBOM lists no other component, and refers to none in another SBOM."""
    if len(survey.primaries) != 1 or len(_software(survey)) != 1 or survey.sbom.linked_sboms:
        return None
    if any(entry.role in (Role.FOREIGN, Role.SERVICE) for entry in survey.reachable):
        return None
    return survey.products[0]


def _silence_of_lone_product(survey: Survey) -> Iterator[Problem]:
    """Yield a warning if the SBOM lists only the product, and says nothing of its dependencies."""
    product = _lone_product(survey)
    if product and product.dependency_completeness is None:
        yield replace(_ONLY_COMPONENT, component=product)


def _unlisted_top_level(survey: Survey) -> Iterator[Problem]:
    """Yield an error if the SBOM lists no dependency, and admits that there are some."""
    product = _lone_product(survey)
    if product and Completeness.INCOMPLETE in (product.dependency_completeness, product.contents):
        message = "is stated to have dependencies or contents that are not listed, and the SBOM lists none at all"
        yield Problem(message, Severity.ERROR, component=product)


@whole_document(catalog.COMPONENT_DEPENDENCIES, _LINK_PRODUCT)
def rooted(survey: Survey) -> Iterator[Problem]:
    """Check that the product is connected to its components. If it has none, the SBOM should say so."""
    yield from _root_has_edges(survey)
    yield from _silence_of_lone_product(survey)


@whole_document(catalog.COMPONENT_DEPENDENCIES, _LINK_PRODUCT)
def top_level_listed(survey: Survey) -> Iterator[Problem]:
    """Check as `rooted` does, for a standard that requires all of the product's direct dependencies.

    An empty list that is stated as incomplete is an error. One that is stated as unknown gets a warning, and so does an
    incomplete list that has entries.
    """
    errors = [*_root_has_edges(survey), *_unlisted_top_level(survey)]
    if errors:
        yield from errors
        return
    yield from _silence_of_lone_product(survey)
    lone_product = _lone_product(survey)
    for product in survey.products:
        if product.dependency_completeness is Completeness.INCOMPLETE:
            yield doubt("has a list of direct dependencies that is stated as incomplete", component=product)
        elif product is lone_product and product.dependency_completeness is Completeness.UNKNOWN:
            yield doubt("is the only component, and its dependencies are stated as unknown", component=product)


@whole_document(catalog.COMPONENT_DEPENDENCIES, "State that the product contains its components.")
def rooted_by_containment(survey: Survey) -> Iterator[Problem]:
    """Check that the product is connected to its components, preferably by CONTAINS."""
    problems = [*_root_has_edges(survey), *_silence_of_lone_product(survey)]
    if problems:
        yield from problems
    elif len(_software(survey)) > 1 and not survey.containers:
        yield doubt("the SBOM has dependencies, but no CONTAINS relationship")


def _rooted_with_top_level(survey: Survey) -> Iterator[Problem]:
    yield from _root_has_edges(survey)
    yield from _unlisted_top_level(survey)


def stated(severity: Severity, top_level_required: bool = False) -> Check:
    """Return the check that each component lists its dependencies, or says that it has none or does not know them.

    A component that says nothing about its dependencies gets a finding of this `severity`. With
    `top_level_required`, it is an error to list no dependency at all and to state that list as incomplete.
    """
    on_document = _rooted_with_top_level if top_level_required else _root_has_edges
    says_nothing = Problem("neither lists its dependencies nor says that it has none", severity)

    @each_component(catalog.COMPONENT_DEPENDENCIES, _ADD_EDGES, first=on_document)
    def check(component: Component, survey: Survey) -> Problem | None:
        if component.dependency_completeness:
            return None
        if component in survey.dependencies:
            # An edge to itself or to a listed file does not say that a lone product has no dependencies.
            is_lone = component in survey.primaries and component is _lone_product(survey)
            return _ONLY_COMPONENT if is_lone and not component.contents else None
        if component in survey.primaries and not survey.product_copies.isdisjoint(survey.dependencies):
            return None
        return says_nothing

    return check


def _rooted_unless_all_described(survey: Survey) -> Iterator[Problem]:
    """Yield an error if the product depends on no other component, unless all components are primary components."""
    if len(survey.primaries) < len(_software(survey)):
        yield from _root_has_edges(survey)
    yield from _silence_of_lone_product(survey)


@each_component(
    catalog.COMPONENT_DEPENDENCIES,
    "For each package, add a relationship from the package that contains it or depends on it.",
    first=_rooted_unless_all_described,
)
def in_some_relationship(component: Component, survey: Survey) -> Problem | None:
    """Check that the component takes part in a dependency or containment relationship."""
    if in_no_relationship(component, survey):
        return gap("is in no dependency relationship")
    return None


def in_no_relationship(component: Component, survey: Survey) -> bool:
    """Return whether the component is at neither end of a dependency or containment relationship.

    Being described counts as a relationship. So does a statement on whether a list of the component is complete.
    """
    if component in survey.depended_on or component in survey.dependencies or component in survey.described:
        return False
    return not (component.dependency_completeness or component.contents)


_OPEN_DEPENDENCIES = gap("does not say whether its list of dependencies is complete")
_OPEN_CONTENTS = gap("does not say whether its list of contents is complete")


@each_component(
    catalog.DEPENDENCY_COMPLETENESS,
    "Mark each component's list of dependencies as complete, incomplete or unknown.",
    needs=Feature.COMPLETE_LIST,
)
def completeness(component: Component, survey: Survey) -> Problem | None:
    """Check that the component says whether its lists of dependencies and of contents are complete."""
    is_container = component in survey.containers
    has_only_contents = is_container and component not in survey.dependents
    # A component that only contains things, and requires nothing, is checked for its contents alone.
    if component.dependency_completeness is None and not has_only_contents:
        return _OPEN_DEPENDENCIES
    if is_container and not component.contents:
        # Plain file listings are optional information (BSI 3.1). So a component that contains only plain
        # files need not mark its contents as well, if it has marked its list of dependencies.
        if component.dependency_completeness is None or component in survey.assemblies:
            return _OPEN_CONTENTS
        return None
    # Saying that the completeness is unknown meets the requirement, but is counted in the report.
    if Completeness.UNKNOWN in (component.dependency_completeness, component.contents):
        return ALLOWED_UNKNOWN
    return None


@each_component(
    catalog.DEPENDENCY_DEPTH, "List all dependencies of each delivered component, and mark the list as complete."
)
def depth(component: Component, survey: Survey) -> Problem | None:
    """Warn if the component's list of dependencies, or of contents, is marked as incomplete or unknown."""
    complete = Completeness.COMPLETE
    if component.dependency_completeness and component.dependency_completeness is not complete:
        return doubt(f"is shipped, but its list of dependencies is stated as {component.dependency_completeness}")
    if component.contents and component.contents is not complete:
        return doubt(f"is shipped, but its list of contents is stated as {component.contents}")
    return None


_UNREACHABLE = doubt("cannot be reached from the primary component")


@each_component(
    catalog.COMPONENT_REACHABLE,
    "Add the missing dependency relationship, or remove the component if it is not part of the product.",
    applies=lambda survey: bool(survey.primaries),
)
def reachable(component: Component, survey: Survey) -> Problem | None:
    """Warn if no chain of dependency or containment relationships leads from the product to the component."""
    if component in survey.reachable:
        return None
    return _UNREACHABLE


@each_component(
    catalog.COMPONENT_HERITAGE,
    "Add the upstream component that was modified, with its supplier, as this component's ancestor.",
)
def heritage(component: Component, survey: Survey) -> Problem | None:
    """Check that a modified component names an upstream component, and that upstream component's supplier.

    An upstream component that is described in another SBOM needs no supplier here.
    """
    ancestors = survey.ancestors.get(component)
    if not ancestors:
        return gap("is marked as modified, but names no upstream component")
    for ancestor in ancestors:
        parties = (ancestor.supplier, ancestor.publisher, *ancestor.creators)
        if ancestor.role is Role.FOREIGN or any(party and is_filled_in(party.name) for party in parties):
            return None
    return gap("names its upstream component, but not that component's supplier")
