"""Who made the SBOM, and who created and supplied its components."""

from collections.abc import Iterator
from functools import lru_cache

from sbomfit.model.component import Component
from sbomfit.model.party import Party, PartyKind, is_contact, parse_tool
from sbomfit.model.placeholders import is_filled_in, is_placeholder_address
from sbomfit.model.results.problem import Problem
from sbomfit.model.syntax import is_email, is_url
from sbomfit.model.values import is_unknown, is_value, quote
from sbomfit.rules import catalog
from sbomfit.rules.base import Check, doubt, each_component, gap, lacks, malformed, stated_unknown, whole_document
from sbomfit.rules.identity import is_globally_identified
from sbomfit.rules.survey import Survey

_ADD_CONTACT = "Add the creator's email address, or a URL if there is none."


def _contacts(creators: tuple[Party, ...]) -> Iterator[tuple[str, bool, str]]:
    """Yield `(contact, is_usable, expected)` for each email address and then each URL of the `creators`.

    `expected` is "an email address" or "a URL", for the message about a malformed contact.
    """
    for party in creators:
        for email in party.emails:
            yield email, "://" not in email and is_contact(email), "an email address"
    for party in creators:
        for url in party.urls:
            yield url, not is_email(url) and is_contact(url), "a URL"


@lru_cache(maxsize=8192)
def _contact_fault(creators: tuple[Party, ...]) -> Problem | None:
    """Return a problem if the `creators` have no usable email address or URL, or else `None`.

    A malformed or placeholder contact is an error, or a warning if another contact is usable.
    """
    contacts = list(_contacts(creators))
    has_contact = any(is_usable for _, is_usable, _ in contacts)
    for contact, is_usable, expected in contacts:
        if is_usable or not is_value(contact):
            continue
        cause = "a placeholder" if is_placeholder_address(contact) else f"not {expected}"
        report = doubt if has_contact else malformed
        return report(f"has {quote(contact)} as its creator's contact, which is {cause}")
    if has_contact:
        return None
    if _has_name(creators):
        return gap("names its creator, but gives no email address or URL")
    first_name = creators[0].name if creators else None
    return lacks("creator", first_name)


def _has_name(parties: tuple[Party | None, ...]) -> bool:
    return any(party and is_filled_in(party.name) for party in parties)


def _authors(survey: Survey) -> tuple[Party, ...]:
    """Return the SBOM's creators that are not tools.

    A creator with a tool's name and no contact counts as that tool. In SPDX the name must also have a version, since
    SPDX, unlike CycloneDX, says whether a creator is a person or an organisation.
    """
    tool_names = {(tool.name or "").lower() for tool in survey.sbom.tools}

    def is_tool(party: Party) -> bool:
        if party.kind is PartyKind.SOFTWARE:
            return True
        if party.emails or party.urls:
            return False
        as_tool = parse_tool((party.name or "").lower())
        if as_tool.name not in tool_names:
            return False
        return bool(as_tool.version) or survey.sbom.format.name == "cyclonedx"

    return tuple(party for party in survey.sbom.creators if not is_tool(party))


def _names_its_generator(survey: Survey) -> bool:
    """Return whether the SBOM names the tool that generated it.

    sbomfit adds its name to every SBOM that it writes. It counts as the generator only if components have paths, as
    they do after `create`.
    """
    names = [party.name for party in survey.sbom.creators]
    names += [tool.name for tool in survey.sbom.tools]
    if any(is_filled_in(name) and name != "sbomfit" for name in names):
        return True
    return "sbomfit" in names and any(component.path for component in survey.components)


@whole_document(catalog.SBOM_CREATOR, _ADD_CONTACT)
def sbom_creator_contact(survey: Survey) -> Iterator[Problem]:
    """Check that the SBOM names a creator other than a tool, with an email address or URL."""
    sbom = survey.sbom
    if sbom.tools and not sbom.creators:
        yield gap("the SBOM names only a tool as its creator", sbom.metadata_pointer)
        return
    problem = _contact_fault(sbom.creators)
    if problem:
        yield Problem(f"the SBOM {problem.message}", problem.severity, sbom.metadata_pointer)


