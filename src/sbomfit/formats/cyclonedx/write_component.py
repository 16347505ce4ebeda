"""The setters of a CycloneDX component. They write 1.7; `versions` then fits the tree to its target."""

from abc import ABC
from operator import attrgetter

from sbomfit.formats.cyclonedx import read_component as reading
from sbomfit.formats.cyclonedx import vocabulary as words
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
from sbomfit.model.values import NONE, UNKNOWN, is_none, is_value

_PROPERTY_FIELDS = words.BSI_FILE_FIELDS | words.PLAIN_PROPERTIES
_property_values = attrgetter(*_PROPERTY_FIELDS.values())


def organization(party: Party) -> Node:
    entity: Node = {"name": party.name} if party.name else {}
    if party.urls:
        entity["url"] = list(party.urls)
    if party.emails:
        entity["contact"] = [{"email": email} for email in party.emails]
    return entity


def _updated(old: Node | None, party: Party) -> Node:
    """Return an organisation's node.

    If it is the same one, it keeps what the model does not know, such as telephone numbers.
    """
    new = organization(party)
    if not old or old.get("name") != party.name:
        return new
    contacts = [c for c in old.get("contact", ()) if c.get("email") in (None, *party.emails)]
    contacts += [c for c in new.pop("contact", ()) if all(c["email"] != kept.get("email") for kept in contacts)]
    return {key: value for key, value in old.items() if key not in ("url", "contact")} | new | present(contact=contacts)


def hash_entries(hashes: tuple[Hash, ...] | list[Hash]) -> list[Node]:
    return [{"alg": found.algorithm, "content": found.value} for found in hashes]


def reference(link: Link) -> Node:
    entry: Node = {"type": link.kind, "url": link.url}
    if link.comment:
        entry["comment"] = link.comment
    if link.hashes:
        entry["hashes"] = hash_entries(link.hashes)
    return entry


def _is_known(party: Party) -> bool:
    return party.name != UNKNOWN or bool(party.emails or party.urls)


