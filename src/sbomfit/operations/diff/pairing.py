"""Pairing the entries of two SBOMs that stand for the same component. Equal ids alone do not prove that."""

import re
from collections.abc import Callable, Hashable, Iterator

from sbomfit.identity.components import comparable_name, package_of, variant_of
from sbomfit.model.component import Component, Role
from sbomfit.model.graph import CONTAINMENT
from sbomfit.model.outline import version_of
from sbomfit.model.sbom import Sbom

Sign = Callable[[Component], Hashable]
"""Gives an entry's key. Two entries with the same key are paired, unless the key is empty."""


def listed(sbom: Sbom) -> list[Component]:
    """Return the SBOM's own entries, without those that only stand for an element of another SBOM."""
    return [entry for entry in sbom.entries if entry.role is not Role.FOREIGN]


def pair(old: Sbom, new: Sbom) -> dict[Component, Component]:
    """Return the new entry for each old one that has one. Each is paired once, in the order of the old ones."""
    pairs: dict[Component, Component] = {}
    unpaired_old = listed(old)
    unpaired_new = listed(new)
    for sign in _signs(old, new):
        pairs |= _pair_by(sign, unpaired_old, unpaired_new)
        paired_new = set(pairs.values())
        unpaired_old = [entry for entry in unpaired_old if entry not in pairs]
        unpaired_new = [entry for entry in unpaired_new if entry not in paired_new]
    return {entry: pairs[entry] for entry in old.entries if entry in pairs}


def _pair_by(sign: Sign, old_entries: list[Component], new_entries: list[Component]) -> dict[Component, Component]:
    """Pair each old entry with the first new entry that has the same key and is still free."""
    free: dict[Hashable, list[Component]] = {}
    for entry in reversed(new_entries):  # so that `pop` gives the first
        free.setdefault(sign(entry), []).append(entry)
    pairs = {}
    for entry in old_entries:
        key = sign(entry)
        if key and free.get(key):
            pairs[entry] = free[key].pop()
    return pairs


def _signs(old: Sbom, new: Sbom) -> Iterator[Sign]:
    """Yield the ways to recognise an entry in the other SBOM, from the surest to the weakest."""
    parents = _parent_packages(old) | _parent_packages(new)
    yield lambda entry: entry.path
    yield lambda entry: (_exact_key(entry), _local_id(entry))  # the id only breaks a tie
    yield lambda entry: (_exact_key(entry), parents.get(entry))
    yield lambda entry: (variant_of(entry), version_of(entry), parents.get(entry))
    yield _exact_key
    yield lambda entry: (variant_of(entry), version_of(entry))
    yield lambda entry: (package_of(entry), version_of(entry))
    yield lambda entry: entry in old.primaries[:1] or entry in new.primaries[:1]
    # Several versions of one package are paired by their line of releases: 1.2.3 with 1.2.4, and 2.0 with 2.1.
    yield lambda entry: (variant_of(entry), _version_numbers(entry)[:2], parents.get(entry))
    yield lambda entry: (variant_of(entry), _version_numbers(entry)[:1], parents.get(entry))
    yield lambda entry: (variant_of(entry), parents.get(entry))
    yield package_of
    yield lambda entry: (comparable_name(entry), version_of(entry))


def _parent_packages(sbom: Sbom) -> dict[Component, Hashable]:
    """Return for each contained entry the package of the first component that contains it."""
    return {edge.target: package_of(edge.source) for edge in reversed(sbom.edges) if edge.relation in CONTAINMENT}


def _exact_key(entry: Component) -> Hashable:
    """Return the entry's purl or name, its version, and one of its hashes."""
    digest = min((stated.value.lower() for stated in entry.deployable_hashes), default=None)
    return entry.purl or comparable_name(entry), version_of(entry), digest


def _local_id(entry: Component) -> str:
    """Return the letters and digits of the entry's id, without the namespace and prefix that SPDX adds."""
    fragment = (entry.ref or "").rpartition("#")[2]
    return "".join(filter(str.isalnum, fragment.removeprefix("SPDXRef-")))


def _version_numbers(entry: Component) -> tuple[str, ...]:
    return tuple(re.findall(r"\d+", version_of(entry) or ""))
