"""Choosing a package's creator and URLs from the fields of its manifest."""

import re
from collections.abc import Iterable, Sequence

from sbomfit.ecosystems.base.package import Creator
from sbomfit.model.normalize import to_uri
from sbomfit.model.party import Party, PartyKind, is_project_page, parse_party
from sbomfit.model.syntax import is_email, is_url
from sbomfit.model.values import is_value

# What may follow the first `<email>` of a field: more people, or npm's `(example.org/page)` without a scheme.
_AFTER_FIRST_EMAIL = re.compile(r"(?<=>)\s*(?:,.*|\([\w./-]+\))", re.DOTALL)
_DOMAIN_NAME = re.compile(r"[a-z0-9-]+\.(?:org|com|net|io)", re.IGNORECASE)
# These hosts show a repository's page under the same path that SSH uses. Other servers need not.
_SSH_TO_PUBLIC_HOST = re.compile(r"^(?:git\+)?ssh://git@(github\.com|gitlab\.com|bitbucket\.org|codeberg\.org)/")


def url(*candidates: object) -> str | None:
    """Return the first candidate that is a URL, normalized. Return `None` if there is none."""
    for candidate in candidates:
        if not isinstance(candidate, str) or " " in candidate.strip():
            continue
        normalized = to_uri(candidate)
        if normalized and is_url(normalized):
            return normalized
    return None


def choose_creator(
    people: Iterable[str | None],
    *,
    pages: Sequence[str | None] = (),
    homepage: str | None = None,
    source_url: str | None = None,
    organization: str | None = None,
) -> Creator | None:
    """Choose a package's creator: `organization`, else the first of `people` with an email, else the first name.

    A creator without an email address gets a web page as contact (BSI 5.2.2): the first project page among `pages`,
    `homepage` and `source_url`. If nobody is named, that page alone is the creator, marked as inferred. Return `None`
    if there is no page either.
    """
    parties = _candidates(people, organization)
    personal_pages = [page for party in parties for page in party.urls]
    page = _first_project_page([*pages, homepage, _repository_page(source_url), *personal_pages])
    is_inferred = False
    # An organisation that is named like `example.org` presumably has its website there.
    if not page and organization and _DOMAIN_NAME.fullmatch(organization):
        page = f"https://{organization.lower()}/"
        is_inferred = True

    party = _first_with_email(parties) or _first_with_name(parties, page)
    if party is None and page:
        party = Party(PartyKind.ORGANIZATION, None, (), (page,))
        is_inferred = True
    if party is None:
        return None
    return Creator(party, is_organization=is_value(organization), is_inferred=is_inferred)


def _candidates(people: Iterable[str | None], organization: str | None) -> list[Party]:
    """Parse the parties that may be a package's creator.

    If `organization` is given, it comes first, and only those `people` with the same name follow, since they may supply
    its email address.
    """
    parties = [_parse_first_person(person) for person in people if is_value(person)]
    if not is_value(organization):
        return parties
    named = _parse_first_person(organization)
    namesakes = [party for party in parties if party.name == named.name]
    return [named, *namesakes]


def _parse_first_person(field: str) -> Party:
    return parse_party(_AFTER_FIRST_EMAIL.sub("", field))


def _repository_page(source_url: str | None) -> str | None:
    """Return the web page of a git repository: `git+https://host/a.git` becomes `https://host/a`."""
    if not source_url:
        return None
    page = re.sub(r"^git://", "https://", source_url)
    page = _SSH_TO_PUBLIC_HOST.sub(r"https://\1/", page)
    return page.removeprefix("git+").removesuffix(".git")


def _first_project_page(candidates: Iterable[str | None]) -> str | None:
    for candidate in candidates:
        page = url(candidate)
        if page and is_project_page(page):
            return page
    return None


def _first_with_email(parties: Iterable[Party]) -> Party | None:
    for party in parties:
        for email in party.emails:
            if is_email(email):
                return Party(PartyKind.ORGANIZATION, _unquoted_name(party), (email,), ())
    return None


def _first_with_name(parties: Iterable[Party], page: str | None) -> Party | None:
    urls = (page,) if page else ()
    for party in parties:
        if party.name:
            return Party(PartyKind.ORGANIZATION, _unquoted_name(party), (), urls)
    return None


def _unquoted_name(party: Party) -> str | None:
    name = (party.name or "").strip('"')
    return name if is_value(name) else None
