"""Finds the files in a package that are another project's work, such as the classes that are shaded into a jar."""

from collections.abc import Sequence

from sbomfit.ecosystems import ecosystem_for
from sbomfit.inventory.items import Root, trees_in
from sbomfit.inventory.owners.ownership import Owners, Ownership, Relation


def find_foreign_files(roots: Sequence[Root], known: Owners) -> Owners:
    """Return the files that were copied into a package, each with its library where that is known."""
    ownerships = {}
    for archive, tree in trees_in(roots):
        package = known.packages.get(archive)
        if package is None:
            continue
        libraries = ecosystem_for(package.id.ecosystem).foreign_files(package, archive.filename, tree.manifests)
        for file in tree.files:
            if file.name in libraries:
                ownerships[file] = Ownership(Relation.COPIED_IN, libraries[file.name])
    return Owners(ownerships=ownerships)
