"""Reading the fields of one CycloneDX component. Its relationships are read in `read_graph`."""

import base64
from functools import lru_cache

from sbomfit.formats.cyclonedx import trivy
from sbomfit.formats.cyclonedx import vocabulary as words
from sbomfit.formats.cyclonedx.hash_reference import hash_reference
from sbomfit.formats.loading.file_types import flaws_of_listed_file
from sbomfit.formats.syntax import markers
from sbomfit.formats.syntax.tree import Node, as_list, node, nodes, text, texts
from sbomfit.model.component import SECURITY_TXT, SOURCE, Component, Link, Role
from sbomfit.model.hashes import Hash, algorithm_name
from sbomfit.model.identifiers import Identifier, Scheme
from sbomfit.model.licenses.expressions import License
from sbomfit.model.party import Party, PartyKind, parse_party
from sbomfit.model.results.problem import FlawedField, Problem
from sbomfit.model.results.severity import Severity
from sbomfit.model.values import quote

# Looking up an enum member is slow, and these two are used for each component.
_ORGANIZATION = PartyKind.ORGANIZATION
_PURL = Scheme.PURL
_SCHEME_OF_FIELD = {"purl": _PURL, "cpe": Scheme.CPE} | words.LIST_IDENTIFIERS
_RARE_KEYS = frozenset(
    {"versionRange", "authors", "author", "publisher", "cpe", "swid", "omniborId", "swhid", "evidence", "modified"}
)


def read_component(entry: Node, pointer: str) -> Component:
    """Return the `Component` for the CycloneDX JSON object `entry`, which is at `pointer` in its document.

    An object of type `file` with no version, purl, BSI property or `sbomfit:kind` gets the role `FILE_LISTING`, and is
    not checked as a component. The `in entry` tests only save calls, for speed.
    """
    get = entry.get
    component = Component(text(get("bom-ref")), pointer, entry, text(get("name")), text(get("version")))
    component.purpose = text(get("type"))
    component.group = text(get("group"))
    component.description = text(get("description"))
    component.copyright = text(get("copyright"))
    component.scope = text(get("scope"))
    component.provided = get("isExternal") is True
    if "manufacturer" in entry:
        manufacturer = read_organization(entry["manufacturer"])
        if manufacturer:
            component.creators = (manufacturer,)
    if "supplier" in entry:
        is_manufacturer = component.creators and entry["supplier"] == entry["manufacturer"]  # it often is
        component.supplier = component.creators[0] if is_manufacturer else read_organization(entry["supplier"])
    purl = text(get("purl"))
    if purl:
        component.identifiers = (Identifier(_PURL, purl),)
    if "hashes" in entry:
        component.hashes = read_hashes(entry["hashes"])
    if "licenses" in entry:
        _read_licenses(component, entry["licenses"], is_evidence=False)
    if not _RARE_KEYS.isdisjoint(entry):
        _read_rare_fields(component, entry)
    has_bsi_property = "properties" in entry and _read_properties(component, entry["properties"])
    if "externalReferences" in entry:
        _read_references(component, entry["externalReferences"])
    if component.purpose == "file":
        is_component = component.version or purl or has_bsi_property or component.declared_kind
        if not is_component:
            component.role = Role.FILE_LISTING
            component.is_listed_as_file = True
            component.flaws += flaws_of_listed_file(component.name, texts(get("mime-type")))
    return component


def _read_references(component: Component, references: object) -> None:
    """Read the external references into `component`, whose hashes and filename must have been read."""
    component.links = read_links(references)
    for link in component.links:
        # Only such a link can repeat the hash. The test saves building the repetition for most components.
        if link.hashes and link.url and "/" not in link.url:
            _take_hash_reference(component, references)
            return


def _take_hash_reference(component: Component, references: object) -> None:
    """Replace the link that only repeats the component's SHA-512, if there is one, by a flag."""
    repetition = hash_reference(component)
    if repetition and type(references) is list and repetition in references:
        component.has_hash_reference = True
        component.links = read_links([reference for reference in references if reference != repetition])


