"""The command line. Each command is a module that parses arguments, calls an operation and prints."""

import gc
import sys
from importlib import import_module
from typing import Any

import click

from sbomfit.cli.failures import DEBUG_KEY, exit_on_failure
from sbomfit.cli.signals import stop_on_signals
from sbomfit.cli.streams import use_utf8_on_windows
from sbomfit.cli.values import add_value_checks
from sbomfit.version import __version__

COMMANDS = (
    "check",
    "init",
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
    "licenses",
    "vex",
    "standards",
    "explain",
)


def _show_log(ctx: click.Context, option: click.Parameter, is_wanted: bool) -> None:
    if is_wanted:
        from sbomfit.cli.debug_log import shown

        ctx.meta[DEBUG_KEY] = True
        ctx.with_resource(shown())


_debug_option = click.option(
    "--debug",
    is_flag=True,
    expose_value=False,
    callback=_show_log,
    help="Log each file that is read, and why it does or does not match a component. Show the traceback of a bug.",
)


class _Commands(click.Group):
    """The click group of all commands. It imports a command only when needed, and turns errors into exit code 2."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        """Import and return the command `cmd_name`, or return `None` if there is no such command.

        The command gets the checks of option values and the --debug option, and on Windows the expansion of
        wildcards.
        """
        if cmd_name not in COMMANDS:
            return None
        command: click.Command = import_module(f"sbomfit.cli.commands.{cmd_name}").command
        add_value_checks(command)
        if ctx and ctx.resilient_parsing:  # the shell asks for completions
            from sbomfit.cli.completion import add_completions

            add_completions(command)
        if sys.platform == "win32":
            from sbomfit.cli.wildcards import with_expanded_paths

            command = with_expanded_paths(command)
        if any(option.name == "debug" for option in command.params):  # an earlier call added --debug
            return command
        return _debug_option(command)

    def main(self, *args: Any, **kwargs: Any) -> Any:
        with exit_on_failure():  # for printing a usage error
            return super().main(*args, **kwargs)

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        with exit_on_failure(ctx):  # for --help and --version
            return super().parse_args(ctx, args)

    def invoke(self, ctx: click.Context) -> Any:
        with exit_on_failure(ctx):
            return super().invoke(ctx)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(__version__, prog_name="sbomfit")
@_debug_option
def cli() -> None:
    """Check an SBOM against the standard that your customer cites, and repair it, offline.

    Start with `sbomfit check YOUR-SBOM -s bsi-2.1`, or with `sbomfit init` if you have no SBOM yet.

    Exit codes: 0 success, 1 the check failed or nothing matched, 2 wrong usage, unreadable input or a run that
    could not finish.
    """


def main() -> None:
    """Run the command line, and exit with its exit code."""
    gc.disable()  # for speed: an SBOM is a huge tree without reference cycles, so there is nothing to collect
    stop_on_signals()
    use_utf8_on_windows()
    cli(prog_name="sbomfit", windows_expand_args=False)
