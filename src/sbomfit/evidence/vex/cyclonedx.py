"""Statements in CycloneDX."""

from collections.abc import Iterator

from msgspec.structs import replace

from sbomfit.evidence.vex.statement import Impact, Product, Statement, first_time
from sbomfit.formats.tree import node, nodes, text
from sbomfit.model.sbom import Sbom

_STATES = {
    **dict.fromkeys(("resolved", "resolved_with_pedigree"), Impact.FIXED),
    **dict.fromkeys(("not_affected", "false_positive"), Impact.NOT_AFFECTED),
    "in_triage": Impact.UNDER_INVESTIGATION,
}


def statements(document: Sbom) -> Iterator[Statement]:
    own = {entry.ref: entry for entry in document.entries if entry.name}
    for entry in nodes(document.tree.get("vulnerabilities")):
        analysis, name = node(entry.get("analysis")), text(entry.get("id") or entry.get("bom-ref")) or "unnamed"
        state = _STATES.get(text(analysis.get("state")) or "", Impact.AFFECTED)
        time = first_time(
            analysis.get("lastUpdated"), analysis.get("firstIssued"), document.timestamp, entry.get("updated")
        )
        detail = text(analysis.get("justification") or analysis.get("detail"))
        for target in nodes(entry.get("affects")) or [{}]:
            ref = text(target.get("ref")) or ""
            product = Product(purl=ref) if ref.startswith("pkg:") else Product(ref)
            if listed := own.get(ref):
                product = Product(purl=listed.purl, name=listed.name, version=listed.version)
            for versions in nodes(target.get("versions")) or [{}]:
                # A version that has the vulnerability can still be analysed as not affected.
                safe = Impact.FIXED if state is Impact.FIXED else Impact.NOT_AFFECTED
                impact = {"unaffected": safe, "unknown": Impact.UNDER_INVESTIGATION}.get(
                    str(versions.get("status")), state
                )
                limits = {key: text(versions.get(key)) for key in ("version", "range")} if versions else {}
                yield Statement(name, impact, replace(product, **limits), None, time, detail)
