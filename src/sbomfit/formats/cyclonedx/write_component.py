"""Writing the fields of one component as CycloneDX 1.7. The module `versions` adapts the result to older versions."""

from abc import ABC
from operator import attrgetter

from sbomfit.formats.cyclonedx import read_component as reading
from sbomfit.formats.cyclonedx import trivy
from sbomfit.formats.cyclonedx import vocabulary as words
from sbomfit.formats.cyclonedx.hash_reference import hash_reference
from sbomfit.formats.cyclonedx.part_of import marks_of
from sbomfit.formats.syntax import markers
from sbomfit.formats.syntax.tree import Node, node, nodes
from sbomfit.formats.writing.writer import Writer, present, put, synced, writes
from sbomfit.model.component import DISTRIBUTION, Component, Kind, Link, Role
from sbomfit.model.hashes import Hash
from sbomfit.model.identifiers import Scheme
from sbomfit.model.licenses.expressions import License, parse_expression, terms
from sbomfit.model.licenses.known_ids import expression_fault, id_for_name, listed_id
from sbomfit.model.party import Party, PartyKind, one_line, parse_party
from sbomfit.model.sbom import CustomLicense
from sbomfit.model.values import NONE, UNKNOWN, is_none, is_unknown, is_value

_PROPERTY_FIELDS = words.BSI_FILE_FIELDS | words.PLAIN_PROPERTIES
_LIST_OF_SCHEME = {scheme: key for key, scheme in words.LIST_IDENTIFIERS.items()}
_property_values = attrgetter(*_PROPERTY_FIELDS.values())


def organization(party: Party) -> Node:
    """Return `party` as a CycloneDX organisation object, with its name, URLs and email contacts."""
    entity: Node = {"name": party.name} if party.name else {}
    if party.urls:
        entity["url"] = list(party.urls)
    if party.emails:
        entity["contact"] = [{"email": email} for email in party.emails]
    return entity


def _updated(old: Node | None, party: Party) -> Node:
    """Return the CycloneDX organisation object for `party`, to replace the existing object `old`.

    If the name is unchanged, the result keeps the fields of `old` that sbomfit does not read, such as phone numbers.
    """
    new = organization(party)
    if not old or old.get("name") != party.name:
        return new
    contacts = [contact for contact in old.get("contact", ()) if contact.get("email") in (None, *party.emails)]
    kept_emails = [contact.get("email") for contact in contacts]
    contacts += [contact for contact in new.pop("contact", ()) if contact["email"] not in kept_emails]
    other_fields = {key: value for key, value in old.items() if key not in ("url", "contact")}
    return other_fields | new | present(contact=contacts)


def hash_entries(hashes: tuple[Hash, ...] | list[Hash]) -> list[Node]:
    """Return `hashes` as the items of a CycloneDX `hashes` list."""
    return [{"alg": digest.algorithm, "content": digest.value} for digest in hashes]


def reference(link: Link) -> Node:
    """Return `link` as an item of a CycloneDX `externalReferences` list."""
    entry: Node = {"type": link.kind, "url": link.url}
    if link.comment:
        entry["comment"] = link.comment
    if link.hashes:
        entry["hashes"] = hash_entries(link.hashes)
    return entry


def _choose_manufacturer(parties: list[Party]) -> Party | None:
    """Return which of `parties` to write as the CycloneDX `manufacturer`, or `None`. The others become authors.

    It is the first that is not a person, or that has a URL but no email address, since an author cannot have a URL.
    """
    for party in parties:
        if party.kind is not PartyKind.PERSON or (party.urls and not party.emails):
            return party
    return None


def _is_known(party: Party) -> bool:
    return party.name != UNKNOWN or bool(party.emails or party.urls)


