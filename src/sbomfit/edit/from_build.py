"""What a build system's own entries say of the packages that it made."""

from sbomfit.edit.draft import Draft, label
from sbomfit.formats.loading import build_inputs
from sbomfit.model.component import DISTRIBUTION, SOURCE, WEBSITE, Component, Link
from sbomfit.model.identifiers import Scheme
from sbomfit.model.results.provenance import Provenance, Source
from sbomfit.model.sbom import Sbom
from sbomfit.model.syntax import is_uri


def describe(draft: Draft, source: Sbom) -> None:
    """Give each package its recipe's home page and CPE, and its source's URL and hash. `source` has those entries."""
    origins = {package.ref: inputs for package, inputs in build_inputs.origins(source).items()}
    for component in draft.components if origins else ():
        if inputs := origins.get(component.ref):
            _describe(draft, component, inputs)


def _describe(draft: Draft, component: Component, inputs: list[Component]) -> None:
    downloads = [(entry, link.url) for entry in inputs if (link := entry.link(DISTRIBUTION)) and is_uri(link.url or "")]
    if downloads and not component.link(SOURCE):
        (entry, address), is_one_of_several = downloads[0], len({address for _, address in downloads}) > 1
        evidence = Provenance(Source.DOCUMENT, f"it was built from {label(entry)}", is_one_of_several)
        draft.set(component, "links", (*component.links, Link(SOURCE, address, entry.hashes)), evidence, "source_url")
    for entry in inputs:
        evidence = Provenance(Source.DOCUMENT, f"it was built from {label(entry)}")
        if (page := entry.link(WEBSITE)) and not component.link(WEBSITE):
            draft.set(component, "links", (*component.links, page), evidence, "homepage")
        if not any(found.scheme is Scheme.CPE for found in component.identifiers):
            names = tuple(found for found in entry.identifiers if found.scheme is Scheme.CPE)
            draft.set(component, "identifiers", component.identifiers + names, evidence, "cpe")
