"""The text report of `check`: the verdict first, then each failing rule once."""

import textwrap
from collections import Counter
from collections.abc import Container, Iterable, Iterator

from msgspec.structs import replace

from sbomfit.model.graph import files_in_packages
from sbomfit.model.results.findings import Absence, DocumentReport, Finding, Result, RuleResult, Status, Subject
from sbomfit.model.results.severity import Severity
from sbomfit.model.sbom import Format, Sbom
from sbomfit.model.values import count
from sbomfit.operations.check.outlook import FILE_RULES
from sbomfit.reports.terminal import as_text, clipped, coloured, format_name, paragraphs, plain

WIDTH = 120
EXAMPLES = 3
# The failing rules share this many lines of examples between them.
EXAMPLE_LINES = 14

_INDENT = " " * 4
_LABELS = {Status.FAIL: "error", Status.WARN: "warning", Status.UNCHECKED: "unchecked"}


def render(document: DocumentReport, verbose: bool = False, sbom: Sbom | None = None) -> str:
    """Return the text report on one checked file, with a paragraph for each standard.

    If `sbom` is given, findings on files inside packages are counted separately from those on other components.
    """
    conforms = all(result.conformant for result in document.results)
    inner_files: Container[str] = ()
    if sbom and not conforms:
        inner_files = files_in_packages(sbom.edges, sbom.primaries)
    return paragraphs(*(_verdict(document, result, verbose, inner_files) for result in document.results))


def render_overview(document: DocumentReport, verbose: bool = False) -> str:
    """Return the short report for a run without -s: one verdict line for each standard, or "" if unreadable."""
    return "" if document.error else as_text(_overview(document, verbose))


def sentence(finding: Finding) -> str:
    """Return `finding` as a sentence: the component's name, the message, and the reason for any waiver."""
    text = finding.message
    if finding.component:
        text = f"{_name(finding.component, finding.pointer)} {text}"
    if finding.waived:
        text += f"; waived: {finding.waived}"
    return text


def rules_with(result: Result, *statuses: Status) -> list[RuleResult]:
    """Return the rules in `result` that have one of `statuses`, grouped in the order of `statuses`."""
    rules = []
    for status in statuses:
        rules += [rule for rule in result.rules if rule.status is status]
    return rules


def _description(document: DocumentReport) -> str:
    """Return the document's format, its validity and its number of components."""
    format = Format(document.format or "", document.spec_version or "", document.encoding or "")
    wrappers = "".join(f" in {name}" for name in reversed(document.envelopes))
    validity = {True: "valid", False: coloured("invalid", "error"), None: "not validated"}[document.valid]
    return f"{format_name(format)}{wrappers}, {validity}, {count(document.components or 0, 'component')}"


def _overview(document: DocumentReport, verbose: bool) -> Iterator[str]:
    """Yield the short report for a run without -s: the format, each standard's verdict, notes and validation errors."""
    yield f"{plain(document.path)}: {_description(document)}"
    yield from map(_overview_line, document.results)
    for note in document.notes:
        yield f"{coloured('note', 'note')} {plain(note)}"
    for rule in document.results[0].rules:
        if rule.id == "format-valid" and rule.findings:
            yield f"{coloured('error', 'error')} {rule.id}: {count(len(rule.findings), 'finding')}"
            yield from _all_findings(rule) if verbose else _examples(rule.findings, EXAMPLES)


def _overview_line(result: Result) -> str:
    verdict = coloured("conforms", "good") if result.conformant else coloured("fails   ", "error")
    failing = [rule.id for rule in rules_with(result, Status.FAIL)]
    if failing:
        remarks = ", ".join(failing[:EXAMPLES]) + _more(len(failing) - EXAMPLES)
    else:
        remarks = result.reservation.removeprefix(", ")
    return f"  {result.standard:<10} {verdict} {result.score:4.1f}  {remarks}".rstrip()


def _verdict(document: DocumentReport, result: Result, verbose: bool, inner_files: Container[str]) -> Iterator[str]:
    """Yield the report on one file under one standard: the verdict, the rule counts and score, and the findings."""
    verdict = coloured("conforms to", "good") if result.conformant else coloured("does not conform to", "error")
    yield f"{plain(document.path)} {verdict} {result.standard} ({result.title}){result.reservation}"
    tally = Counter(rule.status for rule in result.rules)
    statuses = (Status.FAIL, Status.WARN, Status.PASS, Status.UNCHECKED)
    rules = ", ".join(f"{tally[status]} {status}" for status in statuses if tally[status])
    yield f"{_description(document)}. Rules: {rules}. Score {result.score:.1f} of 10."
    if result.caveat:
        yield result.caveat
    yield ""
    yield from _every_rule(result) if verbose else _summary(result, inner_files)


