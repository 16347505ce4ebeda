"""Applying the user's triage answers, and finding the questions that are left."""

from collections.abc import Iterator, Sequence
from functools import cache

from msgspec.structs import replace

from sbomfit.advisories.statement import Impact, cves_in
from sbomfit.advisories.triage import Answer
from sbomfit.facts import PRODUCT
from sbomfit.identity.identifiers import certain_matches
from sbomfit.identity.patterns import ALL_FILES_LOOSE, ID_PREFIX, Matcher
from sbomfit.model.component import Component
from sbomfit.model.outline import full_name
from sbomfit.model.purl import Purl
from sbomfit.operations.vex.conclusion import Conclusion
from sbomfit.operations.vex.results import Assessment, Question


class Answers:
    """The answers in the user's triage files. A later one overrides an earlier one, as in facts files."""

    def __init__(self, answers: Sequence[Answer], components: Sequence[Component]) -> None:
        self._components = components
        self._answers = [answer for answer in answers if answer.status]
        self._numbers_by_name: dict[str, list[int]] = {}
        for number, answer in enumerate(self._answers):
            self._numbers_by_name.setdefault(answer.vulnerability.upper(), []).append(number)
        self._used: set[int] = set()
        self._wholes: dict[int, str] = {}
        """For an answer on one of several CVEs that a record joins, the name of that record."""
        self._matcher = cache(lambda: Matcher(components, ALL_FILES_LOOSE))
        self._matches = cache(self._find)

    def _find(self, pattern: str) -> set[Component]:
        if pattern.lower() == PRODUCT:
            return set(self._components)
        return set(certain_matches(self._matcher(), pattern))

    def applied_to(self, conclusions: list[Conclusion]) -> list[Conclusion]:
        """Return `conclusions` with the user's answers. An answer replaces all that is said on its subject."""
        unanswered = []
        answered: dict[tuple[str, Component], Conclusion] = {}
        for conclusion in conclusions:
            answer = self._answer_to(conclusion)
            if not answer or not answer.status:
                unanswered.append(conclusion)
                continue
            with_status = conclusion.with_status(answer.status, answer.reasons.fitting(answer.status), answer.source)
            key = (conclusion.assessment.vulnerability, conclusion.component)
            answered.setdefault(key, replace(with_status, answer=answer))
        return unanswered + list(answered.values())

    def _answer_to(self, conclusion: Conclusion) -> Answer | None:
        """Return the answer that counts for a vulnerability in a component, or `None`."""
        numbers = [number for name in conclusion.names for number in self._numbers_on(name, conclusion.component)]
        if numbers:
            self._used.update(numbers)
            return self._answers[max(numbers)]
        # A record that joins several CVEs is also answered by an answer to each of them.
        cves = sorted(cves_in(conclusion.assessment.aliases))
        numbers_by_cve = [self._numbers_on(cve, conclusion.component) for cve in cves]
        numbers = [number for of_cve in numbers_by_cve for number in of_cve]
        if not numbers or not all(numbers_by_cve):
            self._wholes |= dict.fromkeys(numbers, conclusion.assessment.vulnerability)
            return None
        self._used.update(numbers)
        latest = [self._answers[max(of_cve)] for of_cve in numbers_by_cve]
        return min(latest, key=lambda answer: (answer.status or Impact.UNDER_INVESTIGATION).rank)

    def _numbers_on(self, name: str, component: Component) -> list[int]:
        numbers = self._numbers_by_name.get(name.upper(), ())
        return [number for number in numbers if component in self._matches(self._answers[number].match)]

    def unused(self) -> Iterator[Assessment]:
        """Yield the answers that `applied_to` found no use for, each with the reason."""
        for number, answer in enumerate(self._answers):
            if number in self._used or not answer.status:
                continue
            yield Assessment(
                vulnerability=answer.vulnerability,
                status=answer.status,
                component=answer.match,
                versions=None,
                path=[],
                detail=answer.reasons.detail,
                source=answer.source,
                reason=f"{answer.place} {self._why_unused(number)}",
            )

    def _why_unused(self, number: int) -> str:
        if number in self._wholes:
            return f"answers only a part of {self._wholes[number]}; name that, or answer each of its CVEs"
        if self._matches(self._answers[number].match):
            return "matches a component, but no source reports this vulnerability for it"
        return "matches no component"

    def questions_on(self, conclusions: list[Conclusion]) -> list[Question]:
        """Return a question for each vulnerability and package that is open, in the order of `conclusions`."""
        questions: dict[tuple[str, str], Question] = {}
        for conclusion in conclusions:
            if not conclusion.assessment.status.is_open:
                continue
            # An answer that is given keeps its own pattern, so that the row says no more than the user did.
            match = conclusion.answer.match if conclusion.answer else self._pattern_for(conclusion.component)
            key = (conclusion.assessment.vulnerability, match)
            questions.setdefault(key, Question(match, [], conclusion.answer)).assessments.append(conclusion.assessment)
        return list(questions.values())

    def _pattern_for(self, component: Component) -> str:
        """Return a pattern for the component in any version, so that the answer carries over to the next release."""
        purl = Purl(component.purl)
        for pattern in (purl.without_version, full_name(component), component.path):
            if pattern and component in self._matches(pattern):
                return pattern
        return f"{ID_PREFIX}{component.ref}"
