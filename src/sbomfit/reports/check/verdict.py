"""The text report of `check`: the verdict first, then each failing rule once."""

import re
import textwrap
from collections import Counter
from collections.abc import Container, Iterator

from msgspec.structs import replace

from sbomfit.model.graph import files_in_packages
from sbomfit.model.results.findings import DocumentReport, Finding, Result, RuleResult, Status, Subject
from sbomfit.model.results.severity import Severity
from sbomfit.model.sbom import Format, Sbom
from sbomfit.model.values import count
from sbomfit.operations.check.outlook import FILE_RULES
from sbomfit.reports.terminal import as_text, clipped, coloured, format_name, paragraphs, plain

WIDTH = 120
EXAMPLES = 3
# So many lines of examples are shared out among the failing rules.
EXAMPLE_LINES = 14

_ABSENT = re.compile(r"^has no |^does not say| but no | cannot state ")
_INDENT = " " * 4


def render(document: DocumentReport, verbose: bool = False, sbom: Sbom | None = None) -> str:
    is_failing = sbom and not all(result.conformant for result in document.results)
    inner_files = files_in_packages(sbom.edges, sbom.primaries) if sbom and is_failing else ()
    return paragraphs(*(_verdict(document, result, verbose, inner_files) for result in document.results))


def render_overview(document: DocumentReport, verbose: bool = False) -> str:
    """Return one line for each standard, for when the user named none."""
    return "" if document.error else as_text(_overview(document, verbose))


def sentence(finding: Finding) -> str:
    subject = f"{_name(finding.component, finding.pointer)} " if finding.component else ""
    return subject + finding.message + (f"; waived: {finding.waived}" if finding.waived else "")


def _description(document: DocumentReport) -> str:
    format = Format(document.format or "", document.spec_version or "", document.encoding or "")
    wrappers = "".join(f" in {name}" for name in reversed(document.envelopes))
    validity = {True: "valid", False: coloured("invalid", "error"), None: "not validated"}[document.valid]
    return f"{format_name(format)}{wrappers}, {validity}, {count(document.components or 0, 'component')}"


def _overview(document: DocumentReport, verbose: bool) -> Iterator[str]:
    yield f"{plain(document.path)}: {_description(document)}"
    for result in document.results:
        failing = [rule.id for rule in result.rules if rule.status is Status.FAIL]
        verdict = coloured("conforms", "good") if result.conformant else coloured("fails   ", "error")
        named = ", ".join(failing[:EXAMPLES]) + _more(len(failing) - EXAMPLES)
        remarks = named or result.reservation.removeprefix(", ")
        yield f"  {result.standard:<10} {verdict} {result.score:4.1f}  {remarks}".rstrip()
    yield from (f"{coloured('note', 'note')} {plain(note)}" for note in document.notes)
    for rule in document.results[0].rules:
        if rule.id == "format-valid" and rule.findings:
            yield f"{coloured('error', 'error')} {rule.id}: {count(len(rule.findings), 'finding')}"
            yield from _all_findings(rule) if verbose else _examples(rule.findings, EXAMPLES)


def _verdict(document: DocumentReport, result: Result, verbose: bool, inner_files: Container[str]) -> Iterator[str]:
    verdict = coloured("conforms to", "good") if result.conformant else coloured("does not conform to", "error")
    yield f"{plain(document.path)} {verdict} {result.standard} ({result.title}){result.reservation}"
    tally = Counter(rule.status for rule in result.rules)
    rules = ", ".join(f"{tally[s]} {s}" for s in (Status.FAIL, Status.WARN, Status.PASS, Status.UNCHECKED) if tally[s])
    yield f"{_description(document)}. Rules: {rules}. Score {result.score:.1f} of 10."
    if result.caveat:
        yield result.caveat
    yield ""
    yield from _every_rule(result) if verbose else _summary(result, inner_files)


