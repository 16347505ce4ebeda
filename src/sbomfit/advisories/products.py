"""Which components of an SBOM a statement's product stands for."""

import re
from collections.abc import Iterator, Sequence
from typing import Literal

from msgspec import Struct

from sbomfit.advisories.statement import Product, Statement
from sbomfit.identity import identifiers
from sbomfit.identity.ranges import Range
from sbomfit.identity.registry import ecosystem_for
from sbomfit.identity.versions import with_epoch
from sbomfit.model.component import Component, Role
from sbomfit.model.cpe import attributes, covers, has_wildcard
from sbomfit.model.outline import full_name, title, version_of
from sbomfit.model.purl import Purl
from sbomfit.model.references import BOM_LINK, Address
from sbomfit.model.sbom import Sbom

_IMAGE_DIGEST = re.compile(r"sha256:([0-9a-f]{64})")

Candidates = dict[Component, identifiers.Conditions]


class Match(Struct, frozen=True):
    component: Component
    versions: str | None = None
    """Those that are meant, if it cannot be told whether it is one of them."""
    is_by_name: bool = False
    condition: str | None = None
    """What else has to be true, and cannot be told from the SBOM."""


class Products:
    def __init__(self, sbom: Sbom) -> None:
        self.sbom = sbom
        self._matches: dict[Product, list[Match]] = {}
        self._listed: dict[Product, bool] = {}
        self._by_key: dict[tuple[str, str | None], list[Component]] = {}
        for entry in sbom.entries:
            if entry.role not in (Role.FOREIGN, Role.RELATIVE):
                for key in dict.fromkeys(_keys(entry)):
                    self._by_key.setdefault(key, []).append(entry)

    def matches(self, product: Product) -> list[Match]:
        if product not in self._matches:  # advisories name the same products again and again
            self._matches[product] = list(self._match(product))
        return self._matches[product]

    def _match(self, product: Product) -> Iterator[Match]:
        if same := [entry for digest in _digests(product) for entry in self._look_up("hash", digest)]:
            yield from (Match(entry, condition=_joined(product.conditions)) for entry in dict.fromkeys(same))
            return
        identified = self._identified(product)
        for entry, conditions in (identified or self._named(product)).items():
            if (versions := _versions_in_doubt(product, entry)) is not False:
                conditions = [*conditions, *identifiers.by_hashes(product.digests, entry), *product.conditions]
                yield Match(entry, versions, not identified, _joined(conditions))

    def before(self, product: Product) -> list[Match]:
        """Return the components that are an earlier version of this package."""
        if not (version := _version_in(product)):
            return []
        earlier = Range.before(version)
        condition = f"it lacks the fix that came with {version}, which is probable"
        listed = self._packages(product.purl) if product.purl else self._named(product)
        return [Match(entry, condition=condition) for entry in listed if earlier.includes(entry)]

    def lists(self, product: Product) -> bool:
        """Return whether the SBOM has it in any version."""
        if product not in self._listed:
            has_hash = any(self._look_up("hash", digest) for digest in _digests(product))
            self._listed[product] = bool(has_hash or self._identified(product) or self._named(product))
        return self._listed[product]

    def _look_up(self, kind: str, key: str | None) -> list[Component]:
        return self._by_key.get((kind, key), []) if key else []

    def _identified(self, product: Product) -> Candidates:
        if product.ref and product.ref.startswith(BOM_LINK):
            if not (address := Address.parse(product.ref)).is_in(Address.of(self.sbom)):
                return {}
            if not address.element:
                return {entry: [] for entry in self.sbom.primaries}
            # People paste an id without encoding it again.
            linked = self._look_up("ref", address.element) or self._look_up("ref", product.ref.partition("#")[2])
            return {entry: [] for entry in linked}
        found = (self._packages(product.purl) if product.purl else {}) or self._by_cpe(product.cpe)
        return found or {entry: [] for entry in self._look_up("ref", product.ref)}

    def _packages(self, text: str) -> Candidates:
        package = (purl := Purl(text)).package
        found = self._look_up("purl", package) + self._look_up("part", f"{package}#{purl.subpath}")
        if (built := self._look_up("source", package)) and identifiers.is_source(purl):
            found += built
        return {e: conditions for e in found if (conditions := identifiers.by_purl(purl, Purl(e.purl))) is not None}

    def _by_cpe(self, cpe: str | None) -> Candidates:
        if not cpe:
            return {}
        listed = self._look_up("cpe", _cpe_key(cpe)) if _cpe_key(cpe) != "*" else self._look_up("has", "cpe")
        return {e: conditions for e in listed if (conditions := identifiers.by_cpe(cpe, e)) is not None}

    def _named(self, product: Product) -> Candidates:
        named = self._look_up("name", (product.name or "").lower())
        return {e: conditions for e in named if (conditions := _by_name(product, e)) is not None}


