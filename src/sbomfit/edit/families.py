"""Packages that one answer covers, so that the to-do file asks once for all of them."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping

from msgspec import Struct

from sbomfit.ecosystems import ecosystem_for
from sbomfit.identity.patterns import Matcher
from sbomfit.model.component import Component
from sbomfit.model.purl import Purl
from sbomfit.model.sbom import Sbom
from sbomfit.model.syntax import parse_timestamp

_FIRST_WORD = re.compile(r"[A-Za-z]{2,}\d*[-_.]")
_LAST_WORD = re.compile(r"[-_][A-Za-z]{3,}$")
_RARE_VERSION = re.compile(r"\d\d|[2-9]\.[1-9]\.[1-9]")
"""Unrelated packages share a version such as 1.0.0 or 0.2.1."""


class Family(Struct, frozen=True):
    """Components that are asked about together."""

    pattern: str
    members: list[Component]
    rule_ids: set[str]
    """The rules that all members fail."""


def families(sbom: Sbom, open_rules: Mapping[Component, set[str]]) -> Iterator[Family]:
    """Yield the families among the components that fail these rules.

    A fact overrides what a component has. So a pattern is used only if all that it matches lacks the value.
    """
    unasked = {component: set(rules) for component, rules in open_rules.items() if component.purpose != "file"}
    if sum(map(bool, unasked.values())) < 2:
        return
    matcher = Matcher(entry for entry in sbom.entries if entry.purpose != "file")
    for pattern_of in (_by_origin, _by_first_word, _by_last_word):
        proposals = Counter(pattern_of(component) for component, rules in unasked.items() if rules)
        for pattern, number in proposals.items():
            if pattern is None or number < 2:
                continue
            members = matcher.find(pattern)
            shared_rules = _rules_open_for_all(members, unasked, sbom)
            if shared_rules:
                yield Family(pattern, members, shared_rules)
                for member in members:
                    unasked[member] -= shared_rules


def _rules_open_for_all(members: list[Component], unasked: Mapping[Component, set[str]], sbom: Sbom) -> set[str]:
    """Return the rules that all fail. Copies of one package are no family, and the product is in none."""
    names = {member.name for member in members}
    if len(names) < 2 or any(member in sbom.primaries for member in members):
        return set()
    return set.intersection(*(unasked.get(member, set()) for member in members))


def _by_origin(component: Component) -> str | None:
    """Return a pattern such as that of its Maven group or its Debian source package."""
    purl = Purl(component.purl)
    return ecosystem_for(purl.type).family_pattern(purl)


def _by_first_word(component: Component) -> str | None:
    """Return a pattern such as `allure-*@2.46.2`. The parts of a project share a version and a word of their names."""
    word = _FIRST_WORD.match(component.name or "")
    return f"{word[0]}*@{component.version}" if word and _shows_common_release(component) else None


def _by_last_word(component: Component) -> str | None:
    word = _LAST_WORD.search(component.name or "")
    return f"*{word[0]}@{component.version}" if word and _shows_common_release(component) else None


def _shows_common_release(component: Component) -> bool:
    """Return whether another package with the same version is probably from the same release."""
    version = component.version or ""
    if "/" in (component.name or "") or parse_timestamp(version):
        return False
    return _RARE_VERSION.search(version) is not None
