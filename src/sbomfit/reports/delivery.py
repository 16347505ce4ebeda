"""The reports of `create` and `verify`."""

from collections.abc import Iterator

from sbomfit.formats.tree import to_json
from sbomfit.model.values import count
from sbomfit.operations.create import BASIS
from sbomfit.operations.created import Created
from sbomfit.operations.verify_delivery import Comparison
from sbomfit.reports import fixing
from sbomfit.reports.conversion import change_lines, describe_file
from sbomfit.reports.json import REPORT_VERSION
from sbomfit.reports.terminal import coloured, format_name, plain

FILES_SHOWN = 20


def creation_json(created: Created, output: str) -> bytes:
    names = ("conformant", "components", "changes", "notices", "gaps", "results")
    head = {"report_version": REPORT_VERSION, "output": describe_file(output, created.format)}
    return to_json(head | {name: getattr(created, name) for name in names})


def creation_text(created: Created, output: str, todo: str | None, verbose: bool) -> str:
    headline = f"{plain(output)}: {format_name(created.format)}, {count(created.components, 'component')}"
    unasked = [f"  {count(len(created.gaps), 'gap')} under {BASIS}"] if created.gaps and not created.results else []
    return fixing.paragraphs(
        [headline, *unasked, *(f"  {result.standard}: {fixing.verdict(result)}" for result in created.results)],
        change_lines(created.changes),
        fixing.notice_lines(created.notices, verbose),
        *map(fixing.what_is_left, created.results),
        fixing.next_step(created.gaps, todo),
    )


def comparison_text(comparison: Comparison, sbom: str, delivery: str, verbose: bool) -> str:
    return "".join(f"{line}\n" for line in _comparison_lines(comparison, sbom, delivery, verbose))


def _comparison_lines(comparison: Comparison, sbom: str, delivery: str, verbose: bool) -> Iterator[str]:
    verdict = coloured("agrees with", "good") if comparison.agrees else coloured("does not agree with", "error")
    faults = {"differs": comparison.differing, "missing": comparison.missing, "unlisted": comparison.unlisted}
    tally = f"{len(comparison.matching):,} match, {len(faults['differs']):,} differ, {len(faults['missing']):,} missing"
    yield f"{plain(delivery)} {verdict} {plain(sbom)}: {tally}, {len(faults['unlisted']):,} unlisted"
    for word, paths in faults.items():
        shown = paths if verbose else paths[:FILES_SHOWN]
        yield from (f"{coloured(f'{word:<9}', 'error')}{plain(path)}" for path in shown)
        if len(paths) > len(shown):
            yield f"    and {len(paths) - len(shown):,} more; --verbose lists all"
    yield from (f"{coloured('warning', 'warning')}  {plain(notice)}" for notice in comparison.notices)
    if verbose:
        yield from (f"matches  {plain(path)}" for path in comparison.matching)
        yield from (f"no hash  {plain(name)}" for name in comparison.without_hash)
    elif comparison.without_hash:
        unchecked = count(len(comparison.without_hash), "component")
        yield f"{coloured('note', 'note')}     the SBOM has no hash for {unchecked}"
