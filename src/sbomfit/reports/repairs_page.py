"""The HTML report of `fix` and `create`: every value that was written, with the file that it came from."""

import hashlib

import click
from msgspec import Struct

from sbomfit.edit.draft import Repair
from sbomfit.model.results.provenance import Source
from sbomfit.operations.fix import Fixed
from sbomfit.operations.results import Created
from sbomfit.reports import pages
from sbomfit.reports.fix import objections, verdict

_SOURCES = {
    Source.ARTIFACT: "a shipped file",
    Source.EVIDENCE: "build evidence",
    Source.FACTS: "your facts",
    Source.DOCUMENT: "the SBOM itself",
    Source.UNKNOWN: "",
}


class Run(Struct, frozen=True):
    result: Fixed | Created
    output: str
    source: str | None = None
    is_written: bool = True


def repairs_page(run: Run) -> bytes:
    result = run.result
    pairs = (
        zip(result.after, result.before, strict=True)
        if isinstance(result, Fixed)
        else ((r, None) for r in result.results)
    )
    verdicts = [
        (
            now.conformant and not objections(result.notices),
            now.title,
            click.unstyle(verdict(now, result.notices)),
            earlier and click.unstyle(verdict(earlier)),
        )
        for now, earlier in pairs
    ]
    tallies: dict[str, dict[str, int]] = {}
    for repair in result.repairs:
        tallies.setdefault(repair.field, dict.fromkeys(("stated", "inferred", "unknown"), 0))[_basis(repair)] += 1
    commonest = sorted(tallies.items(), key=lambda pair: -sum(pair[1].values()))
    digest = hashlib.sha256(result.content).hexdigest()
    content = pages.render("repairs.html", "page", run, digest, verdicts, commonest, _data(result.repairs))
    return content.join(pages.frame("What sbomfit wrote", "repairs.js")).encode(errors="backslashreplace")


def _basis(repair: Repair) -> str:
    return "unknown" if repair.source is Source.UNKNOWN else "inferred" if repair.inferred else "stated"


def _data(repairs: list[Repair]) -> dict[str, object]:
    """Return the rows for repairs.js, each component's together and under its final name."""
    groups: dict[object, list[Repair]] = {None: []}
    for repair in repairs:
        groups.setdefault(repair.component and (repair.component.ref or repair.component), []).append(repair)
    text, rows = pages.Texts(), []
    for group in filter(None, groups.values()):
        last = group[-1].component
        name = " ".join(filter(None, (last.name or last.ref, last.version))) if last else "the SBOM"
        for r in group:
            rows.append(list(map(text, (name, r.field, r.new, r.old, _basis(r), _SOURCES[r.source], r.evidence))))
    return {"rows": rows, "texts": text.as_list()}
