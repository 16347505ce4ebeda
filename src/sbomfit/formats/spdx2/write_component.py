"""Writing the fields of an SPDX 2 package or file. They are written as 2.3; `finish.py` adapts them to 2.2."""

from abc import ABC
from functools import lru_cache
from urllib.parse import quote

from sbomfit.formats.spdx2 import vocabulary as words
from sbomfit.formats.spdx2.read_component import read_external_ref
from sbomfit.formats.syntax.source_info import source_info_for, source_package_in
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
    """Return the SPDX 2 checksum object for a hash."""
    return {"algorithm": digest.algorithm.replace("SHA-", "SHA"), "checksumValue": digest.value.lower()}


@lru_cache(maxsize=8192)
def party_line(party: Party, default: str = "Organization") -> str:
    """Format a creator or supplier as SPDX 2 text, such as `Person: Ida (ida@example.com)`.

    `default` is the prefix to use if it is not known whether `party` is a person or an organization. A party with
    neither a name nor a contact gives NOASSERTION.
    """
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
    """Return the link to the component's own SBOM, or `None` unless the link has both a URI and a hash.

    SPDX 2 requires both for an item of `externalDocumentRefs`.
    """
    link = component.link(OTHER_SBOM)
    if link and link.hashes and is_uri(link.url or ""):
        return link
    return None


