"""The dependency graph: its edges, its completeness and its reach."""

from collections.abc import Iterator

from sbomfit.model.component import Completeness, Component, Role
from sbomfit.model.results.problem import Problem
from sbomfit.model.results.severity import Severity
from sbomfit.model.sbom import Feature
from sbomfit.model.values import count, is_value
from sbomfit.rules import catalog
from sbomfit.rules.base import ALLOWED_UNKNOWN, Check, doubt, each_component, gap, whole_document
from sbomfit.rules.survey import Survey

_ADD_EDGES = "List the direct dependencies of each component, or state that it has none."
_SILENT = "states nothing about its dependencies"


def _root_has_edges(survey: Survey) -> Iterator[Problem]:
    """Yield an error, under every standard, if there are components beside the product and no edge leads to any of
    them.
    """
    if len(survey.components) < 2:
        return
    if not survey.primaries:
        if not survey.dependencies:
            yield Problem("the SBOM states no dependency between any of its components", Severity.ERROR)
        return
    led_to = (
        target for source in survey.reachable for target in survey.dependencies.get(source, ()) if target is not source
    )
    if not any(target.role is Role.COMPONENT for target in led_to):
        others = count(len(survey.components) - 1, "other component")
        yield Problem(f"has no edge to any of the {others}", Severity.ERROR, component=survey.sbom.primaries[0])


rooted = whole_document(catalog.COMPONENT_DEPENDENCIES, "Link the product to its direct dependencies.")(_root_has_edges)


@whole_document(catalog.COMPONENT_DEPENDENCIES, "State that the product contains its components.")
def rooted_by_containment(survey: Survey) -> Iterator[Problem]:
    faults = list(_root_has_edges(survey))
    if not faults and len(survey.components) > 1 and not survey.containers:
        faults.append(doubt("the SBOM has dependencies, but no CONTAINS relationship"))
    yield from faults


def stated(silence: Severity) -> Check:
    silent = Problem(_SILENT, silence)

    @each_component(catalog.COMPONENT_DEPENDENCIES, _ADD_EDGES, first=_root_has_edges)
    def check(component: Component, survey: Survey) -> Problem | None:
        return None if component.dependency_completeness or component in survey.dependencies else silent

    return check


def _rooted_unless_all_described(survey: Survey) -> Iterator[Problem]:
    if len(survey.primaries) < len(survey.components):
        yield from _root_has_edges(survey)


@each_component(catalog.COMPONENT_DEPENDENCIES, "Link each package into the graph.", first=_rooted_unless_all_described)
def in_some_relationship(component: Component, survey: Survey) -> Problem | None:
    if component in survey.depended_on or component in survey.dependencies or component in survey.primaries:
        return None
    return None if component.dependency_completeness or component.contents else gap("is in no dependency relationship")


_OPEN_DEPENDENCIES = gap("does not say whether its list of dependencies is complete")
_OPEN_CONTENTS = gap("does not say whether its list of contents is complete")


@each_component(
    catalog.DEPENDENCY_COMPLETENESS,
    "Mark each component's list as complete, incomplete or unknown.",
    needs=Feature.COMPLETE_LIST,
)
def completeness(component: Component, survey: Survey) -> Problem | None:
    is_container = component in survey.containers
    if component.dependency_completeness is None and (not is_container or component in survey.dependents):
        return _OPEN_DEPENDENCIES
    if not is_container or component.contents:
        return (
            ALLOWED_UNKNOWN if Completeness.UNKNOWN in (component.dependency_completeness, component.contents) else None
        )
    # Plain file listings are expanded information (BSI 3.1), and so cannot make a closed list an open one.
    return _OPEN_CONTENTS if component.dependency_completeness is None or component in survey.assemblies else None


@each_component(catalog.DEPENDENCY_DEPTH, "Resolve the dependencies of each delivered component, and say so.")
def depth(component: Component, survey: Survey) -> Problem | None:
    complete = Completeness.COMPLETE
    if component.dependency_completeness and component.dependency_completeness is not complete:
        return doubt(f"is delivered, but its list of dependencies is stated as {component.dependency_completeness}")
    if component.contents and component.contents is not complete:
        return doubt(f"is delivered, but its list of contents is stated as {component.contents}")
    return None


_UNREACHABLE = doubt("cannot be reached from the primary component")


@each_component(
    catalog.COMPONENT_REACHABLE,
    "Add the missing edge, or remove a component that is not part of the product.",
    applies=lambda survey: bool(survey.primaries),
)
def reachable(component: Component, survey: Survey) -> Problem | None:
    return None if component in survey.reachable else _UNREACHABLE


@each_component(catalog.COMPONENT_HERITAGE, "Name the upstream component and its supplier as an ancestor.")
def heritage(component: Component, survey: Survey) -> Problem | None:
    ancestors = survey.ancestors.get(component)
    if not ancestors:
        return gap("is marked as modified, but names no upstream component")
    for ancestor in ancestors:
        parties = (ancestor.supplier, ancestor.publisher, *ancestor.creators)
        if ancestor.role is Role.FOREIGN or any(party and is_value(party.name) for party in parties):
            return None
    return gap("names its upstream component, but not that component's supplier")
