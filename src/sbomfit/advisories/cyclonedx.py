"""Reading VEX statements from the `vulnerabilities` of a CycloneDX document."""

from collections.abc import Iterator

from msgspec.structs import replace

from sbomfit.advisories.statement import Impact, Product, Reasons, Statement, first_time
from sbomfit.formats.syntax.tree import Node, located, node, nodes, text, texts
from sbomfit.model.component import Component
from sbomfit.model.identifiers import Scheme
from sbomfit.model.references import BOM_LINK
from sbomfit.model.sbom import Sbom

JUSTIFICATION_PROPERTY = "sbomfit:justification"
"""The property of a vulnerability that keeps OpenVEX's justification, for which CycloneDX has only coarser words."""

_STATES = {
    **dict.fromkeys(("resolved", "resolved_with_pedigree"), Impact.FIXED),
    **dict.fromkeys(("not_affected", "false_positive"), Impact.NOT_AFFECTED),
    "in_triage": Impact.UNDER_INVESTIGATION,
}


def statements(document: Sbom) -> Iterator[Statement]:
    """Yield a VEX statement for each component and version that a CycloneDX vulnerability lists under `affects`.

    A "fixed" or "not affected" statement about a dependency is limited to the document's own product. Raise
    `ValueError` for a malformed timestamp.
    """
    components = {entry.ref: entry for entry in document.entries if entry.name}
    for pointer, vulnerability in located(document.tree.get("vulnerabilities"), "/vulnerabilities"):
        common = _common_fields(vulnerability, pointer, document)
        # A vulnerability without `affects` still gives one statement, which matches no component.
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
    """Return a template statement with the name, status, time, detail and aliases of a CycloneDX `vulnerability`.

    The caller fills in the product for each item of `affects`.
    """
    analysis = node(vulnerability.get("analysis"))
    name = text(vulnerability.get("id") or vulnerability.get("bom-ref")) or "unnamed"
    impact = _STATES.get(text(analysis.get("state")) or "", Impact.AFFECTED)
    times = (analysis.get("lastUpdated"), analysis.get("firstIssued"), document.timestamp, vulnerability.get("updated"))
    reasons = _reasons_in(vulnerability, analysis, impact)
    aliases = texts([reference.get("id") for reference in nodes(vulnerability.get("references"))])
    return Statement(name, impact, Product(), (), first_time(pointer, *times), reasons, aliases)


def _reasons_in(vulnerability: Node, analysis: Node, impact: Impact) -> Reasons:
    properties = {text(entry.get("name")): entry.get("value") for entry in nodes(vulnerability.get("properties"))}
    justification = text(properties.get(JUSTIFICATION_PROPERTY) or analysis.get("justification"))
    # Without an analysis, the recommendation is a scanner's and not the manufacturer's.
    has_action = bool(analysis) and impact is Impact.AFFECTED
    action = text(vulnerability.get("recommendation")) if has_action else None
    return Reasons(justification, action, text(analysis.get("detail")))


def _for_each_version(statement: Statement, target: Node) -> Iterator[Statement]:
    """Yield `statement` once for each version or range in `target`, an item of a CycloneDX `affects` list.

    If `target` lists no versions, yield `statement` unchanged.
    """
    listed_versions = nodes(target.get("versions"))
    if not listed_versions:
        yield statement
    for versions in listed_versions:
        version = text(versions.get("version"))
        version_range = text(versions.get("range"))
        # The hashes belong to one release, and so cannot stand for the listed versions.
        product = replace(statement.product, digests=(), version=version, range=version_range)
        yield replace(statement, impact=_impact(statement.impact, versions), product=product)


def _product(ref: str, component: Component | None) -> Product:
    """Return the product that `ref` in a CycloneDX `affects` list names.

    That is `component` if the VEX document defines the ref itself. Otherwise `ref` is taken as a purl, or as a
    BOM-Link or id in the SBOM.
    """
    if component is not None:
        return _as_product(component)
    if ref.startswith("pkg:"):
        return Product(purl=ref)
    return Product(ref=ref)


def _as_product(component: Component) -> Product:
    """Return a component of the VEX document as a `Product`, with the identifiers by which to find it in an SBOM."""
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
    """Return the VEX status for `versions`, one item of a CycloneDX `affects[].versions` list.

    `state` is the status from the vulnerability's analysis. A version that is listed as affected gets `state`,
    because the analysis may have found that the product is not affected after all.
    """
    match versions.get("status"):
        case "unaffected":
            return Impact.FIXED if state is Impact.FIXED else Impact.NOT_AFFECTED
        case "unknown":
            return Impact.UNDER_INVESTIGATION
    return state
