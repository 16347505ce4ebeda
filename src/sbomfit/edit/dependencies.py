"""The edges that manifests declare, the product's own, and how complete each list is."""

from collections.abc import Callable

from sbomfit.edit.draft import Draft, Evidence, Source, label
from sbomfit.edit.from_artifacts import seen_in
from sbomfit.edit.from_facts import stated_in
from sbomfit.evidence import naming
from sbomfit.evidence.artifacts.artifact import Artifact
from sbomfit.evidence.facts import Values
from sbomfit.evidence.package import Need
from sbomfit.model.component import Completeness, Component, Kind, Role
from sbomfit.model.graph import CONTAINMENT, DEPENDENCY, DEPENDS_ON, REQUIREMENT, Edge, reachable, successors
from sbomfit.model.purl import Purl
from sbomfit.model.sbom import Feature
from sbomfit.model.severity import Severity
from sbomfit.model.values import count

_NOT_SHOWN = Evidence(Source.UNKNOWN, "no evidence shows that the list is complete")

_KINSHIP = ("hasVariant", "copiedTo", "descendantOf", "ancestorOf", "generates")

Unlisted = Callable[[Component, str, Need], Component]
Claims = dict[Component, tuple[Completeness, Evidence]]


def add_declared_edges(draft: Draft, matches: dict[Component, Artifact], unlisted: Unlisted | None = None) -> Claims:
    """Add the edges that manifests declare, and return what they show of each list's completeness.

    `unlisted` makes a component for a dependency that is not listed.
    """
    claims: Claims = {}
    if not matches:
        return claims
    needs = _needs_in_force(matches)
    providers = _providers(draft, matches)
    targets = {source: set(found) for source, found in successors(draft.sbom.edges, DEPENDENCY).items()}
    for component, artifact in matches.items():
        if not (package := artifact.package):
            continue
        linked = targets.setdefault(component, set())
        unmet: list[Need] = []
        for need in needs[component]:
            keys = [(package.ecosystem, naming.name_key(package.ecosystem, name)) for name in need.names]
            options = [
                c
                for key in keys
                for c in providers.get(key, ())
                if naming.satisfies(key[0], c.version, need.version_range)
            ]
            if component in options or not linked.isdisjoint(options):
                continue
            # Of alternatives, the first that is listed; of several versions that would do, none.
            first = [c for c in options if c.name == options[0].name]
            if package.ecosystem == "npm" and len(first) > 1:
                first = _nearest(first, artifact, matches) or first
            if len({c.version for c in first}) == 1:
                target = first[0]
            elif unlisted and not (options or need.conditional):
                target = unlisted(component, package.ecosystem, need)
            else:
                unmet.append(need)
                continue
            if target not in linked and target is not component:
                linked.add(target)
                draft.link(Edge(component, DEPENDS_ON, target), seen_in(artifact, "metadata"))
        if missing := [
            " or ".join(need.names) + f" {need.version_range or ''}".rstrip() for need in unmet if not need.conditional
        ]:
            names = ", ".join(missing if len(missing) <= 5 else [*missing[:5], "..."])
            message = f"{label(component)} needs {names}, but the SBOM lists none that fits, or several"
            draft.notify(Severity.WARNING, "unlisted-dependency", message)
        if package.lists_all_needs and not unmet:
            claims[component] = Completeness.COMPLETE, seen_in(artifact, "metadata")
        elif missing:
            claims[component] = Completeness.UNKNOWN, seen_in(artifact, f"it also needs {missing[0]}")
    return claims


def without_runtimes(claims: Claims, matches: dict[Component, Artifact]) -> Claims:
    """Return the claims, with the list of each package that needs an interpreter marked as unknown."""
    for component, artifact in matches.items():
        if component in claims and artifact.package and (runtime := artifact.package.runtime):
            claims[component] = Completeness.UNKNOWN, seen_in(artifact, f"it also needs {runtime.names[0]}")
    return claims


def _nearest(options: list[Component], user: Artifact, matches: dict[Component, Artifact]) -> list[Component]:
    """Return the copy that Node.js would load: the one in the nearest `node_modules` above its user."""
    holders = {
        c: matches[c].path.rpartition("node_modules/")[0] for c in options if c in matches and not matches[c].traits
    }
    above = [component for component, holder in holders.items() if f"{user.path}/".startswith(holder)]
    return [max(above, key=lambda component: len(holders[component]))] if above and not user.traits else []


def _needs_in_force(matches: dict[Component, Artifact]) -> dict[Component, list[Need]]:
    """Return each package's dependencies, with those of the optional features that some package asks for."""
    packages = {component: artifact.package for component, artifact in matches.items() if artifact.package}
    asked: set[tuple[str, str]] = set()
    while True:
        needs = {
            component: [
                need
                for need in package.needs
                if not need.only_for or any((naming.package_key(package)[1], extra) in asked for extra in need.only_for)
            ]
            for component, package in packages.items()
        }
        wanted = {
            (naming.name_key("pypi", n.names[0]), extra) for own in needs.values() for n in own for extra in n.extras
        }
        if wanted <= asked:
            return needs
        asked |= wanted


