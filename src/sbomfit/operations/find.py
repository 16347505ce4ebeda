"""Which products contain a component, and by what way."""

import re
from collections.abc import Iterator, Sequence

from msgspec import Struct

from sbomfit.errors import UsageError
from sbomfit.evidence.matching import Matcher, wildcard
from sbomfit.evidence.versions import Range, ecosystem_of
from sbomfit.model.component import Component, Role
from sbomfit.model.licenses import terms
from sbomfit.model.outline import Paths, full_name, license_of, version_of
from sbomfit.model.sbom import Sbom
from sbomfit.operations.linking.chain import Chain, Step
from sbomfit.operations.linking.resolver import Document, Resolver


class Hit(Struct, frozen=True):
    sbom: str
    """The one that was searched."""
    listed_in: str
    """The one that lists the component: another, if a link leads there."""
    name: str
    version: str | None
    """`None` where the SBOM gives none, so that it may be in the range."""
    purl: str | None
    path: list[str]


class Search:
    def __init__(self, sboms: Sequence[Sbom], query: str, versions: str | None, resolver: Resolver) -> None:
        try:
            self.versions = Range.parse(versions) if versions else None
        except ValueError as error:
            raise UsageError(str(error)) from None
        self.query, self.found = query, dict[Document, list[Component]]()
        for sbom in sboms:
            resolver.add(sbom)
        self.chains = [Chain(sbom, resolver) for sbom in sboms]

    def components(self, document: Document) -> list[Component]:
        if document not in self.found:
            self.found[document] = [entry for entry in _matching(document.sbom, self.query) if self.is_in_range(entry)]
        return self.found[document]

    def is_in_range(self, component: Component) -> bool:
        version = version_of(component)
        return not self.versions or not version or self.versions.has(ecosystem_of(component.purl), version)

    def hits(self) -> Iterator[Hit]:
        for chain in self.chains:
            seen = set()
            for step in (None, *chain.steps):
                document = step.target if step else chain.first
                if found := [entry for entry in self.components(document) if entry not in seen]:
                    starts = _starts(chain, step)
                    paths, lead = Paths(document.sbom, starts), _way_to(chain, step)
                    for entry in found:
                        if entry in paths.before or set(starts) <= set(document.sbom.primaries):
                            seen.add(entry)
                            path = lead + paths.to(entry)
                            yield Hit(chain.name, document.name, full_name(entry), version_of(entry), entry.purl, path)


def _starts(chain: Chain, step: Step | None) -> Sequence[Component]:
    subject = step and step.target.subject(step.reference)
    return [subject] if isinstance(subject, Component) else (step.target if step else chain.first).sbom.primaries


def _way_to(chain: Chain, step: Step | None) -> list[str]:
    """Through the SBOMs before this step. The entry that refers to the next one is named there."""
    way: list[str] = []
    while step:
        sbom, starts = (step.before.target if step.before else chain.first).sbom, _starts(chain, step.before)
        paths, stub = Paths(sbom, starts), step.reference.component
        way = (paths.to(stub)[:-1] if stub in paths.before and stub else paths.to(starts[0]) if starts else []) + way
        step = step.before
    return way


def _matching(sbom: Sbom, query: str) -> list[Component]:
    entries, word = [entry for entry in sbom.entries if entry.role is not Role.FOREIGN], query.lower()
    if digest := re.fullmatch(r"(?:[\w-]+:)?([0-9a-f]{32,})", word):
        return [e for e in entries if any(found.value.lower() == digest[1] for found in e.deployable_hashes)]
    if word.startswith("license:"):
        licensed = ((entry, license_of(entry)) for entry in entries)
        wanted = wildcard(word[8:].strip())
        return [
            e
            for e, found in licensed
            if found and any(wanted.fullmatch(t.id.lower()) or str(t).lower() == word[8:] for t in terms(found))
        ]
    aliased = [e for e in entries if any(n == "sbomfit:alias" and (v or "").lower() == word for n, v in e.properties)]
    return list(dict.fromkeys([*Matcher(entries, owned=()).find(query), *aliased]))


def find(
    sboms: Sequence[Sbom], query: str, *, versions: str | None = None, resolver: Resolver | None = None
) -> list[Hit]:
    """`query` is a purl, a name or alias, a hash, or `license:ID`. Links among the SBOMs are followed."""
    return list(Search(sboms, query, versions, resolver or Resolver()).hits())
