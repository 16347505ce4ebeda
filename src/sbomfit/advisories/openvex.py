"""Statements in OpenVEX."""

from collections.abc import Iterator

from sbomfit.advisories.statement import Impact, Product, Statement, first_time
from sbomfit.formats.syntax.tree import Node, as_list, located, node, nodes, text, texts


def head_of(tree: Node) -> Node | None:
    """Return the document's own fields, which some publishers put under `metadata`; `None` if this is no OpenVEX."""
    return next((head for head in (tree, node(tree.get("metadata"))) if "openvex" in str(head.get("@context"))), None)


def statements(tree: Node, subjects: object = None) -> Iterator[Statement]:
    """Yield the statements. One that names no product takes the `subjects` of the attestation around it."""
    inherited = [{"@id": subject.get("name"), "hashes": subject.get("digest")} for subject in nodes(subjects)]
    issued = (head_of(tree) or tree).get("timestamp")
    for pointer, entry in located(tree.get("statements"), "/statements"):
        about = entry.get("vulnerability")
        name = text(about) or text(node(about).get("name") or node(about).get("@id")) or "unnamed"
        if entry.get("status") not in list(Impact):
            raise ValueError(f"{pointer}: the status is none of {', '.join(Impact)}")
        time = first_time(pointer, entry.get("timestamp"), issued, entry.get("last_updated"))
        detail = text(entry.get("justification") or entry.get("impact_statement") or entry.get("action_statement"))
        for whole in as_list(entry.get("products")) or inherited or [{}]:
            parts = as_list(node(whole).get("subcomponents") or entry.get("subcomponents"))
            within = (_product(whole),) if parts else ()
            for part in parts or [whole]:
                yield Statement(
                    name,
                    Impact(entry["status"]),
                    _product(part),
                    within,
                    time,
                    detail,
                    texts(node(about).get("aliases")),
                )


def _product(value: object) -> Product:
    """Return a product or subcomponent. In early versions of OpenVEX it is only an id."""
    own, identifiers = text(value) or text(node(value).get("@id")) or "", node(node(value).get("identifiers"))
    purl = text(identifiers.get("purl")) or (own if own.startswith("pkg:") else None)
    cpe = text(identifiers.get("cpe23") or identifiers.get("cpe22"))
    return Product(None if purl else own, purl, cpe, digests=texts([*node(node(value).get("hashes")).values()]))
