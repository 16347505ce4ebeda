"""Writing an SBOM or a to-do file."""

import os
import sys
from collections.abc import Iterator, Sequence
from itertools import count, takewhile
from pathlib import Path

from sbomfit.cli.console import complain, emit
from sbomfit.edit.gaps import Gap
from sbomfit.errors import FactsError
from sbomfit.facts import load_facts
from sbomfit.formats.writing.dump import format_named_by
from sbomfit.formats.writing.output import write_atomically
from sbomfit.model.sbom import Format
from sbomfit.reports import todo

_TODO_STARTS = (todo.TOML_HEADING.encode(), '"match",'.encode("utf-8-sig"))


def emit_sbom(content: bytes, format: Format, output: str) -> None:
    """Write the SBOM to `output`, and warn if the file's name suggests another format. Raises `WriteError`."""
    emit(content, output)
    named = format_named_by(output)
    if named and named.name != format.name:
        complain(f"{output}: despite its name it holds {format}; --to chooses the format", "warning")
    if output.endswith(".gz"):
        complain(f"{output}: despite its name it is not compressed", "warning")


def emit_todo(gaps: Sequence[Gap], path: str) -> None:
    """Write the open questions `gaps` as a to-do file at `path`.

    Raises `WriteError`. If the user has filled in answers in an earlier file at that path, that file is backed up
    first.
    """
    content = todo.render(gaps, path)
    earlier = Path(path)
    if path != "-" and earlier.is_file() and _has_answers(earlier):
        backup = back_up(earlier)
        complain(f"{path} was filled in; those answers are now in {backup}, which you can pass as --facts", "warning")
    emit(content, path)


def back_up(todo_file: Path) -> Path:
    """Copy a filled-in to-do file to a name such as `gaps.answered.toml`, and return that path.

    A backup with the same content is reused, and one with other content is never overwritten.
    """
    answers = todo_file.read_bytes()
    backup = next(name for name in _names_for_answers(todo_file) if not name.exists() or name.read_bytes() == answers)
    write_atomically(backup, answers)
    return backup


def side_outputs(todo_path: str | None, vex_path: str | None = None) -> list[str]:
    """Return the paths that a run writes besides its SBOM, so that they are not mistaken for shipped files.

    These are redirected stdout and stderr, the VEX file, the to-do file and its backups.
    """
    paths = []
    if sys.platform != "win32":
        paths += ["/dev/stdout", "/dev/stderr"]  # on Linux these lead to the files that the shell redirects to
    if vex_path:
        paths.append(vex_path)
    if todo_path and todo_path != "-":
        paths.append(todo_path)
        copies = takewhile(os.path.exists, _names_for_answers(Path(todo_path)))
        paths += map(str, copies)
    return paths


def _names_for_answers(todo_file: Path) -> Iterator[Path]:
    """Yield `gaps.answered.toml`, `gaps.answered2.toml` and so on."""
    for number in count(1):
        mark = "answered" if number == 1 else f"answered{number}"
        yield todo_file.parent / f"{todo_file.stem}.{mark}{todo_file.suffix}"


def is_todo_file(path: str) -> bool:
    """Return whether the file at `path` is a to-do file or a facts file, which a new to-do file may replace.

    A to-do file is recognized by its first bytes, so that one with an invalid answer counts too.
    """
    try:
        with Path(path).open("rb") as stream:
            start = stream.read(len(todo.TOML_HEADING))
        if start.startswith(_TODO_STARTS):
            return True
        facts = load_facts(path)
    except (OSError, FactsError):
        return False
    return any(entry.values for entry in facts.entries) or path.lower().endswith(".xlsx")


def _has_answers(path: Path) -> bool:
    try:
        return any(entry.values for entry in load_facts(path).entries)
    except FactsError:  # it may have an answer with a typing error, which is worth keeping
        return os.access(path, os.R_OK) and path.stat().st_size > 0
