"""Finds the packages that are installed as loose files, and puts each file under the package that owns it."""

import re
from collections.abc import Collection, Hashable, Iterable, Iterator, Mapping, Sequence

from sbomfit.ecosystems import ecosystem_for, source_of
from sbomfit.ecosystems.base.manifests import ManifestFiles
from sbomfit.ecosystems.base.package import Installed, Package
from sbomfit.ecosystems.other_databases import other_database_of
from sbomfit.identity.packages import build_key
from sbomfit.inventory.items import (
    Content,
    FileTree,
    InstalledPackage,
    Item,
    Layer,
    Root,
    ShippedFile,
    ShippedFolder,
    trees_in,
)
from sbomfit.inventory.owners.installed_codes import codes_of_installed
from sbomfit.inventory.owners.ownership import Owners, Ownership, Platform, Relation, UnreadDatabase
from sbomfit.inventory.owners.records import Record, read_record, records_in, unreadable_record
from sbomfit.inventory.owners.wrapped import arrange, find_wrappers, merge_into_package_file, without_outdated_checksums
from sbomfit.inventory.scan.layers import parent_folders
from sbomfit.inventory.verification_codes import is_read_whole
from sbomfit.model.hashes import Hash
from sbomfit.model.results.notices import Notice, unreadable


def find_installed_packages(roots: Sequence[Root], known: Owners) -> Owners:
    """Return the packages that are installed in each folder, archive and image, and assign each file to its owner.

    The result also lists the files that differ from their package's checksum, the container platform of each item, and
    the package databases that could not be read.
    """
    packages: dict[Item, Package] = {}
    members: dict[Item, Sequence[Item]] = {}
    ownerships: dict[ShippedFile, Ownership] = {}
    platforms: dict[Item, Platform] = {}
    codes: dict[Item, str] = {}
    beyond_own_record: set[ShippedFile] = set()
    databases: list[UnreadDatabase] = []
    notices: list[Notice] = []
    for parent, tree in trees_in(roots):
        is_package_file = isinstance(parent, ShippedFile) and parent in known.packages
        is_repackaged = is_package_file and ecosystem_for(known.packages[parent].id.ecosystem).wraps_other_packages
        top_level: list[Item] = []
        unread_records: dict[Record, str] = {}
        for platform, layers in _systems_in(parent, tree, platforms.get(parent)):
            system = _System(_prefix_of(parent, tree), is_package_file, is_repackaged)
            for layer in layers:
                system.apply(layer)
            arrangement = arrange(system.records, system.files_by_package(), system.wrappers)
            packages.update(arrangement.packages)
            members.update(arrangement.members)
            top_level += arrangement.top_level
            top_level += system.unowned_files()
            ownerships.update(system.altered)
            beyond_own_record.update(system.beyond_own_record, _files_from_wrappers(system, arrangement.members))
            unread_records.update(system.unread_records)
            if system.last_seen_in and is_read_whole(tree):
                codes |= codes_of_installed(system.records, system.last_seen_in, system.wrappers, arrangement.packages)
            if platform:
                platforms.update(dict.fromkeys(system.items(), platform))
        members[parent] = top_level
        if is_package_file:
            merge_into_package_file(parent, known.packages[parent], packages, members)
        for record, reason in unread_records.items():
            notices.append(unreadable(unreadable_record(_prefix_of(parent, tree) + record.path, reason)))
        databases += _unread_databases(parent, tree, unread_records)
        databases += _other_databases(parent, tree)
    return Owners(
        packages=packages,
        members=members,
        ownerships=ownerships,
        platforms=platforms,
        verification_codes=codes,
        beyond_own_record=frozenset(beyond_own_record),
        unread_databases=tuple(databases),
        notices=tuple(notices),
    )