def failing_rules(result: Result, inner_files: Container[str] = ()) -> Iterator[str]:
    """Yield a heading, example findings and the remedy for each failing rule in `result`.

    `inner_files` has the JSON pointers of the files inside packages, which are only counted if other components fail
    too. Rules that all fail because a shipped file's details, such as its name and hash, are missing share one
    heading.
    """
    failing = rules_with(result, Status.FAIL)
    file_rules = _file_rules_failing_together(failing)
    entries = [rule for rule in failing if rule not in file_rules[1:]]
    for rule in entries:
        extent, errors = _errors_to_show(rule, inner_files)
        if rule in file_rules:
            yield from _undescribed_files(file_rules, extent, errors)
            continue
        field = f"; field: {rule.field}" if rule.field else ""
        yield f"{_heading(rule, 'error')}: {extent}{field}"
        fair_share = max(1, EXAMPLE_LINES // len(entries))
        yield from _examples(errors, min(EXAMPLES, fair_share))
        yield f"{_INDENT}Fix: {rule.remedy}"


def _errors_to_show(rule: RuleResult, inner_files: Container[str]) -> tuple[str, list[Finding]]:
    """Return the extent of a rule's failure, such as "3 of 40 components", and the errors to take examples from.

    If other components fail too, files inside packages (`inner_files`) are counted but not used as examples, because
    they mostly fail when their package does.
    """
    errors = _findings_of(rule, Severity.ERROR)
    outer_errors = [finding for finding in errors if finding.pointer not in inner_files]
    inner_count = len(errors) - len(outer_errors)
    if outer_errors and inner_count:
        extent = f"{count(len(outer_errors), 'component')}, and {count(inner_count, 'file')} inside packages"
        return extent, outer_errors
    return _extent(rule, errors), errors


def _file_rules_failing_together(failing: list[RuleResult]) -> list[RuleResult]:
    """Return the rules about a shipped file's details (`FILE_RULES`) that can be reported under one heading.

    That is the largest group of `failing` rules whose values are missing from exactly the same components. Return
    `[]` if no group has two rules.
    """
    by_components: dict[frozenset[str], list[RuleResult]] = {}
    for rule in failing:
        if rule.id not in FILE_RULES:
            continue
        errors = _findings_of(rule, Severity.ERROR)
        if all(isinstance(finding, Absence) for finding in errors):
            pointers = frozenset(finding.pointer for finding in errors)
            by_components.setdefault(pointers, []).append(rule)
    largest = max(by_components.values(), key=len, default=[])
    return largest if len(largest) > 1 else []


def _undescribed_files(rules: list[RuleResult], extent: str, errors: list[Finding]) -> Iterator[str]:
    """Yield one heading, example line and remedy for several `rules` that all need the details of a shipped file."""
    ids = ", ".join(rule.id for rule in rules)
    clauses = ", ".join(dict.fromkeys(rule.clause for rule in rules))
    yield f"{coloured('error', 'error')} {ids} ({clauses})"
    if errors[0].component:
        prefix = f"{_INDENT}{extent}: "
        first = replace(errors[0], message="the delivered file is not described")
        yield prefix + _group_line([first, *errors[1:]], WIDTH - len(prefix))
    else:
        yield _INDENT + plain(errors[0].message)
    yield f"{_INDENT}Fix: Give the shipped files to `sbomfit fix --artifacts`, which reads these values from them."


def _summary(result: Result, inner_files: Container[str]) -> Iterator[str]:
    """Yield the errors with examples, and then briefly the warnings, notes, waivers and unchecked rules."""
    yield from failing_rules(result, inner_files)
    yield from _one_line_each(rules_with(result, Status.WARN), Severity.WARNING)
    yield from _one_line_each(result.rules, Severity.NOTE)
    yield from _waiver_lines(result)
    yield from _unchecked_lines(result)
    yield "--verbose lists every finding and clause; `sbomfit explain RULE` describes a rule."


def _waiver_lines(result: Result) -> Iterator[str]:
    for rule in result.rules:
        reasons = Counter(finding.waived for finding in rule.findings if finding.waived)
        for reason, number in reasons.items():
            yield f"{coloured('waived', 'note')} {rule.id}: {count(number, 'finding')}; {plain(reason)}"


def _unchecked_lines(result: Result) -> list[str]:
    ids = ", ".join(rule.id for rule in rules_with(result, Status.UNCHECKED))
    if not ids:
        return []
    lines = textwrap.wrap(f"unchecked {ids}", WIDTH, subsequent_indent=_INDENT, break_on_hyphens=False)
    # The colour is added after wrapping, since its codes would count towards the width.
    lines[0] = lines[0].replace("unchecked", coloured("unchecked", "unchecked"), 1)
    return lines


def _every_rule(result: Result) -> Iterator[str]:
    """Yield the lines of the --verbose report: each rule with all its findings, the failing rules first.

    A rule that fails or warns also gets its remedy, and an unchecked rule the reason.
    """
    for rule in rules_with(result, Status.FAIL, Status.WARN, Status.UNCHECKED, Status.PASS, Status.NOT_APPLICABLE):
        word = _LABELS.get(rule.status)
        label = coloured(word, word) if word else rule.status
        yield f"{label} {rule.id} ({rule.clause}): {rule.requirement}"
        yield from _all_findings(rule)
        if rule.status in (Status.FAIL, Status.WARN):
            field = f" Field: {rule.field}." if rule.field else ""
            yield f"{_INDENT}Fix: {rule.remedy}{field}"
        elif rule.reason:
            yield _INDENT + rule.reason


def _all_findings(rule: RuleResult) -> Iterator[str]:
    for finding in rule.findings:
        place = f" [{finding.pointer}]" if finding.pointer else ""
        yield plain(f"{_INDENT}{finding.severity}: {sentence(finding)}{place}")


def _findings_of(rule: RuleResult, severity: Severity) -> list[Finding]:
    return [finding for finding in rule.findings if finding.severity is severity]


def _heading(rule: RuleResult, label: str) -> str:
    return f"{coloured(label, label)} {rule.id} ({rule.clause})"


def _extent(rule: RuleResult, findings: list[Finding]) -> str:
    """Return how much the findings affect, such as "3 of 40 components" or "2 findings"."""
    if not all(finding.component for finding in findings):
        return count(len(findings), "finding")
    affected = len({finding.pointer for finding in findings})
    if rule.checked >= max(affected, 2):
        return f"{affected:,} of {count(rule.checked, 'component')}"
    return count(affected, "component")


def _grouped(findings: list[Finding]) -> list[list[Finding]]:
    """Return the findings grouped by their message, the largest group first."""
    groups: dict[str, list[Finding]] = {}
    for finding in findings:
        groups.setdefault(finding.message, []).append(finding)
    return sorted(groups.values(), key=len, reverse=True)


def _examples(findings: list[Finding], lines: int) -> Iterator[str]:
    """Yield one example line for each of the commonest messages in `findings`, up to `lines` lines.

    The last line also says how many findings are not shown.
    """
    groups = _grouped(findings)
    for number, group in enumerate(groups[:lines], 1):
        rest = sum(map(len, groups[lines:])) if number == lines else 0
        yield _INDENT + _group_line(group, WIDTH - len(_INDENT)) + _and_others(rest)


def _one_line_each(rules: Iterable[RuleResult], severity: Severity) -> Iterator[str]:
    """Yield a line with the commonest message of each rule that has findings of this severity."""
    for rule in rules:
        findings = _findings_of(rule, severity)
        if not findings:
            continue
        commonest = _grouped(findings)[0]
        others = _and_others(len(findings) - len(commonest))
        room = WIDTH - len(f"{severity} {rule.id} ({rule.clause}): {others}")
        yield f"{_heading(rule, severity)}: {_group_line(commonest, room)}{others}"


def _group_line(group: list[Finding], room: int) -> str:
    """Return one line, such as "a, b and 5 more: has no version", for a `group` of findings with the same message.

    The line names as many components as fit in `room` characters, but at least one.
    """
    places = [_place(finding) for finding in group[:EXAMPLES]]
    message = group[0].message
    if not places[0]:
        return plain(message)
    for shown in range(len(places), 0, -1):
        line = f"{', '.join(places[:shown])}{_more(len(group) - shown)}: {message}"
        if len(line) <= room:
            break
    return plain(line)


def _place(finding: Finding) -> str:
    if finding.component:
        return _name(finding.component, finding.pointer)
    return finding.pointer


def _name(component: Subject, pointer: str) -> str:
    name = clipped(component.name or component.ref or pointer, 50)
    return f"{name} {clipped(component.version, 24)}" if component.version else name


def _and_others(number: int) -> str:
    return f" (and {count(number, 'other finding')})" if number else ""


def _more(number: int) -> str:
    return f" and {number:,} more" if number > 0 else ""
