"""A summary of an SBOM for display and comparison: one row of text for each component."""

from collections.abc import Iterable, Mapping

from msgspec import Struct
from msgspec.structs import replace

from sbomfit.model.component import Completeness, Component, Kind, Role
from sbomfit.model.graph import DEPENDENCY, successors
from sbomfit.model.habits.licenses import without_restatements
from sbomfit.model.kinds import classify
from sbomfit.model.licenses.expressions import Compound, Expression, Term, combine, parse_expression
from sbomfit.model.licenses.known_ids import canonical, expression_fault, id_for_name
from sbomfit.model.purl import Purl
from sbomfit.model.sbom import CustomLicense, Sbom
from sbomfit.model.values import is_value


class Row(Struct, frozen=True):
    """The main fields of one component, or of another entry such as a listed file, as text for a table."""

    name: str
    version: str | None
    kind: str
    """The component kind, such as `file` or `logical`.

    If the entry is no component, its role, such as `build input`.
    """
    supplier: str | None
    license: str | None
    purl: str | None
    completeness: str
    """Whether the list of dependencies is complete: `known`, `none`, `partial` or `unknown` (CISA's terms)."""
    depends_on: list[int]
    """The direct dependencies, as indexes into the list that `rows_of` returns."""
    support_level: str | None
    end_of_support: str | None


def full_name(component: Component) -> str:
    """Return `group/name`, or the name if there is no group. Without a name, the id is used instead."""
    name = component.name or component.ref or "unnamed"
    return f"{component.group}/{name}" if component.group else name


def version_of(component: Component) -> str | None:
    """Return the component's version, or else the version in its purl, or `None`."""
    return component.version if is_value(component.version) else Purl(component.purl).version


def title(component: Component) -> str:
    """Return the component's full name and version for display, such as `requests 2.32.3`."""
    return " ".join(filter(None, (full_name(component), version_of(component))))


def license_of(component: Component, renamed: Mapping[str, str] | None = None) -> Expression | None:
    """Return the component's licences as one sorted expression for comparing, or `None` if it has no licence.

    The distribution (concluded) licences are used, or else the original (declared) licences. Several are joined with
    AND, and free text becomes a `LicenseRef-`. `renamed` maps licence ids to the ids that replace them.
    """
    expressions: list[Expression] = []
    distinct = replace(
        component,
        distribution_licenses=without_restatements(component, component.distribution_licenses),
        original_licenses=without_restatements(component, component.original_licenses),
    )
    for text in distinct.license_texts:
        if expression_fault(text):
            expressions.append(Term(id_for_name(text)))
        else:
            expressions.append(canonical(parse_expression(text)))
    if not expressions:
        return None
    return _sorted(combine("AND", expressions), renamed or {})


def named_ids(definitions: Iterable[CustomLicense]) -> dict[str, str]:
    """Map each `LicenseRef-` in `definitions` to an id made from the licence's name.

    Two SBOMs may call one licence `LicenseRef-1` and `LicenseRef-7`. The ids made from its name are equal.
    """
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
    """Return a table row for each component, listed file and other entry of the SBOM, in the SBOM's order."""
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
    """Return the name of the component's supplier, or else of its first creator, or `None`.

    If that supplier or creator has no name, its email address or URL is used.
    """
    party = component.supplier or next(iter(component.creators), None)
    if not party:
        return None
    return next(filter(None, (party.name, *party.emails, *party.urls)), None)


def _framing_word(completeness: Completeness | None, has_dependencies: bool) -> str:
    """Return the term of CISA's Framing standard for how complete a list of dependencies is."""
    if completeness is Completeness.COMPLETE:
        return "known" if has_dependencies else "none"
    return "partial" if completeness is Completeness.INCOMPLETE else "unknown"
