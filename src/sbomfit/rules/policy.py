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
COMPONENT = Rule("policy-component", "Each component is one that the policy accepts.", "A company may ban components.")
END_OF_LIFE = Rule(
    "policy-end-of-life",
    "No component is past its end of life.",
    "A component gets no security fixes after its end of life.",
)
SCORE = Rule(
    "policy-score", "The SBOM's score reaches the policy's `min_score`.", "A minimum score keeps out poor SBOMs."
)
RULES = (LICENSE, COMPONENT, END_OF_LIFE, SCORE)

_REPLACE_OR_WAIVE = "Replace the component, or ask the policy's owner for a waiver."
_GPL_VARIANT = re.compile(r"\b(?:(l)esser|(l)ibrary|(a)ffero)-gpl")  # captures the letter for LGPL or AGPL
_VERSION_FILLER = re.compile(r"v(?=\d)|\.0\b|\bversion\b")
_WORD_OR_NUMBER = re.compile(r"[a-z*]+|[\d*]+")
_MAX_WORDS_IN_NAME = 5


class Selector(Struct, frozen=True, forbid_unknown_fields=True):
    """A policy's way to name components: a pattern, and optionally a range of versions."""

    match: str
    version: str | None = None
    reason: str | None = None

    def may_mean(self, matcher: Matcher) -> list[Component]:
        """Return the components that may match, even if their version is unknown. Use this to deny components."""
        matches = possible_matches(matcher, self.match)
        if not self.version:
            return list(matches)
        versions = Range.parse(self.version, lenient=True)
        return [entry for entry in matches if versions.includes(entry) is not False]

    def surely_means(self, matcher: Matcher) -> list[Component]:
        """Return the components that certainly match. Use this to allow components, or to waive their findings."""
        matches = certain_matches(matcher, self.match)
        if not self.version:
            return list(matches)
        versions = Range.parse(self.version, lenient=True)
        return [entry for entry in matches if versions.includes(entry)]


def _is_listed(term: Term, patterns: Sequence[str]) -> bool:
    """Return whether one of a policy's `patterns`, such as `GPL-*`, matches the licence `term`.

    A licence with an exception is matched only by a pattern that has WITH, and such a pattern matches no other.
    """
    for pattern in patterns:
        has_exception = " with " in pattern.lower()
        if has_exception != bool(term.exception):
            continue
        if fnmatchcase(plain_spelling(str(term)), plain_spelling(pattern)):
            return True
    return False


def is_acceptable(expression: Expression, allowed: Sequence[str] | None, denied: Sequence[str]) -> bool:
    """Return whether the policy accepts the licence `expression`. `allowed` is `None` if there is no allow list.

    One branch of an OR is enough. The most specific pattern decides: allowing `GPL-2.0-only WITH
    Classpath-exception-2.0` overrides denying `GPL-2.0-only`. Without an allow list, a licence is accepted unless it is
    denied or its `LicenseRef-` resembles a denied licence.
    """
    if isinstance(expression, Compound):
        verdicts = (is_acceptable(operand, allowed, denied) for operand in expression.parts)
        return any(verdicts) if expression.operator == "OR" else all(verdicts)

    most_specific_first = (expression, Term(expression.id, expression.or_later), Term(expression.id))
    for term in most_specific_first:
        if _is_listed(term, denied):
            return False
        if allowed and _is_listed(term, allowed):
            return True
    if allowed is not None:
        return False
    return not (is_own_id(expression.id) and _resembles(expression.id, denied))


def _resembles(own_id: str, patterns: Sequence[str]) -> bool:
    """Return whether a `LicenseRef-` made from a free-text name may mean a licence that the patterns deny.

    A name such as `GPLv3+` or `GNU GPL 3` is no identifier, but must not slip past `GPL-*` or `GPL-3.0-only`.
    """
    name = _hyphenated(own_id.partition("Ref-")[2])
    name = name.replace("general-public-license", "gpl")
    words = _GPL_VARIANT.sub(r"\1\2\3gpl", name).split("-")
    # Compare each run of consecutive words in the name with each denied pattern.
    phrases = set()
    for start in range(len(words)):
        for length in range(1, _MAX_WORDS_IN_NAME + 1):
            phrases.add("-".join(words[start : start + length]))
    for pattern in patterns:
        denied_phrase = _hyphenated(pattern).removeprefix("*-").removesuffix("-*")
        if any(fnmatchcase(phrase, denied_phrase) for phrase in phrases):
            return True
    return False


