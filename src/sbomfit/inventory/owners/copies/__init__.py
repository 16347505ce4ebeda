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
from sbomfit.inventory.evidence.sources import Evidence
from sbomfit.inventory.items import (
    Content,
    InstalledPackage,
    Item,
    Root,
    ShippedFile,
    ShippedFolder,
    filesystems_in,
    trees_in,
)
from sbomfit.inventory.owners.copies.built_files import bundles_of_other_packages, modules_of_other_holders
from sbomfit.inventory.owners.copies.headers import copies_by_header, copies_with_other_terms
from sbomfit.inventory.owners.copies.installed_copies import with_installed_copies
from sbomfit.inventory.owners.copies.license_files import copies_with_own_license
from sbomfit.inventory.owners.copies.origins import with_origins
from sbomfit.inventory.owners.copies.shared_libraries import copied_libraries
from sbomfit.inventory.owners.copies.third_party_notices import ThirdPartyNotices
from sbomfit.inventory.owners.copies.vendor_folders import copies_in_vendor_folders
from sbomfit.inventory.owners.ownership import Owners, Ownership, Relation
from sbomfit.inventory.verification_codes import files_at, verification_code
from sbomfit.model.results.notices import Notice, unreadable

Finder = Callable[[PackageFiles], Iterable[Copy]]

_FINDERS: Sequence[Finder] = (
    copies_in_vendor_folders,
    copies_with_own_license,
    copied_libraries,
    *(ecosystem.copies_in for ecosystem in ECOSYSTEMS),
)


class _Holder(Struct, frozen=True):
    """A package, folder or archive, with those of its own files that lie in one filesystem."""

    item: Item
    files: Sequence[ShippedFile]
    manifests: ManifestFiles
    is_read_whole: bool
    third_party_notices: ThirdPartyNotices


def with_copies(roots: Sequence[Root], known: Owners, evidence: Evidence) -> Owners:
    """Return `known` with the copied files of each package moved to their own package, or marked as another's work."""
    known = with_installed_copies(roots, known)
    members = dict(known.members)
    packages = dict(known.packages)
    ownerships = dict(known.ownerships)
    platforms = dict(known.platforms)
    codes = dict(known.verification_codes)
    notices: list[Notice] = []
    for holder in _holders(roots, known):
        copies = _find_copies(holder, known, notices)
        files_by_copy = _files_by_copy(holder.files, copies, known)
        moved: set[Item] = set()
        items: list[Item] = []
        for copy, files in with_origins(files_by_copy, known.packages.get(holder.item), evidence).items():
            if copy.package is None:
                ownerships.update({file: _unknown_origin(file, copy) for file in files})
                continue
            item = _item_for(copy, files[0], is_in_package=_is_package(holder.item, known))
            packages[item] = copy.package
            members[item] = files
            for file in files:
                ownerships.pop(file, None)
            moved.update(files)
            items.append(item)
            code = _code_of(copy, files, holder)
            if code:
                codes[item] = code
            if files[0] in platforms:
                platforms[item] = platforms[files[0]]
        if items:
            members[holder.item] = [*(member for member in members[holder.item] if member not in moved), *items]
    owners = replace(known, members=members, packages=packages, ownerships=ownerships, platforms=platforms)
    return replace(owners, verification_codes=codes, notices=(*known.notices, *notices))


def _code_of(copy: Copy, files: Sequence[ShippedFile], holder: _Holder) -> str | None:
    """Return the verification code of `copy`, or `None`. A copy that a later layer of an image has hidden gets none."""
    manifests = holder.manifests
    if not holder.is_read_whole or any(file.hidden_in_layer or file.name not in manifests.sha1s for file in files):
        return None
    paths = [*files_at(copy.paths, manifests), *(file.name for file in files)]
    return verification_code(paths, manifests)


def _holders(roots: Sequence[Root], known: Owners) -> Iterator[_Holder]:
    """Yield each folder, archive and installed package that has files of its own."""
    for parent, tree in trees_in(roots):
        installed = list(_installed_in(parent, known))
        for all_files, manifests in filesystems_in(tree):
            # A frozen program's package also has files in another tree, the archive of modules.
            elsewhere = set(tree.files).difference(all_files)
            third_party_notices = ThirdPartyNotices(manifests.files)
            for item in [parent, *installed]:
                files = [file for file in known.members[item] if isinstance(file, ShippedFile)]
                files = [file for file in files if file not in elsewhere]
                if files:
                    yield _Holder(item, files, manifests, tree.is_whole, third_party_notices)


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
    copied_paths = [file.name for file in holder.files if _is_unnamed_program(file, known)]
    bundles = {file.name for file in holder.files if file.content is Content.BUNDLE}
    files = PackageFiles(
        package, paths, holder.manifests, record, banners=banners, bundles=bundles, copied_paths=copied_paths
    )
    copies = list(copies_by_header(holder.files)) if package else []
    for finder in _FINDERS:
        try:
            with as_damage():
                copies += finder(files)
        except Damaged as damage:
            notices.append(unreadable(f"{holder.item.path}: the record of a copied library cannot be read: {damage}"))
    # A file outside any package takes nobody's values, so it needs no mark.
    copies = [copy for copy in copies if copy.package or package]
    if package:
        copies += _outside(copies, holder.third_party_notices.copies_among(holder.files, files))
        copies += _outside(copies, copies_with_other_terms(holder.files, package))
        copies += _outside(copies, modules_of_other_holders(holder.files, files))
        copies += _outside(copies, bundles_of_other_packages(holder.files))
    return [*(Copy((path,)) for path in copied_paths), *copies]


def _outside(copies: Sequence[Copy], candidates: Iterable[Copy]) -> list[Copy]:
    """Return those `candidates` that are no part of one of `copies`, so that a library is not split up."""
    by_path = {path: copy for copy in copies for path in copy.paths}
    return [candidate for candidate in candidates if _nearest(candidate.paths[0], by_path) is None]


def _is_unnamed_program(file: ShippedFile, known: Owners) -> bool:
    """Return whether an earlier step has found that `file` is a copied program or library, but not whose it is."""
    ownership = known.ownerships.get(file)
    if ownership is None or file.content is not Content.PROGRAM:
        return False
    return ownership.relation is Relation.COPIED_IN and ownership.package is None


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
        has_owner = file in known.ownerships and not _is_unnamed_program(file, known)
        if has_owner or file in known.packages:
            continue
        owner = by_path.get(file.name) or _nearest(source_of(file.name) or file.name, by_path)
        if owner and file.name not in owner.excluded:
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
    """Return the inventory item of a copy that has `file`.

    It is named after the first of the copy's paths: a folder, or a file with the package's name added, as in
    `libssl.so.3!/openssl`.
    """
    assert copy.package
    first_path = copy.paths[0]
    name = first_path.rstrip("/") if first_path.endswith("/") else f"{first_path}!/{copy.package.id.name}"
    is_known_by_path = not (copy.package.id.version and copy.package.is_published)
    path = file.path.removesuffix(file.name) + name
    return InstalledPackage(path, name, is_copy=is_in_package, is_known_by_path=is_known_by_path)
