"""Finds the archives that are packages, such as wheels, jars and debs."""

from collections.abc import Sequence

from sbomfit.ecosystems import ECOSYSTEMS
from sbomfit.ecosystems.base.manifests import ManifestFiles
from sbomfit.ecosystems.base.package import Package
from sbomfit.filesystems.damage import Damaged, as_damage
from sbomfit.inventory.items import FileTree, Item, Root, ShippedFile, ShippedFolder, trees_in
from sbomfit.inventory.owners.ownership import Owners
from sbomfit.model.results.notices import unreadable


def find_package_files(roots: Sequence[Root]) -> Owners:
    """Return the package of each archive that is one, such as a wheel, jar or deb.

    A named folder with a manifest at its top gives the product's package. Unreadable metadata gives a notice.
    """
    packages: dict[Item, Package] = {}
    notices = []
    already_read: dict[tuple[str, ManifestFiles], Package | None] = {}  # copies of an archive share their manifests
    for item, tree in trees_in(roots):
        key = (item.filename, tree.manifests)
        try:
            if key not in already_read:
                with as_damage():
                    already_read[key] = _read_package(item, tree)
        except Damaged as damage:
            notices.append(unreadable(f"{item.path}: its metadata cannot be read: {damage}"))
            continue
        package = already_read[key]
        if package:
            packages[item] = package
    return Owners(packages=packages, notices=tuple(notices))


def _read_package(item: Root, tree: FileTree) -> Package | None:
    """Return the package that the manifests of an archive or folder describe, or `None` if no ecosystem finds one."""
    if isinstance(item, ShippedFile) and item.is_asar:  # it is the application itself
        return None
    manifests = tree.outer_manifests or tree.manifests  # what is in an image's layers does not make it a package
    for ecosystem in reversed(ECOSYSTEMS):
        if isinstance(item, ShippedFolder):
            package = ecosystem.read_product(manifests)
        else:
            package = ecosystem.read_package(item.filename, manifests)
        if package:
            return package
    return None
