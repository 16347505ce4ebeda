"""Writing the fields of an SPDX 3 package or file, and the extra elements that BSI TR-03183-2 maps a component to."""

from abc import ABC
from collections.abc import Container
from functools import lru_cache

from sbomfit.formats.spdx3 import vocabulary as words
from sbomfit.formats.spdx3.graph import Graph, external_identifier
from sbomfit.formats.spdx3.read_component import Elements
from sbomfit.formats.syntax.source_info import source_info_for, source_package_in
from sbomfit.formats.syntax.tree import Node, as_list, nodes
from sbomfit.formats.writing.spdx_writer import IN_COMMENT, SpdxWriter, id_characters, with_other_algorithms
from sbomfit.formats.writing.writer import put, synced, writes
from sbomfit.model.component import DISTRIBUTION, OTHER_SBOM, SECURITY_TXT, SOURCE, WEBSITE, Component, Link
from sbomfit.model.hashes import Hash
from sbomfit.model.identifiers import Identifier, Scheme
from sbomfit.model.party import Party
from sbomfit.model.values import NONE, UNKNOWN

_URL_FIELDS = {DISTRIBUTION: "software_downloadLocation", WEBSITE: "software_homePage"}
_FILE = "software_File"
_REFERENCE_TYPES = {kind: word for word, kind in reversed(words.LINK_KINDS.items())} | {SECURITY_TXT: "securityOther"}
_LICENSE_INDIVIDUALS = {NONE: "expandedlicensing_NoneLicense", UNKNOWN: "expandedlicensing_NoAssertionLicense"}
_PURPOSE_OF_STRUCTURE = {"structured": "container", "unstructured": "firmware"}
_BSI_PURPOSES = ("executable", "archive", "container", "firmware")


@lru_cache(maxsize=64)
def _algorithm(name: str) -> str:
    return name.lower().replace("sha3-", "sha3_").replace("-", "")


def hash_entries(hashes: tuple[Hash, ...] | list[Hash]) -> list[Node]:
    """Return a `Hash` object for each hash."""
    return [{"type": "Hash", "algorithm": _algorithm(each.algorithm), "hashValue": each.value} for each in hashes]


def _reference(kind: str, url: str | None, comment: str | None = None) -> Node:
    entry = {"type": "ExternalRef", "externalRefType": kind, "locator": [url]}
    if comment:
        entry["comment"] = comment
    return entry


