"""One CycloneDX component, without its place in the graph."""

import base64
from functools import lru_cache

from sbomfit.formats.cyclonedx import vocabulary as words
from sbomfit.formats.syntax import markers
from sbomfit.formats.syntax.tree import Node, as_list, node, nodes, text, texts
from sbomfit.model.component import SECURITY_TXT, SOURCE, Component, Link, Role
from sbomfit.model.hashes import Hash, algorithm_name
from sbomfit.model.identifiers import Identifier, Scheme
from sbomfit.model.licenses.expressions import License
from sbomfit.model.party import Party, PartyKind, parse_party
from sbomfit.model.results.problem import Problem
from sbomfit.model.results.severity import Severity
from sbomfit.model.values import quote

_ORGANIZATION, _PURL = PartyKind.ORGANIZATION, Scheme.PURL
_RARE_KEYS = frozenset(
    {"versionRange", "authors", "author", "publisher", "cpe", "swid", "omniborId", "swhid", "evidence", "modified"}
)


def read_component(entry: Node, pointer: str) -> Component:
    get = entry.get
    component = Component(text(get("bom-ref")), pointer, entry, text(get("name")), text(get("version")))
    component.purpose = text(get("type"))
    component.group = text(get("group"))
    component.description = text(get("description"))
    component.copyright = text(get("copyright"))
    component.scope = text(get("scope"))
    component.provided = get("isExternal") is True
    if "manufacturer" in entry and (manufacturer := read_organization(entry["manufacturer"])):
        component.creators = (manufacturer,)
    if "supplier" in entry:
        component.supplier = read_organization(entry["supplier"])
    if purl := text(get("purl")):
        component.identifiers = (Identifier(_PURL, purl),)
    if "hashes" in entry:
        component.hashes = read_hashes(entry["hashes"])
    if "externalReferences" in entry:
        component.links = read_links(entry["externalReferences"])
    if "licenses" in entry:
        _read_licenses(component, entry["licenses"], is_evidence=False)
    if not _RARE_KEYS.isdisjoint(entry):
        _read_rare_fields(component, entry)
    has_bsi_property = "properties" in entry and _read_properties(component, entry["properties"])
    if component.purpose == "file" and not (component.version or purl or has_bsi_property or component.declared_kind):
        component.role = Role.FILE_LISTING
    return component


def read_organization(value: object) -> Party | None:
    if type(value) is str:
        return parse_party(value, _ORGANIZATION)
    if not (entity := node(value)):
        return None
    name, emails = text(entity.get("name")), []
    for contact in nodes(entity.get("contact")):
        name = name or text(contact.get("name"))
        if email := text(contact.get("email")):
            emails.append(email)
    return Party(_ORGANIZATION, name, tuple(emails), texts(entity.get("url")))


def read_people(value: object) -> tuple[Party, ...]:
    people = []
    for person in as_list(value):
        if isinstance(person, str):
            people.append(parse_party(person, PartyKind.PERSON))
        elif isinstance(person, dict):
            named = parse_party(text(person.get("name")) or "", PartyKind.PERSON)  # some write "Name <email>" here
            people.append(Party(PartyKind.PERSON, named.name, texts(person.get("email")) or named.emails, named.urls))
    return tuple(people)


def read_hashes(value: object) -> tuple[Hash, ...]:
    return tuple([Hash(algorithm_name(text(h.get("alg"))), text(h.get("content")) or "") for h in nodes(value)])


def read_links(value: object) -> tuple[Link, ...]:
    links = []
    for reference in nodes(value):
        get = reference.get
        hashes = read_hashes(get("hashes")) if "hashes" in reference else ()
        kind, comment = text(get("type")) or "other", text(get("comment"))
        if kind == "other" and comment in (SOURCE, SECURITY_TXT):  # how these are written before 1.6
            kind, comment = comment, None
        links.append(Link(kind, text(get("url")), hashes, comment))
    return tuple(links)


