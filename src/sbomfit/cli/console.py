"""Results go to standard output or the file that `-o` names; messages go to standard error."""

import os
import sys
from collections.abc import Callable, Iterable
from functools import reduce
from typing import Any, NoReturn, TextIO

import click

from sbomfit.cli.streams import enable_colours, is_closed_pipe
from sbomfit.errors import WriteError
from sbomfit.formats.syntax.tree import to_json
from sbomfit.formats.writing.output import write_atomically
from sbomfit.model.results.json_report import Json
from sbomfit.reports.terminal import plain

Command = Callable[..., Any]


def complain(message: str, label: str = "error") -> None:
    _write_to_stderr(f"sbomfit: {label}: {plain(message)}\n")


def _write_to_stderr(content: str | bytes) -> None:
    try:
        click.echo(content, nl=False, err=True)
    except OSError as error:
        discard_output(sys.stderr)
        if is_closed_pipe(error):  # the reader has seen enough; the exit code still gives the answer
            return
        raise WriteError(f"cannot write to standard error: {error.strerror}") from None


def discard_output(stream: TextIO) -> None:
    """Send all that is still written to the stream, or is buffered in it, to the null device."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def emit(content: str | bytes | Json, output: str | None = None) -> None:
    """Write to a file or to standard output.

    Text keeps its colours only on a terminal. Bytes are written as they are.
    """
    content = to_json(content) if isinstance(content, dict) else content
    to_file = output not in (None, "-")
    if not to_file and sys.stdout is None:
        raise WriteError("cannot write to standard output: it is closed")
    if isinstance(content, str):
        if to_file or os.environ.get("NO_COLOR") or not enable_colours(sys.stdout):
            content = click.unstyle(content)
        content = content.encode("utf-8" if to_file else sys.stdout.encoding or "utf-8", "backslashreplace")
    if output and to_file:
        write_atomically(output, content)
        return
    try:
        sys.stdout.buffer.write(content)
        sys.stdout.buffer.flush()
    except OSError as error:
        if is_closed_pipe(error):  # the reader has seen enough; the exit code still gives the answer
            discard_output(sys.stdout)
            return
        raise WriteError(f"cannot write to standard output: {error.strerror}") from None


def emit_pieces(pieces: Iterable[str], output: str | None, is_text: bool) -> None:
    """Write each piece to the file or to standard output as it comes."""
    if output and output != "-":
        texts = map(click.unstyle, pieces) if is_text else pieces
        write_atomically(output, (text.encode(errors="backslashreplace") for text in texts))
        return
    for piece in pieces:
        emit(piece if is_text else piece.encode(errors="backslashreplace"))


def emit_report(content: str | bytes | Json, beside: str) -> None:
    """Print the report to stdout, or to stderr if the document, which went to `beside`, took stdout."""
    if beside != "-":
        emit(content)
    else:
        content = to_json(content) if isinstance(content, dict) else content
        _write_to_stderr(click.unstyle(content) if isinstance(content, str) else content)


def answer(is_yes: object) -> NoReturn:
    """End the command with exit code 0 for yes and 1 for no."""
    click.get_current_context().exit(0 if is_yes else 1)


def encodable(name: str) -> str:
    """Return a file name as valid UTF-8, which a report has to be."""
    return name.encode(errors="surrogateescape").decode(errors="backslashreplace")


def options(*decorators: Callable[[Command], Command]) -> Callable[[Command], Command]:
    """Return several options as one decorator."""
    return lambda command: reduce(lambda inner, option: option(inner), reversed(decorators), command)


format_option = click.option(
    "--format", "report_format", type=click.Choice(["text", "json"]), default="text", help="The report's format."
)
