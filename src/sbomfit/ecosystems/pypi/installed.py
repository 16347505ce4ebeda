"""Reading installed Python packages from their `.dist-info` folders in `site-packages`."""

import posixpath
from collections import deque
from collections.abc import Collection, Iterable
from functools import cached_property
from pathlib import Path

from msgspec.structs import replace
from packaging.utils import canonicalize_name

from sbomfit.ecosystems.base.copies import is_vendor_folder
from sbomfit.ecosystems.base.manifests import ManifestFiles
from sbomfit.ecosystems.base.package import Installed, Package
from sbomfit.ecosystems.base.stores import HashedFile, Store, below, folder_manifests, read, tells_origin
from sbomfit.ecosystems.pypi import frozen
from sbomfit.ecosystems.pypi.direct_url import with_origin
from sbomfit.ecosystems.pypi.metadata import read_metadata
from sbomfit.ecosystems.pypi.record import read_record
from sbomfit.filesystems.paths import sorted_paths
from sbomfit.model.hashes import Hash


class SitePackages(Store):
    """A folder that Python packages are installed in."""

    def __init__(self, root: Path, dist_infos: Iterable[str]) -> None:
        self.root = root
        self._dist_info_by_name: dict[str, str] = {}
        for dist_info in sorted(dist_infos):
            name = dist_info.partition("-")[0]
            self._dist_info_by_name[canonicalize_name(name)] = dist_info
        self._packages: dict[str, Package] = {}

    def find(self, wanted: Package) -> Package | None:
        dist_info = self._dist_info_by_name.get(canonicalize_name(wanted.id.name))
        if dist_info is None:
            return None
        return self._read_package(dist_info)

    def holder_of(self, file: HashedFile) -> Package | None:
        """Return the package whose `RECORD` has the file's hash, or `None` unless exactly one has."""
        recorded = [entry for file_hash in file.hashes for entry in self._by_hash.get(file_hash, ())]
        owners = {dist_info for dist_info, path in recorded if tells_origin(file, path)}
        return self._package_in(owners.pop()) if len(owners) == 1 else None

    def installed_at(self, folder: str) -> Package | None:
        """Return the package that installed the path `folder`, which here is a file such as `yaml/loader.py`.

        For the path of an interpreter, such as `libpython3.11.so`, return the Python of this virtual environment.
        """
        if frozen.is_interpreter(folder):
            return frozen.python_of(folder, self._settings())
        dist_info = self._dist_info_by_path.get(folder)
        return self._package_in(dist_info) if dist_info else None

    def _settings(self) -> str:
        """Return the `pyvenv.cfg` of the environment, above `lib/python3.11/site-packages` or `Lib/site-packages`."""
        contents = [read(folder / "pyvenv.cfg") for folder in self.root.absolute().parents[1:3]]
        return b"".join(contents).decode(errors="replace")

    @cached_property
    def _records(self) -> dict[str, dict[str, Hash | None]]:
        """The files in the `RECORD` of each `.dist-info` folder, and of those that are vendored in them."""
        records = {}
        pending = deque(self._dist_info_by_name.values())
        while pending:
            dist_info = pending.popleft()
            if dist_info in records:
                continue
            manifests = ManifestFiles({f"{dist_info}/RECORD": read(below(self.root, dist_info, "RECORD"))})
            records[dist_info] = read_record(dist_info, manifests)
            pending += [posixpath.dirname(path) for path in records[dist_info] if path.endswith(".dist-info/RECORD")]
        return records

    @cached_property
    def _dist_info_by_path(self) -> dict[str, str | None]:
        """The `.dist-info` folder whose `RECORD` lists each file, or `None` for a file that several packages list."""
        by_path: dict[str, str | None] = {}
        for dist_info, record in self._records.items():
            is_vendored = "/" in dist_info  # the outer package lists its files too
            for path in record:
                by_path[path] = None if path in by_path and not is_vendored else dist_info
        return by_path

    @cached_property
    def _by_hash(self) -> dict[Hash, list[tuple[str, str]]]:
        """The `.dist-info` folder and the path of each file, by the hash that is recorded for it."""
        by_hash: dict[Hash, list[tuple[str, str]]] = {}
        for dist_info, record in self._records.items():
            for path, file_hash in record.items():
                if file_hash:
                    by_hash.setdefault(file_hash, []).append((dist_info, path))
        return by_hash

    def _package_in(self, dist_info: str) -> Package:
        if dist_info not in self._packages:
            self._packages[dist_info] = self._read_package(dist_info)
        return self._packages[dist_info]

    def _read_package(self, dist_info: str) -> Package:
        folder = self.root / dist_info
        paths = sorted_paths(folder.rglob("*"))
        names = [path.relative_to(folder).as_posix() for path in paths if path.is_file() and path.name != "RECORD"]
        manifests = folder_manifests(folder, dist_info, *names)
        package = with_origin(read_metadata(f"{dist_info}/METADATA", manifests), dist_info, manifests)
        vendor_folder = posixpath.dirname(dist_info)
        if not vendor_folder:
            return package
        # Whoever vendored the package has left out the dependencies that they do not need.
        return replace(package, folder=vendor_folder, dependencies=(), lists_all_dependencies=False)


def read_dist_info(folder: str, manifests: ManifestFiles) -> Installed:
    """Return the package of a `.dist-info` folder, with the files in its `RECORD`.

    Raise `ValueError` if its metadata has no name.
    """
    hashes = read_record(folder, manifests)
    checksums = {path: checksum for path, checksum in hashes.items() if checksum}
    package = with_origin(read_metadata(f"{folder}/METADATA", manifests), folder, manifests)
    return Installed(folder, package, _owned_paths(folder, hashes), checksums, is_copy=_is_vendored(folder, manifests))


def _is_vendored(dist_info: str, manifests: ManifestFiles) -> bool:
    """Return whether `dist_info` is in a folder such as `_vendor`, below the folder that packages are installed in.

    A vendor folder with no packages above it is an application's own `site-packages`.
    """
    vendor_folder = posixpath.dirname(dist_info)
    if not is_vendor_folder(posixpath.basename(vendor_folder)):
        return False
    folder = vendor_folder
    while folder:
        folder = posixpath.dirname(folder)
        if any(name.endswith((".dist-info", ".egg-info")) for name in manifests.subfolders(folder)):
            return True
    return False


def _owned_paths(folder: str, recorded: Collection[str]) -> tuple[str, ...]:
    """Return the paths that an installed package owns: the `recorded` files, `__pycache__` and `.dist-info` folders."""
    if not recorded:
        return ()
    caches = [f"{posixpath.dirname(path)}/__pycache__/" for path in recorded if path.endswith("/__init__.py")]
    return (*recorded, *caches, f"{folder}/")
