"""The text report of `link`, and of `redact`."""

from sbomfit.operations.results import Revised
from sbomfit.reports import fix
from sbomfit.reports.convert import change_lines
from sbomfit.reports.terminal import format_name, paragraphs, plain, some


def revision_text(revised: Revised, output: str, verb: str, verbose: bool, **files: list[str]) -> str:
    lines = [f"{plain(output)}: {format_name(revised.format)}"]
    for word, names in ({verb: revised.components} | files).items():
        lines += some(names, f"  {word} ", verbose)
    return paragraphs(lines, change_lines(revised.changes), fix.notice_lines(revised.notices, verbose))
