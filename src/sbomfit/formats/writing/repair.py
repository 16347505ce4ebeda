"""Making a document's JSON valid: repair each schema violation if possible, or else drop the value. Report both."""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from msgspec import Struct

from sbomfit.errors import WriteError
from sbomfit.formats.syntax.tree import Node, brief, text
from sbomfit.model.normalize import to_timestamp, to_uri
from sbomfit.model.results.changes import Changes
from sbomfit.model.results.problem import Problem, SchemaKeyword

MAX_ROUNDS = 24

_GONE = object()
_LIST_INDEX = re.compile(r"/\d+(?=/|$)")
_NESTED_COMPONENTS = re.compile(r"(/components){2,}")
_INTEGER = re.compile("[0-9]{1,18}")
_TIME_KEY = re.compile(r"created|.*(?:Date|Time)")


class Remedies(Struct, frozen=True):
    """The repairs of schema violations that are specific to one format, such as CycloneDX. `repair` calls them."""

    misprints: Mapping[str, str]
    """The correct key for each misspelt one."""
    fill: Callable[[Node, str], Any]
    """Returns a value for a required key that an object lacks, or `None` if it knows none."""
    substitute: Callable[[Node, str, Problem], bool]
    """Replaces a value that is not allowed by a less exact one, and returns whether it did."""


def repair(tree: Node, validate: Callable[[Node], list[Problem]], remedies: Remedies, changes: Changes) -> None:
    """Repair or drop what the validator rejects. Raise `WriteError` if the tree cannot be made valid.

    This takes several rounds, since one fault can hide another, and dropping a value can cause a new one.
    """
    repairer = _Repairer(tree, remedies, changes)
    for _ in range(MAX_ROUNDS):
        problems = validate(tree)
        if not problems:
            return
        repairer.run(problems)
    raise WriteError(f"cannot make the document valid: {problems[0].pointer or '/'}: {problems[0].message}")


def kind_of_place(pointer: str) -> str:
    """Return a JSON pointer without list indexes and nesting, so that a report can group changes by field.

    For example, `/components/3/components/0/cpe` gives `components/cpe`.
    """
    without_indexes = _LIST_INDEX.sub("", pointer)
    return _NESTED_COMPONENTS.sub("/components", without_indexes).lstrip("/")


def key_in(parent: object, token: str) -> int | str:
    """Return the list index or the key that one token of a JSON pointer stands for in `parent`."""
    if isinstance(parent, list):
        return int(token)
    return token.replace("~1", "/").replace("~0", "~")


