"""Ending a run that cannot finish with a message and exit code 2. Exit code 1 is kept for a failed check."""

import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import click

from sbomfit.errors import SbomfitError

COULD_NOT_FINISH = 2
INTERRUPTED = 130

DEBUG_KEY = "sbomfit.debug"
"""The key in click's `Context.meta` that is set by `--debug`."""


def is_debugging(ctx: click.Context | None) -> bool:
    return ctx is not None and DEBUG_KEY in ctx.meta


def describe(error: BaseException) -> str:
    """Return the message that the user sees for `error`. An unexpected exception is described as a bug to report."""
    if isinstance(error, SbomfitError):
        return str(error)
    if isinstance(error, MemoryError):
        return "there is not enough memory for this input"
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename or 'the run cannot go on'}: {error.strerror}"
    return (
        f"unexpected {type(error).__name__}: {error}. This is a bug in sbomfit; "
        "please report it with the traceback that --debug shows"
    )


def traceback_lines(error: BaseException) -> list[str]:
    """Return the lines of the traceback of `error` for --debug, or `[]` if it is an expected `SbomfitError`."""
    if isinstance(error, SbomfitError):
        return []
    return "".join(traceback.format_exception(error)).splitlines()


@contextmanager
def exit_on_failure(ctx: click.Context | None = None) -> Iterator[None]:
    """Turn an exception in the `with` block into a message and exit code 2, or into exit code 130 for Ctrl-C.

    Click and Python would exit with 1, which here means a failed check. Usage errors and deliberate exits pass
    through unchanged.
    """
    try:
        yield
    except (click.UsageError, click.exceptions.Exit, SystemExit):
        raise
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
    except click.Abort as abort:  # from a prompt
        if isinstance(abort.__context__, KeyboardInterrupt):
            sys.exit(INTERRUPTED)
        _give_up("the input ended before the question was answered", [])
    except BaseException as error:  # a panic in a Rust extension is not a subclass of `Exception`
        _give_up(describe(error), traceback_lines(error) if is_debugging(ctx) else [])


def _give_up(message: str, debug_lines: list[str]) -> None:
    from sbomfit.cli.console import complain  # imported late, to keep --help fast

    with suppress(SbomfitError):  # standard error itself may be what failed
        for line in debug_lines:
            complain(line, "debug")
        complain(message)
    _drop_unwritten_output()
    sys.exit(COULD_NOT_FINISH)


def _drop_unwritten_output() -> None:
    """Flush standard output, and discard what is buffered if that fails, for example on a full disk.

    Otherwise Python's own flush at exit would fail again, and change the exit code.
    """
    from sbomfit.cli.console import discard_output

    if sys.stdout is None:
        return
    try:
        sys.stdout.flush()
    except OSError:
        discard_output(sys.stdout)
