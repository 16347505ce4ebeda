"""Which of BSI's kinds each component is.

No format has a marker for most kinds, so they are inferred, and only from a positive sign: if missing file data
were enough, every poor SBOM would pass.
"""

from collections.abc import Mapping

from sbomfit.model.component import OTHER_SBOM, Component, Kind, Role
from sbomfit.model.graph import CONTAINMENT, DEPENDENCY, STATIC_LINK, reachable, successors
from sbomfit.model.sbom import Sbom
from sbomfit.model.values import is_value

_BUILT_IN = CONTAINMENT | {STATIC_LINK}


def classify(sbom: Sbom, declared: Mapping[Component, Kind]) -> dict[Component, tuple[Kind, str]]:
    """Return the kind and the reason, for each component that is not simply a file.

    `declared` overrides the document.
    """
    parts = successors(sbom.edges, _BUILT_IN)
    contents = successors(sbom.edges, CONTAINMENT) if parts else {}
    outside = _outside_delivery(sbom, parts, declared)
    merged = {edge.target for edge in sbom.edges if edge.relation == STATIC_LINK}
    merged.update(part for whole, inner in contents.items() if whole.structured == "unstructured" for part in inner)
    groups = {whole for whole, inner in contents.items() if any(part.role is Role.COMPONENT for part in inner)}
    inside = {part for its_parts in parts.values() for part in its_parts}
    primaries = set(sbom.primaries)

    kinds: dict[Component, tuple[Kind, str]] = {}
    for component in sbom.entries:
        if component.role is not Role.COMPONENT:
            continue
        primary = component in primaries
        stated = declared.get(component, component.declared_kind) if declared else component.declared_kind
        if stated and _is_plainly_a_file(component, stated, component in contents, component in inside):
            kinds[component] = Kind.FILE, f"it has a filename of its own, so it cannot be {stated}"
        elif stated and (not primary or stated in (Kind.FILE, Kind.LOGICAL)):
            if stated is not Kind.REFERENCED or component.link(OTHER_SBOM):
                source = "the facts file" if component in declared else "its sbomfit:kind marker"
                kinds[component] = stated, f"{source} says so"
        elif not primary and component.link(OTHER_SBOM):
            kinds[component] = Kind.REFERENCED, "it points to another SBOM"
        elif component in outside:
            kinds[component] = Kind.IDENTIFIED, "it is marked as outside the scope of delivery"
        elif component in merged and not (primary or component.filename or component.deployable_hashes):
            kinds[component] = Kind.MERGED, "it is linked or built into another file, and has no filename or hash"
        elif component in groups and component.purpose != "file" and not component.has_file_data:
            kinds[component] = Kind.LOGICAL, "it contains other components and has no file data"
        elif component.purpose == "operating-system" and not component.has_file_data:
            kinds[component] = Kind.LOGICAL, "it is an operating system and has no file data"
    return kinds


def _is_plainly_a_file(component: Component, stated: Kind, has_contents: bool, is_inside: bool) -> bool:
    """Return whether the stated kind cannot be true.

    A package's filename may be a folder's, and a merged library may keep the name that it had before.
    """
    if not is_value(component.filename):
        return False
    is_described_as_file = bool(component.executable or component.archive or component.structured)
    return (stated is Kind.LOGICAL and (is_described_as_file or not has_contents)) or (
        stated is Kind.MERGED and not is_inside
    )


def _only_for_development(sbom: Sbom) -> set[Component]:
    """Return what is needed only for tests and development. That is SPDX's form of CycloneDX's scope `excluded`."""
    phases = ("test", "development")
    found = {edge.target for edge in sbom.edges if edge.scope in phases}
    return found and found - {e.target for e in sbom.edges if e.relation in DEPENDENCY and e.scope not in phases}


def _outside_delivery(
    sbom: Sbom, parts: Mapping[Component, list[Component]], declared: Mapping[Component, Kind]
) -> set[Component]:
    """Return what is marked as not delivered, with its parts, unless it is also a part of something delivered."""
    marked = {c for c in sbom.entries if c.provided or (c.scope == "excluded" and not c.has_file_data)}
    marked.update(c for c in _only_for_development(sbom) if not c.has_file_data)
    marked.update(c for c in sbom.entries if declared.get(c, c.declared_kind) is Kind.IDENTIFIED)
    if not marked:
        return marked
    candidates = reachable(marked, parts).difference(sbom.primaries)
    # CycloneDX nests an external component under the one that needs it, so nesting does not undo that mark.
    firm = {c for c in marked if c.provided} if sbom.format.name == "cyclonedx" else set()
    inner = {whole: [part for part in its_parts if part not in firm] for whole, its_parts in parts.items()}
    return candidates - reachable((c for c in sbom.entries if c not in candidates), inner)
