"""Writing CSAF 2.0 in its VEX profile (section 4.5)."""

import re

from sbomfit.advisories.statement import Impact
from sbomfit.advisories.writing.publication import (
    Publication,
    Verdict,
    aliases_in,
    by_vulnerability,
    identifier_of,
    purl_of,
    summary_in,
)
from sbomfit.errors import UsageError
from sbomfit.formats.syntax.tree import Node
from sbomfit.formats.writing.stamp import TOOL, uri_from
from sbomfit.formats.writing.writer import present
from sbomfit.model.component import Component
from sbomfit.model.outline import full_name, title, version_of
from sbomfit.model.syntax import is_url

_PRODUCT_ID = "product"
_CVE = re.compile(r"CVE-[0-9]{4}-[0-9]{4,}")
_STATUSES = {
    Impact.AFFECTED: "known_affected",
    Impact.UNDER_INVESTIGATION: "under_investigation",
    Impact.FIXED: "fixed",
    Impact.NOT_AFFECTED: "known_not_affected",
}


def document(publication: Publication) -> Node | None:
    """Return the CSAF document, or `None` if there is no verdict: the profile requires at least one vulnerability."""
    product = publication.product()
    publisher = _publisher(publication)
    tree = _ProductTree(product, _vendor_of(product) or publisher["name"])
    grouped = by_vulnerability(publication.verdicts, identifier_of)
    vulnerabilities = [_vulnerability(name, verdicts, tree) for name, verdicts in grouped.items()]
    if not vulnerabilities:
        return None
    body = {"product_tree": tree.as_node(), "vulnerabilities": vulnerabilities}
    head = {
        "category": "csaf_vex",
        "csaf_version": "2.0",
        "publisher": publisher,
        "title": f"Vulnerabilities in {title(product)}",
        "tracking": _tracking(publication.timestamp, [publisher, body]),
    }
    return {"document": head, **body}


def _publisher(publication: Publication) -> Node:
    """Return the SBOM's creator as the publisher. Raise `UsageError` if it has no URL."""
    author = publication.author
    urls = [url for url in author.urls if is_url(url)] if author else []
    if not author or not urls:
        raise UsageError(
            "CSAF needs the publisher's URL as its namespace; "
            'give creator = { name = "...", url = "https://..." } under [sbom] in a file for --facts'
        )
    contact = ", ".join(author.emails)
    return present(category="vendor", name=publication.author_name(), namespace=urls[0], contact_details=contact)


def _vendor_of(product: Component) -> str | None:
    parties = (*product.creators, product.supplier, product.publisher)
    return next((party.name for party in parties if party and party.name), None)


def _tracking(timestamp: str, content: object) -> Node:
    """Return the tracking data of a document's first and only version. Its id is derived from `content`."""
    uuid = uri_from([timestamp, content]).removeprefix("urn:uuid:")
    return {
        "id": f"vex-{uuid}",
        "status": "final",
        "version": "1",
        "initial_release_date": timestamp,
        "current_release_date": timestamp,
        "revision_history": [{"number": "1", "date": timestamp, "summary": "First version."}],
        "generator": {"engine": {"name": TOOL.name, "version": TOOL.version}},
    }


class _ProductTree:
    """The product, and each component that a verdict is about as a part of it."""

    def __init__(self, product: Component, vendor: str) -> None:
        self._product = product
        self._vendor = vendor
        self._components: dict[str, Node] = {}

    def id_for(self, verdict: Verdict) -> str:
        """Return the product id that stands for the verdict's component in the product."""
        if verdict.component is self._product:
            return _PRODUCT_ID
        identifier = identifier_of(verdict)
        if identifier not in self._components:
            self._components[identifier] = _full_name(verdict.component, f"component-{len(self._components) + 1}")
        return _id_in_product(self._components[identifier])

    def as_node(self) -> Node:
        leaf = _full_name(self._product, _PRODUCT_ID)
        branch: Node = {"category": "product_name", "name": full_name(self._product)}
        version = version_of(self._product)
        if version:
            branch["branches"] = [{"category": "product_version", "name": version, "product": leaf}]
        else:
            branch["product"] = leaf
        components = list(self._components.values())
        return present(
            branches=[{"category": "vendor", "name": self._vendor, "branches": [branch]}],
            full_product_names=components,
            relationships=[self._relationship(component) for component in components],
        )

    def _relationship(self, component: Node) -> Node:
        name = f"{component['name']} as a component of {title(self._product)}"
        return {
            "category": "default_component_of",
            "product_reference": component["product_id"],
            "relates_to_product_reference": _PRODUCT_ID,
            "full_product_name": {"product_id": _id_in_product(component), "name": name},
        }


def _id_in_product(component: Node) -> str:
    return f"{_PRODUCT_ID}:{component['product_id']}"


def _full_name(component: Component, product_id: str) -> Node:
    helper = present(purl=purl_of(component))
    return present(product_id=product_id, name=title(component), product_identification_helper=helper)


def _vulnerability(name: str, verdicts: list[Verdict], tree: _ProductTree) -> Node:
    """Return the item of `vulnerabilities` that has all `verdicts` on the vulnerability `name`."""
    statuses: dict[str, list[str]] = {}
    flags = []
    threats = []
    remediations = []
    for verdict in verdicts:
        product_id = tree.id_for(verdict)
        statuses.setdefault(_STATUSES[verdict.status], []).append(product_id)
        reasons = verdict.reasons
        if reasons.justification:
            flags.append({"label": reasons.justification, "product_ids": [product_id]})
        if reasons.note:
            threats.append({"category": "impact", "details": reasons.note, "product_ids": [product_id]})
        if reasons.action:
            remediations.append({"category": "mitigation", "details": reasons.action, "product_ids": [product_id]})
    cve = name if _CVE.fullmatch(name) else None
    other_ids = [other for other in (name, *aliases_in(verdicts)) if other != cve]
    return present(
        cve=cve,
        ids=[{"system_name": other.partition("-")[0] or other, "text": other} for other in other_ids],
        notes=[{"category": "summary", "text": summary_in(verdicts) or name}],
        product_status=statuses,
        flags=flags,
        threats=threats,
        remediations=remediations,
    )