def _by_name(product: Product, entry: Component) -> identifiers.Conditions | None:
    """Return the conditions of a match by name, or `None` if purls or groups contradict it.

    CPEs do not: they are often guessed.
    """
    group = _group_of(entry)
    if (entry.purl and product.purl) or (product.group and group and product.group != group):
        return None
    conditions = [f"its group is {product.group}"] if product.group and not group else []
    makers = [party.name for party in (*entry.creators, entry.supplier, entry.publisher) if party and party.name]
    if product.vendor and makers and not any(_is_same_maker(product.vendor, maker) for maker in makers):
        conditions.append(f"it is from {product.vendor}")
    return conditions


def _group_of(entry: Component) -> str | None:
    if entry.group:
        return entry.group
    purl = Purl(entry.purl)
    return purl.namespace if ecosystem_for(purl.type).namespace_is_group else None


def _is_same_maker(one: str, other: str) -> bool:
    shorter, longer = sorted((re.sub(r"\W+", "", name.lower()).removeprefix("the") for name in (one, other)), key=len)
    return longer.startswith(shorter)


def _versions_in_doubt(product: Product, entry: Component) -> str | Literal[False] | None:
    """Return `None` if it has a version that is meant, `False` if it has not, and else the versions that are."""
    stated = attributes(product.cpe or "")
    is_by_cpe = "version" in stated and not (product.range or Purl(product.purl).version)
    if is_by_cpe and any(stated.items() <= attributes(own).items() for own in identifiers.cpes_of(entry)):
        return None
    if is_by_cpe and has_wildcard(stated["version"]):
        return (None if covers(stated["version"], own) else False) if (own := version_of(entry)) else stated["version"]
    version = _version_in(product)
    try:
        wanted = Range.parse(product.range) if product.range else Range.only(version) if version else None
    except ValueError:
        return product.range
    if wanted is None or wanted.text == Purl(entry.purl).version or (is_included := wanted.includes(entry)):
        return None
    # Distributors name a product line by its major version alone.
    is_line = is_by_cpe and wanted.text.isdigit() and (version_of(entry) or "").startswith(f"{wanted.text}.")
    return wanted.text if is_included is None or is_line else False


def _version_in(product: Product) -> str | None:
    purl = Purl(product.purl)
    of_cpe = attributes(product.cpe or "").get("version")
    if of_cpe == "-":
        of_cpe = None
    version = product.version or purl.version or of_cpe
    return with_epoch(version, purl) if version else None


def _joined(conditions: Sequence[str]) -> str | None:
    return " and ".join(conditions) or None


def line_of_fix(product: Product, entry: Component) -> str | None:
    """Return the CPE's version if that is only the component's line of releases, as 2.13 is of 2.13.8."""
    line = None if product.version or product.purl else attributes(product.cpe or "").get("version")
    return line if line and (version_of(entry) or "").startswith(f"{line}.") else None


def is_in_own_distribution(statement: Statement) -> bool:
    """Return whether it is about a distributor's package, such as `pkg:rpm/redhat/...`, in its own product."""
    purl, whole = Purl(statement.product.purl), statement.within[-1]
    if not ecosystem_for(purl.type).namespace_is_distributor:
        return False
    distributor = purl.namespace.lower().partition("/")[0]
    names = re.sub(r"\s", "", f"{whole.name} {whole.cpe}".lower())
    return bool(distributor) and not whole.purl and distributor in names


def _keys(entry: Component) -> Iterator[tuple[str, str | None]]:
    yield "ref", entry.ref
    yield from (("name", name.lower()) for name in (entry.name or "", full_name(entry), title(entry)))
    yield from (("hash", found.value.lower()) for found in entry.deployable_hashes)
    for cpe in identifiers.cpes_of(entry):
        yield from (("cpe", _cpe_key(cpe)), ("has", "cpe"))
    package, version = (purl := Purl(entry.purl)).release
    yield from (("hash", digest) for digest in _IMAGE_DIGEST.findall(f"{entry.version} {version}"))
    for name in ecosystem_for(purl.type).names_in_advisories(purl):
        yield "name", name.lower()
    if purl.subpath:
        yield "part", f"{package}#{purl.subpath}"
    elif entry.purl:
        yield "purl", package
        if upstream := purl.qualifiers.get("upstream"):  # `zlib`, `zlib@1.2` or `zlib-1.2-3.src.rpm`
            name = re.sub(r"@.*|-[^-]+-[^-]+\.src\.rpm$", "", upstream.lower())
            yield "source", f"{package.rpartition('/')[0]}/{name}"


def _digests(product: Product) -> list[str]:
    return [*map(str.lower, product.digests), *_IMAGE_DIGEST.findall(Purl(product.purl).version or "")]


def _cpe_key(cpe: str) -> str:
    """Return vendor and product, or `*` if the CPE does not settle them."""
    key = "{vendor}:{product}".format_map({"vendor": "*", "product": "*"} | attributes(cpe))
    return "*" if has_wildcard(key) else key
