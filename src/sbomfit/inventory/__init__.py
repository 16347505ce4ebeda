"""The inventory: the shipped files, the packages that they belong to, and what they need and contain.

The inventory is taken before anything is written, and without reading the SBOM. Each step takes frozen values and
returns new ones. `take_inventory` shows the order of the steps.
"""

import hashlib
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import chain

from msgspec import Struct
from msgspec.structs import replace

from sbomfit.ecosystems.base.package import Package
from sbomfit.errors import ReadError
from sbomfit.facts.declared import Declaration
from sbomfit.inventory.account import UnexplainedItem, account
from sbomfit.inventory.dependencies import Dependencies, find_dependencies
from sbomfit.inventory.environment import Environment
from sbomfit.inventory.evidence.sources import Evidence
from sbomfit.inventory.inclusions import Inclusions, find_inclusions
from sbomfit.inventory.items import (
    UNPACKED_SUFFIX,
    InstalledPackage,
    Item,
    Root,
    ShippedFile,
    ShippedFolder,
    trees_in,
    unpacked_files,
    walk,
)
from sbomfit.inventory.metadata import DeliveryMetadata, look_up_metadata
from sbomfit.inventory.owners import find_owners
from sbomfit.inventory.owners.file_lists import FileList
from sbomfit.inventory.owners.ownership import Owners, Relation
from sbomfit.inventory.scan import Scan, scan_paths
from sbomfit.inventory.scan.options import Progress, ScanOptions
from sbomfit.model.results.notices import Notice, unreadable


class Inventory(Struct, frozen=True, dict=True):
    """All that is known about the shipped files, as `take_inventory` returns it.

    Each field is the result of one step.
    """

    scan: Scan
    owners: Owners
    inclusions: Inclusions
    dependencies: Dependencies
    metadata: DeliveryMetadata
    unexplained: tuple[UnexplainedItem, ...]

    @property
    def roots(self) -> tuple[Root, ...]:
        return self.scan.roots

    @property
    def notices(self) -> list[Notice]:
        """The notices for the user about files that could not be read, or that differ from their recorded hash."""
        return [*map(unreadable, self.scan.problems), *self.owners.notices, *self.inclusions.notices]

    def only_root(self) -> Root:
        """Return the scanned folder or file, for a run in which the user named exactly one path.

        Raises:
            ReadError: The path is a file that could not be read.
        """
        if not self.roots:
            raise ReadError(self.scan.problems[0])
        return self.roots[0]

    def items(self) -> Iterator[Item]:
        """Yield every shipped file, folder and installed package, each parent before its members."""
        for root in self.roots:
            yield from walk(root, self.owners.members)

    def within(self, item: Item) -> Iterator[Item]:
        """Yield `item`, and then the files and installed packages inside `item` at any depth."""
        return walk(item, self.owners.members)

    def members(self, item: Item) -> Sequence[Item]:
        """Return the files and installed packages directly in an item."""
        return self.owners.members.get(item, ())

    def package(self, item: Item) -> Package | None:
        """Return the package that `item` represents, such as a wheel's, or `None` if `item` is no package."""
        metadata = self.metadata.of_packages.get(item)
        return metadata.package if metadata else None

    def relation(self, item: Item) -> Relation | None:
        """Return the special relation of a file to a package, such as "copied in from another project".

        Return `None` for an ordinary file of the package around it, and for an item that is no file.
        """
        if not isinstance(item, ShippedFile):
            return None
        ownership = self.owners.ownerships.get(item)
        return ownership.relation if ownership else None

    def own_and_copied_files(self, package: Item) -> list[Item]:
        """Return the files of an installed package, together with those of the packages that were copied into it."""
        files: list[Item] = []
        for member in self.members(package):
            files += self.own_and_copied_files(member) if isinstance(member, InstalledPackage) else [member]
        return files

    def files_digest(self, package: Item) -> str:
        """Return one SHA-256 for a package that is installed as loose files, with the copies in it."""
        return digest_of(self.own_and_copied_files(package))

    @cached_property
    def parents(self) -> Mapping[Item, Item]:
        """The folder, archive or installed package that each item is directly in."""
        return {member: parent for parent, members in self.owners.members.items() for member in members}

    def locations(self, root: Root, prefix: str = "") -> dict[Item, str]:
        """Return the path of each item inside `root`, in the form of the `sbomfit:path` property.

        An example is `wheels/a.whl!/a/core.py`. Each path begins with `prefix`. `root` itself is not included.
        """
        locations: dict[Item, str] = {}
        for parent, tree in trees_in([root]):
            start = prefix if parent is root else f"{locations[parent]}!/"
            for package in self._installed_in(parent):
                locations[package] = start + tree.path_of(package)
            for file in tree.files:
                layer = f"layer-{file.hidden_in_layer}!/" if file.hidden_in_layer else ""
                locations[file] = start + layer + tree.path_of(file)
                # The file is stored in the `.unpacked` folder next to its asar archive.
                if file.is_unpacked:
                    locations[file] = f"{locations[parent]}{UNPACKED_SUFFIX}/{tree.path_of(file)}"
        return locations

    def _installed_in(self, parent: Item) -> Iterator[InstalledPackage]:
        for member in self.members(parent):
            if isinstance(member, InstalledPackage):
                yield member
                yield from self._installed_in(member)

    def locations_beside_each_other(self) -> dict[Item, str]:
        """Return the path of each item, for a run in which the user may have named several paths.

        A named file appears under its filename, and the contents of a named folder appear without the folder's name.
        """
        locations: dict[Item, str] = {}
        for root in self.roots:
            if isinstance(root, ShippedFolder):
                locations.update(self.locations(root))
            else:
                locations[root] = root.filename
                locations.update(self.locations(root, f"{root.filename}!/"))
        return locations


