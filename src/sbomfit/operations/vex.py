"""Applying VEX statements to an SBOM, which stays apart from them."""

import os
import re
from collections.abc import Sequence

from msgspec import Struct
from packageurl import PackageURL

from sbomfit.evidence.versions import Range, ecosystem_of
from sbomfit.evidence.vex import read_statements
from sbomfit.evidence.vex.statement import Impact, Product, Statement
from sbomfit.model.component import Component, Role
from sbomfit.model.identifiers import Scheme, split_purl
from sbomfit.model.outline import Paths, full_name, title, version_of
from sbomfit.model.references import BOM_LINK, Address
from sbomfit.model.sbom import Sbom


class Assessment(Struct, frozen=True):
    vulnerability: str
    status: Impact
    component: str
    """For a statement that matches nothing, what it names."""
    versions: str | None
    """Those that the status holds for, where the SBOM does not say which one it is."""
    path: list[str]
    detail: str | None
    source: str


class Exposure(Struct, frozen=True):
    assessments: list[Assessment]
    unmatched: list[Assessment]

    @property
    def may_be_affected(self) -> bool:
        return any(a.status in (Impact.AFFECTED, Impact.UNDER_INVESTIGATION) for a in self.assessments)


def vex(sbom: Sbom, statements: Sequence[str | os.PathLike[str]]) -> Exposure:
    """A statement replaces another only by a later time, for the same versions."""
    index, paths = _Index(sbom), Paths(sbom, sbom.primaries)
    groups: dict[tuple[str, Component, str | None], list[tuple[Statement, str]]] = {}
    unmatched = []
    for source, statement in ((os.fspath(path), found) for path in statements for found in read_statements(path)):
        matches = index.matching(statement)
        for component, versions in matches.items():
            groups.setdefault((statement.vulnerability, component, versions), []).append((statement, source))
        if not matches:
            named = str(statement.product) + (f" in {statement.within}" if statement.within else "")
            unmatched.append(
                Assessment(statement.vulnerability, statement.impact, named, None, [], statement.detail, source)
            )
    assessments = []
    for (name, component, versions), group in groups.items():
        latest = max((statement.time for statement, _ in group if statement.time), default=None)
        standing = {s.impact: (s, source) for s, source in group if s.time in (None, latest)}
        assessments += [
            Assessment(name, impact, title(component), versions, paths.to(component), statement.detail, source)
            for impact, (statement, source) in standing.items()
        ]
    return Exposure(sorted(assessments, key=lambda a: (a.vulnerability, list(Impact).index(a.status))), unmatched)


def _cpe(value: str) -> tuple[str, str | None]:
    """Part, vendor and product; and the version."""
    fields = [*re.split(r"(?<!\\):", re.sub(r"^cpe:(?:2\.3:|/)", "", value.lower())), "", "", ""]
    return ":".join(fields[:3]), None if fields[3] in ("", "*", "-") else fields[3].replace("\\", "")


def _qualifiers(purl: str | None) -> dict[str, str]:
    try:
        return dict(PackageURL.from_string(purl or "").qualifiers)
    except ValueError:
        return {}


class _Index:
    def __init__(self, sbom: Sbom) -> None:
        self.sbom, self.by_key, self.below = sbom, dict[object, list[Component]](), dict[Component, Paths]()
        for entry in (entry for entry in sbom.entries if entry.role not in (Role.FOREIGN, Role.RELATIVE)):
            names = {(entry.name or "").lower(), full_name(entry).lower(), title(entry).lower()}
            keys = [("ref", entry.ref), *(("name", name) for name in names)]
            keys += [("hash", found.value.lower()) for found in entry.deployable_hashes]
            keys += [("cpe", _cpe(found.value)[0]) for found in entry.identifiers if found.scheme is Scheme.CPE]
            keys += [("purl", split_purl(entry.purl)[0])] if entry.purl and "#" not in entry.purl else []
            for key in dict.fromkeys(keys):
                self.by_key.setdefault(key, []).append(entry)

    def matching(self, statement: Statement) -> dict[Component, str | None]:
        found = self.versioned(statement.product)
        if statement.within is None:
            return found
        wholes = self.versioned(statement.within)
        for whole in wholes.keys() - self.below.keys():
            self.below[whole] = Paths(self.sbom, [whole])
        # All that an SBOM lists is part of its product, whether or not an edge says so.
        return {
            part: versions or wholes[whole]
            for part, versions in found.items()
            for whole in wholes
            if whole in self.sbom.primaries or part in self.below[whole].before
        }

    def named(self, product: Product) -> list[Component]:
        def look_up(kind: str, key: str | None) -> list[Component]:
            return self.by_key.get((kind, key), []) if key else []

        if (ref := product.ref) and ref.startswith(BOM_LINK):
            if not (address := Address.parse(ref)).is_in(Address.of(self.sbom)):
                return []
            return look_up("ref", address.element) if address.element else list(self.sbom.primaries)
        found = [entry for digest in product.digests for entry in look_up("hash", digest.lower())]
        wanted = _qualifiers(product.purl)
        packages = look_up("purl", split_purl(product.purl or "")[0])
        found = found or [e for e in packages if all(wanted.get(k, v) == v for k, v in _qualifiers(e.purl).items())]
        found = found or look_up("cpe", product.cpe and _cpe(product.cpe)[0]) or look_up("ref", ref)
        # A name does not overrule a purl that says it is something else.
        return found or [e for e in look_up("name", (product.name or "").lower()) if not (e.purl and product.purl)]

    def versioned(self, product: Product) -> dict[Component, str | None]:
        """Each with the versions that are meant, if it cannot be told whether it is one of them."""
        one = product.version or split_purl(product.purl or "")[1] or _cpe(product.cpe or "")[1]
        try:
            wanted = Range.parse(product.range) if product.range else Range.only(one) if one else None
        except ValueError:
            return dict.fromkeys(self.named(product), product.range)
        found: dict[Component, str | None] = {}
        for entry in self.named(product):
            if not (version := version_of(entry)):
                found[entry] = wanted.text if wanted else None
            elif (
                not wanted
                or wanted.text == split_purl(entry.purl or "")[1]
                or wanted.has(ecosystem_of(entry.purl), version)
            ):
                found[entry] = None
        return found
