"""Joining the records that affect a component, so that each vulnerability is reported once."""

from collections.abc import Iterable, Iterator
from functools import cmp_to_key, partial

from msgspec import Struct

from sbomfit.advisories.osv.database import Mention
from sbomfit.advisories.osv.queries import Query
from sbomfit.advisories.statement import cves_in
from sbomfit.identity.versions import order


class Vulnerability(Struct, frozen=True):
    """One vulnerability that OSV records report for one component."""

    name: str
    """Its CVE id, if it has exactly one, and otherwise the id of a record."""
    ids: list[str]
    """The records by which the component is affected."""
    aliases: list[str]
    """All its other ids."""
    names_for_whole: frozenset[str]
    """The ids that stand for all of it. If a record joins several CVEs, each of those is only a part."""
    exploitable_as: frozenset[str]
    """The ids to look for in a catalogue of exploited vulnerabilities."""
    fixed_in: str | None
    severity: str | None
    summary: str | None
    source: str


def vulnerabilities_of(query: Query, mentions: list[Mention]) -> Iterator[Vulnerability]:
    """Yield the vulnerabilities that affect a component, from what the records on its package say about it."""
    for group in _alias_groups(sorted(mentions, key=lambda mention: (mention.id, mention.source))):
        affecting = [mention for mention in group if mention.evaluation and mention.evaluation.is_affected]
        if affecting:
            yield _joined(query, group, affecting)


def _names_of(mention: Mention) -> set[str]:
    """Return a record's id and aliases. A distribution's record on a single CVE is also called by that CVE."""
    names = {mention.id, *mention.aliases}
    upstream_cves = cves_in(mention.upstream)
    if len(upstream_cves) == 1 and not cves_in(names):
        names |= upstream_cves
    return names


def _alias_groups(mentions: list[Mention]) -> list[list[Mention]]:
    """Group the records that share an id or alias, directly or through other records."""
    by_name: dict[str, list[int]] = {}
    for number, mention in enumerate(mentions):
        for name in _names_of(mention):
            by_name.setdefault(name, []).append(number)
    groups = []
    grouped: set[int] = set()
    for first in range(len(mentions)):
        members = []
        pending = [first]
        while pending:
            number = pending.pop()
            if number in grouped:
                continue
            grouped.add(number)
            members.append(number)
            for name in _names_of(mentions[number]):
                pending += by_name.pop(name, ())
        groups.append([mentions[number] for number in sorted(members)])
    return groups


def _joined(query: Query, group: list[Mention], affecting: list[Mention]) -> Vulnerability:
    names = set().union(*map(_names_of, group))
    name, names_for_whole = _naming(names, affecting)
    exploitable_as = set(names)
    for mention in affecting:
        exploitable_as.update(mention.upstream)
        if query.distribution:  # before OSV had `upstream`, distributions listed the CVEs that they fix as related
            exploitable_as.update(mention.related)
    severities = dict.fromkeys(severity for mention in affecting for severity in mention.severities)
    return Vulnerability(
        name=name,
        ids=list(dict.fromkeys(mention.id for mention in affecting)),
        aliases=sorted(names - {name}),
        names_for_whole=frozenset(names_for_whole),
        exploitable_as=frozenset(exploitable_as),
        fixed_in=_latest_fix(query, affecting),
        severity=", ".join(severities) or None,
        summary=_first(mention.summary for mention in affecting),
        source=affecting[0].source,
    )


def _naming(names: set[str], affecting: list[Mention]) -> tuple[str, set[str]]:
    """Return the name to report for a vulnerability with these `names`, and the names that stand for all of it."""
    cves = cves_in(names)
    if len(cves) <= 1:
        return min(cves, default=affecting[0].id), names
    broadest = max(affecting, key=lambda mention: len(cves_in(_names_of(mention))))
    with_all_cves = {mention.id for mention in affecting if cves <= _names_of(mention)}
    return broadest.id, {broadest.id, *with_all_cves}


def _latest_fix(query: Query, affecting: list[Mention]) -> str | None:
    """Return the version that has the fix. If the records differ, the latest is safe."""
    fixes = [mention.evaluation.fixed_in for mention in affecting if mention.evaluation and mention.evaluation.fixed_in]
    return max(fixes, key=cmp_to_key(partial(order, query.purl_type)), default=None)


def _first(texts: Iterable[str | None]) -> str | None:
    return next(filter(None, texts), None)
