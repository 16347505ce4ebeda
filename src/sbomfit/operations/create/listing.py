"""A component for each executable file, archive and installed package of a delivery, under what contains it."""

from sbomfit.edit.contents import Contents, report_altered
from sbomfit.edit.draft import Draft
from sbomfit.edit.from_artifacts import describe, seen_in
from sbomfit.evidence import naming
from sbomfit.evidence.artifacts.artifact import Artifact
from sbomfit.evidence.artifacts.delivery import Delivery
from sbomfit.model.component import Completeness, Component, Kind
from sbomfit.model.graph import CONTAINS, Edge
from sbomfit.model.severity import Severity


def list_delivery(delivery: Delivery, draft: Draft, parts: Contents, facts: object) -> dict[Component, Artifact]:
    """Add a component for each file, and return the file of each. This is `create`'s `pipeline.Pairing`."""
    root = delivery.root
    for notice in delivery.notices:
        draft.notify(Severity.WARNING, "unreadable", notice)
    if not (root.traits or root.members):
        draft.notify(Severity.WARNING, "assumption", f"{root.path} has no executable file or archive in it")
    report_altered(draft, [root])
    product = _add(draft, root, None)
    product.purpose = "container" if root.is_image else "application"
    if not root.traits:
        product.declared_kind = Kind.LOGICAL
    draft.sbom.primaries = (product,)
    components = {root: product}
    for place in delivery.places():
        artifact, whole = place.artifact, components[place.holder]
        part = components[artifact] = _add(draft, artifact, place.path)
        draft.link(Edge(whole, CONTAINS, part), None)
        # That a file lies in the product's folder or archive does not make it the product's own.
        if not (artifact.package or artifact.altered_from) and (place.holder is not root or root.package):
            parts.heirs.append((whole, part, place.path.rpartition("!/")[2]))
    for artifact, component in components.items():
        if artifact.members or not artifact.all_members_known:
            component.contents = Completeness.COMPLETE if artifact.all_members_known else Completeness.UNKNOWN
        parts.note(component, artifact)
    return {component: artifact for artifact, component in components.items()}


def _add(draft: Draft, artifact: Artifact, path: str | None) -> Component:
    package = artifact.package
    name = package.full_name if package else artifact.filename
    component = Component(name=name, purpose="library" if package else "file", path=path if artifact.traits else None)
    if artifact.hidden_in_layer:
        component.description = "Hidden by a later layer of the image, but still delivered."
    draft.add(component, naming.id_of(package) if package else path or name, seen_in(artifact))
    describe(draft, component, artifact)
    return component
