"""The gaps that are left, as a facts file to fill in."""

import csv
import io
import json
from collections.abc import Iterator, Sequence

from sbomfit.edit.gaps import Gap
from sbomfit.facts import FACTS_VERSION, PRODUCT, SBOM
from sbomfit.facts.spreadsheet import NOTE_COLUMN, as_text_cell
from sbomfit.reports.terminal import plain
from sbomfit.reports.todo.wording import PARTY_KEYS, notes

TOML_HEADING = "# Fill in what you know, and pass this file as one more --facts. Blanks are ignored."

_HINTS = {
    "file": 'the delivered file; or else kind = "logical" (a group) or "identified" (not delivered)',
    "license": "an SPDX expression",
    "type": "design, source, build, analyzed, deployed or runtime",
    "dependencies": "complete, incomplete or unknown; depends_on = [...] adds edges",
}


def render(gaps: Sequence[Gap], path: str) -> bytes:
    """Return the file in the format that its name shows: xlsx, CSV, or else TOML."""
    if path.lower().endswith(".xlsx"):
        from sbomfit.reports.todo.workbook import as_workbook

        return as_workbook(gaps)
    return _as_csv(gaps) if path.lower().endswith(".csv") else "\n".join(_as_toml(gaps)).encode() + b"\n"


def _as_toml(gaps: Sequence[Gap]) -> Iterator[str]:
    yield TOML_HEADING
    yield f"facts_version = {FACTS_VERSION}"
    for gap in gaps:
        yield ""
        yield from (f"# {plain(reason)}" for reason in notes(gap))
        if gap.match in (SBOM, PRODUCT):
            yield gap.match
        else:
            yield "[[component]]\nmatch = " + json.dumps(gap.match, ensure_ascii=False).replace("\x7f", "\\u007f")
        for key in gap.keys:
            blank = '{ name = "", email = "" }' if key in PARTY_KEYS else '""'
            yield f"{key} = {blank}" + (f"  # {_HINTS[key]}" if key in _HINTS else "")


def _as_csv(gaps: Sequence[Gap]) -> bytes:
    """Return the gaps as CSV. The byte-order mark tells a spreadsheet that this is UTF-8."""
    keys = list(dict.fromkeys(key for gap in gaps for key in gap.keys))
    table = io.StringIO()
    writer = csv.writer(table, quoting=csv.QUOTE_ALL)
    writer.writerow(["match", *keys, NOTE_COLUMN])
    for gap in gaps:
        wanted = ", ".join(f"{key} as Name <email>" if key in PARTY_KEYS else key for key in gap.keys)
        note = plain(f"{'Fill in ' + wanted + '. ' if wanted else ''}{'. '.join(notes(gap))}").replace(";", ",")
        writer.writerow([as_text_cell(gap.match), *[""] * len(keys), as_text_cell(note)])
    return table.getvalue().encode("utf-8-sig")
