"""Finding which components of two SBOMs correspond to each other. Equal ids, such as `bom-ref`, do not prove that."""

import re
from collections.abc import Callable, Hashable, Iterator

from sbomfit.identity.components import comparable_name, package_of, variant_of
from sbomfit.model.component import Component, Role
from sbomfit.model.graph import CONTAINMENT
from sbomfit.model.outline import version_of
from sbomfit.model.sbom import Sbom

Sign = Callable[[Component], Hashable]
"""A function that computes a key for a component. Components with the same non-empty key are paired."""


def listed(sbom: Sbom) -> list[Component]:
    """Return the SBOM's own entries, without those that only stand for an element of another SBOM."""
    return [entry for entry in sbom.entries if entry.role is not Role.FOREIGN]


def pair(old: Sbom, new: Sbom) -> dict[Component, Component]:
    """Map each component of the `old` SBOM to the corresponding component of the `new` SBOM, if there is one.

    Exact criteria, such as the path, are tried before loose ones, such as the name. No component is paired twice. The
    result is in the order of the old SBOM.
    """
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
    """Pair each of `old_entries` with the first unpaired one of `new_entries` for which `sign` gives the same key."""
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
    """Yield key functions for recognising the same component in both SBOMs, from the most to the least reliable."""
    parents = _parent_packages(old) | _parent_packages(new)
    yield lambda entry: entry.path
    yield lambda entry: (_exact_key(entry), _local_id(entry))  # the id only breaks a tie
    yield lambda entry: (_exact_key(entry), parents.get(entry))
    yield lambda entry: (variant_of(entry), version_of(entry), parents.get(entry))
    yield _exact_key
    yield lambda entry: (variant_of(entry), version_of(entry))
    yield lambda entry: (package_of(entry), version_of(entry))
    # The two primary components are paired even if the product was renamed.
    yield lambda entry: entry in old.primaries[:1] or entry in new.primaries[:1]
    # Several versions of one package are paired by their line of releases: 1.2.3 with 1.2.4, and 2.0 with 2.1.
    yield lambda entry: (variant_of(entry), _version_numbers(entry)[:2], parents.get(entry))
    yield lambda entry: (variant_of(entry), _version_numbers(entry)[:1], parents.get(entry))
    yield lambda entry: (variant_of(entry), parents.get(entry))
    yield package_of
    yield lambda entry: (comparable_name(entry), version_of(entry))


def _parent_packages(sbom: Sbom) -> dict[Component, Hashable]:
    """Map each contained component to the package identity of its first parent, to tell copies apart when pairing."""
    return {edge.target: package_of(edge.source) for edge in reversed(sbom.edges) if edge.relation in CONTAINMENT}


def _exact_key(entry: Component) -> Hashable:
    """Return the strictest key for pairing a component across two SBOMs: its purl or name, version and one hash."""
    digest = min((stated.value.lower() for stated in entry.deployable_hashes), default=None)
    return entry.purl or comparable_name(entry), version_of(entry), digest


def _local_id(entry: Component) -> str:
    """Return the component's id in a form that survives format conversion.

    Only letters and digits are kept, without the namespace and the `SPDXRef-` prefix that SPDX adds.
    """
    fragment = (entry.ref or "").rpartition("#")[2]
    return "".join(filter(str.isalnum, fragment.removeprefix("SPDXRef-")))


def _version_numbers(entry: Component) -> tuple[str, ...]:
    return tuple(re.findall(r"\d+", version_of(entry) or ""))
