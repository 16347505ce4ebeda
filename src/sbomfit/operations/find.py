"""Which products contain a component, and by what way."""

import re
from collections.abc import Iterable, Iterator, Sequence

from msgspec import Struct

from sbomfit.errors import UsageError
from sbomfit.identity.identifiers import possible_matches
from sbomfit.identity.patterns import ALL_FILES_LOOSE, Matcher, wildcard
from sbomfit.identity.ranges import Range
from sbomfit.model.component import Component, Role
from sbomfit.model.licenses.expressions import terms
from sbomfit.model.licenses.known_ids import plain_spelling
from sbomfit.model.outline import full_name, license_of, version_of
from sbomfit.model.results.json_report import Json, as_json
from sbomfit.model.sbom import Sbom
from sbomfit.operations.arguments import (
    SbomOrPath,
    as_sboms,
    as_text,
    refuse_empty,
)
from sbomfit.resolve.chain import Chain
from sbomfit.resolve.reach import reaches
from sbomfit.resolve.resolver import Document, Resolver, check_resolver

_DIGEST = re.compile(r"(?:[\w-]+:)?([0-9a-f]{32,})")


class Hit(Struct, frozen=True):
    """A component that `find` found.

    Attributes:
        sbom: The path of the SBOM that was searched.
        listed_in: The path of the one that lists the component: another, if a link leads there.
        name: The component's name.
        version: Its version. `None` where the SBOM gives none, so that it may be in the range.
        purl: Its purl.
        path: The components that lead from the product to it.
    """

    sbom: str
    listed_in: str
    name: str
    version: str | None
    purl: str | None
    path: list[str]

    def to_dict(self) -> Json:
        """Return this hit as it stands under `hits` in the JSON report of `find`."""
        return as_json(self)


def find(
    sboms: SbomOrPath | Iterable[SbomOrPath],
    query: str,
    *,
    versions: str | None = None,
    resolver: Resolver | None = None,
) -> list[Hit]:
    """Search SBOMs for a component. Links among them are followed.

    Args:
        sboms: `Sbom`s or their paths, or one of them.
        query: A purl, a CPE, a name or alias, a hash, or `license:ID`. `*` is a wildcard.
        versions: Only these versions, such as `>=2.0, <2.17`.
        resolver: Finds further SBOMs that these link to.

    Returns:
        Each match, with the way from the product to it.

    Raises:
        ReadError: An SBOM cannot be read.
        UsageError: `versions` is no range.
    """
    refuse_empty(query=query, versions=versions)
    return list(Search(as_sboms(sboms, "sboms"), as_text(query, "query"), versions, resolver or Resolver()).hits())


class Search:
    def __init__(self, sboms: Sequence[Sbom], query: str, versions: str | None, resolver: Resolver) -> None:
        try:
            self.versions = Range.parse(versions) if versions else None
        except ValueError as error:
            raise UsageError(str(error)) from None
        self.query = query
        self.found: dict[Document, list[Component]] = {}
        check_resolver(resolver)
        for sbom in sboms:
            resolver.add(sbom)
        self.chains = [Chain(sbom, resolver) for sbom in sboms]

    def hits(self) -> Iterator[Hit]:
        for chain in self.chains:
            seen = set()
            for reach in reaches(chain):
                for entry in self.components(reach.document):
                    if entry not in seen and entry in reach:
                        seen.add(entry)
                        path = reach.path_to(entry)
                        version = self.versions.comparable_version(entry) if self.versions else version_of(entry)
                        yield Hit(chain.name, reach.document.name, full_name(entry), version, entry.purl, path)

    def components(self, document: Document) -> list[Component]:
        if document not in self.found:
            named = _matching([entry for entry in document.sbom.entries if entry.role is not Role.FOREIGN], self.query)
            self.found[document] = [e for e in named if not self.versions or self.versions.includes(e) is not False]
        return self.found[document]


def _matching(entries: list[Component], query: str) -> list[Component]:
    word = query.lower()
    if digest := _DIGEST.fullmatch(word):
        return [e for e in entries if any(found.value.lower() == digest[1] for found in e.deployable_hashes)]
    if word.startswith("license:"):
        spelling = str.lower if "*" in word else plain_spelling
        wanted = wildcard(spelling(word.removeprefix("license:").strip()))
        return [entry for entry in entries if any(wanted.fullmatch(spelling(name)) for name in _licenses(entry))]
    return possible_matches(Matcher(entries, ALL_FILES_LOOSE), query)


def _licenses(entry: Component) -> Iterator[str]:
    """Yield each of its licences, with and without what follows the identifier."""
    if expression := license_of(entry):
        for term in terms(expression):
            yield from (term.id, str(term).partition(" ")[0], str(term))
