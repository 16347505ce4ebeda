"""The VEX assessments in SPDX 3."""

from collections.abc import Iterator

from sbomfit.advisories.statement import Impact, Product, Reasons, Statement, first_text, first_time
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
_KEYS_OF_VULNERABILITY = ("type", "spdxId", "creationInfo", "name", "externalIdentifier")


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
        reasons = _reasons_in(assessment)
        assessed_element = assessment.get("security_assessedElement")
        for target in as_list(assessment.get("to")):
            product = product_of(target)
            within: tuple[Product, ...] = ()
            if assessed_element:
                within = (product,)
                product = product_of(assessed_element)
            yield Statement(name, impact, product, within, time, reasons, tuple(aliases))


def unassessed(document: Sbom) -> Iterator[Statement]:
    """Yield `under_investigation` for each vulnerability that is associated with an element but not assessed for it."""
    elements = {id_of(element): element for element in nodes(document.tree.get("@graph"))}
    assessed = {(statement.vulnerability, statement.product.ref) for statement in statements(document)}
    for relationship in elements.values():
        if relationship.get("relationshipType") != "hasAssociatedVulnerability":
            continue
        element_id = name_of(relationship.get("from"))
        for vulnerability_id in map(name_of, as_list(relationship.get("to"))):
            name, *aliases = _names_of(elements.get(vulnerability_id, {})) or [vulnerability_id or "unnamed"]
            if (name, element_id) not in assessed:
                yield Statement(name, Impact.UNDER_INVESTIGATION, Product(element_id), aliases=tuple(aliases))


def other_data(document: Sbom) -> Iterator[tuple[str, str | None]]:
    """Yield the kind and the id of each piece of vulnerability data that statements cannot hold, such as a score."""
    for element in nodes(document.tree.get("@graph")):
        kind = type_of(element)
        if kind == "security_Vulnerability":
            yield from ((key, id_of(element)) for key in element if key not in _KEYS_OF_VULNERABILITY)
        elif "security_withdrawnTime" in element:
            yield "withdrawn assessments", id_of(element)
        elif kind.startswith("security_") and kind not in _IMPACTS:
            yield kind, id_of(element)


def _reasons_in(assessment: Node) -> Reasons:
    return Reasons(
        justification=first_text(assessment.get("security_justificationType")),
        action=first_text(assessment.get("security_actionStatement")),
        note=first_text(assessment.get("security_impactStatement"), assessment.get("security_statusNotes")),
    )


def _names_of(vulnerability: Node) -> tuple[str, ...]:
    """Return the names of an SPDX 3 vulnerability: its external identifiers, such as a CVE id, and then its `name`."""
    identifiers = [external.get("identifier") for external in nodes(vulnerability.get("externalIdentifier"))]
    return texts([*identifiers, vulnerability.get("name")])
