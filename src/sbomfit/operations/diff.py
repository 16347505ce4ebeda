"""What changed from one SBOM to another, whatever their formats, and which changes BSI 3.1 forbids."""

from collections.abc import Callable, Hashable, Iterator

from msgspec import Struct, field

from sbomfit.model.component import Component, Kind, Role
from sbomfit.model.graph import CONTAINMENT, DEPENDENCY
from sbomfit.model.identifiers import split_purl
from sbomfit.model.kinds import classify
from sbomfit.model.outline import full_name, license_of, title, version_of
from sbomfit.model.party import parse_party
from sbomfit.model.references import Address
from sbomfit.model.sbom import Sbom
from sbomfit.model.values import is_value


class FieldChange(Struct, frozen=True):
    component: str
    field: str
    old: str | None
    new: str | None


class Difference(Struct):
    added: list[str] = field(default_factory=list)
    removed: list[str] = field(default_factory=list)
    changed: list[FieldChange] = field(default_factory=list)
    added_edges: list[tuple[str, str]] = field(default_factory=list)
    removed_edges: list[tuple[str, str]] = field(default_factory=list)
    violations: list[str] = field(default_factory=list)

    def __bool__(self) -> bool:
        return bool(
            self.added or self.removed or self.changed or self.added_edges or self.removed_edges or self.violations
        )


def diff(old: Sbom, new: Sbom) -> Difference:
    """Containment and all kinds of dependency count as one kind of edge, since not every format tells them apart."""
    pairs = _pair(old, new)
    kept = set(pairs.values())
    difference = Difference(
        added=[title(entry) for entry in _listed(new) if entry not in kept],
        removed=[title(entry) for entry in _listed(old) if entry not in pairs],
    )
    altered = []
    for before, after in pairs.items():
        difference.changed += (changes := list(_changes(before, after)))
        fields = {change.field for change in changes if change.old and change.new}
        altered += [after] * bool(fields & {"hash", "version"})
        if "hash" in fields and version_of(before) == version_of(after):
            difference.violations.append(f"{title(after)} is another file under the same version")
    earlier = {(pairs.get(source, source), pairs.get(target, target)): None for source, target in _edges(old)}
    later = dict.fromkeys(_edges(new))
    difference.added_edges = [(title(a), title(b)) for a, b in later if (a, b) not in earlier]
    difference.removed_edges = [(title(a), title(b)) for a, b in earlier if (a, b) not in later]
    unchanged = {
        after for before, after in pairs.items() if version_of(after) and version_of(before) == version_of(after)
    }
    difference.violations += _stale_parents(new, altered, unchanged.difference(altered))
    is_same_revision = old.format.family == new.format.family and Address.of(old) and Address.of(old) == Address.of(new)
    if is_same_revision and (difference or old.timestamp != new.timestamp):
        difference.violations.append("the SBOM changed, but its version did not")
    return difference


def _listed(sbom: Sbom) -> list[Component]:
    return [entry for entry in sbom.entries if entry.role is not Role.FOREIGN]


def _edges(sbom: Sbom) -> Iterator[tuple[Component, Component]]:
    ends = ((edge.source, edge.target) for edge in sbom.edges if edge.relation in DEPENDENCY)
    return ((a, b) for a, b in ends if a is not b and Role.FOREIGN not in (a.role, b.role))


def _name(entry: Component) -> str:
    return full_name(entry).removeprefix("./").removeprefix("/")


def _package(entry: Component) -> Hashable:
    return (split_purl(entry.purl)[0], entry.purl.partition("#")[2]) if entry.purl else _name(entry)