def _providers(draft: Draft, matches: dict[Component, Artifact]) -> dict[tuple[str, str], list[Component]]:
    providers: dict[tuple[str, str], list[Component]] = {}
    for component in draft.components:
        if component.declared_kind is Kind.MERGED and Purl(component.purl).type != "npm":  # a bundle meets needs
            continue
        keys = {naming.purl_key(purl)} if (purl := component.purl) and Purl(purl).subpath is None else set()
        if component in matches and (package := matches[component].package):
            keys.add(naming.package_key(package))
            keys.update((package.ecosystem, naming.name_key(package.ecosystem, name)) for name in package.provides)
        for key in keys:
            providers.setdefault(key, []).append(component)
    return providers


def connect_product(draft: Draft, assigned: dict[Component, Values], had_edges: bool) -> None:
    """Make the product depend on what nothing else depends on. If it had edges, only added components count."""
    if len(draft.sbom.primaries) != 1 or "depends_on" in assigned.get(draft.sbom.primaries[0], ()):
        return
    candidates = [component for component in draft.components if not had_edges or component.node is None]
    if not (candidates and draft.may_infer):
        return
    product, targets = draft.sbom.primaries[0], successors(draft.sbom.edges, DEPENDENCY)
    needed = {t for source, found in targets.items() if source.role is Role.COMPONENT for t in found if t is not source}
    unneeded = _not_needed_by(product, draft)
    for copy in (entry for entry in unneeded if entry.purl and entry.purl == product.purl):
        needed -= set(targets.get(copy, ()))
    candidates = [component for component in candidates if component not in unneeded]
    if product.dependencies is Completeness.COMPLETE and not had_edges:
        candidates = _respect_empty_list(draft, product, candidates)
    reached = reachable([product], targets)
    evidence = Evidence(Source.DOCUMENT, "nothing else depends on it", is_inferred=True)
    added = 0
    for component in sorted(candidates, key=lambda c: c in needed):  # what is left after the roots are cycles
        if component not in reached:
            draft.link(Edge(product, DEPENDS_ON, component), evidence)
            reached |= reachable([component], targets, reached)
            added += 1
    if added:
        message = f"{label(product)} now depends on the {count(added, 'component')} that nothing else depends on"
        draft.notify(Severity.NOTE, "assumption", f"{message}; to choose others, give `depends_on` in the facts")


def _respect_empty_list(draft: Draft, product: Component, candidates: list[Component]) -> list[Component]:
    """Return only the shipped files that were added. For the listed components, the SBOM's own "none" stands."""
    reached = reachable([product], successors(draft.sbom.edges, DEPENDENCY))
    if left := sum(component.node is not None and component not in reached for component in candidates):
        message = (
            f"the SBOM says that {label(product)} has no dependencies, but lists {count(left, 'other component')}; "
            "name those that it depends on with --set product.depends_on=NAME, where * stands for all"
        )
        draft.notify(Severity.WARNING, "conflict", message)
    return [component for component in candidates if component.node is None]


def _not_needed_by(product: Component, draft: Draft) -> set[Component]:
    """Return the product's own second entry, its variants and ancestors, and what is only provided."""
    kin = (edge for edge in draft.sbom.edges if edge.relation in _KINSHIP and product in (edge.source, edge.target))
    found = {end for edge in kin for end in (edge.source, edge.target)}
    implemented, release = set(draft.sbom.implemented), (product.name, product.version, product.purl)
    return found | {c for c in draft.components if c.ref in implemented or (c.name, c.version, c.purl) == release}


def has_edges(draft: Draft) -> bool:
    primaries = set(draft.sbom.primaries)
    reached = reachable(primaries, successors(draft.sbom.edges, DEPENDENCY))
    return any(entry.role is Role.COMPONENT for entry in reached - primaries)


def state_completeness(draft: Draft, assigned: dict[Component, Values], claims: Claims) -> None:
    is_asked = draft.asks("dependency-completeness")
    lengthened = {edge.source for edge in draft.edits.edges if edge.relation in REQUIREMENT}
    dependents = {edge.source for edge in draft.sbom.edges if edge.relation in REQUIREMENT}
    containers = {edge.source for edge in draft.sbom.edges if edge.relation in CONTAINMENT}

    can_say_complete = Feature.COMPLETE_LIST not in draft.target.cannot_hold
    no_more = Evidence(Source.UNKNOWN, f"{draft.target} cannot state that a list is complete")

    def state(
        component: Component, field: str, stated: Completeness | None, evidence: Evidence, has_edges: bool
    ) -> None:
        if not can_say_complete and stated and (has_edges or stated != Completeness.COMPLETE):
            stated, evidence = Completeness.UNKNOWN, no_more
        draft.set(component, field, stated, evidence)

    for component in draft.components:
        own, claim = component.dependencies, claims.get(component)
        fact = assigned.get(component, {}).get("dependencies")
        if fact:
            stated, evidence = fact.value, stated_in(fact)
        elif claim and (own is Completeness.COMPLETE or (is_asked and own is not Completeness.INCOMPLETE)):
            stated, evidence = claim
        elif (own is None and is_asked) or (own is Completeness.COMPLETE and component in lengthened):
            stated, evidence = Completeness.UNKNOWN, _NOT_SHOWN
        else:
            stated, evidence = own, _NOT_SHOWN
        state(component, "dependencies", stated, evidence, component in dependents)
        if component in containers and component.contents is None and (fact or is_asked):
            state(
                component, "contents", stated if fact else Completeness.UNKNOWN, evidence if fact else _NOT_SHOWN, True
            )
        if component in lengthened and component.node is not None:
            # The format may have said "none" by an empty list, which is now no longer empty.
            draft.edits.changed.setdefault(component, set()).add("dependencies")
