"""`sbomfit show`"""

import click

from sbomfit.cli.console import complain, emit
from sbomfit.cli.exchange import Exchange
from sbomfit.cli.options.resolve import url_options
from sbomfit.cli.protection import protect
from sbomfit.errors import UsageError
from sbomfit.model.outline import rows_of
from sbomfit.model.results.json_report import Json, report
from sbomfit.model.sbom import Sbom
from sbomfit.reports import show
from sbomfit.reports.terminal import as_text

_AS_TEXT = {
    "summary": show.summary,
    "tree": show.tree,
    "components": show.table,
    "licenses": show.attribution,
}
_AS_GRAPH = {"mermaid": show.mermaid, "dot": show.dot}
_VIEW_OF_FORMAT = {"csv": "components", "mermaid": "tree", "dot": "tree"}


@click.command("show", short_help="Show an SBOM's summary, tree, components or licences.")
@click.argument("file")
@click.option("--view", type=click.Choice(list(_AS_TEXT)), help="What to show. By default the summary.")
@click.option(
    "--format",
    "form",
    type=click.Choice(["text", "json", *_VIEW_OF_FORMAT]),
    default="text",
    help="csv gives the components; mermaid and dot give the tree.",
)
@click.option("-o", "--output", metavar="FILE", help="Write the output to this file.")
@url_options
def command(file: str, view: str | None, form: str, output: str | None, online: bool, allow_local: bool) -> None:
    """Show a summary of the SBOM FILE, its dependency tree, its components, or its licences as an attribution file."""
    if view and _VIEW_OF_FORMAT.get(form, view) != view:
        raise UsageError(f"--format {form} works only with --view {_VIEW_OF_FORMAT[form]}")
    protect(output, "the view", [file])
    sbom = Exchange(online, allow_local).load_one(file)
    emit(_rendered(sbom, view or "summary", form), output)
    if view == "licenses" and form == "text":
        complain(
            "`sbomfit licenses --notices FILE` adds each component's own licence text, and finds conflicts", "note"
        )


def _rendered(sbom: Sbom, view: str, form: str) -> str | bytes | Json:
    """Return one `view` of the SBOM, such as summary or tree, in the output format `form`.

    CSV always gives the components, and Mermaid and DOT always give the dependency graph.
    """
    match form, view:
        case "text", _:
            return as_text(_AS_TEXT[view](sbom))
        case "csv", _:
            return show.as_csv(sbom)
        case "json", "summary":
            return report(**show.summary_data(sbom))
        case "json", "licenses":
            return report(**show.attribution_data(sbom))
        case "json", _:
            return report(components=rows_of(sbom))
    return as_text(_AS_GRAPH[form](sbom))