def _files_from_wrappers(system: "_System", members: Mapping[Item, Sequence[Item]]) -> Iterator[ShippedFile]:
    """Yield the files that a package has only by the record of the package manager that installed it, such as conda."""
    for inner in system.wrappers:
        index = _FileIndex([(inner, system.records[inner])])
        for file in members.get(inner, ()):
            if not isinstance(file, ShippedFile) or not file.is_executable_or_archive:
                continue
            if index.claimant_of(file.name) is None or index.confirmed_owner(file, inner) is None:
                yield file


def _unread_databases(parent: Root, tree: FileTree, unread_records: Mapping[Record, str]) -> list[UnreadDatabase]:
    """Return the package databases of Linux distributions in `tree` that are damaged or over the size limit."""
    reasons = dict(unread_records)
    for record in records_in(ManifestFiles(dict.fromkeys(tree.cut_manifests, b""))):
        reasons[record] = "it is over the limit on size"  # that is also why it looks damaged
    databases = []
    for record, reason in reasons.items():
        if ecosystem_for(record.ecosystem).is_distribution:
            databases.append(UnreadDatabase(parent, record.path.removeprefix(tree.manifests.base), reason))
    return databases


def _other_databases(parent: Root, tree: FileTree) -> list[UnreadDatabase]:
    """Return the databases of the package managers that sbomfit does not read."""
    found = dict.fromkeys(map(other_database_of, tree.manifests.files))
    databases = []
    for database in filter(None, found):
        reason = f"sbomfit does not read the database of {database.manager}, so its packages are not listed"
        databases.append(UnreadDatabase(parent, database.path.removeprefix(tree.manifests.base), reason))
    return databases


def _systems_in(
    parent: Root, tree: FileTree, outer: Platform | None
) -> Iterator[tuple[Platform | None, Sequence[Layer]]]:
    """Yield the container platform and the layers of each filesystem in `tree`.

    A folder, a plain archive, and the files outside an image's layers each count as one layer. Their platform is
    `outer`: that of the image around `parent`, if any.
    """
    if tree.platforms is None:
        yield outer, [Layer(tree.files, (), tree.manifests, frozenset(tree.manifests.files))]
        return
    for number, layers in enumerate(tree.platforms):
        yield Platform(parent, number), layers
    if tree.beside:
        yield outer, [tree.beside]


def _prefix_of(parent: Root, tree: FileTree) -> str:
    """Return the prefix that turns the name of a file in `tree` into its full path for messages, such as `a.tar!/`."""
    if not isinstance(parent, ShippedFolder):
        return f"{parent.path}!/"
    path = parent.path.rstrip("/")
    if not tree.manifests.base:
        return f"{path}/"
    above, slash, _ = path.rpartition("/")  # the names begin with the folder's own
    return above + slash