class ComponentWriter(Writer, ABC):
    """The part of the CycloneDX writer that writes a component's fields into `entry`, the component's JSON object."""

    meaningless = frozenset({"files_analyzed"})
    scopes: dict[Component, str]
    implied_kinds: dict[Component, Kind]
    """The component kinds, such as logical, to write as `sbomfit:kind`, because no CycloneDX field implies them."""
    definitions: dict[str, CustomLicense]

    @writes("purpose")
    def set_type(self, entry: Node, component: Component) -> None:
        """Write the purpose of `component` as its CycloneDX `type`, using the nearest type if there is no equal one.

        With no purpose, a primary component is an `application`, and any other is a `library`.
        """
        purpose = component.purpose
        if purpose is None:
            entry["type"] = "application" if component in self.primaries else "library"
        elif purpose in words.COMPONENT_TYPES:
            entry["type"] = purpose
        else:
            entry["type"] = words.NEAREST_TYPE.get(purpose, "library")
            self.weaken(f"purpose {purpose}: written as the type {entry['type']}", component)
        # Without `sbomfit:kind`, a `file` with no version or purl would be read back as a listed file, and not checked.
        if entry["type"] == "file" and component.role is Role.COMPONENT and not (component.version or component.purl):
            self.implied_kinds.setdefault(component, Kind.FILE)

    @writes("name", "group", "version", "description", "summary", "comment")
    def set_names(self, entry: Node, component: Component) -> None:
        """Write the group, name, version and description. Record comments and extra summaries as lost.

        The summary is written only if the component has no description.
        """
        put(entry, "group", component.group)
        entry["name"] = component.name or ""
        put(entry, "version", component.version != UNKNOWN and component.version)
        put(entry, "description", component.description or component.summary)
        if component.description and component.summary and component.summary != component.description:
            self.drop("summary of a component that also has a description", component, component.summary)
        if component.comment:
            self.drop("comments on components", component, component.comment)

    @writes("creators")
    def set_creators(self, entry: Node, component: Component) -> None:
        """Write the creators of `component`. An existing `author` text stays only if it still names a creator."""
        creators = [party for party in component.creators if _is_known(party)]
        if "author" in entry:
            author = parse_party(entry["author"])
            if author in creators:
                creators.remove(author)
            else:
                del entry["author"]
        self.put_creators(entry, creators)

    def put_creators(self, entry: Node, parties: list[Party]) -> None:
        """Write `parties` as the `manufacturer` and `authors` of `entry`, a component's JSON object or the metadata.

        Existing values that still match a party stay as they are. An author can have only one email address and no URL,
        so any others are recorded as lost.
        """
        authors: list[Node] = []
        if "authors" in entry:
            authors, parties = synced(entry["authors"], reading.read_people, parties)
        old_manufacturer = reading.read_organization(entry["manufacturer"]) if "manufacturer" in entry else None
        # An existing manufacturer that is still a creator stays unchanged, and is not repeated as an author.
        if old_manufacturer and old_manufacturer in parties:
            parties = [party for party in parties if party != old_manufacturer]
        else:
            manufacturer = _choose_manufacturer(parties)
            put(entry, "manufacturer", manufacturer and _updated(entry.get("manufacturer"), manufacturer))
            parties = [party for party in parties if party is not manufacturer]
        for party in parties:
            authors.append(present(name=party.name, email=party.emails and party.emails[0]))
            for email_or_url in party.emails[1:] + party.urls:
                self.changes.drop("URLs and further email addresses of an author", email_or_url)
        put(entry, "authors", authors)

    @writes("supplier", "publisher")
    def set_supplier(self, entry: Node, component: Component) -> None:
        supplier = component.supplier
        if "supplier" not in entry or reading.read_organization(entry["supplier"]) != supplier:
            put(entry, "supplier", supplier and _is_known(supplier) and _updated(entry.get("supplier"), supplier))
        old_publisher = parse_party(entry["publisher"]) if "publisher" in entry else None
        if old_publisher != component.publisher:
            put(entry, "publisher", component.publisher and one_line(component.publisher))

    @writes("scope", "provided")
    def set_scope(self, entry: Node, component: Component) -> None:
        scope = component.scope or self.scopes.get(component)
        if component.role in (Role.BUILD_INPUT, Role.BUILD_TOOL):
            scope = "excluded"
        put(entry, "scope", scope)
        put(entry, "isExternal", component.provided and component not in self.primaries)

    @writes("identifiers")
    def set_identifiers(self, entry: Node, component: Component) -> None:
        """Write the identifiers of `component`, such as its purl, CPE and SWID tag, in place of the old ones.

        CycloneDX holds only one purl, one CPE and one SWID tag. Further ones, and unknown types, are recorded as lost.
        """
        fields: Node = {}
        for identifier in component.identifiers:
            scheme = identifier.scheme
            value = identifier.value
            if scheme in _LIST_OF_SCHEME:
                fields.setdefault(_LIST_OF_SCHEME[scheme], []).append(value)
            elif scheme is Scheme.OTHER or (scheme in fields and fields[scheme] != value):
                self.drop(f"further identifiers of type {identifier.label or scheme}", component, value)
            else:
                fields[scheme.value] = value
        swid_tag = fields.pop("swid", None)
        if swid_tag:
            fields["swid"] = {"name": component.name or ""} | node(entry.get("swid")) | {"tagId": swid_tag}
        # Clear the old identifiers, so that one which an edit has removed does not stay.
        for key in ("purl", "cpe", "swid", "omniborId", "swhid"):
            entry.pop(key, None)
        entry |= fields

    @writes("hashes", "links", "verification_code", "has_hash_reference", "filename")
    def set_hashes_and_links(self, entry: Node, component: Component) -> None:
        """Write the `hashes` and `externalReferences` of `component`. Existing references that still apply are kept.

        A CycloneDX reference needs a URL. The hashes of a distribution link without a URL move to the component; those
        of other such links are recorded as lost, as is an SPDX package verification code.
        """
        hashes = component.hashes
        if not hashes:
            file = component.distributed_file
            if file:
                hashes = file.hashes  # Framing and CISA look for a hash on the component itself
        links = []
        for link in component.links:
            if link.url is not None and link.url not in (UNKNOWN, NONE):
                links.append(link)
                continue
            if link.url == NONE:
                self.drop("URLs stated as NONE", component, link.kind)
            if link.kind == DISTRIBUTION:
                hashes += tuple([digest for digest in link.hashes if digest not in hashes])
            elif link.hashes:
                self.drop(f"hashes of a {link.kind} that has no URL", component)
        put(entry, "hashes", hash_entries(hashes))
        kept: list[Node] = []
        if "externalReferences" in entry:
            kept, links = synced(entry["externalReferences"], reading.read_links, links)
        references = kept + [reference(link) for link in links]
        repetition = hash_reference(component) if component.has_hash_reference else None
        if repetition and repetition not in references:
            references.append(repetition)
        put(entry, "externalReferences", references)
        if component.verification_code:
            self.drop("package verification codes", component, component.verification_code)

    @writes("distribution_licenses", "original_licenses", "observed_licenses", "license_kind_assumed")
    def set_licenses(self, entry: Node, component: Component) -> None:
        """Write the licences of `component`, and keep the existing items that still apply.

        Distribution licences are written as `concluded`, unless that was only assumed, and original licences as
        `declared`. Observed licences go into `evidence`.
        """
        concluded = None if component.license_kind_assumed else "concluded"
        missing = [(license, concluded) for license in component.distribution_licenses]
        missing += [(license, "declared") for license in component.original_licenses]
        observed = component.observed_licenses
        kept: list[Node] = []
        if "licenses" in entry:
            kept, missing = synced(entry["licenses"], reading.read_license_choice, missing)
        evidence = node(entry.get("evidence"))
        if "licenses" in evidence:  # 1.6 may keep the declared licence there
            evidence["licenses"], missing = synced(evidence["licenses"], _declared_only, missing)
            observed = _not_yet_in(evidence["licenses"], observed)
        if observed:
            choices = self.license_choices(component, [(license, None) for license in observed])
            if choices:
                evidence = entry.setdefault("evidence", {})
                evidence.setdefault("licenses", []).extend(choices)
        put(entry, "licenses", kept + self.license_choices(component, missing))

    def license_choices(self, component: Component, licenses: list[tuple[License, str | None]]) -> list[Node]:
        """Return the items of a CycloneDX `licenses` list, for `licenses` paired with their acknowledgements.

        A placeholder such as `NOASSERTION` is left out. `NONE` is also recorded as a loss of `component`.
        """
        choices = []
        for license, acknowledgement in licenses:
            if is_value(license.text) or license.url or license.body:
                choice = self.license_choice(license)
                if acknowledgement:
                    choice.get("license", choice)["acknowledgement"] = acknowledgement
                choices.append(choice)
            elif is_none(license.text):
                self.drop("licences stated as NONE", component)
        return choices

    def license_choice(self, license: License) -> Node:
        """Return one entry of a `licenses` list: an SPDX id if possible, or else a name or an expression."""
        source = license.text or "unnamed"
        identifier = listed_id(source)
        if identifier:
            details: Node = {"id": identifier}
            if license.url or license.body:
                details |= _text_and_url(license.body, license.url)
            return {"license": details}
        custom = self.definitions.get(source)
        if custom and custom.name and custom.id.startswith(id_for_name(custom.name)):
            # The `LicenseRef-` was made from the name, so the name says as much, except to BSI, which requires an id.
            self.changes.mend("LicenseRef ids that were made from the name of a licence: written as that name", source)
            return {"license": {"name": custom.name} | _text_and_first_url(custom)}
        if license.is_name or expression_fault(source):
            return {"license": {"name": source} | _text_and_url(license.body, license.url)}
        choice: Node = {"expression": source}
        if self.definitions:
            put(choice, "expressionDetails", self.expression_details(source))
        return choice

    def expression_details(self, expression: str) -> list[Node]:
        """Return the text and URL of each custom licence in an expression."""
        details = []
        for term in terms(parse_expression(expression)):
            custom = self.definitions.get(term.id)
            if custom and (custom.body or custom.urls):
                details.append({"licenseIdentifier": custom.id} | _text_and_first_url(custom))
        return details

    @writes("copyright")
    def set_copyright(self, entry: Node, component: Component) -> None:
        put(entry, "copyright", component.copyright != UNKNOWN and component.copyright)

    @writes(
        "filename",
        "executable",
        "archive",
        "structured",
        "effective_licenses",
        "declared_kind",
        "is_expanded_information",
        "source_package",
        "stated_unknown",
        "withheld",
        "redaction",
        "end_of_life",
        "support_level",
        "properties",
        "path",
        "files_digest",
        "recorded_by",
        "built",
        "released",
    )
    def set_properties(self, entry: Node, component: Component) -> None:
        """Write as CycloneDX `properties` the fields of `component` that have no CycloneDX field, such as BSI's.

        The component's other properties are kept, and come first.
        """
        pairs = [
            {"name": name, "value": value}
            for name, value in zip(_PROPERTY_FIELDS, _property_values(component), strict=True)
            if value is not None
        ]
        for license in component.effective_licenses:
            pairs.append({"name": words.EFFECTIVE_LICENSE, "value": license.text})
        source_package = self.source_package_of(component)
        if source_package and not any(name == trivy.SOURCE_NAME for name, _ in component.properties):
            pairs += trivy.properties_for(source_package)
        for name, value in markers.of(component):
            pairs.append({"name": name, "value": value})
        if self.tree is not self.sbom.tree:
            pairs += [{"name": markers.UNKNOWN, "value": field} for field in _unknown_by_placeholder(component)]
        # State the inferred component kind, such as logical, where the CycloneDX fields would not show it.
        if not component.declared_kind and component in self.implied_kinds:
            pairs.append({"name": markers.KIND, "value": self.implied_kinds[component].value})
        if component.properties or "properties" in entry:
            pairs = _other_properties(entry, component) + pairs + marks_of(entry)
        put(entry, "properties", pairs)


