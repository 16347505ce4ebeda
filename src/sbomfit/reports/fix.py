"""The report of `fix`: the verdicts, what was changed on what evidence, and what is left."""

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

# How the changes begin that only say how CycloneDX spells the relationships and marks that sbomfit adds.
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
    """Return the changes, except those that nearly every CycloneDX output has and that lose nothing of the input."""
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
    """Return the verdict and score in words, with the number of unexplained files.

    It says "conforms" only if no rule fails and no notice is an error.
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
    """Return the words for a number of unexplained files, in the colour of a warning."""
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
    """Yield a line for each field, which counts the stated values by their source and then the inferred ones."""
    by_field: dict[str, Counter[str]] = defaultdict(Counter)
    for repair in repairs:
        source = "inferred" if repair.inferred else repair.source
        by_field[repair.field][source] += 1
    for field, sources in sorted(by_field.items()):
        inferred_last = sorted(sources.most_common(), key=lambda pair: pair[0] == "inferred")
        counts = [f"{number:,} {_FROM.get(source, source)}" for source, number in inferred_last]
        yield f"{field:<29}{', '.join(counts)}"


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
    """Yield the first few notices of each kind, or with `verbose` all of them."""
    by_kind: dict[tuple[Severity, str], list[str]] = {}
    for notice in notices:
        by_kind.setdefault((notice.severity, notice.kind), []).append(notice.message)
    for (severity, kind), messages in by_kind.items():
        yield from first_lines(messages, f"{coloured(severity, severity)} {kind}: ", verbose, NOTICES_SHOWN)


def what_is_left(result: Result, inner_files: Container[str]) -> Iterator[str]:
    """Yield the rules that still fail, if any. `inner_files` has the pointers of the files inside packages."""
    if not result.conformant:
        yield f"Still failing under {result.standard}:"
        yield from failing_rules(result, inner_files)


def next_step(gaps: list[Gap], todo: str | None) -> Iterator[str]:
    """Yield how to answer the remaining gaps, if a fact can close any. `todo` is the path given with --todo."""
    if not any(gap.keys for gap in gaps):
        return
    if not todo:
        yield "Add --todo gaps.toml (or .xlsx, or .csv) to get the remaining questions as a facts file to fill in."
        return
    entries = count(len(gaps), "entry", "entries")
    yield plain(f"Fill in {todo} ({entries}). Then run this again, with --facts {todo} in place of --todo.")
