"""Statements in OpenVEX."""

from collections.abc import Iterator

from sbomfit.advisories.statement import Impact, Product, Statement, first_time
from sbomfit.formats.syntax.tree import Node, as_list, located, node, nodes, text, texts


def head_of(tree: Node) -> Node | None:
    """Return the object with the document's own fields, or `None` if this is not OpenVEX.

    Some publishers put those fields under `metadata`.
    """
    for head in (tree, node(tree.get("metadata"))):
        if "openvex" in str(head.get("@context")):
            return head
    return None


def statements(tree: Node, subjects: object = None) -> Iterator[Statement]:
    """Yield a statement for each product or subcomponent. Raise `ValueError` for a bad status or time.

    An entry that names no product is about the `subjects` of the attestation around the document.
    """
    default_products = [{"@id": subject.get("name"), "hashes": subject.get("digest")} for subject in nodes(subjects)]
    head = head_of(tree) or tree
    for pointer, entry in located(tree.get("statements"), "/statements"):
        if entry.get("status") not in list(Impact):
            raise ValueError(f"{pointer}: the status is none of {', '.join(Impact)}")
        impact = Impact(entry["status"])
        vulnerability = entry.get("vulnerability")
        name = _name_of(vulnerability)
        aliases = texts(node(vulnerability).get("aliases"))
        time = first_time(pointer, entry.get("timestamp"), head.get("timestamp"), entry.get("last_updated"))
        detail = text(entry.get("justification") or entry.get("impact_statement") or entry.get("action_statement"))
        for product, within in _products_of(entry, default_products):
            yield Statement(name, impact, product, within, time, detail, aliases)


def _name_of(vulnerability: object) -> str:
    """Return a vulnerability's name. In early versions of OpenVEX the vulnerability is only that text."""
    fields = node(vulnerability)
    return text(vulnerability) or text(fields.get("name") or fields.get("@id")) or "unnamed"


def _products_of(entry: Node, default_products: list[Node]) -> Iterator[tuple[Product, tuple[Product, ...]]]:
    """Yield what an entry is about, each with the product that it is a subcomponent of, if any."""
    for listed in as_list(entry.get("products")) or default_products or [{}]:
        product = _product(listed)
        subcomponents = as_list(node(listed).get("subcomponents") or entry.get("subcomponents"))
        if not subcomponents:
            yield product, ()
        for subcomponent in subcomponents:
            yield _product(subcomponent), (product,)


def _product(value: object) -> Product:
    """Return a product or subcomponent. In early versions of OpenVEX it is only an id."""
    fields = node(value)
    product_id = text(value) or text(fields.get("@id")) or ""
    identifiers = node(fields.get("identifiers"))
    purl = text(identifiers.get("purl"))
    if not purl and product_id.startswith("pkg:"):
        purl = product_id
    cpe = text(identifiers.get("cpe23") or identifiers.get("cpe22"))
    digests = texts(list(node(fields.get("hashes")).values()))
    if purl:
        return Product(purl=purl, cpe=cpe, digests=digests)
    return Product(ref=product_id, cpe=cpe, digests=digests)