class _Repairer:
    """Repairs the schema violations of one tree, a round at a time."""

    def __init__(self, tree: Node, remedies: Remedies, changes: Changes) -> None:
        self.root_parent = {"": tree}  # so that the root has a parent and a key, like any other value
        self.remedies = remedies
        self.changes = changes
        self.lists_with_gaps: dict[int, list[Any]] = {}
        self.filled: dict[tuple[int, str], Node] = {}  # keeps each object alive, so that its `id` is not reused

    def run(self, problems: Sequence[Problem]) -> None:
        """Repair or drop the value behind each of `problems`, the result of one validation.

        A dropped list item is replaced by a placeholder until the end, so that the other problems' indexes hold.
        """
        locations = [self.locate(problem.pointer) for problem in problems]
        replaced = set()
        for problem, (parent, key, value) in zip(problems, locations, strict=True):
            if problem.keyword == SchemaKeyword.ADDITIONAL_PROPERTIES:
                self.repair_unexpected_keys(value, problem)
            elif problem.keyword == SchemaKeyword.REQUIRED:
                self.repair_missing_key(parent, key, value, problem)
            # A value with several problems is handled once, and a key that was just removed is skipped.
            elif problem.pointer not in replaced and (isinstance(parent, list) or key in parent):
                replaced.add(problem.pointer)
                self.repair_value(parent, key, value, problem)
        for items in self.lists_with_gaps.values():
            items[:] = [item for item in items if item is not _GONE]

    def locate(self, pointer: str) -> tuple[Any, Any, Any]:
        """Return the parent, the key and the value that a JSON pointer leads to."""
        value: Any = self.root_parent
        for token in pointer.split("/"):
            parent = value
            key = key_in(parent, token)
            value = parent[key]
        return parent, key, value

    def repair_unexpected_keys(self, entry: Node, problem: Problem) -> None:
        """Remove the keys of the object `entry` that the schema forbids. A known misspelling is corrected instead."""
        unexpected_keys = [key for key in problem.detail if key in entry]
        for key in unexpected_keys:
            value = entry.pop(key)
            pointer = f"{problem.pointer}/{key}"
            place = kind_of_place(pointer)
            correct_key = self.remedies.misprints.get(key)
            if correct_key and correct_key not in entry:
                entry[correct_key] = value
                self.changes.mend(f"{place}: renamed to {correct_key}", pointer)
            elif value not in (None, "", [], {}):
                self.changes.drop(f"{place}: no such field in this version", brief(value))

    def repair_missing_key(self, parent: Any, key: Any, entry: Node, problem: Problem) -> None:
        """Fill in the required key that the object `entry` lacks, or else drop `entry`, which is `parent[key]`.

        `entry` is dropped if the format knows no value for the key, or the value was rejected in an earlier round.
        """
        missing_key = problem.detail
        if missing_key in entry:
            return  # an earlier repair in this round has added the key
        value = self.remedies.fill(entry, missing_key)
        was_rejected_before = (id(entry), missing_key) in self.filled
        if value is None or was_rejected_before:
            self.drop(parent, key, problem, f"lacks the required field {missing_key}")
            return
        entry[missing_key] = value
        self.filled[id(entry), missing_key] = entry
        place = kind_of_place(f"{problem.pointer}/{missing_key}")
        self.changes.mend(f"{place}: required, filled in", brief(value))

    def repair_value(self, parent: Any, key: Any, value: Any, problem: Problem) -> None:
        """Repair the invalid `value` at `parent[key]`: normalize it, or substitute a less exact value, or drop it."""
        place = kind_of_place(problem.pointer)
        normalized = _normalized(key, value, problem)
        # The types are compared too, because Python takes 1 and `True` as equal.
        differs = normalized != value or type(normalized) is not type(value)
        if normalized is not None and differs:
            parent[key] = normalized
            self.changes.mend(f"{place}: put in its proper form", f"{brief(value)} is now {brief(normalized)}")
        elif isinstance(parent, dict) and self.remedies.substitute(parent, key, problem):
            self.changes.weaken(
                f"{place}: not allowed in this version of the format, so replaced by the nearest valid value",
                brief(value),
            )
        else:
            self.drop(parent, key, problem, "not valid in this version of the format")

    def drop(self, parent: Any, key: Any, problem: Problem, cause: str) -> None:
        """Remove `parent[key]`, and record the loss with its `cause`. Raise `WriteError` for the document's root."""
        if parent is self.root_parent:
            raise WriteError(f"cannot make the document valid: {problem.message}")
        if isinstance(parent, list):
            value = parent[key]
            parent[key] = _GONE
            self.lists_with_gaps[id(parent)] = parent
        else:
            value = parent.pop(key, None)
        # Removing an empty value, or one that is already removed, loses nothing.
        if value not in (_GONE, None, "", [], {}):
            self.changes.drop(f"{kind_of_place(problem.pointer)}: {cause}", brief(value))


def _normalized(key: object, value: Any, problem: Problem) -> Any:
    """Return `value` converted to the form that the schema violation `problem` asks for, or `None` if that fails.

    This converts the JSON type, removes duplicate items, corrects the spelling of an enum value, and normalizes a
    timestamp or a URI. Any other string loses its surrounding white space and a `mailto:` prefix.
    """
    if problem.keyword == SchemaKeyword.TYPE:
        return _retyped(value, problem.detail)
    if problem.keyword == SchemaKeyword.UNIQUE_ITEMS:
        return _without_duplicates(value)
    word = text(value)
    if word is None:
        return None
    if problem.keyword == SchemaKeyword.ENUM:
        return next((option for option in problem.detail if _letters(option) == _letters(word)), None)
    if problem.detail == "date-time" or _TIME_KEY.fullmatch(str(key)):
        return to_timestamp(word)
    if problem.keyword == SchemaKeyword.FORMAT and "ri" in problem.detail:  # uri, iri and their references
        return to_uri(word)
    return word.strip().removeprefix("mailto:")


def _without_duplicates(items: list[Any]) -> list[Any]:
    by_content = {}
    for item in items:
        content = sorted(item.items()) if isinstance(item, dict) else item
        by_content[repr(content)] = item
    return list(by_content.values())


def _retyped(value: Any, types: Sequence[str]) -> Any:
    """Return `value` as one of the JSON `types`, such as `array` or `string`, or `None` if it cannot be converted."""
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
    if "integer" in types and _INTEGER.fullmatch(word):
        return int(word)
    return None


def _letters(word: object) -> str:
    return re.sub(r"[-_\s]", "", str(word)).lower()
