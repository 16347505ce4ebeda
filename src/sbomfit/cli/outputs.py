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
    emit(content, output)
    named = format_named_by(output)
    if named and named.name != format.name:
        complain(f"{output}: despite its name it holds {format}; --to chooses the format", "warning")
    if output.endswith(".gz"):
        complain(f"{output}: despite its name it is not compressed", "warning")


def emit_todo(gaps: Sequence[Gap], path: str) -> None:
    """Write the to-do file. An earlier one that has answers is first copied aside."""
    content, old = todo.render(gaps, path), Path(path)
    if path != "-" and old.is_file() and _has_answers(old):
        names = _names_for_answers(old)
        aside = next(name for name in names if not name.exists() or name.read_bytes() == old.read_bytes())
        write_atomically(aside, old.read_bytes())
        complain(f"{path} was filled in; those answers are now in {aside}, which you can pass as --facts", "warning")
    emit(content, path)


def side_outputs(todo_path: str | None, vex_path: str | None = None) -> list[str]:
    """Return the files that a run writes beside its SBOM, with the answers that earlier runs copied aside."""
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
    """Return whether the file is a to-do file or holds facts. One with a slip in an answer is known by its start."""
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
    except FactsError:  # perhaps an answer with a slip in it
        return os.access(path, os.R_OK) and path.stat().st_size > 0
