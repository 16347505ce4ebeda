"""Reading VEX statements from OpenVEX documents."""

from collections.abc import Iterator

from sbomfit.advisories.statement import Impact, Product, Reasons, Statement, first_time
from sbomfit.formats.syntax.tree import Node, as_list, located, node, nodes, text, texts
from sbomfit.formats.writing.stamp import TOOL
from sbomfit.model.purl import Purl

_Subject = tuple[Product, tuple[Product, ...]]
"""What a statement is about, and the products that this is a part of."""


def head_of(tree: Node) -> Node | None:
    """Return the JSON object with an OpenVEX document's `@context` and timestamp, or `None` if `tree` is not
    OpenVEX.

    That is usually `tree` itself, but some publishers put those fields under `metadata`.
    """
    for head in (tree, node(tree.get("metadata"))):
        if "openvex" in str(head.get("@context")):
            return head
    return None


def statements(tree: Node, subjects: object = None) -> Iterator[Statement]:
    """Yield a VEX statement for each product or subcomponent in the parsed OpenVEX document `tree`.

    An OpenVEX statement that names no product is about the `subjects` of the in-toto attestation around the
    document. Raise `ValueError` for an unknown status or a malformed timestamp.
    """
    default_products = [{"@id": subject.get("name"), "hashes": subject.get("digest")} for subject in nodes(subjects)]
    head = head_of(tree) or tree
    is_from_sbomfit = str(head.get("tooling")).startswith(f"{TOOL.name}-")
    for pointer, entry in located(tree.get("statements"), "/statements"):
        if entry.get("status") not in list(Impact):
            raise ValueError(f"{pointer}: the status is none of {', '.join(Impact)}")
        impact = Impact(entry["status"])
        vulnerability = entry.get("vulnerability")
        name = _name_of(vulnerability)
        aliases = texts(node(vulnerability).get("aliases"))
        time = first_time(pointer, entry.get("timestamp"), head.get("timestamp"), entry.get("last_updated"))
        note = text(entry.get("impact_statement") or entry.get("status_notes"))
        reasons = Reasons(text(entry.get("justification")), text(entry.get("action_statement")), note)
        subjects_of_entry = list(_products_of(entry, default_products))
        if is_from_sbomfit:
            subjects_of_entry = _without_repeated_parts(subjects_of_entry)
        for product, within in subjects_of_entry:
            yield Statement(name, impact, product, within, time, reasons, aliases)


def _name_of(vulnerability: object) -> str:
    """Return the name of an OpenVEX `vulnerability`, which is an object or, in early OpenVEX versions, a string."""
    fields = node(vulnerability)
    return text(vulnerability) or text(fields.get("name") or fields.get("@id")) or "unnamed"


def _products_of(entry: Node, default_products: list[Node]) -> Iterator[_Subject]:
    """Yield each product or subcomponent that the OpenVEX statement `entry` is about, with a tuple of its parents.

    A subcomponent has its product as parent, and a product has none. `default_products` are used if `entry` names no
    product.
    """
    # With no product at all, an empty one is used, so that the statement is still reported.
    for listed in as_list(entry.get("products")) or default_products or [{}]:
        product = _product(listed)
        subcomponents = as_list(node(listed).get("subcomponents") or entry.get("subcomponents"))
        if not subcomponents:
            yield product, ()
        for subcomponent in subcomponents:
            yield _product(subcomponent), (product,)


def _without_repeated_parts(subjects: list[_Subject]) -> list[_Subject]:
    """Leave out each product that is also a subcomponent.

    sbomfit repeats a subcomponent in this way for Trivy, and does not mean to clear the package in other products.
    """
    parts = {product for product, within in subjects if within}
    return [(product, within) for product, within in subjects if within or product not in parts]


def _product(value: object) -> Product:
    """Return an OpenVEX product or subcomponent as a `Product`, with its purl or id, its CPE and its hashes.

    In early versions of OpenVEX, `value` is an id string rather than an object.
    """
    fields = node(value)
    product_id = text(value) or text(fields.get("@id")) or ""
    identifiers = node(fields.get("identifiers"))
    purl = text(identifiers.get("purl"))
    if not purl and product_id.startswith("pkg:"):
        purl = product_id
    cpe = text(identifiers.get("cpe23") or identifiers.get("cpe22"))
    digests = texts(list(node(fields.get("hashes")).values()))
    if purl:
        # OpenVEX has no field for a name, so a generic purl is how it names software that has no purl.
        name = Purl(purl).full_name if purl.startswith("pkg:generic/") else None
        return Product(purl=purl, cpe=cpe, name=name, digests=digests)
    return Product(ref=product_id, cpe=cpe, digests=digests)
