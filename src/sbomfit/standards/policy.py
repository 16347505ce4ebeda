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
from sbomfit.standards import ALL_RULES, RULES, STANDARDS, find_rule, find_standard, uses_of
from sbomfit.standards.table import POLICY_CLAUSE, AppliesTo, Requirement, Standard, must

_NotBlank = Annotated[str, Meta(pattern=r"\S")]


def _with_data(survey: Survey) -> list[Component]:
    """Return the components, and also a package's described files, data and devices: licence rules cover them too."""
    not_software = [entry for entry in survey.sbom.entries if entry.role is Role.NOT_SOFTWARE]
    return list(dict.fromkeys(survey.with_files + not_software))


_WITH_DATA = AppliesTo("every component, and entries that are not software", _with_data)


class _Licenses(Struct, frozen=True, forbid_unknown_fields=True):
    """A policy's `[licenses]` table."""

    allow: list[str] | None = None
    deny: list[str] = []


class _Components(Struct, frozen=True, forbid_unknown_fields=True):
    """A policy's `[components]` table."""

    allow: list[str | Selector] | None = None
    deny: list[str | Selector] = []


class _EndOfLife(Struct, frozen=True, forbid_unknown_fields=True):
    """One `[[end_of_life]]` entry: the last day on which the matching components are supported."""

    match: str
    date: datetime.date
    version: str | None = None


class Waiver(Struct, frozen=True, forbid_unknown_fields=True):
    """One `[[waiver]]` table of a policy: it excuses a rule's findings on the matching components, or on all."""

    rule: str
    reason: _NotBlank
    expires: datetime.date
    """The last day on which the waiver applies."""
    match: str | None = None
    version: str | None = None


class Policy(Struct, frozen=True, forbid_unknown_fields=True):
    """Your own standard, read by `load_policy`. Pass a `Policy` wherever a standard's id is accepted.

    Attributes:
        id: The policy's name in results.
        extends: The id of the standard that the policy builds on.
    """

    extends: str
    policy_version: Literal[1] = 1
    id: _NotBlank = "policy"
    title: str | None = None
    min_score: Annotated[float, Meta(ge=0, le=10)] | None = None
    rules: dict[str, Literal["error", "warning"]] = {}
    licenses: _Licenses | None = None
    components: _Components | None = None
    end_of_life: list[_EndOfLife] = []
    waiver: list[Waiver] = []

    def standard(self, today: datetime.date) -> Standard:
        """Return the policy as a `Standard` that SBOMs can be checked against.

        The result has the requirements of the standard in `extends`, with the policy's severities, and the policy's
        licence, component and end-of-life rules. End-of-life dates are compared with `today`.
        """
        base = find_standard(self.extends)
        rows = list(base.requirements)
        for rule_id, level in self.rules.items():
            rows = _with_level(rows, rule_id, Severity(level))
        if self.licenses:
            check = rules.licenses(self.licenses.allow, self.licenses.deny)
            rows.append(must(POLICY_CLAUSE, check, rules.LICENSE.summary, _WITH_DATA))
        if self.components:
            allowed = None if self.components.allow is None else _selectors(self.components.allow)
            check = rules.components(allowed, _selectors(self.components.deny))
            rows.append(must(POLICY_CLAUSE, check, rules.COMPONENT.summary, _WITH_DATA))
        ends = [(Selector(entry.match, entry.version), entry.date) for entry in self.end_of_life]
        rows.append(must(POLICY_CLAUSE, rules.end_of_life(ends, today), rules.END_OF_LIFE.summary))
        return replace(base, id=self.id, title=self.title or f"A policy on top of {base.id}", requirements=tuple(rows))


def _selectors(entries: list[str | Selector]) -> list[Selector]:
    return [Selector(entry) if isinstance(entry, str) else entry for entry in entries]


def _strictest(rows: list[Requirement], rule_id: str) -> Requirement:
    """Return the most severe of the requirements in `rows`, which all check `rule_id`; the first if several tie.

    Raise `ValueError` if `rows` is empty or none has a severity, since a policy cannot set that rule's severity.
    """
    if not rows:
        raise ValueError(f"rules: {rule_id} is a policy rule and is always an error; remove it from [rules]")
    for level in (Severity.ERROR, Severity.WARNING, Severity.NOTE):
        for row in rows:
            if row.level is level:
                return row
    raise ValueError(f"rules: {rule_id} cannot be checked from an SBOM and has no severity; remove it from [rules]")


def _with_level(rows: list[Requirement], rule_id: str, level: Severity) -> list[Requirement]:
    """Return the requirements in `rows`, with the severity of the rule `rule_id` set to `level`.

    If no row has the rule, it is added from the standard that is strictest on it. Raise `ValueError` if the rule is an
    error and `level` would relax it.
    """
    rows_of_rule = [row for row in rows if row.check.rule.id == rule_id]
    if not rows_of_rule:
        elsewhere = [row for _, row in uses_of(find_rule(rule_id))]
        borrowed = _strictest(elsewhere, rule_id)
        return [*rows, replace(borrowed, clause=POLICY_CLAUSE, level=level)]
    current = _strictest(rows_of_rule, rule_id)
    if current.level is Severity.ERROR and level is not Severity.ERROR:
        raise ValueError(f"rules: {rule_id} is an error in the standard, and a policy cannot relax that; use a waiver")
    return [replace(row, level=level) if row is current else row for row in rows]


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
    """Yield a warning for each version range in the policy that is accepted although malformed, such as `<1.x`."""
    for text in _ranges(policy):
        try:
            Range.parse(text)
        except ValueError as error:
            yield f"{error}; the range is still used, with its bounds taken literally"


def _ranges(policy: Policy) -> list[str]:
    """Return every version range that the policy has."""
    components = policy.components or _Components()
    selectors = _selectors([*(components.allow or ()), *components.deny])
    entries: list[Selector | _EndOfLife | Waiver] = [*selectors, *policy.end_of_life, *policy.waiver]
    return [entry.version for entry in entries if entry.version]


def _validate_license(name: str) -> None:
    """Raise `ValueError` unless the name is one licence, or a pattern."""
    if "*" in name:
        return
    fault = expression_fault(name)
    if fault:
        raise ValueError(f"licenses: {name!r} is not one licence: {fault}")
    if isinstance(parse_expression(name), Compound):
        raise ValueError(f"licenses: {name!r} is not one licence; list each of its licences separately")


def _validate(policy: Policy) -> None:
    """Raise `ValueError` or `UsageError` if the policy has an unknown standard, rule or licence, or a bad range.

    A misspelling would let through what the policy was meant to stop. The id of an official standard is refused too.
    """
    if policy.id in STANDARDS:
        raise ValueError(f"id: {policy.id} is the name of an official standard; choose another id")
    table = policy.standard(datetime.date.min)
    rule_ids = RULES.keys() | {row.check.rule.id for row in table.requirements}
    for waiver in policy.waiver:
        if waiver.rule not in ALL_RULES:
            raise ValueError(f"waiver: unknown rule {waiver.rule!r}; {suggest(waiver.rule, sorted(rule_ids))}")
    for text in _ranges(policy):
        Range.parse(text, lenient=True)
    licenses = policy.licenses or _Licenses()
    for name in (*(licenses.allow or ()), *licenses.deny):
        _validate_license(name)
