"""The parts that checks are made of.

A *rule* is a topic with an id. A *check* is one way to test it, since standards ask different things of the same
field. A check reports *problems*; the standard's table gives them their clause and, mostly, their severity.
"""

from collections.abc import Callable, Iterable
from functools import lru_cache

from msgspec import Struct

from sbomfit.model.component import Component
from sbomfit.model.results.problem import FlawedField, Problem, Shortfall
from sbomfit.model.results.severity import Severity
from sbomfit.model.sbom import Feature
from sbomfit.rules.survey import Survey


class Rule(Struct, frozen=True):
    """A topic that standards have requirements on, such as a component's hash. Its id is public."""

    id: str
    summary: str
    why: str
    fields: tuple[str | None, str | None, str | None] | None = None
    """The field's name in CycloneDX, SPDX 2 and SPDX 3; `None` where a format has no field."""
    how: tuple[str, str, str] = ("", "", "")
    """Extra advice for CycloneDX, SPDX 2 and SPDX 3. It is appended to the remedy."""


def gap(message: str, pointer: str = "", component: Component | None = None) -> Problem:
    """Return a problem for an unmet clause of a standard.

    The problem has no severity yet. It becomes an error if the clause is mandatory, and a warning if it is recommended.
    """
    return Problem(message, None, pointer, component)


def absent(message: str) -> Problem:
    """Return a `gap` for a value that is left out. Reports show it apart from a value that is wrong."""
    return Problem(message, keyword=Shortfall.ABSENT)


def malformed(message: str, pointer: str = "") -> Problem:
    """Return an error for a wrong value. A wrong value is an error even in an optional field."""
    return Problem(message, Severity.ERROR, pointer)


def doubt(message: str, pointer: str = "", component: Component | None = None) -> Problem:
    """Return a warning for a value that satisfies the standard but is questionable, such as a weak hash."""
    return Problem(message, Severity.WARNING, pointer, component)


def note(message: str, pointer: str = "", component: Component | None = None) -> Problem:
    """Return a note: information that changes neither the verdict nor the score."""
    return Problem(message, Severity.NOTE, pointer, component)


def stated_unknown(message: str, pointer: str = "") -> Problem:
    """Return a warning for a required field that the SBOM explicitly marks as unknown or withheld.

    The verdict counts these warnings, as in "conforms, with 2 values stated as unknown".
    """
    return Problem(message, Severity.WARNING, pointer, keyword=Shortfall.STATED_UNKNOWN)


ALLOWED_UNKNOWN = Problem("is stated as unknown", Severity.NOTE, keyword=Shortfall.STATED_UNKNOWN)
"""A value stated as unknown, where the standard allows that. It is counted, and gives no finding."""

OnComponent = Callable[[Component, Survey], Problem | None]
OnDocument = Callable[[Survey], Iterable[Problem]]


class Check(Struct, frozen=True):
    """One way to test a rule: on each component, on the whole document, or both."""

    rule: Rule
    remedy: str
    """What the user should do about a finding."""
    on_component: OnComponent | None = None
    on_document: OnDocument | None = None
    needs: Feature | None = None
    """The feature that the SBOM's format must support, such as filenames.

    If the format lacks the feature, one finding about the format replaces the findings on each component.
    """
    applies: Callable[[Survey], bool] | None = None
    """Returns whether the check applies to this SBOM. `None` means always."""
    undecided: Callable[[Survey], str | None] | None = None
    """Returns the reason for reporting the clause as `unchecked`: why the SBOM alone cannot show that it is met."""


def each_component(
    rule: Rule,
    remedy: str,
    needs: Feature | None = None,
    first: OnDocument | None = None,
    applies: Callable[[Survey], bool] | None = None,
) -> Callable[[OnComponent], Check]:
    """Return a decorator that turns a function on one component into a `Check`.

    `first` tests the whole document before the components are tested. The other arguments are `Check`'s fields.
    """
    return lambda function: Check(rule, remedy, function, first, needs, applies)


def whole_document(
    rule: Rule,
    remedy: str,
    needs: Feature | None = None,
    applies: Callable[[Survey], bool] | None = None,
    undecided: Callable[[Survey], str | None] | None = None,
) -> Callable[[OnDocument], Check]:
    """Return a decorator that turns a function that tests the whole SBOM into a `Check`.

    The arguments become the fields of the `Check` that have the same names.
    """
    return lambda function: Check(rule, remedy, None, function, needs, applies, undecided)


def flaw_in(component: Component, field: FlawedField) -> Problem | None:
    """Return the problem that was noted in the component's `field` while the SBOM was parsed, or `None`.

    An example is a filename property that is given twice.
    """
    for flaw in component.flaws:
        if flaw.keyword == field:
            return flaw
    return None


@lru_cache(maxsize=256)
def lacks(what: str, text: str | None) -> Problem:
    """Return the problem for a field that is absent or holds a placeholder such as `NOASSERTION`.

    `what` names the field in the message, as in "has no version". `text` is the field's value.
    """
    placeholder = (text or "").strip()
    if placeholder:
        return Problem(f"has the placeholder {placeholder!r} as its {what}")
    return absent(f"has no {what}")
