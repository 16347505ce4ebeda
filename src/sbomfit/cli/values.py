"""Rules for the values of all options and arguments, so that no command can forget them."""

from typing import Any

import click


def add_value_checks(command: click.Command) -> None:
    """Have each of the command's parameters checked when it is parsed."""
    for parameter in command.params:
        if parameter.callback is None:
            parameter.callback = _checked


def _checked(ctx: click.Context, parameter: click.Parameter, value: Any) -> Any:
    """Refuse an empty value. It mostly comes from an unset variable, and must not switch a check off."""
    values = value if isinstance(value, tuple) else (value,)
    if any(isinstance(text, str) and not text.strip() for text in values):
        raise click.BadParameter("it is empty. If it comes from a variable, check that this is set.", ctx, parameter)
    return value
