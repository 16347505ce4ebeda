"""Helpers that the readers of all ecosystems share: finding manifests, and making URLs and creators of their fields."""

import re
from collections.abc import Iterable

from sbomfit.evidence.contents import Contents
from sbomfit.evidence.package import Package
from sbomfit.model.component import Link
from sbomfit.model.hashes import Hash
from sbomfit.model.normalize import to_uri
from sbomfit.model.party import Party, PartyKind, is_project_page, parse_party
from sbomfit.model.syntax import is_email, is_url
from sbomfit.model.values import is_value


def find(contents: Contents, pattern: str) -> list[str]:
    return [path for path in contents.files if re.fullmatch(pattern, path)]


def embedded_sboms(contents: Contents, folder: str) -> tuple[tuple[str, bytes], ...]:
    return tuple((path, content) for path, content in contents.files.items() if path.startswith(folder))


def url(*candidates: object) -> str | None:
    """Return the first candidate that is a URL."""
    mended = (to_uri(text) for text in candidates if isinstance(text, str) and " " not in text.strip())
    return next((text for text in mended if text and is_url(text)), None)


def settle_creator(
    package: Package, people: Iterable[str | None], *pages: str | None, organization: str | None = None
) -> None:
    """Choose the creator: the organisation, else the first person with an email address, else the first one named.

    One without an email address gets the first of `pages` and the project's own (BSI 5.2.2). If nobody is named, that
    page stands alone, and is inferred.
    """
    parties = [_party(person) for person in people if is_value(person)]
    if is_value(organization):
        named = _party(organization)
        parties = [named, *(party for party in parties if party.name == named.name)]
    repository = package.source_url and re.sub(r"^git\+|\.git$", "", re.sub(r"^git://", "https://", package.source_url))
    addresses = (*pages, package.homepage, repository, *(address for party in parties for address in party.urls))
    page = next((found for found in map(url, addresses) if found and is_project_page(found)), None)
    if not page and re.fullmatch(r"(?i)[a-z0-9-]+\.(?:org|com|net|io)", organization or ""):  # it goes by its domain
        page = f"https://{(organization or '').lower()}/"
        package.inferred.add("creator")
    mailed = ((party.name, email) for party in parties for email in party.emails if is_email(email))
    name, email = next(mailed, (next((party.name for party in parties if party.name), None), None))
    if name or email or page:
        contact = ((email,), ()) if email else ((), (page,) if page else ())
        package.creator = Party(PartyKind.ORGANIZATION, (name or "").strip('"') or None, *contact)
        package.creator_is_organization = is_value(organization)
        package.inferred |= set() if name or email else {"creator"}


def _party(person: str) -> Party:
    """Parse a person; of several in one field, the first.

    npm allows a page without its scheme after the email address.
    """
    return parse_party(re.sub(r"(?<=>)\s*(?:,.*|\([\w./-]+\))", "", person, flags=re.DOTALL))


def download(kind: str, address: object, hashes: tuple[Hash, ...]) -> tuple[Link, ...]:
    """Return a lock file's record of a download, if it has one. A password or token in the address is left out."""
    found = url(address)
    public = re.sub(r"(?<=://)[^/]*@|\?.*", "", found) if found and found.startswith("http") else None
    return (Link(kind, public, hashes),) if public or hashes else ()
