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
from sbomfit.model.licenses.expressions import License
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
_PARTY_KEYWORDS = {PartyKind.ORGANIZATION: "Organization", PartyKind.PERSON: "Person", PartyKind.SOFTWARE: "Tool"}
_FIELD_OF_LINK = {DISTRIBUTION: "downloadLocation", WEBSITE: "homepage"}


def checksum(digest: Hash) -> Node:
    """Return the checksum node of a hash."""
    return {"algorithm": digest.algorithm.replace("SHA-", "SHA"), "checksumValue": digest.value.lower()}


@lru_cache(maxsize=8192)
def party_line(party: Party, default: str = "Organization") -> str:
    """Return a line such as `Person: Ida (ida@example.com)`. `default` is the keyword for a party of unknown kind."""
    contacts = party.emails + party.urls
    has_no_name = is_absent(party.name) or party.name == UNKNOWN
    if has_no_name and not contacts:
        return UNKNOWN
    keyword = _PARTY_KEYWORDS.get(party.kind, default)
    name = " ".join((party.name or contacts[0]).split())
    if party.name and contacts:
        return f"{keyword}: {name} ({contacts[0]})"
    return f"{keyword}: {name}"


def external_document(component: Component) -> Link | None:
    """Return the link to a component's own SBOM, if it has the URI and hash that an external document needs."""
    link = component.link(OTHER_SBOM)
    if link and link.hashes and is_uri(link.url or ""):
        return link
    return None