class PackageWriter(SpdxWriter, ABC):
    """Writes a component's fields into its JSON object. An object with `fileName` is a file; any other is a package."""

    meaningless = frozenset({"license_kind_assumed", "has_hash_reference"})
    packages_with_files: set[Component]

    @writes("name", "group", "version", "description", "summary", "purpose")
    def set_names(self, entry: Node, component: Component) -> None:
        """Write the component's name. For a package, also write the version, summary, description and purpose.

        A file's absolute path is made relative, and a file's version is logged as dropped.
        """
        if "fileName" in entry:
            if component.version:
                self.drop("versions of files; in SPDX 2 only a package has a version", component, component.version)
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
        """Write the component's comment, including the model's fields that SPDX 2 can hold only as comment text."""
        put(entry, "comment", self.comment_of(component))

    @writes("source_package")
    def set_source_info(self, entry: Node, component: Component) -> None:
        """Name the source package in `sourceInfo`. Trivy allows no other text there, so that moves to the comment."""
        source_package = self.source_package_of(component)
        other_text = entry.get("sourceInfo")
        if source_package is None and source_package_in(other_text):
            del entry["sourceInfo"]  # an edit has removed the source package
        if source_package is None or "fileName" in entry:
            return
        if other_text and not source_package_in(other_text):
            entry["comment"] = "\n".join(filter(None, (other_text, entry.get("comment"))))
        entry["sourceInfo"] = source_info_for(source_package)

    def line_of(self, party: Party, default: str = "Organization") -> str:
        """Format a creator or supplier as SPDX 2 text.

        Only one email address or URL fits; others are logged as dropped.
        """
        for address in (party.emails + party.urls)[1:]:
            self.changes.drop("all but the first email address or URL of a creator or supplier", address)
        return party_line(party, default)

    @writes("creators")
    def set_originator(self, entry: Node, component: Component) -> None:
        """Write one of the component's creators as `originator`, and log the other creators as dropped.

        A creator with an email address or URL is preferred.
        """
        creators = component.creators
        if len(creators) > 1:
            creators = tuple(sorted(creators, key=lambda party: not (party.emails or party.urls)))
            for further in creators[1:]:
                self.drop(
                    "all but one of a component's creators; SPDX 2 allows one originator", component, further.name
                )
        originator = self.line_of(creators[0], "Person") if creators else None
        put(entry, "originator", originator)

    @writes("supplier", "publisher")
    def set_supplier(self, entry: Node, component: Component) -> None:
        """Write `supplier`.

        SPDX 2 has no publisher, so a publisher is used if there is no supplier, or else dropped.
        """
        supplier = component.supplier or component.publisher
        put(entry, "supplier", supplier and self.line_of(supplier))
        if not component.publisher:
            return
        if component.supplier:
            self.drop("the publisher of a component that also has a supplier", component, component.publisher.name)
        else:
            self.weaken("publisher: written as supplier", component, component.publisher.name)

    @writes("filename", "executable", "archive", "structured")
    def set_filename(self, entry: Node, component: Component) -> None:
        """Write `packageFileName`, and log BSI's executable, archive and structured properties as dropped."""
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
        other_downloads = component.other_downloads
        for link in component.links:
            if link.kind == OTHER_SBOM and link is external_document(component):
                continue  # written as a relationship
            # A link has no checksums in SPDX 2, so its hashes survive only if the package has them too.
            if link.hashes and any(digest not in hashes for digest in link.hashes):
                self.drop(f"hashes of {link.kind} links", component)
            field = None if link in other_downloads else _FIELD_OF_LINK.get(link.kind)
            leftover = self._place_link(entry, component, link, field, urls)
            if leftover:
                wanted.append(leftover)
        entry["downloadLocation"] = urls["downloadLocation"] or UNKNOWN
        put(entry, "homepage", urls["homepage"])
        kept: list[Node] = []
        if "externalRefs" in entry:
            # Keep the existing references that are still wanted; `wanted` is left with those to add.
            kept, wanted = synced(entry["externalRefs"], read_external_ref, wanted)
        put(entry, "externalRefs", kept + [_external_ref(item) for item in wanted])

    def _place_link(self, entry: Node, component: Component, link: Link, field: str | None, urls: Node) -> Link | None:
        """Store the link's URL in `urls` under `field`, which is the package's `downloadLocation` or `homepage`.

        Return the link if it has to go into `externalRefs` instead, for example because that field is taken. Return
        `None` if the URL was stored, or if the link has no usable URL.
        """
        is_unchanged = field and link.url and link.url == entry.get(field)
        # The field's present value, NONE and NOASSERTION are used as they are, without URL repair.
        if is_unchanged or link.url in (NONE, UNKNOWN):
            if field and not urls[field]:
                urls[field] = link.url
            return None
        url = self.uri(component, link)
        if not url:
            return None
        # The link's kind has no field, an earlier link took the field, or the value is a URI but not a URL.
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
        """Write the concluded and declared licences, and the licences observed in files.

        An SPDX 2 file has no declared licence, so its declared licences go into `licenseInfoInFiles`. BSI's effective
        licence is logged as dropped.
        """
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
        """Write the licences found in files. They are logged as dropped for a package with `filesAnalyzed: false`."""
        if "fileName" in entry:
            key = "licenseInfoInFiles"
        elif entry.get("filesAnalyzed", True):
            key = "licenseInfoFromFiles"
        else:
            self.drop("licence evidence of a package whose filesAnalyzed is false", component, observed[0].text)
            return
        expressions = [self.expression(component, (license,)) for license in observed]
        entry[key] = list(dict.fromkeys(expressions))

    @writes("copyright")
    def set_copyright(self, entry: Node, component: Component) -> None:
        """Write the copyright text, and NOASSERTION for a missing copyright, concluded licence or declared licence.

        The OpenChain Telco SBOM Guide requires these fields. In SPDX, NOASSERTION means the same as omitting the field.
        """
        entry["copyrightText"] = component.copyright or UNKNOWN
        entry.setdefault("licenseConcluded", UNKNOWN)
        if "fileName" not in entry:
            entry.setdefault("licenseDeclared", UNKNOWN)

    @writes("built", "released", "end_of_life", "support_level", "properties")
    def set_dates(self, entry: Node, component: Component) -> None:
        """Write the build, release and end-of-life dates. Log the support level and CycloneDX properties as dropped."""
        put(entry, "builtDate", component.built)
        put(entry, "releaseDate", component.released)
        put(entry, "validUntilDate", component.end_of_life)
        if component.support_level:
            self.drop("support levels", component, component.support_level)
        for name, _ in component.properties:
            self.drop("properties", component, name)


def _external_ref(item: Identifier | Link) -> Node:
    """Return the item of `externalRefs` for an identifier, such as a purl or CPE, or for a link."""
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
    """Return the item of `externalRefs` for a link: in the category SECURITY for a security link, else in OTHER."""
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
