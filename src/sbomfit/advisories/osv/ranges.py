"""Whether a version is affected, by the section "Evaluation" of the OSV schema."""

import re
from functools import cmp_to_key
from typing import NamedTuple

from sbomfit.advisories.osv.records import Affected, VersionRange
from sbomfit.identity.versions import SEMVER, compare, order

_RANGES_OF_VERSIONS = ("ECOSYSTEM", "SEMVER")  # a `GIT` range has commits
_EVENT_KINDS = ("introduced", "fixed", "last_affected", "limit")
_STRICT_SEMVER = re.compile(r"v?[0-9]+\.[0-9]+\.[0-9]+(?:[-+].*)?")


class _Event(NamedTuple):
    """One step in a range's timeline."""

    kind: str
    version: str

    @property
    def is_beginning(self) -> bool:
        """Whether the event comes before every version."""
        return self == ("introduced", "0")


class Evaluation(NamedTuple):
    """What one item of a record's `affected` list says about one version."""

    is_affected: bool
    fixed_in: str | None = None


def can_evaluate(affected: Affected) -> bool:
    """Return whether the item says anything about versions."""
    return bool(affected.versions or _version_ranges(affected))


def evaluate(affected: Affected, purl_type: str, version: str) -> Evaluation:
    """Return whether `version` is affected, and the next version that has the fix.

    Raise `ValueError` if a range has an event of an unknown kind.
    """
    for version_range in _version_ranges(affected):
        scheme = purl_type
        if version_range.type == "SEMVER" and _STRICT_SEMVER.fullmatch(version):
            scheme = SEMVER
        evaluation = _in_range(_events(version_range, scheme), scheme, version)
        if evaluation.is_affected:
            return evaluation
    return Evaluation(any(compare(purl_type, version, "=", listed) for listed in affected.versions or ()))


def _version_ranges(affected: Affected) -> list[VersionRange]:
    return [candidate for candidate in affected.ranges or () if candidate.type in _RANGES_OF_VERSIONS]


def _events(version_range: VersionRange, scheme: str) -> list[_Event]:
    """Return the events in the order of their versions. Events of the same version keep the record's order."""
    events = [_Event(*pair) for event in version_range.events for pair in event.items()]
    for event in events:
        if event.kind not in _EVENT_KINDS:
            raise ValueError(f"a range has the event {event.kind!r}; OSV allows only {', '.join(_EVENT_KINDS)}")

    def order_of_events(one: _Event, other: _Event) -> int:
        if one.is_beginning or other.is_beginning:
            return other.is_beginning - one.is_beginning
        return order(scheme, one.version, other.version)

    return sorted((event for event in events if event.version), key=cmp_to_key(order_of_events))


def _in_range(events: list[_Event], scheme: str, version: str) -> Evaluation:
    limits = [event.version for event in events if event.kind == "limit"]
    if limits and not any("*" in limit or compare(scheme, version, "<", limit) for limit in limits):
        return Evaluation(False)
    is_affected = False
    later_fixes = []
    for event in events:
        if event.kind == "limit":
            continue
        sign = ">" if event.kind == "last_affected" else ">="
        if event.is_beginning or compare(scheme, version, sign, event.version):
            is_affected = event.kind == "introduced"
        elif event.kind == "fixed":
            later_fixes.append(event.version)
    return Evaluation(is_affected, next(iter(later_fixes), None))
