"""The rules that only a company's own policy has."""

import re
from collections.abc import Iterator, Sequence
from datetime import date
from fnmatch import fnmatchcase

from msgspec import Struct

from sbomfit.identity.identifiers import certain_matches, possible_matches
from sbomfit.identity.patterns import ALL_FILES_LOOSE, Matcher
from sbomfit.identity.ranges import Range
from sbomfit.model.component import Component
from sbomfit.model.licenses.expressions import Compound, Expression, Term, terms
from sbomfit.model.licenses.known_ids import is_own_id, plain_spelling
from sbomfit.model.outline import license_of
from sbomfit.model.results.problem import Problem
from sbomfit.rules.base import Check, Rule, doubt, each_component, gap, whole_document
from sbomfit.rules.survey import Survey

LICENSE = Rule("policy-license", "Each licence is one that the policy accepts.", "Some licences do not suit a product.")
COMPONENT = Rule("policy-component", "Each component is one that the policy accepts.", "Some are known to be unfit.")
END_OF_LIFE = Rule("policy-end-of-life", "No component is past its end of life.", "It gets no more security fixes.")
SCORE = Rule("policy-score", "The score is at least the policy's.", "It sets a floor for the SBOM's quality.")
RULES = (LICENSE, COMPONENT, END_OF_LIFE, SCORE)


class Selector(Struct, frozen=True, forbid_unknown_fields=True):
    match: str
    version: str | None = None
    reason: str | None = None

    def may_mean(self, matcher: Matcher) -> list[Component]:
        """Return the components to deny, or to count as expired. Those without a version are among them."""
        wanted = Range.parse(self.version, lenient=True) if self.version else None
        return [e for e in possible_matches(matcher, self.match) if not wanted or wanted.includes(e) is not False]

    def surely_means(self, matcher: Matcher) -> list[Component]:
        """Return the components to allow, or to waive a finding for."""
        wanted = Range.parse(self.version, lenient=True) if self.version else None
        return [entry for entry in certain_matches(matcher, self.match) if not wanted or wanted.includes(entry)]


def is_acceptable(expression: Expression, allowed: Sequence[str] | None, denied: Sequence[str]) -> bool:
    """Return whether the policy accepts the licence.

    One branch of an OR is enough. An entry with an exception goes before one for the bare licence.
    """
    if isinstance(expression, Compound):
        verdicts = (is_acceptable(part, allowed, denied) for part in expression.parts)
        return any(verdicts) if expression.operator == "OR" else all(verdicts)

    def is_in(patterns: Sequence[str] | None, term: Term) -> bool:
        fitting = (p for p in patterns or () if (" with " in p.lower()) == bool(term.exception))
        return any(fnmatchcase(plain_spelling(str(term)), plain_spelling(pattern)) for pattern in fitting)

    for term in (expression, Term(expression.id, expression.or_later), Term(expression.id)):
        if is_in(denied, term) or is_in(allowed, term):
            return not is_in(denied, term)
    return allowed is None and not (is_own_id(expression.id) and _resembles(expression.id, denied))


def _resembles(own_id: str, patterns: Sequence[str]) -> bool:
    """Return whether a free name may mean a denied licence.

    A name such as `GPLv3+` or `GNU GPL 3` is no identifier, but must not slip past `GPL-*` or `GPL-3.0-only`.
    """
    spelled = "-".join(_words(own_id.partition("Ref-")[2])).replace("general-public-license", "gpl")
    words = re.sub(r"\b(?:(l)esser|(l)ibrary|(a)ffero)-gpl", r"\1\2\3gpl", spelled).split("-")
    runs = {"-".join(words[start:end]) for start in range(len(words)) for end in range(start + 1, start + 6)}
    wanted = ["-".join(_words(pattern)).removeprefix("*-").removesuffix("-*") for pattern in patterns]
    return any(fnmatchcase(run, pattern) for pattern in wanted for run in runs)


def _words(name: str) -> list[str]:
    return re.findall(r"[a-z*]+|[\d*]+", re.sub(r"v(?=\d)|\.0\b|\bversion\b", "", plain_spelling(name)))


def licenses(allowed: Sequence[str] | None, denied: Sequence[str]) -> Check:
    @each_component(LICENSE, "Replace the component, or ask for a waiver.")
    def check(component: Component, survey: Survey) -> Problem | None:
        if (expression := license_of(component)) is None:
            return None if allowed is None else gap("has no licence, so it is not known to be allowed")
        if not is_acceptable(expression, allowed, denied):
            return gap(f"has the licence {expression}")
        if allowed is None and denied:
            named = license_of(component, survey.license_names) or expression
            if not is_acceptable(named, None, denied):
                return gap(f"has the licence {expression}, which stands for {named}")
            if any(is_own_id(term.id) and term.id.count("-") == 1 for term in terms(expression)):
                return doubt(f"has the licence {expression}, which is only a name and may be a denied one")
        return None

    return check


def components(allowed: Sequence[Selector] | None, denied: Sequence[Selector]) -> Check:
    @whole_document(COMPONENT, "Replace the component, or ask for a waiver.")
    def check(survey: Survey) -> Iterator[Problem]:
        matcher = Matcher(survey.components, ALL_FILES_LOOSE)
        for selector in denied:
            message = "is denied" + (f": {selector.reason}" if selector.reason else "")
            yield from (gap(message, component=entry) for entry in selector.may_mean(matcher))
        accepted = {entry for selector in allowed or () for entry in selector.surely_means(matcher)}
        for entry in survey.components:
            if (
                allowed is not None
                and entry not in accepted
                and entry not in survey.primaries
                and entry.purpose != "file"
            ):
                yield gap("is not among the allowed components", component=entry)

    return check


def end_of_life(known: Sequence[tuple[Selector, date]], today: date) -> Check:
    @whole_document(END_OF_LIFE, "Move to a supported version, or ask for a waiver.")
    def check(survey: Survey) -> Iterator[Problem]:
        matcher = Matcher(survey.components, ALL_FILES_LOOSE)
        ends = {entry: entry.end_of_life[:10] for entry in survey.components if entry.end_of_life}
        for selector, last_day in known:
            ends |= dict.fromkeys(selector.may_mean(matcher), last_day.isoformat())
        for entry, day in ends.items():
            if day[:4].isdigit() and day < today.isoformat():
                yield gap(f"reached its end of life on {day}", component=entry)

    return check