class _System:
    """The installed packages of one filesystem, built up layer by layer.

    A file belongs to the package that lists it when the file's layer is applied. A package record (a database or a
    folder such as `.dist-info`) is read again only if a layer changes it.
    """

    def __init__(self, prefix: str, skips_top_record: bool, ignores_checksums: bool) -> None:
        self.records: dict[InstalledPackage, Installed] = {}
        self.altered: dict[ShippedFile, Ownership] = {}
        self.beyond_own_record: set[ShippedFile] = set()
        """The files that were given to a package although its record lacks them, or has another checksum."""
        self.unread_records: dict[Record, str] = {}
        """The package databases and metadata folders that could not be read, each with the reason."""
        self.wrappers: dict[InstalledPackage, InstalledPackage] = {}
        """The package that installed each package of another manager, as conda's installs a `.dist-info`."""
        self.last_seen_in: dict[InstalledPackage, ManifestFiles] = {}
        """If the scan took the SHA-1 of all files: the filesystem after the last layer that has each package."""
        self._prefix = prefix
        self._skips_top_record = skips_top_record
        """In a wheel, the `.dist-info` at the top is the wheel's own, and no installed package."""
        self._ignores_checksums = ignores_checksums
        """conda patches a package's libraries after pip has recorded their checksums, and then packs them."""
        self._items: dict[object, InstalledPackage] = {}
        self._current: dict[Record, list[tuple[InstalledPackage, Installed]]] = {}
        self._index = _FileIndex(())
        self._owned: dict[InstalledPackage, list[ShippedFile]] = {}
        self._unowned: dict[ShippedFile, None] = {}
        self._hidden: set[ShippedFile] = set()

    def apply(self, layer: Layer) -> None:
        """Put a layer on top, and find the owners of its files."""
        self._hidden.update(layer.hidden)
        files = list(layer.files)
        if layer.changed_manifests and self._read_records(layer.manifests, layer.changed_manifests):
            files += [file for file in self._unowned if file not in self._hidden]  # a new record may claim them
        for file in files:
            self._assign(file)
        self._assign_bytecode(file for file in files if file in self._unowned and file not in self.altered)
        if layer.manifests.sha1s:
            for entries in self._current.values():
                self.last_seen_in.update((item, layer.manifests) for item, _ in entries)

    def items(self) -> Iterator[Item]:
        """Yield each package and each file."""
        yield from self.records
        yield from self._unowned
        for files in self._owned.values():
            yield from files

    def files_by_package(self) -> dict[InstalledPackage, list[ShippedFile]]:
        """Return each installed package with its files.

        A package that is listed but may not be installed counts only if one of its executable files or archives is
        present.
        """
        present = {}
        for item, installed in self.records.items():
            files = self._owned.get(item, [])
            if not installed.may_be_absent or any(file.is_executable_or_archive for file in files):
                present[item] = files
        return present

    def unowned_files(self) -> list[ShippedFile]:
        """Return the files that no package owns, including leftover data files of packages that are not installed."""
        present = self.files_by_package()
        orphans = [file for item, files in self._owned.items() if item not in present for file in files]
        return [*self._unowned, *orphans]

    def _read_records(self, manifests: ManifestFiles, changed_paths: Collection[str]) -> bool:
        """Read the package databases and metadata folders that a layer added or changed, and update the file index.

        Return whether any was added, changed or removed. `changed_paths` are the manifests that the layer touched.
        """
        touched = parent_folders(changed_paths).union(changed_paths)
        current = {}
        has_news = False
        for record in records_in(manifests):
            # The `.dist-info` at the top of a wheel is the wheel's own, and no installed package.
            if self._skips_top_record and "/" not in record.path:
                continue
            if record in self._current and not _is_changed(record, changed_paths, touched):
                current[record] = self._current[record]
                continue
            packages, reason = read_record(record, manifests)
            if reason:
                self.unread_records[record] = reason
            current[record] = [(self._item_for(installed), installed) for installed in packages]
            has_news = True
        # Nothing was added or changed, and the equal count shows that nothing was removed.
        if not has_news and len(current) == len(self._current):
            return False
        self._current = current
        self.wrappers.update(find_wrappers(current, manifests))
        all_entries = [entry for entries in current.values() for entry in entries]
        self._index = _FileIndex(without_outdated_checksums(all_entries, self.wrappers))
        return True

    def _item_for(self, installed: Installed) -> InstalledPackage:
        """Return the inventory item of a package, created on first use.

        The item is kept when a later layer rewrites or moves the package database.
        """
        key = _key_of(installed)
        if key not in self._items:
            item = InstalledPackage(
                self._prefix + installed.name,
                installed.name,
                has_file_list=bool(installed.owned),
                is_copy=installed.is_copy,
            )
            self._items[key] = item
            self.records[item] = installed
        elif "distro" in installed.package.qualifiers:  # the release that the image ends with counts
            self.records[self._items[key]] = installed
        return self._items[key]

    def _assign(self, file: ShippedFile) -> None:
        """Assign `file` to the package that lists it.

        If none does, or the checksum differs, keep the file as unowned. A file whose checksum differs is also marked as
        altered.
        """
        claimant = self._index.claimant_of(file.name)
        owner = claimant and self._index.confirmed_owner(file, claimant)
        if claimant and not owner and self._ignores_checksums:
            owner = claimant
            self.beyond_own_record.add(file)
        if owner:
            self._owned.setdefault(owner, []).append(file)
            self._unowned.pop(file, None)
            self.altered.pop(file, None)
            return
        self._unowned[file] = None
        if claimant:
            self.altered[file] = Ownership(Relation.ALTERED, self.records[claimant].package)

    def _assign_bytecode(self, unlisted: Iterable[ShippedFile]) -> None:
        """Assign each compiled file among `unlisted` to the package that lists its source, unless that was altered.

        Debian compiles a package's Python files when it installs them, and does not record the results.
        """
        altered_paths = {file.name for file in self.altered if file not in self._hidden}
        for file in unlisted:
            source = source_of(file.name) if file.content is Content.SCRIPT else None
            if source is None or source in altered_paths:
                continue
            owner = self._index.claimant_of(source)
            if owner:
                self._owned.setdefault(owner, []).append(file)
                self.beyond_own_record.add(file)
                del self._unowned[file]


