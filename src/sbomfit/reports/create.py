"""The reports of `create` and `verify`."""

from collections.abc import Iterator

from sbomfit.model.values import count
from sbomfit.operations.create import BASIS
from sbomfit.operations.results import Created
from sbomfit.operations.verify_delivery import Comparison
from sbomfit.reports import fix
from sbomfit.reports.convert import change_lines, describe_file
from sbomfit.reports.json import attributes, json_report
from sbomfit.reports.terminal import coloured, format_name, paragraphs, plain, some


def creation_json(created: Created, output: str) -> bytes:
    fields = attributes(created, "conformant", "components", "changes", "notices", "gaps", "results")
    return json_report(output=describe_file(output, created.format), **fields)


def creation_text(created: Created, output: str, todo: str | None, verbose: bool) -> str:
    head = [f"{plain(output)}: {format_name(created.format)}, {count(created.components, 'component')}"]
    if created.gaps and not created.results:
        head.append(f"  {count(len(created.gaps), 'gap')} under {BASIS}, which defines the SBOM of a delivery")
    head += [f"  {result.standard}: {fix.verdict(result)}" for result in created.results]
    return paragraphs(
        head,
        change_lines(created.changes),
        fix.notice_lines(created.notices, verbose),
        *map(fix.what_is_left, created.results),
        fix.next_step(created.gaps, todo),
    )


def comparison_lines(comparison: Comparison, sbom: str, delivery: str, verbose: bool) -> Iterator[str]:
    faults = {"differs": comparison.differing, "missing": comparison.missing, "unlisted": comparison.unlisted}
    if comparison.agrees:
        verdict = coloured("agrees with", "good")
    else:
        verdict = coloured("does not agree with" if any(faults.values()) else "cannot be compared with", "error")
    tally = f"{len(comparison.matching):,} match, {len(faults['differs']):,} differ, {len(faults['missing']):,} missing"
    yield f"{plain(delivery)} {verdict} {plain(sbom)}: {tally}, {len(faults['unlisted']):,} unlisted"
    for word, paths in faults.items():
        yield from some(paths, coloured(f"{word:<9}", "error"), verbose)
    yield from (f"{coloured('warning', 'warning')}  {plain(notice)}" for notice in comparison.notices)
    if verbose:
        yield from (f"matches  {plain(path)}" for path in comparison.matching)
        yield from (f"no hash  {plain(name)}" for name in comparison.without_hash)
    elif comparison.without_hash:
        unchecked = count(len(comparison.without_hash), "component")
        yield f"{coloured('note', 'note')}     the SBOM has no hash for {unchecked}"
