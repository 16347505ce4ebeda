"""Statements in CSAF 2.0."""

from collections.abc import Iterator

from msgspec.structs import replace

from sbomfit.evidence.vex.statement import Impact, Product, Statement, first_time
from sbomfit.formats.tree import Node, node, nodes, text, texts

_IMPACTS = {
    **dict.fromkeys(("known_affected", "first_affected", "last_affected"), Impact.AFFECTED),
    **dict.fromkeys(("fixed", "first_fixed"), Impact.FIXED),
    "known_not_affected": Impact.NOT_AFFECTED,
    "under_investigation": Impact.UNDER_INVESTIGATION,
}
_BRANCHES = {"product_name": "name", "product_version": "version", "product_version_range": "range"}


def statements(tree: Node) -> Iterator[Statement]:
    catalogue = node(tree.get("product_tree"))
    products = dict(_in_branches(catalogue, Product()))
    products |= {text(e.get("product_id")): _product(e, Product()) for e in nodes(catalogue.get("full_product_names"))}
    relations = {
        text(node(e.get("full_product_name")).get("product_id")): e for e in nodes(catalogue.get("relationships"))
    }
    time = first_time(node(node(tree["document"]).get("tracking")).get("current_release_date"))
    for entry in nodes(tree.get("vulnerabilities")):
        name = text(entry.get("cve") or node(entry.get("ids")).get("text") or entry.get("title")) or "unnamed"
        labels = {
            own: text(flag.get("label")) for flag in nodes(entry.get("flags")) for own in texts(flag.get("product_ids"))
        }
        for key, impact in _IMPACTS.items():
            for own in texts(node(entry.get("product_status")).get(key)):
                relation = relations.get(own, {})
                part, whole = (text(relation.get(k)) for k in ("product_reference", "relates_to_product_reference"))
                # What a product is installed on is not in its SBOM.
                within = products.get(whole) if "component_of" in str(relation.get("category")) else None
                product = products.get(part or own) or Product(name=own)
                yield Statement(name, impact, product, within, time, labels.get(own))


def _in_branches(parent: Node, above: Product) -> Iterator[tuple[str | None, Product]]:
    for branch in nodes(parent.get("branches")):
        key = _BRANCHES.get(str(branch.get("category")))
        here = replace(above, **{key: text(branch.get("name"))}) if key else above
        if leaf := node(branch.get("product")):
            yield text(leaf.get("product_id")), _product(leaf, here)
        yield from _in_branches(branch, here)


def _product(leaf: Node, above: Product) -> Product:
    helper = node(leaf.get("product_identification_helper"))
    digests = texts(
        [found.get("value") for file in nodes(helper.get("hashes")) for found in nodes(file.get("file_hashes"))]
    )
    identifiers = {"purl": text(helper.get("purl")), "cpe": text(helper.get("cpe"))}
    return replace(above, name=above.name or text(leaf.get("name")), digests=digests, **identifiers)
