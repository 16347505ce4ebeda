"""Which components of an SBOM a statement's product stands for."""

import re
from collections.abc import Iterator

from msgspec import Struct

from sbomfit.advisories.statement import Product, Statement
from sbomfit.evidence.versions import Range
from sbomfit.model.component import Component, Role
from sbomfit.model.identifiers import Scheme
from sbomfit.model.outline import full_name, title
from sbomfit.model.purl import Purl
from sbomfit.model.references import BOM_LINK, Address
from sbomfit.model.sbom import Sbom

_SOURCE_ARCHITECTURES = ("src", "source")
# These say where a package was had from. They do not tell two of the same version apart.
_INCIDENTAL = {"distro", "repository_id", "repository_url", "tag"}
_IMAGE_DIGEST = re.compile(r"sha256:([0-9a-f]{64})")


class Match(Struct, frozen=True):
    component: Component
    versions: str | None = None
    """Those that are meant, if it cannot be told whether it is one of them."""
    is_by_name: bool = False


class Products:
    def __init__(self, sbom: Sbom) -> None:
        self.sbom = sbom
        self._by_key: dict[tuple[str, str | None], list[Component]] = {}
        for entry in sbom.entries:
            if entry.role not in (Role.FOREIGN, Role.RELATIVE):
                for key in dict.fromkeys(_keys(entry)):
                    self._by_key.setdefault(key, []).append(entry)

    def matches(self, product: Product) -> list[Match]:
        if same := [entry for digest in _digests(product) for entry in self._look_up("hash", digest)]:
            return [Match(entry) for entry in dict.fromkeys(same)]
        identified = self._identified(product)
        candidates = identified or self._named(product)
        try:
            wanted = wanted_versions(product)
        except ValueError:
            return [Match(entry, product.range, not identified) for entry in candidates]
        found = []
        for entry in candidates:
            if wanted is None or (is_included := _includes(wanted, entry)):
                found.append(Match(entry, None, not identified))
            elif is_included is None:
                found.append(Match(entry, wanted.text, not identified))
        return found

    def lists(self, product: Product) -> bool:
        """In any version."""
        return bool(self._identified(product) or self._named(product))

    def _look_up(self, kind: str, key: str | None) -> list[Component]:
        return self._by_key.get((kind, key), []) if key else []

    def _identified(self, product: Product) -> list[Component]:
        if product.ref and product.ref.startswith(BOM_LINK):
            if not (address := Address.parse(product.ref)).is_in(Address.of(self.sbom)):
                return []
            return self._look_up("ref", address.element) if address.element else list(self.sbom.primaries)
        packages = self._packages(product.purl) if product.purl else []
        return (
            packages or self._look_up("cpe", product.cpe and _cpe(product.cpe)[0]) or self._look_up("ref", product.ref)
        )

    def _packages(self, purl: str) -> list[Component]:
        """A source package stands for all that was built from it."""
        (package, version), wanted = Purl(purl).release, Purl(purl).qualifiers
        found = self._look_up("purl", package)
        if wanted.get("arch") in _SOURCE_ARCHITECTURES:
            found = list(dict.fromkeys(found + self._look_up("source", package)))
            del wanted["arch"]
        if version:
            wanted = {key: value for key, value in wanted.items() if key not in _INCIDENTAL}
        return [e for e in found if all(wanted.get(k, v) == v for k, v in Purl(e.purl).qualifiers.items())]

    def _named(self, product: Product) -> list[Component]:
        """A name does not overrule a purl that says it is something else. CPEs are too often guessed for that."""
        named = self._look_up("name", (product.name or "").lower())
        return [entry for entry in named if not (entry.purl and product.purl)]


def wanted_versions(product: Product) -> Range | None:
    """Raises `ValueError`."""
    if product.range:
        return Range.parse(product.range)
    one = product.version or Purl(product.purl).version or _cpe(product.cpe or "")[1]
    return Range.only(one) if one else None


def is_in_own_distribution(statement: Statement) -> bool:
    """It is about a package of, say, `pkg:rpm/redhat` in something that Red Hat calls by its own name."""
    purl, whole = Purl(statement.product.purl), statement.within[-1]
    distributor = purl.namespace.lower().partition("/")[0]
    names = re.sub(r"\s", "", f"{whole.name} {whole.cpe}".lower())
    return purl.type in ("apk", "deb", "rpm") and bool(distributor) and not whole.purl and distributor in names


def _includes(wanted: Range, entry: Component) -> bool | None:
    return wanted.text == Purl(entry.purl).version or wanted.includes(entry)


def _keys(entry: Component) -> Iterator[tuple[str, str | None]]:
    yield "ref", entry.ref
    yield from (("name", name.lower()) for name in (entry.name or "", full_name(entry), title(entry)))
    yield from (("hash", found.value.lower()) for found in entry.deployable_hashes)
    yield from (("cpe", _cpe(found.value)[0]) for found in entry.identifiers if found.scheme is Scheme.CPE)
    package, version = (purl := Purl(entry.purl)).release
    yield from (("hash", digest) for digest in _IMAGE_DIGEST.findall(f"{entry.version} {version}"))
    if entry.purl and purl.subpath is None:
        yield "purl", package
        if upstream := purl.qualifiers.get("upstream"):  # `zlib`, `zlib@1.2` or `zlib-1.2-3.src.rpm`
            name = re.sub(r"@.*|-[^-]+-[^-]+\.src\.rpm$", "", upstream.lower())
            yield "source", f"{package.rpartition('/')[0]}/{name}"


def _digests(product: Product) -> list[str]:
    return [*map(str.lower, product.digests), *_IMAGE_DIGEST.findall(Purl(product.purl).version or "")]


def _cpe(value: str) -> tuple[str, str | None]:
    """Part, vendor and product; and the version."""
    fields = [*re.split(r"(?<!\\):", re.sub(r"^cpe:(?:2\.3:|/)", "", value.lower())), "", "", ""]
    return ":".join(fields[:3]), None if fields[3] in ("", "*", "-") else fields[3].replace("\\", "")
