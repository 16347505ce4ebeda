"""Finds the package of a file by its hash, in the evidence."""

from collections.abc import Iterator, Sequence

from sbomfit.identity.packages import purl_of
from sbomfit.inventory.evidence.sources import Evidence
from sbomfit.inventory.items import Item, Root, ShippedFile, ShippedFolder
from sbomfit.inventory.owners.ownership import Owners, Ownership, Relation


def find_by_hash(roots: Sequence[Root], known: Owners, evidence: Evidence) -> Owners:
    """Return the package in the evidence of each file that has no package, or one without a purl."""
    if not evidence:
        return Owners()
    ownerships: dict[ShippedFile, Ownership] = {}
    for root in roots:
        ownerships.update(_find_in(root, False, known, evidence))
    return Owners(ownerships=ownerships)


def _find_in(
    item: Item, is_in_package: bool, known: Owners, evidence: Evidence
) -> Iterator[tuple[ShippedFile, Ownership]]:
    package = known.packages.get(item)
    is_identified = bool(purl_of(package)) if package else is_in_package
    in_evidence = None
    if isinstance(item, ShippedFile) and item.is_executable_or_archive and item.size and not is_identified:
        in_evidence = evidence.package_with(item)
        if in_evidence:
            yield item, Ownership(Relation.SAME_HASH, in_evidence)
    # A manifest at the top of a folder does not make the product the owner of all that is in it.
    if not isinstance(item, ShippedFolder) and (package or in_evidence):
        is_in_package = True
    for member in known.members.get(item, ()):
        yield from _find_in(member, is_in_package, known, evidence)
