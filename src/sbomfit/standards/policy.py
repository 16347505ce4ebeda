"""A company's own standard, read from a TOML file."""

import datetime
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Literal

import msgspec
from msgspec import Meta, Struct
from msgspec.structs import replace

from sbomfit.errors import FactsError, SbomfitError, suggest
from sbomfit.facts import parse_toml
from sbomfit.identity.ranges import Range
from sbomfit.model.component import Component, Role
from sbomfit.model.licenses.expressions import Compound, parse_expression
from sbomfit.model.licenses.known_ids import expression_fault
from sbomfit.model.results.severity import Severity
from sbomfit.rules import policy as rules
from sbomfit.rules.policy import Selector
from sbomfit.rules.survey import Survey
from sbomfit.standards import STANDARDS, find_rule, find_standard, uses_of
from sbomfit.standards.table import POLICY_CLAUSE, AppliesTo, Requirement, Standard, must

_Words = Annotated[str, Meta(pattern=r"\S")]
_STRICTNESS = (Severity.NOTE, Severity.WARNING, Severity.ERROR)


def _with_data(survey: Survey) -> list[Component]:
    return list(dict.fromkeys(survey.components + [e for e in survey.sbom.entries if e.role is Role.NOT_SOFTWARE]))


_WITH_DATA = AppliesTo("every component, and entries that are no software", _with_data)


class _Licenses(Struct, frozen=True, forbid_unknown_fields=True):
    allow: list[str] | None = None
    deny: list[str] = []


class _Components(Struct, frozen=True, forbid_unknown_fields=True):
    allow: list[str | Selector] | None = None
    deny: list[str | Selector] = []


class _EndOfLife(Struct, frozen=True, forbid_unknown_fields=True):
    match: str
    date: datetime.date
    version: str | None = None


class Waiver(Struct, frozen=True, forbid_unknown_fields=True):
    rule: str
    reason: _Words
    expires: datetime.date
    """The last day on which it holds."""
    match: str | None = None
    version: str | None = None


class Policy(Struct, frozen=True, forbid_unknown_fields=True):
    """Your own standard, as `load_policy` read it. It is accepted wherever a standard's id is.

    Attributes:
        id: Its name in results.
        extends: The id of the standard that it builds on.
    """

    extends: str
    policy_version: Literal[1] = 1
    id: _Words = "policy"
    title: str | None = None
    min_score: Annotated[float, Meta(ge=0, le=10)] | None = None
    rules: dict[str, Literal["error", "warning"]] = {}
    licenses: _Licenses | None = None
    components: _Components | None = None
    end_of_life: list[_EndOfLife] = []
    waiver: list[Waiver] = []

    def standard(self, today: datetime.date) -> Standard:
        base = find_standard(self.extends)
        rows = list(base.requirements)
        for rule_id, level in self.rules.items():
            rows = _with_level(rows, rule_id, Severity(level))
        if self.licenses:
            rows.append(
                must(
                    POLICY_CLAUSE,
                    rules.licenses(self.licenses.allow, self.licenses.deny),
                    rules.LICENSE.summary,
                    _WITH_DATA,
                )
            )
        if own := self.components:
            allowed = None if own.allow is None else _selectors(own.allow)
            rows.append(
                must(
                    POLICY_CLAUSE, rules.components(allowed, _selectors(own.deny)), rules.COMPONENT.summary, _WITH_DATA
                )
            )
        ends = [(Selector(entry.match, entry.version), entry.date) for entry in self.end_of_life]
        rows.append(must(POLICY_CLAUSE, rules.end_of_life(ends, today), rules.END_OF_LIFE.summary))
        return replace(base, id=self.id, title=self.title or f"A policy on top of {base.id}", requirements=tuple(rows))


def _selectors(entries: list[str | Selector]) -> list[Selector]:
    return [Selector(entry) if isinstance(entry, str) else entry for entry in entries]


def _with_level(rows: list[Requirement], rule_id: str, level: Severity) -> list[Requirement]:
    """Return the rows with one rule at this level.

    A rule that the base lacks is taken from the standard that is strictest on it.
    """
    own = [row for row in rows if row.check.rule.id == rule_id]
    known = own or [replace(row, clause=POLICY_CLAUSE) for _, row in uses_of(find_rule(rule_id))]
    if not (judged := [(_STRICTNESS.index(row.level), row) for row in known if row.level]):
        raise ValueError(f"rules: {rule_id} has no level to set, as a file cannot show it or it is the policy's own")
    strictness, row = max(judged, key=lambda pair: pair[0])
    if own and strictness > _STRICTNESS.index(level):
        raise ValueError(f"rules: {rule_id} is an error in the standard, and a policy cannot relax that; use a waiver")
    stricter = replace(row, level=level)
    return [stricter if other is row else other for other in rows] if own else [*rows, stricter]


def load_policy(path: str | os.PathLike[str]) -> Policy:
    """Read a policy file.

    Args:
        path: A TOML file.

    Returns:
        The policy.

    Raises:
        FactsError: The file cannot be read, or names an unknown rule, licence or standard.
    """
    try:
        policy = msgspec.convert(parse_toml(Path(path).read_bytes()), Policy)
        _validate(policy)
    except OSError as error:
        raise FactsError(f"{os.fspath(path)}: {error.strerror}") from None
    except (ValueError, RecursionError, msgspec.ValidationError, SbomfitError) as error:
        raise FactsError(f"{os.fspath(path)}: {str(error).replace('$.', '')}") from None
    return policy


def doubtful_ranges(policy: Policy) -> Iterator[str]:
    for text in _ranges(policy):
        try:
            Range.parse(text)
        except ValueError as error:
            yield f"{error}; its bounds are compared as they stand"


def _ranges(policy: Policy) -> list[str]:
    own = policy.components or _Components()
    selectors = _selectors([*(own.allow or ()), *own.deny])
    ranged: list[Selector | _EndOfLife | Waiver] = [*selectors, *policy.end_of_life, *policy.waiver]
    return [entry.version for entry in ranged if entry.version]


def _validate(policy: Policy) -> None:
    """Refuse an unknown rule or licence. A misspelt entry would let through what it was meant to stop."""
    if policy.id in STANDARDS:
        raise ValueError(f"id: {policy.id} is the name of an official standard")
    ids = [
        row.check.rule.id
        for standard in (policy.standard(datetime.date.min), *STANDARDS.values())
        for row in standard.requirements
    ]
    for waiver in policy.waiver:
        if waiver.rule not in (*ids, *(rule.id for rule in rules.RULES)):
            raise ValueError(f"waiver: unknown rule {waiver.rule!r}; {suggest(waiver.rule, sorted({*ids}))}")
    for text in _ranges(policy):
        Range.parse(text, lenient=True)
    listed = policy.licenses or _Licenses()
    for name in (*(listed.allow or ()), *listed.deny):
        if "*" in name:
            continue
        if (fault := expression_fault(name)) or isinstance(parse_expression(name), Compound):
            raise ValueError(f"licenses: {name!r} is not one licence{': ' + fault if fault else ''}")
