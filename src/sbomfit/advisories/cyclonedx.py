"""Statements in CycloneDX."""

from collections.abc import Iterator

from msgspec.structs import replace

from sbomfit.advisories.statement import Impact, Product, Statement, first_time
from sbomfit.formats.syntax.tree import Node, located, node, nodes, text, texts
from sbomfit.model.component import Component
from sbomfit.model.identifiers import Scheme
from sbomfit.model.references import BOM_LINK
from sbomfit.model.sbom import Sbom

_STATES = {
    **dict.fromkeys(("resolved", "resolved_with_pedigree"), Impact.FIXED),
    **dict.fromkeys(("not_affected", "false_positive"), Impact.NOT_AFFECTED),
    "in_triage": Impact.UNDER_INVESTIGATION,
}


def statements(document: Sbom) -> Iterator[Statement]:
    """Yield a statement for each target and version of each vulnerability. Raise `ValueError` for a bad time."""
    components = {entry.ref: entry for entry in document.entries if entry.name}
    for pointer, vulnerability in located(document.tree.get("vulnerabilities"), "/vulnerabilities"):
        common = _common_fields(vulnerability, pointer, document)
        for target in nodes(vulnerability.get("affects")) or [{}]:
            ref = text(target.get("ref")) or ""
            component = components.get(ref)
            statement = replace(common, product=_product(ref, component))
            # An analysis that clears a component does so only for the product that the document is about.
            is_cleared = not statement.impact.is_open
            if is_cleared and not ref.startswith(BOM_LINK) and component not in document.primaries:
                statement = replace(statement, within=tuple(map(_as_product, document.primaries)))
            yield from _for_each_version(statement, target)


def _common_fields(vulnerability: Node, pointer: str, document: Sbom) -> Statement:
    """Return a statement, still without a product, with what holds for all targets of a vulnerability."""
    analysis = node(vulnerability.get("analysis"))
    name = text(vulnerability.get("id") or vulnerability.get("bom-ref")) or "unnamed"
    impact = _STATES.get(text(analysis.get("state")) or "", Impact.AFFECTED)
    times = (analysis.get("lastUpdated"), analysis.get("firstIssued"), document.timestamp, vulnerability.get("updated"))
    detail = text(analysis.get("justification") or analysis.get("detail"))
    aliases = texts([reference.get("id") for reference in nodes(vulnerability.get("references"))])
    return Statement(name, impact, Product(), (), first_time(pointer, *times), detail, aliases)


def _for_each_version(statement: Statement, target: Node) -> Iterator[Statement]:
    """Yield the statement once for each version or range that the target lists, or unchanged if it lists none."""
    listed_versions = nodes(target.get("versions"))
    if not listed_versions:
        yield statement
    for versions in listed_versions:
        version = text(versions.get("version"))
        version_range = text(versions.get("range"))
        product = replace(statement.product, digests=(), version=version, range=version_range)
        yield replace(statement, impact=_impact(statement.impact, versions), product=product)


def _product(ref: str, component: Component | None) -> Product:
    """Return what a target's `ref` names: a component of the VEX document itself, a purl, or an id in the SBOM."""
    if component is not None:
        return _as_product(component)
    if ref.startswith("pkg:"):
        return Product(purl=ref)
    return Product(ref=ref)


def _as_product(component: Component) -> Product:
    cpes = (identifier.value for identifier in component.identifiers if identifier.scheme is Scheme.CPE)
    digests = tuple(checksum.value for checksum in component.hashes if not checksum.fault())
    return Product(
        purl=component.purl,
        cpe=next(cpes, None),
        name=component.name,
        digests=digests,
        version=component.version,
        group=component.group,
    )


def _impact(state: Impact, versions: Node) -> Impact:
    """Return the status of one entry of a target's `versions`, given the `state` of the analysis.

    A version that is listed as affected keeps that state, since the analysis may have cleared it.
    """
    match versions.get("status"):
        case "unaffected":
            return Impact.FIXED if state is Impact.FIXED else Impact.NOT_AFFECTED
        case "unknown":
            return Impact.UNDER_INVESTIGATION
    return state
