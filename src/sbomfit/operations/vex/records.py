"""Looking up the components in OSV records, and weighing the records against the VEX statements."""

from collections import Counter
from collections.abc import Iterator, Sequence, Set

from msgspec.structs import replace

from sbomfit.advisories.osv.database import Database
from sbomfit.advisories.osv.findings import Vulnerability, vulnerabilities_of
from sbomfit.advisories.osv.queries import CannotLookUp, Query, query_for
from sbomfit.advisories.statement import Impact
from sbomfit.model.component import Component, Role
from sbomfit.model.graph import CONTAINMENT, reachable, successors
from sbomfit.model.habits.subpaths import packages_of_parts
from sbomfit.model.outline import title
from sbomfit.model.packages import is_mere_file, is_package, source_of
from sbomfit.model.sbom import Sbom
from sbomfit.operations.vex.claims import LinkedSbom
from sbomfit.operations.vex.conclusion import Conclusion
from sbomfit.operations.vex.results import Assessment, NotLookedUp

_PACKAGES_THAT_SHOW_MISSING_SOURCES = 20
"""Among so many packages of a distribution, some are sure to be built from a source package of another name."""


class Lookup:
    """The components of the product, and what the OSV records in `database` say about them."""

    def __init__(self, sboms: Sequence[LinkedSbom]) -> None:
        self._primaries = sboms[0].sbom.primaries
        self._linked_of: dict[Component, LinkedSbom] = {}
        self._queries: dict[Component, Query] = {}
        self._obstacles: dict[Component, str] = {}
        for linked in sboms:
            self._add_components_of(linked)
        self.database = Database(self._queries.values())

    def _add_components_of(self, linked: LinkedSbom) -> None:
        systems = [entry for entry in linked.sbom.entries if entry.purpose == "operating-system"]
        for component in _to_look_up(linked.sbom):
            if component not in linked.reach or component in self._linked_of:
                continue
            self._linked_of[component] = linked
            try:
                self._queries[component] = query_for(component, systems)
            except CannotLookUp as obstacle:
                self._obstacles[component] = str(obstacle)

    def joined_with(self, stated: list[Conclusion], exploited: Set[str]) -> list[Conclusion]:
        """Return the conclusions from VEX statements, with one more for each vulnerability that they do not settle."""
        by_component: dict[Component, list[Conclusion]] = {}
        for conclusion in stated:
            by_component.setdefault(conclusion.component, []).append(conclusion)
        on_product = by_component.get(self._primaries[0], []) if len(self._primaries) == 1 else []
        on_product = [conclusion for conclusion in on_product if conclusion.is_certain]
        for component, query in self._queries.items():
            for vulnerability in vulnerabilities_of(query, self.database.mentions_of(query)):
                found = self._conclusion(component, vulnerability, exploited)
                by_component[component] = _weighed(found, by_component.get(component, []), on_product)
        return [conclusion for conclusions in by_component.values() for conclusion in conclusions]

    def _conclusion(self, component: Component, vulnerability: Vulnerability, exploited: Set[str]) -> Conclusion:
        linked = self._linked_of[component]
        assessment = Assessment(
            vulnerability=vulnerability.name,
            status=Impact.UNDER_INVESTIGATION,
            component=title(component),
            versions=None,
            path=linked.reach.path_to(component),
            detail=None,
            source=vulnerability.source,
            ref=component.ref,
            purl=component.purl,
            ids=vulnerability.ids,
            fixed_in=vulnerability.fixed_in,
            known_exploited=not vulnerability.exploitable_as.isdisjoint(exploited),
            aliases=vulnerability.aliases,
            severity=vulnerability.severity,
            summary=vulnerability.summary,
        )
        return Conclusion(assessment, component, linked.sbom, vulnerability.names_for_whole)

    def not_looked_up(self, stated: list[Conclusion]) -> Iterator[NotLookedUp]:
        """Yield the components that neither the records nor a VEX statement could speak of, but not the product."""
        named_in_statements = {conclusion.component for conclusion in stated}
        for component in self._linked_of:
            if component in named_in_statements or component in self._primaries:
                continue
            reason = self._obstacles.get(component) or self.database.why_not_covered(self._queries[component])
            if reason:
                yield NotLookedUp(title(component), component.ref, component.purl, reason)

    def warnings(self) -> Iterator[str]:
        """Yield a warning for each way in which the records may have been missed."""
        for component, query in self._queries.items():
            mentions = self.database.mentions_of(query)
            undecided = {mention.id for mention in mentions} - {
                mention.id for mention in mentions if mention.evaluation
            }
            for record_id in sorted(undecided):
                yield f"{record_id} names {title(component)} but no versions, so it was not applied; read it yourself"
        yield from self._warnings_on_missing_sources()

    def _warnings_on_missing_sources(self) -> Iterator[str]:
        covered = [query for query in self._queries.values() if not self.database.why_not_covered(query)]
        in_distributions = [query for query in covered if query.distribution]
        with_sources = {query.osv_name for query in in_distributions if source_of(query.component)}
        for osv_name, package_count in Counter(query.osv_name for query in in_distributions).items():
            if package_count >= _PACKAGES_THAT_SHOW_MISSING_SOURCES and osv_name not in with_sources:
                yield (
                    f"no package of {osv_name} names its source package, so records on a source of another name "
                    "were missed; `sbomfit fix --artifacts` adds the names"
                )


def _to_look_up(sbom: Sbom) -> Iterator[Component]:
    """Yield the SBOM's packages and other components. A package's own files and parts are looked up with it."""
    packages = [entry for entry in sbom.entries if is_package(entry) and entry not in sbom.primaries]
    in_packages = reachable(packages, successors(sbom.edges, CONTAINMENT))
    parts = packages_of_parts(sbom.edges)
    for entry in sbom.entries:
        is_own_file = entry in in_packages and is_mere_file(entry) and not entry.is_copied_in
        if is_own_file or entry in parts or entry.role in (Role.FOREIGN, Role.RELATIVE, Role.DISTRIBUTION):
            continue
        if entry.role is Role.COMPONENT or is_package(entry):
            yield entry


def _weighed(found: Conclusion, on_component: list[Conclusion], on_product: list[Conclusion]) -> list[Conclusion]:
    """Return the conclusions on a component, after the records have `found` a vulnerability in it.

    A VEX statement that is certainly about the component prevails over the records. So does one on the whole product.
    """
    others = [conclusion for conclusion in on_component if conclusion.names.isdisjoint(found.names)]
    stated = [_with_facts_of(found, one) for one in on_component if not one.names.isdisjoint(found.names)]
    if any(conclusion.is_certain for conclusion in stated):
        return others + stated
    for_product = [conclusion for conclusion in on_product if not conclusion.names.isdisjoint(found.names)]
    if for_product:
        most_open = min(for_product, key=lambda conclusion: conclusion.assessment.status.rank)
        found = found.with_status(most_open.assessment.status, most_open.reasons, most_open.assessment.source)
    return [*others, *stated, found]


def _with_facts_of(found: Conclusion, stated: Conclusion) -> Conclusion:
    """Return a statement's conclusion with the name, the fix and the severity that the records give."""
    from_records = found.assessment
    assessment = replace(
        stated.assessment,
        vulnerability=from_records.vulnerability,
        ids=from_records.ids,
        fixed_in=from_records.fixed_in,
        known_exploited=from_records.known_exploited or stated.assessment.known_exploited,
        aliases=from_records.aliases,
        severity=from_records.severity,
        summary=from_records.summary,
    )
    return replace(stated, assessment=assessment, names=found.names | stated.names)
