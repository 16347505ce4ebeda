"""SARIF 2.1.0, for code scanning: one run, with a result for each finding."""

import hashlib
import re
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import quote

import msgspec

from sbomfit.formats.syntax.lines import lines_of
from sbomfit.formats.syntax.tree import Node
from sbomfit.model.results.findings import DocumentReport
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
"""GitHub rejects a run with more."""


def head() -> str:
    texts = {rule.id: (rule.summary, rule.why) for rule in ALL_RULES.values()}
    texts[UNREADABLE] = "The file can be read as an SBOM.", "Nothing else can be checked."
    rules = [
        {
            "id": id,
            "shortDescription": {"text": what},
            "fullDescription": {"text": f"{what} {why}"},
            "help": {"text": why},
        }
        for id, (what, why) in texts.items()
    ]
    tool = msgspec.json.encode({"driver": {"name": "sbomfit", "version": __version__, "rules": rules}}).decode()
    return f'{{"$schema": "{SCHEMA}", "version": "2.1.0", "runs": [{{"tool": {tool},\n"results": [\n'


def piece(document: DocumentReport, sbom: Sbom | None, style: Style) -> str:
    return SEPARATOR.join(msgspec.json.encode(result).decode() for result in _results(document, sbom))


def admit(piece: str, overview: Overview) -> str:
    """Keep to `MAX_RESULTS`, with room to spare so that each rule that fails has at least one result."""
    kept: list[str] = []
    room = MAX_RESULTS - len(Severity) * (len(ALL_RULES) + 1) - overview.results.total()
    for result in filter(None, piece.split(SEPARATOR)):
        kind = result.partition(',"message"')[0]  # its rule and level
        if len(kept) < room or kind not in overview.results:
            kept.append(result)
            overview.results[kind] += 1
        else:
            overview.left_out += 1
    return SEPARATOR.join(kept)


def tail(overview: Overview, style: Style) -> str:
    if not overview.left_out:
        return "\n]}]}\n"
    message = (
        f"{overview.left_out:,} further results are left out, as GitHub takes {MAX_RESULTS:,}; --format json has all."
    )
    invocation = {
        "executionSuccessful": True,
        "toolExecutionNotifications": [{"level": "warning", "message": {"text": message}}],
    }
    rest = msgspec.json.encode({"invocations": [invocation], "properties": {"resultsLeftOut": overview.left_out}})
    return f"\n], {rest.decode()[1:]}]}}\n"


def _results(document: DocumentReport, sbom: Sbom | None) -> Iterator[Node]:
    uri = Path(document.path).as_uri() if Path(document.path).is_absolute() else quote(Path(document.path).as_posix())

    def result(rule: str, level: str, message: str, line: int) -> Node:
        region = {"startLine": line, "startColumn": 1, "endLine": line, "endColumn": 2}
        place = {"physicalLocation": {"artifactLocation": {"uri": uri}, "region": region}}
        text = re.sub(r"[\\\[\]]", r"\\\g<0>", plain(message))  # brackets would make a link
        fingerprint = {"primaryLocationLineHash": hashlib.sha256(f"{rule} {text}".encode()).hexdigest()[:32]}
        return {
            "ruleId": rule,
            "level": level,
            "message": {"text": text},
            "locations": [place],
            "partialFingerprints": fingerprint,
        }

    if sbom is None:
        yield result(UNREADABLE, "error", document.error or "", _stated_line(document.error or "") or 1)
        return
    found = [(verdict, rule, f) for verdict in document.results for rule in verdict.rules for f in rule.findings]
    found.sort(key=lambda entry: list(Severity).index(entry[2].severity))  # errors first, in case not all fit
    lines = lines_of(sbom, {finding.pointer for _, _, finding in found})
    for verdict, rule, finding in found:
        message = f"{sentence(finding)} ({verdict.standard}, {rule.clause}). {rule.remedy}"
        line = (rule.id == "format-valid" and _stated_line(finding.message)) or lines[finding.pointer]
        waiver = {"suppressions": [{"kind": "external", "justification": finding.waived}]} if finding.waived else {}
        level = Severity.NOTE if finding.waived else finding.severity  # GitHub ignores suppressions
        yield result(rule.id, level, message, line) | waiver


def _stated_line(message: str) -> int | None:
    return int(found[1]) if (found := re.search(r"(?:^|: )line ([1-9][0-9]{0,9})\b", message)) else None
