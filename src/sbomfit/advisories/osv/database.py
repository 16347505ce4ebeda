"""The OSV records that name a package of the SBOM. All others are only noted by their ecosystem."""

from collections.abc import Iterable, Iterator
from functools import cache
from typing import NamedTuple

import msgspec
from msgspec import Struct

from sbomfit.advisories.osv.queries import Query
from sbomfit.advisories.osv.ranges import Evaluation, can_evaluate, evaluate
from sbomfit.advisories.osv.records import Affected, Head, Package, Record, records_in
from sbomfit.identity.registry import ecosystem_for
from sbomfit.identity.versions import is_valid
from sbomfit.model.syntax import as_aware, parse_timestamp

_decode_head = msgspec.json.Decoder(Head).decode


class Mention(Struct, frozen=True):
    """What one record says about one component. The component's version need not be affected."""

    id: str
    source: str
    """The record's file."""
    modified: str
    aliases: tuple[str, ...]
    upstream: tuple[str, ...]
    """The vulnerabilities that a distribution's advisory is about. They are no aliases of it."""
    related: tuple[str, ...]
    summary: str | None
    severities: tuple[str, ...]
    evaluation: Evaluation | None
    """`None` if the record says nothing about versions."""


class _Revision(NamedTuple):
    """One copy of a record."""

    modified: str
    ecosystems: frozenset[str]


class Database:
    """Collects what OSV records say about the components in `queries`."""

    def __init__(self, queries: Iterable[Query]) -> None:
        self._queries: dict[tuple[str, str], list[Query]] = {}
        self._purl_types: dict[str, str] = {}
        for query in queries:
            self._purl_types[query.osv_name] = query.purl_type
            for name in query.versions:
                self._queries.setdefault((query.osv_name, name), []).append(query)
        self._mentions: dict[Query, list[Mention]] = {}
        self._revisions: dict[str, tuple[_Revision, ...]] = {}
        self._ecosystems: set[str] = set()

    @property
    def record_count(self) -> int:
        """How many different records were read."""
        return len(self._revisions)

    def add_if_record(self, content: bytes, source: str) -> bool:
        """Add the record that `content` is in plain JSON, and return whether it is one.

        This is `add` without decoding the whole record, unless it names a package of the SBOM.
        """
        if b'"modified"' not in content:
            return False
        try:
            head = _decode_head(content)
        except (msgspec.MsgspecError, UnicodeError):
            return False  # the caller's slower reading names the fault, if there is one
        packages = [affected.package for affected in head.affected or () if affected.package]
        if any(map(self._queries_for, packages)):
            (record,) = records_in(msgspec.json.decode(content))
            self.add(record, source)
        else:
            self._note(head, packages)
        return True

    def add(self, record: Record, source: str) -> None:
        """Add a record from the file `source`. Raise `ValueError` if it has a malformed range."""
        listed = record.affected or ()
        self._note(record, [affected.package for affected in listed if affected.package])
        if record.withdrawn:
            return
        for affected in listed:
            for query, evaluation in self._evaluations(affected):
                mention = Mention(
                    id=record.id,
                    source=source,
                    modified=record.modified,
                    aliases=tuple(record.aliases or ()),
                    upstream=tuple(record.upstream or ()),
                    related=tuple(record.related or ()),
                    summary=record.headline,
                    severities=tuple(record.severities_for(affected)),
                    evaluation=evaluation,
                )
                self._mentions.setdefault(query, []).append(mention)

    def mentions_of(self, query: Query) -> list[Mention]:
        """Return what the records say about a component. Of several copies of a record, the latest counts."""
        return [mention for mention in self._mentions.get(query, ()) if not self._is_outdated(mention, query)]

    def why_not_covered(self, query: Query) -> str | None:
        """Return why the records cannot show that the component is free of vulnerabilities, or `None` if they can."""
        suffixes = [suffix for name, suffix in map(_split, self._ecosystems) if name == query.osv_name]
        if not query.distribution and "" not in suffixes:
            return f"no OSV records for {query.osv_name} were given"
        if not any(map(query.is_in, suffixes)):
            if suffixes and not query.release and query.distribution and query.distribution.release_numbers:
                return f"the SBOM does not say which release of {query.osv_name} it is from"
            return f"no OSV records for {' '.join(filter(None, (query.osv_name, query.release)))} were given"
        if not all(is_valid(query.purl_type, version) for version in query.versions.values()):
            return f"its version is not valid in {query.osv_name}, so a range may have been missed"
        return None

    def _note(self, record: Head | Record, packages: list[Package]) -> None:
        """Remember the record's date, and that its ecosystems have records."""
        ecosystems = _shared(frozenset([package.ecosystem for package in packages]))
        revision = _Revision(record.modified, ecosystems)
        self._revisions[record.id] = (*self._revisions.get(record.id, ()), revision)
        if not record.withdrawn:
            self._ecosystems |= ecosystems

    def _key_of(self, package: Package) -> tuple[str, str] | None:
        osv_name, _ = _split(package.ecosystem)
        purl_type = self._purl_types.get(osv_name)
        if not purl_type:
            return None
        return osv_name, ecosystem_for(purl_type).name_key(package.name)

    def _queries_for(self, package: Package) -> list[Query]:
        key = self._key_of(package)
        if key is None or key not in self._queries:
            return []
        _, suffix = _split(package.ecosystem)
        return [query for query in self._queries[key] if query.is_in(suffix)]

    def _evaluations(self, affected: Affected) -> Iterator[tuple[Query, Evaluation | None]]:
        """Yield each component that an item of `affected` names, with what the item says about its version."""
        key = self._key_of(affected.package) if affected.package else None
        if not affected.package or not key:
            return
        _, name = key
        by_version: dict[str, Evaluation] = {}  # the packages that were built from one source share its version
        for query in self._queries_for(affected.package):
            version = query.versions[name]
            if version not in by_version and can_evaluate(affected):
                by_version[version] = evaluate(affected, query.purl_type, version)
            yield query, by_version.get(version)

    def _is_outdated(self, mention: Mention, query: Query) -> bool:
        """Return whether a later copy of the record was read.

        Two databases may both call their record by its CVE id. So a copy on other ecosystems is no later copy.
        """
        for revision in self._revisions[mention.id]:
            osv_names = {_split(ecosystem)[0] for ecosystem in revision.ecosystems}
            is_same_database = not osv_names or query.osv_name in osv_names
            if is_same_database and _is_later(revision.modified, mention.modified):
                return True
        return False


@cache
def _split(ecosystem: str) -> tuple[str, str]:
    """Return the name and the suffix of an ecosystem such as `Debian:12`."""
    name, _, suffix = ecosystem.partition(":")
    return name, suffix


@cache
def _shared(ecosystems: frozenset[str]) -> frozenset[str]:
    """Return one object for all equal sets, which saves memory on large databases."""
    return ecosystems


def _is_later(one: str, other: str) -> bool:
    if one == other:
        return False
    one_time = parse_timestamp(one)
    other_time = parse_timestamp(other)
    return bool(one_time and other_time and as_aware(one_time) > as_aware(other_time))
