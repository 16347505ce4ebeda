"""The text report of `link`, and of `redact`."""

from sbomfit.operations.results import Revised
from sbomfit.reports import fix
from sbomfit.reports.convert import change_lines
from sbomfit.reports.terminal import first_lines, format_name, paragraphs, plain


def revision_text(revised: Revised, output: str, verb: str, verbose: bool, **files: list[str]) -> str:
    """Return the text report of `link` or `redact`: the output, the affected components, any losses and the notices.

    `verb` says what happened to the components, such as "linked". `files` maps a label, such as `vex`, to other
    files that were written.
    """
    lines = [f"{plain(output)}: {format_name(revised.format)}"]
    lines += first_lines(revised.components, f"  {verb} ", verbose)
    for label, paths in files.items():
        lines += first_lines(paths, f"  {label} ", verbose)
    return paragraphs(lines, change_lines(revised.changes), fix.notice_lines(revised.notices, verbose))
