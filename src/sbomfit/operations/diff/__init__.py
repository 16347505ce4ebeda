"""Comparing two SBOMs of any formats, and finding changes that BSI TR-03183-2 (3.1) forbids without a new version."""

from collections.abc import Iterable, Iterator

from msgspec import Struct, field

from sbomfit.model.component import Component, Kind, Role
from sbomfit.model.graph import CONTAINMENT, DEPENDENCY, STATIC_LINK, Edge
from sbomfit.model.kinds import classify
from sbomfit.model.outline import title, version_of
from sbomfit.model.references import Address
from sbomfit.model.results.json_report import Json, attributes, report
from sbomfit.model.sbom import Sbom
from sbomfit.operations.arguments import SbomOrPath, as_sbom
from sbomfit.operations.diff.fields import FieldChange, Fields, is_another_file
from sbomfit.operations.diff.packages import ByPackage
from sbomfit.operations.diff.pairing import listed, pair

_Ends = tuple[Component, Component]
"""The source and the target of an edge."""


class Difference(Struct):
    """The changes from an old SBOM to a new SBOM. The object is truthy if there is any change.

    Attributes:
        added: Components that only the new SBOM has.
        removed: Components that only the old SBOM has.
        changed: Values that differ.
        added_edges: Pairs of a component and its new dependency.
        removed_edges: Pairs of a component and a dependency that it no longer has.
        violations: Changes under an unchanged version, which BSI TR-03183-2 forbids in 3.1.
    """

    added: list[str] = field(default_factory=list)
    removed: list[str] = field(default_factory=list)
    changed: list[FieldChange] = field(default_factory=list)
    added_edges: list[tuple[str, str]] = field(default_factory=list)
    removed_edges: list[tuple[str, str]] = field(default_factory=list)
    violations: list[str] = field(default_factory=list)
    _by_package: ByPackage | None = None

    def __repr__(self) -> str:
        return f"<Difference: {len(self.added)} added, {len(self.removed)} removed, {len(self.changed)} changes>"

    def __bool__(self) -> bool:
        return any((self.added, self.removed, self.changed, self.added_edges, self.removed_edges, self.violations))

    def to_dict(self) -> Json:
        """Return the JSON report of `diff`."""
        names = ("added", "removed", "changed", "added_edges", "removed_edges", "violations")
        packages = self._by_package.packages if self._by_package else []
        return report(packages=[change.to_dict() for change in packages], **attributes(self, *names))


def diff(old: SbomOrPath, new: SbomOrPath) -> Difference:
    """Compare two SBOMs of any formats.

    Containment and all kinds of dependency count as one kind of edge, since not every format tells them apart.

    Args:
        old: An `Sbom`, or the path of one.
        new: The newer `Sbom`, or its path.

    Returns:
        The components, values and edges that differ.

    Raises:
        ReadError: An SBOM cannot be read.
    """
    old = as_sbom(old, "old")
    new = as_sbom(new, "new")
    pairs = pair(old, new)
    by_package = ByPackage(old, new, pairs)
    difference = Difference(violations=list(_changes_under_same_version(new, pairs)), _by_package=by_package)

    paired_new = set(pairs.values())
    for entry in listed(new):
        if entry not in paired_new:
            difference.added.append(title(entry))
            by_package.add(None, entry, [])
    for entry in listed(old):
        if entry not in pairs:
            difference.removed.append(title(entry))
            by_package.add(entry, None, [])
    fields = Fields(old, new)
    for before, after in pairs.items():
        changes = list(fields.changes(before, after))
        if changes:
            difference.changed += changes
            by_package.add(before, after, changes)

    old_edges = [(pairs.get(source, source), pairs.get(target, target)) for source, target in _edges(old)]
    new_edges = list(_edges(new))
    difference.added_edges = _edges_lacking(new_edges, old_edges)
    difference.removed_edges = _edges_lacking(old_edges, new_edges)
    by_package.added_edges = _edges_lacking(by_package.outer(new_edges), old_edges)
    by_package.removed_edges = _edges_lacking(by_package.outer(old_edges), new_edges)

    # An SBOM with new content or a new timestamp must get a new document version.
    if _is_same_revision(old, new) and (difference or old.timestamp != new.timestamp):
        difference.violations.append("the SBOM changed, but its version did not")
    return difference


