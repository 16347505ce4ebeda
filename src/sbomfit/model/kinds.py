"""Deciding each component's kind under BSI TR-03183-2: file, logical, identified, referenced or merged.

The kind decides which fields are required; see `Kind`. No format has a field for most kinds, so they are inferred. That
needs a positive sign, such as a static link. Missing file data is not enough, because then every SBOM that lacks hashes
and filenames would pass.
"""

from collections.abc import Mapping

from sbomfit.model.component import OTHER_SBOM, Component, Kind, Role
from sbomfit.model.graph import CONTAINMENT, DEPENDENCY, STATIC_LINK, reachable, successors
from sbomfit.model.sbom import Sbom
from sbomfit.model.values import is_value

_BUILT_IN = CONTAINMENT | {STATIC_LINK}
_DEVELOPMENT_PHASES = ("test", "development")

_Children = Mapping[Component, list[Component]]
_KindAndReason = tuple[Kind, str]


class _GraphSigns:
    """What an SBOM's relationships show about each component's kind, such as logical or merged.

    Attributes:
        primaries: The primary components.
        contents: For each component that contains entries, those entries.
        built_in: The entries that another component contains, or links statically.
        merged: The entries that are linked statically, or are contained in an unstructured file.
        groups: The entries that contain at least one component, and not just listed files.
        outside_delivery: The entries that are not shipped with the product.
    """

    def __init__(self, sbom: Sbom, declared: Mapping[Component, Kind]) -> None:
        children = successors(sbom.edges, _BUILT_IN)
        self.primaries = set(sbom.primaries)
        # Without a containment or a static link, there is no need to go through the relationships again.
        self.contents = successors(sbom.edges, CONTAINMENT) if children else {}
        self.built_in: set[Component] = set().union(*children.values())
        self.merged = {edge.target for edge in sbom.edges if edge.relation == STATIC_LINK}
        self.groups: set[Component] = set()
        for parent, contained in self.contents.items():
            # An unstructured file, such as a compiled program, cannot be unpacked into its original parts.
            if parent.structured == "unstructured":
                self.merged.update(contained)
            if any(child.role is Role.COMPONENT for child in contained):
                self.groups.add(parent)
        self.outside_delivery = _outside_delivery(sbom, children, declared)


def classify(sbom: Sbom, declared: Mapping[Component, Kind]) -> dict[Component, tuple[Kind, str]]:
    """Return each component's kind, such as logical or merged, with the reason to show the user.

    The kind decides which fields BSI requires of the component. A kind that is stated is checked against the SBOM;
    otherwise the kind is inferred. A component that is missing from the result has the default kind, file. `declared`
    has the kinds that the user's facts file sets, which override the kinds that the SBOM states.
    """
    signs = _GraphSigns(sbom, declared)
    kinds = {}
    for component in sbom.entries:
        # Listed files, services and other entries that standards do not check have no kind.
        if component.role is not Role.COMPONENT:
            continue
        stated = declared.get(component, component.declared_kind) if declared else component.declared_kind
        if stated:
            kind_and_reason = _check_stated_kind(component, stated, component in declared, signs)
        else:
            kind_and_reason = _infer_kind(component, signs)
        if kind_and_reason:
            kinds[component] = kind_and_reason
    return kinds


def _check_stated_kind(
    component: Component, stated: Kind, is_from_facts: bool, signs: _GraphSigns
) -> _KindAndReason | None:
    """Return the component kind and its reason, for a component whose kind the facts file or the SBOM has `stated`.

    The stated kind is overruled in three cases. A component whose filename rules it out is a file. A primary component
    can only be a file or logical, so any other kind is replaced by the inferred kind. A "referenced" component without
    a link to another SBOM gives `None`, which means the default kind, file.
    """
    if _filename_contradicts(component, stated, signs):
        return Kind.FILE, f"it has a filename of its own, so it cannot be {stated}"
    # The product itself is shipped and is described in this SBOM, so no other kind can be true of it.
    if component in signs.primaries and stated not in (Kind.FILE, Kind.LOGICAL):
        return _infer_kind(component, signs)
    if stated is Kind.REFERENCED and not component.link(OTHER_SBOM):
        return None
    source = "the facts file" if is_from_facts else "its sbomfit:kind marker"
    return stated, f"{source} says so"


