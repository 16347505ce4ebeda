"""Looking up packages in the evidence: the lock files, caches and other files given with `--evidence`."""

import hashlib
import os
import posixpath
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from msgspec import Struct
from msgspec.structs import replace

from sbomfit.ecosystems.base.package import Package
from sbomfit.ecosystems.base.stores import Store
from sbomfit.filesystems.damage import Damaged, as_damage
from sbomfit.identity.packages import name_of, release_key
from sbomfit.inventory.evidence.build_folders import MapFile
from sbomfit.inventory.evidence.listed import BundleRecord
from sbomfit.inventory.items import ShippedFile
from sbomfit.model.hashes import Hash


class EvidenceSource(Struct, frozen=True):
    """One source of package metadata, such as a lock file or a package cache, and where it was found."""

    named_path: str
    """The path, as the user wrote it, under which the store was found."""
    ecosystem: str | None
    """The purl type that all packages of the store share, or `None` if they may differ."""
    store: Store


class _BuildInput(NamedTuple):
    """A file that is not shipped, as a `HashedFile`."""

    size: int
    hashes: tuple[Hash, ...]
    filename: str
    name: str


class Evidence:
    """Looks up packages in files that the build used but does not ship, such as lock files and package caches.

    The `found_in` of each returned package names the file that describes it. A lookup never changes the result of a
    later one. For the report, the object remembers which paths were useful and which files were unreadable.
    """

    def __init__(
        self, named_paths: Sequence[str] = (), sources: Sequence[EvidenceSource] = (), problems: list[str] | None = None
    ) -> None:
        self.sources = sources
        # A build may have thousands of source maps, and they describe no package.
        self._package_sources = [source for source in sources if not isinstance(source.store, BundleRecord)]
        self.problems = [] if problems is None else problems
        """A message for each unreadable file. Lookups add more, since some files are opened only when needed."""
        self._unused = dict.fromkeys(named_paths)

    def __bool__(self) -> bool:
        return bool(self.sources)

    @property
    def unused_paths(self) -> list[str]:
        """The `--evidence` paths in which no lookup has found a package so far."""
        return list(self._unused)

    @property
    def has_linker_maps(self) -> bool:
        return any(isinstance(source.store, MapFile) for source in self.sources)

    def mark_used(self, source: EvidenceSource) -> None:
        self._unused.pop(source.named_path, None)

    def about(self, wanted: Package) -> Iterator[Package]:
        """Yield each description in the evidence of the package with the name and exact version of `wanted`.

        The evidence is the build's caches, lock files and SBOMs. A package without a version yields nothing.
        """
        if not wanted.id.version or not self.sources:
            return
        release = release_key(wanted.id)

        def find_release(store: Store) -> Package | None:
            package = store.find(wanted)
            return package if package and release_key(package.id) == release else None

        yield from self._ask(find_release, f"{name_of(wanted.id)} {wanted.id.version}", wanted.id.ecosystem)

    def package_with(self, file: ShippedFile) -> Package | None:
        """Return the first package that is, or holds, a file with the same hash."""
        return next(self._ask(lambda store: store.holder_of(file), file.path), None)

    def package_with_copy_of(self, path: str, content: bytes) -> Package | None:
        """Return the first package that holds a file with this `content`, which lies at `path` in the build."""
        file_hash = Hash("SHA-256", hashlib.sha256(content).hexdigest())
        file = _BuildInput(len(content), (file_hash,), posixpath.basename(path), path)
        return next(self._ask(lambda store: store.holder_of(file), path), None)

    def package_built_from(self, path: str) -> Package | None:
        """Return the package whose code a build took from the file at `path`, such as a static library in a cache."""
        return next(self._ask(lambda store: store.built_from(path), path), None)

    def package_in(self, folder: str, ecosystem: str) -> Package | None:
        """Return the package that lay in this folder during the build, such as `node_modules/a`."""
        return next(self._ask(lambda store: store.installed_at(folder), folder, ecosystem), None)

    def all_packages_in(self, folder: str, ecosystem: str) -> list[Package]:
        """Return the packages that may have lain in this folder of any project or workspace in the evidence.

        Each `project_folder` that is known is an absolute path.
        """
        packages = []

        def collect(store: Store) -> Package | None:
            installed = [_located(package, store) for package in store.all_installed_at(folder)]
            packages.extend(installed)
            return installed[0] if installed else None

        list(self._ask(collect, folder, ecosystem))
        return packages

    def _ask(
        self, question: Callable[[Store], Package | None], subject: str, ecosystem: str | None = None
    ) -> Iterator[Package]:
        """Call `question` on each store, yield the packages found, and mark the stores that answered as used.

        Stores of another `ecosystem` are skipped. A damaged store adds a problem message that names `subject`.

        A store is one source of package metadata, such as a cache or a lock file.
        """
        for source in self._package_sources:
            if ecosystem and source.ecosystem not in (None, ecosystem):
                continue
            try:
                with as_damage():
                    package = question(source.store)
            except Damaged as damage:
                self.problems.append(f"{source.store.root}: its metadata for {subject} cannot be read: {damage}")
                continue
            if package:
                self.mark_used(source)
                yield replace(package, found_in=package.found_in or str(source.store.root))


def _located(package: Package, store: Store) -> Package:
    """Return `package` with the path of its store, and with its `project_folder` as an absolute path."""
    project_folder = package.project_folder
    if project_folder is not None:
        project_folder = os.path.realpath(store.root.parent / project_folder)
    return replace(package, project_folder=project_folder, found_in=package.found_in or str(store.root))
