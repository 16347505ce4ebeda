"""Helpers that the readers of all ecosystems share: finding manifests, and making URLs and creators of their fields."""

import re
from collections.abc import Iterable

from sbomfit.evidence.contents import Contents
from sbomfit.model.normalize import to_uri
from sbomfit.model.party import Party, PartyKind, parse_party
from sbomfit.model.syntax import is_email, is_url
from sbomfit.model.values import is_value


def find(contents: Contents, pattern: str) -> list[str]:
    return [path for path in contents.files if re.fullmatch(pattern, path)]


def embedded_sboms(contents: Contents, folder: str) -> tuple[tuple[str, bytes], ...]:
    return tuple((path, content) for path, content in contents.files.items() if path.startswith(folder))


def url(*candidates: object) -> str | None:
    """The first that is one."""
    mended = (to_uri(text) for text in candidates if isinstance(text, str) and " " not in text.strip())
    return next((text for text in mended if text and is_url(text)), None)


def creator(people: Iterable[str | None], project: str, *pages: str | None) -> Party | None:
    """The first of the people who has an email address; else the first name, with a URL (BSI 5.2.2)."""
    parties = [
        parse_party(re.sub(r"(?<=>)\s*,.*", "", person, flags=re.DOTALL)) for person in people if is_value(person)
    ]
    for party in parties:
        if email := next(filter(is_email, party.emails), None):
            return Party(PartyKind.ORGANIZATION, (party.name or "").strip('"') or project, (email,))
    name = next((party.name for party in parties if party.name), None)
    page = url(*pages, *(address for party in parties for address in party.urls))
    return Party(PartyKind.ORGANIZATION, name or project, (), (page,) if page else ()) if name or page else None
