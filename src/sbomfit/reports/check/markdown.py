"""Markdown, for a pull request or a mail to the supplier."""

import re
from collections.abc import Iterator

from sbomfit.model.results.findings import DocumentReport, Result, RuleResult, Status
from sbomfit.model.results.severity import Severity
from sbomfit.model.sbom import Sbom
from sbomfit.reports.check import Overview, Style, admit_all
from sbomfit.reports.check.verdict import rules_with, sentence
from sbomfit.reports.terminal import as_text, plain

SEPARATOR = "\n"
admit = admit_all
EXAMPLES = 5


def code(text: str) -> str:
    """Return `text` as a Markdown code span, so that nothing in it is rendered as markup, a link or an @mention."""
    longest_run = max(map(len, re.findall("`+", text)), default=0)
    fence = "`" * (longest_run + 1)
    padding = " " if len(fence) > 1 else ""
    return f"{fence}{padding}{plain(text) or ' '}{padding}{fence}"


def head() -> str:
    """Return nothing: the first input's heading opens the report."""
    return ""


def piece(document: DocumentReport, sbom: Sbom | None, style: Style) -> str:
    """Return the Markdown section for one checked file, with a subsection for each standard."""
    lines = [f"## {code(document.path)}"]
    if document.error:
        lines.append(f"\nThe file cannot be read: {code(document.error)}")
    limit = None if style.verbose else EXAMPLES
    for result in document.results:
        lines += _verdict(result, limit)
    return as_text(lines)


def tail(overview: Overview, style: Style) -> str:
    """Return the summary tables of a batch."""
    lines = []
    for headings, *rows in overview.tables():
        lines += ["", _table_row(headings), _table_row(["---"] * len(headings))]
        for name, *cells in rows:
            escaped_name = code(name).replace("|", "\\|")
            lines.append(_table_row([escaped_name, *cells]))
    return as_text(lines)


def _table_row(cells: list[str]) -> str:
    return f"| {' | '.join(cells)} |"


def _verdict(result: Result, limit: int | None) -> Iterator[str]:
    """Yield the Markdown for one standard: the verdict and score, the rules that fail or warn, and the unchecked
    rules.

    `limit` is the most findings to list for each rule, or `None` for all.
    """
    verdict = "Conforms" if result.conformant else "Does not conform"
    yield f"\n### {verdict} to {result.title.replace('<', '&lt;')}{result.reservation}"
    yield f"\nScore {result.score:.1f} of 10. {result.caveat or ''}".rstrip()
    for status, label in ((Status.FAIL, "Error"), (Status.WARN, "Warning")):
        for rule in rules_with(result, status):
            yield from _rule_lines(rule, label, limit)
    unchecked = [f"{rule.id} ({rule.clause})" for rule in rules_with(result, Status.UNCHECKED)]
    if unchecked:
        yield f"\nNot checked, because the SBOM alone cannot show whether they are met: {', '.join(unchecked)}."


def _rule_lines(rule: RuleResult, label: str, limit: int | None) -> Iterator[str]:
    advice = f"{rule.requirement} *Fix:* {rule.remedy}".replace("<", "&lt;")
    yield f"\n**{label}: {rule.id}** ({rule.clause}). {advice}\n"
    errors_first = sorted(rule.findings, key=lambda finding: finding.severity is not Severity.ERROR)
    for finding in errors_first[:limit]:
        yield f"- {code(sentence(finding))}"
    if limit and len(errors_first) > limit:
        yield f"- and {len(errors_first) - limit:,} more"
