"""The reports of `link` and `redact`."""

from sbomfit.formats.tree import to_json
from sbomfit.operations.revised import Revised
from sbomfit.reports import fixing
from sbomfit.reports.conversion import change_lines, describe_file
from sbomfit.reports.json import REPORT_VERSION
from sbomfit.reports.terminal import format_name, plain

NAMES_SHOWN = 20


def revision_json(revised: Revised, output: str, **files: list[str]) -> bytes:
    head = {"report_version": REPORT_VERSION, "output": describe_file(output, revised.format)}
    return to_json(head | {name: getattr(revised, name) for name in ("components", "changes", "notices")} | files)


def revision_text(revised: Revised, output: str, verb: str, verbose: bool, **files: list[str]) -> str:
    lines = [f"{plain(output)}: {format_name(revised.format)}"]
    for word, names in ({verb: revised.components} | files).items():
        shown = names if verbose else names[:NAMES_SHOWN]
        lines += [f"  {word} {plain(name)}" for name in shown]
        lines += [f"    and {len(names) - len(shown):,} more; --verbose lists all"] * (len(names) > len(shown))
    return fixing.paragraphs(lines, change_lines(revised.changes), fixing.notice_lines(revised.notices, verbose))
