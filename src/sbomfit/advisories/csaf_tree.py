"""CSAF's product tree: what each product id stands for."""

import re
from collections.abc import Iterable, Iterator

from msgspec.structs import replace

from sbomfit.advisories.statement import Product
from sbomfit.formats.syntax.tree import Node, node, nodes, text, texts
from sbomfit.model.purl import Purl

_BRANCHES = {"vendor": "vendor", "product_name": "name", "product_version": "version"}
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

_HELPER = "product_identification_helper"


class ProductTree:
    """Products are made on first use, since most of an advisory is about things that an SBOM does not list."""

    def __init__(self, tree: Node) -> None:
        self._leaves: dict[str | None, tuple[Node, tuple[Node, ...]]] = {}
        self._made: dict[str | None, list[Product]] = {}
        self._collect(tree, ())
        self._leaves |= {text(leaf.get("product_id")): (leaf, ()) for leaf in nodes(tree.get("full_product_names"))}
        relations = [*nodes(tree.get("relationships")), *nodes(tree.get("product_paths"))]
        self._relations = {text(node(e.get("full_product_name")).get("product_id")): e for e in relations}

    def _collect(self, parent: Node, path: tuple[Node, ...]) -> None:
        for branch in nodes(parent.get("branches")):
            if leaf := node(branch.get("product")):
                self._leaves[text(leaf.get("product_id"))] = leaf, (*path, branch)
            if "branches" in branch:
                self._collect(branch, (*path, branch))

    def _defined(self, own: str | None) -> list[Product]:
        if own not in self._made:
            leaf, path = self._leaves.get(own) or ({"name": own}, ())
            above = Product()
            for branch in path:
                above = _narrowed(above, str(branch.get("category")), text(branch.get("name")) or "")
            self._made[own] = _products(leaf, above)
        return self._made[own]

    def by_innermost(self, ids: Iterable[str]) -> Iterator[tuple[list[Product], list[str]]]:
        """Group ids by the first result of `nested`, apart from its conditions. This is many times as fast."""
        groups: dict[str | None, list[str]] = {}
        for own in ids:
            relation = self._relations.get(own)
            first = _first_of(relation) if relation and _HELPER not in node(relation.get("full_product_name")) else own
            groups.setdefault(own if first in self._relations else first, []).append(own)
        for first, members in groups.items():
            yield self.nested(members[0])[0] if first in self._relations else self._defined(first), members

    def nested(self, own: str) -> tuple[list[Product], tuple[Product, ...]]:
        """Return the product that an id names, once for each of its purls; and those that it is a part of."""
        found: list[list[Product]] = []
        conditions, pending = [], list[str | None]([own])
        for _ in range(_MAX_STEPS):
            if not pending:
                break
            if (relation := self._relations.get(name := pending.pop())) is None:
                found.append(self._defined(name))
                continue
            for kind, other in reversed(_steps_of(relation)):
                if kind in _PART_OF:
                    pending.append(other)
                else:  # what a product is installed on or with is not in its SBOM
                    conditions.append(f"it is {str(kind).replace('_', ' ')} {self._defined(other)[0]}")
            pending.append(_first_of(relation))
        else:
            raise ValueError(f"/product_tree/relationships: those of {own!r} form a cycle, or are nested too deeply")
        innermost = found[0]
        if own in self._relations and not innermost[0].purl:  # the relation's own helper may be the only one
            leaf = node(self._relations[own].get("full_product_name"))
            innermost = [one for one in _products(leaf, innermost[0]) if one.purl] or innermost
        if conditions:
            innermost = [replace(one, conditions=(*one.conditions, *conditions)) for one in innermost]
        return innermost, tuple([whole[0] for whole in found[1:]])


def _first_of(relation: Node) -> str | None:
    return text(relation.get("product_reference") or relation.get("beginning_product_reference"))


def _steps_of(relation: Node) -> list[tuple[str | None, str | None]]:
    """Return each category with the id that follows it. CSAF 2.0 has one step, and 2.1 a path."""
    if "subpaths" not in relation:
        return [(text(relation.get("category")), text(relation.get("relates_to_product_reference")))]
    return [(text(s.get("category")), text(s.get("next_product_reference"))) for s in nodes(relation["subpaths"])]


def _narrowed(above: Product, category: str, name: str) -> Product:
    """Return the product that a branch makes of the one above it."""
    if category == "product_version_range" or (category == "product_version" and _RANGE_WORDS.search(name)):
        return replace(above, range=_as_range(name))
    if category == "product_version" and not above.name and (build := _RPM_BUILD.fullmatch(name)):
        return replace(above, name=build["name"], version=build["version"])
    if category == "product_version" and _is_name(name):
        return replace(above, name=name)  # a package without a fix, in any version
    if category in _CONDITIONS:
        return replace(above, conditions=(*above.conditions, f"its {category.replace('_', ' ')} is {name}"))
    return replace(above, **{_BRANCHES[category]: name}) if category in _BRANCHES else above


def _as_range(text: str) -> str:
    """Return a range as `Range` reads it. Words that it cannot read stay, and are shown as the status's condition."""
    text = re.sub(r"(?i)^all(?: versions)?\b\s*", "", text.strip()) or "*"
    return f"vers:generic/{text}" if "|" in text and not text.startswith("vers:") else text  # CSAF's "vls"


def _products(leaf: Node, above: Product) -> list[Product]:
    helper = node(leaf.get(_HELPER))
    hashes = [found for file in nodes(helper.get("hashes")) for found in nodes(file.get("file_hashes"))]
    known = replace(above, name=above.name or text(leaf.get("name")), cpe=text(helper.get("cpe")) or above.cpe)
    known = replace(known, digests=texts([found.get("value") for found in hashes]))
    found = []
    for purl in texts(helper.get("purls") or helper.get("purl")):
        # Distributors call a version's branch by the whole name of the package, such as zlib-0:1.2.11-39.el9.x86_64.
        package, version = Purl(purl).release
        is_label = version or (above.version or "").lower().startswith(package.rpartition("/")[2])
        # The purl has the architecture, which is compared there.
        conditions = tuple(one for one in above.conditions if not one.startswith("its architecture"))
        found.append(replace(known, purl=purl, version=None if is_label else above.version, conditions=conditions))
    return found or [known]


def _is_name(version: str) -> bool:
    """Return whether a version's branch holds `group/artifact` or a bare name, as `log4j` is and `R12` is not."""
    return "/" in version or bool(re.fullmatch(r"[A-Za-z]{2}[\w+]*(?:[-_.][A-Za-z][\w+]*)*", version))
