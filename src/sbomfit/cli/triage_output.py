"""Writing the to-do file of `vex` without losing the answers that it already has."""

from collections.abc import Sequence
from pathlib import Path

from sbomfit.advisories.triage import Answer, load_triage
from sbomfit.cli.console import complain, emit
from sbomfit.cli.outputs import back_up
from sbomfit.errors import FactsError
from sbomfit.operations.vex.results import Question
from sbomfit.reports.todo import triage


def read_earlier_todo(path: str) -> list[Answer] | None:
    """Return the rows of the triage file at `path`, or `None` if there is no file that needs keeping.

    Raise `FactsError` if the file is of another kind or has a wrong value, since it must then not be replaced.
    """
    file = Path(path)
    if path == "-" or not file.is_file() or file.stat().st_size == 0:
        return None
    try:
        return load_triage(path).answers
    except FactsError as error:
        raise FactsError(f"{error}; --todo does not replace a file that it cannot read") from None


def emit_triage_todo(questions: Sequence[Question], path: str, earlier: list[Answer] | None) -> None:
    """Write `questions` to `path`, together with the answers among `earlier`, the rows that the file has now.

    A file with answers is left as it is if it has all questions. Otherwise a copy is kept, for the sake of the user's
    own columns and comments.
    """
    answers = [answer for answer in earlier or () if not answer.is_blank]
    if answers:
        asked = {(row.vulnerability, row.match) for row in earlier or ()}
        if all(question.answer or (question.vulnerability, question.match) in asked for question in questions):
            return
        backup = back_up(Path(path))
        complain(f"{path}: your answers were carried over, and the file as it was is now {backup}", "note")
    emit(triage.render(triage.rows_for(questions, answers), path), path)


def is_triage_file(path: str) -> bool:
    """Return whether the file at `path` can be read as a triage file."""
    try:
        load_triage(path)
    except FactsError:
        return False
    return True
