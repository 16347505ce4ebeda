"""The setters of an SPDX 3 package or file, with the elements that stand beside it by BSI's mapping."""

from abc import ABC
from functools import lru_cache

from sbomfit.formats.spdx3 import vocabulary as words
from sbomfit.formats.spdx3.graph import Graph, external_identifier
from sbomfit.formats.spdx3.read_component import Elements
from sbomfit.formats.syntax.tree import Node, nodes
from sbomfit.formats.writing.spdx_writer import IN_COMMENT, SpdxWriter, id_characters
from sbomfit.formats.writing.writer import present, put, synced, writes
from sbomfit.model.component import DISTRIBUTION, OTHER_SBOM, SECURITY_TXT, SOURCE, WEBSITE, Component, Link
from sbomfit.model.hashes import Hash
from sbomfit.model.identifiers import Identifier, Scheme
from sbomfit.model.party import Party
from sbomfit.model.values import NONE, UNKNOWN

_PLACES = {DISTRIBUTION: "software_downloadLocation", WEBSITE: "software_homePage"}
_FILE = "software_File"
_REFERENCE_TYPES = {kind: word for word, kind in reversed(words.LINK_KINDS.items())} | {SECURITY_TXT: "securityOther"}
_STAND_INS = {NONE: "expandedlicensing_NoneLicense", UNKNOWN: "expandedlicensing_NoAssertionLicense"}
_BSI_PURPOSES = ("executable", "archive", "container", "firmware")


@lru_cache(maxsize=64)
def _algorithm(name: str) -> str:
    return name.lower().replace("sha3-", "sha3_").replace("-", "")


def hash_entries(hashes: tuple[Hash, ...] | list[Hash]) -> list[Node]:
    return [{"type": "Hash", "algorithm": _algorithm(found.algorithm), "hashValue": found.value} for found in hashes]


def _reference(kind: str, url: str | None, comment: str | None = None) -> Node:
    entry = {"type": "ExternalRef", "externalRefType": kind, "locator": [url]}
    return entry | {"comment": comment} if comment else entry


