"""Packages that one answer covers, so that the to-do file asks once for all of them."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping

from sbomfit.identity.patterns import Matcher
from sbomfit.model.component import Component
from sbomfit.model.party import FORGES
from sbomfit.model.purl import Purl
from sbomfit.model.sbom import Sbom

Family = tuple[str, list[Component], set[str]]
"""A pattern, the components that it matches, and the rules that all of them fail."""


def families(sbom: Sbom, open_rules: Mapping[Component, set[str]]) -> Iterator[Family]:
    """Yield the families. Facts override, so a pattern never matches a component that has the value already."""
    left = {component: set(rules) for component, rules in open_rules.items() if rules and component.purpose != "file"}
    if len(left) < 2:
        return
    matcher = Matcher(entry for entry in sbom.entries if entry.purpose != "file")
    for pattern_of in (_by_origin, _by_first_word, _by_last_word):
        proposed = Counter(pattern_of(component) for component, rules in left.items() if rules)
        for pattern in (pattern for pattern, number in proposed.items() if pattern and number > 1):
            members = matcher.find(pattern)
            if len({member.name for member in members}) < 2 or any(member in sbom.primaries for member in members):
                continue
            if shared := set.intersection(*(left.get(member, set()) for member in members)):
                yield pattern, members, shared
                for member in members:
                    left[member] -= shared


def _by_origin(component: Component) -> str | None:
    """Return the pattern of its Maven group, npm scope, Debian source package or Go repository."""
    purl = Purl(component.purl)
    folder = purl.unqualified.rpartition("/")[0]
    if purl.type == "deb":
        return f"{folder}/*?upstream={purl.qualifiers.get('upstream', purl.name).partition('@')[0]}"
    if purl.type == "golang":
        parts = purl.full_name.split("/")
        length = 3 if parts[0] in FORGES else 2
        return f"pkg:golang/{'/'.join(parts[:length])}/*" if len(parts) > length else None
    return f"{folder}/*" if purl.type in ("maven", "npm") and purl.namespace else None


def _by_first_word(component: Component) -> str | None:
    """Return the pattern of its first word and version.

    The parts of one project share its version and a word of their names, as `allure-model` and `allure-cli` do.
    """
    found = re.match(r"[A-Za-z]{2,}\d*[-_.]", component.name or "")
    return f"{found[0]}*@{component.version}" if found and _is_telling(component) else None


def _by_last_word(component: Component) -> str | None:
    found = re.search(r"[-_][A-Za-z]{3,}$", component.name or "")
    return f"*{found[0]}@{component.version}" if found and _is_telling(component) else None


def _is_telling(component: Component) -> bool:
    """Return whether its version is rare enough to show a common release. Unrelated packages share 1.0.0 or 0.2.1."""
    return bool(re.search(r"\d\d|[2-9]\.[1-9]\.[1-9]", component.version or "")) and "/" not in (component.name or "")
