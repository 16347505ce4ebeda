"""Validation that applies to every option and argument of every command, such as refusing empty values."""

from typing import Any

import click

_MAY_BE_STANDARD_OUTPUT = ("output", "todo_path", "vex_path")


def add_value_checks(command: click.Command) -> None:
    """Make each parameter of `command` refuse empty values, unless the parameter has a callback of its own."""
    for parameter in command.params:
        if parameter.callback is None:
            parameter.callback = _checked


def _checked(ctx: click.Context, parameter: click.Parameter, value: Any) -> Any:
    """Return the parameter's `value`, with an output path such as `/dev/stdout` replaced by "-".

    Raise `click.BadParameter` for an empty value. That usually comes from an unset shell variable, and must not
    silently turn an option off.
    """
    values = value if isinstance(value, tuple) else (value,)
    if any(isinstance(text, str) and not text.strip() for text in values):
        raise click.BadParameter("it is empty. If it comes from a shell variable, set that variable.", ctx, parameter)
    if parameter.name in _MAY_BE_STANDARD_OUTPUT and value and _is_standard_output(value):
        return "-"
    return value


def _is_standard_output(path: str) -> bool:
    from sbomfit.formats.writing.output import (
        descriptor_named_by,  # imported late, to keep --help fast
    )

    return descriptor_named_by(path) == 1
