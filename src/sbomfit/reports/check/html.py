"""The HTML report of `check`, for an auditor: verdicts, each field's coverage, the components and their graph."""

import hashlib
from collections import Counter
from collections.abc import Mapping

from msgspec import Struct

from sbomfit.model.component import Component
from sbomfit.model.outline import rows_of
from sbomfit.model.results.findings import DocumentReport, Result, RuleResult, Status
from sbomfit.model.results.severity import Severity
from sbomfit.model.sbom import Sbom
from sbomfit.operations.check import Examined
from sbomfit.reports import pages
from sbomfit.reports.check import GAPS_SHOWN, Overview, Style
from sbomfit.reports.check.verdict import rules_with

SEPARATOR = ""
EXAMPLES = 10

_TEMPLATE = "check.html"
_STATES = ("met", "unknown", "warning", "error")
_LABELS = {"dependency-completeness": "completeness", "dependency-depth": "depth"}

Outcome = tuple[str, str]
"""The result of one rule on one component: one of `_STATES`, and the finding's message."""

_NOT_CHECKED: Outcome = ("", "")


class Field(Struct, frozen=True):
    """The results of one per-component rule, shown as one bar of the coverage chart and one column of the table."""

    rule: str
    is_required: bool
    outcomes: dict[Component, Outcome]

    @property
    def label(self) -> str:
        """The field's name in the chart and the table."""
        if self.rule in _LABELS:
            return _LABELS[self.rule]
        words = self.rule.removeprefix("component-").replace("-", " ")
        return words.replace("license", "licence")

    @property
    def total(self) -> int:
        """How many components the rule was applied to."""
        return len(self.outcomes)

    @property
    def shares(self) -> dict[str, int]:
        """How many components met the rule, are stated as unknown, have a warning, or have an error."""
        tally = Counter(state for state, _ in self.outcomes.values())
        return {state: tally[state] for state in _STATES}


class Section(Struct, frozen=True):
    """The part of the page on one standard. `open` has the rules that fail or warn."""

    result: Result
    fields: list[Field]
    open: list[RuleResult]
    unchecked: list[RuleResult]
    passed: list[RuleResult]


def head() -> str:
    """Return an empty string, because `tail` writes the whole HTML page."""
    return ""


def piece(document: DocumentReport, sbom: Sbom | None, style: Style) -> str:
    """Return the HTML section for one checked file, or an error section if `sbom` is `None` because it is
    unreadable.
    """
    if sbom is None:
        return pages.render(_TEMPLATE, "unreadable", document)
    entries = {entry.pointer: entry for entry in sbom.entries}
    sections = [_section(result, style.examined, entries) for result in document.results]
    digest = hashlib.sha256(sbom.content).hexdigest()
    limit = None if style.verbose else EXAMPLES
    return pages.render(_TEMPLATE, "document", document, sbom, digest, sections, _data(sbom, sections), limit)


def admit(piece: str, overview: Overview) -> str:
    """Store one file's HTML section in `overview` for `tail` to write, and return an empty string.

    The sections are held back because the page begins with the summary of all files.
    """
    if piece:
        overview.held.append(piece)
    return ""


def tail(overview: Overview, style: Style) -> str:
    """Return the whole HTML page. For several files, that is a summary and then a collapsed section for each file."""
    opening, closing = pages.frame("SBOM conformance report", "graph.js", "check.js")
    if len(overview.files) < 2:
        return "".join([opening, *overview.held, closing])
    parts = [opening, _summary(overview)]
    paths = [path for path, _ in overview.files]
    for number, (path, article) in enumerate(zip(paths, overview.held, strict=True), 1):
        parts.append(pages.render(_TEMPLATE, "folded", number, path, article))
    return "".join([*parts, closing])


def _summary(overview: Overview) -> str:
    standards = overview.standards
    tallies = []
    for standard in standards:
        conforming = sum(verdicts.get(standard, "").startswith("conforms") for _, verdicts in overview.files)
        tallies.append((standard, conforming))
    gaps = overview.gaps.most_common(GAPS_SHOWN)
    return pages.render(_TEMPLATE, "summary", standards, overview.files, tallies, gaps)