def _hyphenated(name: str) -> str:
    """Return the words and numbers of a licence's name, joined by hyphens: `GPLv3.0` gives `gpl-3`."""
    significant = _VERSION_FILLER.sub("", plain_spelling(name))
    return "-".join(_WORD_OR_NUMBER.findall(significant))


def _hidden_denied_license(
    component: Component, expression: Expression, survey: Survey, denied: Sequence[str]
) -> Problem | None:
    """Return a problem if a `LicenseRef-` in `expression` hides a denied licence, or else `None`.

    The clause is unmet if the SBOM defines the `LicenseRef-` with a denied licence's name. A `LicenseRef-` without an
    `<entity>-` part may mean any licence, and gets a warning.
    """
    named = license_of(component, survey.license_names) or expression
    if not is_acceptable(named, None, denied):
        return gap(f"has the licence {expression}, which stands for {named}; the policy denies that")
    for term in terms(expression):
        if is_own_id(term.id) and term.id.count("-") == 1:
            return doubt(f"has the licence {expression}, which is not an SPDX identifier and may be a denied licence")
    return None


def licenses(allowed: Sequence[str] | None, denied: Sequence[str]) -> Check:
    """Return the check of each component's licence against the policy's `allowed` and `denied` patterns.

    `allowed` is `None` if the policy has no allow list. Only then does a component without a licence pass.
    """

    @each_component(LICENSE, _REPLACE_OR_WAIVE)
    def check(component: Component, survey: Survey) -> Problem | None:
        expression = license_of(component)
        if expression is None:
            if allowed is None:
                return None
            return gap("has no licence, but the policy accepts only the licences that it lists")
        if not is_acceptable(expression, allowed, denied):
            return gap(f"has the licence {expression}, which the policy does not accept")
        if allowed is None and denied:
            return _hidden_denied_license(component, expression, survey, denied)
        # An allow list already rejects unknown ids. With only a deny list, a `LicenseRef-` could slip through.
        return None

    return check


def components(allowed: Sequence[Selector] | None, denied: Sequence[Selector]) -> Check:
    """Return the check that no component is `denied`, and that each is `allowed` if the policy has an allow list.

    The product itself and plain files need not be on the allow list.
    """

    @whole_document(COMPONENT, _REPLACE_OR_WAIVE)
    def check(survey: Survey) -> Iterator[Problem]:
        matcher = Matcher(survey.with_files, ALL_FILES_LOOSE)
        for selector in denied:
            message = f"is denied: {selector.reason}" if selector.reason else "is denied by the policy"
            for component in selector.may_mean(matcher):
                yield gap(message, component=component)
        if allowed is None:
            return
        accepted = set(survey.primaries)
        for selector in allowed:
            accepted.update(selector.surely_means(matcher))
        for component in survey.components:
            if component not in accepted and component.purpose != "file":
                yield gap("is not among the components that the policy allows", component=component)

    return check


def end_of_life(known: Sequence[tuple[Selector, date]], today: date) -> Check:
    """Return the check that no component's end of life is before `today`.

    `known` has the dates from the policy's `[[end_of_life]]` tables. They override the dates in the SBOM.
    """

    @whole_document(END_OF_LIFE, "Move to a supported version, or ask the policy's owner for a waiver.")
    def check(survey: Survey) -> Iterator[Problem]:
        matcher = Matcher(survey.with_files, ALL_FILES_LOOSE)
        ends = {entry: entry.end_of_life[:10] for entry in survey.with_files if entry.end_of_life}
        for selector, last_day in known:
            ends |= dict.fromkeys(selector.may_mean(matcher), last_day.isoformat())
        for entry, day in ends.items():
            # ISO dates can be compared as text. A value that does not start with a year is skipped.
            if day[:4].isdigit() and day < today.isoformat():
                yield gap(f"reached its end of life on {day}", component=entry)

    return check