def sbom_author(advise_contact: bool = False, tool_allowed: bool = False) -> Check:
    """Return the check that a person or organisation is named as the SBOM's author.

    With `advise_contact`, an author without email address or URL gets a warning. With `tool_allowed`, an SBOM that
    names only a tool gets a warning instead of an error.
    """

    @whole_document(catalog.SBOM_CREATOR, "Name the person or organisation that is responsible for the SBOM.")
    def check(survey: Survey) -> Iterator[Problem]:
        authors = _authors(survey)
        pointer = survey.sbom.metadata_pointer
        has_contact = _contact_fault(authors) is None
        for party in survey.sbom.creators:
            # The SBOM lists this creator as a person or organisation, but it has the name of one of the SBOM's tools.
            if party not in authors and party.kind is not PartyKind.SOFTWARE:
                yield doubt(f"the author {quote(party.name or '')} is a tool, not a person or organisation", pointer)
        if _has_name(authors):
            if advise_contact and not has_contact:
                yield doubt("the SBOM's author has no well-formed email address or URL", pointer)
        elif has_contact:
            yield doubt("the SBOM's author has an email address or URL, but no name", pointer)
        elif _names_its_generator(survey):
            report = doubt if tool_allowed else gap
            yield report("the SBOM names only a tool as its author", pointer)
        else:
            yield gap("the SBOM names no author", pointer)

    return check


@whole_document(catalog.SBOM_CREATOR, "Add the organisation that made the SBOM to the SBOM's creators.")
def sbom_organization(survey: Survey) -> Iterator[Problem]:
    organizations = tuple(party for party in survey.sbom.creators if party.kind is PartyKind.ORGANIZATION)
    if not _has_name(organizations):
        yield gap("no organisation is among the SBOM's creators", survey.sbom.metadata_pointer)


@each_component(catalog.COMPONENT_CREATOR, _ADD_CONTACT)
def creator_contact(component: Component, survey: Survey) -> Problem | None:
    """Check that the component's creator has an email address or URL. A supplier does not count as creator."""
    if not component.creators and component.supplier and is_filled_in(component.supplier.name):
        return gap("has a supplier, but no creator; BSI does not accept the supplier as the creator")
    return _contact_fault(component.creators)


def _is_stated_unknown(component: Component) -> bool:
    """Return whether the component's creator or supplier is stated as unknown or withheld."""
    parties = (component.supplier, *component.creators)
    marked = not {"creator", "supplier"}.isdisjoint(component.stated_unknown + component.withheld)
    return marked or any(party and is_unknown(party.name) for party in parties)


@each_component(
    catalog.COMPONENT_CREATOR, "Name the component's producer (its creator), or state that the producer is unknown."
)
def producer(component: Component, survey: Survey) -> Problem | None:
    """Check that the component names its creator, whom CISA calls the producer.

    A supplier's or publisher's name, or a contact without a name, is accepted with a warning.
    """
    if _has_name(component.creators):
        return None
    if _has_name((component.supplier, component.publisher)):
        return doubt("names no producer; its supplier or publisher may be only a distributor")
    parties = component.creators
    if component.supplier:
        parties += (component.supplier,)
    if _contact_fault(parties) is None:
        return doubt("gives an email address or URL in place of its producer's name")
    return gap("has no producer")


def _unnamed_supplier(component: Component) -> Problem:
    """Return the problem for a supplier without a name: only a warning if the component has an identifier or hash."""
    if is_globally_identified(component):
        return stated_unknown("has no supplier's name, which is allowed since it has an identifier or hash")
    return gap("has no supplier's name, and no identifier or hash that could identify the component instead")


def supplier(creator_serves: bool = False, unknown_allowed: bool = False) -> Check:
    """Return the check that each component names its supplier.

    With `creator_serves`, the name of a creator or publisher is enough. With `unknown_allowed`, the supplier may be
    stated as unknown, or by a URL alone, if an identifier or hash identifies the component. An email address or URL in
    place of the name gets a warning.
    """

    @each_component(catalog.COMPONENT_SUPPLIER, "Name the supplier. For open source, give the name of the project.")
    def check(component: Component, survey: Survey) -> Problem | None:
        stated = component.supplier
        name = stated.name if stated else None
        candidates = (stated, *component.creators, component.publisher) if creator_serves else (stated,)
        if _has_name(candidates):
            return None
        if unknown_allowed:
            has_url = stated is not None and any(map(is_url, stated.urls))
            if has_url or _is_stated_unknown(component):
                return _unnamed_supplier(component)
        if _contact_fault(tuple(filter(None, candidates))) is None:
            return doubt("gives an email address or URL in place of its supplier's name")
        return lacks("supplier", name)

    return check