def _section(result: Result, examined: Mapping[tuple[str, str], Examined], entries: dict[str, Component]) -> Section:
    """Return the data for one standard's part of the HTML page: its rules by status, and the coverage of each field.

    A rule gets a coverage bar if it applies to components and is required, recommended or failing. Required fields
    come first. `entries` has the SBOM's components by JSON pointer.
    """
    fields = []
    for rule in result.rules:
        scope = examined.get((result.standard, rule.id))
        if not scope or not scope.components:
            continue
        if scope.level in (Severity.ERROR, Severity.WARNING) or rule.status is Status.FAIL:
            is_required = scope.level is Severity.ERROR
            fields.append(Field(rule.id, is_required, _outcomes(rule, scope, entries)))
    fields.sort(key=lambda field: not field.is_required)
    return Section(
        result,
        fields,
        open=rules_with(result, Status.FAIL, Status.WARN),
        unchecked=rules_with(result, Status.UNCHECKED),
        passed=rules_with(result, Status.PASS, Status.NOT_APPLICABLE),
    )


def _outcomes(rule: RuleResult, scope: Examined, entries: dict[str, Component]) -> dict[Component, Outcome]:
    """Return the state (met, unknown, warning or error) and message of `rule` for each component in `scope`.

    A waived finding shows as a warning. An error overrides a warning, and also a value that is stated as unknown.
    """
    outcomes: dict[Component, Outcome] = dict.fromkeys(scope.components, ("met", ""))
    if scope.beyond_format:  # the format has no such field, so one finding is about all of these components
        first = rule.findings[0]
        outcomes |= dict.fromkeys(scope.beyond_format, (str(first.severity), first.message))

    errors_last = sorted(rule.findings, key=lambda finding: finding.severity is Severity.ERROR)
    for finding in errors_last:
        # The table has cells only for errors and warnings about a listed component.
        if not finding.component or finding.severity is Severity.NOTE or finding.pointer not in entries:
            continue
        component = entries[finding.pointer]
        if finding.waived:
            outcomes[component] = ("warning", f"{finding.message}; waived: {finding.waived}")
        else:
            outcomes[component] = (str(finding.severity), finding.message)

    for component in scope.stated_unknown:
        state, _ = outcomes[component]
        if state != "error":
            outcomes[component] = ("unknown", "is stated as unknown")
    return outcomes


def _licenses_as_written(entry: Component) -> str:
    licenses = entry.distribution_licenses or entry.original_licenses
    return "; ".join(license.text or license.url or "" for license in licenses)


def _data(sbom: Sbom, sections: list[Section]) -> dict[str, object]:
    """Return the JSON data from which check.js draws the component table and the dependency graph.

    To keep the page small, each distinct text and rule outcome is stored once, and referred to by its index.
    """
    texts = pages.Texts()
    rows = []
    for entry, row in zip(sbom.entries, rows_of(sbom), strict=True):
        cells = (row.name, row.version, row.kind, row.supplier, _licenses_as_written(entry), row.purl)
        rows.append([*map(texts.number_of, cells), row.depends_on])

    outcome_numbers = {_NOT_CHECKED: 0}
    standards = []
    for section in sections:
        standards.append([_column(field, sbom, outcome_numbers) for field in section.fields])

    primaries = set(sbom.primaries)
    roots = [position for position, entry in enumerate(sbom.entries) if entry in primaries]
    outcomes = [(state, texts.number_of(message)) for state, message in outcome_numbers]
    return {"rows": rows, "roots": roots, "standards": standards, "outcomes": outcomes, "texts": texts.as_list()}


def _column(field: Field, sbom: Sbom, outcome_numbers: dict[Outcome, int]) -> dict[str, object]:
    """Return the column for `field` in the HTML component table, with the index of each component's outcome.

    New outcomes are added to `outcome_numbers`, which maps each outcome to its index.
    """
    cells = []
    for entry in sbom.entries:
        outcome = field.outcomes.get(entry, _NOT_CHECKED)
        cells.append(outcome_numbers.setdefault(outcome, len(outcome_numbers)))
    return {"rule": field.rule, "label": field.label, "cells": cells}
