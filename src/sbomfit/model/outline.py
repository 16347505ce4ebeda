"""An SBOM as its recipient looks at it: one row for each component."""

from collections.abc import Iterable, Mapping

from msgspec import Struct
from msgspec.structs import replace

from sbomfit.model.component import Completeness, Component, Kind, Role
from sbomfit.model.graph import DEPENDENCY, successors
from sbomfit.model.kinds import classify
from sbomfit.model.licenses.expressions import Compound, Expression, Term, combine, parse_expression
from sbomfit.model.licenses.known_ids import canonical, expression_fault, id_for_name
from sbomfit.model.purl import Purl
from sbomfit.model.sbom import CustomLicense, Sbom
from sbomfit.model.values import is_value


class Row(Struct, frozen=True):
    name: str
    version: str | None
    kind: str
    """One of BSI's kinds, where `identified` lies outside the delivery; or why it is no component."""
    supplier: str | None
    license: str | None
    purl: str | None
    completeness: str
    """Of its dependencies, in Framing's words: `known`, `none`, `partial` or `unknown`."""
    depends_on: list[int]
    """Positions in the list of rows."""
    support_level: str | None
    end_of_support: str | None


def full_name(component: Component) -> str:
    name = component.name or component.ref or "unnamed"
    return f"{component.group}/{name}" if component.group else name


def version_of(component: Component) -> str | None:
    return component.version if is_value(component.version) else Purl(component.purl).version


def title(component: Component) -> str:
    return " ".join(filter(None, (full_name(component), version_of(component))))


def license_of(component: Component, renamed: Mapping[str, str] | None = None) -> Expression | None:
    """Return its distribution licence, or failing that its original one, in a set order. Several entries all apply."""
    for entries in (component.distribution_licenses, component.original_licenses):
        texts = [text for entry in entries if is_value(text := entry.text or entry.url)]
        parts = [Term(id_for_name(t)) if expression_fault(t) else canonical(parse_expression(t)) for t in texts]
        if parts:
            return _sorted(combine("AND", parts), renamed or {})
    return None


def named_ids(definitions: Iterable[CustomLicense]) -> dict[str, str]:
    """Return for each `LicenseRef-` an id made from its name, so that it can be compared between files."""
    return {own.id: id_for_name(own.name) for own in definitions if is_value(own.name)}


def _sorted(expression: Expression, renamed: Mapping[str, str]) -> Expression:
    if isinstance(expression, Term):
        return replace(expression, id=renamed[expression.id]) if expression.id in renamed else expression
    flat = combine(expression.operator, [_sorted(part, renamed) for part in expression.parts])
    return Compound(flat.operator, tuple(sorted(flat.parts, key=str))) if isinstance(flat, Compound) else flat


def rows_of(sbom: Sbom) -> list[Row]:
    """Return a row for each entry, in their order."""
    kinds, targets = classify(sbom, {}), successors(sbom.edges, DEPENDENCY)
    positions = {entry: position for position, entry in enumerate(sbom.entries)}
    rows = []
    for entry in sbom.entries:
        party, license = entry.supplier or next(iter(entry.creators), None), license_of(entry)
        needed = [positions[target] for target in dict.fromkeys(targets.get(entry, ()))]
        kind = kinds[entry][0] if entry in kinds else Kind.FILE
        stated = {Completeness.COMPLETE: "known" if needed else "none", Completeness.INCOMPLETE: "partial"}
        rows.append(
            Row(
                full_name(entry),
                version_of(entry),
                str(kind) if entry.role is Role.COMPONENT else entry.role.name.lower().replace("_", " "),
                next(filter(None, (party.name, *party.emails, *party.urls)), None) if party else None,
                str(license) if license else None,
                entry.purl,
                stated.get(entry.dependency_completeness or Completeness.UNKNOWN, "unknown"),
                needed,
                entry.support_level,
                entry.end_of_life and entry.end_of_life.removesuffix("T00:00:00Z"),
            )
        )
    return rows
