"""Who made the SBOM, and who created and supplied its components."""

from collections.abc import Iterator
from functools import lru_cache

from sbomfit.model.component import Component
from sbomfit.model.party import Party, PartyKind, is_contact, parse_tool
from sbomfit.model.placeholders import is_placeholder_address
from sbomfit.model.results.problem import Problem
from sbomfit.model.syntax import is_email, is_url
from sbomfit.model.values import is_unknown, is_value, quote
from sbomfit.rules import catalog
from sbomfit.rules.base import Check, doubt, each_component, gap, lacks, malformed, stated_unknown, whole_document
from sbomfit.rules.identity import is_globally_identified
from sbomfit.rules.survey import Survey

_ADD_CONTACT = "Add the creator's email address, or a URL if there is none."


@lru_cache(maxsize=8192)
def _contact_fault(creators: tuple[Party, ...]) -> Problem | None:
    addresses = [
        (email, "://" not in email and is_contact(email), "an email address")
        for party in creators
        for email in party.emails
    ]
    addresses += [(url, not is_email(url) and is_contact(url), "a URL") for party in creators for url in party.urls]
    has_contact = any(is_sound for _, is_sound, _ in addresses)
    for address, is_sound, what in addresses:
        if not is_sound and is_value(address):
            cause = "a placeholder" if is_placeholder_address(address) else f"not {what}"
            return (doubt if has_contact else malformed)(f"has {quote(address)} for its creator, which is {cause}")
    if has_contact:
        return None
    if _has_name(creators):
        return gap("names its creator, but gives no email address or URL")
    return lacks("creator", creators[0].name if creators else None)


def _has_name(parties: tuple[Party | None, ...]) -> bool:
    return any(party and is_value(party.name) for party in parties)


def _authors(survey: Survey) -> tuple[Party, ...]:
    """Return the SBOM's creators that are not tools. CycloneDX has no kinds: there a bare name may be a tool's."""
    tools = {(tool.name or "").lower() for tool in survey.sbom.tools}

    def is_tool(party: Party) -> bool:
        named = parse_tool((party.name or "").lower())
        has_tools_name = named.name in tools and bool(named.version or survey.sbom.format.name == "cyclonedx")
        return party.kind is PartyKind.SOFTWARE or (has_tools_name and not (party.emails or party.urls))

    return tuple(party for party in survey.sbom.creators if not is_tool(party))


def _names_its_generator(survey: Survey) -> bool:
    """Return whether a generator is named.

    sbomfit adds itself to all that it writes, but counts only if `create` made it.
    """
    names = [party.name for party in survey.sbom.creators] + [tool.name for tool in survey.sbom.tools]
    others = [name for name in names if is_value(name) and name != "sbomfit"]
    return bool(others) or ("sbomfit" in names and any(component.path for component in survey.components))


@whole_document(catalog.SBOM_CREATOR, _ADD_CONTACT)
def sbom_creator_contact(survey: Survey) -> Iterator[Problem]:
    if survey.sbom.tools and not survey.sbom.creators:
        yield gap("the SBOM names only a tool as its creator", survey.sbom.metadata_pointer)
    elif fault := _contact_fault(survey.sbom.creators):
        yield Problem(f"the SBOM {fault.message}", fault.severity, survey.sbom.metadata_pointer)


def sbom_author(advise_contact: bool = False, tool_allowed: bool = False) -> Check:
    @whole_document(catalog.SBOM_CREATOR, "Name the person or organisation that is responsible for the SBOM.")
    def check(survey: Survey) -> Iterator[Problem]:
        authors, pointer = _authors(survey), survey.sbom.metadata_pointer
        has_contact = _contact_fault(authors) is None
        for party in survey.sbom.creators:
            if party not in authors and party.kind is not PartyKind.SOFTWARE:
                yield doubt(f"the author {quote(party.name or '')} is one of the SBOM's tools", pointer)
        if _has_name(authors):
            if advise_contact and not has_contact:
                yield doubt("the SBOM's author has no well-formed email address or URL", pointer)
        elif has_contact:
            yield doubt("the SBOM's author has an email address or URL, but no name", pointer)
        elif _names_its_generator(survey):
            yield (doubt if tool_allowed else gap)("the SBOM names only a tool as its author", pointer)
        else:
            yield gap("the SBOM names no author", pointer)

    return check


@whole_document(catalog.SBOM_CREATOR, "Add the organisation to the creators.")
def sbom_organization(survey: Survey) -> Iterator[Problem]:
    if not _has_name(tuple(p for p in survey.sbom.creators if p.kind is PartyKind.ORGANIZATION)):
        yield gap("no organisation is among the SBOM's creators", survey.sbom.metadata_pointer)


@each_component(catalog.COMPONENT_CREATOR, _ADD_CONTACT)
def creator_contact(component: Component, survey: Survey) -> Problem | None:
    if not component.creators and component.supplier and is_value(component.supplier.name):
        return gap("has a supplier, but no creator; BSI tells the two apart")
    return _contact_fault(component.creators)


def _is_stated_unknown(component: Component) -> bool:
    parties = (component.supplier, *component.creators)
    marked = not {"creator", "supplier"}.isdisjoint(component.stated_unknown + component.withheld)
    return marked or any(party and is_unknown(party.name) for party in parties)


@each_component(catalog.COMPONENT_CREATOR, "Name the producer, or state that it is unknown.")
def producer(component: Component, survey: Survey) -> Problem | None:
    if _has_name(component.creators):
        return None
    if _has_name((component.supplier, component.publisher)):
        return doubt("names no producer; its supplier or publisher may be only a distributor")
    if _contact_fault((*component.creators, *filter(None, [component.supplier]))) is None:
        return doubt("gives an email address or URL in place of its producer's name")
    return gap("has no producer")


def supplier(creator_serves: bool = False, unknown_allowed: bool = False) -> Check:
    @each_component(catalog.COMPONENT_SUPPLIER, "Name the supplier; for open source, the project.")
    def check(component: Component, survey: Survey) -> Problem | None:
        stated = component.supplier
        if stated and is_value(stated.name):
            return None
        if creator_serves and _has_name((*component.creators, component.publisher)):
            return None
        if stated and not unknown_allowed and _contact_fault((stated,)) is None:
            return doubt("gives an email address or URL in place of its supplier's name")
        if unknown_allowed and (_is_stated_unknown(component) or (stated and any(map(is_url, stated.urls)))):
            if is_globally_identified(component):
                return stated_unknown("has no supplier's name, which is allowed since other fields identify it")
            return gap("has no supplier's name, and no identifier or hash that would identify it without one")
        return lacks("supplier", stated.name if stated else None)

    return check
