"""Two ways to find what a conversion leaves behind, without relying on the writer to know."""

from collections.abc import Mapping, Sequence
from typing import Any

from sbomfit.formats.repair import kind_of_place
from sbomfit.formats.tree import Node, brief
from sbomfit.model.changes import Changes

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
