"""Statements in which a Linux distributor speaks of a package in one of its own products.

An image's SBOM seldom lists the distribution under the name or CPE that the distributor uses for it.
"""

import re

from sbomfit.advisories.statement import Statement
from sbomfit.identity.distributions import release_of
from sbomfit.identity.registry import ecosystem_for
from sbomfit.model.component import Component
from sbomfit.model.cpe import attributes
from sbomfit.model.purl import Purl

_NUMBER = re.compile("[0-9]+")


def is_in_own_distribution(statement: Statement) -> bool:
    """Return whether a statement is about a distributor's package in that distributor's own product.

    An example is `pkg:rpm/redhat/zlib` in "Red Hat Enterprise Linux 9".
    """
    purl = Purl(statement.product.purl)
    outermost = statement.within[-1]
    # A parent with a purl can be matched exactly, and only some purl types name a distributor.
    if outermost.purl or not ecosystem_for(purl.type).namespace_is_distributor:
        return False
    distributor = purl.namespace.lower().partition("/")[0]
    names = re.sub(r"\s", "", f"{outermost.name} {outermost.cpe}".lower())
    return bool(distributor) and distributor in names


def may_be_in_same_release(statement: Statement, component: Component) -> bool:
    """Return false only if `component` is known to be from another major release than the statement's package."""
    listed = _major_release(Purl(component.purl))
    stated = _major_release(Purl(statement.product.purl))
    if not stated:
        distribution = statement.within[-1]
        stated = _first_number(attributes(distribution.cpe or "").get("version") or distribution.version)
    return not listed or not stated or listed == stated


def _major_release(purl: Purl) -> str | None:
    """Return the major release of the distribution that a package is from, by its qualifier or else by its build."""
    return _first_number(release_of(purl)) or ecosystem_for(purl.type).release_in_version(purl.version or "")


def _first_number(text: str | None) -> str | None:
    number = _NUMBER.search(text or "")
    return number[0] if number else None
