"""SARIF 2.1.0, for code scanning: one run, with a result for each finding."""

import hashlib
import re
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import quote

import msgspec

from sbomfit.formats.syntax.lines import lines_of
from sbomfit.formats.syntax.tree import Node
from sbomfit.model.results.findings import DocumentReport, Finding, Result, RuleResult
from sbomfit.model.results.severity import Severity
from sbomfit.model.sbom import Sbom
from sbomfit.reports.check import Overview, Style
from sbomfit.reports.check.verdict import sentence
from sbomfit.reports.terminal import plain
from sbomfit.standards import ALL_RULES
from sbomfit.version import __version__

SEPARATOR = ",\n"
UNREADABLE = "unreadable"
SCHEMA = "https://json.schemastore.org/sarif-2.1.0.json"
MAX_RESULTS = 25_000
"""GitHub code scanning rejects a SARIF run with more results than this."""

_LINK_SYNTAX = re.compile(r"[\\\[\]]")  # in a SARIF message, brackets make a link
_BRACE = re.compile(r"[{}]")  # a single one belongs to a placeholder (SARIF 3.11.5)
_LINE_IN_MESSAGE = re.compile(r"(?:^|: )line ([1-9][0-9]{0,9})\b")


def head() -> str:
    """Return the start of the log, with a description of every rule, up to the list of results."""
    rules = [_descriptor(rule.id, rule.summary, rule.why) for rule in ALL_RULES.values()]
    rules.append(_descriptor(UNREADABLE, "The file can be read as an SBOM.", "Nothing else can be checked."))
    tool = msgspec.json.encode({"driver": {"name": "sbomfit", "version": __version__, "rules": rules}}).decode()
    return f'{{"$schema": "{SCHEMA}", "version": "2.1.0", "runs": [{{"tool": {tool},\n"results": [\n'


def _descriptor(rule_id: str, summary: str, why: str) -> Node:
    return {
        "id": rule_id,
        "shortDescription": {"text": summary},
        "fullDescription": {"text": f"{summary} {why}"},
        "help": {"text": why},
    }


def piece(document: DocumentReport, sbom: Sbom | None, style: Style) -> str:
    """Return the SARIF results for one checked file as comma-separated JSON objects, one on each line."""
    return SEPARATOR.join(msgspec.json.encode(result).decode() for result in _results(document, sbom))


def admit(piece: str, overview: Overview) -> str:
    """Return those SARIF results in `piece` that still fit within `MAX_RESULTS`, and count the rest in `overview`.

    Room is reserved for the first result of each rule and level, so that no failing rule goes unreported.
    """
    kept: list[str] = []
    reserved = len(Severity) * (len(ALL_RULES) + 1)
    room = MAX_RESULTS - reserved - overview.results.total()
    for result in filter(None, piece.split(SEPARATOR)):
        kind = result.partition(',"message"')[0]  # its rule and level
        if len(kept) < room or kind not in overview.results:
            kept.append(result)
            overview.results[kind] += 1
        else:
            overview.left_out += 1
    return SEPARATOR.join(kept)


def tail(overview: Overview, style: Style) -> str:
    """Return the end of the log, with a warning if results were left out."""
    if not overview.left_out:
        return "\n]}]}\n"
    message = f"{overview.left_out:,} more results are left out: GitHub's limit is {MAX_RESULTS:,}. Use --format json."
    invocation = {
        "executionSuccessful": True,
        "toolExecutionNotifications": [{"level": "warning", "message": {"text": message}}],
    }
    rest = msgspec.json.encode({"invocations": [invocation], "properties": {"resultsLeftOut": overview.left_out}})
    return f"\n], {rest.decode()[1:]}]}}\n"


def _results(document: DocumentReport, sbom: Sbom | None) -> Iterator[Node]:
    """Yield a SARIF result, with its line number, for each finding in `document`, errors first.

    A waived finding becomes a suppressed note. If `sbom` is `None`, yield one error that says why the file cannot be
    read.
    """
    uri = _uri_of(document.path)
    if sbom is None:
        error = document.error or ""
        yield _result(uri, UNREADABLE, "error", error, _stated_line(error) or 1)
        return
    findings = _errors_first(document)
    line_of_pointer = lines_of(sbom, {finding.pointer for _, _, finding in findings})
    for verdict, rule, finding in findings:
        message = f"{sentence(finding)} ({verdict.standard}, {rule.clause}). {rule.remedy}"
        stated_line = _stated_line(finding.message) if rule.id == "format-valid" else None
        line = stated_line or line_of_pointer[finding.pointer]
        level = Severity.NOTE if finding.waived else finding.severity  # GitHub ignores suppressions
        result = _result(uri, rule.id, level, message, line)
        if finding.waived:
            result["suppressions"] = [{"kind": "external", "justification": finding.waived}]
        yield result


def _uri_of(filename: str) -> str:
    path = Path(filename)
    return path.as_uri() if path.is_absolute() else quote(path.as_posix())


def _errors_first(document: DocumentReport) -> list[tuple[Result, RuleResult, Finding]]:
    """Return each finding with its standard's result and its rule. Errors come first, to survive the SARIF limit."""
    findings = []
    for verdict in document.results:
        for rule in verdict.rules:
            findings += [(verdict, rule, finding) for finding in rule.findings]
    severities = list(Severity)
    return sorted(findings, key=lambda entry: severities.index(entry[2].severity))


def _result(uri: str, rule_id: str, level: str, message: str, line: int) -> Node:
    """Return one SARIF result at `line` of the file `uri`. Its fingerprint does not depend on the line number."""
    region = {"startLine": line, "startColumn": 1, "endLine": line, "endColumn": 2}
    text = _LINK_SYNTAX.sub(r"\\\g<0>", plain(message))
    fingerprint = hashlib.sha256(f"{rule_id} {text}".encode()).hexdigest()[:32]
    return {
        "ruleId": rule_id,
        "level": level,
        "message": {"text": _BRACE.sub(r"\g<0>\g<0>", text)},
        "locations": [{"physicalLocation": {"artifactLocation": {"uri": uri}, "region": region}}],
        "partialFingerprints": {"primaryLocationLineHash": fingerprint},
    }


def _stated_line(message: str) -> int | None:
    match = _LINE_IN_MESSAGE.search(message)
    return int(match[1]) if match else None
