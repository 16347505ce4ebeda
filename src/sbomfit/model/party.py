"""People, organisations and tools."""

import re
from enum import StrEnum
from functools import lru_cache

from msgspec import Struct

from sbomfit.model.placeholders import is_filled_in, is_placeholder_address, is_version
from sbomfit.model.syntax import is_email, is_url


class PartyKind(StrEnum):
    """Whether a creator or supplier is an organisation, a person or software. `UNSTATED` if the SBOM does not say."""

    ORGANIZATION = "organization"
    PERSON = "person"
    SOFTWARE = "software"
    UNSTATED = "unstated"


class Party(Struct, frozen=True, gc=False, cache_hash=True):
    """A creator, supplier or author. Email addresses and URLs are kept as written, well-formed or not."""

    kind: PartyKind
    name: str | None
    emails: tuple[str, ...] = ()
    urls: tuple[str, ...] = ()


class Tool(Struct, frozen=True):
    """A program that took part in making the SBOM."""

    name: str | None
    version: str | None = None
    vendor: str | None = None
    label: str | None = None
    """The text that name and version were split from, in a format with one field for both."""

    @property
    def has_version(self) -> bool:
        """Whether the tool has a name and a version. A word such as `latest` is no version, nor is a web address."""
        return is_filled_in(self.name) and is_version(self.version) and "://" not in self.version


FORGES = ("github.com", "gitlab.com", "bitbucket.org", "codeberg.org")

_REGISTRY_PAGE = re.compile(
    r"https?://(?:[\w-]+\.)*(?:(?:pypi|npmjs|yarnpkg|crates|nuget|mvnrepository|sonatype|rubygems|godoc)\.(?:org|com|io)"
    r"|(?:docs|lib)\.rs|pkg\.go\.dev|pypi\.python\.org|(?:search|repo\d?)\.maven(?:\.apache)?\.org)(?:[/:]|$)",
    re.IGNORECASE,
)
# Group 1 is any text in round or angle brackets. Group 2 is an email address or a URL without brackets.
_ADDRESS = re.compile(r"[(<]\s*+([^()<>]*+)[)>]|(?<![^\s,;])([^\s,;()<>@]++@[^\s,;()<>]++|https?://[^\s,;()<>]++)")
# A name, a separator, and then a version or a commit hash that ends the label: `syft-1.39.0`, `apko (v0.8.0)`.
_VERSIONED_NAME = re.compile(
    r"(?P<name>.*?[^\s:@/_(-])[\s:@/_(-]++(?:version[\s:]*+)?"
    r"(?P<version>v?\d+(?:[.+-]\d[\w.+~-]*+)?|(?=[a-f]*\d)[0-9a-f]{7,64}|unknown|noassertion)\)?(?:\s++\(.*\))?",
    re.IGNORECASE,
)
# A name, and then a word that has a dotted number or ends the label: `gen-1.2.3 by Acme`, `gen-2024b`.
_LOOSELY_VERSIONED = re.compile(r"(?P<name>.*?[^\s:-])[\s:-]++(?P<version>[a-zA-Z]?\d(?:\d*\.\d\S*|\w*(?:-[A-Z]+)?$))")
# A name and a dotted number with nothing between them: `gen1.2`.
_GLUED_VERSION = re.compile(r"(?P<name>[^/]*[a-zA-Z])(?P<version>\d+(?:\.\d+)+\S*)")
# A web address, without a version that follows an `@`.
_WEB_ADDRESS = re.compile(
    r"(?i:\b[a-z][a-z\d+]*://|\bwww\.)(?:[^\s@()<>]|@(?!v?\d))+"
    # Without a scheme, after the tool's name: `gen example.com/spdx-2.3`. A version such as `-v1.2` is left.
    r"|(?<=[\s(<\[])(?:(?:[a-z\d-]+\.)+[a-z]{2,}|\d+(?:\.\d+){3})(?:/|:\d+(?![\d.]))(?:(?!-v\d+\.)[^\s@()<>])*"
    # Without a scheme, as the name, if a folder of its path is a number: `github.com/acme/gen/v2`.
    r"|^(?:[a-z\d-]+\.)+[a-z]{2,}/[^\s@]+/v?\d+(?:\.\d+)*(?![^\s-])"
)
_MAX_LABEL_LENGTH = 500
_BEFORE_HOST = re.compile(r"^[\w+]+://(?:[^/@]*@)?(?:www\.)?")


