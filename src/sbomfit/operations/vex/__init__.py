"""Applying VEX statements to an SBOM. The SBOM is not changed."""

import os
from collections.abc import Iterable, Iterator
from functools import partial
from pathlib import Path

from msgspec import Struct, field
from msgspec.structs import replace

from sbomfit.advisories import read_statements
from sbomfit.advisories.statement import Impact, Product, Sieve, Statement
from sbomfit.errors import ReadError
from sbomfit.filesystems.paths import sorted_paths
from sbomfit.formats.loading.folders import require_readable
from sbomfit.model.component import Component
from sbomfit.model.outline import title
from sbomfit.model.results.json_report import Json, attributes, report
from sbomfit.operations.arguments import FilePaths, SbomOrPath, as_paths, as_sbom
from sbomfit.operations.vex.claims import Claim, LinkedSbom
from sbomfit.resolve.chain import Chain
from sbomfit.resolve.reach import reaches
from sbomfit.resolve.resolver import Resolver

_ENDINGS = (".json", ".jsonl", ".json.gz", ".xml")
_UNMATCHED_EXAMPLES = 100

_ClaimGroups = dict[tuple[str, Component, str | None], list[Claim]]
"""VEX statements grouped by vulnerability, component and versions. Within a group, later ones can supersede others."""


class Assessment(Struct, frozen=True):
    """What one VEX statement says about one vulnerability in one component.

    Attributes:
        vulnerability: The vulnerability's id, such as a CVE id.
        status: Whether the component is affected.
        component: The component's name and version. If nothing matches, the product that the statement names.
        versions: The versions that the status holds for, if the SBOM does not show which one the component has.
        path: The components that lead from the product to this component.
        detail: The statement's justification.
        source: The statement's file.
        reason: Why the statement matches nothing.
        condition: What else has to be true for the status to hold, where the SBOM does not show it.
    """

    vulnerability: str
    status: Impact
    component: str
    versions: str | None
    path: list[str]
    detail: str | None
    source: str
    reason: str | None = None
    condition: str | None = None


class Exposure(Struct, frozen=True):
    """The result of `vex`: which vulnerabilities affect the SBOM's components, according to the VEX statements.

    Attributes:
        may_be_affected: Some component is affected or under investigation.
        assessments: The statements that match a component and are not superseded.
        unmatched: The statements that match nothing.
        unfollowed: Links to SBOMs that were not searched.
    """

    assessments: list[Assessment]
    unmatched: list[Assessment]
    unfollowed: list[str] = field(default_factory=list)
    _only_counted: int = 0

    @property
    def may_be_affected(self) -> bool:
        return any(assessment.status.is_open for assessment in self.assessments)

    def to_dict(self) -> Json:
        """Return the JSON report of `vex`."""
        return report(**attributes(self, "may_be_affected", "assessments", "unmatched", "unfollowed"))


def vex(sbom: SbomOrPath, statements: FilePaths, *, resolver: Resolver | None = None) -> Exposure:
    """Apply VEX statements to an SBOM, to find out which vulnerabilities affect the product.

    Args:
        sbom: An `Sbom`, or the path of one.
        statements: One or more VEX files (CycloneDX, CSAF, OpenVEX or SPDX 3), or folders of such files.
        resolver: Finds the SBOMs that this one links to, so that they count too.

    Returns:
        The status of each component that a statement is about.

    Raises:
        ReadError: The SBOM or a statement cannot be read, or a folder has no VEX document.
    """
    return assess(sbom, statements, resolver, is_brief=False)


def assess(sbom: SbomOrPath, statements: FilePaths, resolver: Resolver | None, is_brief: bool) -> Exposure:
    """Apply the VEX `statements` to `sbom` and its linked SBOMs, and return the status of each matching component.

    This implements `vex`, and raises the same errors. Later statements supersede earlier ones, and a component older
    than a published fix counts as affected. With `is_brief`, most statements on products that the SBOM does not list
    are only counted, which is much faster.
    """
    chain = Chain(as_sbom(sbom), resolver or Resolver())
    sboms = _linked_sboms(chain)
    sieve = None
    if is_brief:
        sieve = Sieve(partial(_is_listed, sboms), kept=_UNMATCHED_EXAMPLES)
    groups: _ClaimGroups = {}
    before_fixes: list[Claim] = []
    unmatched = []
    for statement, source in _read_all(statements, sieve):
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
    assessments, uncertain = _conclusions(groups)
    assessments += _probably_affected(before_fixes, groups)
    assessments.sort(key=lambda assessment: (assessment.vulnerability, list(Impact).index(assessment.status)))
    only_counted = sieve.skipped if sieve else 0
    return Exposure(assessments, unmatched + uncertain, chain.broken_links, only_counted)