def digest_of(files: Sequence[Item], without: Container[Item] = ()) -> str:
    """Return the SHA-256 of the sorted `sha256sum` lines of the executable files and archives among `files`.

    The lines have filenames without folders, so the hash does not depend on where a package is installed. The files in
    `without` are left out.
    """
    lines = []
    for file in chain(files, *map(unpacked_files, files)):
        if isinstance(file, ShippedFile) and file.is_executable_or_archive and file not in without:
            lines.append(f"{file.digest('SHA-256')}  {file.filename}\n")
    return hashlib.sha256("".join(sorted(lines)).encode()).hexdigest()


def take_inventory(
    paths: Iterable[str],
    options: ScanOptions,
    *,
    evidence: Evidence | None = None,
    environment: Environment | None = None,
    file_lists: Sequence[FileList] = (),
    declarations: Sequence[Declaration] = (),
    progress: Progress | None = None,
) -> Inventory:
    """Scan the files under `paths`, and find their packages, linked or bundled libraries, dependencies and metadata.

    Args:
        paths: The shipped files, or folders of them.
        options: Which files are kept, and whether programs are read.
        evidence: Files that the build used but does not ship, such as lock files and package caches.
        environment: The system that identifies what is needed but not shipped, and what was linked from it.
        file_lists: The files of packages that no shipped package database lists.
        declarations: The built-in libraries and the owners of files that the user's facts file declares.
        progress: Called with the bytes that were read and the bytes in all.

    Raises:
        UsageError: A path does not exist.
        ReadError: A path may not be opened.
    """
    if evidence is None:
        evidence = Evidence()
    if declarations:  # they may be about data files, such as fonts
        options = replace(options, keeps_data_in_folders=True)
    scanned = scan_paths(paths, options, progress)
    owners = find_owners(scanned.roots, evidence, file_lists, declarations)
    # Linked libraries and runtime dependencies are looked for only if programs are read.
    if options.reads_programs:
        inclusions = find_inclusions(scanned.roots, owners, evidence, declarations, environment)
        dependencies = find_dependencies(scanned.roots, owners, environment, options.reads_imports)
    else:
        inclusions = Inclusions()
        dependencies = find_dependencies((), Owners(), None)
    metadata = look_up_metadata(scanned.roots, owners, inclusions, evidence)
    unexplained = account(scanned.roots, owners, inclusions)
    return Inventory(scanned, owners, inclusions, dependencies, metadata, unexplained)
