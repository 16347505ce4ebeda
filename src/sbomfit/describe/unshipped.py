"""Step 8: fill in the components that match no shipped file, using the `--evidence` sources such as lock files."""

from collections.abc import Container

from sbomfit.describe.origin import fill_origin
from sbomfit.ecosystems.base.package import GENERIC, Package, PackageId
from sbomfit.edit.draft import Draft
from sbomfit.identity.packages import id_of_component
from sbomfit.inventory.evidence.sources import Evidence
from sbomfit.inventory.metadata import look_up_package
from sbomfit.model.component import Component
from sbomfit.model.results.notices import NoticeKind
from sbomfit.model.results.severity import Severity


def fill_from_evidence(draft: Draft, described: Container[Component], evidence: Evidence) -> None:
    """Fill in the creator, licence and URLs from `evidence`, for each component that is not in `described`."""
    if not evidence:
        return
    for component in draft.components:
        package_id = None if component in described else _package_id(component)
        if package_id:
            fill_origin(draft, component, look_up_package(Package(package_id), evidence), "the evidence")


def _package_id(component: Component) -> PackageId | None:
    if component.purl:
        return id_of_component(component)
    return PackageId(GENERIC, None, component.name, component.version) if component.name else None


def report_evidence(draft: Draft, evidence: Evidence) -> None:
    """Warn of each `--evidence` source that could not be read, or that describes no component."""
    for problem in dict.fromkeys(evidence.problems):
        draft.notify(Severity.WARNING, NoticeKind.UNREADABLE, problem)
    for path in evidence.unused_paths:
        cause = "nothing in it matches a component's name and exact version, or a shipped file's hash"
        draft.notify(Severity.WARNING, NoticeKind.UNMATCHED, f"the evidence {path} describes no component: {cause}")
