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
    own = {entry.ref: entry for entry in document.entries if entry.name}
    for pointer, entry in located(document.tree.get("vulnerabilities"), "/vulnerabilities"):
        analysis, name = node(entry.get("analysis")), text(entry.get("id") or entry.get("bom-ref")) or "unnamed"
        state = _STATES.get(text(analysis.get("state")) or "", Impact.AFFECTED)
        times = analysis.get("lastUpdated"), analysis.get("firstIssued"), document.timestamp, entry.get("updated")
        time, detail = first_time(pointer, *times), text(analysis.get("justification") or analysis.get("detail"))
        aliases = texts([reference.get("id") for reference in nodes(entry.get("references"))])
        for target in nodes(entry.get("affects")) or [{}]:
            ref = text(target.get("ref")) or ""
            product = _listed(own[ref]) if ref in own else Product(purl=ref) if ref.startswith("pkg:") else Product(ref)
            # An analysis that clears a component does so for the product that the document is about.
            is_cleared_there = not (state.is_open or ref.startswith(BOM_LINK) or own.get(ref) in document.primaries)
            within = tuple(map(_listed, document.primaries)) if is_cleared_there else ()
            for versions in nodes(target.get("versions")):
                limited = replace(
                    product, digests=(), version=text(versions.get("version")), range=text(versions.get("range"))
                )
                yield Statement(name, _impact(state, versions), limited, within, time, detail, aliases)
            if not nodes(target.get("versions")):
                yield Statement(name, state, product, within, time, detail, aliases)


def _listed(component: Component) -> Product:
    cpe = next((found.value for found in component.identifiers if found.scheme is Scheme.CPE), None)
    digests = tuple(found.value for found in component.hashes if not found.fault())
    return Product(None, component.purl, cpe, component.name, digests, component.version, group=component.group)


def _impact(state: Impact, versions: Node) -> Impact:
    """Return the status of some versions.

    A version that has the vulnerability can still be analysed as not affected.
    """
    match versions.get("status"):
        case "unaffected":
            return Impact.FIXED if state is Impact.FIXED else Impact.NOT_AFFECTED
        case "unknown":
            return Impact.UNDER_INVESTIGATION
    return state
