"""Finding the shipped files that an SBOM lists only by name and hashes, as Microsoft's sbom-tool lists all of them."""

import re
from collections.abc import Sequence

from sbomfit.describe.matching.hashes import HashIndex, stated_hashes
from sbomfit.describe.matching.match import Match, Sign
from sbomfit.describe.matching.paths import files_by_recorded_path
from sbomfit.inventory import Inventory
from sbomfit.inventory.items import Item, ShippedFile, files_in
from sbomfit.model.component import Component, Role
from sbomfit.model.graph import CONTAINMENT
from sbomfit.model.sbom import Sbom

_LEADING_SLASH = re.compile(r"^\.?/+")


def product_listings(sbom: Sbom) -> list[Component]:
    """Return the plain file listings with a hash that a generator wrote, other than those of a package's files."""
    listings = [entry for entry in sbom.entries if entry.role is Role.FILE_LISTING and not entry.path]
    if not listings:
        return []
    in_packages = set()
    for edge in sbom.edges:
        if edge.relation in CONTAINMENT and edge.source not in sbom.primaries:
            in_packages.add(edge.target)
    return [entry for entry in listings if entry not in in_packages and _has_real_hashes(entry)]


def _has_real_hashes(listing: Component) -> bool:
    return bool(listing.hashes) and not any(stated.is_placeholder for stated in listing.hashes)


def match_listings(listings: Sequence[Component], inventory: Inventory) -> dict[Component, Match]:
    """Return the shipped file of each of `listings`: the file at its path, or else a file with its hash."""
    if not listings or not inventory.roots:
        return {}
    paths = {listing: _LEADING_SLASH.sub("", (listing.name or "").replace("\\", "/")) for listing in listings}
    by_path = files_by_recorded_path(inventory, set(paths.values()))
    matches = {}
    for listing, path in paths.items():
        files = [item for item in by_path.get(path, ()) if isinstance(item, ShippedFile)]
        if files:
            matches[listing] = Match(_most_alike(files, listing), Sign.PATH, files)

    taken: set[Item] = {match.item for match in matches.values()}
    hashes = HashIndex(files_in(inventory.roots))
    for listing in listings:
        copies = [] if listing in matches else hashes.find(listing, taken)
        if copies:
            matches[listing] = Match(copies[0], Sign.HASH, copies)
            taken.add(copies[0])
    return matches


def _most_alike(files: Sequence[ShippedFile], listing: Component) -> ShippedFile:
    stated = set(stated_hashes(listing))
    return min(files, key=lambda file: stated.isdisjoint(file.hashes))