def _is_same_revision(old: Sbom, new: Sbom) -> bool:
    """Return whether both SBOMs claim to be the same version of the same document."""
    address = Address.of(old)
    return bool(address) and old.format.family == new.format.family and address == Address.of(new)


def _edges(sbom: Sbom) -> Iterator[_Ends]:
    """Yield the source and target of each dependency or containment in `sbom`.

    Edges from a component to itself, and edges to or from elements of other SBOMs, are skipped.
    """
    for edge in sbom.edges:
        is_local = Role.FOREIGN not in (edge.source.role, edge.target.role)
        if edge.relation in DEPENDENCY and is_local and edge.source is not edge.target:
            yield edge.source, edge.target


def _edges_lacking(edges: Iterable[_Ends], others: Iterable[_Ends]) -> list[tuple[str, str]]:
    """Return each edge that is in `edges` but not in `others`, once, as the display names of its source and target."""
    known = set(others)
    return [(title(source), title(target)) for source, target in dict.fromkeys(edges) if (source, target) not in known]


def _changes_under_same_version(new: Sbom, pairs: dict[Component, Component]) -> Iterator[str]:
    """Yield a message for each component that changed but kept its version, which BSI TR-03183-2 forbids.

    A component has changed if its hash differs, or if a component delivered inside it has a new hash or version.
    `pairs` maps each component of the old SBOM to its counterpart in `new`.
    """
    altered = []
    unchanged = set()
    for before, after in pairs.items():
        old_version = version_of(before)
        new_version = version_of(after)
        if is_another_file(before, after):
            altered.append(after)
            # Two missing versions count as the same version only for a primary component.
            if old_version == new_version and (old_version or after in new.primaries):
                yield f"{title(after)} has a different hash, but the same version"
        elif old_version and new_version:
            if old_version == new_version:
                unchanged.add(after)
            else:
                altered.append(after)
    for parent, cause in _affected_by(new, altered).items():
        if parent in unchanged:
            yield f"{title(parent)} keeps its version, though {title(cause)} in it changed"


def _affected_by(sbom: Sbom, altered: list[Component]) -> dict[Component, Component]:
    """Return the `altered` components and every component that ships one of them, directly or indirectly.

    Each is mapped to the altered component that affects it. The nearest parents come first.
    """
    parents = _delivering_parents(sbom)
    causes = {entry: entry for entry in altered}
    pending = list(altered)
    for entry in pending:  # the list grows in the loop, which makes this a breadth-first search
        for parent in parents.get(entry, ()):
            if parent not in causes:
                causes[parent] = causes[entry]
                pending.append(parent)
    return causes


def _delivering_parents(sbom: Sbom) -> dict[Component, list[Component]]:
    """Map each delivered component of `sbom` to the components that ship it as one of their parts."""
    not_delivered = {entry for entry, (kind, _) in classify(sbom, {}).items() if kind is Kind.IDENTIFIED}
    primaries = set(sbom.primaries)
    parents: dict[Component, list[Component]] = {}
    for edge in sbom.edges:
        if edge.target not in not_delivered and _delivers(edge, primaries):
            parents.setdefault(edge.target, []).append(edge.source)
    return parents


def _delivers(edge: Edge, primaries: set[Component]) -> bool:
    """Return whether `edge.target` is shipped as a part of `edge.source`.

    That holds for containment and static linking, and for all dependencies of a primary component. Another dependency
    counts only if its source has no hash, since a file with a hash does not change when its dependency does.
    """
    if edge.relation in CONTAINMENT or edge.relation == STATIC_LINK:
        return True
    return edge.relation in DEPENDENCY and (edge.source in primaries or not edge.source.deployable_hashes)
