"""SARIF 2.1.0, for code scanning: one run, with a result for each finding."""

import re
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import quote

import msgspec

from sbomfit.formats.lines import lines_of
from sbomfit.formats.tree import Node
from sbomfit.model.results import DocumentReport
from sbomfit.model.sbom import Sbom
from sbomfit.reports.check import Overview, Style
from sbomfit.reports.check.verdict import sentence
from sbomfit.reports.terminal import plain
from sbomfit.standards import ALL_RULES
from sbomfit.version import __version__

SEPARATOR = ",\n"
UNREADABLE = "unreadable"


def head() -> str:
    texts = {rule.id: (rule.summary, rule.why) for rule in ALL_RULES.values()}
    texts[UNREADABLE] = "The file can be read as an SBOM.", "Nothing else can be judged."
    rules = [{"id": id, "shortDescription": {"text": what}, "help": {"text": why}} for id, (what, why) in texts.items()]
    tool = msgspec.json.encode({"driver": {"name": "sbomfit", "version": __version__, "rules": rules}}).decode()
    return f'{{"version": "2.1.0", "runs": [{{"tool": {tool},\n"results": [\n'


def piece(document: DocumentReport, sbom: Sbom | None, style: Style) -> str:
    return SEPARATOR.join(msgspec.json.encode(result).decode() for result in _results(document, sbom))


def tail(overview: Overview, style: Style) -> str:
    return "\n]}]}\n"


def _results(document: DocumentReport, sbom: Sbom | None) -> Iterator[Node]:
    uri = Path(document.path).as_uri() if Path(document.path).is_absolute() else quote(Path(document.path).as_posix())

    def result(rule: str, level: str, message: str, line: int) -> Node:
        place = {"physicalLocation": {"artifactLocation": {"uri": uri}, "region": {"startLine": line}}}
        text = re.sub(r"[\\\[\]]", r"\\\g<0>", plain(message))  # brackets would make a link
        return {"ruleId": rule, "level": level, "message": {"text": text}, "locations": [place]}

    if sbom is None:
        yield result(UNREADABLE, "error", document.error or "", _stated_line(document.error or "") or 1)
        return
    found = [(verdict, rule, f) for verdict in document.results for rule in verdict.rules for f in rule.findings]
    lines = lines_of(sbom, {finding.pointer for _, _, finding in found})
    for verdict, rule, finding in found:
        message = f"{sentence(finding)} ({verdict.standard}, {rule.clause}). {rule.remedy}"
        line = (rule.id == "format-valid" and _stated_line(finding.message)) or lines[finding.pointer]
        waiver = {"suppressions": [{"kind": "external", "justification": finding.waived}]} if finding.waived else {}
        yield result(rule.id, finding.severity, message, line) | waiver


def _stated_line(message: str) -> int | None:
    return int(found[1]) if (found := re.search(r"(?:^|: )line ([1-9][0-9]{0,9})\b", message)) else None
