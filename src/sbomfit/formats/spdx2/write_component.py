"""The setters of an SPDX 2 package or file. They write 2.3; `finish` then fits the tree to its target."""

from abc import ABC
from functools import lru_cache
from urllib.parse import quote

from sbomfit.formats.spdx2 import vocabulary as words
from sbomfit.formats.spdx2.read_component import read_external_ref
from sbomfit.formats.syntax.tree import Node
from sbomfit.formats.writing.spdx_writer import IN_COMMENT, SpdxWriter, id_characters
from sbomfit.formats.writing.writer import put, synced, writes
from sbomfit.model.component import DISTRIBUTION, FILE_PROPERTIES, OTHER_SBOM, WEBSITE, Component, Link
from sbomfit.model.hashes import Hash
from sbomfit.model.identifiers import Identifier, Scheme
from sbomfit.model.party import Party, PartyKind
from sbomfit.model.syntax import is_uri, is_url
from sbomfit.model.values import NONE, UNKNOWN, is_absent, is_value

_REFERENCE_TYPES = {
    Scheme.PURL: ("PACKAGE-MANAGER", "purl"),
    Scheme.SWID: ("SECURITY", "swid"),
    Scheme.SWHID: ("PERSISTENT-ID", "swh"),
    Scheme.GITOID: ("PERSISTENT-ID", "gitoid"),
}
_SECURITY_TYPES = {kind: word for word, kind in words.SECURITY_LINKS.items()}


def checksum(found: Hash) -> Node:
    return {"algorithm": found.algorithm.replace("SHA-", "SHA"), "checksumValue": found.value.lower()}


@lru_cache(maxsize=8192)
def party_line(party: Party, default: str = "Organization") -> str:
    addresses = party.emails + party.urls
    if not addresses and (is_absent(party.name) or party.name == UNKNOWN):
        return UNKNOWN
    keyword = {PartyKind.ORGANIZATION: "Organization", PartyKind.PERSON: "Person", PartyKind.SOFTWARE: "Tool"}
    name = " ".join((party.name or addresses[0]).split())
    return f"{keyword.get(party.kind, default)}: {name}" + (f" ({addresses[0]})" if addresses and party.name else "")


def external_document(component: Component) -> Link | None:
    """Return the link to its own SBOM, if that can be an external document reference."""
    link = component.link(OTHER_SBOM)
    return link if link and link.hashes and is_uri(link.url or "") else None


