"""Find what a conversion loses, without relying on the writer to report it.

There are three checks: keys that the model does not read (`record_unread`), values that an encoding cannot hold
(`record_missing`), and text in places that violate the schema (`record_invalid`).
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from typing import Any

import msgspec

from sbomfit.formats.syntax.tree import Node, brief, step
from sbomfit.formats.writing.repair import key_in, kind_of_place
from sbomfit.model.results.changes import Changes, Effect
from sbomfit.model.results.problem import Problem
from sbomfit.model.sbom import Sbom
from sbomfit.model.values import quote

Shape = Mapping[str, "Shape | None"]
"""The keys of an object that the model reads. `None` stands for a value that is read whole."""

_BLANK: tuple[object, ...] = (None, "", [], {})
_EMPTY = (*_BLANK, "NOASSERTION")
_KEYWORDS_OF_UNREADABLE_VALUES = ("type", "enum", "const", "anyOf", "oneOf", "required")
_POINTER_TO_LIST_ITEM_OR_GRAPH = re.compile(r"/(?:\d+|@graph)$")


def shape(whole: str, **parts: Shape) -> dict[str, Shape | None]:
    """Return a `Shape`. `whole` lists the keys that are read whole, with spaces between; `parts` are nested shapes."""
    return {**dict.fromkeys(whole.split()), **parts}


def record_unread(entries: Sequence[Node], read: Shape, place: str, changes: Changes) -> None:
    """Record each key of these objects, at any depth, that the model does not read."""
    for key in sorted(set().union(*entries)):
        if key not in read:
            _record_unread_key(entries, key, place, changes)
            continue
        inner_shape = read[key]
        if inner_shape is not None:
            record_unread(_objects_under(entries, key), inner_shape, f"{place}/{key}", changes)


def _record_unread_key(entries: Sequence[Node], key: str, place: str, changes: Changes) -> None:
    values = [entry[key] for entry in entries if entry.get(key) not in _EMPTY]
    if values:
        path = f"{place}/{key}".lstrip("/")
        changes.drop(f"{path}: not carried between formats", brief(values[0]), len(values))


def _objects_under(entries: Sequence[Node], key: str) -> list[Node]:
    """Return the objects that the entries have under `key`: first the single ones, then those in lists."""
    single = []
    in_lists = []
    for entry in entries:
        value = entry.get(key)
        if type(value) is dict:
            single.append(value)
        elif type(value) is list:
            in_lists += value
    return single + [item for item in in_lists if type(item) is dict]


def record_missing(meant: Any, read_back: Any, encoding: str, changes: Changes, pointer: str = "") -> None:
    """Record each value of the tree `meant` that is lost or altered in `read_back`, which was read from its file."""
    if meant == read_back or meant in _BLANK:
        return
    if isinstance(meant, dict) and isinstance(read_back, list) and len(read_back) == 1:
        read_back = read_back[0]
    if isinstance(meant, dict) and isinstance(read_back, dict):
        for key, value in meant.items():
            record_missing(value, read_back.get(key), encoding, changes, f"{pointer}/{key}")
    elif isinstance(meant, list) and isinstance(read_back, list):
        _record_missing_items(meant, read_back, encoding, changes, pointer)
    else:
        _record_changed_value(meant, read_back, encoding, changes, pointer)


def _record_missing_items(
    meant: list[Any], read_back: list[Any], encoding: str, changes: Changes, pointer: str
) -> None:
    if len(meant) == len(read_back):
        for item, item_read_back in zip(meant, read_back, strict=True):
            record_missing(item, item_read_back, encoding, changes, pointer)
        return
    kept = set(map(repr, read_back))
    example = next((item for item in meant if repr(item) not in kept), meant)
    count = abs(len(meant) - len(read_back))
    changes.drop(f"{kind_of_place(pointer)}: no place in {encoding}", brief(example), count)


def _record_changed_value(meant: Any, read_back: Any, encoding: str, changes: Changes, pointer: str) -> None:
    place = kind_of_place(pointer)
    if read_back is None:
        changes.drop(f"{place}: no place in {encoding}", brief(meant))
    elif isinstance(meant, str) and meant.split() == str(read_back).split():
        changes.mend(f"{place}: white space adapted to {encoding}", brief(meant))
    else:
        changes.weaken(f"{place}: altered to fit {encoding}", f"{brief(meant)} is now {brief(read_back)}")


def record_invalid(source: Sbom, written: Node, changes: Changes, is_mended: bool) -> None:
    """Record each invalid value of the source whose text is neither in `written` nor reported already.

    `is_mended` says that the tree was repaired in place. That repair reports its own changes, so only values of the
    wrong type are looked at: it may replace those whole.
    """
    invalid_values = _invalid_values(source, _problems_that_may_lose_text(source, is_mended))
    if not invalid_values:
        return
    # Only the examples of the changes quote the input. A word in a message may equal a lost value by chance.
    examples = [change.example for change in changes.as_list()]
    written_letters = _letters(msgspec.json.encode([written, examples]).decode())
    reported = [change.what for change in changes.as_list() if change.effect is not Effect.MENDED]

    @cache
    def is_written(text: str) -> bool:
        return _letters(msgspec.json.encode(text).decode()) in written_letters

    for pointer, value in invalid_values.items():
        place = kind_of_place(pointer)
        is_reported = any(what.startswith(f"{place}:") for what in reported)
        if not is_reported and not all(map(is_written, _texts_in(value))):
            changes.drop(f"{place}: not valid, and not understood", brief(value))


def _problems_that_may_lose_text(source: Sbom, is_mended: bool) -> list[Problem]:
    keywords = ("type",) if is_mended else _KEYWORDS_OF_UNREADABLE_VALUES
    problems = [problem for problem in source.violations if problem.keyword in keywords]
    if not is_mended:
        problems += _unexpected_keys(source)
    if source.format.family == "spdx3":
        problems += _texts_in_place_of_objects(source)
    return problems


def _unexpected_keys(source: Sbom) -> Iterator[Problem]:
    """Yield a problem for each key that the schema does not allow, with a pointer to the key's value."""
    for problem in source.violations:
        if problem.keyword != "additionalProperties":
            continue
        for key in _value_at(source.tree, problem.pointer):
            if quote(key) in problem.message:
                yield Problem(problem.message, pointer=problem.pointer + step(key))


