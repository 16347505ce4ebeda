"""Checks of the dependency graph: whether relationships are stated, are complete, and reach every component."""

from collections.abc import Iterator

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

# `operations.check.outlook` recognizes these two findings by how their messages begin.
PRODUCT_UNCONNECTED = "has no dependency relationship to any of"
IN_NO_RELATIONSHIP = "is in no dependency relationship"


def _root_has_edges(survey: Survey) -> Iterator[Problem]:
    """Yield an error if the SBOM lists other components, but the product depends on none of them.

    If the SBOM names no product (primary component), any one dependency relationship is enough.
    """
    # A lone component has nothing to depend on.
    if len(survey.components) < 2:
        return
    if not survey.primaries:
        if not survey.dependencies:
            yield Problem("the SBOM states no dependency between any of its components", Severity.ERROR)
        return
    # One dependency on another component is enough, even if it is reached through a listed file.
    for source in survey.reachable:
        for target in survey.dependencies.get(source, ()):
            if target is not source and target.role is Role.COMPONENT:
                return
    others = count(len(survey.components) - 1, "other component")
    yield Problem(f"{PRODUCT_UNCONNECTED} the {others}", Severity.ERROR, component=survey.sbom.primaries[0])


rooted = whole_document(catalog.COMPONENT_DEPENDENCIES, "Link the product to its direct dependencies.")(_root_has_edges)


@whole_document(catalog.COMPONENT_DEPENDENCIES, "State that the product contains its components.")
def rooted_by_containment(survey: Survey) -> Iterator[Problem]:
    """Check that the product is connected to its components, preferably by CONTAINS."""
    problems = list(_root_has_edges(survey))
    if problems:
        yield from problems
    elif len(survey.components) > 1 and not survey.containers:
        yield doubt("the SBOM has dependencies, but no CONTAINS relationship")


def stated(severity: Severity) -> Check:
    """Return the check that each component lists its dependencies, or says that it has none or does not know them.

    A component that says nothing about its dependencies gets a finding of this `severity`.
    """
    says_nothing = Problem("neither lists its dependencies nor says that it has none", severity)

    @each_component(catalog.COMPONENT_DEPENDENCIES, _ADD_EDGES, first=_root_has_edges)
    def check(component: Component, survey: Survey) -> Problem | None:
        if component.dependency_completeness or component in survey.dependencies:
            return None
        return says_nothing

    return check


def _rooted_unless_all_described(survey: Survey) -> Iterator[Problem]:
    """Yield an error if the product depends on no other component, unless all components are primary components."""
    if len(survey.primaries) < len(survey.components):
        yield from _root_has_edges(survey)


@each_component(
    catalog.COMPONENT_DEPENDENCIES,
    "For each package, add a relationship from the package that contains it or depends on it.",
    first=_rooted_unless_all_described,
)
def in_some_relationship(component: Component, survey: Survey) -> Problem | None:
    """Check that the component takes part in a dependency or containment relationship.

    A primary component passes. So does a component that says whether its list of dependencies or contents is complete.
    """
    if component in survey.depended_on or component in survey.dependencies or component in survey.primaries:
        return None
    if component.dependency_completeness or component.contents:
        return None
    return gap(IN_NO_RELATIONSHIP)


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
