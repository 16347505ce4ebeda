"""`sbomfit init`"""

import os
import sys
from pathlib import Path

import click

from sbomfit.cli.console import emit
from sbomfit.cli.inputs import load_one
from sbomfit.cli.options.edit import standards_option
from sbomfit.cli.streams import is_terminal
from sbomfit.errors import UsageError
from sbomfit.facts.values import COMPONENT_KEYS
from sbomfit.formats.writing.output import write_atomically
from sbomfit.operations.init import Answer, Start, start
from sbomfit.reports.commands import FACTS_FILE
from sbomfit.reports.init import facts_file, next_steps, open_keys
from sbomfit.reports.terminal import as_text, plain
from sbomfit.standards import find_standard

_DEFAULT_STANDARD = "bsi-2.1"
_QUESTIONS = {
    "sbom.creator": "Who makes the SBOM? Name <email>",
    "product.name": "The product's name",
    "product.version": "The product's version",
    "product.creator": "Who makes the product? Name <email>",
    "product.license": "The product's licence, such as Apache-2.0 or LicenseRef-acme-commercial",
    "product.kind": "Is the product one file, or a logical group of files? file or logical",
}


@click.command("init", short_help="Start a facts file for the project in this folder.")
@click.argument("file", metavar="[SBOM]", required=False)
@standards_option(required=False)
def command(file: str | None, standards: tuple[str, ...]) -> None:
    """Write sbomfit.toml from the project in this folder, and print the `fix` or `create` command to run next.

    It knows projects in Python, JavaScript, Java, Go, Rust, .NET, Ruby, PHP, C and C++, conda environments and
    Dockerfiles. It also reads the SBOM that you name, or one that it finds. On a terminal it asks for the facts that
    these files lack. It replaces no file. The standard is bsi-2.1 unless you name another.
    """
    ids = [find_standard(standard).id for standard in standards or [_DEFAULT_STANDARD]]
    _refuse_to_replace()
    beginning = start(Path(), load_one(file) if file else None)
    if is_on_terminal():
        _ask(beginning)
        _refuse_to_replace()
    write_atomically(FACTS_FILE, facts_file(beginning).encode(errors="replace"))
    emit(as_text(next_steps(beginning, ids)))


def is_on_terminal() -> bool:
    """Return whether both stdin and stdout are terminals, so that the user can be asked questions."""
    return is_terminal(sys.stdin) and is_terminal(sys.stdout)


def _refuse_to_replace() -> None:
    if os.path.lexists(FACTS_FILE):
        raise UsageError(f"{FACTS_FILE} exists already, and was left as it is; edit it, or move it away")


def _ask(beginning: Start) -> None:
    """Prompt for each key of the new facts file that has no value yet, and add the answers to `beginning`."""
    keys = open_keys(beginning)
    if keys:
        click.echo("Press Enter to leave an answer for later.")
    for key in keys:
        question = _QUESTIONS[key]
        if key in beginning.hints:
            question += f" ({plain(beginning.hints[key])})"
        answer = _prompt(question, key)
        if answer:
            beginning.answers[key] = answer


def _prompt(question: str, key: str) -> Answer | None:
    """Ask `question` until the answer is valid for `key`, a key of the facts file such as `product.license`.

    Return `None` if the user leaves the answer blank.
    """
    parse = COMPONENT_KEYS[key.partition(".")[2]]
    while True:
        text = click.prompt(question, default="", show_default=False).strip()
        if not text:
            return None
        try:
            return Answer(parse(text), "your answer")
        except ValueError as error:
            click.echo(plain(str(error)))
