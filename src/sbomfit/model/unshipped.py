"""Which entries an SBOM itself marks as not shipped, such as build tools and development dependencies."""

from collections.abc import Container, Iterable, Iterator

from sbomfit.model.component import Component, Role
from sbomfit.model.graph import CONTAINMENT, DEPENDENCY, STATIC_LINK, Edge, reachable, successors
from sbomfit.model.habits.development_marks import development_mark, is_mark_inherited
from sbomfit.model.habits.recipes import recipes_with_release
from sbomfit.model.sbom import Sbom

_USED_BY_BUILD = (Role.BUILD_INPUT, Role.BUILD_TOOL)

_SCOPES_BEFORE_DELIVERY = ("build", "development", "test")
_BUILT_IN = CONTAINMENT | {STATIC_LINK}


def marked_as_unshipped(sbom: Sbom) -> dict[Component, str]:
    """Return the entries that the SBOM itself marks as not shipped, each with the reason for the report.

    These are build, development and test dependencies, sources and excluded components. Having no dependents is no such
    mark: nothing depends on a boot loader, but it is shipped.
    """
    edges = [edge for edge in sbom.edges if edge.relation in DEPENDENCY]
    reasons = _needed_only_before_delivery(sbom, edges, _runtime_edges(sbom))
    for entry in sbom.entries:
        reason = _reason_in_entry(entry)
        if reason:
            reasons[entry] = reason
    for recipe, binary in recipes_with_release(sbom.edges):
        if binary not in reasons:
            reasons.pop(recipe, None)
    return reasons


def files_of(sbom: Sbom, packages: Iterable[Component]) -> Iterator[Component]:
    """Yield the files that `packages` contain, at any depth."""
    for entry in reachable(packages, successors(sbom.edges, _BUILT_IN)):
        is_file_in_package = entry.purpose == "file" and bool(entry.path)  # as an earlier run listed it
        if entry.role is Role.FILE_LISTING or is_file_in_package:
            yield entry


def with_built_in(sbom: Sbom, shipped: Iterable[Component], except_for: Container[Component] = ()) -> set[Component]:
    """Return `shipped`, and all that they contain or link statically. That is shipped too, however it is marked."""
    edges = [edge for edge in _runtime_edges(sbom) if edge.target.scope != "excluded"]
    return reachable(shipped, successors(edges, _BUILT_IN), known=except_for)


def _runtime_edges(sbom: Sbom) -> list[Edge]:
    edges = [edge for edge in sbom.edges if edge.relation in DEPENDENCY]
    return [edge for edge in edges if edge.scope not in _SCOPES_BEFORE_DELIVERY]


def _needed_only_before_delivery(sbom: Sbom, edges: list[Edge], runtime_edges: list[Edge]) -> dict[Component, str]:
    """Return the build, development and test dependencies and all that they depend on, each with the reason.

    An entry that something else needs at run time is left out.
    """
    direct = {edge.target: f"a {edge.scope} dependency" for edge in edges if edge.scope in _SCOPES_BEFORE_DELIVERY}
    by_mark = {entry for entry in sbom.entries if is_mark_inherited(entry)}
    direct |= dict.fromkeys(by_mark, "a development dependency")
    # The mark says how the product needs the entry. Another component may still need it at run time.
    unmarked_edges = [edge for edge in runtime_edges if edge.target not in by_mark or edge.source not in sbom.primaries]
    runtime_dependencies = successors(unmarked_edges, DEPENDENCY)
    candidates = reachable(direct, runtime_dependencies)

    others = (entry for entry in sbom.entries if entry in sbom.primaries or entry not in candidates)
    needed = reachable((entry for entry in others if entry.role not in _USED_BY_BUILD), runtime_dependencies)
    return {entry: direct.get(entry, "needed only by what is not shipped") for entry in candidates - needed}


def _reason_in_entry(entry: Component) -> str | None:
    """Return why the entry's own fields mark it as not shipped, or `None` if they do not."""
    is_source_file = entry.is_source_file and entry.role is Role.FILE_LISTING
    if entry.role in _USED_BY_BUILD or is_source_file:
        return "a source or build tool"
    # A dependency that the target system provides also has this scope, but is needed at run time.
    if entry.scope == "excluded" and not entry.provided:
        return "excluded by its scope"
    if is_mark_inherited(entry):  # the graph decides
        return None
    return development_mark(entry)
