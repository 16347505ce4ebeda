"""Statements in CSAF 2.0 and 2.1."""

import re
from collections.abc import Iterator, Sequence
from itertools import product as combinations

from msgspec.structs import replace

from sbomfit.advisories.csaf_tree import ProductTree
from sbomfit.advisories.statement import Impact, Product, Sieve, Statement, first_time
from sbomfit.formats.syntax.tree import Node, node, nodes, text, texts
from sbomfit.model.purl import Purl

VERSIONS = ("2.0", "2.1")

_IMPACTS = {
    **dict.fromkeys(("known_affected", "first_affected", "last_affected"), Impact.AFFECTED),
    **dict.fromkeys(("fixed", "first_fixed"), Impact.FIXED),
    "known_not_affected": Impact.NOT_AFFECTED,
    **dict.fromkeys(("under_investigation", "unknown"), Impact.UNDER_INVESTIGATION),
}
_BOUNDS = {"first_affected": ">", "last_affected": "<=", "first_fixed": "<"}


def statements(tree: Node, sieve: Sieve | None = None) -> Iterator[Statement]:
    document, product_tree = node(tree["document"]), node(tree.get("product_tree"))
    if (version := text(document.get("csaf_version"))) not in VERSIONS:
        raise ValueError(f"CSAF {version} is not known to this release, which reads {' and '.join(VERSIONS)}")
    products = ProductTree(product_tree)
    groups = {text(g.get("group_id")): texts(g.get("product_ids")) for g in nodes(product_tree.get("product_groups"))}
    time = first_time("/document/tracking", node(document.get("tracking")).get("current_release_date"))
    for entry in nodes(tree.get("vulnerabilities")):
        others = texts([found.get("text") for found in nodes(entry.get("ids"))])
        name = text(entry.get("cve")) or next(iter(others), None) or text(entry.get("title")) or "unnamed"
        aliases = tuple(other for other in others if other.startswith(("CVE-", "GHSA-")))  # not trackers' numbers
        labels, status = _flags(entry, groups), _with_recommended_fixes(node(entry.get("product_status")))
        for key, impact in _IMPACTS.items():
            ids: Sequence[str] = texts(status.get(key))
            if ids and sieve and not aliases:  # aliases count in any case
                alike = products.by_innermost(ids)
                ids = [own for about, same in alike if not sieve.skips(about, len(same)) for own in same]
            for own in ids:
                innermost, within = products.nested(own)
                is_fix = impact is Impact.FIXED and bool(within)
                for one in innermost:
                    yield Statement(name, impact, one, within, time, labels.get(own), aliases, is_fix)
        for span, within in _affected_spans(status, products):
            yield Statement(name, Impact.AFFECTED, span, within, time, None, aliases)


def _flags(vulnerability: Node, groups: dict[str | None, tuple[str, ...]]) -> dict[str, str | None]:
    """Return the justification of each product id that has one."""
    labels: dict[str, str | None] = {}
    for flag in nodes(vulnerability.get("flags")):
        for members in (texts(flag.get("product_ids")), *(groups.get(g, ()) for g in texts(flag.get("group_ids")))):
            labels |= dict.fromkeys(members, text(flag.get("label")))
    return labels


def _with_recommended_fixes(status: Node) -> Node:
    """Return the statuses with the recommended versions as fixed, unless they have another.

    SUSE names its fixes only so.
    """
    if "recommended" not in status:
        return status
    settled = {own for key in _IMPACTS for own in texts(status.get(key))}
    fixes = [own for own in texts(status["recommended"]) if own not in settled]
    return status | {"fixed": [*texts(status.get("fixed")), *fixes]}


def _affected_spans(status: Node, products: ProductTree) -> Iterator[tuple[Product, tuple[Product, ...]]]:
    """Yield the versions between each product's first and last affected ones, which CSAF does not list."""
    bounds: dict[tuple[Product, tuple[Product, ...]], dict[str, list[str]]] = {}
    for key, sign in _BOUNDS.items():
        for innermost, within in map(products.nested, texts(status.get(key))):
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
