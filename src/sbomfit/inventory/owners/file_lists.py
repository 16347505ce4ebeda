"""Finds the packages in a root filesystem that has no package database, by lists of their files.

Buildroot's output folder has such a list, and so has the SBOM that Yocto writes. Conan and vcpkg list the files of
the libraries that a product ships loose.
"""

from collections.abc import Hashable, Iterator, Mapping, Sequence

from msgspec import Struct

from sbomfit.ecosystems import ecosystem_for
from sbomfit.ecosystems.base.package import GENERIC, Package, PackageId
from sbomfit.identity.packages import build_key, name_of
from sbomfit.inventory.evidence.build_systems import Buildroot
from sbomfit.inventory.evidence.sources import Evidence
from sbomfit.inventory.items import InstalledPackage, Item, Root, ShippedFile, ShippedFolder, trees_in
from sbomfit.inventory.owners.ownership import Owners, Relation
from sbomfit.model.hashes import Hash
from sbomfit.model.results.notices import Notice, NoticeKind
from sbomfit.model.results.severity import Severity


class FileList(Struct, frozen=True):
    """The files that an SBOM lists for one of its packages."""

    ref: str | None
    name: str
    version: str | None
    label: str
    """What the package is called in messages."""
    files: Sequence[tuple[str, tuple[Hash, ...]]]
    """The path of each file from the root of the filesystem, with its hashes."""
    is_surely_installed: bool
    """Whether the package counts as installed even if none of its files is found among the scanned files."""
    is_file: bool
    """Whether the component is a single file. Its hash is then compared, but it becomes no installed package."""


class _Group(Struct, frozen=True):
    """A package, and the files that a list gives it."""

    package: Package
    files: Sequence[ShippedFile]
    listed_as: str | None = None


def find_by_build_output(roots: Sequence[Root], known: Owners, evidence: Evidence) -> Owners:
    """Return the packages that Buildroot installed, with their files.

    Buildroot's output folder, if it is in `evidence`, lists the package of each path. `known` has the owners found so
    far.
    """
    found = Owners()
    for source in evidence.sources:
        if not isinstance(source.store, Buildroot):
            continue
        package_names = source.store.package_of_each_file()
        for parent, by_path in _filesystems(roots, known):
            files_by_name: dict[str, list[ShippedFile]] = {}
            for path in sorted(by_path.keys() & package_names.keys()):
                files_by_name.setdefault(package_names[path], []).append(by_path[path])
            groups = [_Group(source.store.package_named(name), files) for name, files in files_by_name.items()]
            if groups:
                evidence.mark_used(source)
                members = found.members.get(parent) or known.members[parent]
                found = found.joined(_grouped(parent, members, groups))
    return found


def find_loose_libraries(roots: Sequence[Root], known: Owners) -> Owners:
    """Return a package for the shipped files that have the hashes of one Conan or vcpkg package's files.

    `known` has the owners found so far, including those by hash.
    """
    found = Owners()
    origins = {}
    for file, ownership in known.ownerships.items():
        package = ownership.package if ownership.relation is Relation.SAME_HASH else None
        if package and ecosystem_for(package.id.ecosystem).ships_loose_libraries:
            origins[file] = package
    for parent, _ in trees_in(roots if origins else ()):
        members = known.members.get(parent, ())
        files_by_build: dict[Hashable, list[ShippedFile]] = {}
        for member in members:
            if isinstance(member, ShippedFile) and member in origins:
                files_by_build.setdefault(build_key(origins[member]), []).append(member)
        groups = [_Group(origins[files[0]], files) for files in files_by_build.values()]
        if groups:
            found = found.joined(_grouped(parent, members, groups))
    return found


def find_by_file_lists(roots: Sequence[Root], known: Owners, file_lists: Sequence[FileList]) -> Owners:
    """Return the packages that an SBOM's `file_lists` describe, each with its shipped files.

    Only the first folder or archive that has a listed path is used. A file with another hash than listed gives an error
    notice.
    """
    # A bare filename could be in any archive, so only a path with a folder identifies the root filesystem.
    nested_paths = {path for file_list in file_lists for path, _ in file_list.files if "/" in path}
    if not nested_paths:
        return Owners()
    for parent, by_path in _filesystems(roots, known):
        if not nested_paths.isdisjoint(by_path):
            return _find_listed(parent, by_path, known, file_lists)
    return Owners()


def _find_listed(
    parent: Root, by_path: Mapping[str, ShippedFile], known: Owners, file_lists: Sequence[FileList]
) -> Owners:
    """Return an installed package for each of the `file_lists` whose files are in `parent`, and any hash conflicts.

    `by_path` has the files of `parent`.
    """
    with_records = {name_of(package.id).lower() for package in known.packages.values()}
    groups = []
    conflicts: list[Notice] = []
    for file_list in file_lists:
        files, own_conflicts = _compare(file_list, by_path)
        conflicts += own_conflicts
        # A single file is no package, and a package with shipped metadata is known already.
        if file_list.is_file or file_list.name.lower() in with_records:
            continue
        # Without a matching file, a package counts only if the SBOM shows that it is installed.
        if files or file_list.is_surely_installed:
            package = Package(PackageId(GENERIC, None, file_list.name, file_list.version), is_published=False)
            groups.append(_Group(package, files, file_list.ref))
    return _grouped(parent, known.members[parent], groups).joined(Owners(notices=tuple(conflicts)))


def _compare(file_list: FileList, by_path: Mapping[str, ShippedFile]) -> tuple[list[ShippedFile], list[Notice]]:
    """Return the shipped files that match `file_list` in path and hash, and an error for each whose hash differs."""
    agreeing = []
    conflicts = []
    for path, hashes in file_list.files:
        file = by_path.get(path)
        if file is None:
            continue
        differing = [one.algorithm for one in hashes if file.digest(one.algorithm) not in (None, one.value.lower())]
        if differing:
            message = f"{file.path} does not have the {differing[0]} that the SBOM records for it in {file_list.label}"
            conflicts.append(Notice(Severity.ERROR, NoticeKind.HASH_CONFLICT, message))
        else:
            agreeing.append(file)
    return agreeing, conflicts


def _filesystems(roots: Sequence[Root], known: Owners) -> Iterator[tuple[Root, dict[str, ShippedFile]]]:
    """Yield each folder, and each archive or image that is no package, with its files by their paths."""
    for parent, tree in trees_in(roots):
        if isinstance(parent, ShippedFolder) or parent not in known.packages:
            yield parent, {tree.path_of(file): file for file in tree.files}


def _grouped(parent: Root, members: Sequence[Item], groups: Sequence[_Group]) -> Owners:
    """Return an installed package in `parent` for each of the `groups`.

    `members` are the items directly in `parent`. Only those files move into a new package, so a file that has an owner
    keeps it.
    """
    assert parent.tree
    unowned = dict.fromkeys(members)
    packages: dict[Item, Package] = {}
    new_members: dict[Item, Sequence[Item]] = {}
    for group in groups:
        name = group.package.id.name
        item = InstalledPackage(f"{parent.path}: {name}", parent.tree.manifests.base + name, listed_as=group.listed_as)
        packages[item] = group.package
        new_members[item] = [file for file in dict.fromkeys(group.files) if file in unowned]
        for file in new_members[item]:
            del unowned[file]
    new_members[parent] = [*packages, *unowned]
    return Owners(packages=packages, members=new_members)
