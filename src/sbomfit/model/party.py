"""People, organisations and tools."""

import re
from enum import StrEnum
from functools import lru_cache

from msgspec import Struct

from sbomfit.model.placeholders import is_placeholder_address
from sbomfit.model.syntax import is_email, is_url


class PartyKind(StrEnum):
    ORGANIZATION = "organization"
    PERSON = "person"
    SOFTWARE = "software"
    UNSTATED = "unstated"


class Party(Struct, frozen=True, gc=False, cache_hash=True):
    """A creator, supplier or author. Addresses are kept as written, well-formed or not."""

    kind: PartyKind
    name: str | None
    emails: tuple[str, ...] = ()
    urls: tuple[str, ...] = ()


class Tool(Struct, frozen=True):
    name: str | None
    version: str | None = None
    vendor: str | None = None
    label: str | None = None
    """The text that name and version were split from, in a format with one field for both."""


FORGES = ("github.com", "gitlab.com", "bitbucket.org", "codeberg.org")

_REGISTRY_PAGE = re.compile(
    r"https?://(?:[\w-]+\.)*(?:(?:pypi|npmjs|yarnpkg|crates|nuget|mvnrepository|sonatype|rubygems|godoc)\.(?:org|com|io)"
    r"|(?:docs|lib)\.rs|pkg\.go\.dev|pypi\.python\.org|(?:search|repo\d?)\.maven(?:\.apache)?\.org)(?:[/:]|$)",
    re.IGNORECASE,
)
_ADDRESS = re.compile(r"[(<]\s*+([^()<>]*+)[)>]|(?<![^\s,;])([^\s,;()<>@]++@[^\s,;()<>]++|https?://[^\s,;()<>]++)")
_VERSIONED_NAME = re.compile(
    r"(?P<name>.*?[^\s:@/_(-])[\s:@/_(-]++(?:version[\s:]*+)?"
    r"(?P<version>v?\d+(?:[.+-]\d[\w.+~-]*+)?|(?=[a-f]*\d)[0-9a-f]{7,64}|unknown|noassertion)\)?(?:\s++\(.*\))?",
    re.IGNORECASE,
)
# No standard prescribes a syntax, so failing that, take a later word that has a dotted number or ends the label.
_LOOSELY_VERSIONED = re.compile(r"(?P<name>.*?[^\s:-])[\s:-]++(?P<version>[a-zA-Z]?\d(?:\d*\.\d\S*|\w*(?:-[A-Z]+)?$))")
_GLUED_VERSION = re.compile(r"(?P<name>.*[a-zA-Z])(?P<version>\d+(?:\.\d+)+\S*)")


@lru_cache(maxsize=8192)
def parse_party(text: str, kind: PartyKind = PartyKind.UNSTATED) -> Party:
    """Split free text such as `Name <email>`, `Name (email)` or `Name (url)`."""
    emails: list[str] = []
    urls: list[str] = []

    def take_address(match: re.Match[str]) -> str:
        address = (match[1] or match[2] or "").strip().removeprefix("mailto:")
        if "://" in address:
            urls.append(address)
        elif "@" in address:
            emails.extend(re.split(r"\s*[,;]\s*", address))
        elif address:
            return match[0]  # brackets that belong to the name
        return ""

    name = " ".join(_ADDRESS.sub(take_address, text).split()).replace(" ,", ",").strip(" ,;")
    return Party(kind, name or None, tuple(emails), tuple(urls))


def parse_tool(label: str) -> Tool:
    """Split `syft-1.39.0`, `scancode-toolkit 32.3.0`, `apko (v0.8.0)` and the like."""
    label = label.strip()
    if len(label) < 500 and (
        match := _VERSIONED_NAME.fullmatch(label) or _LOOSELY_VERSIONED.match(label) or _GLUED_VERSION.fullmatch(label)
    ):
        return Tool(match["name"], match["version"], label=label)
    return Tool(label, label=label)


def one_line(party: Party) -> str:
    """Return `Name <email> (url)`, which `parse_party` reads."""
    addresses = [f"<{email}>" for email in party.emails] + [f"({url})" for url in party.urls]
    return " ".join(filter(None, [party.name, *addresses]))


def is_contact(address: str) -> bool:
    """Return whether it is an email address, also as a `mailto:` URL, or a URL; and no placeholder."""
    return (is_email(address.removeprefix("mailto:")) or is_url(address)) and not is_placeholder_address(address)


def is_project_page(address: str) -> bool:
    """Return whether it is a web page that can stand for a creator, as a package's page in a registry cannot."""
    return address.startswith("http") and is_contact(address) and not _REGISTRY_PAGE.match(address)


def site_of(address: str) -> str:
    """Return who runs a page: its host, and on a forge the account too.

    >>> site_of("https://github.com/go-logr/logr"), site_of("https://www.example.com/tool")
    ('github.com/go-logr', 'example.com')
    """
    host, _, path = re.sub(r"^[\w+]+://(?:[^/@]*@)?(?:www\.)?", "", address).partition("/")
    return f"{host}/{path.partition('/')[0]}" if host in FORGES and path else host
