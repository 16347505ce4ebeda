"""Matching the product that a VEX statement names to the components of an SBOM."""

import re
from collections.abc import Callable, Iterator, Sequence
from enum import Enum, StrEnum, auto

from msgspec import Struct
from msgspec.structs import replace

from sbomfit.advisories.statement import Product
from sbomfit.identity import identifiers
from sbomfit.identity.ranges import Range
from sbomfit.identity.registry import ecosystem_for
from sbomfit.identity.versions import with_epoch
from sbomfit.model.component import Component, Role
from sbomfit.model.cpe import attributes, covers, has_wildcard
from sbomfit.model.habits.subpaths import package_purl
from sbomfit.model.identifiers import Identifier, Scheme
from sbomfit.model.outline import full_name, title, version_of
from sbomfit.model.packages import source_of
from sbomfit.model.purl import Purl
from sbomfit.model.references import BOM_LINK, Address
from sbomfit.model.sbom import Sbom

_IMAGE_DIGEST = re.compile(r"sha256:([0-9a-f]{64})")
_IMAGE_TYPES = ("oci", "docker")

Candidates = dict[Component, identifiers.Conditions]
"""The components that may match a VEX product, each with the assumptions needed, such as "it is from Acme"."""


class _Key(StrEnum):
    """The identifiers, such as name, hash or purl, by which `Products` indexes an SBOM's components."""

    REF = auto()
    NAME = auto()
    HASH = auto()
    CPE = auto()
    HAS_CPE = auto()
    PURL = auto()
    PURL_WITH_SUBPATH = auto()
    SOURCE_PACKAGE = auto()
    IMAGE = auto()


class _Version(Enum):
    """Whether a component's version is among the versions that a VEX statement is about."""

    MATCHES = auto()
    DIFFERS = auto()


class Match(Struct, frozen=True):
    """A component of the SBOM that a VEX statement may apply to, with whatever remains uncertain about the match."""

    component: Component
    versions: str | None = None
    """The statement's version range. It is set only if the SBOM does not show whether the component is in it."""
    is_by_name: bool = False
    condition: str | None = None
    """An assumption that the match needs and the SBOM cannot confirm, such as "it is installed on Windows"."""


