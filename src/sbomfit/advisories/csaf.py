"""Reading VEX statements from CSAF 2.0 and 2.1 documents."""

import re
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from functools import cached_property
from itertools import product as combinations

from msgspec.structs import replace

from sbomfit.advisories.csaf_tree import ProductTree
from sbomfit.advisories.statement import Impact, Product, Reasons, Sieve, Statement, first_text, first_time
from sbomfit.formats.syntax.tree import Node, node, nodes, text, texts
from sbomfit.model.purl import Purl

VERSIONS = ("2.0", "2.1")

_IMPACTS = {
    **dict.fromkeys(("known_affected", "first_affected", "last_affected"), Impact.AFFECTED),
    **dict.fromkeys(("fixed", "first_fixed"), Impact.FIXED),
    "known_not_affected": Impact.NOT_AFFECTED,
    **dict.fromkeys(("under_investigation", "unknown"), Impact.UNDER_INVESTIGATION),
}
_BOUND_STATUSES = ("first_affected", "last_affected", "first_fixed")
_PURL_VERSION = re.compile(r"(?<!/)@[^/?#]*")
_UNCERTAIN_SPAN = "the versions between those that are named are affected too"

_Groups = dict[str | None, tuple[str, ...]]
"""The product ids in each product group, by the group's id."""
_Placed = tuple[Product, tuple[Product, ...]]
"""A product, and the products that it is a part of."""
_Bounds = dict[str, list[str]]
"""The versions of one product that are listed under each of `_BOUND_STATUSES`."""


def is_csaf(tree: Node) -> bool:
    """Return whether a JSON object is a CSAF document."""
    return "csaf_version" in node(tree.get("document"))


def statements(tree: Node, sieve: Sieve | None = None) -> Iterator[Statement]:
    """Yield a VEX statement for each product of each vulnerability in the parsed CSAF document `tree`.

    `sieve` may filter out statements about products that the SBOM does not list. Raise `ValueError` for an unknown
    CSAF version, a malformed timestamp, or a cycle in the product tree.
    """
    document = node(tree["document"])
    version = text(document.get("csaf_version"))
    if version not in VERSIONS:
        raise ValueError(f"CSAF {version} is not known to this release, which reads {' and '.join(VERSIONS)}")
    product_tree = node(tree.get("product_tree"))
    products = ProductTree(product_tree)
    groups: _Groups = {}
    for group in nodes(product_tree.get("product_groups")):
        groups[text(group.get("group_id"))] = texts(group.get("product_ids"))
    time = first_time("/document/tracking", node(document.get("tracking")).get("current_release_date"))
    for vulnerability in nodes(tree.get("vulnerabilities")):
        yield from _statements_on(vulnerability, products, groups, time, sieve)


def _statements_on(
    vulnerability: Node, products: ProductTree, groups: _Groups, time: datetime | None, sieve: Sieve | None
) -> Iterator[Statement]:
    """Yield the VEX statements of one CSAF `vulnerability`.

    First comes a statement for each product under each status, unless `sieve` filters the product out. Then come
    "affected" statements for the version ranges between the first affected version and the last affected or first
    fixed version.
    """
    name, aliases = _names_of(vulnerability)
    explanations = _Explanations(vulnerability, groups)
    statuses = _with_recommended_fixes(node(vulnerability.get("product_status")))
    for status, impact in _IMPACTS.items():
        product_ids: Sequence[str] = texts(statuses.get(status))
        if sieve and not aliases:  # with aliases, keep every statement: it links the vulnerability's names
            product_ids = _not_skipped(product_ids, products, sieve)
        for product_id in product_ids:
            innermost, within = products.nested(product_id)
            # A package fixed within a product, such as a distribution, is probably affected in earlier versions.
            implies_earlier = impact is Impact.FIXED and bool(within)
            reasons = explanations.reasons_for(product_id, impact)
            for product in innermost:
                yield Statement(name, impact, product, within, time, reasons, aliases, implies_earlier)
    for (product, within), bounds in _bounds_by_product(statuses, products).items():
        for span in _affected_spans(product, bounds):
            yield Statement(name, Impact.AFFECTED, span, within, time, Reasons(), aliases)


def _names_of(vulnerability: Node) -> tuple[str, tuple[str, ...]]:
    """Return a vulnerability's name and aliases. The ids of bug trackers are not aliases."""
    ids = texts([entry.get("text") for entry in nodes(vulnerability.get("ids"))])
    name = first_text(vulnerability.get("cve"), *ids, vulnerability.get("title")) or "unnamed"
    aliases = tuple(alias for alias in ids if alias.startswith(("CVE-", "GHSA-")))
    return name, aliases


