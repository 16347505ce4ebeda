"""The text report of `fix`: the verdicts, each repair with its evidence, and the rules that still fail."""

from collections import Counter, defaultdict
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
from sbomfit.reports.terminal import clipped, coloured, first_lines, format_name, paragraphs, plain

NOTICES_SHOWN = 3

# Prefixes of the change messages that only say how CycloneDX expresses data which sbomfit itself added.
_ROUTINE_CHANGES = (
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
# What a verdict says of each kind of error notice: the singular and the plural.
_ERROR_SUMMARIES = {
    "unlisted-artifact": ("shipped file is not in the SBOM", "shipped files are not in the SBOM"),
    "unopened": ("archive or image could not be opened", "archives or images could not be opened"),
    "unexplained": ("file may hold unlisted code", "files may hold unlisted code"),
    "not-found": ("listed component is not shipped", "listed components are not shipped"),
    "unverified": ("finding would make verify fail", "findings would make verify fail"),
    "hash-conflict": ("hash contradicts its file", "hashes contradict their files"),
}


def render_text(source: Sbom, fixed: Fixed, output: str, written: bool, todo: str | None, verbose: bool) -> str:
    """Return the text report of a run that repaired `source`. `written` is false for a dry run."""
    changes = fixed.changes
    if not verbose and source.format == fixed.format:
        changes = without_routine_changes(changes)
    return paragraphs(
        _heading(source, fixed, output, written),
        repair_lines(fixed.repairs, verbose),
        change_lines(changes),
        notice_lines(fixed.notices, verbose),
        *(what_is_left(result, fixed._inner_files) for result in fixed.after),
        next_step(fixed.gaps, todo),
    )


def without_routine_changes(changes: list[Change]) -> list[Change]:
    """Return `changes` without the routine ones, which would only clutter the report.

    A routine change, such as "contains edges: written as ...", occurs in nearly every CycloneDX output and loses
    nothing from the input.
    """
    return [change for change in changes if not change.what.startswith(_ROUTINE_CHANGES)]


def _heading(source: Sbom, fixed: Fixed, output: str, written: bool) -> Iterator[str]:
    """Yield the output's name and format, and each standard's verdict after and before the repair."""
    headline = f"{plain(output)}: {format_name(fixed.format)}"
    if source.format != fixed.format:
        headline += f", converted from {format_name(source.format)}"
    if not written:
        headline += "; dry run, not written"
    elif not fixed.changed:
        headline += "; nothing changed"
    yield headline
    for before, after in zip(fixed.before, fixed.after, strict=True):
        yield f"  {after.standard}: {verdict(after, fixed.notices, len(fixed.unexplained))}; before: {verdict(before)}"


def verdict(result: Result, notices: Sequence[Notice] = (), unexplained: int = 0) -> str:
    """Return one standard's verdict and score in words, such as "fails 2 rules (score 8.5)".

    The verdict is "conforms" only if no rule fails and none of `notices` is an error. `unexplained` is the number of
    shipped files that may hold code which the SBOM does not list; it is mentioned if not zero.
    """
    score = f"(score {result.score:.1f})"
    failing = sum(rule.status is Status.FAIL for rule in result.rules)
    errors = error_summaries(notices)
    if failing:
        words = coloured("; ".join([f"fails {count(failing, 'rule')}", *errors]), "error")
    elif errors:
        words = coloured("not met: " + "; ".join(errors), "error")
    else:
        words = f"{coloured('conforms', 'good')}{result.reservation}"
    if unexplained:
        words += f"; {unexplained_count(unexplained)}"
    return f"{words} {score}"


def unexplained_count(number: int) -> str:
    """Return "3 unexplained files" in the warning colour. Such files may hold code that the SBOM does not list."""
    return coloured(count(number, "unexplained file"), "warning")


def error_summaries(notices: Sequence[Notice]) -> list[str]:
    """Return a phrase for each kind of error notice, such as "2 hashes contradict their files"."""
    errors = Counter(notice.kind for notice in notices if notice.severity is Severity.ERROR)
    summaries = []
    for kind, number in errors.items():
        singular, plural = _ERROR_SUMMARIES.get(kind, (f"{kind} error", ""))
        summaries.append(count(number, singular, plural))
    return summaries


def repair_lines(repairs: list[Repair], verbose: bool) -> Iterator[str]:
    """Yield a line for each repaired field, or with `verbose` a line for each repair."""
    if verbose:
        return map(_repair_line, repairs)
    return _repairs_by_field(repairs)


def _repairs_by_field(repairs: list[Repair]) -> Iterator[str]:
    """Yield a line for each repaired field, with counts by source, such as "12 from artifacts, 3 inferred"."""
    by_field: dict[str, Counter[str]] = defaultdict(Counter)
    for repair in repairs:
        source = "inferred" if repair.inferred else repair.source
        by_field[repair.field][source] += 1
    for field, sources in sorted(by_field.items()):
        inferred_last = sorted(sources.most_common(), key=lambda pair: pair[0] == "inferred")
        counts = [f"{number:,} {_FROM.get(source, source)}" for source, number in inferred_last]
        yield f"{field:<28} {', '.join(counts)}"


def _repair_line(repair: Repair) -> str:
    subject: str | None = "the SBOM"
    if repair.component:
        subject = repair.component.name or repair.component.ref
    value = clipped(repair.new or "nothing", 60)
    if repair.old:
        value += f" (was {clipped(repair.old, 60)})"
    basis = f"inferred: {repair.evidence}" if repair.inferred else repair.evidence
    return plain(f"{subject}: {repair.field} = {value} [{basis}]")


def notice_lines(notices: list[Notice], verbose: bool) -> Iterator[str]:
    """Yield the first few `notices` of each kind, such as `hash-conflict`, or with `verbose` all of them."""
    by_kind: dict[tuple[Severity, str], list[str]] = {}
    for notice in notices:
        by_kind.setdefault((notice.severity, notice.kind), []).append(notice.message)
    for (severity, kind), messages in by_kind.items():
        yield from first_lines(messages, f"{coloured(severity, severity)} {kind}: ", verbose, NOTICES_SHOWN)


def what_is_left(result: Result, inner_files: Container[str]) -> Iterator[str]:
    """Yield the report lines on the rules that still fail in `result`, or nothing if the SBOM conforms.

    `inner_files` has the JSON pointers of the files inside packages, which are counted separately.
    """
    if not result.conformant:
        yield f"Still failing under {result.standard}:"
        yield from failing_rules(result, inner_files)


def next_step(gaps: list[Gap], todo: str | None) -> Iterator[str]:
    """Yield advice on how to supply the values that are still missing, if a facts file can supply any of `gaps`.

    `todo` is the path given with --todo, or `None`.
    """
    if not any(gap.keys for gap in gaps):
        return
    if not todo:
        yield "Add --todo gaps.toml (or .xlsx, or .csv) to get the remaining questions as a facts file to fill in."
        return
    entries = count(len(gaps), "entry", "entries")
    yield plain(f"Fill in {todo} ({entries}). Then run this again, with --facts {todo} in place of --todo.")