def _pair(old: Sbom, new: Sbom) -> dict[Component, Component]:
    """From the surest sign to the weakest. Each entry is paired once."""
    holders = {e.target: _package(e.source) for s in (old, new) for e in reversed(s.edges) if e.relation in CONTAINMENT}

    def state(entry: Component) -> Hashable:
        return (
            entry.purl or _name(entry),
            version_of(entry),
            min((h.value.lower() for h in entry.deployable_hashes), default=None),
        )

    def local(entry: Component) -> str:
        return "".join(filter(str.isalnum, (entry.ref or "").rpartition("#")[2].removeprefix("SPDXRef-")))

    signs: list[Callable[[Component], Hashable]] = [
        lambda entry: entry.path,
        lambda entry: (state(entry), local(entry)),  # an id only decides among those that say the same
        lambda entry: (state(entry), holders.get(entry)),
        lambda entry: (_package(entry), version_of(entry), holders.get(entry)),
        state,
        lambda entry: (_package(entry), version_of(entry)),
        lambda entry: entry in old.primaries[:1] or entry in new.primaries[:1],
        lambda entry: (_package(entry), holders.get(entry)),
        _package,
        lambda entry: (_name(entry), version_of(entry)),
    ]
    pairs: dict[Component, Component] = {}
    for sign in signs:
        free: dict[Hashable, list[Component]] = {}
        taken = set(pairs.values())
        for entry in (entry for entry in reversed(_listed(new)) if entry not in taken):
            free.setdefault(sign(entry), []).append(entry)
        for entry in (entry for entry in _listed(old) if entry not in pairs):
            if (key := sign(entry)) and free.get(key):
                pairs[entry] = free[key].pop()
    return {entry: pairs[entry] for entry in old.entries if entry in pairs}


def _changes(old: Component, new: Component) -> Iterator[FieldChange]:
    def fields(entry: Component) -> dict[str, str | None]:
        return {
            "version": version_of(entry),
            "purl": entry.purl if version_of(old) == version_of(new) else None,
            "license": str(found) if (found := license_of(entry)) else None,
            "supplier": _bare(entry.supplier.name) if entry.supplier and is_value(entry.supplier.name) else None,
            "copyright": " ".join(entry.copyright.split()) if is_value(entry.copyright) else None,
        }

    if _package(old) != _package(new) and _name(old) != _name(new) and is_value(old.name) and is_value(new.name):
        yield FieldChange(title(new), "name", full_name(old), full_name(new))
    for (name, before), after in zip(fields(old).items(), fields(new).values(), strict=True):
        if before != after:
            yield FieldChange(title(new), name, before, after)
    ours, theirs = _digests(old), _digests(new)
    for algorithm in sorted(ours.keys() & theirs.keys(), reverse=True):
        if ours[algorithm].isdisjoint(theirs[algorithm]):
            yield FieldChange(title(new), "hash", min(ours[algorithm]), min(theirs[algorithm]))
            return


def _bare(name: str) -> str | None:
    """Some generators put SPDX's keyword or an address into a name."""
    return parse_party(name.removeprefix("Organization:").removeprefix("Person:")).name


def _digests(entry: Component) -> dict[str, set[str]]:
    found: dict[str, set[str]] = {}
    for digest in entry.deployable_hashes:
        found.setdefault(digest.algorithm, set()).add(digest.value.lower())
    return found


def _stale_parents(sbom: Sbom, altered: list[Component], unchanged: set[Component]) -> list[str]:
    """What holds an altered file is altered too. What only needs it, or does not deliver it, is not."""
    kinds, parents = classify(sbom, {}), dict[Component, list[Component]]()
    for edge in sbom.edges:
        holds = (
            edge.relation in CONTAINMENT | {"hasStaticLink"}
            or not edge.source.deployable_hashes
            or edge.source in sbom.primaries
        )
        if holds and edge.relation in DEPENDENCY and kinds.get(edge.target, (None,))[0] is not Kind.IDENTIFIED:
            parents.setdefault(edge.target, []).append(edge.source)
    causes, pending = {entry: entry for entry in altered}, list(altered)
    for entry in pending:  # grows
        for parent in (parent for parent in parents.get(entry, ()) if parent not in causes):
            causes[parent] = causes[entry]
            pending.append(parent)
    return [f"{title(e)} keeps its version, though {title(causes[e])} in it changed" for e in pending if e in unchanged]
