"""The rules that only a company's own policy has."""

from collections.abc import Iterator, Sequence
from datetime import date
from fnmatch import fnmatchcase

from msgspec import Struct

from sbomfit.evidence.matching import Matcher
from sbomfit.evidence.versions import Range, ecosystem_of
from sbomfit.model.component import Component
from sbomfit.model.licenses import Compound, Expression, Term
from sbomfit.model.outline import license_of, version_of
from sbomfit.rules.base import Check, Fault, Rule, each_component, gap, whole_document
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

    def find(self, matcher: Matcher, doubtful: bool = True) -> list[Component]:
        """`doubtful` says whether a component without a version counts as in the range."""
        wanted = Range.parse(self.version) if self.version else None
        found = ((entry, version_of(entry)) for entry in matcher.find(self.match))
        return [
            e
            for e, version in found
            if not wanted or (wanted.has(ecosystem_of(e.purl), version) if version else doubtful)
        ]


def is_acceptable(expression: Expression, allowed: Sequence[str] | None, denied: Sequence[str]) -> bool:
    """One branch of an OR is enough. An entry with an exception goes before one for the bare licence."""
    if isinstance(expression, Compound):
        verdicts = (is_acceptable(part, allowed, denied) for part in expression.parts)
        return any(verdicts) if expression.operator == "OR" else all(verdicts)

    def is_in(patterns: Sequence[str] | None, term: Term) -> bool:
        fitting = (p for p in patterns or () if (" with " in p.lower()) == bool(term.exception))
        return any(fnmatchcase(_spelling(str(term)), _spelling(pattern)) for pattern in fitting)

    for term in (expression, Term(expression.id, expression.or_later), Term(expression.id)):
        if is_in(denied, term) or is_in(allowed, term):
            return not is_in(denied, term)
    return allowed is None


def _spelling(text: str) -> str:
    """`GPL-2.0` and `GPL-2.0+` are the older names of `GPL-2.0-only` and `GPL-2.0-or-later`."""
    return " ".join(text.lower().split()).replace("-only", "").replace("-or-later", "+")


def licenses(allowed: Sequence[str] | None, denied: Sequence[str]) -> Check:
    @each_component(LICENSE, "Replace the component, or ask for a waiver.")
    def check(component: Component, survey: Survey) -> Fault | None:
        if (expression := license_of(component)) is None:
            return None if allowed is None else gap("has no licence, so it is not known to be allowed")
        return None if is_acceptable(expression, allowed, denied) else gap(f"has the licence {expression}")

    return check


def components(allowed: Sequence[Selector] | None, denied: Sequence[Selector]) -> Check:
    @whole_document(COMPONENT, "Replace the component, or ask for a waiver.")
    def check(survey: Survey) -> Iterator[Fault]:
        matcher = Matcher(survey.components, owned=())
        for selector in denied:
            message = "is denied" + (f": {selector.reason}" if selector.reason else "")
            yield from (gap(message, component=entry) for entry in selector.find(matcher))
        accepted = {entry for selector in allowed or () for entry in selector.find(matcher, doubtful=False)}
        for entry in survey.components if allowed is not None else ():
            if entry not in accepted and entry not in survey.primaries and entry.purpose != "file":
                yield gap("is not among the allowed components", component=entry)

    return check


def end_of_life(known: Sequence[tuple[Selector, date]], today: date) -> Check:
    @whole_document(END_OF_LIFE, "Move to a supported version, or ask for a waiver.")
    def check(survey: Survey) -> Iterator[Fault]:
        matcher = Matcher(survey.components, owned=())
        ends = {entry: entry.end_of_life[:10] for entry in survey.components if entry.end_of_life}
        ends |= {entry: day.isoformat() for selector, day in known for entry in selector.find(matcher)}
        for entry, day in ends.items():
            if day[:4].isdigit() and day < today.isoformat():
                yield gap(f"reached its end of life on {day}", component=entry)

    return check
