"""The VEX assessments in SPDX 3."""

from collections.abc import Iterator

from sbomfit.advisories.statement import Impact, Product, Statement, first_text, first_time
from sbomfit.formats.spdx3.index import id_of, type_of
from sbomfit.formats.spdx3.removal import name_of
from sbomfit.formats.syntax.tree import Node, as_list, located, node, nodes, texts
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
    """Yield a VEX statement for each product of each VEX assessment relationship in an SPDX 3 document.

    If an assessment has a `security_assessedElement`, the statement is about that element within the product.
    Withdrawn assessments are skipped. Raise `ValueError` for a malformed timestamp.
    """
    graph = document.tree.get("@graph")
    elements = {id_of(element): element for element in nodes(graph)}
    purls = {entry.ref: entry.purl for entry in document.entries}

    def product_of(reference: object) -> Product:
        element_id = name_of(reference)
        return Product(element_id, purls.get(element_id))

    for pointer, assessment in located(graph, "/@graph"):
        impact = _IMPACTS.get(type_of(assessment))
        if not impact or "security_withdrawnTime" in assessment:
            continue
        vulnerability_id = name_of(assessment.get("from"))
        names = _names_of(elements.get(vulnerability_id, {}))
        name, *aliases = names or [vulnerability_id or "unnamed"]
        creation_info = node(elements.get(name_of(assessment.get("creationInfo"))))
        time = first_time(pointer, assessment.get("security_publishedTime"), creation_info.get("created"))
        detail = first_text(*map(assessment.get, _DETAILS))
        assessed_element = assessment.get("security_assessedElement")
        for target in as_list(assessment.get("to")):
            product = product_of(target)
            within: tuple[Product, ...] = ()
            if assessed_element:
                within = (product,)
                product = product_of(assessed_element)
            yield Statement(name, impact, product, within, time, detail, tuple(aliases))


def _names_of(vulnerability: Node) -> tuple[str, ...]:
    """Return the names of an SPDX 3 vulnerability: its external identifiers, such as a CVE id, and then its `name`."""
    identifiers = [external.get("identifier") for external in nodes(vulnerability.get("externalIdentifier"))]
    return texts([*identifiers, vulnerability.get("name")])
