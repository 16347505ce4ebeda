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
    """The main fields of one entry, as text for a table."""

    name: str
    version: str | None
    kind: str
    """One of BSI's kinds, such as `file`. For an entry that is not a component, its role, such as `build input`."""
    supplier: str | None
    license: str | None
    purl: str | None
    completeness: str
    """Whether its list of dependencies is complete, in Framing's words: `known`, `none`, `partial` or `unknown`."""
    depends_on: list[int]
    """Positions in the list of rows."""
    support_level: str | None
    end_of_support: str | None


def full_name(component: Component) -> str:
    """Return `group/name`, or the name if there is no group. Without a name, the id is used instead."""
    name = component.name or component.ref or "unnamed"
    return f"{component.group}/{name}" if component.group else name


def version_of(component: Component) -> str | None:
    """Return its version, or else the version in its purl, or `None`."""
    return component.version if is_value(component.version) else Purl(component.purl).version


def title(component: Component) -> str:
    """Return its full name and its version, such as `requests 2.32.3`."""
    return " ".join(filter(None, (full_name(component), version_of(component))))


def license_of(component: Component, renamed: Mapping[str, str] | None = None) -> Expression | None:
    """Return its distribution licences, or else its original ones, as one sorted expression; `None` if it has none.

    Several licences are joined with AND. `renamed` gives new ids for old ones.
    """
    expressions: list[Expression] = []
    for text in component.license_texts:
        if expression_fault(text):
            expressions.append(Term(id_for_name(text)))
        else:
            expressions.append(canonical(parse_expression(text)))
    if not expressions:
        return None
    return _sorted(combine("AND", expressions), renamed or {})


def named_ids(definitions: Iterable[CustomLicense]) -> dict[str, str]:
    """Return for each `LicenseRef-` an id made from its name, so that it can be compared between files."""
    return {license.id: id_for_name(license.name) for license in definitions if is_value(license.name)}


def _sorted(expression: Expression, renamed: Mapping[str, str]) -> Expression:
    """Return the expression with its ids renamed, and the operands of each operator in alphabetical order."""
    if isinstance(expression, Term):
        return replace(expression, id=renamed[expression.id]) if expression.id in renamed else expression
    combined = combine(expression.operator, [_sorted(operand, renamed) for operand in expression.parts])
    if isinstance(combined, Term):  # the operands were all the same
        return combined
    return Compound(combined.operator, tuple(sorted(combined.parts, key=str)))


def rows_of(sbom: Sbom) -> list[Row]:
    """Return a row for each entry, in their order."""
    kinds = classify(sbom, {})
    dependencies = successors(sbom.edges, DEPENDENCY)
    positions = {entry: position for position, entry in enumerate(sbom.entries)}
    rows = []
    for entry in sbom.entries:
        kind = kinds[entry][0] if entry in kinds else Kind.FILE
        license = license_of(entry)
        depends_on = [positions[target] for target in dict.fromkeys(dependencies.get(entry, ()))]
        row = Row(
            name=full_name(entry),
            version=version_of(entry),
            kind=str(kind) if entry.role is Role.COMPONENT else entry.role.name.lower().replace("_", " "),
            supplier=_supplier_of(entry),
            license=str(license) if license else None,
            purl=entry.purl,
            completeness=_framing_word(entry.dependency_completeness, bool(depends_on)),
            depends_on=depends_on,
            support_level=entry.support_level,
            end_of_support=entry.end_of_life and entry.end_of_life.removesuffix("T00:00:00Z"),
        )
        rows.append(row)
    return rows


def _supplier_of(component: Component) -> str | None:
    """Return the name of its supplier, or else of its first creator. Without a name, an email or a URL is used."""
    party = component.supplier or next(iter(component.creators), None)
    if not party:
        return None
    return next(filter(None, (party.name, *party.emails, *party.urls)), None)


def _framing_word(completeness: Completeness | None, has_dependencies: bool) -> str:
    if completeness is Completeness.COMPLETE:
        return "known" if has_dependencies else "none"
    return "partial" if completeness is Completeness.INCOMPLETE else "unknown"
