"""Rules for the values of all options and arguments, so that no command can forget them."""

from typing import Any

import click

_MAY_BE_STANDARD_OUTPUT = ("output", "todo_path", "vex_path")


def add_value_checks(command: click.Command) -> None:
    """Have each of the command's parameters checked when it is parsed."""
    for parameter in command.params:
        if parameter.callback is None:
            parameter.callback = _checked


def _checked(ctx: click.Context, parameter: click.Parameter, value: Any) -> Any:
    """Return the value, with `-` for an output such as `/dev/stdout`.

    An empty value is refused. It mostly comes from an unset variable, and must not switch a check off.
    """
    values = value if isinstance(value, tuple) else (value,)
    if any(isinstance(text, str) and not text.strip() for text in values):
        raise click.BadParameter("it is empty. If it comes from a variable, check that this is set.", ctx, parameter)
    if parameter.name in _MAY_BE_STANDARD_OUTPUT and value and _is_standard_output(value):
        return "-"
    return value


def _is_standard_output(path: str) -> bool:
    from sbomfit.formats.writing.output import (
        descriptor_named_by,  # a run that only prints its help need not import that
    )

    return descriptor_named_by(path) == 1