class Products:
    """An index of one SBOM's components, for finding those that match the product named in a VEX statement."""

    def __init__(self, sbom: Sbom) -> None:
        self.sbom = sbom
        self._matches: dict[Product, list[Match]] = {}
        self._listed: dict[Product, bool] = {}
        self._by_key: dict[tuple[_Key, str | None], list[Component]] = {}
        for entry in sbom.entries:
            # Elements of other SBOMs and upstream projects are not part of the product.
            if entry.role not in (Role.FOREIGN, Role.RELATIVE):
                for key in dict.fromkeys(_keys(entry)):
                    self._by_key.setdefault(key, []).append(entry)

    def matches(self, product: Product) -> list[Match]:
        """Return the components that match a VEX statement's `product`, unless their version rules that out."""
        if product not in self._matches:  # advisories name the same products again and again
            self._matches[product] = list(self._match(product))
        return self._matches[product]

    def _match(self, product: Product) -> Iterator[Match]:
        """Yield the components that match a VEX statement's `product`.

        Hashes are tried first, then identifiers such as the purl, and then the name; the first method that finds
        anything is used. Unless a hash matches, a component whose version is known to differ is left out.
        """
        same_hash = self._by_hash(product)
        if same_hash:
            for entry in dict.fromkeys(same_hash):
                yield Match(entry, condition=_joined(product.conditions))
            return
        identified = self._identified(product)
        candidates = identified or self._named(product)
        if not candidates:
            yield from self._possible_images(product)
        for entry, conditions in candidates.items():
            comparison = _compare_version(product, _as_named_by(product, entry))
            if comparison is _Version.DIFFERS:
                continue
            versions = comparison if isinstance(comparison, str) else None
            condition = _joined([*conditions, *identifiers.by_hashes(product.digests, entry), *product.conditions])
            yield Match(entry, versions, is_by_name=not identified, condition=condition)

    def _possible_images(self, product: Product) -> Iterator[Match]:
        """Yield the container images without a purl that have the name in the purl of `product`.

        Generators often name an image by its reference alone, such as `registry.example.com/shop:1.0`.
        """
        purl = Purl(product.purl)
        if purl.type not in _IMAGE_TYPES:
            return
        for entry in self._look_up(_Key.IMAGE, purl.name.lower()):
            has_other_digest = _digests(product) and _IMAGE_DIGEST.search(entry.version or "")
            if not entry.purl and not has_other_digest:
                yield Match(entry, is_by_name=True, condition=f"the image is {product.purl}")

    def before(self, product: Product) -> list[Match]:
        """Return the components that are an earlier version of `product`, and so probably lack the fix that it has."""
        version = _version_in(product)
        if not version:
            return []
        earlier = Range.before(version)
        condition = f"it lacks the fix that came with {version} (an earlier version probably does)"
        listed = self._by_purl(product.purl) if product.purl else self._named(product)
        return [Match(entry, condition=condition) for entry in listed if earlier.includes(_as_named_by(product, entry))]

    def lists(self, product: Product) -> bool:
        """Return whether the SBOM lists a VEX statement's `product` in any version."""
        if product not in self._listed:
            is_listed = self._by_hash(product) or self._identified(product) or self._named(product)
            self._listed[product] = bool(is_listed or list(self._possible_images(product)))
        return self._listed[product]

    def _look_up(self, kind: _Key, key: str | None) -> list[Component]:
        if not key:
            return []
        return self._by_key.get((kind, key), [])

    def _by_hash(self, product: Product) -> list[Component]:
        entries = []
        for digest in _digests(product):
            entries += self._look_up(_Key.HASH, digest)
        return entries

    def _identified(self, product: Product) -> Candidates:
        """Return the components that the product names by BOM-Link, purl, CPE or id, tried in that order."""
        if product.ref and product.ref.startswith(BOM_LINK):
            return _unconditional(self._by_bom_link(product.ref))
        candidates = self._by_purl(product.purl) or self._by_cpe(product.cpe)
        return candidates or _unconditional(self._look_up(_Key.REF, product.ref))

    def _by_bom_link(self, link: str) -> Sequence[Component]:
        """Return the components that a CycloneDX BOM-Link points to, or none if the link is to another SBOM.

        A link to the whole SBOM means its primary components.
        """
        address = Address.parse(link)
        if not address.is_in(Address.of(self.sbom)):
            return []
        if not address.element:
            return self.sbom.primaries
        as_written = link.partition("#")[2]  # people paste an id without percent-encoding it
        return self._look_up(_Key.REF, address.element) or self._look_up(_Key.REF, as_written)

    def _by_purl(self, text: str | None) -> Candidates:
        """Return the components that may be the package with the purl `text`, in any version.

        The purl of a source package also matches the binary packages that were built from it.
        """
        if not text:
            return {}
        purl = Purl(text)
        package = purl.package
        entries = self._look_up(_Key.PURL, package) + self._look_up(_Key.PURL_WITH_SUBPATH, f"{package}#{purl.subpath}")
        built_from_it = self._look_up(_Key.SOURCE_PACKAGE, package)
        if built_from_it and identifiers.is_source(purl):
            entries += built_from_it
        return _candidates(entries, lambda entry: identifiers.by_purl(purl, Purl(entry.purl)))

    def _by_cpe(self, cpe: str | None) -> Candidates:
        if not cpe:
            return {}
        key = _cpe_key(cpe)
        entries = self._look_up(_Key.HAS_CPE, "*") if key == "*" else self._look_up(_Key.CPE, key)
        return _candidates(entries, lambda entry: identifiers.by_cpe(cpe, entry))

    def _named(self, product: Product) -> Candidates:
        entries = self._look_up(_Key.NAME, (product.name or "").lower())
        return _candidates(entries, lambda entry: _by_name(product, entry))


