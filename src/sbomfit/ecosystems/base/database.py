"""Reading a package database entry by entry, so that one bad entry is reported and does not lose the others."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from sbomfit.ecosystems.base.package import Installed
from sbomfit.filesystems.damage import Damaged, as_damage

_PACKAGE_NAME = re.compile(r"[^\s/\x00-\x1f]+")
_BLANK_LINE = re.compile(r"\n[ \t]*\n")
_SHOWN_CHARACTERS = 40


class PartlyRead(Damaged):
    """A database has parts that cannot be read. The message says which."""

    def __init__(self, reason: str, installed: list[Installed]) -> None:
        """Store the `reason` for the user, and the `installed` packages that could be read despite the damage."""
        super().__init__(reason)
        self.installed = installed
        """The packages in the other parts."""


class DatabaseReading:
    """The packages that have been read of one database so far, and what could not be read."""

    def __init__(self) -> None:
        self.installed: list[Installed] = []
        self._first_problem = ""
        self._problem_count = 0

    def report(self, problem: str) -> None:
        """Note that a part of the database cannot be read."""
        self._first_problem = self._first_problem or problem
        self._problem_count += 1

    @contextmanager
    def part(self, place: str) -> Iterator[None]:
        """Catch any error in the `with` block, and note it as a problem at `place` in the database, like "entry 7"."""
        try:
            with as_damage():
                yield
        except Damaged as damage:
            self.report(f"{place}: {damage}")

    def finish(self) -> list[Installed]:
        """Return the packages that were read.

        If any problem was noted, raise `PartlyRead`, which carries the packages.
        """
        if not self._problem_count:
            return self.installed
        reason = self._first_problem
        if self._problem_count > 1:
            reason += f" (the first of {self._problem_count:,} problems)"
        if self.installed:
            reason += "; the packages that could be read are listed"
        raise PartlyRead(reason, self.installed)


def text_entries(database: str) -> Iterator[tuple[str, str]]:
    """Split `database` at blank lines, and yield each entry's location for messages together with its text."""
    line_number = 1
    for block in _BLANK_LINE.split(database.replace("\r\n", "\n")):
        entry = block.lstrip()
        if entry:
            first_line = line_number + block.count("\n", 0, len(block) - len(entry))
            yield f"the entry at line {first_line}", entry
        # The 2 is for the line breaks that the split removed.
        line_number += block.count("\n") + 2


def check_lines(entry: str, stray_line: re.Pattern[str]) -> None:
    """Raise `ValueError` if the database `entry` has a malformed line, which is one that `stray_line` matches."""
    match = stray_line.search(entry)
    if match:
        raise ValueError(f"the line {match[0][:_SHOWN_CHARACTERS]!r} is not a field")


def checked_name(name: str | None) -> str:
    """Return the name if a package can have it; otherwise raise `ValueError`."""
    if not name:
        raise ValueError("it has no package name")
    if not _PACKAGE_NAME.fullmatch(name):
        raise ValueError(f"{name[:_SHOWN_CHARACTERS]!r} is not a package name")
    return name
