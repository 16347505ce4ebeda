"""Finds the code that was copied into a package from other projects. Each kind of sign has a finder.

A copy whose project is known becomes a package inside the outer one. The files of any other copy are only marked, so
that they do not take the outer package's creator and licence.
"""

import posixpath
from collections.abc import Callable, Iterable, Iterator, Sequence

from msgspec import Struct
from msgspec.structs import replace

from sbomfit.ecosystems import ECOSYSTEMS, source_of
from sbomfit.ecosystems.base.copies import Copy, PackageFiles
from sbomfit.ecosystems.base.manifests import ManifestFiles
from sbomfit.filesystems.damage import Damaged, as_damage
from sbomfit.inventory.items import InstalledPackage, Item, Root, ShippedFile, ShippedFolder, filesystems_in, trees_in
from sbomfit.inventory.owners.copies.license_files import copies_with_own_license
from sbomfit.inventory.owners.copies.vendor_folders import copies_in_vendor_folders
from sbomfit.inventory.owners.ownership import Owners, Ownership, Relation
from sbomfit.model.results.notices import Notice, unreadable

Finder = Callable[[PackageFiles], Iterable[Copy]]

_FINDERS: Sequence[Finder] = (
    copies_in_vendor_folders,
    copies_with_own_license,
    *(ecosystem.copies_in for ecosystem in ECOSYSTEMS),
)


class _Holder(Struct, frozen=True):
    """A package, folder or archive, with those of its own files that lie in one filesystem."""

    item: Item
    files: Sequence[ShippedFile]
    manifests: ManifestFiles


def with_copies(roots: Sequence[Root], known: Owners) -> Owners:
    """Return `known` with the copied files of each package moved to their own package, or marked as another's work."""
    members = dict(known.members)
    packages = dict(known.packages)
    ownerships = dict(known.ownerships)
    platforms = dict(known.platforms)
    notices: list[Notice] = []
    for holder in _holders(roots, known):
        copies = _find_copies(holder, known, notices)
        for copy, files in _files_by_copy(holder.files, copies, known).items():
            if copy.package is None:
                ownerships.update({file: _unknown_origin(file, copy) for file in files})
                continue
            item = _item_for(copy, files[0], is_in_package=_is_package(holder.item, known))
            packages[item] = copy.package
            members[item] = files
            moved = set(files)
            members[holder.item] = [*(member for member in members[holder.item] if member not in moved), item]
            if files[0] in platforms:
                platforms[item] = platforms[files[0]]
    owners = replace(known, members=members, packages=packages, ownerships=ownerships, platforms=platforms)
    return replace(owners, notices=(*known.notices, *notices))


def _holders(roots: Sequence[Root], known: Owners) -> Iterator[_Holder]:
    """Yield each folder, archive and installed package that has files of its own."""
    for parent, tree in trees_in(roots):
        installed = list(_installed_in(parent, known))
        for all_files, manifests in filesystems_in(tree):
            in_filesystem = set(all_files)
            for item in [parent, *installed]:
                files = [file for file in known.members[item] if isinstance(file, ShippedFile)]
                files = [file for file in files if file in in_filesystem]
                if files:
                    yield _Holder(item, files, manifests)


def _installed_in(item: Item, known: Owners) -> Iterator[InstalledPackage]:
    """Yield the packages that are installed in `item`, and those that they have installed in turn."""
    for member in known.members[item]:
        if isinstance(member, InstalledPackage):
            yield member
            yield from _installed_in(member, known)


def _is_package(item: Item, known: Owners) -> bool:
    # A manifest at the top of a folder does not make the product the owner of all that is in it.
    return item in known.packages and not isinstance(item, ShippedFolder)


def _find_copies(holder: _Holder, known: Owners, notices: list[Notice]) -> list[Copy]:
    """Return what the finders see among the files of `holder`. A finder's unreadable input is added to `notices`."""
    package = known.packages[holder.item] if _is_package(holder.item, known) else None
    paths = [file.name for file in holder.files if file.is_executable_or_archive]
    record = holder.item.name if isinstance(holder.item, InstalledPackage) else None
    banners = {file.name: file.banner for file in holder.files if file.banner}
    files = PackageFiles(package, paths, holder.manifests, record, banners=banners)
    copies: list[Copy] = []
    for finder in _FINDERS:
        try:
            with as_damage():
                copies += finder(files)
        except Damaged as damage:
            notices.append(unreadable(f"{holder.item.path}: the record of a copied library cannot be read: {damage}"))
    # A file outside any package takes nobody's values, so it needs no mark.
    return [copy for copy in copies if copy.package or package]


def _files_by_copy(
    files: Sequence[ShippedFile], copies: Sequence[Copy], known: Owners
) -> dict[Copy, list[ShippedFile]]:
    """Return the `files` of each copy that has some. The copy with the most exact path gets a file.

    Among copies with the same path, one of known origin wins. A file that is a package itself, or whose owner an
    earlier step has found, is left alone. Bytecode goes with its source.
    """
    if not copies:
        return {}
    by_path: dict[str, Copy] = {}
    for copy in sorted(copies, key=lambda copy: copy.package is not None):
        by_path.update(dict.fromkeys(copy.paths, copy))
    files_by_copy: dict[Copy, list[ShippedFile]] = {}
    for file in files:
        if file in known.ownerships or file in known.packages:
            continue
        owner = by_path.get(file.name) or _nearest(source_of(file.name) or file.name, by_path)
        if owner:
            files_by_copy.setdefault(owner, []).append(file)
    return files_by_copy


def _nearest(path: str, by_path: dict[str, Copy]) -> Copy | None:
    copy = by_path.get(path)
    while copy is None and "/" in path:
        path = posixpath.dirname(path)
        copy = by_path.get(f"{path}/")
    return copy


def _unknown_origin(file: ShippedFile, copy: Copy) -> Ownership:
    folder = copy.paths[0]
    is_in_folder = folder.endswith("/") and file.name.startswith(folder)
    return Ownership(Relation.COPIED_IN, None, file.name.removeprefix(folder) if is_in_folder else None)


def _item_for(copy: Copy, file: ShippedFile, is_in_package: bool) -> InstalledPackage:
    """Return the inventory item of a copy that has `file`. It is named after the first of the copy's paths."""
    name = copy.paths[0].rstrip("/")
    return InstalledPackage(file.path.removesuffix(file.name) + name, name, is_copy=is_in_package)