def _candidates(entries: list[Component], compare: Callable[[Component], identifiers.Conditions | None]) -> Candidates:
    """Return the components in `entries` that may match a VEX product, each with the assumptions that the match
    needs.

    `compare` returns those assumptions for one component, such as "its group is org.acme", or `None` if the
    component cannot match.
    """
    candidates = {}
    for entry in entries:
        conditions = compare(entry)
        if conditions is not None:
            candidates[entry] = conditions
    return candidates


def _unconditional(entries: Sequence[Component]) -> Candidates:
    return {entry: [] for entry in entries}


def _by_name(product: Product, entry: Component) -> identifiers.Conditions | None:
    """Return what must be assumed for the component `entry` to be the VEX `product` of the same name.

    An example is "it is from Acme". Return `None` if they cannot be the same: their groups differ, or both have a
    purl, in which case the purls decide. Different CPEs do not rule out a match, because CPEs are often guessed.
    """
    if entry.purl and product.purl:
        return None
    conditions = []
    if product.group:
        group = _group_of(entry)
        if not group:
            conditions.append(f"its group is {product.group}")
        elif group != product.group:
            return None
    if product.vendor and _has_other_maker(entry, product.vendor):
        conditions.append(f"it is from {product.vendor}")
    return conditions


def _has_other_maker(entry: Component, vendor: str) -> bool:
    """Return whether the component names creators, a supplier or a publisher, and none of them is the vendor."""
    parties = (*entry.creators, entry.supplier, entry.publisher)
    makers = [party.name for party in parties if party and party.name]
    if not makers:
        return False
    return not any(_is_same_maker(vendor, maker) for maker in makers)


def _group_of(entry: Component) -> str | None:
    if entry.group:
        return entry.group
    purl = Purl(entry.purl)
    return purl.namespace if ecosystem_for(purl.type).namespace_is_group else None


def _is_same_maker(one: str, other: str) -> bool:
    """Return whether two company names agree: one begins with the other, as "The Acme Corp." does with "ACME"."""
    one = _normalized_maker(one)
    other = _normalized_maker(other)
    return one.startswith(other) or other.startswith(one)


def _normalized_maker(name: str) -> str:
    return re.sub(r"\W+", "", name.lower()).removeprefix("the")


def _as_named_by(product: Product, entry: Component) -> Component:
    """Return `entry`, or a copy with the version of its source package if `product` is that source package.

    The two versions differ after a rebuild, such as Debian's `+b1`.
    """
    source = source_of(entry)
    if not source or not source.version or not identifiers.is_source(Purl(product.purl)):
        return entry
    purl = Purl(entry.purl).with_version(source.version)
    return replace(entry, version=source.version, identifiers=(Identifier(Scheme.PURL, purl),))


def _image_name(reference: str) -> str:
    """Return an image's name without its registry, tag and digest: `shop` for `example.com/acme/shop:1.0`."""
    last_part = reference.partition("@")[0].rpartition("/")[2]
    return last_part.partition(":")[0].lower()


def _compare_version(product: Product, entry: Component) -> _Version | str:
    """Return `MATCHES` if the VEX `product` covers the version of the component `entry`, and `DIFFERS` if it does not.

    If that cannot be decided, return the product's version or range as text, for the report to show. The version in the
    product's CPE is considered only if the product has no range and no version in its purl.
    """
    cpe = attributes(product.cpe or "")
    is_by_cpe = "version" in cpe and not (product.range or Purl(product.purl).version)
    if not is_by_cpe:
        return _compare_with_range(product, entry, may_be_release_line=False)
    for listed_cpe in identifiers.cpes_of(entry):
        # One of the component's CPEs agrees with every attribute of the product's CPE, including the version.
        if cpe.items() <= attributes(listed_cpe).items():
            return _Version.MATCHES
    if has_wildcard(cpe["version"]):
        return _compare_with_wildcard(cpe["version"], entry)
    return _compare_with_range(product, entry, may_be_release_line=True)


def _compare_with_wildcard(pattern: str, entry: Component) -> _Version | str:
    version = version_of(entry)
    if not version:
        return pattern
    return _Version.MATCHES if covers(pattern, version) else _Version.DIFFERS