class PackageWriter(SpdxWriter, ABC):
    """Writes a component's fields into its SPDX 3 element. The subclass `Spdx3Writer` sets the attributes below."""

    meaningless = frozenset({"files_analyzed", "license_kind_assumed", "has_hash_reference"})
    graph: Graph
    reading: Elements
    license_ids: dict[str, str]
    distribution_files: dict[str, Node]
    side_elements: dict[str, list[tuple[str, Node]]]
    """By package id: a (link kind, element) pair for the package's distribution file, sources and linked SBOMs."""

    @writes("name", "group", "version", "description", "summary", "purpose")
    def set_names(self, entry: Node, component: Component) -> None:
        """Write the component's name, version, summary and description, and for a package also its primary purpose."""
        entry["name"] = self.name_of(component)
        put(entry, "software_packageVersion", component.version)
        put(entry, "summary", component.summary)
        put(entry, "description", component.description)
        if not component.purpose or entry["type"] == _FILE:
            return
        if component.purpose == "machine-learning-model":
            entry["software_primaryPurpose"] = "model"
        else:
            entry["software_primaryPurpose"] = words.camel_case(component.purpose)

    @writes(*IN_COMMENT)
    def set_comment(self, entry: Node, component: Component) -> None:
        put(entry, "comment", self.comment_of(component))

    def agents(self, references: object, parties: tuple[Party, ...]) -> list[object]:
        """Return the new value of a list of agents such as `originatedBy`, with a reference for each of `parties`.

        `references` is the old value. An old reference is kept if it names one of `parties`; the other parties get
        `Agent` elements. A party named NOASSERTION is left out.
        """
        kept: list[object] = []
        new = [party for party in parties if party.name != UNKNOWN]
        if references:
            kept, new = synced(as_list(references), self._read_parties, new)
        return [self.graph.agent(party) for party in new] + kept

    def _read_parties(self, reference: object) -> list[Party]:
        return [self.reading.party(agent) for agent in self.graph.index.all(reference)]

    def _read_identifiers(self, identifier: object) -> list[Identifier]:
        return self.reading.identifiers({"externalIdentifier": identifier})

    def _read_hashes(self, method: object) -> tuple[Hash, ...]:
        return self.reading.hashes({"verifiedUsing": method})

    def _read_links(self, reference: object) -> tuple[Link, ...]:
        return self.reading.links({"externalRef": reference})

    def unknowns_without_a_field(self, component: Component) -> list[str]:
        """Return which of `supplier` and `creator` are NOASSERTION, a value that SPDX 3 cannot hold in those fields.

        A field that the component already declares unknown (in `stated_unknown`) is not returned.
        """
        fields = []
        if component.supplier and component.supplier.name == UNKNOWN:
            fields.append("supplier")
        if any(party.name == UNKNOWN for party in component.creators):
            fields.append("creator")
        return [field for field in fields if field not in component.stated_unknown]

    @writes("creators")
    def set_creators(self, entry: Node, component: Component) -> None:
        put(entry, "originatedBy", self.agents(entry.get("originatedBy"), component.creators))

    @writes("supplier", "publisher")
    def set_supplier(self, entry: Node, component: Component) -> None:
        """Write `suppliedBy`.

        SPDX 3 has no publisher, so a publisher is used if there is no supplier, or else dropped.
        """
        supplier = component.supplier or component.publisher
        agents = self.agents(entry.get("suppliedBy"), (supplier,) if supplier else ())
        put(entry, "suppliedBy", agents and agents[0])
        if component.publisher and component.supplier:
            self.drop("the publisher of a component that also has a supplier", component, component.publisher.name)
        elif component.publisher:
            self.weaken("publisher: written as supplier", component, component.publisher.name)

    @writes("identifiers")
    def set_identifiers(self, entry: Node, component: Component) -> None:
        """Write the component's identifiers, such as purls and CPEs.

        A purl is written twice: the OpenChain Telco SBOM Guide requires `software_packageUrl`, and BSI's mapping
        requires an external identifier.
        """
        if entry["type"] != _FILE:
            put(entry, "software_packageUrl", component.purl)
        kept: list[Node] = []
        new = list(component.identifiers)
        if "externalIdentifier" in entry:
            # Keep the existing identifiers that are still wanted; `new` is left with those to add.
            kept, new = synced(entry["externalIdentifier"], self._read_identifiers, new)
        put(entry, "externalIdentifier", kept + [_identifier(identifier) for identifier in new])

    @writes("hashes", "verification_code", "links")
    def set_hashes(self, entry: Node, component: Component) -> None:
        """Write the component's hashes and its package verification code into `verifiedUsing`."""
        methods = self.synced_hashes(entry, self.package_hashes(component))
        code = component.verification_code
        if code and all(method.get("type") != "PackageVerificationCode" for method in methods):
            methods.append({"type": "PackageVerificationCode", "algorithm": "sha1", "hashValue": code})
        put(entry, "verifiedUsing", methods)

    def synced_hashes(self, entry: Node, hashes: tuple[Hash, ...]) -> list[Node]:
        """Return a `verifiedUsing` list for `hashes`, reusing the matching objects that the element `entry` has."""
        if "verifiedUsing" not in entry:
            return hash_entries(hashes)
        kept, new = synced(entry["verifiedUsing"], self._read_hashes, hashes)
        return kept + hash_entries(new)

    @writes("links")
    def set_links(self, entry: Node, component: Component) -> None:
        """Write each of the component's links in the place that SPDX 3 has for it.

        A package's first download location and home page have their own fields. A link to a package's source or to
        another SBOM becomes a separate element. Any other link goes into `externalRef`. Hashes and comments that have
        no place are logged as dropped.
        """
        is_package = entry["type"] != _FILE
        url_fields: Node = {}
        references: list[Link] = []
        written: Container[tuple[str, str | None]] = ()
        if entry["spdxId"] in self.side_elements:
            written = self.sync_side_links(component, entry["spdxId"])
        other_downloads = component.other_downloads
        for link in component.links:
            url = link.url if link.url in (NONE, UNKNOWN) else self.uri(component, link)
            # Only a source, another SBOM and the distribution file get an element that can hold hashes.
            if link.hashes and link.kind not in (SOURCE, OTHER_SBOM) and link is not component.distributed_file:
                self.drop(f"hashes of {link.kind} links", component)
            key = _URL_FIELDS.get(link.kind, "")
            is_field_free = url_fields.get(key, UNKNOWN) in (NONE, UNKNOWN)
            if key and url and is_package and is_field_free and link not in other_downloads:
                url_fields[key] = url
                if link.comment:
                    self.drop("comments on a download location or home page", component, link.comment)
            # Skip a link that an existing element already holds, and a link that is only a placeholder.
            elif (link.kind, link.url) not in written and url not in (NONE, UNKNOWN):
                self._add_element_or_reference(entry, component, link, url, references)
        obsolete_keys = (entry.keys() & _URL_FIELDS.values()) - url_fields.keys()
        for key in obsolete_keys:
            del entry[key]
        entry |= url_fields
        if references or "externalRef" in entry:
            self._write_references(entry, references)

    def _add_element_or_reference(
        self, entry: Node, component: Component, link: Link, url: str | None, references: list[Link]
    ) -> None:
        """Add an element for a link to another SBOM or to a package's source.

        Any other link that has a URL is appended to `references`, which the caller writes into `externalRef`.
        """
        if link.kind == OTHER_SBOM and url:
            self.add_other_sbom(entry, url, link)
        elif link.kind == SOURCE and entry["type"] != _FILE and (url or link.hashes):
            self.add_source(entry, component, url, link)
        elif url:
            references.append(Link(link.kind, url, (), link.comment))

    def _write_references(self, entry: Node, links: list[Link]) -> None:
        """Set the element's `externalRef` to `links`, reusing the existing references that match."""
        references: list[Node] = []
        if "externalRef" in entry:
            references, links = synced(entry["externalRef"], self._read_links, links)
        for link in links:
            reference_type = _REFERENCE_TYPES.get(link.kind) or words.camel_case(link.kind)
            references.append(_reference(reference_type, link.url, link.comment))
        put(entry, "externalRef", references)

    def sync_side_links(self, component: Component, name: str) -> set[tuple[str, str | None]]:
        """Write the component's links that SPDX 3 keeps as separate elements: its download, sources and linked SBOMs.

        `name` is the package's id. Return the kind and URL of each link that those elements hold, so that the caller
        does not write the link again.
        """
        written: set[tuple[str, str | None]] = set()
        for kind, element in self.side_elements[name]:
            sbom_link = component.link(OTHER_SBOM) if kind == OTHER_SBOM else None
            if sbom_link and sbom_link.url and sbom_link.hashes:
                self._update_other_sbom(element, sbom_link)
                written.add((kind, sbom_link.url))
                continue
            wanted_urls = {link.url for link in component.links if link.kind == kind}
            for url in self._keep_wanted_urls(element, kind, wanted_urls):
                written.add((kind, url))
            # The existing element also stands for a link of this kind that has hashes but no URL.
            written.add((kind, None))
            written.add((kind, element.get("software_downloadLocation")))
        return written

    def _update_other_sbom(self, element: Node, link: Link) -> None:
        """Set the URL and hashes of `element`, which represents a linked SBOM, to those of `link` if they differ."""
        stated_links = self.reading.links(element)
        has_other_url = bool(stated_links) and stated_links[0].url != link.url
        if has_other_url or self.reading.hashes(element) != link.hashes:
            element["externalRef"] = [_reference("buildMeta", link.url, link.comment)]
            element["verifiedUsing"] = hash_entries(link.hashes)

    def _keep_wanted_urls(self, element: Node, kind: str, wanted_urls: set[str | None]) -> list[str | None]:
        """Remove the element's external references of the link kind `kind` whose URL is not in `wanted_urls`.

        Return the URLs of all remaining references. If `wanted_urls` is empty, nothing is removed.
        """
        references = []
        urls = []
        for reference in element.get("externalRef", ()):
            links = self._read_links(reference)
            if not wanted_urls or all(link.kind != kind or link.url in wanted_urls for link in links):
                references.append(reference)
                urls += [link.url for link in links]
        put(element, "externalRef", references)
        return urls

    def add_source(self, entry: Node, component: Component, url: str | None, link: Link) -> None:
        """Add a file element for the source code at `url`, and a `generates` relationship to the package `entry`."""
        # `beside` adds an element whose id is the package's id plus a suffix.
        source = self.graph.beside(entry, _FILE, "source")
        path = (url or "").partition("?")[0]
        filename = path.rstrip("/").rpartition("/")[2]
        source["name"] = filename or component.name or UNKNOWN
        source["software_primaryPurpose"] = "source"
        put(source, "verifiedUsing", hash_entries(link.hashes))
        if url:
            source["externalRef"] = [_reference("sourceArtifact", url, link.comment)]
        self.graph.relate(source["spdxId"], "generates", [entry["spdxId"]])

    def add_other_sbom(self, entry: Node, url: str, link: Link) -> None:
        """Add a `software_Sbom` element for the SBOM at `url`, which `describes` the package `entry`."""
        other = self.graph.beside(entry, "software_Sbom", "sbom")
        other["externalRef"] = [_reference("buildMeta", url, link.comment)]
        put(other, "verifiedUsing", hash_entries(link.hashes))
        self.graph.relate(other["spdxId"], "describes", [entry["spdxId"]])

    @writes("filename", "executable", "archive", "structured", "hashes", "links")
    def set_distribution_file(self, entry: Node, component: Component) -> None:
        """Add or update the file element that holds a package's filename, hashes and BSI's three file properties.

        The properties are executable, archive and structured. A component without a filename gets no file element, so
        its properties, and any hashes that only the file could hold, are logged as dropped.
        """
        link = component.distributed_file
        if not component.filename:
            if link and not set(link.hashes) <= set(self.package_hashes(component)):
                self.drop(
                    "hashes of a component's download, if they differ from its own hashes and it has no filename",
                    component,
                )
            if component.executable or component.archive or component.structured:
                self.drop(
                    "BSI's executable, archive and structured properties of components with no filename", component
                )
            return
        file = self.distribution_files.get(entry["spdxId"])
        if file is None:
            # `beside` adds an element whose id is the package's id plus a suffix.
            file = self.graph.beside(entry, _FILE, "file")
            relationship = self.graph.relate(entry["spdxId"], words.DISTRIBUTION_ARTIFACT, [file["spdxId"]])
            relationship["completeness"] = "complete"
        file["name"] = component.filename
        hashes = component.hashes
        if link and link.hashes:
            hashes = with_other_algorithms(link.hashes, hashes)
        put(file, "verifiedUsing", self.synced_hashes(file, hashes))
        self._write_file_properties(file, component)

    def _write_file_properties(self, file: Node, component: Component) -> None:
        """Write BSI's executable, archive and structured properties as the file's `software_additionalPurpose`.

        In BSI's mapping a missing purpose means "no". So the comment that declares this mapping is added only if both
        `executable` and `archive` are known. Otherwise only a "yes" for those two properties is written, and any other
        value is logged as dropped.
        """
        executable = component.executable
        archive = component.archive
        structured = component.structured
        purposes = [word for word in file.get("software_additionalPurpose", ()) if word not in _BSI_PURPOSES]
        purposes += [word for word in (executable, archive) if word in ("executable", "archive")]
        if executable in ("executable", "non-executable") and archive in ("archive", "no archive"):
            if structured in _PURPOSE_OF_STRUCTURE:
                purposes.append(_PURPOSE_OF_STRUCTURE[structured])
            elif structured:
                self.drop("values of BSI's structured property that BSI does not define", component, structured)
            if words.BSI_COMMENT not in file.get("comment", ""):
                file["comment"] = "\n".join(filter(None, (file.get("comment"), words.BSI_COMMENT)))
        elif structured or executable not in (None, "executable") or archive not in (None, "archive"):
            self.drop(
                "BSI's file properties; to keep them, state both the executable and the archive property",
                component,
            )
        put(file, "software_additionalPurpose", purposes)

    @writes("distribution_licenses", "original_licenses", "effective_licenses", "observed_licenses")
    def set_licenses(self, entry: Node, component: Component) -> None:
        """Write a relationship for each of the component's concluded, declared and effective licences.

        Licences observed in a file are written as declared if the file has no declared licence. Other observed licences
        are logged as dropped, unless they are already in the graph.
        """
        original = component.original_licenses
        observed = component.observed_licenses
        if observed and entry["type"] == _FILE and not original:  # in SPDX 3, what is found in a file is declared
            original = observed
            observed = ()
        # An element that is edited in place still has its observed licences, unless the edit changed them.
        is_new = entry is not component.node or "observed_licenses" in self.edited.get(component, ())
        if is_new and any(license.text != UNKNOWN for license in observed):
            self.drop("licences found in a package's files", component, observed[0].text)
        for relation, licenses in (
            ("hasConcludedLicense", component.distribution_licenses),
            ("hasDeclaredLicense", original),
            ("other", component.effective_licenses),
        ):
            if not licenses:
                continue
            expression = self.expression(component, licenses)
            if expression:
                self.relate_license(entry["spdxId"], relation, self.license_id(expression))

    def relate_license(self, source: str, relation: str, target: str) -> None:
        """Point the licence relationships of the type `relation` from the id `source` at the licence id `target`.

        A relationship is added if none exists. BSI's mapping writes the effective licence as the type `other` with a
        comment, so `other` relationships without that comment are left alone.
        """
        existing = self.graph.existing(source, relation)
        if relation == "other":
            existing = [entry for entry in existing if words.is_effective_license(entry.get("comment"))]
        for entry in existing or [self.graph.relate(source, relation, [])]:
            entry["to"] = [target]
            if relation == "other":
                entry.setdefault("comment", words.EFFECTIVE_LICENSE)

    def license_id(self, expression: str) -> str:
        """Return the id of the element for a licence expression. The element is added on first use."""
        if expression in self.license_ids:
            return self.license_ids[expression]
        if expression in _LICENSE_INDIVIDUALS:
            return _LICENSE_INDIVIDUALS[expression]
        name = self.graph.new_id("license-" + id_characters(expression)[:60].lower())
        element = self.graph.add("simplelicensing_LicenseExpression", name)
        element["simplelicensing_licenseExpression"] = expression
        self.license_ids[expression] = name
        return name

    @writes("source_package")
    def set_source_info(self, entry: Node, component: Component) -> None:
        """Name the source package in `software_sourceInfo`, unless that has another text."""
        source_package = self.source_package_of(component)
        other_text = entry.get("software_sourceInfo")
        if source_package is None and source_package_in(other_text):
            del entry["software_sourceInfo"]  # an edit has removed the source package
        if source_package is None or entry["type"] == "software_File":
            return
        if not other_text or source_package_in(other_text):
            entry["software_sourceInfo"] = source_info_for(source_package)

    @writes("copyright")
    def set_copyright(self, entry: Node, component: Component) -> None:
        put(entry, "software_copyrightText", component.copyright)

    @writes("built", "released", "end_of_life", "support_level", "properties")
    def set_dates_and_properties(self, entry: Node, component: Component) -> None:
        """Write the build, release and end-of-life dates, the support level, and the CycloneDX properties."""
        put(entry, "builtTime", component.built)
        put(entry, "releaseTime", component.released)
        put(entry, "validUntilTime", component.end_of_life)
        if component.support_level and component.support_level not in entry.get("supportLevel", ()):
            entry["supportLevel"] = [component.support_level]
        if component.properties:
            self._add_properties(entry, component)

    def _add_properties(self, entry: Node, component: Component) -> None:
        """Add an extension with those of the component's CycloneDX properties that the element `entry` lacks."""
        written = set()
        for extension in self.graph.index.all(entry.get("extension")):
            for pair in nodes(extension.get("extension_cdxProperty")):
                written.add((pair.get("extension_cdxPropName"), pair.get("extension_cdxPropValue")))
        new = [_property(name, value) for name, value in component.properties if (name, value) not in written]
        if new:
            extension = {"type": "extension_CdxPropertiesExtension", "extension_cdxProperty": new}
            entry.setdefault("extension", []).append(extension)


def _property(name: str, value: str | None) -> Node:
    entry = {"type": "extension_CdxPropertyEntry", "extension_cdxPropName": name}
    if value is not None:
        entry["extension_cdxPropValue"] = value
    return entry


def _identifier(identifier: Identifier) -> Node:
    """Return the `ExternalIdentifier` object for an identifier, such as a purl or CPE."""
    if identifier.scheme is Scheme.CPE:
        kind = "cpe23" if identifier.value.startswith("cpe:2.3:") else "cpe22"
        return external_identifier(kind, identifier.value)
    kind = "packageUrl" if identifier.scheme is Scheme.PURL else identifier.scheme.value
    entry = external_identifier(kind, identifier.value)
    if identifier.label:
        entry["issuingAuthority"] = identifier.label
    return entry
