"""The parts that checks are made of.

A *rule* is a topic with an id. A *check* is one reading of it, since standards ask different things of the same
field. A check reports *problems*; the standard's table gives them their clause and, mostly, their severity.
"""

from collections.abc import Callable, Iterable
from functools import lru_cache

from msgspec import Struct

from sbomfit.model.component import Component
from sbomfit.model.results.problem import Problem
from sbomfit.model.results.severity import Severity
from sbomfit.model.sbom import Feature
from sbomfit.rules.survey import Survey


class Rule(Struct, frozen=True):
    id: str
    summary: str
    why: str
    fields: tuple[str | None, str | None, str | None] | None = None
    """Where the user finds it in CycloneDX, SPDX 2 and SPDX 3; `None` where a format has no field."""
    how: tuple[str, str, str] = ("", "", "")
    """Advice that holds for only one of the three. It follows the remedy."""


def gap(message: str, pointer: str = "", component: Component | None = None) -> Problem:
    """Return a problem for a clause that is not met. The clause's level gives its severity."""
    return Problem(message, None, pointer, component)


def malformed(message: str, pointer: str = "") -> Problem:
    """Return a problem for a wrong value. That is an error even where the field could have been left out."""
    return Problem(message, Severity.ERROR, pointer)


def doubt(message: str, pointer: str = "", component: Component | None = None) -> Problem:
    """Return a warning for a clause that is met, but not well."""
    return Problem(message, Severity.WARNING, pointer, component)


def note(message: str, pointer: str = "", component: Component | None = None) -> Problem:
    return Problem(message, Severity.NOTE, pointer, component)


def stated_unknown(message: str, pointer: str = "") -> Problem:
    """Return a warning for a clause that is met only by a value stated as unknown or withheld.

    The verdict counts these.
    """
    return Problem(message, Severity.WARNING, pointer, keyword=STATED_UNKNOWN)


STATED_UNKNOWN = "stated unknown"
ALLOWED_UNKNOWN = Problem("is stated as unknown", Severity.NOTE, keyword=STATED_UNKNOWN)
"""The same where a standard has nothing against it. It is counted, and gives no finding."""

OnComponent = Callable[[Component, Survey], Problem | None]
OnDocument = Callable[[Survey], Iterable[Problem]]


class Check(Struct, frozen=True):
    rule: Rule
    remedy: str
    on_component: OnComponent | None = None
    on_document: OnDocument | None = None
    needs: Feature | None = None
    """If the format cannot hold this, that is said once instead of on each component."""
    applies: Callable[[Survey], bool] | None = None
    undecided: Callable[[Survey], str | None] | None = None
    """Why the file cannot show that the clause is met."""


def each_component(
    rule: Rule,
    remedy: str,
    needs: Feature | None = None,
    first: OnDocument | None = None,
    applies: Callable[[Survey], bool] | None = None,
) -> Callable[[OnComponent], Check]:
    return lambda function: Check(rule, remedy, function, first, needs, applies)


def whole_document(
    rule: Rule,
    remedy: str,
    needs: Feature | None = None,
    applies: Callable[[Survey], bool] | None = None,
    undecided: Callable[[Survey], str | None] | None = None,
) -> Callable[[OnDocument], Check]:
    return lambda function: Check(rule, remedy, None, function, needs, applies, undecided)


def flaw_in(component: Component, field: str) -> Problem | None:
    """Return what the reader found wrong with how the field was written."""
    return next((flaw for flaw in component.flaws if flaw.keyword == field), None)


@lru_cache(maxsize=256)
def lacks(what: str, text: str | None) -> Problem:
    """Return the problem for a field that is absent or holds a placeholder."""
    return Problem(f"has the placeholder {text.strip()!r} as its {what}" if text and text.strip() else f"has no {what}")
