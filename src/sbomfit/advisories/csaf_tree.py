"""CSAF's product tree: what each product id stands for."""

import re
from collections.abc import Iterable, Iterator

from msgspec.structs import replace

from sbomfit.advisories.statement import Product
from sbomfit.formats.syntax.tree import Node, node, nodes, text, texts
from sbomfit.model.purl import Purl

_CONDITIONS = ("patch_level", "service_pack", "language", "host_name", "specification", "platform", "architecture")
_PART_OF = ("default_component_of", "optional_component_of", "external_component_of")
_MAX_STEPS = 64
# CSAF forbids a range in a version's branch, but advisories have them.
_RANGE_WORDS = re.compile(
    r"(?i)[<>*]|^vers:|, | - |\.x$|(?:^| )(?:all|prior|before|earlier|later|through|to|and)(?: |$)"
)
_RPM_BUILD = re.compile(
    r"(?P<name>[A-Za-z][\w.+-]*)-(?P<version>(?:\d+:)?\d[\w.+~^]*-\d[\w.+~^]*?)"
    r"(?:\.(?:noarch|src|x86_64|aarch64|i[3-6]86|ppc64(?:le)?|s390x))?"
)

_ALL_VERSIONS = re.compile(r"(?i)^all(?: versions)?\b\s*")
_BARE_NAME = re.compile(r"[A-Za-z]{2}[\w+]*(?:[-_.][A-Za-z][\w+]*)*")

_HELPER = "product_identification_helper"


class ProductTree:
    """Looks up the products of a CSAF document by their ids.

    A `Product` is made on first use, since most of an advisory is about things that an SBOM does not list.
    """

    def __init__(self, tree: Node) -> None:
        self._leaves: dict[str | None, tuple[Node, tuple[Node, ...]]] = {}
        """By product id: the JSON object that defines the product, and the branches above that object."""
        self._made: dict[str | None, list[Product]] = {}
        self._relations: dict[str | None, Node] = {}
        self._collect_leaves(tree, ())
        for leaf in nodes(tree.get("full_product_names")):
            self._leaves[text(leaf.get("product_id"))] = (leaf, ())
        for relation in (*nodes(tree.get("relationships")), *nodes(tree.get("product_paths"))):
            product_id = text(node(relation.get("full_product_name")).get("product_id"))
            self._relations[product_id] = relation

    def _collect_leaves(self, parent: Node, path: tuple[Node, ...]) -> None:
        for branch in nodes(parent.get("branches")):
            leaf = node(branch.get("product"))
            if leaf:
                self._leaves[text(leaf.get("product_id"))] = (leaf, (*path, branch))
            if "branches" in branch:
                self._collect_leaves(branch, (*path, branch))

    def _leaf_products(self, product_id: str | None) -> list[Product]:
        """Return the product that the CSAF tree defines for `product_id`, once for each of its purls.

        The product takes its vendor, name and version from the branches above it. An undefined id is used as the
        product's name.
        """
        if product_id not in self._made:
            leaf, path = self._leaves.get(product_id) or ({"name": product_id}, ())
            inherited = Product()
            for branch in path:
                inherited = _narrowed(inherited, str(branch.get("category")), text(branch.get("name")) or "")
            self._made[product_id] = _products(leaf, inherited)
        return self._made[product_id]

    def by_innermost(self, ids: Iterable[str]) -> Iterator[tuple[list[Product], list[str]]]:
        """Group CSAF product `ids` by the package that they are about, and yield each package with its ids.

        For example, "zlib in RHEL 8" and "zlib in RHEL 9" form one group. The package is given as one `Product` for
        each of its purls. This is much faster than calling `nested` for each id, but leaves out restrictions such as
        "installed on X".
        """
        groups: dict[str | None, list[str]] = {}
        for product_id in ids:
            key: str | None = product_id
            relation = self._relations.get(product_id)
            # A relationship with no purl, CPE or hash of its own is grouped under the package that it is about.
            if relation and _HELPER not in node(relation.get("full_product_name")):
                first_id = _first_of(relation)
                if first_id not in self._relations:
                    key = first_id
            groups.setdefault(key, []).append(product_id)
        for key, members in groups.items():
            if key in self._relations:
                innermost, _ = self.nested(members[0])
            else:
                innermost = self._leaf_products(key)
            yield innermost, members

    def nested(self, product_id: str) -> tuple[list[Product], tuple[Product, ...]]:
        """Return the product that `product_id` names, once for each of its purls, and the products that contain it.

        For "zlib as a component of RHEL 9", that is `([zlib], (RHEL 9,))`. Raise `ValueError` if the CSAF
        relationships form a cycle or are nested too deeply.
        """
        levels, conditions = self._follow_relations(product_id)
        innermost = levels[0]
        if product_id in self._relations and not innermost[0].purl:  # the relation itself may have the only purl
            leaf = node(self._relations[product_id].get("full_product_name"))
            with_purl = [product for product in _products(leaf, innermost[0]) if product.purl]
            innermost = with_purl or innermost
        if conditions:
            innermost = [replace(product, conditions=(*product.conditions, *conditions)) for product in innermost]
        return innermost, tuple([parents[0] for parents in levels[1:]])

    def _follow_relations(self, product_id: str) -> tuple[list[list[Product]], list[str]]:
        """Follow the CSAF relationships of `product_id`, and return its nested products and its restrictions.

        A "component of" relationship adds a level of products; the innermost level is first. Any other relationship
        adds a restriction in words, such as "it is installed on X". Raise `ValueError` for a cycle or too deep a
        nesting.
        """
        levels: list[list[Product]] = []
        conditions: list[str] = []
        pending: list[str | None] = [product_id]
        for _ in range(_MAX_STEPS):
            if not pending:
                return levels, conditions
            current_id = pending.pop()
            relation = self._relations.get(current_id)
            if relation is None:
                levels.append(self._leaf_products(current_id))
                continue
            for category, other_id in reversed(_steps_of(relation)):
                if category in _PART_OF:
                    pending.append(other_id)
                else:  # what a product is installed on or with is not in its SBOM
                    other = self._leaf_products(other_id)[0]
                    conditions.append(f"it is {str(category).replace('_', ' ')} {other}")
            pending.append(_first_of(relation))
        raise ValueError(
            f"/product_tree/relationships: the relationships of {product_id!r} form a cycle, or are nested too deeply"
        )


