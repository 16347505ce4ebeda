"""Writing a CycloneDX VEX document, whose BOM-Links point into one version of the SBOM."""

from collections.abc import Callable

from msgspec.structs import replace

from sbomfit.advisories.cyclonedx import JUSTIFICATION_PROPERTY
from sbomfit.advisories.statement import Impact
from sbomfit.advisories.writing.publication import (
    Publication,
    Verdict,
    aliases_in,
    by_vulnerability,
    purl_of,
    summary_in,
)
from sbomfit.errors import UsageError
from sbomfit.formats.syntax.tree import Node, objects, text
from sbomfit.formats.writing.stamp import TOOL, uri_from
from sbomfit.formats.writing.writer import present
from sbomfit.model.component import Component
from sbomfit.model.outline import title
from sbomfit.model.party import Party
from sbomfit.model.references import BOM_LINK, Address
from sbomfit.model.sbom import Sbom

SPEC_VERSION = "1.6"

_STATES = {
    Impact.AFFECTED: "exploitable",
    Impact.UNDER_INVESTIGATION: "in_triage",
    Impact.FIXED: "resolved",
    Impact.NOT_AFFECTED: "not_affected",
}
# CycloneDX has no word for `vulnerable_code_cannot_be_controlled_by_adversary`.
_JUSTIFICATIONS: dict[str | None, str] = {
    "component_not_present": "code_not_present",
    "vulnerable_code_not_present": "code_not_present",
    "vulnerable_code_not_in_execute_path": "code_not_reachable",
    "inline_mitigations_already_exist": "protected_by_mitigating_control",
}


def document(publication: Publication) -> Node:
    """Return the CycloneDX document. Raise `UsageError` if no BOM-Link can point to one of the components."""
    metadata = _metadata(publication.timestamp)
    if publication.author:
        metadata["manufacturer"] = _organization(publication.author)
    return _with_header(metadata, {"vulnerabilities": vulnerabilities(publication.verdicts, _link_to)})


def vulnerabilities(verdicts: list[Verdict], ref_of: Callable[[Verdict], str]) -> list[Node]:
    """Return the items of a document's `vulnerabilities`. `ref_of` gives the reference to a verdict's component."""
    items = []
    for of_vulnerability in by_vulnerability(verdicts, ref_of).values():
        # One item has one analysis, so each different answer needs an item.
        by_answer: dict[object, list[Verdict]] = {}
        for verdict in of_vulnerability:
            by_answer.setdefault((verdict.status, verdict.reasons), []).append(verdict)
        items += [_vulnerability(alike, ref_of) for alike in by_answer.values()]
    return items


def standalone_document(sections: Node, sbom: Sbom, timestamp: str | None) -> Node:
    """Return a VEX document with these `sections`, which itself lists the components of `sbom` that they refer to."""
    refs = {text(item.get("ref")) for item in objects(sections)}
    metadata = _metadata(timestamp)
    product = sbom.primaries[0] if len(sbom.primaries) == 1 else None
    if product:
        metadata["component"] = _component(product)
    components = [
        _component(entry) for entry in sbom.entries if entry.ref and entry.ref in refs and entry is not product
    ]
    document = _with_header(metadata, {"components": components, **sections})
    if sbom.format.name == "cyclonedx":  # the sections are written in that version
        document["specVersion"] = max(SPEC_VERSION, sbom.format.version)
    return document


def _metadata(timestamp: str | None) -> Node:
    tool = {"type": "application", "name": TOOL.name, "version": TOOL.version}
    return present(timestamp=timestamp, tools={"components": [tool]})


def _with_header(metadata: Node, sections: Node) -> Node:
    header = {"bomFormat": "CycloneDX", "specVersion": SPEC_VERSION, "serialNumber": uri_from([metadata, sections])}
    return {**header, "version": 1, "metadata": metadata, **sections}


def _component(entry: Component) -> Node:
    names = present(group=entry.group, name=entry.name or entry.ref, version=entry.version, purl=purl_of(entry))
    return {"type": "library", **present(**{"bom-ref": entry.ref}), **names}


def _link_to(verdict: Verdict) -> str:
    """Return the BOM-Link to the verdict's component, or raise `UsageError` if there can be none."""
    sbom = verdict.sbom
    name = sbom.path or "the SBOM"
    if sbom.format.name != "cyclonedx":
        advice = "convert it to CycloneDX first, or choose --to csaf or --to openvex"
        raise UsageError(f"{name}: a CycloneDX VEX document cannot point into {sbom.format}; {advice}")
    address = Address.of(sbom)
    link = str(replace(address, element=verdict.component.ref)) if address else ""
    if not link.startswith(BOM_LINK) or not verdict.component.ref:
        missing = f"a bom-ref for {title(verdict.component)}" if link.startswith(BOM_LINK) else "a serial number"
        advice = "`sbomfit fix` adds it, or choose --to csaf or --to openvex"
        raise UsageError(f"{name}: a BOM-Link needs {missing}, which the SBOM lacks; {advice}")
    return link


def _organization(author: Party) -> Node:
    return present(name=author.name, url=list(author.urls), contact=[{"email": email} for email in author.emails])


def _vulnerability(verdicts: list[Verdict], ref_of: Callable[[Verdict], str]) -> Node:
    """Return the item of `vulnerabilities` for `verdicts`, which differ only in their component."""
    first = verdicts[0]
    reasons = first.reasons
    analysis = present(
        state=_STATES[first.status],
        justification=_JUSTIFICATIONS.get(reasons.justification),
        detail=reasons.note,
    )
    properties = [{"name": JUSTIFICATION_PROPERTY, "value": reasons.justification}] if reasons.justification else []
    return present(
        id=first.vulnerability,
        references=[{"id": alias, "source": {"name": alias.partition("-")[0]}} for alias in aliases_in(verdicts)],
        description=summary_in(verdicts),
        recommendation=reasons.action,
        analysis=analysis,
        affects=[{"ref": ref_of(verdict)} for verdict in verdicts],
        properties=properties,
    )