class ComponentWriter(Writer, ABC):
    meaningless = frozenset({"files_analyzed"})
    scopes: dict[Component, str]
    implied_kinds: dict[Component, Kind]
    """Kinds whose sign in the source has no counterpart here."""
    definitions: dict[str, CustomLicense]

    @writes("purpose")
    def set_type(self, entry: Node, component: Component) -> None:
        purpose = component.purpose
        if purpose is None or purpose in words.COMPONENT_TYPES:
            entry["type"] = purpose or ("application" if component in self.primaries else "library")
        else:
            entry["type"] = words.NEAREST_TYPE.get(purpose, "library")
            self.weaken(f"purpose {purpose}: written as the type {entry['type']}", component)
        # A bare `file` would be read as a plain listing, and escape every check.
        if entry["type"] == "file" and component.role is Role.COMPONENT and not (component.version or component.purl):
            self.implied_kinds.setdefault(component, Kind.FILE)

    @writes("name", "group", "version", "description", "summary", "comment")
    def set_names(self, entry: Node, component: Component) -> None:
        put(entry, "group", component.group)
        entry["name"] = component.name or ""
        put(entry, "version", component.version != UNKNOWN and component.version)
        put(entry, "description", component.description or component.summary)
        if component.description and component.summary and component.summary != component.description:
            self.drop("summary beside a description", component, component.summary)
        if component.comment:
            self.drop("comments on components", component, component.comment)

    @writes("creators")
    def set_creators(self, entry: Node, component: Component) -> None:
        wanted = [party for party in component.creators if _is_known(party)]
        if "author" in entry and (author := parse_party(entry["author"])) in wanted:
            wanted.remove(author)
        else:
            entry.pop("author", None)
        self.put_creators(entry, wanted)

    def put_creators(self, entry: Node, parties: list[Party]) -> None:
        """Write the creators.

        An author cannot have a URL, so an organisation, or else whoever has one, becomes the manufacturer.
        """
        authors: list[Node] = []
        if "authors" in entry:
            authors, parties = synced(entry["authors"], reading.read_people, parties)
        if "manufacturer" in entry and (kept := reading.read_organization(entry["manufacturer"])) in parties:
            parties = [party for party in parties if party != kept]
        else:
            maker = next((p for p in parties if p.kind is not PartyKind.PERSON or (p.urls and not p.emails)), None)
            put(entry, "manufacturer", maker and _updated(entry.get("manufacturer"), maker))
            parties = [party for party in parties if party is not maker]
        for party in parties:
            authors.append(present(name=party.name, email=party.emails and party.emails[0]))
            for address in party.emails[1:] + party.urls:
                self.changes.drop("further addresses of an author", address)
        put(entry, "authors", authors)

    @writes("supplier", "publisher")
    def set_supplier(self, entry: Node, component: Component) -> None:
        supplier = component.supplier
        if "supplier" not in entry or reading.read_organization(entry["supplier"]) != supplier:
            put(entry, "supplier", supplier and _is_known(supplier) and _updated(entry.get("supplier"), supplier))
        if (parse_party(entry["publisher"]) if "publisher" in entry else None) != component.publisher:
            put(entry, "publisher", component.publisher and one_line(component.publisher))

    @writes("scope", "provided")
    def set_scope(self, entry: Node, component: Component) -> None:
        put(
            entry,
            "scope",
            "excluded" if component.role is Role.BUILD_INPUT else component.scope or self.scopes.get(component),
        )
        put(entry, "isExternal", component.provided and component not in self.primaries)

    @writes("identifiers")
    def set_identifiers(self, entry: Node, component: Component) -> None:
        found: Node = {}
        for identifier in component.identifiers:
            scheme, value = identifier.scheme, identifier.value
            if scheme in (Scheme.GITOID, Scheme.SWHID):
                found.setdefault("swhid" if scheme is Scheme.SWHID else "omniborId", []).append(value)
            elif scheme is Scheme.OTHER or (scheme in found and found[scheme] != value):
                self.drop(f"further identifiers of type {identifier.label or scheme}", component, value)
            else:
                found[scheme.value] = value
        if tag := found.pop("swid", None):
            found["swid"] = {"name": component.name or ""} | node(entry.get("swid")) | {"tagId": tag}
        if "purl" in entry or "cpe" in entry:
            for key in ("purl", "cpe", "swid", "omniborId", "swhid"):
                entry.pop(key, None)
        entry |= found

    @writes("hashes", "links", "verification_code")
    def set_hashes_and_links(self, entry: Node, component: Component) -> None:
        hashes, links = component.hashes, []
        if not hashes and (file := component.distributed_file):
            hashes = file.hashes  # where Framing and CISA look
        for link in component.links:
            if link.url is not None and link.url not in (UNKNOWN, NONE):
                links.append(link)
                continue
            if link.url == NONE:
                self.drop("addresses stated as NONE", component, link.kind)
            if link.kind == DISTRIBUTION:
                hashes += tuple([found for found in link.hashes if found not in hashes])
            elif link.hashes:
                self.drop(f"hashes of a {link.kind} that has no URL", component)
        put(entry, "hashes", hash_entries(hashes))
        kept: list[Node] = []
        if "externalReferences" in entry:
            kept, links = synced(entry["externalReferences"], reading.read_links, links)
        put(entry, "externalReferences", kept + [reference(link) for link in links])
        if component.verification_code:
            self.drop("package verification codes", component, component.verification_code)

    @writes("distribution_licenses", "original_licenses", "observed_licenses", "license_kind_assumed")
    def set_licenses(self, entry: Node, component: Component) -> None:
        concluded = None if component.license_kind_assumed else "concluded"
        wanted = [(found, concluded) for found in component.distribution_licenses]
        wanted += [(found, "declared") for found in component.original_licenses]
        observed = [(found, None) for found in component.observed_licenses]
        kept: list[Node] = []
        evidence = node(entry.get("evidence"))
        if "licenses" in entry:
            kept, wanted = synced(entry["licenses"], reading.read_license_choice, wanted)
        if "licenses" in evidence:  # 1.6 may keep the declared licence there
            evidence["licenses"], wanted = synced(evidence["licenses"], _declared_only, wanted)
            present_there = [pair[0] for choice in evidence["licenses"] for pair in reading.read_license_choice(choice)]
            observed = [pair for pair in observed if pair[0] not in present_there]
        if observed and (choices := self.license_choices(component, [*observed])):
            entry.setdefault("evidence", {}).setdefault("licenses", []).extend(choices)
        put(entry, "licenses", kept + self.license_choices(component, wanted))

    def license_choices(self, component: Component, licenses: list[tuple[License, str | None]]) -> list[Node]:
        choices = []
        for found, acknowledgement in licenses:
            if is_value(found.text) or found.url or found.body:
                choice = self.license_choice(found)
                if acknowledgement:
                    choice.get("license", choice)["acknowledgement"] = acknowledgement
                choices.append(choice)
            elif is_none(found.text):
                self.drop("licences stated as NONE", component)
        return choices

    def license_choice(self, found: License) -> Node:
        source = found.text or "unnamed"
        if identifier := listed_id(source):
            details = (
                present(text=found.body and {"content": found.body}, url=found.url) if found.url or found.body else {}
            )
            return {"license": {"id": identifier} | details}
        if (own := self.definitions.get(source)) and own.name and own.id.startswith(id_for_name(own.name)):
            source, found = own.name, License(own.name, True, next(iter(own.urls), None), own.body)
        if found.is_name or expression_fault(source):
            return {"license": present(name=source, text=found.body and {"content": found.body}, url=found.url)}
        choice: Node = {"expression": source}
        if self.definitions:
            for term in terms(parse_expression(source)):
                if (own := self.definitions.get(term.id)) and (own.body or own.urls):
                    details = present(
                        licenseIdentifier=own.id, text=own.body and {"content": own.body}, url=own.urls and own.urls[0]
                    )
                    choice.setdefault("expressionDetails", []).append(details)
        return choice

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
        pairs = [
            {"name": name, "value": value}
            for name, value in zip(_PROPERTY_FIELDS, _property_values(component), strict=True)
            if value is not None
        ]
        for found in component.effective_licenses:
            pairs.append({"name": words.EFFECTIVE_LICENSE, "value": found.text})
        for name, value in markers.of(component):
            pairs.append({"name": name, "value": value})
        if not component.declared_kind and component in self.implied_kinds:
            pairs.append({"name": markers.KIND, "value": self.implied_kinds[component].value})
        if component.properties or "properties" in entry:
            others = [
                {"name": n} if value is None else {"name": n, "value": value} for n, value in component.properties
            ]
            legacy = [pair for pair in nodes(entry.get("properties")) if pair.get("name") in words.ASSOCIATED_LICENSES]
            pairs = others + [pair for pair in legacy if pair not in others] + pairs
        put(entry, "properties", pairs)


def _declared_only(choice: Node) -> list[tuple[License, str | None]]:
    return [pair for pair in reading.read_license_choice(choice) if pair[1] == "declared"]