class PackageWriter(SpdxWriter, ABC):
    """Writes a component's fields into its node. A node with a `fileName` is a file; any other is a package."""

    meaningless = frozenset({"license_kind_assumed"})
    packages_with_files: set[Component]

    @writes("name", "group", "version", "description", "summary", "purpose")
    def set_names(self, entry: Node, component: Component) -> None:
        """Write the name. For a package, also write the version, summary, description and purpose."""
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
        if component.purpose:
            entry["primaryPackagePurpose"] = component.purpose.upper().replace("-", "_")

    @writes(*IN_COMMENT)
    def set_comment(self, entry: Node, component: Component) -> None:
        """Write the comment, which also holds the fields that SPDX 2 has no key for."""
        put(entry, "comment", self.comment_of(component))

    def line_of(self, party: Party, default: str = "Organization") -> str:
        """Return a party's line. It holds one email address or URL; any others are recorded as dropped."""
        for address in (party.emails + party.urls)[1:]:
            self.changes.drop("further email addresses and URLs of a creator or supplier", address)
        return party_line(party, default)

    @writes("creators")
    def set_originator(self, entry: Node, component: Component) -> None:
        """Write one creator as the originator, preferring one with an email address or URL."""
        creators = component.creators
        if len(creators) > 1:
            creators = tuple(sorted(creators, key=lambda party: not (party.emails or party.urls)))
            for further in creators[1:]:
                self.drop("further creators of a component", component, further.name)
        originator = self.line_of(creators[0], "Person") if creators else None
        put(entry, "originator", originator)

    @writes("supplier", "publisher")
    def set_supplier(self, entry: Node, component: Component) -> None:
        """Write the supplier, or else the publisher as the supplier."""
        supplier = component.supplier or component.publisher
        put(entry, "supplier", supplier and self.line_of(supplier))
        if not component.publisher:
            return
        if component.supplier:
            self.drop("publisher beside a supplier", component, component.publisher.name)
        else:
            self.weaken("publisher: written as supplier", component, component.publisher.name)

    @writes("filename", "executable", "archive", "structured")
    def set_filename(self, entry: Node, component: Component) -> None:
        """Write the filename. BSI's three file properties are recorded as dropped."""
        put(entry, "packageFileName", component.filename)
        if any(getattr(component, field) for field in FILE_PROPERTIES):
            self.drop("BSI's executable, archive and structured properties; SPDX 3 holds them", component)

    @writes("hashes", "links", "identifiers")
    def set_hashes_and_references(self, entry: Node, component: Component) -> None:
        """Write the checksums. For a package, also write the download location, home page and external references."""
        hashes = self.package_hashes(component)
        put(entry, "checksums", list(map(checksum, hashes)))
        if "fileName" in entry:
            return
        urls: Node = {"downloadLocation": None, "homepage": None}
        wanted: list[Identifier | Link] = list(component.identifiers)
        for link in component.links:
            if link.kind == OTHER_SBOM and link is external_document(component):
                continue  # written as a relationship
            if link.hashes and any(digest not in hashes for digest in link.hashes):
                self.drop(f"hashes of {link.kind} links", component)
            leftover = self._place_link(entry, component, link, urls)
            if leftover:
                wanted.append(leftover)
        entry["downloadLocation"] = urls["downloadLocation"] or UNKNOWN
        put(entry, "homepage", urls["homepage"])
        kept: list[Node] = []
        if "externalRefs" in entry:
            kept, wanted = synced(entry["externalRefs"], read_external_ref, wanted)
        put(entry, "externalRefs", kept + [_external_ref(item) for item in wanted])

    def _place_link(self, entry: Node, component: Component, link: Link, urls: Node) -> Link | None:
        """Put a link into `urls` as the download location or home page, or else return it for `externalRefs`."""
        field = _FIELD_OF_LINK.get(link.kind)
        is_unchanged = field and link.url and link.url == entry.get(field)
        if is_unchanged or link.url in (NONE, UNKNOWN):
            if field and not urls[field]:
                urls[field] = link.url
            return None
        url = self.uri(component, link)
        if not url:
            return None
        if not field or is_value(urls[field]) or not is_url(url):
            return Link(link.kind, url, (), link.comment)
        urls[field] = url
        if link.comment:
            self.drop("comments on a download location or home page", component, link.comment)
        return None

    @writes("files_analyzed", "verification_code")
    def set_analysis(self, entry: Node, component: Component) -> None:
        """Write whether a package's files were analysed, and its verification code."""
        if "fileName" in entry:
            return
        # SPDX forbids files and a verification code on a package whose files were not analysed.
        code = component.verification_code
        entry["filesAnalyzed"] = bool(component.files_analyzed or code or component in self.packages_with_files)
        if code:
            entry.setdefault("packageVerificationCode", {})["packageVerificationCodeValue"] = code

    @writes("distribution_licenses", "original_licenses", "effective_licenses", "observed_licenses")
    def set_licenses(self, entry: Node, component: Component) -> None:
        """Write the concluded, declared and observed licences. A file's declared licences count as observed."""
        put(entry, "licenseConcluded", self.expression(component, component.distribution_licenses))
        is_file = "fileName" in entry
        observed = component.observed_licenses
        if is_file:
            observed += component.original_licenses
        else:
            put(entry, "licenseDeclared", self.expression(component, component.original_licenses))
        if observed:
            self._set_observed_licenses(entry, component, observed)
        if component.effective_licenses:
            self.drop("effective licences", component, component.effective_licenses[0].text)

    def _set_observed_licenses(self, entry: Node, component: Component, observed: tuple[License, ...]) -> None:
        if "fileName" in entry:
            key = "licenseInfoInFiles"
        elif entry.get("filesAnalyzed", True):
            key = "licenseInfoFromFiles"
        else:
            self.drop("licence evidence of a package without files", component, observed[0].text)
            return
        expressions = [self.expression(component, (license,)) for license in observed]
        entry[key] = list(dict.fromkeys(expressions))

    @writes("copyright")
    def set_copyright(self, entry: Node, component: Component) -> None:
        """Write the copyright, and NOASSERTION for a copyright or licence that is missing.

        The Telco guide requires these fields. In SPDX, NOASSERTION means the same as leaving them out.
        """
        entry["copyrightText"] = component.copyright or UNKNOWN
        entry.setdefault("licenseConcluded", UNKNOWN)
        if "fileName" not in entry:
            entry.setdefault("licenseDeclared", UNKNOWN)

    @writes("built", "released", "end_of_life", "support_level", "properties")
    def set_dates(self, entry: Node, component: Component) -> None:
        """Write the three dates. The support level and the properties are recorded as dropped."""
        put(entry, "builtDate", component.built)
        put(entry, "releaseDate", component.released)
        put(entry, "validUntilDate", component.end_of_life)
        if component.support_level:
            self.drop("support levels", component, component.support_level)
        for name, _ in component.properties:
            self.drop("properties", component, name)


def _external_ref(item: Identifier | Link) -> Node:
    """Return the node in `externalRefs` for an identifier or a link."""
    if isinstance(item, Link):
        return _link_ref(item)
    locator = item.value
    if item.scheme is Scheme.SWID and not locator.startswith("swid:"):
        locator = f"swid:{quote(locator, safe='/:')}"
    if item.scheme is Scheme.CPE:
        category = "SECURITY"
        kind = "cpe23Type" if locator.startswith("cpe:2.3:") else "cpe22Type"
    elif item.scheme in _REFERENCE_TYPES:
        category, kind = _REFERENCE_TYPES[item.scheme]
    else:
        category = "OTHER"
        kind = id_characters(item.label or "other")
    return {"referenceCategory": category, "referenceType": kind, "referenceLocator": locator}


def _link_ref(link: Link) -> Node:
    if link.kind in _SECURITY_TYPES:
        category = "SECURITY"
        kind = _SECURITY_TYPES[link.kind]
    else:
        category = "OTHER"
        kind = id_characters(link.kind)
    reference = {"referenceCategory": category, "referenceType": kind, "referenceLocator": link.url}
    if link.comment:
        reference["comment"] = link.comment
    return reference
