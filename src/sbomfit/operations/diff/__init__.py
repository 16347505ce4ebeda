"""What changed from one SBOM to another, whatever their formats, and which changes BSI 3.1 forbids."""

from collections.abc import Iterator

from msgspec import Struct, field
from msgspec.structs import asdict

from sbomfit.model.component import Component, Kind, Role
from sbomfit.model.graph import CONTAINMENT, DEPENDENCY, STATIC_LINK, Edge
from sbomfit.model.kinds import classify
from sbomfit.model.outline import title, version_of
from sbomfit.model.references import Address
from sbomfit.model.results.json_report import Json, report
from sbomfit.model.sbom import Sbom
from sbomfit.operations.arguments import SbomOrPath, as_sbom
from sbomfit.operations.diff.fields import FieldChange, Fields, is_another_file
from sbomfit.operations.diff.pairing import listed, pair


class Difference(Struct):
    """What changed from one SBOM to another. It is true if anything did.

    Attributes:
        added: Components that only the new SBOM has.
        removed: Those that only the old one has.
        changed: Values that differ.
        added_edges: Pairs of a component and its new dependency.
        removed_edges: The same for those that are gone.
        violations: Changes under an unchanged version, which BSI TR-03183-2 forbids in 3.1.
    """

    added: list[str] = field(default_factory=list)
    removed: list[str] = field(default_factory=list)
    changed: list[FieldChange] = field(default_factory=list)
    added_edges: list[tuple[str, str]] = field(default_factory=list)
    removed_edges: list[tuple[str, str]] = field(default_factory=list)
    violations: list[str] = field(default_factory=list)

    def __bool__(self) -> bool:
        return any((self.added, self.removed, self.changed, self.added_edges, self.removed_edges, self.violations))

    def to_dict(self) -> Json:
        """Return the JSON report of `diff`."""
        return report(**asdict(self))


def diff(old: SbomOrPath, new: SbomOrPath) -> Difference:
    """Compare two SBOMs of any formats.

    Containment and all kinds of dependency count as one kind of edge, since not every format tells them apart.

    Args:
        old: An `Sbom`, or the path of one.
        new: The one to compare it with.

    Returns:
        The components, values and edges that differ.

    Raises:
        ReadError: An SBOM cannot be read.
    """
    old, new = as_sbom(old, "old"), as_sbom(new, "new")
    pairs, fields = pair(old, new), Fields(old, new)
    kept = set(pairs.values())
    earlier = {(pairs.get(source, source), pairs.get(target, target)): None for source, target in _edges(old)}
    later = dict.fromkeys(_edges(new))
    difference = Difference(
        added=[title(entry) for entry in listed(new) if entry not in kept],
        removed=[title(entry) for entry in listed(old) if entry not in pairs],
        changed=[change for before, after in pairs.items() for change in fields.changes(before, after)],
        added_edges=[(title(a), title(b)) for a, b in later if (a, b) not in earlier],
        removed_edges=[(title(a), title(b)) for a, b in earlier if (a, b) not in later],
        violations=list(_unchanged_versions(new, pairs)),
    )
    address = Address.of(old)
    is_same_revision = old.format.family == new.format.family and address and address == Address.of(new)
    if is_same_revision and (difference or old.timestamp != new.timestamp):
        difference.violations.append("the SBOM changed, but its version did not")
    return difference


def _edges(sbom: Sbom) -> Iterator[tuple[Component, Component]]:
    ends = ((edge.source, edge.target) for edge in sbom.edges if edge.relation in DEPENDENCY)
    return ((a, b) for a, b in ends if a is not b and Role.FOREIGN not in (a.role, b.role))


def _unchanged_versions(new: Sbom, pairs: dict[Component, Component]) -> Iterator[str]:
    altered, unchanged = [], set()
    for before, after in pairs.items():
        earlier, later = version_of(before), version_of(after)
        if is_another_file(before, after):
            altered.append(after)
            if earlier == later and (earlier or after in new.primaries):
                yield f"{title(after)} is another file under the same version"
        elif earlier and later and earlier != later:
            altered.append(after)
        elif earlier and later:
            unchanged.add(after)
    for whole, cause in _wholes_of(new, altered).items():
        if whole in unchanged:
            yield f"{title(whole)} keeps its version, though {title(cause)} in it changed"


def _wholes_of(sbom: Sbom, parts: list[Component]) -> dict[Component, Component]:
    """Return the parts and all that delivers them, nearest first, each with the part that it was reached from."""
    outside = {entry for entry, (kind, _) in classify(sbom, {}).items() if kind is Kind.IDENTIFIED}
    primaries, holders = set(sbom.primaries), dict[Component, list[Component]]()
    for edge in sbom.edges:
        if edge.target not in outside and _delivers(edge, primaries):
            holders.setdefault(edge.target, []).append(edge.source)
    causes, pending = {part: part for part in parts}, list(parts)
    for entry in pending:  # grows
        for holder in holders.get(entry, ()):
            if holder not in causes:
                causes[holder] = causes[entry]
                pending.append(holder)
    return causes


def _delivers(edge: Edge, primaries: set[Component]) -> bool:
    """Return whether the edge's target is delivered as a part of its source.

    A file with a hash of its own is not altered by what it only needs.
    """
    if edge.relation in CONTAINMENT or edge.relation == STATIC_LINK:
        return True
    return edge.relation in DEPENDENCY and (edge.source in primaries or not edge.source.deployable_hashes)