def _not_skipped(product_ids: Sequence[str], products: ProductTree, sieve: Sieve) -> list[str]:
    """Return the `product_ids` that `sieve` keeps. The sieve counts the others, which the SBOM does not list."""
    kept_ids = []
    for innermost, ids in products.by_innermost(product_ids):
        if not sieve.skips(innermost, len(ids)):
            kept_ids += ids
    return kept_ids


class _Explanations:
    """The flags, remediations and statements of impact of one vulnerability. They are indexed on first use."""

    def __init__(self, vulnerability: Node, groups: _Groups) -> None:
        self._vulnerability = vulnerability
        self._groups = groups

    def reasons_for(self, product_id: str, impact: Impact) -> Reasons:
        action = self._actions.get(product_id) if impact is Impact.AFFECTED else None
        return Reasons(self._justifications.get(product_id), action, self._notes.get(product_id))

    @cached_property
    def _justifications(self) -> dict[str, str | None]:
        return self._by_product(nodes(self._vulnerability.get("flags")), "label")

    @cached_property
    def _actions(self) -> dict[str, str | None]:
        return self._by_product(nodes(self._vulnerability.get("remediations")), "details")

    @cached_property
    def _notes(self) -> dict[str, str | None]:
        threats = [threat for threat in nodes(self._vulnerability.get("threats")) if threat.get("category") == "impact"]
        return self._by_product(threats, "details")

    def _by_product(self, items: Iterable[Node], key: str) -> dict[str, str | None]:
        """Return the text under `key` for each product that one of `items` names, directly or in a product group."""
        text_of: dict[str, str | None] = {}
        for item in items:
            product_ids = list(texts(item.get("product_ids")))
            for group_id in texts(item.get("group_ids")):
                product_ids += self._groups.get(group_id, ())
            text_of |= dict.fromkeys(product_ids, text(item.get(key)))
        return text_of


def _with_recommended_fixes(statuses: Node) -> Node:
    """Return a CSAF `product_status` object in which `recommended` products with no other status count as `fixed`.

    This is needed because SUSE lists its fixed versions only as recommended.
    """
    if "recommended" not in statuses:
        return statuses
    with_status: set[str] = set()
    for status in _IMPACTS:
        with_status.update(texts(statuses.get(status)))
    fixes = [product_id for product_id in texts(statuses["recommended"]) if product_id not in with_status]
    return statuses | {"fixed": [*texts(statuses.get("fixed")), *fixes]}


def _bounds_by_product(statuses: Node, products: ProductTree) -> dict[_Placed, _Bounds]:
    """Return the first affected, last affected and first fixed versions of each product that has any."""
    bounds_of: dict[_Placed, _Bounds] = {}
    for status in _BOUND_STATUSES:
        for product_id in texts(statuses.get(status)):
            innermost, within = products.nested(product_id)
            for product in innermost:
                version = product.version or Purl(product.purl).version
                if version:
                    bounds = bounds_of.setdefault((_in_any_version(product), within), {})
                    bounds.setdefault(status, []).append(version)
    return bounds_of


def _in_any_version(product: Product) -> Product:
    """Return `product` without its version, CPE and hashes, so that all versions of one product compare equal."""
    product = replace(product, cpe=None, digests=(), version=None)
    if not product.purl:
        return product
    purl = _PURL_VERSION.sub("", product.purl)
    return replace(product, purl=purl, name=None if purl else product.name)


def _affected_spans(product: Product, bounds: _Bounds) -> Iterator[Product]:
    """Yield a copy of `product` for each version range that lies between its first and last affected versions.

    CSAF names only the ends of such a range, given here as `bounds`. Without a last affected version, the first
    fixed version is the upper end. Unless there is exactly one version at each end, the ranges are marked as
    uncertain.
    """
    first_versions = bounds.get("first_affected", [])
    end_versions = bounds.get("last_affected", [])
    if first_versions and not end_versions:
        end_versions = bounds.get("first_fixed", [])
    if not first_versions and not end_versions:
        return
    conditions = product.conditions
    if len(first_versions) != 1 or len(end_versions) != 1:
        # With one end only, or with several release lines, it is not known how far the vulnerability reaches.
        conditions += (_UNCERTAIN_SPAN,)
    lower_limits = [f">{version}" for version in first_versions]
    upper_limits = [f"<{version}" for version in end_versions]
    for limits in combinations(*filter(None, (lower_limits, upper_limits))):
        yield replace(product, range=", ".join(limits), conditions=conditions)