@lru_cache(maxsize=8192)
def parse_party(text: str, kind: PartyKind = PartyKind.UNSTATED) -> Party:
    """Return the person or organisation in free text such as `Name <email>`, `Name (email)` or `Name (url)`."""
    emails: list[str] = []
    urls: list[str] = []

    def take_address(match: re.Match[str]) -> str:
        """Move an email address or URL to its list, and return what stays in the name."""
        address = (match[1] or match[2] or "").strip().removeprefix("mailto:")
        if "://" in address:
            urls.append(address)
        elif "@" in address:
            emails.extend(re.split(r"\s*[,;]\s*", address))
        elif address:
            return match[0]  # brackets that belong to the name
        return ""

    words = _ADDRESS.sub(take_address, text).split()
    name = " ".join(words).replace(" ,", ",").strip(" ,;")
    return Party(kind, name or None, tuple(emails), tuple(urls))


def parse_tool(label: str) -> Tool:
    """Return the tool in a label such as `syft-1.39.0`, `scancode-toolkit 32.3.0` or `apko (v0.8.0)`.

    No standard prescribes a syntax. If no version is found, the whole label is the name. A number in a web address is
    no version, unless it follows an `@`.
    """
    label = label.strip()
    # So long a label is not searched for a version, which keeps the regular expressions fast.
    if len(label) >= _MAX_LABEL_LENGTH:
        return Tool(label, label=label)
    # Each web address is replaced by as many letters, so that positions in the match are those in the label.
    masked = _WEB_ADDRESS.sub(lambda address: "x" * len(address[0]), label)
    match = _VERSIONED_NAME.fullmatch(masked) or _LOOSELY_VERSIONED.match(masked) or _GLUED_VERSION.fullmatch(masked)
    if not match:
        return Tool(label, label=label)
    name = label[: match.end("name")]
    version = label[match.start("version") : match.end("version")]
    return Tool(name, version, label=label)


def label_for(tool: Tool) -> str:
    """Return the tool's name and version as one text. A hyphen joins them, or a space if the name has a web address."""
    separator = " " if _WEB_ADDRESS.search(tool.name or "") else "-"
    return tool.label or separator.join(filter(None, (tool.name, tool.version)))


def one_line(party: Party) -> str:
    """Return the person or organisation as `Name <email> (url)`, the form that `parse_party` reads."""
    addresses = [f"<{email}>" for email in party.emails] + [f"({url})" for url in party.urls]
    return " ".join(filter(None, [party.name, *addresses]))


def is_contact(address: str) -> bool:
    """Return whether the text is an email address, a `mailto:` URL or a web URL, and is not a placeholder."""
    is_well_formed = is_email(address.removeprefix("mailto:")) or is_url(address)
    return is_well_formed and not is_placeholder_address(address)


def is_project_page(address: str) -> bool:
    """Return whether a URL is a web page that can identify a creator. A package's page in a registry cannot."""
    return address.startswith("http") and is_contact(address) and not _REGISTRY_PAGE.match(address)


def site_of(address: str) -> str:
    """Return the site that a URL belongs to: its host, and on GitHub or another of the `FORGES` the account too.

    >>> site_of("https://github.com/go-logr/logr"), site_of("https://www.example.com/tool")
    ('github.com/go-logr', 'example.com')
    """
    host, _, path = _BEFORE_HOST.sub("", address).partition("/")
    if host in FORGES and path:
        account = path.partition("/")[0]
        return f"{host}/{account}"
    return host