def read_organization(value: object) -> Party | None:
    """Return the organisation that `value`, a JSON object or a string, describes, or `None` if there is none.

    An organisation without a name gets the name of its first named contact.
    """
    if type(value) is str:
        return parse_party(value, _ORGANIZATION)
    entity = node(value)
    if not entity:
        return None
    name = text(entity.get("name"))
    emails = []
    for contact in nodes(entity.get("contact")):
        name = name or text(contact.get("name"))
        email = text(contact.get("email"))
        if email:
            emails.append(email)
    return Party(_ORGANIZATION, name, tuple(emails), texts(entity.get("url")))


def read_people(value: object) -> tuple[Party, ...]:
    """Return the people in `value`, a CycloneDX `authors` list. A string such as `Name <email>` is accepted too."""
    people = []
    for person in as_list(value):
        if isinstance(person, str):
            people.append(parse_party(person, PartyKind.PERSON))
        elif isinstance(person, dict):
            name = text(person.get("name")) or ""
            parsed = parse_party(name, PartyKind.PERSON)  # some tools write "Name <email>" here
            emails = texts(person.get("email")) or parsed.emails
            people.append(Party(PartyKind.PERSON, parsed.name, emails, parsed.urls))
    return tuple(people)


def read_hashes(value: object) -> tuple[Hash, ...]:
    """Return the hashes in a list, with normalized algorithm names."""
    hashes = []
    for entry in nodes(value):
        algorithm = algorithm_name(text(entry.get("alg")))
        digest = text(entry.get("content")) or ""
        hashes.append(Hash(algorithm, digest))
    return tuple(hashes)


def read_links(value: object) -> tuple[Link, ...]:
    """Return the links in a list of external references."""
    links = []
    for reference in nodes(value):
        get = reference.get
        hashes = read_hashes(get("hashes")) if "hashes" in reference else ()
        kind = text(get("type")) or "other"
        comment = text(get("comment"))
        if kind == "other" and comment in (SOURCE, SECURITY_TXT):  # before 1.6, the comment holds these types
            kind = comment
            comment = None
        links.append(Link(kind, text(get("url")), hashes, comment))
    return tuple(links)


def attached_text(value: object) -> str | None:
    """Return the text of an attachment, such as a licence text. Base64 is decoded if it is valid."""
    attachment = node(value)
    content = text(attachment.get("content") if attachment else value)
    if content and attachment.get("encoding") == "base64":
        try:
            return base64.b64decode(content).decode(errors="replace")
        except ValueError:
            return content
    return content


@lru_cache(maxsize=4096)
def _expression(source: str | None) -> License:
    return License(source)


def read_license_choice(choice: object) -> list[tuple[License, str | None]]:
    """Return the licence in `choice`, one item of a CycloneDX `licenses` list, as a list of zero or one pairs.

    A pair has the licence and its acknowledgement: `declared`, `concluded` or `None`.
    """
    if type(choice) is not dict:
        return [(_expression(text(choice)), None)]
    acknowledgement = text(choice.get("acknowledgement"))
    if "expression" in choice:
        return [(_expression(text(choice["expression"])), acknowledgement)]
    details = node(choice.get("license", choice))
    if not details:
        return []
    identifier = text(details.get("id"))
    body = attached_text(details["text"]) if "text" in details else None
    id_or_name = identifier or text(details.get("name"))
    license = License(id_or_name, not identifier, text(details.get("url")), body)
    return [(license, text(details.get("acknowledgement")) or acknowledgement)]


def _read_licenses(component: Component, value: object, is_evidence: bool) -> None:
    """Add the licences in `value`, a CycloneDX `licenses` list, to `component`.

    A declared licence is an original licence. Any other is an observed licence if the list is from the component's
    `evidence`, and otherwise a distribution licence, which is marked as assumed unless it is stated as concluded.

    If the component has a declared licence already, all of its `evidence` is only observed. Before CycloneDX 1.7 an
    expression must stand alone, so generators move the other declared entries there.
    """
    takes_declared = not component.original_licenses
    for choice in as_list(value):
        for license, acknowledgement in read_license_choice(choice):
            if acknowledgement == "declared" and takes_declared:
                component.original_licenses += (license,)
            elif is_evidence:
                component.observed_licenses += (license,)
            else:
                component.distribution_licenses += (license,)
                if acknowledgement != "concluded":
                    component.license_kind_assumed = True


