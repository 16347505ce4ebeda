"""Which entry of one SBOM is which of another. Ids are local to a file, and prove nothing."""

import re
from collections.abc import Callable, Hashable, Iterator

from sbomfit.identity.components import comparable_name, package_of, variant_of
from sbomfit.model.component import Component, Role
from sbomfit.model.graph import CONTAINMENT
from sbomfit.model.outline import version_of
from sbomfit.model.sbom import Sbom

Sign = Callable[[Component], Hashable]


def listed(sbom: Sbom) -> list[Component]:
    return [entry for entry in sbom.entries if entry.role is not Role.FOREIGN]


def pair(old: Sbom, new: Sbom) -> dict[Component, Component]:
    """Return the new entry for each old one that has one. Each is paired once, in the order of the old ones."""
    pairs: dict[Component, Component] = {}
    earlier, later = listed(old), listed(new)
    for sign in _signs(old, new):
        free: dict[Hashable, list[Component]] = {}
        for entry in reversed(later):
            free.setdefault(sign(entry), []).append(entry)
        for entry in earlier:
            if (key := sign(entry)) and free.get(key):
                pairs[entry] = free[key].pop()
        taken = set(pairs.values())
        earlier, later = [e for e in earlier if e not in pairs], [e for e in later if e not in taken]
    return {entry: pairs[entry] for entry in old.entries if entry in pairs}


def _signs(old: Sbom, new: Sbom) -> Iterator[Sign]:
    """Yield the ways to recognise an entry in the other SBOM, from the surest to the weakest."""
    edges = [edge for sbom in (old, new) for edge in reversed(sbom.edges) if edge.relation in CONTAINMENT]
    holders = {edge.target: package_of(edge.source) for edge in edges}
    yield lambda entry: entry.path
    yield lambda entry: (_state(entry), _local_id(entry))  # an id only decides among those that say the same
    yield lambda entry: (_state(entry), holders.get(entry))
    yield lambda entry: (variant_of(entry), version_of(entry), holders.get(entry))
    yield _state
    yield lambda entry: (variant_of(entry), version_of(entry))
    yield lambda entry: (package_of(entry), version_of(entry))
    yield lambda entry: entry in old.primaries[:1] or entry in new.primaries[:1]
    # Of several versions of one package, each goes on in its own line of releases.
    yield lambda entry: (variant_of(entry), _numbers(entry)[:2], holders.get(entry))
    yield lambda entry: (variant_of(entry), _numbers(entry)[:1], holders.get(entry))
    yield lambda entry: (variant_of(entry), holders.get(entry))
    yield package_of
    yield lambda entry: (comparable_name(entry), version_of(entry))


def _state(entry: Component) -> Hashable:
    digest = min((found.value.lower() for found in entry.deployable_hashes), default=None)
    return entry.purl or comparable_name(entry), version_of(entry), digest


def _local_id(entry: Component) -> str:
    return "".join(filter(str.isalnum, (entry.ref or "").rpartition("#")[2].removeprefix("SPDXRef-")))


def _numbers(entry: Component) -> tuple[str, ...]:
    return tuple(re.findall(r"\d+", version_of(entry) or ""))
