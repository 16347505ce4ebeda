"""Filling in packages from the recipes and sources that a build system, such as Yocto, lists in its SBOM."""

from sbomfit.edit.draft import Draft, label
from sbomfit.formats.loading import build_inputs
from sbomfit.model.component import DISTRIBUTION, SOURCE, WEBSITE, Component, Link
from sbomfit.model.identifiers import Identifier, Scheme
from sbomfit.model.results.provenance import Provenance, Source
from sbomfit.model.sbom import Sbom
from sbomfit.model.syntax import is_uri


def describe(draft: Draft, source: Sbom) -> None:
    """Give each package its recipe's home page and CPE, and its source's URL and hash.

    The recipes and sources are read from `source`, the input SBOM, since the draft may have been trimmed of them.
    """
    inputs_by_ref = {package.ref: inputs for package, inputs in build_inputs.origins(source).items()}
    if not inputs_by_ref:
        return
    for component in draft.components:
        inputs = inputs_by_ref.get(component.ref)
        if not inputs:
            continue
        _fill_source_link(draft, component, inputs)
        for build_input in inputs:
            _fill_home_page_and_cpe(draft, component, build_input)


def _fill_source_link(draft: Draft, component: Component, inputs: list[Component]) -> None:
    """Give `component` a source link, if it has none, from the first of its build `inputs` with a download URL.

    If the build inputs have different URLs, the choice counts as inferred.
    """
    downloads = []
    for build_input in inputs:
        link = build_input.link(DISTRIBUTION)
        if link and is_uri(link.url or ""):
            downloads.append((build_input, link.url))
    if not downloads or component.link(SOURCE):
        return
    first_input, first_url = downloads[0]
    has_several_urls = any(url != first_url for _, url in downloads)
    provenance = Provenance(Source.DOCUMENT, f"it was built from {label(first_input)}", has_several_urls)
    source_link = Link(SOURCE, first_url, first_input.hashes)
    draft.set(component, "links", (*component.links, source_link), provenance, "source_url")


def _fill_home_page_and_cpe(draft: Draft, component: Component, build_input: Component) -> None:
    provenance = Provenance(Source.DOCUMENT, f"it was built from {label(build_input)}")
    home_page = build_input.link(WEBSITE)
    if home_page and not component.link(WEBSITE):
        draft.set(component, "links", (*component.links, home_page), provenance, "homepage")
    if not _cpes(component):
        draft.set(component, "identifiers", component.identifiers + _cpes(build_input), provenance, "cpe")


def _cpes(component: Component) -> tuple[Identifier, ...]:
    return tuple(identifier for identifier in component.identifiers if identifier.scheme is Scheme.CPE)
