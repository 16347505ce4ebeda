"""Applying VEX statements to an SBOM, which stays apart from them."""

import os
from collections.abc import Iterable, Iterator
from pathlib import Path

from msgspec import Struct, field
from msgspec.structs import replace

from sbomfit.advisories import read_statements
from sbomfit.advisories.products import Match, Products, is_in_own_distribution, line_of_fix
from sbomfit.advisories.statement import Impact, Sieve, Statement
from sbomfit.errors import ReadError
from sbomfit.filesystems.paths import sorted_paths
from sbomfit.formats.loading.folders import require_readable
from sbomfit.model.component import Component
from sbomfit.model.graph import DEPENDENCY, reachable, successors
from sbomfit.model.graph_paths import Paths, joined
from sbomfit.model.outline import title
from sbomfit.model.purl import Purl
from sbomfit.model.results.json_report import Json, attributes, report
from sbomfit.operations.arguments import FilePaths, SbomOrPath, as_paths, as_sbom
from sbomfit.resolve.chain import Chain
from sbomfit.resolve.reach import Reach, reaches
from sbomfit.resolve.resolver import Resolver

_ENDINGS = (".json", ".jsonl", ".json.gz", ".xml")


class Assessment(Struct, frozen=True):
    """What one statement says of one component.

    Attributes:
        vulnerability: Its id.
        status: Whether the component is affected.
        component: Its name and version; for a statement that matches nothing, what that names.
        versions: Those that the status holds for, where the SBOM does not say which one it has.
        path: The components that lead from the product to it.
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
    """What VEX statements mean for an SBOM.

    Attributes:
        may_be_affected: Some component is affected or under investigation.
        assessments: The statements that match and still hold.
        unmatched: Those that match nothing.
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


class _Claim(Struct, frozen=True):
    """A statement, as it bears on one component."""

    statement: Statement
    source: str
    match: Match
    whole: Component | None
    """It holds only for the component's use in this one."""
    path: list[str]

    def replaces(self, other: "_Claim") -> bool:
        ours, theirs = self.statement.time, other.statement.time
        is_as_sure = other.match.is_by_name or not self.match.is_by_name
        is_as_sure &= self.match.condition in (None, other.match.condition)
        return bool(ours and theirs and ours > theirs) and self.whole in (None, other.whole) and is_as_sure


def vex(sbom: SbomOrPath, statements: FilePaths, *, resolver: Resolver | None = None) -> Exposure:
    """Say which vulnerabilities affect the product.

    Args:
        sbom: An `Sbom`, or the path of one.
        statements: CycloneDX, CSAF, OpenVEX or SPDX 3 files or folders of them, or one of those.
        resolver: Finds the SBOMs that this one links to, so that they count too.

    Returns:
        The status of each component that a statement is about.

    Raises:
        ReadError: The SBOM or a statement cannot be read, or a folder has no VEX document.
    """
    return assess(sbom, statements, resolver, is_brief=False)


def assess(sbom: SbomOrPath, statements: FilePaths, resolver: Resolver | None, is_brief: bool) -> Exposure:
    """Do what `vex` does.

    If brief, most statements on what the SBOM does not list are only counted, which is much faster.
    """
    chain = Chain(as_sbom(sbom), resolver or Resolver())
    parts = [_Part(reach) for reach in reaches(chain)]
    sieve = Sieve(lambda product: any(part.products.lists(product) for part in parts), kept=100) if is_brief else None
    said = [(statement, source) for source in _files(statements) for statement in read_statements(source, sieve)]
    names = _joined_aliases(statement for statement, _ in said)
    groups: dict[object, list[_Claim]] = {}
    probable: list[_Claim] = []
    unmatched = []
    for statement, source in said:
        if statement.vulnerability in names:
            statement = replace(statement, vulnerability=names[statement.vulnerability])
        claims = [claim for part in parts for claim in part.claims(statement, source, parts[0])]
        for claim in claims:
            key = statement.vulnerability, claim.match.component, claim.match.versions
            groups.setdefault(key, []).append(claim)
        if statement.implies_earlier:
            probable += (claim for part in parts for claim in part.before_fix(statement, source, parts[0]))
        if not claims:
            unmatched.append(_unmatched(statement, source, parts))
    assessments = list(_conclusions(groups, probable, unmatched))
    assessments.sort(key=lambda found: (found.vulnerability, list(Impact).index(found.status)))
    return Exposure(assessments, unmatched, chain.broken_links, sieve.skipped if sieve else 0)


def _conclusions(
    groups: dict[object, list[_Claim]], probable: list[_Claim], unmatched: list[Assessment]
) -> Iterator[Assessment]:
    """Yield what still holds. A clearance under a condition that nothing was open under goes to `unmatched`."""
    for group in groups.values():
        were_open = {claim.match.condition for claim in group if claim.statement.impact.is_open}
        for found in map(_assessment, _standing(group)):
            if found.condition is None or found.condition in were_open:
                yield found
            else:  # only what is certain clears a component
                unmatched.append(replace(found, path=[], reason=f"it holds only if {found.condition}"))
    # A fix in a later version says nothing where a statement is certainly about this one.
    for key, claim in {(c.statement.vulnerability, c.match.component, None): c for c in probable}.items():
        if all(other.match.condition for other in groups.get(key, ())):
            yield _assessment(claim)


