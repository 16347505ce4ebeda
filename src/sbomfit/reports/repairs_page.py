"""The HTML report of `fix` and `create`: every value that was written, with the file that it came from."""

import hashlib
from typing import NamedTuple

import click
from msgspec import Struct

from sbomfit.edit.draft import Repair
from sbomfit.model.results.findings import Result, Subject
from sbomfit.model.results.provenance import Source
from sbomfit.operations.fix import Fixed
from sbomfit.operations.results import Created
from sbomfit.reports import pages
from sbomfit.reports.fix import error_summaries, verdict

_SOURCES = {
    Source.ARTIFACT: "a shipped file",
    Source.EVIDENCE: "build evidence",
    Source.FACTS: "your facts",
    Source.DOCUMENT: "the SBOM itself",
    Source.UNKNOWN: "",
}


class Run(Struct, frozen=True):
    """The run of `fix` or `create` that the page reports on. `source` is the SBOM that `fix` read."""

    result: Fixed | Created
    output: str
    source: str | None = None
    is_written: bool = True


class _Verdict(NamedTuple):
    """One standard's verdict in words, `now` and `before` the repair. `before` is `None` for a newly created SBOM."""

    is_met: bool
    title: str
    now: str
    before: str | None


def repairs_page(run: Run) -> bytes:
    """Return the HTML report on a run of `fix` or `create` as UTF-8: the verdicts, and each value with its source."""
    result = run.result
    digest = hashlib.sha256(result.content).hexdigest()
    counts = _counts_by_field(result.repairs)
    content = pages.render("repairs.html", "page", run, digest, _verdicts(result), counts, _data(result.repairs))
    opening, closing = pages.frame("What sbomfit wrote", "repairs.js")
    return "".join([opening, content, closing]).encode(errors="backslashreplace")


def _verdicts(result: Fixed | Created) -> list[_Verdict]:
    if isinstance(result, Fixed):
        pairs = zip(result.after, result.before, strict=True)
        return [_verdict(after, before, result) for after, before in pairs]
    return [_verdict(after, None, result) for after in result.results]


def _verdict(after: Result, before: Result | None, result: Fixed | Created) -> _Verdict:
    return _Verdict(
        is_met=after.conformant and not error_summaries(result.notices),
        title=after.title,
        now=click.unstyle(verdict(after, result.notices, len(result.unexplained))),
        before=click.unstyle(verdict(before)) if before else None,
    )


def _counts_by_field(repairs: list[Repair]) -> list[tuple[str, dict[str, int]]]:
    """Return each repaired field with its counts of stated, inferred and unknown values, the most repaired first."""
    counts: dict[str, dict[str, int]] = {}
    for repair in repairs:
        by_basis = counts.setdefault(repair.field, {"stated": 0, "inferred": 0, "unknown": 0})
        by_basis[_basis(repair)] += 1
    return sorted(counts.items(), key=lambda pair: -sum(pair[1].values()))


def _basis(repair: Repair) -> str:
    if repair.source is Source.UNKNOWN:
        return "unknown"
    return "inferred" if repair.inferred else "stated"


def _data(repairs: list[Repair]) -> dict[str, object]:
    """Return the JSON data from which repairs.js draws the table of repairs, with one row for each repair.

    Rows are grouped by component, under the component's final name. Cells are indexes into the list `texts`.
    """
    by_component: dict[object, list[Repair]] = {None: []}  # the repairs of the SBOM itself come first
    for repair in repairs:
        key = repair.component and (repair.component.ref or repair.component)
        by_component.setdefault(key, []).append(repair)

    texts = pages.Texts()
    rows = []
    for group in filter(None, by_component.values()):
        name = _name(group[-1].component)
        for repair in group:
            source = _SOURCES[repair.source]
            cells = (name, repair.field, repair.new, repair.old, _basis(repair), source, repair.evidence)
            rows.append(list(map(texts.number_of, cells)))
    return {"rows": rows, "texts": texts.as_list()}


def _name(component: Subject | None) -> str:
    if not component:
        return "the SBOM"
    words = (component.name or component.ref, component.version)
    return " ".join(filter(None, words))
