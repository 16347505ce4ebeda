"""Grouping related packages, such as one Maven group, so that the to-do file asks one question for the group."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping

from msgspec import Struct

from sbomfit.ecosystems import ecosystem_for
from sbomfit.edit.questions.reach import Reach
from sbomfit.model.component import Component
from sbomfit.model.purl import Purl
from sbomfit.model.sbom import Sbom
from sbomfit.model.syntax import parse_timestamp

_FIRST_WORD = re.compile(r"[A-Za-z]{2,}\d*[-_.]")
_LAST_WORD = re.compile(r"[-_][A-Za-z]{3,}$")
_RARE_VERSION = re.compile(r"\d\d|[2-9]\.[1-9]\.[1-9]")
"""Unrelated packages share a version such as 1.0.0 or 0.2.1."""


class Family(Struct, frozen=True):
    """Related packages that one pattern matches, so that one answer from the user covers them all."""

    pattern: str
    members: list[Component]
    rule_ids: set[str]
    """The rules that all members fail."""
    narrower_patterns: tuple[str, ...] = ()
    """What to try if `pattern` also matches files that are no members."""


def families(sbom: Sbom, open_rules: Mapping[Component, set[str]], reach: Reach) -> Iterator[Family]:
    """Yield groups of related packages that all lack the same value, such as a licence.

    `open_rules` holds the ids of the rules that each component fails. Packages are grouped by origin, such as the Maven
    group, and then by the first or last word of their names. The user's answer overrides existing values, so a pattern
    is used only if every package that it matches lacks the value.
    """
    unasked = {component: set(rules) for component, rules in open_rules.items() if component.purpose != "file"}
    if sum(map(bool, unasked.values())) < 2:
        return
    for pattern_of in (_by_origin, _by_first_word, _by_last_word):
        proposals = Counter(pattern_of(component) for component, rules in unasked.items() if rules)
        for pattern, number in proposals.items():
            if pattern is None or number < 2:
                continue
            members = reach.of_values(pattern)
            shared_rules = _rules_open_for_all(members, unasked, sbom)
            if shared_rules:
                yield Family(pattern, members, shared_rules)
                for member in members:
                    unasked[member] -= shared_rules


def _rules_open_for_all(members: list[Component], unasked: Mapping[Component, set[str]], sbom: Sbom) -> set[str]:
    """Return the ids of the rules that all `members` fail and that no question covers yet.

    The set is empty if all members have the same name, or if a member is the primary component.
    """
    names = {member.name for member in members}
    if len(names) < 2 or any(member in sbom.primaries for member in members):
        return set()
    return set.intersection(*(unasked.get(member, set()) for member in members))


def _by_origin(component: Component) -> str | None:
    """Return a pattern for the packages with the same origin as `component`, or `None`.

    The origin is, for example, the Maven group or the Debian source package.
    """
    purl = Purl(component.purl)
    return ecosystem_for(purl.type).family_pattern(purl)


def _by_first_word(component: Component) -> str | None:
    """Return a pattern for the packages with the same version and the same first word in their names, or `None`.

    An example is `allure-*@2.46.2`. Such packages are usually parts of one project.
    """
    word = _FIRST_WORD.match(component.name or "")
    return f"{word[0]}*@{component.version}" if word and _shows_common_release(component) else None


def _by_last_word(component: Component) -> str | None:
    word = _LAST_WORD.search(component.name or "")
    return f"*{word[0]}@{component.version}" if word and _shows_common_release(component) else None


def _shows_common_release(component: Component) -> bool:
    """Return whether packages that share the version of `component` probably come from one release.

    That takes a distinctive version, such as 2.46.2 and not 1.0.0. Timestamps, and names with a slash, never count.
    """
    version = component.version or ""
    if "/" in (component.name or "") or parse_timestamp(version):
        return False
    return _RARE_VERSION.search(version) is not None