def _key_of(installed: Installed) -> Hashable:
    """Return a key that identifies an installed package across the layers of one filesystem.

    The distribution's name and release are left out, since a later layer may change `os-release`.
    """
    package = installed.package
    if not ecosystem_for(package.id.ecosystem).is_distribution:
        return installed.name, build_key(package)
    return installed.system_root, package.id.ecosystem, package.id.name, package.id.version, _own_qualifiers(package)


def _own_qualifiers(package: Package) -> frozenset[tuple[str, str]]:
    return frozenset(pair for pair in package.qualifiers.items() if pair[0] != "distro")


def _is_changed(record: Record, changed_paths: Collection[str], touched: Collection[str]) -> bool:
    """Return whether a layer changed any file of the package database or metadata folder `record`.

    `touched` holds `changed_paths` and all folders above them.
    """
    if record.path in touched:
        return True
    ecosystem = ecosystem_for(record.ecosystem)
    # Only a Linux distribution's database has files outside `record.path`, such as dpkg's file lists.
    if not ecosystem.is_distribution or not ecosystem.manifests:
        return False
    is_part_of_database = re.compile(ecosystem.manifests).fullmatch
    return any(map(is_part_of_database, changed_paths))


class _FileIndex:
    """An index from each path to the installed packages that list it, and to the checksums that they expect."""

    def __init__(self, packages: Iterable[tuple[InstalledPackage, Installed]]) -> None:
        self._claimants: dict[str, InstalledPackage] = {}
        self._checksums: dict[str, list[tuple[Hash, InstalledPackage]]] = {}
        for item, installed in packages:
            self._claimants.update(dict.fromkeys(installed.owned, item))
            for path, checksum in installed.checksums.items():
                self._checksums.setdefault(path, []).append((checksum, item))

    def claimant_of(self, path: str) -> InstalledPackage | None:
        """Return the package that lists `path` or the nearest folder above `path`, or `None` if no package does."""
        if not self._claimants:
            return None
        claimant = self._claimants.get(path)
        folder = path
        while claimant is None and "/" in folder:
            folder = folder.rpartition("/")[0]
            claimant = self._claimants.get(f"{folder}/")
        return claimant

    def confirmed_owner(self, file: ShippedFile, claimant: InstalledPackage) -> InstalledPackage | None:
        """Return the package whose recorded checksum `file` matches, or `None` if `file` matches none of them.

        If no package recorded a comparable checksum, return `claimant`, the package that lists the file's path.
        """
        own_hashes = {own.algorithm: own for own in file.hashes + file.database_hashes}
        recorded = self._checksums.get(file.name, [])
        comparable = [(checksum, item) for checksum, item in recorded if checksum.algorithm in own_hashes]
        if not comparable:
            return claimant
        for checksum, item in reversed(comparable):
            # A database may keep only the start of a hash, as apk's does.
            if checksum.value and own_hashes[checksum.algorithm].value.startswith(checksum.value):
                return item
        return None
