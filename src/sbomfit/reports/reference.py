"""Descriptions of the standards and rules for `standards`, `explain` and the docs, made from `check`'s own tables."""

import textwrap
from collections.abc import Iterator

from msgspec import Struct

from sbomfit.model.results.severity import Severity
from sbomfit.operations.check.outlook import USUAL_INPUT
from sbomfit.rules.base import Rule
from sbomfit.standards import RULES, STANDARDS, uses_of
from sbomfit.standards.table import Requirement, Standard

FORMATS = ("CycloneDX", "SPDX 2", "SPDX 3")

_FORMAT_KEYS = ("cyclonedx", "spdx2", "spdx3")

_LEVELS = {Severity.ERROR: "must", Severity.WARNING: "should", Severity.NOTE: "may", None: "unchecked"}


class Row(Struct, frozen=True):
    """One requirement of one standard, as `standards`, `explain` and the rules page show it."""

    standard: str
    rule: str
    clause: str
    level: str
    requirement: str
    applies_to: str
    remedy: str


def _row(standard: Standard, requirement: Requirement) -> Row:
    check = requirement.check
    scope = requirement.on.label if check.on_component else "the document"
    if requirement.advised_on:
        scope += f"; as a warning, {requirement.advised_on.label}"
    level = _LEVELS[requirement.level]
    return Row(standard.id, check.rule.id, requirement.clause, level, requirement.asks, scope, check.remedy)


def standard_data(standard: Standard) -> dict[str, object]:
    """Return a standard and its requirements, for the JSON output of `standards`."""
    rows = [_row(standard, requirement) for requirement in standard.requirements]
    return {"id": standard.id, "title": standard.title, "caveat": standard.caveat, "rules": rows}


def rule_data(rule: Rule) -> dict[str, object]:
    """Return a rule and what each standard asks of it, for the JSON output of `explain`."""
    fields = dict(zip(_FORMAT_KEYS, rule.fields or (), strict=False))
    uses = [_row(*use) for use in uses_of(rule)]
    return {"id": rule.id, "summary": rule.summary, "why": rule.why, "fields": fields, "standards": uses}


def list_standards() -> Iterator[str]:
    """Yield a line with the id and title of each standard."""
    for standard in STANDARDS.values():
        yield f"{standard.id:<23} {standard.title}"


def describe_standard(standard: Standard) -> Iterator[str]:
    """Yield a standard's title, and then a line for each of its requirements."""
    yield f"{standard.id}: {standard.title}"
    if standard.caveat:
        yield standard.caveat
    yield ""
    for requirement in standard.requirements:
        row = _row(standard, requirement)
        yield f"{row.level:<10}{row.rule:<29}{row.requirement} ({row.clause})"


def describe_rule(rule: Rule) -> Iterator[str]:
    """Yield the lines of `explain`: what the rule checks, its field in each format, and what each standard asks."""
    yield rule.id
    yield from textwrap.wrap(f"{rule.summary} {rule.why}", 100)
    if rule.fields:
        yield ""
        for name, field, how in zip(FORMATS, rule.fields, rule.how, strict=True):
            line = f"{name + ':':<11}{field or 'no field'}"
            yield f"{line}. {how}" if how else line
    source = USUAL_INPUT.get(rule.id)
    if source:
        yield f"\n`sbomfit fix` can repair it from {source}."
    for standards, row in _distinct_requirements(rule):
        yield f"\n{standards} ({row.clause}): {row.level}, on {row.applies_to}"
        yield f"    {row.requirement}"
        yield f"    Fix: {row.remedy}"


def _distinct_requirements(rule: Rule) -> Iterator[tuple[str, Row]]:
    """Yield (standard ids, requirement) for each distinct way in which the standards use `rule`.

    Standards with an identical requirement share one item, with their ids joined by commas.
    """
    groups: dict[tuple[str, ...], list[Row]] = {}
    for standard, requirement in uses_of(rule):
        row = _row(standard, requirement)
        key = (row.clause, row.level, row.requirement, row.applies_to, row.remedy)
        groups.setdefault(key, []).append(row)
    for rows in groups.values():
        yield ", ".join(row.standard for row in rows), rows[0]


def rules_page() -> Iterator[str]:
    """Yield the Markdown of docs/rules.md."""
    yield "# Rules\n"
    yield "Generated from the standards' tables by `make docs`. `sbomfit explain RULE` adds the remedies."
    yield "A gap under *must* is an error and under *should* a warning. *Should* also stands for a MUST whose condition"
    yield 'a file cannot show, such as BSI\'s "if it exists". [Standards](standards.md) has the exceptions.'
    for rule in sorted(RULES.values(), key=lambda rule: rule.id):
        yield f"\n## {rule.id}\n\n{rule.summary} {rule.why}\n"
        if rule.fields:
            fields = [f"{name}: {field or 'no field'}" for name, field in zip(FORMATS, rule.fields, strict=True)]
            yield "; ".join(fields) + ".\n"
        yield "| Standard | Clause | Level | Asks | Of |\n|---|---|---|---|---|"
        for standards, row in _distinct_requirements(rule):
            yield f"| {standards} | {row.clause} | {row.level} | {row.requirement} | {row.applies_to} |"
