"""Results go to standard output or the file that `-o` names; messages go to standard error."""

import os
import sys
from collections.abc import Callable, Iterable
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
    """Print `sbomfit: LABEL: MESSAGE` to standard error."""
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
    """Redirect `stream` to the null device, so that buffered and later output is discarded without an error."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def emit(content: str | bytes | Json, output: str | None = None) -> None:
    """Write `content` to the file `output`, or to standard output if `output` is `None` or "-".

    A dictionary is written as JSON, and bytes as they are. Text keeps its colours only on a terminal. Raises
    `WriteError` if writing fails.
    """
    if isinstance(content, dict):
        content = to_json(content)
    if not output or output == "-":
        _write_to_stdout(content)
        return
    if isinstance(content, str):
        content = click.unstyle(content).encode("utf-8", "backslashreplace")
    write_atomically(output, content)


def _write_to_stdout(content: str | bytes) -> None:
    """Write `content` to standard output, without colours if NO_COLOR is set or the output is not a terminal.

    A closed pipe, as after `| head`, is not an error. Any other failure raises `WriteError`.
    """
    if sys.stdout is None:
        raise WriteError("cannot write to standard output: it is closed")
    if isinstance(content, str):
        if os.environ.get("NO_COLOR") or not enable_colours(sys.stdout):
            content = click.unstyle(content)
        content = content.encode(sys.stdout.encoding or "utf-8", "backslashreplace")
    try:
        sys.stdout.buffer.write(content)
        sys.stdout.buffer.flush()
    except OSError as error:
        if is_closed_pipe(error):  # the reader has seen enough; the exit code still gives the answer
            discard_output(sys.stdout)
            return
        raise WriteError(f"cannot write to standard output: {error.strerror}") from None


def emit_pieces(pieces: Iterable[str], output: str | None, is_text: bool) -> None:
    """Stream the `pieces` of a report to the file `output`, or to standard output if that is `None` or "-".

    `is_text` marks a text report, whose colour codes are kept only on a terminal.
    """
    if output and output != "-":
        texts = map(click.unstyle, pieces) if is_text else pieces
        write_atomically(output, (text.encode(errors="backslashreplace") for text in texts))
        return
    for piece in pieces:
        emit(piece if is_text else piece.encode(errors="backslashreplace"))


def emit_report(content: str | bytes | Json, beside: str) -> None:
    """Print the report `content` to stdout, or to stderr if the command's main output already went to stdout.

    `beside` is the path of that main output, such as the SBOM; "-" means stdout.
    """
    if beside != "-":
        emit(content)
        return
    if isinstance(content, dict):
        content = to_json(content)
    if isinstance(content, str):
        content = click.unstyle(content)
    _write_to_stderr(content)


def answer(is_yes: object) -> NoReturn:
    """End the command with exit code 0 if `is_yes` is true, and otherwise with exit code 1."""
    click.get_current_context().exit(0 if is_yes else 1)


def encodable(name: str) -> str:
    """Return the file `name` with any bytes that are not valid UTF-8 escaped, so that it can go into a report."""
    return name.encode(errors="surrogateescape").decode(errors="backslashreplace")


def options(*decorators: Callable[[Command], Command]) -> Callable[[Command], Command]:
    """Return one decorator that adds all of these options to a command, in this order."""

    def add_options(command: Command) -> Command:
        for add_option in reversed(decorators):
            command = add_option(command)
        return command

    return add_options


format_option = click.option(
    "--format", "report_format", type=click.Choice(["text", "json"]), default="text", help="The report's format."
)
