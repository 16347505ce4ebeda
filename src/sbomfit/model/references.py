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

# A BOM-Link or a serial number. The groups are the UUID and the version of the document.
_SERIAL = re.compile(r"urn:(?:cdx|uuid):(?:urn:uuid:)?([0-9a-f-]{36})(?:/0*(\d+))?", re.IGNORECASE)


class Address(Struct, frozen=True):
    """The target of a link to another SBOM: that document, and optionally its version and an element in it."""

    document: str
    """A URI; for a BOM-Link, the serial number."""
    version: str | None = None
    element: str | None = None

    @classmethod
    def parse(cls, uri: str) -> "Address":
        """Return what a URI or a BOM-Link points to. Any text is accepted."""
        document, _, fragment = uri.strip().partition("#")
        element = unquote(fragment) or None
        serial = _SERIAL.fullmatch(document)
        if not serial:
            return cls(document, None, element)
        uuid, version = serial.groups()
        return cls(f"urn:uuid:{uuid.lower()}", version, element)

    @classmethod
    def of(cls, sbom: Sbom) -> "Address | None":
        """Return the address by which other SBOMs refer to `sbom`, or `None` if `sbom` has no URI."""
        if not sbom.uri:
            return None
        address = cls.parse(sbom.uri)
        if sbom.format.name == "cyclonedx":
            return cls(address.document, sbom.version or "1")
        return cls(address.document, address.version)

    def is_in(self, other: "Address | None") -> bool:
        """Return whether this address points into the document at `other`. Without a version, it fits every version."""
        if other is None or self.document != other.document:
            return False
        return self.version is None or self.version == (other.version or "1")

    def __str__(self) -> str:
        text = self.document
        if self.version:
            uuid = self.document[len("urn:uuid:") :]
            text = f"{BOM_LINK}{uuid}/{self.version}"
        if self.element:
            text += "#" + quote(self.element, safe="!$&()*+,;=:@/?")
        return text


class Reference(Struct, frozen=True):
    """One place where an SBOM refers to another SBOM, or to an element of it."""

    written: str
    """The URL or id as it stands in the document."""
    address: Address
    hashes: tuple[Hash, ...]
    pointer: str
    component: Component | None = None
    """The component that the other SBOM describes, or `None` if the reference is not about one component."""


def references_of(sbom: Sbom) -> Iterator[Reference]:
    """Yield each reference from `sbom` to another SBOM: those on components first, then those on the document.

    On a component, a reference is a link of type `bom`, any BOM-Link, or an id that belongs to another document.
    """
    primaries = set(sbom.primaries)
    for entry in sbom.entries:
        for link in entry.links:
            if link.kind != OTHER_SBOM and BOM_LINK not in (link.url or ""):
                continue
            # A primary component's link to an SBOM only says where this SBOM is published.
            describes_entry = link.kind == OTHER_SBOM and entry not in primaries
            if is_value(link.url) and (describes_entry or link.url.startswith(BOM_LINK)):
                written, address = _target_of(link.url, entry, sbom)
                yield Reference(written, address, link.hashes, entry.pointer, entry if describes_entry else None)
        # An element of another document may have no link. Its id is then the only pointer to that document.
        if entry.role is Role.FOREIGN and not entry.links and entry.ref:
            yield Reference(entry.ref, Address.parse(entry.ref), (), entry.pointer, entry)
    yield from _references_of_document(sbom)


def _target_of(url: str, entry: Component, sbom: Sbom) -> tuple[str, Address]:
    """Return the target of the link `url` on `entry`, both as the SBOM writes it and as a parsed `Address`."""
    address = Address.parse(url)
    if entry.role is Role.FOREIGN and sbom.format.family == "spdx3":
        # The link names only the other document. The entry's id names the element in it.
        return entry.ref or url, Address(address.document, address.version, entry.ref)
    return url, address


def _references_of_document(sbom: Sbom) -> Iterator[Reference]:
    """Yield the document's own links to other SBOMs, and the BOM-Links in vulnerabilities, annotations and services."""
    for link in sbom.linked_sboms:
        if link.url:
            yield Reference(link.url, Address.parse(link.url), link.hashes, "")
    for pointer, url in sbom.deep_links:
        yield Reference(url, Address.parse(url), (), pointer)