def _compare_with_range(product: Product, entry: Component, may_be_release_line: bool) -> _Version | str:
    """Return `MATCHES` if the version of the component `entry` is in the VEX `product`'s range, or else `DIFFERS`.

    A product without a version matches every version. If the comparison is undecided, return the range as text. With
    `may_be_release_line`, a version such as "9" may mean all of 9.x, so a component at 9.2 is undecided.
    """
    try:
        wanted = _range_of(product)
    except ValueError:
        return product.range or _Version.MATCHES  # a range in words is left to the reader
    if wanted is None or wanted.text == Purl(entry.purl).version:
        return _Version.MATCHES
    is_included = wanted.includes(entry)
    if is_included:
        return _Version.MATCHES
    if is_included is None:
        return wanted.text
    # In a CPE, distributors name a release line by its major version alone.
    if may_be_release_line and wanted.text.isdigit() and _is_in_release_line(entry, wanted.text):
        return wanted.text
    return _Version.DIFFERS


def _range_of(product: Product) -> Range | None:
    """Return the product's versions, or `None` if it names none. Raise `ValueError` if its range cannot be read."""
    if product.range:
        return Range.parse(product.range)
    version = _version_in(product)
    if not version:
        return None
    return Range.only(version)


def _is_in_release_line(entry: Component, line: str) -> bool:
    version = version_of(entry) or ""
    return version.startswith(f"{line}.")


def _version_in(product: Product) -> str | None:
    """Return the single version that a VEX product names in its version field, purl or CPE, or `None`."""
    purl = Purl(product.purl)
    of_cpe = attributes(product.cpe or "").get("version")
    if of_cpe == "-":
        of_cpe = None
    version = product.version or purl.version or of_cpe
    return with_epoch(version, purl) if version else None


def _joined(conditions: Sequence[str]) -> str | None:
    return " and ".join(conditions) or None


def line_of_fix(product: Product, entry: Component) -> str | None:
    """Return the version in the CPE of `product` if it names only the release line of the component `entry`.

    An example is 2.13 for a component at 2.13.8. "Fixed in 2.13" does not show that 2.13.8 has the fix. Return
    `None` in all other cases.
    """
    if product.version or product.purl:
        return None
    line = attributes(product.cpe or "").get("version")
    if line and _is_in_release_line(entry, line):
        return line
    return None


def _keys(entry: Component) -> Iterator[tuple[_Key, str | None]]:
    """Yield each key by which a VEX statement may name the component `entry`: id, names, hashes, CPEs and purl.

    A binary package is also indexed under its source package, which the purl's `upstream` qualifier names.
    """
    purl = Purl(entry.purl)
    package, purl_version = purl.release
    yield _Key.REF, entry.ref
    advisory_names = ecosystem_for(purl.type).names_in_advisories(purl)
    for name in (entry.name or "", full_name(entry), title(entry), *advisory_names):
        yield _Key.NAME, name.lower()
    for checksum in entry.deployable_hashes:
        yield _Key.HASH, checksum.value.lower()
    for digest in _IMAGE_DIGEST.findall(f"{entry.version} {purl_version}"):
        yield _Key.HASH, digest
    for cpe in identifiers.cpes_of(entry):
        yield _Key.CPE, _cpe_key(cpe)
        yield _Key.HAS_CPE, "*"
    if purl.subpath:
        yield _Key.PURL_WITH_SUBPATH, f"{package}#{purl.subpath}"
    if entry.purl and not package_purl(entry).subpath:
        yield _Key.PURL, package
        source = source_of(entry)
        if source:
            yield _Key.SOURCE_PACKAGE, f"{package.rpartition('/')[0]}/{source.name.lower()}"
    if entry.purpose == "container":
        yield _Key.IMAGE, _image_name(entry.name or "")


def _digests(product: Product) -> list[str]:
    return [*map(str.lower, product.digests), *_IMAGE_DIGEST.findall(Purl(product.purl).version or "")]


def _cpe_key(cpe: str) -> str:
    """Return `vendor:product`, or `*` if either is missing from the CPE or has a wildcard."""
    stated = attributes(cpe)
    key = f"{stated.get('vendor', '*')}:{stated.get('product', '*')}"
    return "*" if has_wildcard(key) else key
