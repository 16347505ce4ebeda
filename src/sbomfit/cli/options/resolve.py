"""The options of the commands that follow references to other SBOMs."""

import click

from sbomfit.cli.console import options
from sbomfit.resolve.resolver import Resolver

_allow_local_option = click.option(
    "--allow-local", is_flag=True, help="With --online: also fetch local files and private network addresses."
)

resolve_options = options(
    click.option(
        "--resolve", metavar="DIR", multiple=True, help="Follow references to the SBOMs in this folder. Repeatable."
    ),
    click.option("--online", is_flag=True, help="Download the SBOMs that are referred to by an https URL."),
    _allow_local_option,
)

url_options = options(
    click.option("--online", is_flag=True, help="Accept an https URL or a MUD file in place of an SBOM."),
    _allow_local_option,
)


def resolver_for(folders: tuple[str, ...], online: bool, allow_local: bool) -> Resolver | None:
    """Return the resolver that finds linked SBOMs, or `None` without --resolve, --online and --allow-local."""
    if folders or online or allow_local:
        return Resolver(*folders, online=online, allow_local=allow_local)
    return None
