"""`sbomfit show`"""

import click

from sbomfit.cli.console import emit
from sbomfit.cli.inputs import load_one
from sbomfit.errors import UsageError
from sbomfit.formats.tree import to_json
from sbomfit.model.outline import rows_of
from sbomfit.reports import showing
from sbomfit.reports.json import REPORT_VERSION

_VIEWS = {
    "summary": showing.summary,
    "tree": showing.tree,
    "components": showing.table,
    "licenses": showing.attribution,
}
_VIEW_OF_FORMAT = {"csv": "components", "mermaid": "tree", "dot": "tree"}


@click.command("show", short_help="Look at an SBOM.")
@click.argument("file")
@click.option("--view", type=click.Choice(list(_VIEWS)), help="By default the summary.")
@click.option("--format", "form", type=click.Choice(["text", "json", *_VIEW_OF_FORMAT]), default="text", help="How.")
@click.option("-o", "--output", metavar="FILE", help="Write it here.")
def command(file: str, view: str | None, form: str, output: str | None) -> None:
    """Give a summary of FILE, its tree, a table of its components, or its licences as an attribution file."""
    if view and _VIEW_OF_FORMAT.get(form, view) != view:
        raise UsageError(f"--format {form} is for --view {_VIEW_OF_FORMAT[form]}")
    sbom, view = load_one(file), view or "summary"
    if form == "csv":
        emit(showing.as_csv(sbom), output)
    elif form == "json":
        own = {"summary": showing.summary_data, "licenses": showing.attribution_data}.get(view)
        emit(
            to_json({"report_version": REPORT_VERSION} | (own(sbom) if own else {"components": rows_of(sbom)})), output
        )
    else:
        lines = {"mermaid": showing.mermaid, "dot": showing.dot}.get(form, _VIEWS[view])(sbom)
        emit("".join(f"{line}\n" for line in lines), output)
