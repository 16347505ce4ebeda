"""Describing the components that are no shipped file, such as a program's modules, from unshipped evidence."""

from collections.abc import Container

from sbomfit.edit.draft import Draft
from sbomfit.edit.origin import describe_origin
from sbomfit.evidence import naming
from sbomfit.evidence.artifacts.artifact import Artifact
from sbomfit.evidence.package import Package
from sbomfit.evidence.unshipped import Unshipped
from sbomfit.model.component import Component
from sbomfit.model.severity import Severity


def describe_others(draft: Draft, shipped: Container[Component], evidence: Unshipped) -> None:
    """Describe each component that has no shipped file, and report the evidence that was of no use."""
    for component in draft.components if evidence.stores else ():
        wanted = None if component in shipped else naming.package_of(component) or _by_name(component)
        if package := wanted and evidence.about(wanted):
            place = next(iter(package.taken_from.values()), "the evidence")
            describe_origin(draft, component, Artifact(place, package.name), package)
    for notice in dict.fromkeys(evidence.notices):
        draft.notify(Severity.WARNING, "unreadable", notice)
    for path in evidence.unused:
        cause = "nothing in it matches a component's name and exact version, or a shipped file's hash"
        draft.notify(Severity.WARNING, "unmatched", f"the evidence {path} describes no component: {cause}")


def _by_name(component: Component) -> Package | None:
    return Package("generic", component.name, component.version) if component.name and not component.purl else None
