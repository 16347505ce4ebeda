"""Running a JSON Schema, and turning its errors into short messages at the deepest place known."""

from collections.abc import Callable, Iterator, Mapping
from itertools import islice
from pathlib import Path
from typing import Any

import jsonschema_rs
import msgspec

from sbomfit.formats.syntax.tree import Node, step
from sbomfit.model.results.problem import Problem
from sbomfit.model.values import quote

Validator = jsonschema_rs.Validator
_Error = jsonschema_rs.ValidationError
# For each keyword, the attribute of the error that says what it asks for. One that is renamed raises.
_DETAILS = {
    "required": "property",
    "additionalProperties": "unexpected",
    "unevaluatedProperties": "unexpected",
    "type": "types",
    "enum": "options",
    "format": "format",
}


def read_schema(path: Path) -> Node:
    schema: Node = msgspec.json.decode(path.read_bytes())
    return schema


def _no_remote_schema(uri: str) -> Any:
    raise LookupError(f"schemas are never fetched: {uri}")


def compile_schema(schema: Node, sibling: Callable[[str], Any] = _no_remote_schema) -> Validator:
    return jsonschema_rs.validator_for(schema, validate_formats=True, retriever=sibling)


def violations(
    validator: Validator, value: Any, pointer: str = "", patterns: Mapping[str, str] | None = None
) -> list[Problem]:
    """Return all violations below `pointer`. `patterns` says in words what each regular expression asks for."""
    try:
        errors = [] if validator.is_valid(value) else list(validator.iter_errors(value))
    except ValueError as error:  # the validator's own limit on nesting
        raise RecursionError from error
    return list(dict.fromkeys(_problem(cause, pointer, patterns or {}) for error in errors for cause in _causes(error)))


def _problem(error: _Error, pointer: str, patterns: Mapping[str, str]) -> Problem:
    detail = getattr(error.kind, _DETAILS[error.kind.name]) if error.kind.name in _DETAILS else None
    place = pointer + "".join(map(step, error.instance_path))
    return Problem(
        _describe(error, patterns),
        pointer=place,
        keyword=error.kind.name,
        detail=tuple(detail) if isinstance(detail, list) else detail,
    )


def _causes(error: _Error) -> Iterator[_Error]:
    """Replace "matches none of the alternatives" by the errors of the alternative that came closest."""
    kind: Any = error.kind
    branches: list[list[_Error]] = kind.context if kind.name in ("anyOf", "oneOf") else []
    if not branches or not all(branches):  # a branch without errors: more than one alternative matched
        yield error
        return

    def distance(branch: list[_Error]) -> tuple[bool, int, int]:
        wrong_type = any(e.kind.name == "type" and e.instance_path == error.instance_path for e in branch)
        return wrong_type, sum(e.kind.name in ("required", "additionalProperties") for e in branch), len(branch)

    for cause in min(branches, key=distance):
        yield from _causes(cause)


def _describe(error: _Error, patterns: Mapping[str, str]) -> str:
    kind: Any = error.kind
    value = _show(error.instance)
    match kind.name:
        case "required":
            return f"{kind.property!r} is required"
        case "additionalProperties" | "unevaluatedProperties":
            return f"{', '.join(map(quote, islice(kind.unexpected, 5)))} is not allowed here"
        case "type":
            return f"{value} is not of type {' or '.join(sorted(kind.types))}"
        case "enum":
            options = ", ".join(map(str, kind.options)) if len(kind.options) <= 8 else "the allowed values"
            return f"{value} is not one of {options}"
        case "pattern":
            return f"{value} {patterns.get(kind.pattern) or f'does not match {kind.pattern}'}"
        case "format":
            return f"{value} is not a valid {kind.format}"
        case "uniqueItems":
            return "the list has the same item twice"
        case "oneOf":
            return f"{value} mixes alternatives that exclude each other"
        case "not":
            return f"{value} has a combination of fields that is not allowed"
    message = error.message.replace(msgspec.json.encode(error.instance).decode(), value)
    return message if len(message) < 200 else f"{value} breaks the schema's {kind.name!r} constraint"


def _show(value: object) -> str:
    if isinstance(value, str):
        return quote(value)
    if isinstance(value, dict | list):
        return "an object" if isinstance(value, dict) else "a list"
    return msgspec.json.encode(value).decode()
