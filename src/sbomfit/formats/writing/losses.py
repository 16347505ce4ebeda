"""Three ways to find what a conversion leaves behind, without relying on the writer to know."""

import re
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from typing import Any

import msgspec

from sbomfit.formats.syntax.tree import Node, brief, step
from sbomfit.formats.writing.repair import kind_of_place
from sbomfit.model.results.changes import Changes, Effect
from sbomfit.model.results.problem import Problem
from sbomfit.model.sbom import Sbom
from sbomfit.model.values import quote

Shape = Mapping[str, "Shape | None"]
"""The keys of an object that the model reads. `None` stands for a value that is read whole."""

_EMPTY: tuple[object, ...] = (None, "", [], {}, "NOASSERTION")


def shape(whole: str, **parts: Shape) -> dict[str, Shape | None]:
    return {**dict.fromkeys(whole.split()), **parts}


def record_unread(entries: Sequence[Node], read: Shape, place: str, changes: Changes) -> None:
    """Record each key of these objects, at any depth, that the model does not read."""
    for key in sorted(set().union(*entries)):
        if key not in read:
            if values := [entry[key] for entry in entries if entry.get(key) not in _EMPTY]:
                changes.drop(
                    f"{place}/{key}".lstrip("/") + ": not carried between formats", brief(values[0]), len(values)
                )
        elif (inner := read[key]) is not None:
            values = [entry[key] for entry in entries if key in entry]
            children = [value for value in values if type(value) is dict]
            children += [item for value in values if type(value) is list for item in value if type(item) is dict]
            record_unread(children, inner, f"{place}/{key}", changes)


def record_missing(meant: Any, read_back: Any, encoding: str, changes: Changes, pointer: str = "") -> None:
    """Record each value of a tree that did not come back from its encoding."""
    if meant == read_back or meant in _EMPTY[:4]:
        return
    if isinstance(meant, dict) and isinstance(read_back, list) and len(read_back) == 1:
        read_back = read_back[0]
    if isinstance(meant, dict) and isinstance(read_back, dict):
        for key, value in meant.items():
            record_missing(value, read_back.get(key), encoding, changes, f"{pointer}/{key}")
    elif isinstance(meant, list) and isinstance(read_back, list) and len(meant) == len(read_back):
        for value, other in zip(meant, read_back, strict=True):
            record_missing(value, other, encoding, changes, pointer)
    elif isinstance(meant, list) and isinstance(read_back, list):
        kept = set(map(repr, read_back))
        example = next((item for item in meant if repr(item) not in kept), meant)
        changes.drop(
            f"{kind_of_place(pointer)}: no place in {encoding}", brief(example), abs(len(meant) - len(read_back))
        )
    elif read_back is None:
        changes.drop(f"{kind_of_place(pointer)}: no place in {encoding}", brief(meant))
    elif isinstance(meant, str) and meant.split() == str(read_back).split():
        changes.mend(f"{kind_of_place(pointer)}: white space adapted to {encoding}", brief(meant))
    else:
        changes.weaken(
            f"{kind_of_place(pointer)}: altered to fit {encoding}", f"{brief(meant)} is now {brief(read_back)}"
        )


def record_invalid(source: Sbom, written: Node, changes: Changes, is_mended: bool) -> None:
    """Record each text in an invalid place of the source that is nowhere in what was written.

    Repairing in place reports what it does, except that it may write a whole structure of the wrong type anew.
    """
    kinds = ("type",) if is_mended else ("type", "enum", "const", "anyOf", "oneOf", "required")
    problems = [problem for problem in source.violations if problem.keyword in kinds]
    for problem in source.violations if not is_mended else ():
        if problem.keyword == "additionalProperties":
            keys = (key for key in _at(source.tree, problem.pointer) if quote(key) in problem.message)
            problems += (Problem(problem.message, pointer=problem.pointer + step(key)) for key in keys)
    if source.format.family == "spdx3":  # where an object belongs, a text is taken for a malformed id
        others = (
            p for p in source.violations if p.keyword in (None, "pattern") and re.search(r"/(?:\d+|@graph)$", p.pointer)
        )
        problems += (problem for problem in others if not isinstance(_at(source.tree, problem.pointer), dict))
    if not problems:
        return
    kept = _letters(msgspec.json.encode([written, changes.as_list()]).decode())
    places = {problem.pointer: _at(source.tree, problem.pointer) for problem in problems}
    # An object that lacks a key is still read, unless it has hardly any.
    lacking = {problem.pointer for problem in problems if problem.keyword == "required"}
    places = {pointer: value for pointer, value in places.items() if pointer not in lacking or len(value) == 1}
    is_kept = cache(lambda text: _letters(msgspec.json.encode(text).decode()) in kept)
    reported = [change.what for change in changes.as_list() if change.effect is not Effect.MENDED]
    for pointer, value in places.items():
        place = kind_of_place(pointer)
        if not any(what.startswith(f"{place}:") for what in reported) and not all(map(is_kept, _texts_in(value))):
            changes.drop(f"{place}: not valid, and not understood", brief(value))


def _at(tree: Any, pointer: str) -> Any:
    for name in pointer.split("/")[1:]:
        tree = tree[int(name)] if isinstance(tree, list) else tree[name.replace("~1", "/").replace("~0", "~")]
    return tree


def _texts_in(value: object) -> Iterator[str]:
    if isinstance(value, str) and value not in _EMPTY:
        yield value
    elif isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _texts_in(item)


def _letters(text: str) -> str:
    return re.sub(r"[\W_]+", "", text).lower()
