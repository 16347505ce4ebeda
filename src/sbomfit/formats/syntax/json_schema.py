"""Validating against a JSON Schema, and turning each error into a short message with an exact JSON pointer."""

from collections.abc import Callable, Iterator, Mapping
from itertools import chain, islice
from pathlib import Path
from typing import Any

import jsonschema_rs
import msgspec

from sbomfit.formats.syntax.tree import Node, step
from sbomfit.model.results.problem import Problem
from sbomfit.model.values import quote

Validator = jsonschema_rs.Validator
_Error = jsonschema_rs.ValidationError
# For each schema keyword, the attribute of the error that holds the detail, such as the missing property.
# If jsonschema-rs renames one, reading it raises, so the change cannot go unnoticed.
_DETAILS = {
    "required": "property",
    "additionalProperties": "unexpected",
    "unevaluatedProperties": "unexpected",
    "type": "types",
    "enum": "options",
    "format": "format",
}


def read_schema(path: Path) -> Node:
    """Return the JSON Schema in a file."""
    schema: Node = msgspec.json.decode(path.read_bytes())
    return schema


def _no_remote_schema(uri: str) -> Any:
    raise LookupError(f"schemas are never fetched: {uri}")


def compile_schema(schema: Node, sibling: Callable[[str], Any] = _no_remote_schema) -> Validator:
    """Return a validator for `schema` that also checks `format` keywords, such as `date-time`.

    `sibling` is called with the URI of each other schema that `schema` refers to, and returns that schema.
    """
    return jsonschema_rs.validator_for(schema, validate_formats=True, retriever=sibling)


def violations(
    validator: Validator, value: Any, pointer: str = "", patterns: Mapping[str, str] | None = None
) -> list[Problem]:
    """Return each violation of the schema once. Raise `RecursionError` if the value is nested too deeply.

    `pointer` is the value's place in its document. `patterns` gives a message for each regular expression.
    """
    try:
        if validator.is_valid(value):
            return []
        errors = list(validator.iter_errors(value))
    except ValueError as error:  # the validator's own limit on nesting
        raise RecursionError from error
    causes = chain.from_iterable(map(_causes, errors))
    problems = [_problem(cause, pointer, patterns or {}) for cause in causes]
    return list(dict.fromkeys(problems))


def _problem(error: _Error, pointer: str, patterns: Mapping[str, str]) -> Problem:
    """Return the validator's `error` as a `Problem`. `pointer` locates the validated value in its document."""
    keyword = error.kind.name
    detail = None
    if keyword in _DETAILS:
        detail = getattr(error.kind, _DETAILS[keyword])
    if isinstance(detail, list):
        detail = tuple(detail)
    place = pointer + "".join(map(step, error.instance_path))
    return Problem(_describe(error, patterns), pointer=place, keyword=keyword, detail=detail)


def _causes(error: _Error) -> Iterator[_Error]:
    """Yield the most specific errors behind `error`.

    For an `anyOf` or `oneOf` that nothing matched, these are the errors of the alternative that fits best. Any other
    error is yielded as it is.
    """
    kind: Any = error.kind
    branches: list[list[_Error]] = kind.context if kind.name in ("anyOf", "oneOf") else []
    if not branches or not all(branches):  # a branch without errors: more than one alternative matched
        yield error
        return
    closest = min(branches, key=lambda branch: _distance(branch, error))
    for cause in closest:
        yield from _causes(cause)


def _distance(branch: list[_Error], error: _Error) -> tuple[bool, int, int]:
    """Return a sort key for how badly one alternative fits: a wrong type is worst, then wrong keys, then the rest."""
    has_wrong_type = any(cause.kind.name == "type" and cause.instance_path == error.instance_path for cause in branch)
    wrong_keys = sum(cause.kind.name in ("required", "additionalProperties") for cause in branch)
    return has_wrong_type, wrong_keys, len(branch)


def _describe(error: _Error, patterns: Mapping[str, str]) -> str:
    """Return a short message for the validator's `error`. `patterns` has a message for some regular expressions."""
    kind: Any = error.kind
    value = _show(error.instance)
    match kind.name:
        case "required":
            return f"{kind.property!r} is required"
        case "additionalProperties" | "unevaluatedProperties":
            keys = ", ".join(map(quote, islice(kind.unexpected, 5)))
            return f"{keys} is not allowed here"
        case "type":
            return f"{value} is not of type {' or '.join(sorted(kind.types))}"
        case "enum":
            options = ", ".join(map(str, kind.options)) if len(kind.options) <= 8 else "the allowed values"
            return f"{value} is not one of {options}"
        case "pattern":
            fault = patterns.get(kind.pattern) or f"does not match {kind.pattern}"
            return f"{value} {fault}"
        case "format":
            return f"{value} is not a valid {kind.format}"
        case "uniqueItems":
            return "the list has the same item twice"
        case "oneOf":
            return f"{value} must match exactly one of the forms that the schema allows, but matches several"
        case "not":
            return f"{value} has a combination of fields that is not allowed"
    message = error.message.replace(msgspec.json.encode(error.instance).decode(), value)
    if len(message) < 200:
        return message
    return f"{value} breaks the schema's {kind.name!r} constraint"


def _show(value: object) -> str:
    if isinstance(value, str):
        return quote(value)
    if isinstance(value, dict):
        return "an object"
    if isinstance(value, list):
        return "a list"
    return msgspec.json.encode(value).decode()
