"""References from one SBOM to another, whatever their form in a format."""

import re
from collections.abc import Iterator
from urllib.parse import quote, unquote

from msgspec import Struct

from sbomfit.model.component import OTHER_SBOM, Component, Role
from sbomfit.model.hashes import Hash
from sbomfit.model.sbom import Sbom
from sbomfit.model.values import is_value

BOM_LINK = "urn:cdx:"

_SERIAL = re.compile(r"urn:(?:cdx|uuid):(?:urn:uuid:)?([0-9a-f-]{36})(?:/0*(\d+))?", re.IGNORECASE)


class Address(Struct, frozen=True):
    """A document, and perhaps an element in it."""

    document: str
    """A URI; for a BOM-Link, the serial number."""
    version: str | None = None
    element: str | None = None

    @classmethod
    def parse(cls, uri: str) -> "Address":
        document, _, element = uri.strip().partition("#")
        if serial := _SERIAL.fullmatch(document):
            return cls(f"urn:uuid:{serial[1].lower()}", serial[2], unquote(element) or None)
        return cls(document, None, unquote(element) or None)

    @classmethod
    def of(cls, sbom: Sbom) -> "Address | None":
        if not sbom.uri:
            return None
        own = cls.parse(sbom.uri)
        return cls(own.document, (sbom.version or "1") if sbom.format.name == "cyclonedx" else own.version)

    def is_in(self, other: "Address | None") -> bool:
        return other is not None and self.document == other.document and self.version in (None, other.version or "1")

    def __str__(self) -> str:
        document = f"{BOM_LINK}{self.document[9:]}/{self.version}" if self.version else self.document
        return document + (f"#{quote(self.element, safe='!$&()*+,;=:@/?')}" if self.element else "")


class Reference(Struct, frozen=True):
    written: str
    address: Address
    hashes: tuple[Hash, ...]
    pointer: str
    component: Component | None = None
    """The entry that stands for what is referred to."""


def references_of(sbom: Sbom) -> Iterator[Reference]:
    """Yield the links to other SBOMs.

    A primary component's own link says where this very SBOM is published, so it is left out.
    """
    primaries = set(sbom.primaries)
    for entry in sbom.entries:
        for link in entry.links:
            is_description = link.kind == OTHER_SBOM and entry not in primaries
            if is_value(link.url) and (is_description or link.url.startswith(BOM_LINK)):
                written, address = link.url, Address.parse(link.url)
                if entry.role is Role.FOREIGN and sbom.format.family == "spdx3":
                    written, address = entry.ref or written, Address(address.document, address.version, entry.ref)
                yield Reference(written, address, link.hashes, entry.pointer, entry if is_description else None)
        if entry.role is Role.FOREIGN and not entry.links and entry.ref:
            yield Reference(entry.ref, Address.parse(entry.ref), (), entry.pointer, entry)
    yield from (Reference(link.url, Address.parse(link.url), link.hashes, "") for link in sbom.linked_sboms if link.url)
    yield from (Reference(url, Address.parse(url), (), pointer) for pointer, url in sbom.deep_links)