def _unknown_by_placeholder(component: Component) -> list[str]:
    """Return the fields that only a placeholder such as `NOASSERTION` states as unknown.

    The placeholder is not written in CycloneDX. Under CISA's elements it differs from silence, so a marker replaces it.
    """
    if component.role is not Role.COMPONENT:
        return []
    fields = []
    if component.version == UNKNOWN:
        fields.append("version")
    if component.supplier and not _is_known(component.supplier):
        fields.append("supplier")
    if component.creators and not any(map(_is_known, component.creators)):
        fields.append("creator")
    licenses = component.distribution_licenses + component.original_licenses
    if licenses and all(is_unknown(license.text) and not license.url and not license.body for license in licenses):
        fields.append("license")
    return [field for field in fields if field not in component.stated_unknown]


def _other_properties(entry: Node, component: Component) -> list[Node]:
    """Return the properties of `component` that sbomfit does not interpret, and `associatedLicences` from `entry`."""
    others: list[Node] = []
    for name, value in component.properties:
        if value is None:
            others.append({"name": name})
        else:
            others.append({"name": name, "value": value})
    associated = [pair for pair in nodes(entry.get("properties")) if pair.get("name") in words.ASSOCIATED_LICENSES]
    return others + [pair for pair in associated if pair not in others]


def _text_and_url(body: str | None, url: str | None) -> Node:
    fields: Node = {}
    if body:
        fields["text"] = {"content": body}
    if url:
        fields["url"] = url
    return fields


def _text_and_first_url(custom: CustomLicense) -> Node:
    return _text_and_url(custom.body, next(iter(custom.urls), None))


def _declared_only(choice: Node) -> list[tuple[License, str | None]]:
    """Return what `read_license_choice` reads from `choice` if it is a declared licence, or else an empty list."""
    licenses = reading.read_license_choice(choice)
    return [(license, acknowledgement) for license, acknowledgement in licenses if acknowledgement == "declared"]


def _not_yet_in(choices: list[Node], licenses: tuple[License, ...]) -> tuple[License, ...]:
    """Return those of `licenses` that the CycloneDX licence items `choices` do not contain."""
    listed = []
    for choice in choices:
        listed += [license for license, _ in reading.read_license_choice(choice)]
    return tuple(license for license in licenses if license not in listed)
