"""The text report of `create`, and of `merge`."""

from sbomfit.model.values import count
from sbomfit.operations.pipeline import BASIS
from sbomfit.operations.results import Created
from sbomfit.reports import fix
from sbomfit.reports.convert import change_lines
from sbomfit.reports.terminal import format_name, paragraphs, plain


def creation_text(created: Created, output: str, todo: str | None, verbose: bool, is_merged: bool = False) -> str:
    """Return the report on a new SBOM: its verdicts, the values that were written, and what is still missing."""
    changes = created.changes
    if not verbose and not is_merged:
        changes = fix.without_routine_changes(changes)
    head = [f"{plain(output)}: {format_name(created.format)}, {count(created.components, 'component')}"]
    if created.gaps and not created.results:
        head.append(f"  {count(len(created.gaps), 'gap')} under {BASIS}, the standard that is used when you name none")
    unexplained = len(created.unexplained)
    if unexplained and not created.results:
        head.append(f"  {fix.unexplained_count(unexplained)}")
    for result in created.results:
        head.append(f"  {result.standard}: {fix.verdict(result, created.notices, unexplained)}")
    return paragraphs(
        head,
        fix.repair_lines(created.repairs, verbose),
        change_lines(changes),
        fix.notice_lines(created.notices, verbose),
        *(fix.what_is_left(result, created._inner_files) for result in created.results),
        fix.next_step(created.gaps, todo),
    )
