"""Choosing the entries that `--shipped-only` and the fact `shipped = false` remove from an SBOM."""

from collections.abc import Mapping, Set

from sbomfit.facts import Values
from sbomfit.model.component import Component, Role
from sbomfit.model.graph import CONTAINMENT, DEPENDENCY, STATIC_LINK, Edge, reachable, successors
from sbomfit.model.habits.development_marks import development_mark, is_mark_inherited
from sbomfit.model.habits.recipes import recipes_with_release
from sbomfit.model.results.provenance import Provenance, Source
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


def choose_removals(
    sbom: Sbom, marked: Mapping[Component, str], assigned: Mapping[Component, Values], found: Set[Component]
) -> dict[Component, Provenance]:
    """Return the entries to remove, with their files, each with the reason for the report.

    The product and what was `found` in the delivery always stay. A `marked` entry also stays if the facts say
    `shipped = true`, or if a component that stays contains it or links it statically.

    Args:
        sbom: The SBOM.
        marked: The entries that the SBOM marks as not shipped, with the reasons. Empty without `--shipped-only`.
        assigned: The values that the user's facts file gives for each entry.
        found: The entries that are among the shipped files.
    """
    kept = {*sbom.primaries, *found}
    by_facts = {}
    for entry, values in assigned.items():
        fact = values.get("shipped")
        if fact and fact.value:
            kept.add(entry)
        elif fact and entry not in kept:
            by_facts[entry] = Provenance(Source.FACTS, fact.source)

    reasons = {entry: Provenance(Source.DOCUMENT, f"it is {reason}") for entry, reason in marked.items()}
    reasons |= by_facts
    for entry in reachable(reasons, successors(sbom.edges, _BUILT_IN)):
        is_file_in_package = entry.purpose == "file" and bool(entry.path)  # as an earlier run listed it
        if entry.role is Role.FILE_LISTING or is_file_in_package:
            reasons.setdefault(entry, Provenance(Source.DOCUMENT, "it is a file of what is not shipped"))

    staying = [entry for entry in sbom.entries if entry in kept or entry not in reasons]
    edges = [edge for edge in _runtime_edges(sbom) if edge.target.scope != "excluded"]
    shipped = reachable(staying, successors(edges, _BUILT_IN), known=by_facts)
    # An entry without a JSON object of its own in the input cannot be removed.
    return {entry: reasons[entry] for entry in sbom.entries if entry not in shipped and entry.node is not None}


def bypassing_edges(sbom: Sbom, removed: Set[Component]) -> list[tuple[Component, Component]]:
    """Return the pairs of dependent and dependency that keep the graph connected once `removed` is gone.

    If the product depends on a starter of Spring Boot, and only the starter on `spring-core`, then the product has to
    depend on `spring-core` itself. Nothing is returned for a component that can still be reached in another way.
    """
    dependencies = successors(sbom.edges, DEPENDENCY)
    remaining = successors((edge for edge in sbom.edges if edge.target not in removed), DEPENDENCY)
    reached = reachable(sbom.primaries, remaining)
    pending = [entry for entry in sbom.entries if entry in reached]
    passed: set[Component] = set()
    pairs = []
    for dependent in pending:  # it grows by what each new edge connects
        gone = [target for target in dependencies.get(dependent, ()) if target in removed]
        for entry in gone:  # it grows too, since a removed entry may depend on others
            if entry in passed:
                continue
            passed.add(entry)
            for target in dependencies.get(entry, ()):
                if target in removed:
                    gone.append(target)
                elif target not in reached and target.role is Role.COMPONENT:
                    pairs.append((dependent, target))
                    connected = reachable([target], remaining, known=reached)
                    reached |= connected
                    pending += sorted(connected, key=lambda component: component.pointer)
    return pairs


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
