"""What the shell offers for each parameter: paths, standards, formats or rule ids."""

from collections.abc import Callable, Iterable

import click
from click.shell_completion import CompletionItem
from click.types import StringParamType

from sbomfit.cli.wildcards import INPUTS, OUTPUTS


class _Path(StringParamType):
    """Text that the shell completes as a path. Unlike `click.Path`, it checks nothing."""

    def shell_complete(self, ctx: click.Context, param: click.Parameter, incomplete: str) -> list[CompletionItem]:
        return [CompletionItem(incomplete, type="file")]


class _Word(StringParamType):
    """Text that the shell completes from a list. Unlike `click.Choice`, it leaves the check to the command."""

    def __init__(self, words: Callable[[], Iterable[str]]) -> None:
        self._words = words

    def shell_complete(self, ctx: click.Context, param: click.Parameter, incomplete: str) -> list[CompletionItem]:
        return [CompletionItem(word) for word in self._words() if word.startswith(incomplete)]


def _standards() -> Iterable[str]:
    from sbomfit.standards import STANDARDS

    return STANDARDS


def _formats() -> Iterable[str]:
    from sbomfit.formats.writing.dump import TARGETS

    return TARGETS


def _rules() -> Iterable[str]:
    from sbomfit.standards import ALL_RULES

    return sorted(ALL_RULES)


_WORDS = {"standards": _standards, "target": _formats, "rule": _rules}
"""The words for each parameter, by its name."""


def add_completions(command: click.Command) -> None:
    """Give each text parameter of `command` a type that the shell can complete."""
    for parameter in command.params:
        if parameter.type is not click.STRING:
            continue
        if parameter.name in INPUTS or parameter.name in OUTPUTS:
            parameter.type = _Path()
        elif parameter.name in _WORDS:
            parameter.type = _Word(_WORDS[parameter.name])
