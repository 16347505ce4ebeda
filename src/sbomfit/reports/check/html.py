"""The page for an auditor: verdicts, each field's coverage, the components and the graph."""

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

SEPARATOR = ""
EXAMPLES = 10

_TEMPLATE = "check.html"
_STATES = ("met", "unknown", "warning", "error")
_LABELS = {"dependency-completeness": "completeness", "dependency-depth": "depth"}

Outcome = tuple[str, str]
"""Of one rule on one component: the state, and the finding's message."""


class Field(Struct, frozen=True):
    """A rule on components: one bar of the chart, and one column of the table."""

    rule: str
    is_required: bool
    outcomes: dict[Component, Outcome]

    @property
    def label(self) -> str:
        return _LABELS.get(self.rule) or self.rule.removeprefix("component-").replace("-", " ").replace(
            "license", "licence"
        )

    @property
    def total(self) -> int:
        return len(self.outcomes)

    @property
    def shares(self) -> dict[str, int]:
        tally = Counter(state for state, _ in self.outcomes.values())
        return {state: tally[state] for state in _STATES}


class Section(Struct, frozen=True):
    result: Result
    fields: list[Field]
    open: list[RuleResult]
    unchecked: list[RuleResult]
    passed: list[RuleResult]


def head() -> str:
    return ""


def piece(document: DocumentReport, sbom: Sbom | None, style: Style) -> str:
    if sbom is None:
        return pages.render(_TEMPLATE, "unreadable", document)
    entries = {entry.pointer: entry for entry in sbom.entries}
    sections = [_section(result, style.examined, entries) for result in document.results]
    digest, limit = hashlib.sha256(sbom.content).hexdigest(), None if style.verbose else EXAMPLES
    return pages.render(_TEMPLATE, "document", document, sbom, digest, sections, _data(sbom, sections), limit)


def admit(piece: str, overview: Overview) -> str:
    """Hold each piece back, since the summary of all comes first."""
    overview.held += [piece] if piece else []
    return ""


def tail(overview: Overview, style: Style) -> str:
    before, after = pages.frame("SBOM conformance report", "graph.js", "check.js")
    if len(files := overview.files) < 2:
        return "".join([before, *overview.held, after])
    standards = overview.standards
    tallies = [(name, sum(found.get(name, "").startswith("conforms") for _, found in files)) for name in standards]
    summary = pages.render(_TEMPLATE, "summary", standards, files, tallies, overview.gaps.most_common(GAPS_SHOWN))
    reports = (
        pages.render(_TEMPLATE, "folded", number, path, article)
        for number, ((path, _), article) in enumerate(zip(files, overview.held, strict=True), 1)
    )
    return "".join([before, summary, *reports, after])


def _section(result: Result, examined: Mapping[tuple[str, str], Examined], entries: dict[str, Component]) -> Section:
    def having(*statuses: Status) -> list[RuleResult]:
        return [rule for status in statuses for rule in result.rules if rule.status is status]

    fields = [
        Field(rule.id, scope.level is Severity.ERROR, _outcomes(rule, scope, entries))
        for rule in result.rules
        if (scope := examined.get((result.standard, rule.id))) and scope.components
        if scope.level in (Severity.ERROR, Severity.WARNING) or rule.status is Status.FAIL
    ]
    fields.sort(key=lambda field: not field.is_required)
    passed = having(Status.PASS, Status.NOT_APPLICABLE)
    return Section(result, fields, having(Status.FAIL, Status.WARN), having(Status.UNCHECKED), passed)


def _outcomes(rule: RuleResult, scope: Examined, entries: dict[str, Component]) -> dict[Component, Outcome]:
    outcomes: dict[Component, Outcome] = dict.fromkeys(scope.components, ("met", ""))
    if scope.beyond_format:
        outcomes |= dict.fromkeys(scope.beyond_format, (str(rule.findings[0].severity), rule.findings[0].message))
    for finding in sorted(rule.findings, key=lambda finding: finding.severity is Severity.ERROR):
        if finding.component and finding.severity is not Severity.NOTE and finding.pointer in entries:
            waiver = f"; waived: {finding.waived}" if finding.waived else ""
            outcomes[entries[finding.pointer]] = (
                "warning" if waiver else str(finding.severity),
                finding.message + waiver,
            )
    unknown = (component for component in scope.stated_unknown if outcomes[component][0] != "error")
    return outcomes | dict.fromkeys(unknown, ("unknown", "is stated as unknown"))


def _as_written(entry: Component) -> str:
    return "; ".join(found.text or found.url or "" for found in entry.distribution_licenses or entry.original_licenses)


def _data(sbom: Sbom, sections: list[Section]) -> dict[str, object]:
    """Return what check.js builds the table and the graph from."""
    text, primaries = pages.Texts(), set(sbom.primaries)
    numbers: dict[Outcome, int] = {("", ""): 0}

    def column(field: Field) -> dict[str, object]:
        cells = [numbers.setdefault(field.outcomes.get(entry, ("", "")), len(numbers)) for entry in sbom.entries]
        return {"rule": field.rule, "label": field.label, "cells": cells}

    return {
        "rows": [
            [*map(text, (row.name, row.version, row.kind, row.supplier, _as_written(entry), row.purl)), row.depends_on]
            for entry, row in zip(sbom.entries, rows_of(sbom), strict=True)
        ],
        "roots": [position for position, entry in enumerate(sbom.entries) if entry in primaries],
        "standards": [list(map(column, section.fields)) for section in sections],
        "outcomes": [(state, text(message)) for state, message in numbers],
        "texts": text.as_list(),
    }
