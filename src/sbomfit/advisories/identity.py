"""Whether a statement's purl, CPE or name is that of a component: certainly, perhaps, or not.

Each function returns `None` if it is not, and otherwise the conditions under which it is.
"""

import re

from sbomfit.advisories.statement import Product
from sbomfit.model.component import Component
from sbomfit.model.cpe import attributes
from sbomfit.model.purl import Purl

Conditions = list[str]

_CASE_SENSITIVE = ("maven", "npm", "cargo", "gem", "rpm")
_SOURCE_ARCHITECTURES = ("src", "source")
# These say where a package was had from. They do not tell two of the same version apart.
_INCIDENTAL = {"distro", "repository_id", "repository_url", "tag"}
_MAVEN_DEFAULTS = {"classifier": "none", "type": "jar"}
_TELLING = ("arch", "os", "platform", "classifier", "type")


def is_source(purl: Purl) -> bool:
    """A source package stands for all that was built from it."""
    return purl.qualifiers.get("arch") in _SOURCE_ARCHITECTURES


def by_purl(stated: Purl, own: Purl) -> Conditions | None:
    ignored = {"epoch", *(_INCIDENTAL if stated.version else ()), *(["arch"] if is_source(stated) else ())}
    wanted, given = {key: value for key, value in stated.qualifiers.items() if key not in ignored}, own.qualifiers
    if any(given.get(key, value) != value for key, value in wanted.items()):
        return None
    if stated.type == "maven":
        wanted, given = _MAVEN_DEFAULTS | wanted, _MAVEN_DEFAULTS | given
    conditions = [f"its {key} is {wanted[key]}" for key in _TELLING if key in wanted and given.get(key) != wanted[key]]
    if stated.type in _CASE_SENSITIVE and stated.package == own.package and stated.full_name != own.full_name:
        conditions.append(f"it is {stated.full_name}")
    if stated.subpath and stated.subpath != own.subpath:
        conditions.append(f"its part {stated.subpath} is used")
    return conditions


def by_cpe(stated: str, own: str) -> Conditions | None:
    """The version is compared apart, since the component has one of its own."""
    given = attributes(own)
    wanted = {key: value for key, value in attributes(stated).items() if key != "version"}
    if any(given.get(key, value) != value for key, value in wanted.items()):
        return None
    return [f"its {key} is {value}" for key, value in wanted.items() if key not in given and value != "-"]


def by_name(product: Product, entry: Component) -> Conditions | None:
    """A name does not overrule a purl that says it is something else. CPEs are too often guessed for that."""
    group = entry.group or (Purl(entry.purl).namespace if Purl(entry.purl).type in ("maven", "npm") else None)
    if (entry.purl and product.purl) or (product.group and group and product.group != group):
        return None
    conditions = [f"its group is {product.group}"] if product.group and not group else []
    makers = [party.name for party in (*entry.creators, entry.supplier, entry.publisher) if party and party.name]
    if product.vendor and makers and not any(_is_same_maker(product.vendor, maker) for maker in makers):
        conditions.append(f"it is from {product.vendor}")
    return conditions


def _is_same_maker(one: str, other: str) -> bool:
    shorter, longer = sorted((re.sub(r"\W+", "", name.lower()).removeprefix("the") for name in (one, other)), key=len)
    return longer.startswith(shorter)
