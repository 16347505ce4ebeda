"""The progress bar of the commands that read large inputs."""

import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import click


@contextmanager
def progress_bar(label: str = "Reading artifacts") -> Iterator[Callable[[int, int], None] | None]:
    """Provide a callback that draws a progress bar, if standard error is a terminal."""
    bars: list[Any] = []

    def advance(done: int, total: int) -> None:
        if not bars:
            bar = click.progressbar(length=total, label=label, file=sys.stderr)
            bars.append(stack.enter_context(bar))
        bars[0].update(done - bars[0].pos)

    with ExitStack() as stack:
        yield advance if sys.stderr.isatty() else None