def _first_of(relation: Node) -> str | None:
    """Return the id of the product that a relationship (CSAF 2.0) or product path (2.1) begins with."""
    return text(relation.get("product_reference") or relation.get("beginning_product_reference"))


def _steps_of(relation: Node) -> list[tuple[str | None, str | None]]:
    """Return the steps of a CSAF relationship, each as a category such as `installed_on` and the other product's id.

    A CSAF 2.0 relationship has one step, and a CSAF 2.1 product path may have several.
    """
    if "subpaths" not in relation:
        return [(text(relation.get("category")), text(relation.get("relates_to_product_reference")))]
    steps = nodes(relation["subpaths"])
    return [(text(step.get("category")), text(step.get("next_product_reference"))) for step in steps]


def _narrowed(inherited: Product, category: str, name: str) -> Product:
    """Return a copy of `inherited`, the product that the parent CSAF branches describe, with one more branch applied.

    The branch's `category` decides whether its `name` is a vendor, product name, version, range, or a restriction such
    as a patch level. Other categories change nothing.
    """
    if category == "product_version_range":
        return replace(inherited, range=_as_range(name))
    if category == "product_version":
        return _with_version(inherited, name)
    if category in _CONDITIONS:
        condition = f"its {category.replace('_', ' ')} is {name}"
        return replace(inherited, conditions=(*inherited.conditions, condition))
    if category == "vendor":
        return replace(inherited, vendor=name)
    if category == "product_name":
        return replace(inherited, name=name)
    return inherited


def _with_version(inherited: Product, name: str) -> Product:
    """Return a copy of `inherited` with the `name` of a CSAF `product_version` branch applied.

    `inherited` is the product that the parent branches describe. The branch's name should be a version, but publishers
    also put version ranges, rpm file names and package names there, so these are recognized too.
    """
    if _RANGE_WORDS.search(name):
        return replace(inherited, range=_as_range(name))
    if not inherited.name:
        build = _RPM_BUILD.fullmatch(name)
        if build:
            return replace(inherited, name=build["name"], version=build["version"])
    if _is_name(name):
        return replace(inherited, name=name)  # a package without a fix, in any version
    return replace(inherited, version=name)


def _as_range(written: str) -> str:
    """Return a CSAF version range in the syntax that `Range.parse` reads; "all versions" becomes `*`.

    Other free text is kept, and the report later shows it as "if its version is ...".
    """
    constraints = _ALL_VERSIONS.sub("", written.strip()) or "*"
    if "|" in constraints and not constraints.startswith("vers:"):
        return f"vers:generic/{constraints}"  # CSAF's "vls" is a vers range without the prefix
    return constraints


def _products(leaf: Node, inherited: Product) -> list[Product]:
    """Return copies of `inherited` with the CPE, hashes and purl of `leaf`, a CSAF product definition, added.

    `inherited` is the product that the branches above the leaf describe. A leaf with several purls gives one product
    for each.
    """
    helper = node(leaf.get(_HELPER))
    name = inherited.name or text(leaf.get("name"))
    cpe = text(helper.get("cpe")) or inherited.cpe
    product = replace(inherited, name=name, cpe=cpe, digests=_digests(helper))
    purls = texts(helper.get("purls") or helper.get("purl"))
    if not purls:
        return [product]
    return [_with_purl(product, purl) for purl in purls]


def _digests(helper: Node) -> tuple[str, ...]:
    values = []
    for file in nodes(helper.get("hashes")):
        values += [file_hash.get("value") for file_hash in nodes(file.get("file_hashes"))]
    return texts(values)


def _with_purl(product: Product, purl: str) -> Product:
    """Return `product` with `purl` set, and without the details from CSAF branch names that the purl replaces.

    The architecture is dropped. So is the version, if the purl has one or the "version" is really the package's full
    name.
    """
    package, purl_version = Purl(purl).release
    package_name = package.rpartition("/")[2]
    version = product.version
    # Distributors call a version's branch by the whole name of the package, such as zlib-0:1.2.11-39.el9.x86_64.
    if purl_version or (version or "").lower().startswith(package_name):
        version = None
    conditions = tuple(condition for condition in product.conditions if not condition.startswith("its architecture"))
    return replace(product, purl=purl, version=version, conditions=conditions)


def _is_name(version: str) -> bool:
    """Return whether a CSAF `product_version` branch holds a package name, such as `log4j`, and not a version
    (`R12`).
    """
    return "/" in version or bool(_BARE_NAME.fullmatch(version))
