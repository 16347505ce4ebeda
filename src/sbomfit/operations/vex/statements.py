"""Applying VEX statements to the components of an SBOM, and deciding which statement supersedes which."""

from collections.abc import Iterable, Iterator, Sequence, Set

from msgspec.structs import replace

from sbomfit.advisories.statement import Product, Statement, cves_in
from sbomfit.model.component import Component
from sbomfit.model.outline import title
from sbomfit.operations.vex.claims import Claim, LinkedSbom
from sbomfit.operations.vex.conclusion import Conclusion
from sbomfit.operations.vex.results import Assessment

_ClaimGroups = dict[tuple[str, Component, str | None], list[Claim]]
"""VEX statements grouped by vulnerability, component and versions. Within a group, later ones can supersede others."""


def apply_statements(
    statements: list[tuple[Statement, str]], sboms: Sequence[LinkedSbom], exploited: Set[str]
) -> tuple[list[Conclusion], list[Assessment]]:
    """Return what `statements`, each with its file, say about the components, and the statements that match nothing.

    Later statements supersede earlier ones, and a component that is older than a published fix counts as affected.
    """
    groups: _ClaimGroups = {}
    before_fixes: list[Claim] = []
    unmatched = []
    for statement, source in _under_cve_names(statements):
        claims: list[Claim] = []
        for linked in sboms:
            claims += linked.claims(statement, source)
            # A statement that a version is fixed also suggests that earlier versions are affected.
            if statement.implies_earlier:
                before_fixes += linked.claims_before_fix(statement, source)
        for claim in claims:
            key = (statement.vulnerability, claim.match.component, claim.match.versions)
            groups.setdefault(key, []).append(claim)
        if not claims:
            unmatched.append(_unmatched(statement, source, sboms))
    holding, uncertain = _weigh(groups)
    holding += _probably_affected(before_fixes, groups)
    conclusions = [_conclusion(claim, exploited) for claim in holding]
    return conclusions, unmatched + [_as_unconfirmed(claim) for claim in uncertain]


def is_listed(sboms: Sequence[LinkedSbom], product: Product) -> bool:
    """Return whether any of the SBOMs lists a statement's `product`, in any version."""
    return any(linked.products.lists(product) for linked in sboms)


def _under_cve_names(statements: list[tuple[Statement, str]]) -> Iterator[tuple[Statement, str]]:
    """Yield the statements, with the CVE id in place of an id that is its alias, such as a GHSA id."""
    cve_of = _cves_by_alias(statement for statement, _ in statements)
    for statement, source in statements:
        cve = cve_of.get(statement.vulnerability, statement.vulnerability)
        if cve != statement.vulnerability:
            statement = replace(statement, vulnerability=cve, aliases=(statement.vulnerability, *statement.aliases))
        yield statement, source


def _weigh(groups: _ClaimGroups) -> tuple[list[Claim], list[Claim]]:
    """Return the claims that hold, and those that are uncertain. Superseded claims are in neither list.

    A claim is uncertain if it clears a component only under a condition that the SBOM cannot confirm, such as having a
    certain update. It holds after all if the component was affected only under that same condition.
    """
    holding = []
    uncertain = []
    for claims in groups.values():
        # "Open" means that the vulnerability is not ruled out: affected, or under investigation.
        open_conditions = {claim.match.condition for claim in claims if claim.statement.impact.is_open}
        for claim in _not_replaced(claims):
            if claim.match.condition is None or claim.match.condition in open_conditions:
                holding.append(claim)
            else:
                uncertain.append(claim)
    return holding, uncertain


def _probably_affected(before_fixes: list[Claim], groups: _ClaimGroups) -> Iterator[Claim]:
    """Yield an "affected" claim for each component whose version is older than a published fix.

    A component is skipped if a VEX statement in `groups` gives its status for that vulnerability unconditionally.
    """
    distinct = {(claim.statement.vulnerability, claim.match.component): claim for claim in before_fixes}
    for (vulnerability, component), claim in distinct.items():
        direct_claims = groups.get((vulnerability, component, None), ())
        if all(direct.match.condition for direct in direct_claims):
            yield claim


def _cves_by_alias(statements: Iterable[Statement]) -> dict[str, str]:
    """Map each vulnerability id, such as a GHSA id, to its CVE id, if the `statements` link it to exactly one CVE."""
    alias_groups = {(statement.vulnerability, *statement.aliases) for statement in statements if statement.aliases}
    cves_of: dict[str, set[str]] = {}
    for names in alias_groups:
        cves = cves_in(names)
        for name in names:
            cves_of.setdefault(name, set()).update(cves)
    return {name: min(ids) for name, ids in cves_of.items() if len(ids) == 1}


def _not_replaced(claims: list[Claim]) -> list[Claim]:
    """Return the VEX statements in `claims` that no later statement supersedes.

    All `claims` are about one vulnerability in one component. Of those with the same status, parent component and
    condition, only one is kept.
    """
    distinct = {}
    for claim in claims:
        distinct[claim.statement.impact, claim.statement.time, claim.parent, claim.match] = claim
    remaining = {}
    for claim in distinct.values():
        if not any(other.replaces(claim) for other in distinct.values()):
            remaining[claim.statement.impact, claim.parent, claim.match.condition] = claim
    return list(remaining.values())


def _conclusion(claim: Claim, exploited: Set[str]) -> Conclusion:
    statement = claim.statement
    names = {statement.vulnerability, *statement.aliases}
    assessment = replace(_assessment(claim), known_exploited=not names.isdisjoint(exploited))
    # Of several CVEs, none stands for the others.
    if len(cves_in(names)) > 1:
        names = {statement.vulnerability}
    return Conclusion(
        assessment=assessment,
        component=claim.match.component,
        sbom=claim.sbom,
        names=frozenset(names),
        reasons=statement.reasons,
        is_certain=claim.is_certain,
        is_on_product=claim.is_on_product,
    )


def _as_unconfirmed(claim: Claim) -> Assessment:
    return replace(_assessment(claim), path=[], reason=f"the statement holds only if {claim.match.condition}")


def _assessment(claim: Claim) -> Assessment:
    statement = claim.statement
    return Assessment(
        vulnerability=statement.vulnerability,
        status=statement.impact,
        component=title(claim.match.component),
        versions=claim.match.versions,
        path=claim.path,
        detail=statement.reasons.detail,
        source=claim.source,
        condition=claim.match.condition,
        ref=claim.match.component.ref,
        purl=claim.match.component.purl,
        aliases=sorted(set(statement.aliases) - {statement.vulnerability}),
    )


def _unmatched(statement: Statement, source: str, sboms: Sequence[LinkedSbom]) -> Assessment:
    """Return the report entry for a VEX `statement` that applies to no component, with the reason why it does not."""
    if any(linked.products.matches(statement.product) for linked in sboms):
        reason = "the SBOM lists the component, but not as a part of the statement's product"
    elif is_listed(sboms, statement.product):
        reason = "it is listed in another version"
    else:
        reason = "it is not listed"
    return Assessment(
        vulnerability=statement.vulnerability,
        status=statement.impact,
        component=statement.subject,
        versions=None,
        path=[],
        detail=statement.reasons.detail,
        source=source,
        reason=reason,
    )
