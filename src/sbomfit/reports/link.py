"""The reports of `link` and `redact`."""

from sbomfit.operations.results import Revised
from sbomfit.reports import fix
from sbomfit.reports.convert import change_lines, describe_file
from sbomfit.reports.json import attributes, json_report
from sbomfit.reports.terminal import format_name, paragraphs, plain, some


def revision_json(revised: Revised, output: str, **files: list[str]) -> bytes:
    fields = attributes(revised, "components", "changes", "notices")
    return json_report(output=describe_file(output, revised.format), **fields, **files)


def revision_text(revised: Revised, output: str, verb: str, verbose: bool, **files: list[str]) -> str:
    lines = [f"{plain(output)}: {format_name(revised.format)}"]
    for word, names in ({verb: revised.components} | files).items():
        lines += some(names, f"  {word} ", verbose)
    return paragraphs(lines, change_lines(revised.changes), fix.notice_lines(revised.notices, verbose))
