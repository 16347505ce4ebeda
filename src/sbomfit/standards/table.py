"""What a standard's table is made of."""

from collections.abc import Callable

from msgspec import Struct

from sbomfit.model.component import Component, Kind
from sbomfit.model.results.severity import Severity
from sbomfit.rules.base import Check
from sbomfit.rules.survey import Survey

POLICY_CLAUSE = "policy"
"""Stands for the clause in the rows that a company's policy adds."""


class AppliesTo(Struct, frozen=True):
    """The components that a clause speaks of."""

    label: str
    select: Callable[[Survey], list[Component]]


EVERY = AppliesTo("every component", lambda survey: survey.components)
PRIMARY = AppliesTo("the primary component", lambda survey: list(survey.sbom.primaries))


def all_but(*kinds: Kind) -> AppliesTo:
    return AppliesTo(f"components that are not {' or '.join(kinds)}", lambda survey: survey.without(*kinds))


def where(label: str, test: Callable[[Component, Survey], object]) -> AppliesTo:
    return AppliesTo(label, lambda survey: survey.where(test))


class Requirement(Struct, frozen=True):
    level: Severity | None
    """The severity of a gap; `None` for a duty that a file cannot show."""
    clause: str
    check: Check
    asks: str
    """What the clause asks, in our words."""
    on: AppliesTo = EVERY
    advised_on: AppliesTo | None = None
    """Further components, on which a gap is only a warning."""


def must(
    clause: str, check: Check, asks: str, on: AppliesTo = EVERY, advised_on: AppliesTo | None = None
) -> Requirement:
    return Requirement(Severity.ERROR, clause, check, asks, on, advised_on)


def should(clause: str, check: Check, asks: str, on: AppliesTo = EVERY) -> Requirement:
    return Requirement(Severity.WARNING, clause, check, asks, on)


def may(clause: str, check: Check, asks: str, on: AppliesTo = EVERY) -> Requirement:
    return Requirement(Severity.NOTE, clause, check, asks, on)


def duty(clause: str, check: Check, asks: str = "") -> Requirement:
    return Requirement(None, clause, check, asks or check.rule.summary)


class Standard(Struct, frozen=True):
    id: str
    title: str
    requirements: tuple[Requirement, ...]
    caveat: str | None = None
    every_package: bool = False
    """It speaks of SPDX packages, so also of those that are only another's source or ancestor."""
    links_must_conform: bool = False
    """Elsewhere a linked SBOM has only to be there, unchanged."""


def revised(base: Standard, *changes: Requirement) -> tuple[Requirement, ...]:
    """Return the base's table, with each change in the place of the row of the same rule, or at the end."""
    return tuple({row.check.rule.id: row for row in (*base.requirements, *changes)}.values())
