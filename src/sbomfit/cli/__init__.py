"""The command line. Each command is a module that parses arguments, calls an operation and prints."""

import gc
from importlib import import_module
from typing import Any

import click

from sbomfit.errors import SbomfitError
from sbomfit.version import __version__

COMMANDS = (
    "check",
    "fix",
    "create",
    "convert",
    "link",
    "merge",
    "redact",
    "embed",
    "keygen",
    "sign",
    "verify",
    "show",
    "find",
    "diff",
    "vex",
    "standards",
    "explain",
)


class _Commands(click.Group):
    """Imports a command only when it is run, and turns sbomfit's errors into a message and exit code 2."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return import_module(f"sbomfit.cli.commands.{cmd_name}").command if cmd_name in COMMANDS else None

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except (SbomfitError, MemoryError) as error:
            from sbomfit.cli.console import complain

            complain(str(error) or "there is not enough memory for this input")
            ctx.exit(2)
        except KeyboardInterrupt:
            ctx.exit(130)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(__version__, prog_name="sbomfit")
def cli() -> None:
    """Check an SBOM against the standard that your customer cites, and repair it, offline.

    Exit codes: 0 all is well, 1 the answer is no, 2 wrong usage or unreadable input.
    """


def main() -> None:
    gc.disable()  # an SBOM is a huge tree without cycles, which the collector would search in vain
    cli(prog_name="sbomfit")
