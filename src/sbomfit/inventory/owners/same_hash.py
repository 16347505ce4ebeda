"""Finds the package of a file by its hash, in the evidence."""

from collections.abc import Iterator, Sequence

from sbomfit.identity.packages import purl_of
from sbomfit.inventory.evidence.sources import Evidence
from sbomfit.inventory.items import Item, Root, ShippedFile, ShippedFolder
from sbomfit.inventory.owners.copies.origins import origin_of
from sbomfit.inventory.owners.ownership import Owners, Ownership, Relation


def find_by_hash(roots: Sequence[Root], known: Owners, evidence: Evidence) -> Owners:
    """Look up unidentified executable files and archives in `evidence` by hash, and return the packages found.

    A file is unidentified if it is in no package, or if it is itself a package but has no purl.

    The evidence is the build's caches, lock files and SBOMs.
    """
    if not evidence:
        return Owners()
    ownerships: dict[ShippedFile, Ownership] = {}
    for root in roots:
        ownerships.update(_find_in(root, False, known, evidence))
    return Owners(ownerships=ownerships)


def _find_in(
    item: Item, is_in_package: bool, known: Owners, evidence: Evidence
) -> Iterator[tuple[ShippedFile, Ownership]]:
    """Yield each unidentified executable file or archive, in `item` or `item` itself, whose hash `evidence` knows.

    `is_in_package` says whether a package around `item` already identifies it. Empty files are skipped, since they all
    have the same hash.

    The evidence is the build's caches, lock files and SBOMs.
    """
    package = known.packages.get(item)
    is_identified = bool(purl_of(package)) if package else is_in_package
    in_evidence = None
    if isinstance(item, ShippedFile) and item.is_executable_or_archive and item.size and not is_identified:
        in_evidence = origin_of(item, evidence)
        if in_evidence:
            yield item, Ownership(Relation.SAME_HASH, in_evidence)
    # A manifest at the top of a folder does not make the product the owner of all that is in it.
    if not isinstance(item, ShippedFolder) and (package or in_evidence):
        is_in_package = True
    for member in known.members.get(item, ()):
        yield from _find_in(member, is_in_package, known, evidence)