def failing_rules(result: Result, inner_files: Container[str] = ()) -> Iterator[str]:
    """Yield a few lines on each. Findings on `inner_files` are counted apart, as they mostly follow their package's."""
    failing = [rule for rule in result.rules if rule.status is Status.FAIL]
    together = _failing_together(failing)
    lines = min(EXAMPLES, max(1, EXAMPLE_LINES // max(1, len(failing) - len(together[1:]))))
    for rule in (rule for rule in failing if rule not in together[1:]):
        errors = _of(rule, Severity.ERROR)
        extent, outer = _extent(rule, errors), [finding for finding in errors if finding.pointer not in inner_files]
        if outer and len(outer) < len(errors):
            inner = count(len(errors) - len(outer), "file")
            extent, errors = f"{count(len(outer), 'component')}, and {inner} inside packages", outer
        if rule in together:
            yield from _undescribed_files(together, extent, errors)
            continue
        yield f"{_heading(rule, 'error')}: {extent}" + (f"; field: {rule.field}" if rule.field else "")
        yield from _examples(errors, lines)
        yield f"{_INDENT}Fix: {rule.remedy}"


def _failing_together(failing: list[RuleResult]) -> list[RuleResult]:
    """Return the rules on the delivered file that fail on the same components, for lack of a value."""
    groups: dict[frozenset[str], list[RuleResult]] = {}
    for rule in (rule for rule in failing if rule.id in FILE_RULES):
        errors = _of(rule, Severity.ERROR)
        if all(_ABSENT.search(message) for message in {finding.message for finding in errors}):
            groups.setdefault(frozenset(finding.pointer for finding in errors), []).append(rule)
    return largest if len(largest := max(groups.values(), key=len, default=[])) > 1 else []


def _undescribed_files(rules: list[RuleResult], extent: str, errors: list[Finding]) -> Iterator[str]:
    clauses = ", ".join(dict.fromkeys(rule.clause for rule in rules))
    yield f"{coloured('error', 'error')} {', '.join(rule.id for rule in rules)} ({clauses})"
    if errors[0].component:
        group = [replace(finding, message="the delivered file is not described") for finding in errors[:EXAMPLES]]
        yield f"{_INDENT}{extent}: {_group_line([*group, *errors[EXAMPLES:]], WIDTH - len(extent) - 6)}"
    else:
        yield _INDENT + plain(errors[0].message)
    yield f"{_INDENT}Fix: Give the shipped files to `sbomfit fix --artifacts`, which reads all of these from them."


def _summary(result: Result, inner_files: Container[str]) -> Iterator[str]:
    yield from failing_rules(result, inner_files)
    for severity, status in ((Severity.WARNING, Status.WARN), (Severity.NOTE, None)):
        for rule in result.rules:
            if status in (rule.status, None) and (findings := _of(rule, severity)):
                yield _one_line(rule, severity, findings)
    for rule in result.rules:
        for reason, number in Counter(finding.waived for finding in rule.findings if finding.waived).items():
            yield f"{coloured('waived', 'note')} {rule.id}: {count(number, 'finding')}; {plain(reason)}"
    if unchecked := [rule.id for rule in result.rules if rule.status is Status.UNCHECKED]:
        lines = textwrap.wrap(
            f"unchecked {', '.join(unchecked)}", WIDTH, subsequent_indent=_INDENT, break_on_hyphens=False
        )
        yield from (lines[0].replace("unchecked", coloured("unchecked", "unchecked"), 1), *lines[1:])
    yield "--verbose lists every finding and clause; `sbomfit explain RULE` describes a rule."


def _every_rule(result: Result) -> Iterator[str]:
    labels = {Status.FAIL: "error", Status.WARN: "warning", Status.UNCHECKED: "unchecked"}
    order = [Status.FAIL, Status.WARN, Status.UNCHECKED, Status.PASS, Status.NOT_APPLICABLE]
    for rule in sorted(result.rules, key=lambda rule: order.index(rule.status)):
        label = coloured(labels[rule.status], labels[rule.status]) if rule.status in labels else rule.status
        yield f"{label} {rule.id} ({rule.clause}): {rule.requirement}"
        yield from _all_findings(rule)
        if rule.status in (Status.FAIL, Status.WARN):
            yield f"{_INDENT}Fix: {rule.remedy}" + (f" Field: {rule.field}." if rule.field else "")
        elif rule.reason:
            yield _INDENT + rule.reason


def _all_findings(rule: RuleResult) -> Iterator[str]:
    for finding in rule.findings:
        place = f" [{finding.pointer}]" if finding.pointer else ""
        yield plain(f"{_INDENT}{finding.severity}: {sentence(finding)}{place}")


def _of(rule: RuleResult, severity: Severity) -> list[Finding]:
    return [finding for finding in rule.findings if finding.severity is severity]


def _heading(rule: RuleResult, label: str) -> str:
    return f"{coloured(label, label)} {rule.id} ({rule.clause})"


def _extent(rule: RuleResult, findings: list[Finding]) -> str:
    if not all(finding.component for finding in findings):
        return count(len(findings), "finding")
    affected = len({finding.pointer for finding in findings})
    return (
        f"{affected:,} of {count(rule.checked, 'component')}"
        if rule.checked >= max(affected, 2)
        else count(affected, "component")
    )


def _grouped(findings: list[Finding]) -> list[list[Finding]]:
    """Return findings with the same message, the commonest first."""
    groups: dict[str, list[Finding]] = {}
    for finding in findings:
        groups.setdefault(finding.message, []).append(finding)
    return sorted(groups.values(), key=len, reverse=True)


def _examples(findings: list[Finding], lines: int) -> Iterator[str]:
    groups = _grouped(findings)
    for number, group in enumerate(groups[:lines], 1):
        rest = sum(map(len, groups[lines:])) if number == lines else 0
        yield _INDENT + _group_line(group, WIDTH - len(_INDENT)) + _and_others(rest)


def _one_line(rule: RuleResult, severity: Severity, findings: list[Finding]) -> str:
    first, *others = _grouped(findings)
    rest = _and_others(sum(map(len, others)))
    room = WIDTH - len(f"{severity} {rule.id} ({rule.clause}): {rest}")
    return f"{_heading(rule, severity)}: {_group_line(first, room)}{rest}"


def _group_line(group: list[Finding], room: int) -> str:
    """Return a line with as many of the places as fit, at least one, and then their message."""
    places = [_name(f.component, f.pointer) if f.component else f.pointer for f in group[:EXAMPLES]]
    message = group[0].message
    if not places[0]:
        return plain(message)
    for shown in range(len(places), 0, -1):
        line = f"{', '.join(places[:shown])}{_more(len(group) - shown)}: {message}"
        if len(line) <= room:
            break
    return plain(line)


def _name(component: Subject, pointer: str) -> str:
    name = clipped(component.name or component.ref or pointer, 50)
    return f"{name} {clipped(component.version, 24)}" if component.version else name


def _and_others(number: int) -> str:
    return f" (and {count(number, 'other finding')})" if number else ""


def _more(number: int) -> str:
    return f" and {number:,} more" if number > 0 else ""