def _linked_sboms(chain: Chain) -> list[LinkedSbom]:
    first_reach, *later_reaches = reaches(chain)
    root = LinkedSbom(first_reach)
    return [root, *(LinkedSbom(reach, root) for reach in later_reaches)]


def _is_listed(sboms: list[LinkedSbom], product: Product) -> bool:
    return any(linked.products.lists(product) for linked in sboms)


def _read_all(paths: FilePaths, sieve: Sieve | None) -> Iterator[tuple[Statement, str]]:
    """Yield each VEX statement under `paths`, with the name of its file.

    A vulnerability id that is an alias of a CVE, such as a GHSA id, is replaced by the CVE id.
    """
    with_sources = []
    for source in _files(paths):
        with_sources += [(statement, source) for statement in read_statements(source, sieve)]
    cve_of = _cves_by_alias(statement for statement, _ in with_sources)
    for statement, source in with_sources:
        if statement.vulnerability in cve_of:
            statement = replace(statement, vulnerability=cve_of[statement.vulnerability])
        yield statement, source


def _conclusions(groups: _ClaimGroups) -> tuple[list[Assessment], list[Assessment]]:
    """Return the valid assessments and the uncertain assessments, as two lists. Superseded statements give none.

    An assessment is uncertain if it clears a component only under a condition that the SBOM cannot confirm, such as
    having a certain update. It is valid after all if the component was affected only under that same condition.
    """
    holding = []
    uncertain = []
    for claims in groups.values():
        # "Open" means that the vulnerability is not ruled out: affected, or under investigation.
        open_conditions = {claim.match.condition for claim in claims if claim.statement.impact.is_open}
        for claim in _not_replaced(claims):
            assessment = _assessment(claim)
            if assessment.condition is None or assessment.condition in open_conditions:
                holding.append(assessment)
            else:
                uncertain.append(
                    replace(assessment, path=[], reason=f"the statement holds only if {assessment.condition}")
                )
    return holding, uncertain


def _probably_affected(before_fixes: list[Claim], groups: _ClaimGroups) -> Iterator[Assessment]:
    """Yield an "affected" assessment for each component whose version is older than a published fix.

    A component is skipped if a VEX statement in `groups` gives its status for that vulnerability unconditionally.
    """
    distinct = {(claim.statement.vulnerability, claim.match.component): claim for claim in before_fixes}
    for (vulnerability, component), claim in distinct.items():
        direct_claims = groups.get((vulnerability, component, None), ())
        if all(direct.match.condition for direct in direct_claims):
            yield _assessment(claim)


def _files(statements: FilePaths) -> Iterator[str]:
    for path in as_paths(statements, "statements"):
        require_readable(path)
        if Path(path).is_dir():
            yield from _files_under(path)
        else:
            yield path


def _files_under(folder: str) -> list[str]:
    """Return the paths of the VEX documents in `folder` and its subfolders, chosen by file extension.

    Raise `ReadError` if there are none, or if a subfolder cannot be listed, since it may hold a statement that a
    component is affected.
    """
    unlisted: list[OSError] = []
    paths: list[Path] = []
    for parent, _, names in os.walk(folder, onerror=unlisted.append):
        paths += [Path(parent, name) for name in names if name.endswith(_ENDINGS)]
    if unlisted:
        raise ReadError(f"{unlisted[0].filename}: {unlisted[0].strerror}")
    if not paths:
        raise ReadError(f"{folder}: no VEX document in this folder")
    return [str(path) for path in sorted_paths(paths)]


def _cves_by_alias(statements: Iterable[Statement]) -> dict[str, str]:
    """Map each vulnerability id, such as a GHSA id, to its CVE id, if the `statements` link it to exactly one CVE."""
    alias_groups = {(statement.vulnerability, *statement.aliases) for statement in statements if statement.aliases}
    cves_of: dict[str, set[str]] = {}
    for names in alias_groups:
        cves = [name for name in names if name.startswith("CVE-")]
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


def _assessment(claim: Claim) -> Assessment:
    statement = claim.statement
    return Assessment(
        vulnerability=statement.vulnerability,
        status=statement.impact,
        component=title(claim.match.component),
        versions=claim.match.versions,
        path=claim.path,
        detail=statement.detail,
        source=claim.source,
        condition=claim.match.condition,
    )


def _unmatched(statement: Statement, source: str, sboms: list[LinkedSbom]) -> Assessment:
    """Return the report entry for a VEX `statement` that applies to no component, with the reason why it does not."""
    if any(linked.products.matches(statement.product) for linked in sboms):
        reason = "the SBOM lists the component, but not as a part of the statement's product"
    elif _is_listed(sboms, statement.product):
        reason = "it is listed in another version"
    else:
        reason = "it is not listed"
    return Assessment(
        vulnerability=statement.vulnerability,
        status=statement.impact,
        component=statement.subject,
        versions=None,
        path=[],
        detail=statement.detail,
        source=source,
        reason=reason,
    )
