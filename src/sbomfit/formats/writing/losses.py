"""Find what a conversion loses, without relying on the writer to report it.

There are three checks: keys that the model does not read (`record_unread`), values that an encoding cannot hold
(`record_missing`), and text in places that violate the schema (`record_invalid`).
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from typing import Any

import msgspec

from sbomfit.formats.syntax.source_info import source_package_in
from sbomfit.formats.syntax.tree import Node, brief, step, text
from sbomfit.formats.writing.repair import key_in, kind_of_place
from sbomfit.model.results.changes import Changes, Effect
from sbomfit.model.results.problem import Problem, SchemaKeyword
from sbomfit.model.sbom import Sbom
from sbomfit.model.values import quote

Shape = Mapping[str, "Shape | None"]
"""The keys of an object that the model reads. `None` stands for a value that is read whole."""

NOT_MERGED = "not carried into a merged SBOM"
_BETWEEN_FORMATS = "not carried between formats"
_BLANK: tuple[object, ...] = (None, "", [], {})
_EMPTY = (*_BLANK, "NOASSERTION")
_KEYWORDS_OF_UNREADABLE_VALUES = (
    SchemaKeyword.TYPE,
    SchemaKeyword.ENUM,
    SchemaKeyword.CONST,
    SchemaKeyword.ANY_OF,
    SchemaKeyword.ONE_OF,
    SchemaKeyword.REQUIRED,
)
_POINTER_TO_LIST_ITEM_OR_GRAPH = re.compile(r"/(?:\d+|@graph)$")


def shape(whole: str, **parts: Shape) -> dict[str, Shape | None]:
    """Return a `Shape`: a description of which keys of a JSON object sbomfit reads.

    `whole` lists the keys whose whole value is read, separated by spaces. `parts` gives the shape of each nested
    object. An example is `shape("name url", contact=shape("name email"))`.
    """
    return {**dict.fromkeys(whole.split()), **parts}


def record_unread(
    entries: Sequence[Node], read: Shape, place: str, changes: Changes, cause: str = _BETWEEN_FORMATS
) -> None:
    """Record as lost each key of the JSON objects `entries`, at any depth, that sbomfit does not read.

    `read` lists the keys that are read. `place` is the path of the objects, such as `components`, for the report.
    """
    for key in sorted(set().union(*entries)):
        if key not in read:
            _record_unread_key(entries, key, place, changes, cause)
            continue
        inner_shape = read[key]
        if inner_shape is not None:
            record_unread(_objects_under(entries, key), inner_shape, f"{place}/{key}", changes, cause)


def record_unread_source_info(entries: Sequence[Node], key: str, place: str, changes: Changes) -> None:
    """Record as lost SPDX's source information under `key` in `entries`, unless it just names a source package."""
    unread = [entry for entry in entries if key in entry and not source_package_in(text(entry[key]))]
    _record_unread_key(unread, key, place, changes, _BETWEEN_FORMATS)


def _record_unread_key(entries: Sequence[Node], key: str, place: str, changes: Changes, cause: str) -> None:
    values = [entry[key] for entry in entries if entry.get(key) not in _EMPTY]
    if values:
        path = f"{place}/{key}".lstrip("/")
        changes.drop(f"{path}: {cause}", brief(values[0]), len(values))


def _objects_under(entries: Sequence[Node], key: str) -> list[Node]:
    """Return the JSON objects that `entries` have under `key`: first the single objects, then those in lists."""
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
    """Record each value that was lost or altered when a JSON tree was written in an `encoding` such as XML.

    `meant` is the tree that was to be written, and `read_back` is the result of parsing the written file again. The two
    are compared recursively; `pointer` is the path reached so far.
    """
    if meant == read_back or meant in _BLANK:
        return
    # A single object may be read back as a list of one, which loses nothing.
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
    """Compare the list `meant` with the list `read_back` from the written file, and record the differences.

    Lists of equal length are compared item by item. Otherwise the difference in length is recorded as lost items.
    """
    if len(meant) == len(read_back):
        for item, item_read_back in zip(meant, read_back, strict=True):
            record_missing(item, item_read_back, encoding, changes, pointer)
        return
    kept = set(map(repr, read_back))
    example = next((item for item in meant if repr(item) not in kept), meant)
    count = abs(len(meant) - len(read_back))
    changes.drop(f"{kind_of_place(pointer)}: no place in {encoding}", brief(example), count)