def _texts_in_place_of_objects(source: Sbom) -> Iterator[Problem]:
    """Yield the violations where SPDX 3 has a text in place of an object. Its schema takes that for a malformed id."""
    for problem in source.violations:
        if problem.keyword not in (None, "pattern") or not _POINTER_TO_LIST_ITEM_OR_GRAPH.search(problem.pointer):
            continue
        if not isinstance(_value_at(source.tree, problem.pointer), dict):
            yield problem


def _invalid_values(source: Sbom, problems: list[Problem]) -> dict[str, Any]:
    """Return the values that the problems point to, by pointer.

    An object that lacks a required key is still read, so it is left out unless it has only one key.
    """
    incomplete = {problem.pointer for problem in problems if problem.keyword == "required"}
    values = {}
    for problem in problems:
        value = _value_at(source.tree, problem.pointer)
        if problem.pointer not in incomplete or len(value) == 1:
            values[problem.pointer] = value
    return values


def _value_at(tree: Any, pointer: str) -> Any:
    value = tree
    for token in pointer.split("/")[1:]:
        value = value[key_in(value, token)]
    return value


def _texts_in(value: object) -> Iterator[str]:
    if isinstance(value, str) and value not in _EMPTY:
        yield value
    elif isinstance(value, dict):
        yield from _texts_in(list(value.values()))
    elif isinstance(value, list):
        for item in value:
            yield from _texts_in(item)


def _letters(text: str) -> str:
    return re.sub(r"[\W_]+", "", text).lower()
