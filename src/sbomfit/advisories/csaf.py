"""Statements in CSAF 2.0 and 2.1."""

import re
from collections.abc import Iterator
from itertools import product as combinations

from msgspec.structs import replace

from sbomfit.advisories.statement import Impact, Product, Statement, first_time
from sbomfit.formats.tree import Node, node, nodes, text, texts
from sbomfit.model.purl import Purl

VERSIONS = ("2.0", "2.1")

_IMPACTS = {
    **dict.fromkeys(("known_affected", "first_affected", "last_affected"), Impact.AFFECTED),
    **dict.fromkeys(("fixed", "first_fixed"), Impact.FIXED),
    "known_not_affected": Impact.NOT_AFFECTED,
    **dict.fromkeys(("under_investigation", "unknown"), Impact.UNDER_INVESTIGATION),
}
_BOUNDS = {"first_affected": ">", "last_affected": "<=", "first_fixed": "<"}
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

Relation = tuple[str | None, list[tuple[str | None, str | None]], Node]
"""The id that it begins with; each category with the next id; and its own `full_product_name`."""


def statements(tree: Node) -> Iterator[Statement]:
    document, product_tree = node(tree["document"]), node(tree.get("product_tree"))
    if (version := text(document.get("csaf_version"))) not in VERSIONS:
        raise ValueError(f"CSAF {version} is not known to this release, which reads {' and '.join(VERSIONS)}")
    catalogue = _Catalogue(product_tree)
    groups = {text(g.get("group_id")): texts(g.get("product_ids")) for g in nodes(product_tree.get("product_groups"))}
    time = first_time("/document/tracking", node(document.get("tracking")).get("current_release_date"))
    for entry in nodes(tree.get("vulnerabilities")):
        others = texts([found.get("text") for found in nodes(entry.get("ids"))])
        name = text(entry.get("cve")) or next(iter(others), None) or text(entry.get("title")) or "unnamed"
        aliases = tuple(other for other in others if other.startswith(("CVE-", "GHSA-")))  # not trackers' numbers
        labels = {
            own: text(flag.get("label"))
            for flag in nodes(entry.get("flags"))
            for members in (texts(flag.get("product_ids")), *(groups.get(g, ()) for g in texts(flag.get("group_ids"))))
            for own in members
        }
        status = _with_recommended_fixes(node(entry.get("product_status")))
        for key, impact in _IMPACTS.items():
            for own in texts(status.get(key)):
                innermost, within = catalogue.nested(own)
                is_fix = impact is Impact.FIXED and bool(within)
                yield from (
                    Statement(name, impact, one, within, time, labels.get(own), aliases, is_fix) for one in innermost
                )
        for span, within in _affected_spans(status, catalogue):
            yield Statement(name, Impact.AFFECTED, span, within, time, None, aliases)


def _with_recommended_fixes(status: Node) -> Node:
    """A recommended version has the fix, unless it has another status too. SUSE names its fixes only this way."""
    if "recommended" not in status:
        return status
    settled = {own for key in _IMPACTS for own in texts(status.get(key))}
    fixes = [own for own in texts(status["recommended"]) if own not in settled]
    return status | {"fixed": [*texts(status.get("fixed")), *fixes]}


def _affected_spans(status: Node, catalogue: "_Catalogue") -> Iterator[tuple[Product, tuple[Product, ...]]]:
    """Yield the versions between each product's first and last affected ones, which CSAF does not list."""
    bounds: dict[tuple[Product, tuple[Product, ...]], dict[str, list[str]]] = {}
    for key, sign in _BOUNDS.items():
        for innermost, within in map(catalogue.nested, texts(status.get(key))):
            for one in innermost:
                if version := one.version or Purl(one.purl).version:
                    purl = one.purl and re.sub(r"(?<!/)@[^/?#]*", "", one.purl)
                    line = replace(one, purl=purl, cpe=None, digests=(), version=None, name=None if purl else one.name)
                    bounds.setdefault((line, within), {}).setdefault(sign, []).append(version)
    for (line, within), found in bounds.items():
        lower = [f">{version}" for version in found.get(">", ())]
        upper = [f"<{version}" for version in found.get("<=", found.get("<", []) if lower else [])]
        # With one end only, or with several lines of versions, it is open how far the vulnerability reaches.
        doubt = () if len(lower) == len(upper) == 1 else ("the versions between those that are named are affected too",)
        for ends in combinations(lower or [""], upper or [""]) if lower or upper else ():
            yield replace(line, range=", ".join(filter(None, ends)), conditions=line.conditions + doubt), within


class _Catalogue:
    def __init__(self, tree: Node) -> None:
        self.products = dict(_in_branches(tree, Product()))
        for leaf in nodes(tree.get("full_product_names")):
            self.products[text(leaf.get("product_id"))] = _products(leaf, Product())
        self.relations: dict[str | None, Relation] = {}
        for entry in nodes(tree.get("relationships")):
            self._relate(entry, "product_reference", [entry], "relates_to_product_reference")
        for entry in nodes(tree.get("product_paths")):
            self._relate(
                entry, "beginning_product_reference", list(nodes(entry.get("subpaths"))), "next_product_reference"
            )

    def _relate(self, entry: Node, first: str, steps: list[Node], following: str) -> None:
        leaf, path = (
            node(entry.get("full_product_name")),
            [(text(s.get("category")), text(s.get(following))) for s in steps],
        )
        self.relations[text(leaf.get("product_id"))] = text(entry.get(first)), path, leaf

    def nested(self, own: str) -> tuple[list[Product], tuple[Product, ...]]:
        """Return the product that an id names, once for each of its purls; and those that it is a part of."""
        found: list[list[Product]] = []
        conditions, pending = [], list[str | None]([own])
        for _ in range(_MAX_STEPS):
            if not pending:
                break
            if not (relation := self.relations.get(name := pending.pop())):
                found.append(self.products.get(name) or [Product(name=name)])
                continue
            # What a product is installed on or with is not in its SBOM.
            conditions += [
                f"it is {kind} {self._name(other)}".replace("_", " ", 1)
                for kind, other in relation[1]
                if kind not in _PART_OF
            ]
            pending += [*(other for kind, other in reversed(relation[1]) if kind in _PART_OF), relation[0]]
        else:
            raise ValueError(f"/product_tree/relationships: those of {own!r} form a cycle, or are nested too deeply")
        innermost = found[0]
        if own in self.relations and not innermost[0].purl:  # the relation's own helper may be the only one
            innermost = [one for one in _products(self.relations[own][2], innermost[0]) if one.purl] or innermost
        return [replace(one, conditions=(*one.conditions, *conditions)) for one in innermost], tuple(
            w[0] for w in found[1:]
        )

    def _name(self, own: str | None) -> str:
        return str(self.products[own][0] if own in self.products else own)


def _in_branches(parent: Node, above: Product) -> Iterator[tuple[str | None, list[Product]]]:
    for branch in nodes(parent.get("branches")):
        here = _narrowed(above, str(branch.get("category")), text(branch.get("name")) or "")
        if leaf := node(branch.get("product")):
            yield text(leaf.get("product_id")), _products(leaf, here)
        yield from _in_branches(branch, here)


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
    helper = node(leaf.get("product_identification_helper"))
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