def _files(statements: FilePaths) -> Iterator[str]:
    for path in as_paths(statements, "statements"):
        require_readable(path)
        if Path(path).is_dir():
            yield from _files_under(path)
        else:
            yield path


def _files_under(folder: str) -> list[str]:
    """Return the statement files in a folder, at any depth.

    Raise `ReadError` if there is none, or if a subfolder cannot be listed, since it may hold an open statement.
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


def _joined_aliases(statements: Iterable[Statement]) -> dict[str, str]:
    """Return the CVE of each other name that stands for exactly one. Two CVEs are never joined."""
    cves: dict[str, set[str]] = {}
    for names in {(statement.vulnerability, *statement.aliases) for statement in statements if statement.aliases}:
        for name in names:
            cves.setdefault(name, set()).update(other for other in names if other.startswith("CVE-"))
    return {name: min(found) for name, found in cves.items() if len(found) == 1}


def _standing(claims: list[_Claim]) -> list[_Claim]:
    """Return one for each status and scope, of those that no other replaces."""
    distinct = {(c.statement.impact, c.statement.time, c.whole, c.match): c for c in claims}.values()
    left = [claim for claim in distinct if not any(other.replaces(claim) for other in distinct)]
    return list({(claim.statement.impact, claim.whole, claim.match.condition): claim for claim in left}.values())


def _assessment(claim: _Claim) -> Assessment:
    said, name = claim.statement, title(claim.match.component)
    return Assessment(
        said.vulnerability,
        said.impact,
        name,
        claim.match.versions,
        claim.path,
        said.detail,
        claim.source,
        condition=claim.match.condition,
    )


def _unmatched(said: Statement, source: str, parts: list["_Part"]) -> Assessment:
    if any(part.products.matches(said.product) for part in parts):
        reason = "it is listed, but not as a part of that product"
    elif any(part.products.lists(said.product) for part in parts):
        reason = "it is listed in another version"
    else:
        reason = "it is not listed"
    return Assessment(said.vulnerability, said.impact, said.subject, None, [], said.detail, source, reason)


class _Part:
    """One SBOM of the chain."""

    def __init__(self, reach: Reach) -> None:
        self.reach, self.sbom = reach, reach.document.sbom
        self.products = Products(self.sbom)
        self.targets = successors(self.sbom.edges, DEPENDENCY)
        self._below: dict[Component, Paths] = {}
        self._beside: dict[Component, set[Component]] = {}

    def claims(self, statement: Statement, source: str, first: "_Part") -> Iterator[_Claim]:
        for match in self.products.matches(statement.product):
            if statement.impact is Impact.FIXED and (line := line_of_fix(statement.product, match.component)):
                match = replace(match, condition=f"it has the update of {line} that brought the fix")
            if match.component in self.reach:
                for whole, versions in self.scopes(statement, match, first):
                    narrowed = replace(match, versions=match.versions or versions)
                    yield _Claim(statement, source, narrowed, whole, self.path(match.component, whole))

    def before_fix(self, fix: Statement, source: str, first: "_Part") -> Iterator[_Claim]:
        """Yield the components below a fixed version in that product as probably affected.

        Distributors list only the fix.
        """
        is_in_product = all(self.products.matches(whole) or first.products.matches(whole) for whole in fix.within)
        for match in self.products.before(fix.product) if is_in_product else ():
            if match.component in self.reach:
                statement = replace(fix, impact=Impact.AFFECTED, detail=None)
                yield _Claim(statement, source, match, None, self.path(match.component, None))

    def scopes(self, statement: Statement, match: Match, first: "_Part") -> list[tuple[Component | None, str | None]]:
        """Return the components within which the statement holds, `None` for everywhere; each with the versions in
        doubt.
        """
        part = match.component
        wholes = [
            [found for found in self.products.matches(product) if self.holds(found.component, part)]
            or [found for found in first.products.matches(product) if found.component in first.sbom.primaries]
            for product in statement.within
        ]
        if not wholes:
            return [(None, None)]
        if all(wholes):
            return [
                (self.limit(w.component, part), w.versions)
                for w in wholes[0]
                if statement.impact.is_open or not w.condition
            ]
        if not is_in_own_distribution(statement):
            return []
        # An image's SBOM seldom lists its distribution under the name that the distributor uses.
        if Purl(statement.product.purl).version:
            return [(None, None)]
        return [(None, f"that of {statement.within[-1]}")] if statement.impact.is_open else []

    def below(self, whole: Component) -> Paths:
        if whole not in self._below:
            self._below[whole] = Paths(self.targets, [whole])
        return self._below[whole]

    def holds(self, whole: Component, part: Component) -> bool:
        return whole in self.sbom.primaries or part in self.below(whole)

    def limit(self, whole: Component, part: Component) -> Component | None:
        """Return `whole`, or `None` if the product has the part by no other way."""
        if whole in self.reach.starts or whole not in self.reach.paths:
            return None
        if whole not in self._beside:
            self._beside[whole] = reachable(self.reach.starts, self.targets, known={whole})
        return whole if part in self._beside[whole] else None

    def path(self, part: Component, whole: Component | None) -> list[str]:
        return joined(self.reach.path_to(whole), self.below(whole).to(part)[1:]) if whole else self.reach.path_to(part)