def _read_rare_fields(component: Component, entry: Node) -> None:
    """Read the fields that most components lack from the JSON object `entry` into `component`.

    These are the authors, publisher, identifiers other than the purl, `modified`, `versionRange` and `evidence`.
    """
    get = entry.get
    component.creators += read_people(get("authors"))
    author = text(get("author"))
    if author:
        component.creators += (parse_party(author),)
    publisher = text(get("publisher"))
    if publisher:
        component.publisher = parse_party(publisher)

    cpe = text(get("cpe"))
    if cpe:
        component.identifiers += (Identifier(Scheme.CPE, cpe),)
    swid_tag = text(node(get("swid")).get("tagId"))
    if swid_tag:
        component.identifiers += (Identifier(Scheme.SWID, swid_tag),)
    for key, scheme in words.LIST_IDENTIFIERS.items():
        component.identifiers += tuple(Identifier(scheme, value) for value in texts(get(key)))

    component.modified = get("modified") is True
    # CycloneDX allows `versionRange` only on an external component, which is not delivered with the product.
    if component.provided:
        version_range = text(get("versionRange"))
        if version_range:
            message = f"has the version range {quote(version_range)}; state the minimum required version instead"
            component.flaws += (Problem(message, Severity.WARNING, keyword=FlawedField.VERSION),)
    evidence = node(get("evidence"))
    if evidence:
        _read_evidence(component, evidence)


def _read_evidence(component: Component, evidence: Node) -> None:
    """Add the licences in a CycloneDX `evidence` object to `component`.

    The identifiers and copyright notices in the evidence are used only if the component has none of its own.
    """
    if not component.identifiers:
        component.identifiers = _concluded_identifiers(evidence)
    _read_licenses(component, evidence.get("licenses"), is_evidence=True)
    if not component.copyright:
        notices = [text(item.get("text")) for item in nodes(evidence.get("copyright"))]
        component.copyright = "\n".join(filter(None, notices)) or None


def _concluded_identifiers(evidence: Node) -> tuple[Identifier, ...]:
    identifiers = []
    for identity in nodes(evidence.get("identity")):
        field = text(identity.get("field"))
        value = text(identity.get("concludedValue"))
        if field == "purl" and not (value or "").startswith("pkg:"):
            continue  # cdxgen puts the path of its lock file here
        if field in _SCHEME_OF_FIELD and value:
            identifiers.append(Identifier(_SCHEME_OF_FIELD[field], value))
    return tuple(identifiers)


def _read_properties(component: Component, value: object) -> bool:
    """Read `value`, a CycloneDX `properties` list, into `component`. Return whether it has a BSI property.

    A known property, such as `bsi:component:filename`, sets a field of the component. The others are kept in
    `component.properties`. This is one loop, not a table of functions, for speed.
    """
    has_bsi_property = False
    others = []
    for pair in nodes(value):
        name = text(pair.get("name")) or ""
        content = text(pair.get("value"))
        if name in words.BSI_FILE_FIELDS:
            has_bsi_property = True
            field = words.BSI_FILE_FIELDS[name]
            if getattr(component, field) is None:
                setattr(component, field, content or "")
            else:
                _report_duplicate(component, name, FlawedField(field))
        elif name in words.EFFECTIVE_LICENSE_SPELLINGS:
            has_bsi_property = True
            if component.effective_licenses:
                _report_duplicate(component, name, FlawedField.LICENSE)
            component.effective_licenses += (License(content),)
        # The `licenses` field takes precedence over BSI's property for associated licences.
        elif name in words.ASSOCIATED_LICENSES and not component.distribution_licenses:
            has_bsi_property = True
            component.distribution_licenses = (License(content),)
        elif name in markers.NAMES:
            markers.read_marker(component, name, content)
        # Only the first non-empty value sets the field; a further one stays an ordinary property.
        elif name in words.PLAIN_PROPERTIES and content and getattr(component, words.PLAIN_PROPERTIES[name]) is None:
            setattr(component, words.PLAIN_PROPERTIES[name], content)
        else:
            others.append((name, content))
    if others:
        component.properties += tuple(others)
        if any(name == trivy.SOURCE_NAME for name, _ in others):
            trivy.take_source_package(component)
    return has_bsi_property


def _report_duplicate(component: Component, property_name: str, field: FlawedField) -> None:
    component.flaws += (Problem(f"has {property_name} more than once; keep one", Severity.ERROR, keyword=field),)