def _record_changed_value(meant: Any, read_back: Any, encoding: str, changes: Changes, pointer: str) -> None:
    """Record that the value `meant` is absent from the written file, has other white space there, or is altered."""
    place = kind_of_place(pointer)
    if read_back is None:
        changes.drop(f"{place}: no place in {encoding}", brief(meant))
    elif isinstance(meant, str) and meant.split() == str(read_back).split():
        changes.mend(f"{place}: white space adapted to {encoding}", brief(meant))
    else:
        changes.weaken(f"{place}: altered to fit {encoding}", f"{brief(meant)} is now {brief(read_back)}")


def record_invalid(source: Sbom, written: Node, changes: Changes, is_mended: bool) -> None:
    """Record as lost each value of `source` that violates the schema and did not reach the output tree `written`.

    A value is not recorded if its text is found in the output or in the example of a change, or if a loss is already
    reported for its field. The search ignores case and punctuation.

    `is_mended` is true if `written` is a repaired copy of the input. That repair reports its own changes, so only
    values of the wrong JSON type are checked, which the repair may have replaced whole.
    """
    invalid_values = _invalid_values(source, _problems_that_may_lose_text(source, is_mended))
    if not invalid_values:
        return
    written_letters = _letters(msgspec.json.encode([written, changes.quoted_values()]).decode())
    reported = [change.what for change in changes.as_list() if change.effect is not Effect.MENDED]

    @cache
    def is_written(text: str) -> bool:
        return _letters(msgspec.json.encode(text).decode()) in written_letters

    for pointer, value in invalid_values.items():
        place = kind_of_place(pointer)
        is_reported = any(what.startswith(f"{place}:") for what in reported)
        if not is_reported and not all(map(is_written, _texts_in(value))):
            changes.drop(f"{place}: violates the input's schema, and could not be read", brief(value))


def _problems_that_may_lose_text(source: Sbom, is_mended: bool) -> list[Problem]:
    """Return the schema violations of `source` at which a value may have been skipped in reading.

    If the input was repaired in place (`is_mended`), the repair has reported most of them, so fewer are returned.
    """
    keywords = (SchemaKeyword.TYPE,) if is_mended else _KEYWORDS_OF_UNREADABLE_VALUES
    problems = [problem for problem in source.violations if problem.keyword in keywords]
    if not is_mended:
        problems += _unexpected_keys(source)
    if source.format.family == "spdx3":
        problems += _texts_in_place_of_objects(source)
    return problems


def _unexpected_keys(source: Sbom) -> Iterator[Problem]:
    """Yield a problem for each key that the schema does not allow, with a pointer to the key's value."""
    for problem in source.violations:
        if problem.keyword != SchemaKeyword.ADDITIONAL_PROPERTIES:
            continue
        for key in _value_at(source.tree, problem.pointer):
            if quote(key) in problem.message:
                yield Problem(problem.message, pointer=problem.pointer + step(key))


def _texts_in_place_of_objects(source: Sbom) -> Iterator[Problem]:
    """Yield the violations where an SPDX 3 list has a string in place of an object.

    The schema reports such a string as a malformed id, and not as a value of the wrong type.
    """
    for problem in source.violations:
        # Only a malformed id at a place where an object belongs can be such a string.
        if problem.keyword not in (None, SchemaKeyword.PATTERN) or not _POINTER_TO_LIST_ITEM_OR_GRAPH.search(
            problem.pointer
        ):
            continue
        if not isinstance(_value_at(source.tree, problem.pointer), dict):
            yield problem


def _invalid_values(source: Sbom, problems: list[Problem]) -> dict[str, Any]:
    """Return the values of `source` that `problems` point to, by JSON pointer.

    An object that only lacks a required key can still be read, so it is left out, unless it has just one key.
    """
    incomplete = {problem.pointer for problem in problems if problem.keyword == SchemaKeyword.REQUIRED}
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
    """Yield all strings in a JSON value, at any depth, except keys, empty strings and `NOASSERTION`."""
    if isinstance(value, str) and value not in _EMPTY:
        yield value
    elif isinstance(value, dict):
        yield from _texts_in(list(value.values()))
    elif isinstance(value, list):
        for item in value:
            yield from _texts_in(item)


def _letters(text: str) -> str:
    return re.sub(r"[\W_]+", "", text).lower()
