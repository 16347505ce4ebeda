"""Choosing the entries that `--shipped-only` and the fact `shipped = false` remove from an SBOM."""

from collections.abc import Mapping, Set

from sbomfit.facts import Values
from sbomfit.model.component import Component, Role
from sbomfit.model.graph import DEPENDENCY, reachable, successors
from sbomfit.model.results.provenance import Provenance, Source
from sbomfit.model.sbom import Sbom
from sbomfit.model.unshipped import files_of, with_built_in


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
    for file in files_of(sbom, reasons):
        reasons.setdefault(file, Provenance(Source.DOCUMENT, "it is a file of what is not shipped"))

    staying = [entry for entry in sbom.entries if entry in kept or entry not in reasons]
    shipped = with_built_in(sbom, staying, except_for=by_facts)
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
