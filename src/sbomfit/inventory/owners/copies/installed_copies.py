"""Packages that are installed inside another package, with their own metadata, as in `setuptools/_vendor`."""

import posixpath
from collections.abc import Iterator, Sequence

from msgspec.structs import replace

from sbomfit.ecosystems import source_of
from sbomfit.ecosystems.base.manifests import ManifestFiles
from sbomfit.inventory.items import InstalledPackage, Item, Root, ShippedFile, filesystems_in, trees_in
from sbomfit.inventory.owners.ownership import Owners
from sbomfit.inventory.owners.records import Record, read_record


def with_installed_copies(roots: Sequence[Root], known: Owners) -> Owners:
    """Return `known` with each installed copy inside its outer package, and with the files that both of them list."""
    members = dict(known.members)
    recorded_members = {}
    for parent, tree in trees_in(roots):
        packages = [member for member in members[parent] if isinstance(member, InstalledPackage)]
        copies = [package for package in packages if package.is_copy]
        if not copies:
            continue
        nested: list[Item] = []
        for files, manifests in filesystems_in(tree):
            by_folder = _packages_by_folder([one for one in packages if not one.is_copy], set(files), known)
            for copy in copies:
                above_vendor_folder = posixpath.dirname(posixpath.dirname(copy.name))
                outer = by_folder.get(above_vendor_folder)
                if outer is None or known.platforms.get(outer) != known.platforms.get(copy):
                    continue
                paths = set(_recorded_paths(copy, manifests, known))
                moved = [file for file in members[outer] if (source_of(file.name) or file.name) in paths]
                members[copy] = [*members[copy], *moved]
                members[outer] = [*_without(members[outer], moved), copy]
                nested.append(copy)
                recorded_members.update({package: known.members[package] for package in (copy, outer)})
        members[parent] = _without(members[parent], nested)
    return replace(known, members=members, recorded_members=recorded_members)


def _packages_by_folder(packages: Sequence[Item], files: set[ShippedFile], known: Owners) -> dict[str, Item]:
    """Return the package that has some of `files` directly in each folder. A shared folder is left out."""
    owners: dict[str, set[Item]] = {}
    for package in packages:
        for file in files.intersection(known.members[package]):
            # The folder that packages are installed in is no part of any of them.
            if posixpath.dirname(file.name) != posixpath.dirname(package.name):
                owners.setdefault(posixpath.dirname(file.name), set()).add(package)
    return {folder: own.pop() for folder, own in owners.items() if len(own) == 1}


def _recorded_paths(copy: InstalledPackage, manifests: ManifestFiles, known: Owners) -> Iterator[str]:
    records, _ = read_record(Record(known.packages[copy].id.ecosystem, copy.name), manifests)
    for record in records:
        yield from record.owned


def _without(items: Sequence[Item], unwanted: Sequence[Item]) -> list[Item]:
    dropped = set(unwanted)
    return [item for item in items if item not in dropped]