class PackageWriter(SpdxWriter, ABC):
    meaningless = frozenset({"license_kind_assumed"})
    holders_of_files: set[Component]

    @writes("name", "group", "version", "description", "summary", "purpose")
    def set_names(self, entry: Node, component: Component) -> None:
        if "fileName" in entry:
            if component.version:
                self.drop("versions of files; only a package has one", component, component.version)
            entry["fileName"] = component.name
            if entry["fileName"].startswith("/"):
                entry["fileName"] = f".{component.name}"
                self.changes.mend("file names: made relative", entry["fileName"])
            return
        entry["name"] = self.name_of(component)
        put(entry, "versionInfo", component.version)
        put(entry, "summary", component.summary)
        put(entry, "description", component.description)
        if purpose := component.purpose:
            entry["primaryPackagePurpose"] = purpose.upper().replace("-", "_")

    @writes(*IN_COMMENT)
    def set_comment(self, entry: Node, component: Component) -> None:
        put(entry, "comment", self.comment_of(component))

    def line_of(self, party: Party, default: str = "Organization") -> str:
        for address in (party.emails + party.urls)[1:]:
            self.changes.drop("further addresses of a creator or supplier", address)
        return party_line(party, default)

    @writes("creators")
    def set_originator(self, entry: Node, component: Component) -> None:
        creators = component.creators
        if len(creators) > 1:
            creators = tuple(sorted(creators, key=lambda party: not (party.emails or party.urls)))
            for further in creators[1:]:
                self.drop("further creators of a component", component, further.name)
        put(entry, "originator", creators and self.line_of(creators[0], "Person"))

    @writes("supplier", "publisher")
    def set_supplier(self, entry: Node, component: Component) -> None:
        supplier = component.supplier or component.publisher
        put(entry, "supplier", supplier and self.line_of(supplier))
        if component.publisher and component.supplier:
            self.drop("publisher beside a supplier", component, component.publisher.name)
        elif component.publisher:
            self.weaken("publisher: written as supplier", component, component.publisher.name)

    @writes("filename", "executable", "archive", "structured")
    def set_filename(self, entry: Node, component: Component) -> None:
        put(entry, "packageFileName", component.filename)
        if any(getattr(component, field) for field in FILE_PROPERTIES):
            self.drop("BSI's executable, archive and structured properties; SPDX 3 holds them", component)

    @writes("hashes", "links", "identifiers")
    def set_hashes_and_references(self, entry: Node, component: Component) -> None:
        hashes = self.package_hashes(component)
        put(entry, "checksums", [checksum(found) for found in hashes])
        if "fileName" in entry:
            return
        places: Node = {"downloadLocation": None, "homepage": None}
        wanted: list[Identifier | Link] = list(component.identifiers)
        for link in component.links:
            if link.kind == OTHER_SBOM and link is external_document(component):
                continue
            if link.hashes and any(found not in hashes for found in link.hashes):
                self.drop(f"hashes of {link.kind} links", component)
            key = "downloadLocation" if link.kind == DISTRIBUTION else "homepage" if link.kind == WEBSITE else ""
            if link.url in (NONE, UNKNOWN) or (key and link.url and link.url == entry.get(key)):
                places[key] = places.get(key) or link.url
            elif (url := self.uri(component, link)) and key and not is_value(places[key]) and is_url(url):
                places[key] = url
                if link.comment:
                    self.drop("comments on a download location or home page", component, link.comment)
            elif url:
                wanted.append(Link(link.kind, url, (), link.comment))
        entry["downloadLocation"] = places["downloadLocation"] or UNKNOWN
        put(entry, "homepage", places["homepage"])
        kept: list[Node] = []
        if "externalRefs" in entry:
            kept, wanted = synced(entry["externalRefs"], read_external_ref, wanted)
        put(entry, "externalRefs", kept + [_external_ref(item) for item in wanted])

    @writes("files_analyzed", "verification_code")
    def set_analysis(self, entry: Node, component: Component) -> None:
        if "fileName" in entry:
            return
        # SPDX forbids files and a verification code on a package whose files were not analysed.
        code = component.verification_code
        entry["filesAnalyzed"] = bool(component.files_analyzed or code or component in self.holders_of_files)
        if code:
            entry.setdefault("packageVerificationCode", {})["packageVerificationCodeValue"] = code

    @writes("distribution_licenses", "original_licenses", "effective_licenses", "observed_licenses")
    def set_licenses(self, entry: Node, component: Component) -> None:
        put(entry, "licenseConcluded", self.expression(component, component.distribution_licenses))
        observed = component.observed_licenses
        if "fileName" in entry:
            observed += component.original_licenses
        else:
            put(entry, "licenseDeclared", self.expression(component, component.original_licenses))
        if observed and ("fileName" in entry or entry.get("filesAnalyzed", True)):
            found = list(dict.fromkeys(self.expression(component, (license,)) for license in observed))
            entry["licenseInfoInFiles" if "fileName" in entry else "licenseInfoFromFiles"] = found
        elif observed:
            self.drop("licence evidence of a package without files", component, observed[0].text)
        if component.effective_licenses:
            self.drop("effective licences", component, component.effective_licenses[0].text)

    @writes("copyright")
    def set_copyright(self, entry: Node, component: Component) -> None:
        """Write the copyright, or NOASSERTION.

        Telco wants the field present, and in SPDX that means the same as none.
        """
        entry["copyrightText"] = component.copyright or UNKNOWN
        for key in ("licenseConcluded",) if "fileName" in entry else ("licenseConcluded", "licenseDeclared"):
            entry.setdefault(key, UNKNOWN)

    @writes("built", "released", "end_of_life", "support_level", "properties")
    def set_dates(self, entry: Node, component: Component) -> None:
        put(entry, "builtDate", component.built)
        put(entry, "releaseDate", component.released)
        put(entry, "validUntilDate", component.end_of_life)
        if component.support_level:
            self.drop("support levels", component, component.support_level)
        for name, _ in component.properties:
            self.drop("properties", component, name)


def _external_ref(item: Identifier | Link) -> Node:
    if isinstance(item, Link):
        category, kind = (
            ("SECURITY", _SECURITY_TYPES[item.kind])
            if item.kind in _SECURITY_TYPES
            else ("OTHER", id_characters(item.kind))
        )
        entry = {"referenceCategory": category, "referenceType": kind, "referenceLocator": item.url}
        return entry | {"comment": item.comment} if item.comment else entry
    locator = (
        f"swid:{quote(item.value, safe='/:')}"
        if item.scheme is Scheme.SWID and item.value[:5] != "swid:"
        else item.value
    )
    if item.scheme is Scheme.CPE:
        category, kind = "SECURITY", "cpe23Type" if item.value.startswith("cpe:2.3:") else "cpe22Type"
    else:
        category, kind = _REFERENCE_TYPES.get(item.scheme) or ("OTHER", id_characters(item.label or "other"))
    return {"referenceCategory": category, "referenceType": kind, "referenceLocator": locator}
