"""Writing the to-do file of `vex`: a triage file with a row for each open vulnerability and package."""

from collections.abc import Iterable, Iterator, Sequence

from sbomfit.advisories.statement import JUSTIFICATIONS, Impact
from sbomfit.advisories.triage import ANSWER_KEYS, CONTEXT_COLUMNS, SUBJECT_KEYS, TRIAGE_VERSION, Answer
from sbomfit.facts.spreadsheet import as_csv
from sbomfit.operations.vex.results import Question
from sbomfit.reports.terminal import as_text, plain
from sbomfit.reports.toml import toml_string

COLUMNS = (*SUBJECT_KEYS, *ANSWER_KEYS, *CONTEXT_COLUMNS)
MEANINGS = {
    "vulnerability": "The vulnerability's id.",
    "match": "The components that the answer is for, as in a facts file. Without a version, it holds for all versions.",
    "status": f"One of {', '.join(Impact)}.",
    "justification": f"For not_affected, one of {', '.join(JUSTIFICATIONS)}.",
    "action": "For affected, what your customers should do.",
    "note": "Your explanation, which is published. For not_affected, it can replace the justification.",
}

Row = dict[str, str]
"""The cells of one row, by column."""


def rows_for(questions: Sequence[Question], earlier: Sequence[Answer]) -> list[Row]:
    """Return the rows of a to-do file: one for each question, and one for each answer in the file that it replaces."""
    rows = {}
    for question in questions:
        rows[question.vulnerability, question.match] = _row_for(question)
    answered = {}
    for answer in earlier:
        key = (answer.vulnerability, answer.match)
        answered[key] = rows.pop(key, {}) | _cells_of(answer)
    # The earlier answers keep their order, since a later row overrides an earlier one.
    return [*rows.values(), *answered.values()]


def _row_for(question: Question) -> Row:
    assessments = question.assessments
    is_exploited = any(assessment.known_exploited for assessment in assessments)
    row = _cells_of(question.answer) if question.answer else {}
    return row | {
        "vulnerability": question.vulnerability,
        "match": question.match,
        "component": _joined(" > ".join(assessment.path) for assessment in assessments),
        "fixed_in": _joined(assessment.fixed_in for assessment in assessments),
        "severity": _joined(assessment.severity for assessment in assessments),
        "known_exploited": "yes" if is_exploited else "",
        "aliases": _joined(alias for assessment in assessments for alias in assessment.aliases),
        "summary": _joined([assessments[0].summary]),
    }


def _cells_of(answer: Answer) -> Row:
    return {
        "vulnerability": answer.vulnerability,
        "match": answer.match,
        "status": str(answer.status or ""),
        "justification": answer.reasons.justification or "",
        "action": answer.reasons.action or "",
        "note": answer.reasons.note or "",
    }


def _joined(texts: Iterable[str | None]) -> str:
    """Return texts from a record as one cell. It has no semicolon, at which some spreadsheets start a new cell."""
    return plain(", ".join(dict.fromkeys(filter(None, texts)))).replace(";", ",")


def render(rows: Sequence[Row], path: str) -> bytes:
    """Return the to-do file with these rows. The extension of `path` chooses .xlsx, .csv, or otherwise TOML."""
    if path.lower().endswith(".xlsx"):
        return _as_workbook(rows)
    if path.lower().endswith(".csv"):
        return _as_csv(rows)
    return as_text(_as_toml(rows)).encode()


def _as_csv(rows: Sequence[Row]) -> bytes:
    cells = []
    for row in rows:
        cells.append([row.get(column, "") for column in COLUMNS])
    return as_csv(COLUMNS, cells)


def _as_workbook(rows: Sequence[Row]) -> bytes:
    from sbomfit.reports.todo.sheet import Column, as_workbook  # openpyxl is slow to import

    choices: dict[str, Sequence[str]] = {"status": list(Impact), "justification": JUSTIFICATIONS}
    widths = {"match": 36, "justification": 36, "action": 30, "note": 40, "component": 40, "summary": 70}
    columns = [
        Column(name, MEANINGS.get(name, "For your information."), widths.get(name, 22), choices.get(name, ()))
        for name in COLUMNS
    ]
    return as_workbook("triage", columns, [(row, ANSWER_KEYS) for row in rows])


def _as_toml(rows: Sequence[Row]) -> Iterator[str]:
    yield "# Answer what you can, and pass this file with --triage. An entry without a status is ignored."
    yield from (f"# {key}: {MEANINGS[key]}" for key in ANSWER_KEYS)
    yield f"triage_version = {TRIAGE_VERSION}"
    for row in rows:
        yield ""
        yield from (f"# {column}: {row[column]}" for column in CONTEXT_COLUMNS if row.get(column))
        yield "[[triage]]"
        yield from (f"{key} = {toml_string(row.get(key, ''))}" for key in (*SUBJECT_KEYS, *ANSWER_KEYS))
