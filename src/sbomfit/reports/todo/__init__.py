"""Writing the to-do file: a facts file with a blank for each value that the SBOM still lacks."""

from collections.abc import Iterator, Mapping, Sequence

from sbomfit.edit.gaps import Gap
from sbomfit.facts import FACTS_VERSION, PRODUCT, SBOM
from sbomfit.facts.spreadsheet import NOTE_COLUMN, as_csv
from sbomfit.reports.terminal import as_text, plain
from sbomfit.reports.todo.wording import HOW_TO_DECLARE, PARTY_KEYS, notes
from sbomfit.reports.toml import BLANK, BLANK_PARTY, toml_string

TOML_HEADING = "# Fill in what you know, and pass this file with an additional --facts option. Blanks are ignored."

_HINTS = {
    "file": 'the delivered file; or else kind = "logical" (a group) or "identified" (not delivered)',
    "kind": '"data" if it holds no code, or "file" with creator and license if it does',
    "contents": "complete, incomplete or unknown; declare each built-in library in an entry with inside = FILE",
    "accept_unopened": "true, to accept that the contents of this archive are not listed",
    "shipped": "false, if it is no part of the product; it is then removed from the SBOM",
    "license": "an SPDX expression",
    "type": "design, source, build, analyzed, deployed or runtime",
    "dependencies": "complete, incomplete or unknown; depends_on = [...] adds dependencies",
}
_HINTS_IF_NOT_FOUND = _HINTS | {"kind": '"merged" if it is built in, or "identified" if it is needed but not shipped'}


def render(gaps: Sequence[Gap], path: str) -> bytes:
    """Return the to-do file that asks for the missing values in `gaps`.

    The file extension of `path` chooses the format: .xlsx, .csv, or otherwise TOML.
    """
    if path.lower().endswith(".xlsx"):
        from sbomfit.reports.todo.workbook import as_workbook

        return as_workbook(gaps)
    if path.lower().endswith(".csv"):
        return _as_csv(gaps)
    return as_text(_as_toml(gaps)).encode()


def _as_toml(gaps: Sequence[Gap]) -> Iterator[str]:
    """Yield the lines of a TOML to-do file: for each of `gaps`, the reasons as comments and then the blank keys."""
    yield TOML_HEADING
    yield f"facts_version = {FACTS_VERSION}"
    for gap in gaps:
        yield ""
        yield from (f"# {plain(reason)}" for reason in notes(gap))
        if gap.match in (SBOM, PRODUCT):
            yield gap.match
        else:
            yield f"[[component]]\nmatch = {toml_string(gap.match)}"
        hints = _HINTS_IF_NOT_FOUND if "shipped" in gap.keys else _HINTS
        yield from (_blank_assignment(key, hints) for key in gap.keys)


def _blank_assignment(key: str, hints: Mapping[str, str]) -> str:
    blank = BLANK_PARTY if key in PARTY_KEYS else BLANK
    hint = f"  # {hints[key]}" if key in hints else ""
    return f"{key} = {blank}{hint}"


def _as_csv(gaps: Sequence[Gap]) -> bytes:
    """Return the to-do file as CSV, with a row for each of `gaps`."""
    keys = list(dict.fromkeys(key for gap in gaps for key in gap.keys))
    blanks = [""] * len(keys)
    rows = [[gap.match, *blanks, _csv_note(gap)] for gap in gaps]
    return as_csv(["match", *keys, NOTE_COLUMN], rows)


def _csv_note(gap: Gap) -> str:
    """Return the note for one row of a CSV to-do file: which cells to fill in, and why.

    Semicolons are replaced by commas, because some spreadsheets split cells at semicolons.
    """
    note = ". ".join(notes(gap))
    if gap.keys:
        columns = [f"{key} as Name <email>" if key in PARTY_KEYS else key for key in gap.keys]
        note = f"Fill in {', '.join(columns)}. {note}"
    if "contents" in gap.keys:
        note += f". {HOW_TO_DECLARE}"
    return plain(note).replace(";", ",")
