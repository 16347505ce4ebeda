"""The VEX assessments in SPDX 3."""

from collections.abc import Iterator

from sbomfit.advisories.statement import Impact, Product, Statement, first_time
from sbomfit.formats.spdx3.index import id_of, type_of
from sbomfit.formats.spdx3.removal import name_of
from sbomfit.formats.syntax.tree import as_list, located, node, nodes, text, texts
from sbomfit.model.sbom import Sbom

_IMPACTS = {
    "security_VexAffectedVulnAssessmentRelationship": Impact.AFFECTED,
    "security_VexFixedVulnAssessmentRelationship": Impact.FIXED,
    "security_VexNotAffectedVulnAssessmentRelationship": Impact.NOT_AFFECTED,
    "security_VexUnderInvestigationVulnAssessmentRelationship": Impact.UNDER_INVESTIGATION,
}
_DETAILS = (
    "security_justificationType",
    "security_impactStatement",
    "security_actionStatement",
    "security_statusNotes",
)


def statements(document: Sbom) -> Iterator[Statement]:
    elements = {id_of(element): element for element in nodes(document.tree.get("@graph"))}
    purls = {entry.ref: entry.purl for entry in document.entries}

    def product(reference: object) -> Product:
        return Product(name_of(reference), purls.get(name_of(reference)))

    for pointer, entry in located(document.tree.get("@graph"), "/@graph"):
        if not (impact := _IMPACTS.get(type_of(entry))) or "security_withdrawnTime" in entry:
            continue
        about = elements.get(name_of(entry.get("from")), {})
        names = [found.get("identifier") for found in nodes(about.get("externalIdentifier"))]
        name, *aliases = texts([*names, about.get("name")]) or [name_of(entry.get("from")) or "unnamed"]
        created = node(elements.get(name_of(entry.get("creationInfo")))).get("created")
        time = first_time(pointer, entry.get("security_publishedTime"), created)
        detail = next(filter(None, (text(entry.get(key)) for key in _DETAILS)), None)
        part = entry.get("security_assessedElement")
        for whole in map(product, as_list(entry.get("to"))):
            subject, within = (product(part), (whole,)) if part else (whole, ())
            yield Statement(name, impact, subject, within, time, detail, tuple(aliases))
