"""Markdown, for a pull request or a mail to the supplier."""

import re
from collections.abc import Iterator

from sbomfit.model.results.findings import DocumentReport, Result, Status
from sbomfit.model.results.severity import Severity
from sbomfit.model.sbom import Sbom
from sbomfit.reports.check import Overview, Style, admit_all
from sbomfit.reports.check.verdict import sentence
from sbomfit.reports.terminal import as_text, plain

SEPARATOR = "\n"
admit = admit_all
EXAMPLES = 5


def code(text: str) -> str:
    """Return the text as a code span, in which nothing is markup, a link or a mention."""
    fence = "`" * (max(map(len, re.findall("`+", text)), default=0) + 1)
    padding = " " if len(fence) > 1 else ""
    return f"{fence}{padding}{plain(text) or ' '}{padding}{fence}"


def head() -> str:
    return ""


def piece(document: DocumentReport, sbom: Sbom | None, style: Style) -> str:
    lines = [f"## {code(document.path)}"]
    if document.error:
        lines.append(f"\nIt cannot be read: {code(document.error)}")
    lines += [line for result in document.results for line in _verdict(result, None if style.verbose else EXAMPLES)]
    return as_text(lines)


def tail(overview: Overview, style: Style) -> str:
    lines = []
    for headings, *rows in overview.tables():
        cells = [headings, ["---"] * len(headings), *([code(row[0]).replace("|", "\\|"), *row[1:]] for row in rows)]
        lines += ["", *(f"| {' | '.join(row)} |" for row in cells)]
    return as_text(lines)


def _verdict(result: Result, limit: int | None) -> Iterator[str]:
    verdict = "Conforms" if result.conformant else "Does not conform"
    yield f"\n### {verdict} to {result.title.replace('<', '&lt;')}{result.reservation}"
    yield f"\nScore {result.score:.1f} of 10. {result.caveat or ''}".rstrip()
    for status, word in ((Status.FAIL, "Error"), (Status.WARN, "Warning")):
        for rule in result.rules:
            if rule.status is not status:
                continue
            advice = f"{rule.requirement} *Fix:* {rule.remedy}".replace("<", "&lt;")
            yield f"\n**{word}: {rule.id}** ({rule.clause}). {advice}\n"
            findings = sorted(rule.findings, key=lambda finding: finding.severity is not Severity.ERROR)
            yield from (f"- {code(sentence(finding))}" for finding in findings[:limit])
            if limit and len(findings) > limit:
                yield f"- and {len(findings) - limit:,} more"
    if unchecked := [f"{rule.id} ({rule.clause})" for rule in result.rules if rule.status is Status.UNCHECKED]:
        yield f"\nNot checked, as the file cannot show it: {', '.join(unchecked)}."
