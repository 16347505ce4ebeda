"""Making a native tree valid, led by its validator: repair what is plain, drop the rest, and record both."""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from msgspec import Struct

from sbomfit.errors import WriteError
from sbomfit.formats.syntax.tree import Node, brief, text
from sbomfit.model.normalize import to_timestamp, to_uri
from sbomfit.model.results.changes import Changes
from sbomfit.model.results.problem import Problem

MAX_ROUNDS = 24

_GONE = object()
_TIME_KEY = re.compile(r"created|.*(?:Date|Time)")


class Remedies(Struct, frozen=True):
    """What one format adds to the general repairs."""

    misprints: Mapping[str, str]
    """Wrong keys, with the right ones."""
    fill: Callable[[Node, str], Any]
    """The value for a required key that an object lacks, or `None` if there is none to be had."""
    substitute: Callable[[Node, str, Problem], bool]
    """Puts something weaker in the place of a value that is not allowed, and says whether it did."""


def repair(tree: Node, validate: Callable[[Node], list[Problem]], remedies: Remedies, changes: Changes) -> None:
    """Repair or drop what the validator rejects.

    It takes rounds: one fault can hide another, and a drop can cause one.
    """
    mender = _Mender(tree, remedies, changes)
    for _ in range(MAX_ROUNDS):
        if not (problems := validate(tree)):
            return
        mender.run(problems)
    raise WriteError(f"cannot make the document valid: {problems[0].pointer or '/'}: {problems[0].message}")


def kind_of_place(pointer: str) -> str:
    """Return a pointer without its indexes and repeats: `components/cpe` for `/components/3/components/0/cpe`."""
    return re.sub(r"(/components){2,}", "/components", re.sub(r"/\d+(?=/|$)", "", pointer)).lstrip("/")


class _Mender:
    def __init__(self, tree: Node, remedies: Remedies, changes: Changes) -> None:
        self.holder = {"": tree}
        self.remedies, self.changes = remedies, changes
        self.thinned: dict[int, list[Any]] = {}
        self.filled: dict[tuple[int, str], Node] = {}  # holds on to each object, so that its identity stays its own

    def run(self, problems: Sequence[Problem]) -> None:
        replaced = set()
        for problem, parent, key, value in [(problem, *self.locate(problem.pointer)) for problem in problems]:
            if problem.keyword == "additionalProperties":
                self.unexpected(value, problem)
            elif problem.keyword == "required":
                self.missing(parent, key, value, problem)
            elif problem.pointer not in replaced and (isinstance(parent, list) or key in parent):
                replaced.add(problem.pointer)
                self.wrong(parent, key, value, problem)
        for items in self.thinned.values():
            items[:] = [item for item in items if item is not _GONE]

    def locate(self, pointer: str) -> tuple[Any, Any, Any]:
        value: Any = self.holder
        for name in pointer.split("/"):
            parent, key = value, int(name) if isinstance(value, list) else name.replace("~1", "/").replace("~0", "~")
            value = parent[key]
        return parent, key, value

    def unexpected(self, entry: Node, problem: Problem) -> None:
        for key in [key for key in problem.detail if key in entry]:
            value, place = entry.pop(key), kind_of_place(f"{problem.pointer}/{key}")
            if (right := self.remedies.misprints.get(key)) and right not in entry:
                entry[right] = value
                self.changes.mend(f"{place}: renamed to {right}", f"{problem.pointer}/{key}")
            elif value not in (None, "", [], {}):
                self.changes.drop(f"{place}: no such field in this version", brief(value))

    def missing(self, parent: Any, key: Any, entry: Node, problem: Problem) -> None:
        if problem.detail in entry:
            return
        value = self.remedies.fill(entry, problem.detail)
        if value is None or (id(entry), problem.detail) in self.filled:  # the second time, the filling did not fit
            self.drop(parent, key, problem, f"invalid without {problem.detail}")
        else:
            entry[problem.detail] = value
            self.filled[id(entry), problem.detail] = entry
            self.changes.mend(
                f"{kind_of_place(f'{problem.pointer}/{problem.detail}')}: required, filled in", brief(value)
            )

    def wrong(self, parent: Any, key: Any, value: Any, problem: Problem) -> None:
        place = kind_of_place(problem.pointer)
        mended = _mended(key, value, problem)
        if mended is not None and (mended != value or type(mended) is not type(value)):
            parent[key] = mended
            self.changes.mend(f"{place}: put in its proper form", f"{brief(value)} is now {brief(mended)}")
        elif isinstance(parent, dict) and self.remedies.substitute(parent, key, problem):
            self.changes.weaken(f"{place}: not allowed in this version, replaced", brief(value))
        else:
            self.drop(parent, key, problem, "not valid in this version")

    def drop(self, parent: Any, key: Any, problem: Problem, cause: str) -> None:
        if isinstance(parent, list):
            value, parent[key] = parent[key], _GONE
            self.thinned[id(parent)] = parent
        elif parent is self.holder:
            raise WriteError(f"cannot make the document valid: {problem.message}")
        else:
            value = parent.pop(key, None)
        if value not in (_GONE, None, "", [], {}):
            self.changes.drop(f"{kind_of_place(problem.pointer)}: {cause}", brief(value))


def _letters(word: object) -> str:
    return re.sub(r"[-_\s]", "", str(word)).lower()


def _mended(key: object, value: Any, problem: Problem) -> Any:
    if problem.keyword == "type":
        return _retyped(value, problem.detail)
    if problem.keyword == "uniqueItems":
        return list({repr(sorted(item.items()) if isinstance(item, dict) else item): item for item in value}.values())
    if (word := text(value)) is None:
        return None
    if problem.keyword == "enum":
        return next((option for option in problem.detail if _letters(option) == _letters(word)), None)
    if problem.detail == "date-time" or _TIME_KEY.fullmatch(str(key)):
        return to_timestamp(word)
    if problem.keyword == "format" and "ri" in problem.detail:  # uri, iri and their references
        return to_uri(word)
    return word.strip().removeprefix("mailto:")


def _retyped(value: Any, types: Sequence[str]) -> Any:
    if value is None:
        return None
    if "array" in types:
        return [value]
    if isinstance(value, list):
        return value[0] if len(value) == 1 else None
    word = text(value)
    if "string" in types or word is None:
        return word
    if "boolean" in types:
        return {"true": True, "false": False}.get(word.lower())
    return int(word) if "integer" in types and re.fullmatch("[0-9]{1,18}", word) else None
