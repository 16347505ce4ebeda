"""An SBOM as its recipient looks at it: one row for each component, and the way to each from the product."""

from collections.abc import Iterable

from msgspec import Struct

from sbomfit.model.component import Completeness, Component, Kind, Role
from sbomfit.model.graph import DEPENDENCY, successors
from sbomfit.model.identifiers import split_purl
from sbomfit.model.kinds import classify
from sbomfit.model.license_list import canonical, expression_fault, id_for_name
from sbomfit.model.licenses import Compound, Expression, Term, combine, parse_expression
from sbomfit.model.sbom import Sbom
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


def full_name(component: Component) -> str:
    name = component.name or component.ref or "unnamed"
    return f"{component.group}/{name}" if component.group else name


def version_of(component: Component) -> str | None:
    return component.version if is_value(component.version) else split_purl(component.purl or "")[1]


def title(component: Component) -> str:
    return " ".join(filter(None, (full_name(component), version_of(component))))


def license_of(component: Component) -> Expression | None:
    """Its distribution licence, or failing that its original one. Several entries all apply."""
    for entries in (component.distribution_licenses, component.original_licenses):
        texts = [text for entry in entries if is_value(text := entry.text or entry.url)]
        parts = [Term(id_for_name(t)) if expression_fault(t) else canonical(parse_expression(t)) for t in texts]
        if parts:
            return _sorted(combine("AND", parts))
    return None


def _sorted(expression: Expression) -> Expression:
    if not isinstance(expression, Compound):
        return expression
    flat = [
        q
        for p in map(_sorted, expression.parts)
        for q in (p.parts if isinstance(p, Compound) and p.operator == expression.operator else [p])
    ]
    return combine(expression.operator, sorted(set(flat), key=str))


def rows_of(sbom: Sbom) -> list[Row]:
    """In the order of the entries."""
    kinds, targets = classify(sbom, {}), successors(sbom.edges, DEPENDENCY)
    positions = {entry: position for position, entry in enumerate(sbom.entries)}
    rows = []
    for entry in sbom.entries:
        party, license = entry.supplier or next(iter(entry.creators), None), license_of(entry)
        needed = [positions[target] for target in dict.fromkeys(targets.get(entry, ()))]
        stated = {Completeness.COMPLETE: "known" if needed else "none", Completeness.INCOMPLETE: "partial"}
        rows.append(
            Row(
                full_name(entry),
                version_of(entry),
                str(kinds.get(entry, (Kind.FILE,))[0])
                if entry.role is Role.COMPONENT
                else entry.role.name.lower().replace("_", " "),
                next(filter(None, (party.name, *party.emails, *party.urls)), None) if party else None,
                str(license) if license else None,
                entry.purl,
                stated.get(entry.dependencies or Completeness.UNKNOWN, "unknown"),
                needed,
            )
        )
    return rows


class Paths:
    """The shortest way from any of the starts to each component."""

    def __init__(self, sbom: Sbom, starts: Iterable[Component]) -> None:
        targets = successors(sbom.edges, DEPENDENCY)
        self.before: dict[Component, Component | None] = dict.fromkeys(starts)
        pending = list(self.before)
        for source in pending:  # grows
            for target in targets.get(source, ()):
                if target not in self.before:
                    self.before[target] = source
                    pending.append(target)

    def to(self, component: Component) -> list[str]:
        """Only itself, if no edge leads to it."""
        path, step = [title(component)], self.before.get(component)
        while step:
            path.append(title(step))
            step = self.before[step]
        return path[::-1]
