"""Finding the products that contain a component, and the chain of dependencies that leads to it."""

import re
from collections.abc import Iterable, Iterator, Sequence

from msgspec import Struct

from sbomfit.errors import UsageError
from sbomfit.identity.identifiers import possible_matches
from sbomfit.identity.patterns import ALL_FILES_LOOSE, Matcher
from sbomfit.identity.ranges import Range
from sbomfit.identity.text_index import wildcard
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

# A hash value in lower case, which is the group. An algorithm may come first, as in `sha256:`.
_DIGEST = re.compile(r"(?:[\w-]+:)?([0-9a-f]{32,})")


class Hit(Struct, frozen=True):
    """A component that `find` found.

    Attributes:
        sbom: The path of the SBOM that was searched.
        listed_in: The path of the SBOM that lists the component. It differs from `sbom` if a link was followed.
        name: The component's name.
        version: The component's version, or `None` if the SBOM gives none. Such a component matches any range.
        purl: The component's purl.
        path: The components that lead from the product to the matching component.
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
        Each match, with the components that lead from the product to the matching component.

    Raises:
        ReadError: An SBOM cannot be read.
        UsageError: `versions` is not a valid range.
    """
    refuse_empty(query=query, versions=versions)
    search = Search(as_sboms(sboms, "sboms"), as_text(query, "query"), versions, resolver or Resolver())
    return list(search.hits())


class Search:
    """One query over several SBOMs and the SBOMs that they link to.

    `chains` holds, for each searched SBOM, its linked SBOMs and its broken links.
    """

    def __init__(self, sboms: Sequence[Sbom], query: str, versions: str | None, resolver: Resolver) -> None:
        """Follow the SBOMs' links. Raise `UsageError` if `versions` is not a valid range."""
        try:
            self.versions = Range.parse(versions) if versions else None
        except ValueError as error:
            raise UsageError(str(error)) from None
        self.query = query
        self._matches: dict[Document, list[Component]] = {}
        check_resolver(resolver)
        for sbom in sboms:
            resolver.add(sbom)
        self.chains = [Chain(sbom, resolver) for sbom in sboms]

    def hits(self) -> Iterator[Hit]:
        """Yield each matching component once for every searched SBOM that leads to it."""
        for chain in self.chains:
            seen = set()
            for reach in reaches(chain):
                for entry in self._matches_in(reach.document):
                    # A linked SBOM may list components that this product does not depend on.
                    if entry in seen or entry not in reach:
                        continue
                    seen.add(entry)
                    path = reach.path_to(entry)
                    yield Hit(chain.name, reach.document.name, full_name(entry), self._version(entry), entry.purl, path)

    def _version(self, entry: Component) -> str | None:
        if self.versions:
            return self.versions.comparable_version(entry)
        return version_of(entry)

    def _matches_in(self, document: Document) -> list[Component]:
        """Return the document's components that match the query, unless their version is known to be out of range."""
        if document in self._matches:
            return self._matches[document]
        entries = [entry for entry in document.sbom.entries if entry.role is not Role.FOREIGN]
        matches = _matching(entries, self.query)
        if self.versions:
            matches = [entry for entry in matches if self.versions.includes(entry) is not False]
        self._matches[document] = matches
        return matches


def _matching(entries: list[Component], query: str) -> list[Component]:
    """Return the entries that match the query, which is a hash, `license:ID`, or else a purl, CPE or name."""
    lower_query = query.lower()
    digest = _DIGEST.fullmatch(lower_query)
    if digest:
        return [entry for entry in entries if _has_hash(entry, digest[1])]
    if lower_query.startswith("license:"):
        return _with_license(entries, lower_query.removeprefix("license:").strip())
    return possible_matches(Matcher(entries, ALL_FILES_LOOSE), query)


def _has_hash(entry: Component, value: str) -> bool:
    return any(stated.value.lower() == value for stated in entry.deployable_hashes)


def _with_license(entries: list[Component], pattern: str) -> list[Component]:
    """Return the `entries` that have a licence matching `pattern`, in which `*` is a wildcard.

    Without a wildcard, a deprecated id such as `GPL-2.0` also matches its successor `GPL-2.0-only`.
    """
    normalize = str.lower if "*" in pattern else plain_spelling
    wanted = wildcard(normalize(pattern))
    matches = []
    for entry in entries:
        if any(wanted.fullmatch(normalize(name)) for name in _license_names(entry)):
            matches.append(entry)
    return matches


def _license_names(entry: Component) -> Iterator[str]:
    """Yield the spellings under which a `license:` query can match each licence of the component `entry`.

    These are the bare id, the id with any `+`, and the whole term with any `WITH` exception.
    """
    expression = license_of(entry)
    if not expression:
        return
    for term in terms(expression):
        yield term.id
        yield str(term).partition(" ")[0]
        yield str(term)
