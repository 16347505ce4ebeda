"""The report of `fix`: the verdicts, what was changed on what evidence, and what is left."""

from collections import Counter
from collections.abc import Container, Iterator, Sequence

from sbomfit.edit.draft import Repair
from sbomfit.edit.gaps import Gap
from sbomfit.model.results.changes import Change
from sbomfit.model.results.findings import Result, Status
from sbomfit.model.results.notices import Notice
from sbomfit.model.results.severity import Severity
from sbomfit.model.sbom import Sbom
from sbomfit.model.values import count
from sbomfit.operations.fix import Fixed
from sbomfit.reports.check.verdict import failing_rules
from sbomfit.reports.convert import change_lines
from sbomfit.reports.terminal import clipped, coloured, format_name, paragraphs, plain, some

NOTICES_SHOWN = 3
_IN_EVERY_RUN = (
    "contains edges: written as",
    "hasStaticLink edges: written as",
    "isExternal: written as",
    "hashes of a source-distribution that has no URL",
)
_FROM = {
    "artifact": "from artifacts",
    "facts": "from facts",
    "document": "from the document",
    "evidence": "from evidence",
}
_OBJECTIONS = {
    "unlisted-artifact": ("shipped file is not in the SBOM", "shipped files are not in the SBOM"),
    "unopened": ("archive or image could not be opened", "archives or images could not be opened"),
    "hash-conflict": ("hash contradicts its file", "hashes contradict their files"),
}


def render_text(source: Sbom, fixed: Fixed, output: str, written: bool, todo: str | None, verbose: bool) -> str:
    return paragraphs(
        _verdicts(source, fixed, output, written),
        all_repairs(fixed.repairs) if verbose else repairs_by_field(fixed.repairs),
        change_lines(fixed.changes if verbose or source.format != fixed.format else unusual(fixed.changes)),
        notice_lines(fixed.notices, verbose),
        *(what_is_left(result, fixed._inner_files) for result in fixed.after),
        next_step(fixed.gaps, todo),
    )


def unusual(changes: list[Change]) -> list[Change]:
    """Leave out how CycloneDX spells the edges and marks that sbomfit adds. It loses nothing of the input."""
    return [change for change in changes if not change.what.startswith(_IN_EVERY_RUN)]


def _verdicts(source: Sbom, fixed: Fixed, output: str, written: bool) -> Iterator[str]:
    moved = f", moved from {format_name(source.format)}" if source.format != fixed.format else ""
    state = "; dry run, not written" if not written else "" if fixed.changed else "; nothing changed"
    yield f"{plain(output)}: {format_name(fixed.format)}{moved}{state}"
    for before, after in zip(fixed.before, fixed.after, strict=True):
        yield f"  {after.standard}: {verdict(after, fixed.notices)}; before: {verdict(before)}"


def verdict(result: Result, notices: Sequence[Notice] = ()) -> str:
    """Return the verdict in words. It says "conforms" only if no notice is an error."""
    failing = sum(rule.status is Status.FAIL for rule in result.rules)
    reasons = [f"fails {count(failing, 'rule')}"] * bool(failing) + objections(notices)
    if not reasons:
        return f"{coloured('conforms', 'good')}{result.reservation} (score {result.score:.1f})"
    return f"{coloured(('' if failing else 'not met: ') + '; '.join(reasons), 'error')} (score {result.score:.1f})"


def objections(notices: Sequence[Notice]) -> list[str]:
    """Return a few words on each kind of notice that is an error."""
    errors = Counter(notice.kind for notice in notices if notice.severity is Severity.ERROR)
    return [count(number, *_OBJECTIONS.get(kind, (f"{kind} error", ""))) for kind, number in errors.items()]


def repairs_by_field(repairs: list[Repair]) -> Iterator[str]:
    """Yield a line for each field, with the stated values by their source and then the inferred ones."""
    by_field: dict[str, Counter[str]] = {}
    for repair in repairs:
        by_field.setdefault(repair.field, Counter())["inferred" if repair.inferred else repair.source] += 1
    for field, sources in sorted(by_field.items()):
        ordered = sorted(sources.most_common(), key=lambda pair: pair[0] == "inferred")
        yield f"{field:<29}" + ", ".join(f"{number:,} {_FROM.get(source, source)}" for source, number in ordered)


def all_repairs(repairs: list[Repair]) -> Iterator[str]:
    for repair in repairs:
        subject = repair.component.name or repair.component.ref if repair.component else "the SBOM"
        basis = f"inferred: {repair.evidence}" if repair.inferred else repair.evidence
        was = f" (was {clipped(repair.old, 60)})" if repair.old else ""
        yield plain(f"{subject}: {repair.field} = {clipped(repair.new or 'nothing', 60)}{was} [{basis}]")


def notice_lines(notices: list[Notice], verbose: bool) -> Iterator[str]:
    by_kind: dict[tuple[Severity, str], list[str]] = {}
    for notice in notices:
        by_kind.setdefault((notice.severity, notice.kind), []).append(notice.message)
    for (severity, kind), messages in by_kind.items():
        yield from some(messages, f"{coloured(severity, severity)} {kind}: ", verbose, NOTICES_SHOWN)


def what_is_left(result: Result, inner_files: Container[str]) -> Iterator[str]:
    if not result.conformant:
        yield f"Left under {result.standard}:"
        yield from failing_rules(result, inner_files)


def next_step(gaps: list[Gap], todo: str | None) -> Iterator[str]:
    if any(gap.keys for gap in gaps):
        if todo:
            entries = count(len(gaps), "entry", "entries")
            yield plain(f"Fill in {todo} ({entries}). Then run this again, with --facts {todo} in place of --todo.")
        else:
            yield "--todo gaps.toml (or .xlsx, or .csv) writes what is left as a facts file to fill in."