def attached_text(value: object) -> str | None:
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
    """Return the licence that one entry of a list gives, if any, with its acknowledgement."""
    if type(choice) is not dict:
        return [(_expression(text(choice)), None)]
    acknowledgement = text(choice.get("acknowledgement"))
    if "expression" in choice:
        return [(_expression(text(choice["expression"])), acknowledgement)]
    if not (details := node(choice.get("license", choice))):
        return []
    identifier = text(details.get("id"))
    body = attached_text(details["text"]) if "text" in details else None
    found = License(identifier or text(details.get("name")), not identifier, text(details.get("url")), body)
    return [(found, text(details.get("acknowledgement")) or acknowledgement)]


def _read_licenses(component: Component, value: object, is_evidence: bool) -> None:
    for choice in as_list(value):
        for found, acknowledgement in read_license_choice(choice):
            if acknowledgement == "declared":
                component.original_licenses += (found,)
            elif is_evidence:
                component.observed_licenses += (found,)
            else:
                component.distribution_licenses += (found,)
                if acknowledgement != "concluded":
                    component.license_kind_assumed = True


def _read_rare_fields(component: Component, entry: Node) -> None:
    get = entry.get
    component.creators += read_people(get("authors"))
    if author := text(get("author")):
        component.creators += (parse_party(author),)
    if publisher := text(get("publisher")):
        component.publisher = parse_party(publisher)
    if cpe := text(get("cpe")):
        component.identifiers += (Identifier(Scheme.CPE, cpe),)
    if tag := text(node(get("swid")).get("tagId")):
        component.identifiers += (Identifier(Scheme.SWID, tag),)
    for key, scheme in words.LIST_IDENTIFIERS.items():
        component.identifiers += tuple(Identifier(scheme, value) for value in texts(get(key)))
    component.modified = get("modified") is True
    if component.provided and (versions := text(get("versionRange"))):
        message = f"has the range {quote(versions)}, where the minimum version is advised"
        component.flaws += (Problem(message, Severity.WARNING, keyword="version"),)
    if evidence := node(get("evidence")):
        component.identifiers = component.identifiers or _concluded_identifiers(evidence)
        _read_licenses(component, evidence.get("licenses"), is_evidence=True)
        if not component.copyright:
            notices = [notice for item in nodes(evidence.get("copyright")) if (notice := text(item.get("text")))]
            component.copyright = "\n".join(notices) or None


def _concluded_identifiers(evidence: Node) -> tuple[Identifier, ...]:
    schemes = {"purl": _PURL, "cpe": Scheme.CPE} | words.LIST_IDENTIFIERS
    concluded = (
        (text(entry.get("field")), text(entry.get("concludedValue"))) for entry in nodes(evidence.get("identity"))
    )
    return tuple(Identifier(schemes[field], value) for field, value in concluded if field in schemes and value)


def _read_properties(component: Component, value: object) -> bool:
    """Return whether any of BSI's properties is among them."""
    has_bsi_property = False
    others = []
    for pair in nodes(value):
        name, content = text(pair.get("name")) or "", text(pair.get("value"))
        if field := words.BSI_FILE_FIELDS.get(name):
            has_bsi_property = True
            if getattr(component, field) is None:
                setattr(component, field, content or "")
            else:
                component.flaws += (Problem(f"has {name} more than once", Severity.ERROR, keyword=field),)
        elif name in words.EFFECTIVE_LICENSE_SPELLINGS:
            has_bsi_property = True
            if component.effective_licenses:
                component.flaws += (Problem(f"has {name} more than once", Severity.ERROR, keyword="license"),)
            component.effective_licenses += (License(content),)
        elif name in words.ASSOCIATED_LICENSES and not component.distribution_licenses:
            has_bsi_property = True
            component.distribution_licenses = (License(content),)
        elif name in markers.NAMES:
            markers.read_marker(component, name, content)
        elif (field := words.PLAIN_PROPERTIES.get(name)) and content and getattr(component, field) is None:
            setattr(component, field, content)
        else:
            others.append((name, content))
    if others:
        component.properties += tuple(others)
    return has_bsi_property
