"""`sbomfit find`"""

import click

from sbomfit.cli.console import answer, complain, emit, format_option
from sbomfit.cli.exchange import Exchange
from sbomfit.cli.options.resolve import resolve_options
from sbomfit.errors import ReadError
from sbomfit.model.results.json_report import report
from sbomfit.operations.find import Search
from sbomfit.reports.find import hits_lines
from sbomfit.reports.terminal import as_text
from sbomfit.resolve.resolver import Resolver


@click.command("find", short_help="Find the products that contain a component.")
@click.argument("query")
@click.argument("paths", metavar="PATH...", nargs=-1, required=True)
@click.option("--version", "versions", metavar="RANGE", help="Only these versions, such as '>=2.0, <2.17'.")
@resolve_options
@format_option
def command(
    query: str,
    paths: tuple[str, ...],
    versions: str | None,
    resolve: tuple[str, ...],
    online: bool,
    allow_local: bool,
    report_format: str,
) -> None:
    """Search SBOMs for QUERY: a purl, a CPE, a name or alias, a hash, or license:ID.

    PATH is a file, a folder, or with --online a URL or a MUD file. Exits with 1 if nothing matches.
    """
    outcomes = list(Exchange(online, allow_local).load_all(paths))
    errors = [str(outcome) for outcome in outcomes if isinstance(outcome, ReadError)]
    sboms = [outcome for outcome in outcomes if not isinstance(outcome, ReadError)]
    search = Search(sboms, query, versions, Resolver(*resolve, online=online, allow_local=allow_local))
    hits = list(search.hits())
    unfollowed = [link for chain in search.chains for link in chain.broken_links]
    for error in errors:
        complain(error)
    if report_format == "json":
        emit(report(hits=hits, unfollowed=unfollowed, errors=errors))
    else:
        emit(as_text(hits_lines(hits, len(sboms), unfollowed)))
    if errors:
        click.get_current_context().exit(2)
    answer(hits)
