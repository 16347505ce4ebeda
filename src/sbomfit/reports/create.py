"""The text report of `create`, and of `merge`."""

from sbomfit.model.values import count
from sbomfit.operations.pipeline import BASIS
from sbomfit.operations.results import Created
from sbomfit.reports import fix
from sbomfit.reports.convert import change_lines
from sbomfit.reports.terminal import format_name, paragraphs, plain


def creation_text(created: Created, output: str, todo: str | None, verbose: bool, is_merged: bool = False) -> str:
    """Return the text report of `create` or `merge`.

    It has each standard's verdict, the values that were written, the format's losses, the notices, the rules that
    still fail and the next step. `output` and `todo` are the paths of the SBOM and the to-do file.
    """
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
