"""Reading and writing YAML. Scalars are read as strings, so that a version `1.10` does not become the number 1.1."""

from typing import Any

import yaml

from sbomfit.errors import ReadError
from sbomfit.formats.loading.skipped import as_object
from sbomfit.model.results.problem import Problem

MAX_DEPTH = 200
MAX_ALIASED_VALUES = 5_000_000
MAX_ALIASED_CHARACTERS = 500_000_000

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_NULLS = {"", "~", "null", "Null", "NULL"}


def parse_yaml(data: bytes) -> tuple[list[Any], list[Problem]]:
    """Return the documents in the YAML `data`, and a warning for each value that a duplicate key hides.

    Raise `ReadError` if the YAML is malformed or exceeds a limit.
    """
    builder = _Builder()
    try:
        for event in yaml.parse(data, _LOADER):
            builder.take(event)
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark
        place = f"line {mark.line + 1}, column {mark.column + 1}: " if mark else ""
        raise ReadError(f"{place}not well-formed YAML: {error.problem}") from None
    except yaml.YAMLError as error:
        raise ReadError(f"not well-formed YAML: {' '.join(str(error).split())}") from None
    return builder.documents, builder.replaced


class _Builder:
    """Builds values from parser events, without recursion and with a bound on what aliases expand to."""

    def __init__(self) -> None:
        self.documents: list[Any] = []
        self.open: list[tuple[list[Any], str | None]] = [(self.documents, None)]
        """The items and the anchor of each unfinished collection. In a mapping, keys and values alternate."""
        self.anchors: dict[str | None, Any] = {}
        self.replaced: list[Problem] = []
        self.aliased_values = 0
        self.aliased_characters = 0

    def take(self, event: yaml.Event) -> None:
        """Process one parser `event`: add a scalar or a copy of an alias's value, or open or close a list or mapping.

        Raise `ReadError` for an undefined alias, or if a limit on nesting or on aliases is exceeded.
        """
        if isinstance(event, yaml.ScalarEvent):
            # Only an unquoted scalar can be null; a quoted "null" is text.
            is_null = not event.style and event.value in _NULLS
            self.add(None if is_null else event.value, event.anchor)
        elif isinstance(event, yaml.CollectionStartEvent):
            if len(self.open) > MAX_DEPTH:
                raise _refusal(event, f"the YAML is nested more than {MAX_DEPTH} deep")
            self.open.append(([], event.anchor))
        elif isinstance(event, yaml.SequenceEndEvent):
            self.add(*self.open.pop())
        elif isinstance(event, yaml.MappingEndEvent):
            items, anchor = self.open.pop()
            # `items` holds the mapping's keys and values in turn.
            keys = map(str, items[::2])
            pairs = list(zip(keys, items[1::2], strict=True))
            mapping = as_object(pairs, self.replaced)
            self.add(_apply_merge_key(mapping), anchor)
        elif isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise _refusal(
                    event, f"the alias *{event.anchor} refers to an anchor that is undefined or contains the alias"
                )
            self.add(self.copy(self.anchors[event.anchor], event), None)

    def add(self, value: object, anchor: str | None) -> None:
        self.open[-1][0].append(value)
        if anchor:
            self.anchors[anchor] = value

    def copy(self, value: Any, alias: yaml.Event) -> Any:
        """Return a deep copy of an anchor's value. Raise `ReadError` once all copies together exceed a limit."""
        self.aliased_values += 1
        if self.aliased_values > MAX_ALIASED_VALUES:
            raise _refusal(alias, f"aliases expand to more than {MAX_ALIASED_VALUES:,} values")
        if isinstance(value, str):
            self.aliased_characters += len(value)
        if self.aliased_characters > MAX_ALIASED_CHARACTERS:
            raise _refusal(alias, f"aliases expand to more than {MAX_ALIASED_CHARACTERS:,} characters")
        if isinstance(value, dict):
            self.aliased_characters += sum(map(len, value))
            return {key: self.copy(item, alias) for key, item in value.items()}
        if isinstance(value, list):
            return [self.copy(item, alias) for item in value]
        return value


def _apply_merge_key(mapping: dict[str, Any]) -> dict[str, Any]:
    """Return `mapping` with YAML's merge key `<<` expanded. The mapping's own keys override the merged keys."""
    bases = mapping.pop("<<", [])
    if not isinstance(bases, list):
        bases = [bases]
    for base in bases:
        if isinstance(base, dict):
            mapping = base | mapping
    return mapping


def _refusal(event: yaml.Event, cause: str) -> ReadError:
    line = event.start_mark.line + 1 if event.start_mark else 1
    return ReadError(f"line {line}: {cause}")


class _Dumper(getattr(yaml, "CSafeDumper", yaml.SafeDumper)):  # type: ignore[misc]
    """Writes a repeated value in full each time, and never as an alias."""

    def ignore_aliases(self, data: object) -> bool:
        return True


def to_yaml(tree: object) -> bytes:
    """Return a tree as UTF-8 YAML, with its keys in their order and no wrapped lines."""
    content: bytes = yaml.dump(tree, Dumper=_Dumper, sort_keys=False, allow_unicode=True, encoding="utf-8", width=10**6)
    return content
