"""Statements in CSAF 2.0."""

from collections.abc import Iterator

from msgspec.structs import replace

from sbomfit.advisories.statement import Impact, Product, Statement, first_time
from sbomfit.formats.tree import Node, node, nodes, text, texts
from sbomfit.model.purl import Purl

_IMPACTS = {
    **dict.fromkeys(("known_affected", "first_affected", "last_affected"), Impact.AFFECTED),
    **dict.fromkeys(("fixed", "first_fixed"), Impact.FIXED),
    "known_not_affected": Impact.NOT_AFFECTED,
    "under_investigation": Impact.UNDER_INVESTIGATION,
}
_BRANCHES = {"product_name": "name", "product_version": "version", "product_version_range": "range"}
# What a product is installed on or with is not in its SBOM.
_PART_OF = ("default_component_of", "optional_component_of", "external_component_of")
_MAX_NESTING = 16


def statements(tree: Node) -> Iterator[Statement]:
    catalogue = _Catalogue(node(tree.get("product_tree")))
    time = first_time("/document/tracking", node(node(tree["document"]).get("tracking")).get("current_release_date"))
    for entry in nodes(tree.get("vulnerabilities")):
        name = text(entry.get("cve") or node(entry.get("ids")).get("text") or entry.get("title")) or "unnamed"
        labels = {
            own: text(flag.get("label")) for flag in nodes(entry.get("flags")) for own in texts(flag.get("product_ids"))
        }
        for key, impact in _IMPACTS.items():
            for own in texts(node(entry.get("product_status")).get(key)):
                product, *within = catalogue.nested(own)
                yield Statement(name, impact, product, tuple(within), time, labels.get(own))


class _Catalogue:
    def __init__(self, tree: Node) -> None:
        self.products = dict(_in_branches(tree, Product()))
        for leaf in nodes(tree.get("full_product_names")):
            self.products[text(leaf.get("product_id"))] = _product(leaf, Product())
        self.relations = {
            text(node(entry.get("full_product_name")).get("product_id")): entry
            for entry in nodes(tree.get("relationships"))
        }

    def nested(self, own: str) -> list[Product]:
        """The product that an id names, and then those that it is a part of. Either end of a relation may be one."""
        found: list[Product] = []
        pending: list[str | None] = [own]
        for _ in range(4 * _MAX_NESTING):
            if not pending:
                return found
            if relation := self.relations.get(name := pending.pop()):
                if relation.get("category") in _PART_OF:
                    pending.append(text(relation.get("relates_to_product_reference")))
                pending.append(text(relation.get("product_reference")))
            else:
                found.append(self.products.get(name) or Product(name=name))
        raise ValueError(f"/product_tree/relationships: those of {own!r} form a cycle, or are nested too deeply")


def _in_branches(parent: Node, above: Product) -> Iterator[tuple[str | None, Product]]:
    for branch in nodes(parent.get("branches")):
        key = _BRANCHES.get(str(branch.get("category")))
        here = replace(above, **{key: text(branch.get("name"))}) if key else above
        if leaf := node(branch.get("product")):
            yield text(leaf.get("product_id")), _product(leaf, here)
        yield from _in_branches(branch, here)


def _product(leaf: Node, above: Product) -> Product:
    helper = node(leaf.get("product_identification_helper"))
    purl, name = text(helper.get("purl")), above.name or text(leaf.get("name"))
    hashes = [found for file in nodes(helper.get("hashes")) for found in nodes(file.get("file_hashes"))]
    digests = texts([found.get("value") for found in hashes])
    # Distributors call a version's branch by the whole name of the package, such as zlib-0:1.2.11-39.el9.x86_64.
    package, version = Purl(purl).release
    is_label = version or (purl and (above.version or "").lower().startswith(package.rpartition("/")[2]))
    return Product(None, purl, text(helper.get("cpe")), name, digests, None if is_label else above.version, above.range)
