"""Finding the stores under the `--evidence` paths, by their content and at any depth.

A store is anything that describes packages, such as a package cache, a lock file or another SBOM.
"""

import os
from collections.abc import Iterable, Iterator, Set
from pathlib import Path

from sbomfit.ecosystems import ECOSYSTEMS, PACKAGE_SUFFIXES
from sbomfit.ecosystems.base.package import Package
from sbomfit.ecosystems.base.stores import Store
from sbomfit.errors import ReadError, UsageError
from sbomfit.filesystems.damage import Damaged, as_damage
from sbomfit.filesystems.paths import is_link, sorted_paths
from sbomfit.formats.loading.folders import require_readable
from sbomfit.formats.loading.load import load
from sbomfit.inventory.environment import Environment
from sbomfit.inventory.evidence.build_folders import BuildFolder, MapFile, map_file_at
from sbomfit.inventory.evidence.build_systems import YoctoManifest, buildroot_output_at
from sbomfit.inventory.evidence.installed_files import sources_in, system_at
from sbomfit.inventory.evidence.listed import BundleRecord, PackageList, head_of_possible_record, is_sbom
from sbomfit.inventory.evidence.package_files import PackageFiles
from sbomfit.inventory.evidence.sources import Evidence, EvidenceSource


def open_evidence(paths: Iterable[str], uses_local_caches: bool, environment: Environment | None = None) -> Evidence:
    """Return the evidence (the build's caches, lock files and SBOMs) under `paths`.

    If `uses_local_caches` is set, the current user's package caches are included. The files of the `environment`
    come last.

    Raises:
        UsageError: A path does not exist.
        ReadError: A path may not be opened.
    """
    named_paths = list(dict.fromkeys(paths))
    problems: list[str] = []
    caches = _local_caches(problems) if uses_local_caches else []
    sources = []
    for path in [*named_paths, *caches]:
        sources += _sources_under(path, problems)
    if environment:
        sources += sources_in(environment)
    if not any(isinstance(source.store, MapFile) for source in sources):
        sources = [source for source in sources if not isinstance(source.store, BuildFolder)]
    return Evidence(named_paths, sources, problems)


def _local_caches(problems: list[str]) -> list[str]:
    """Return the paths of the current user's package caches, such as Maven's and Cargo's.

    A cache that cannot be found or opened adds a message to `problems`. It is no error, since the user did not name the
    cache.
    """
    caches = []
    for ecosystem in ECOSYSTEMS:
        try:
            candidates = ecosystem.local_caches()
        except (OSError, RuntimeError) as error:  # the second is raised for a user without a home folder
            problems.append(f"the local {ecosystem.purl_type} cache cannot be found: {error}")
            continue
        for path in candidates:
            try:
                require_readable(path)
            except ReadError as error:
                problems.append(f"a local cache is skipped: {error}")
                continue
            if path.is_dir():
                caches.append(str(path))
    return caches


def _sources_under(named_path: str, problems: list[str]) -> list[EvidenceSource]:
    """Return the evidence at or under `named_path`: caches, package files, lock files, source maps and SBOMs.

    A damaged file is skipped with a message in `problems`. Raise `UsageError` if `named_path` does not exist, and
    `ReadError` if it may not be opened.
    """
    root = Path(named_path)
    require_readable(root)
    try:
        root.stat()
    except OSError as error:
        raise UsageError(f"{root}: {error.strerror}") from None
    sources: list[EvidenceSource] = []
    files = [root]
    if root.is_dir():
        sources, files = _walk(named_path, problems)
        sources.append(EvidenceSource(named_path, None, BuildFolder(_start_of_walk(root), files)))

    package_files = [path for path in files if path.name.lower().endswith(PACKAGE_SUFFIXES)]
    if package_files:
        sources.append(EvidenceSource(named_path, None, PackageFiles(root, package_files, problems)))
    for path in sorted_paths(set(files).difference(package_files)):
        try:
            with as_damage():
                store = _store_in_file(path, is_named=path == root)
        except (Damaged, ReadError) as error:
            cause = str(error).removeprefix(f"{path}: ")
            problems.append(f"{path}: it is not used as evidence: {cause}")
            continue
        if store:
            sources.append(EvidenceSource(named_path, None, store))
    return sources