def _filename_contradicts(component: Component, stated: Kind, signs: _GraphSigns) -> bool:
    """Return whether the component has a filename although its `stated` kind says that it has no file of its own.

    Two kinds say that: logical (a group of components) and merged (linked or bundled into another file). Each has an
    exception. A logical component with contents may have the name of a folder as its filename. A library that the
    relationships show to be linked or bundled into another component may keep its earlier filename.
    """
    if not is_value(component.filename):
        return False
    if stated is Kind.LOGICAL:
        # Only a real file, not a folder, is marked as executable or not, as an archive or not, and so on.
        has_file_properties = bool(component.executable or component.archive or component.structured)
        return has_file_properties or component not in signs.contents
    return stated is Kind.MERGED and component not in signs.built_in


def _infer_kind(component: Component, signs: _GraphSigns) -> _KindAndReason | None:
    """Infer the kind of a component for which no kind is stated. Return the kind and a reason to show the user.

    The evidence is the component's external references, its type (`purpose`), and the SBOM's relationships, which
    `signs` sums up. The first test that applies decides. Return `None` if none applies: the component then has the
    default kind, file, of which BSI requires all fields.
    """
    is_primary = component in signs.primaries
    # Referenced: described in another SBOM. A primary component's link only says where this SBOM is published.
    if component.links and not is_primary and component.link(OTHER_SBOM):
        return Kind.REFERENCED, "it points to another SBOM"
    # Identified: required by the product, but not shipped with it.
    if component in signs.outside_delivery:
        return Kind.IDENTIFIED, "it is marked as outside the scope of delivery"
    # Merged: linked or bundled into another file. A filename or hash would show that it is a file of its own.
    if component in signs.merged and not (is_primary or component.filename or component.deployable_hashes):
        return Kind.MERGED, "it is linked or built into another file, and has no filename or hash"
    # Logical: only a name for a group of components, with no file of its own.
    if component in signs.groups and component.purpose != "file" and not component.has_file_data:
        return Kind.LOGICAL, "it contains other components and has no file data, such as a filename"
    if component.purpose == "operating-system" and not component.has_file_data:
        return Kind.LOGICAL, "it is an operating system and has no file data, such as a filename"
    return None


def _outside_delivery(sbom: Sbom, children: _Children, declared: Mapping[Component, Kind]) -> set[Component]:
    """Return the entries that are not shipped with the product.

    These are the entries that are marked so, and everything that is linked or bundled into them, unless it is also
    linked or bundled into a shipped entry. `children` maps each entry to what it contains or links statically.
    `declared` has the component kinds that the user's facts file sets.
    """
    marked = _marked_as_not_delivered(sbom, declared)
    if not marked:
        return marked
    candidates = reachable(marked, children).difference(sbom.primaries)
    if sbom.format.name == "cyclonedx":
        # CycloneDX nests an external component under the one that needs it. That does not make it delivered.
        children = _without_provided(children)
    delivered = (entry for entry in sbom.entries if entry not in candidates)
    return candidates - reachable(delivered, children)


def _marked_as_not_delivered(sbom: Sbom, declared: Mapping[Component, Kind]) -> set[Component]:
    """Return the entries that the SBOM or the user's facts file marks as not shipped with the product.

    These are provided by the environment, or have the component kind "identified" (required but not shipped). Entries
    that are excluded, or only for development, count too unless they have a filename, hash or file property.
    """
    marked = {entry for entry in _only_for_development(sbom) if not entry.has_file_data}
    for entry in sbom.entries:
        is_excluded = entry.scope == "excluded" and not entry.has_file_data
        if entry.provided or is_excluded or declared.get(entry, entry.declared_kind) is Kind.IDENTIFIED:
            marked.add(entry)
    return marked


def _only_for_development(sbom: Sbom) -> set[Component]:
    """Return the entries that only tests and development depend on: SPDX's form of CycloneDX's scope `excluded`."""
    only_for_development = {edge.target for edge in sbom.edges if edge.scope in _DEVELOPMENT_PHASES}
    if not only_for_development:
        return only_for_development
    # An entry that is also required outside tests and development is not only for development.
    for edge in sbom.edges:
        if edge.relation in DEPENDENCY and edge.scope not in _DEVELOPMENT_PHASES:
            only_for_development.discard(edge.target)
    return only_for_development


def _without_provided(children: _Children) -> _Children:
    """Return each component's children, without those that the environment provides."""
    remaining = {}
    for parent, its_children in children.items():
        remaining[parent] = [child for child in its_children if not child.provided]
    return remaining
