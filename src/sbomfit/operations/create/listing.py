"""A component for each executable file, archive and installed package of a delivery, under what contains it."""

from sbomfit.edit.contents import Contents, report_altered
from sbomfit.edit.draft import Draft
from sbomfit.edit.from_artifacts import describe, seen_in
from sbomfit.evidence import naming
from sbomfit.evidence.artifacts.artifact import Artifact
from sbomfit.evidence.artifacts.delivery import Delivery
from sbomfit.model.component import Completeness, Component, Kind
from sbomfit.model.severity import Severity


def list_delivery(
    delivery: Delivery, with_contents: bool, must_be_whole: bool, draft: Draft, parts: Contents, facts: object
) -> dict[Component, Artifact]:
    """Add a component for each file, and return the file of each. This is `create`'s `pipeline.Pairing`.

    With `must_be_whole`, an unreadable file or subfolder is an error and not only a warning.
    """
    root = delivery.root
    for notice in delivery.notices:
        draft.notify(Severity.WARNING, "unreadable", notice)
    if not root.traits and not root.all_members_known and must_be_whole:
        message = "some shipped files could not be read, and may be missing from the SBOM"
        draft.notify(Severity.ERROR, "unreadable", message)
    if not (root.traits or root.members):
        draft.notify(Severity.WARNING, "assumption", f"{root.path} has no executable file or archive in it")
    report_altered(draft, [root])
    product = _add(draft, root, None)
    product.purpose = "container" if root.is_image else "application"
    if not root.traits:
        product.declared_kind = Kind.LOGICAL
    draft.sbom.primaries = (product,)
    components, shortened = {root: product}, set()
    holders, owned = dict(components), {root} if root.package and root.traits else set()
    for place in delivery.places():
        artifact, whole = place.artifact, holders[place.holder]
        if place.holder in owned or artifact.package:
            owned.add(artifact)
        if artifact in owned and not (with_contents or artifact.package or artifact.altered_from):
            holders[artifact] = whole
            shortened.add(whole)
            parts.note(whole, artifact)
            continue
        part = holders[artifact] = components[artifact] = _add(draft, artifact, place.path)
        # That a file lies in the product's folder or archive does not make it the product's own.
        is_owned = place.holder is not root or root.package
        parts.put(whole, part, artifact, place.path.rpartition("!/")[2] if is_owned else None)
    for artifact, component in components.items():
        is_short = component in shortened or (not with_contents and artifact.package and artifact.traits)
        if artifact.members or is_short or not artifact.all_members_known:
            is_whole = artifact.all_members_known and not is_short
            component.contents = Completeness.COMPLETE if is_whole else Completeness.UNKNOWN
        if is_short and not artifact.traits:
            component.files_digest = artifact.files_digest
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
