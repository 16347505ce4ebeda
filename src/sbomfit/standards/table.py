"""The types and helpers for writing a standard as a table, with one `Requirement` for each row."""

from collections.abc import Callable

from msgspec import Struct

from sbomfit.model.component import Component, Kind
from sbomfit.model.results.severity import Severity
from sbomfit.rules.base import Check
from sbomfit.rules.survey import Survey, Unit

POLICY_CLAUSE = "policy"
"""The clause of the rows that a company's policy adds."""


class AppliesTo(Struct, frozen=True):
    """The components that a requirement applies to. `label` names them for the user."""

    label: str
    select: Callable[[Survey], list[Component]]


EVERY = AppliesTo("every component", lambda survey: survey.components)
PRIMARY = AppliesTo("the primary component", lambda survey: list(survey.products))


def all_but(*kinds: Kind) -> AppliesTo:
    """Return an `AppliesTo` for all components except those of these component kinds, such as `Kind.LOGICAL`."""
    return AppliesTo(f"components that are not {' or '.join(kinds)}", lambda survey: survey.without(*kinds))


def where(label: str, test: Callable[[Component, Survey], object]) -> AppliesTo:
    """Return an `AppliesTo` for the components that pass `test`. `label` names them for the user."""
    return AppliesTo(label, lambda survey: survey.where(test))


class Requirement(Struct, frozen=True):
    """One row of a standard's table: a clause, its level, and the check that tests it."""

    level: Severity | None
    """The severity if the clause is not met; `None` if it cannot be checked from an SBOM file."""
    clause: str
    check: Check
    asks: str
    """What the clause asks, in our words."""
    on: AppliesTo = EVERY
    advised_on: AppliesTo | None = None
    """Components beyond those in `on` that are checked too, but get only a warning for an unmet clause."""


def must(
    clause: str, check: Check, asks: str, on: AppliesTo = EVERY, advised_on: AppliesTo | None = None
) -> Requirement:
    """Return a mandatory requirement: an SBOM that does not meet it gets an error."""
    return Requirement(Severity.ERROR, clause, check, asks, on, advised_on)


def should(clause: str, check: Check, asks: str, on: AppliesTo = EVERY) -> Requirement:
    """Return a recommended requirement: an SBOM that does not meet it gets a warning."""
    return Requirement(Severity.WARNING, clause, check, asks, on)


def may(clause: str, check: Check, asks: str, on: AppliesTo = EVERY) -> Requirement:
    """Return an optional requirement: an SBOM that does not meet it gets a note."""
    return Requirement(Severity.NOTE, clause, check, asks, on)


def duty(clause: str, check: Check, asks: str = "") -> Requirement:
    """Return a requirement that cannot be checked from an SBOM file. Reports list it as `unchecked`."""
    return Requirement(None, clause, check, asks or check.rule.summary)


class Standard(Struct, frozen=True):
    """One version or level of a standard, as a table of requirements."""

    id: str
    title: str
    requirements: tuple[Requirement, ...]
    unit: Unit
    """What the standard counts as a component. A row of its table cites the clause, mostly that of `component-kind`."""
    caveat: str | None = None
    links_must_conform: bool = False
    """Whether a linked SBOM must conform too. Otherwise it only has to be available and unchanged."""


def revised(base: Standard, *changes: Requirement) -> tuple[Requirement, ...]:
    """Return the requirements of `base` with `changes` applied, to define a later version or a higher level.

    A change replaces the requirement that has the same rule id. If there is none, the change is appended.
    """
    return tuple({row.check.rule.id: row for row in (*base.requirements, *changes)}.values())