def _store_in_file(path: Path, is_named: bool) -> Store | None:
    """Read the file at `path` as a lock file, Yocto manifest, source or linker map or SBOM, or else return `None`.

    If the user named this very file (`is_named`), an unrecognised file is loaded as an SBOM, which may raise
    `ReadError`.
    """
    locked: list[Package] = []
    for ecosystem in ECOSYSTEMS:
        locked += ecosystem.read_lock_file(path)
    if locked:
        return PackageList(path, locked)
    if path.name.endswith("license.manifest"):
        return YoctoManifest(path)
    head = head_of_possible_record(path)
    for ecosystem in ECOSYSTEMS:
        if ecosystem.is_bundle_record(path.name, head):
            return BundleRecord(path, ecosystem)
        store = ecosystem.store_in_file(path, head)
        if store:
            return store
    map_file = map_file_at(path, is_named)
    if map_file:
        return map_file
    if is_named or is_sbom(path):
        return PackageList.of_sbom(path, load(path))
    return None


def _walk(named_path: str, problems: list[str]) -> tuple[list[EvidenceSource], list[Path]]:
    """Search a folder, and return the subfolders that are evidence (such as package caches) and the other files.

    A cache is not searched further once it is recognised, so a large cache is never listed completely. `.git` is
    skipped, and an unreadable folder adds a message to `problems`.
    """
    root = Path(named_path)
    sources: list[EvidenceSource] = []
    files: list[Path] = []
    pending = [_start_of_walk(root)]
    while pending:
        folder = pending.pop()
        try:
            subfolders, filenames = _list(folder)
            own_sources = list(_sources_at(named_path, folder, {*subfolders, *filenames}))
        except OSError as error:
            problems.append(f"{folder}: skipped: {error.strerror}")
            continue
        sources += own_sources
        # A root filesystem is searched further, since it may hold caches too.
        system = system_at(folder, set(subfolders), problems)
        if system:
            sources.append(EvidenceSource(named_path, None, system))
        for source in own_sources:
            # A cache may be recognised by a subfolder. Its other subfolders then need no visit.
            while pending and pending[-1].is_relative_to(source.store.root):
                pending.pop()
        if not own_sources:
            pending += [folder / name for name in reversed(subfolders) if name != ".git"]
        # The files of a cache are left to its own reader, but the named folder may also hold lock files or SBOMs.
        if not own_sources or folder == root:
            files += [folder / name for name in filenames]
    return sources, files


def _start_of_walk(root: Path) -> Path:
    """Return `root` with a name, since a cache may be recognised by the name of its folder."""
    return root.resolve() if root.name in ("", "..") else root


def _list(folder: Path) -> tuple[list[str], list[str]]:
    """Return the sorted names of a folder's subfolders, and of all else in it."""
    subfolders = []
    filenames = []
    with os.scandir(folder) as entries:
        for entry in entries:
            if not is_link(entry) and entry.is_dir():
                subfolders.append(entry.name)
            else:
                filenames.append(entry.name)
    return sorted(subfolders), sorted(filenames)


def _sources_at(named_path: str, folder: Path, names: Set[str]) -> Iterator[EvidenceSource]:
    """Yield the evidence that `folder` is, such as Buildroot's output or a package cache. `names` is its listing."""
    build_output = buildroot_output_at(folder, names)
    if build_output:
        yield EvidenceSource(named_path, None, build_output)
    for ecosystem in ECOSYSTEMS:
        store = ecosystem.store_at(folder, names)
        if store:
            yield EvidenceSource(named_path, ecosystem.purl_type, store)
