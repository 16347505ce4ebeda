"""What a manufacturer states about its product, whatever the format."""

from collections.abc import Callable
from urllib.parse import quote

from msgspec import Struct

from sbomfit.advisories.statement import Impact, Reasons
from sbomfit.errors import UsageError
from sbomfit.model.component import Component
from sbomfit.model.identifiers import Identifier, Scheme
from sbomfit.model.outline import full_name, version_of
from sbomfit.model.party import Party
from sbomfit.model.purl import Purl
from sbomfit.model.sbom import Sbom


class Verdict(Struct, frozen=True):
    """The status of one vulnerability in one component of the product."""

    vulnerability: str
    aliases: tuple[str, ...]
    summary: str | None
    status: Impact
    reasons: Reasons
    component: Component
    sbom: Sbom
    """The SBOM that lists the component: the product's own, or one that it links to."""


class Publication(Struct, frozen=True):
    """All that a VEX document says."""

    sbom: Sbom
    author: Party | None
    timestamp: str
    verdicts: list[Verdict]

    def product(self) -> Component:
        """Return the SBOM's primary component. Raise `UsageError` unless there is exactly one, with a name."""
        primaries = self.sbom.primaries
        if len(primaries) != 1 or not primaries[0].name:
            raise UsageError(
                "a VEX document is about one product, but the SBOM does not name exactly one primary component; "
                "give it one with `sbomfit fix --set product.name=NAME`, or with `sbomfit merge`"
            )
        return primaries[0]

    def author_name(self) -> str:
        """Return the name of the SBOM's creator, or else an email address or URL. Raise `UsageError` without any."""
        author = self.author
        names = [author.name, *author.emails, *author.urls] if author else []
        for name in names:
            if name:
                return name
        raise UsageError("a VEX document needs an author; give `creator` under [sbom] in a file for --facts")


def by_vulnerability(verdicts: list[Verdict], identity: Callable[[Verdict], str]) -> dict[str, list[Verdict]]:
    """Return the verdicts on each vulnerability, with one for each `identity` that the format gives a component.

    If the format cannot tell two components apart, the verdict that leaves more open is kept.
    """
    distinct: dict[str, dict[str, Verdict]] = {}
    for verdict in sorted(verdicts, key=lambda verdict: (verdict.vulnerability, verdict.status.rank)):
        distinct.setdefault(verdict.vulnerability, {}).setdefault(identity(verdict), verdict)
    return {name: list(of_name.values()) for name, of_name in distinct.items()}


def aliases_in(verdicts: list[Verdict]) -> list[str]:
    """Return the other ids of the one vulnerability that `verdicts` are about."""
    return sorted({alias for verdict in verdicts for alias in verdict.aliases})


def summary_in(verdicts: list[Verdict]) -> str | None:
    """Return the summary of the one vulnerability that `verdicts` are about, if a record gave one."""
    return next((verdict.summary for verdict in verdicts if verdict.summary), None)


def purl_of(component: Component) -> str | None:
    """Return the component's purl with its version, or `None` if it has no well-formed purl.

    Without the version, a statement would be about all versions.
    """
    text = component.purl
    if not text or Identifier(Scheme.PURL, text).fault():
        return None
    version = version_of(component)
    if version and not Purl(text).version:
        return Purl(text).with_version(version)
    return text


def generic_purl(component: Component) -> str:
    """Return the name and version of a component without a purl in the form `pkg:generic/NAME@VERSION`."""
    name = quote(full_name(component).strip("/"))
    version = version_of(component)
    return f"pkg:generic/{name}@{quote(version, safe='')}" if version else f"pkg:generic/{name}"


def identifier_of(verdict: Verdict) -> str:
    """Return the text by which CSAF and OpenVEX tell a verdict's component from others."""
    return purl_of(verdict.component) or generic_purl(verdict.component)