class PackageWriter(SpdxWriter, ABC):
    meaningless = frozenset({"files_analyzed", "license_kind_assumed"})
    graph: Graph
    reading: Elements
    license_ids: dict[str, str]
    distribution_files: dict[str, Node]
    side_elements: dict[str, list[tuple[str, Node]]]
    """For each package, the elements beside it that already hold a link, with the kind of that link."""

    @writes("name", "group", "version", "description", "summary", "purpose")
    def set_names(self, entry: Node, component: Component) -> None:
        entry["name"] = self.name_of(component)
        put(entry, "software_packageVersion", component.version)
        put(entry, "summary", component.summary)
        put(entry, "description", component.description)
        if (purpose := component.purpose) and entry["type"] != _FILE:
            entry["software_primaryPurpose"] = (
                "model" if purpose == "machine-learning-model" else words.camel_case(purpose)
            )

    @writes(*IN_COMMENT)
    def set_comment(self, entry: Node, component: Component) -> None:
        put(entry, "comment", self.comment_of(component))

    def agents(self, references: object, parties: tuple[Party, ...]) -> list[object]:
        """Return references to these parties. References to agents that are still wanted stay as they are."""
        kept: list[object] = []
        new = [party for party in parties if party.name != UNKNOWN]
        if references:
            items = references if isinstance(references, list) else [references]
            kept, new = synced(items, lambda item: [self.reading.party(a) for a in self.graph.index.all(item)], new)
        return [self.graph.agent(party) for party in new] + kept

    def unknowns_without_a_field(self, component: Component) -> list[str]:
        parties = {"supplier": (component.supplier,), "creator": component.creators}
        unknown = (field for field, found in parties.items() if any(party and party.name == UNKNOWN for party in found))
        return [field for field in unknown if field not in component.stated_unknown]

    @writes("creators")
    def set_creators(self, entry: Node, component: Component) -> None:
        put(entry, "originatedBy", self.agents(entry.get("originatedBy"), component.creators))

    @writes("supplier", "publisher")
    def set_supplier(self, entry: Node, component: Component) -> None:
        supplier = component.supplier or component.publisher
        agents = self.agents(entry.get("suppliedBy"), (supplier,) if supplier else ())
        put(entry, "suppliedBy", agents and agents[0])
        if component.publisher and component.supplier:
            self.drop("publisher beside a supplier", component, component.publisher.name)
        elif component.publisher:
            self.weaken("publisher: written as supplier", component, component.publisher.name)

    @writes("identifiers")
    def set_identifiers(self, entry: Node, component: Component) -> None:
        """Write the identifiers.

        Telco wants a purl in its own field, and BSI's mapping among the external identifiers.
        """
        if entry["type"] != _FILE:
            put(entry, "software_packageUrl", component.purl)
        kept: list[Node] = []
        new = list(component.identifiers)
        if "externalIdentifier" in entry:
            kept, new = synced(
                entry["externalIdentifier"], lambda e: self.reading.identifiers({"externalIdentifier": e}), new
            )
        put(entry, "externalIdentifier", kept + [_identifier(identifier) for identifier in new])

    @writes("hashes", "verification_code", "links")
    def set_hashes(self, entry: Node, component: Component) -> None:
        methods = self.synced_hashes(entry, self.package_hashes(component))
        if component.verification_code and all(m.get("type") != "PackageVerificationCode" for m in methods):
            methods.append(
                {"type": "PackageVerificationCode", "algorithm": "sha1", "hashValue": component.verification_code}
            )
        put(entry, "verifiedUsing", methods)

    def synced_hashes(self, entry: Node, hashes: tuple[Hash, ...]) -> list[Node]:
        if "verifiedUsing" not in entry:
            return hash_entries(hashes)
        kept, new = synced(
            entry["verifiedUsing"], lambda method: self.reading.hashes({"verifiedUsing": method}), hashes
        )
        return kept + hash_entries(new)

    @writes("links")
    def set_links(self, entry: Node, component: Component) -> None:
        is_package, name = entry["type"] != _FILE, entry["spdxId"]
        written = self.sync_side_links(component, name) if name in self.side_elements else ()
        places: Node = {}
        wanted = []
        for link in component.links:
            key = _PLACES.get(link.kind)
            url = link.url if link.url in (NONE, UNKNOWN) else self.uri(component, link)
            if link.hashes and link.kind not in (SOURCE, OTHER_SBOM) and link is not component.distributed_file:
                self.drop(f"hashes of {link.kind} links", component)
            if key and is_package and url and places.get(key, UNKNOWN) in (NONE, UNKNOWN):
                places[key] = url
                if link.comment:
                    self.drop("comments on a download location or home page", component, link.comment)
            elif (link.kind, link.url) in written or url in (NONE, UNKNOWN):
                continue
            elif link.kind == OTHER_SBOM and url:
                self.add_other_sbom(entry, url, link)
            elif link.kind == SOURCE and is_package and (url or link.hashes):
                self.add_source(entry, component, url, link)
            elif url:
                wanted.append(Link(link.kind, url, (), link.comment))
        for key in (entry.keys() & _PLACES.values()) - places.keys():
            del entry[key]
        entry |= places
        kept: list[Node] = []
        if "externalRef" in entry:
            kept, wanted = synced(entry["externalRef"], lambda e: self.reading.links({"externalRef": e}), wanted)
        new = [_reference(_REFERENCE_TYPES.get(w.kind) or words.camel_case(w.kind), w.url, w.comment) for w in wanted]
        put(entry, "externalRef", kept + new)

    def sync_side_links(self, component: Component, name: str) -> set[tuple[str, str | None]]:
        """Remove the addresses that the component no longer has, and return the links that are there."""
        written: set[tuple[str, str | None]] = set()
        for kind, element in self.side_elements[name]:
            urls = {link.url for link in component.links if link.kind == kind}
            if kind == OTHER_SBOM and (other := component.link(OTHER_SBOM)) and other.url and other.hashes:
                if (other.url, other.hashes) != (
                    next(iter(self.reading.links(element)), other).url,
                    self.reading.hashes(element),
                ):
                    element["externalRef"] = [_reference("buildMeta", other.url, other.comment)]
                    element["verifiedUsing"] = hash_entries(other.hashes)
                written.add((kind, other.url))
                continue
            references = []
            for reference in element.get("externalRef", ()):
                links = self.reading.links({"externalRef": reference})
                if all(link.kind != kind or link.url in urls for link in links) or not urls:
                    references.append(reference)
                    written.update((kind, link.url) for link in links)
            put(element, "externalRef", references)
            written.update([(kind, None), (kind, element.get("software_downloadLocation"))])
        return written

    def add_source(self, entry: Node, component: Component, url: str | None, link: Link) -> None:
        source = self.graph.beside(entry, _FILE, "source")
        source["name"] = (url or "").partition("?")[0].rstrip("/").rpartition("/")[2] or component.name or UNKNOWN
        source["software_primaryPurpose"] = "source"
        references = url and [_reference("sourceArtifact", url, link.comment)]
        source |= present(verifiedUsing=hash_entries(link.hashes), externalRef=references)
        self.graph.relate(source["spdxId"], "generates", [entry["spdxId"]])

    def add_other_sbom(self, entry: Node, url: str, link: Link) -> None:
        other = self.graph.beside(entry, "software_Sbom", "sbom")
        other |= present(
            externalRef=[_reference("buildMeta", url, link.comment)], verifiedUsing=hash_entries(link.hashes)
        )
        self.graph.relate(other["spdxId"], "describes", [entry["spdxId"]])

    @writes("filename", "executable", "archive", "structured", "hashes", "links")
    def set_distribution_file(self, entry: Node, component: Component) -> None:
        flags = (component.executable, component.archive, component.structured)
        file = self.distribution_files.get(entry["spdxId"])
        if not component.filename:
            if (link := component.distributed_file) and not set(link.hashes) <= set(self.package_hashes(component)):
                self.drop("hashes of a distribution link that differ from the component's", component)
            if any(flags):
                self.drop("BSI's file properties of a component without a filename", component)
            return
        if file is None:
            file = self.graph.beside(entry, _FILE, "file")
            self.graph.relate(entry["spdxId"], words.DISTRIBUTION_ARTIFACT, [file["spdxId"]])["completeness"] = (
                "complete"
            )
        file["name"] = component.filename
        link = component.distributed_file
        own = link.hashes if link else ()
        if own:
            known = [found.algorithm for found in own]
            own += tuple([found for found in component.hashes if found.algorithm not in known])
        put(file, "verifiedUsing", self.synced_hashes(file, own or component.hashes))
        purposes = [word for word in file.get("software_additionalPurpose", ()) if word not in _BSI_PURPOSES]
        purposes += [word for word in flags[:2] if word in ("executable", "archive")]
        # The mapping says "no" by silence, so it can be used only when all three are known.
        if flags[0] in ("executable", "non-executable") and flags[1] in ("archive", "no archive"):
            if flags[2] in ("structured", "unstructured"):
                purposes.append("container" if flags[2] == "structured" else "firmware")
            elif flags[2]:
                self.drop("values of BSI's properties that are none of its words", component, flags[2])
            if words.BSI_COMMENT not in file.get("comment", ""):
                file["comment"] = "\n".join(filter(None, (file.get("comment"), words.BSI_COMMENT)))
        elif flags[2] or flags[0] not in (None, "executable") or flags[1] not in (None, "archive"):
            self.drop("BSI's file properties, unless both executable and archive are stated", component)
        put(file, "software_additionalPurpose", purposes)

    @writes("distribution_licenses", "original_licenses", "effective_licenses", "observed_licenses")
    def set_licenses(self, entry: Node, component: Component) -> None:
        original, observed = component.original_licenses, component.observed_licenses
        if observed and entry["type"] == _FILE and not original:  # in SPDX 3, what is found in a file is declared
            original, observed = observed, ()
        is_new = entry is not component.node or "observed_licenses" in self.edited.get(component, ())
        if is_new and any(found.text != UNKNOWN for found in observed):
            self.drop("licences found in a package's files", component, observed[0].text)
        for relation, licenses in (
            ("hasConcludedLicense", component.distribution_licenses),
            ("hasDeclaredLicense", original),
            ("other", component.effective_licenses),
        ):
            if licenses and (expression := self.expression(component, licenses)):
                self.relate_license(entry["spdxId"], relation, self.license_id(expression))

    def relate_license(self, source: str, relation: str, target: str) -> None:
        existing = self.graph.existing(source, relation)
        if relation == "other":
            existing = [entry for entry in existing if words.is_effective_license(entry.get("comment"))]
        for entry in existing or [self.graph.relate(source, relation, [])]:
            entry["to"] = [target]
            if relation == "other":
                entry.setdefault("comment", words.EFFECTIVE_LICENSE)

    def license_id(self, expression: str) -> str:
        if expression not in self.license_ids:
            if expression in _STAND_INS:
                return _STAND_INS[expression]
            name = self.license_ids[expression] = self.graph.new_id("license-" + id_characters(expression)[:60].lower())
            self.graph.add("simplelicensing_LicenseExpression", name)["simplelicensing_licenseExpression"] = expression
        return self.license_ids[expression]

    @writes("copyright")
    def set_copyright(self, entry: Node, component: Component) -> None:
        put(entry, "software_copyrightText", component.copyright)

    @writes("built", "released", "end_of_life", "support_level", "properties")
    def set_dates_and_properties(self, entry: Node, component: Component) -> None:
        put(entry, "builtTime", component.built)
        put(entry, "releaseTime", component.released)
        put(entry, "validUntilTime", component.end_of_life)
        if component.support_level and component.support_level not in entry.get("supportLevel", ()):
            entry["supportLevel"] = [component.support_level]
        if component.properties:
            extensions = self.graph.index.all(entry.get("extension"))
            pairs = [pair for extension in extensions for pair in nodes(extension.get("extension_cdxProperty"))]
            known = {(pair.get("extension_cdxPropName"), pair.get("extension_cdxPropValue")) for pair in pairs}
            if new := [_property(*pair) for pair in component.properties if pair not in known]:
                extension = {"type": "extension_CdxPropertiesExtension", "extension_cdxProperty": new}
                entry.setdefault("extension", []).append(extension)


def _property(name: str, value: str | None) -> Node:
    entry = {"type": "extension_CdxPropertyEntry", "extension_cdxPropName": name}
    return entry if value is None else entry | {"extension_cdxPropValue": value}


def _identifier(identifier: Identifier) -> Node:
    scheme, value = identifier.scheme, identifier.value
    if scheme is Scheme.CPE:
        return external_identifier("cpe23" if value.startswith("cpe:2.3:") else "cpe22", value)
    entry = external_identifier("packageUrl" if scheme is Scheme.PURL else scheme.value, value)
    return entry | {"issuingAuthority": identifier.label} if identifier.label else entry
