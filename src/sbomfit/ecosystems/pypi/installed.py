"""Reading installed Python packages from their `.dist-info` folders in `site-packages`."""

import posixpath
from collections.abc import Collection, Iterable
from functools import cached_property
from pathlib import Path

from packaging.utils import canonicalize_name

from sbomfit.ecosystems.base.copies import is_vendor_folder
from sbomfit.ecosystems.base.manifests import ManifestFiles
from sbomfit.ecosystems.base.package import Installed, Package
from sbomfit.ecosystems.base.stores import Store, folder_manifests, read
from sbomfit.ecosystems.pypi.direct_url import with_origin
from sbomfit.ecosystems.pypi.metadata import read_metadata
from sbomfit.ecosystems.pypi.record import read_record
from sbomfit.filesystems.paths import sorted_paths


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

    def installed_at(self, folder: str) -> Package | None:
        """Return the package that installed the path `folder`, which here is a file such as `yaml/loader.py`."""
        dist_info = self._dist_info_by_path.get(folder)
        if dist_info is None:
            return None
        if dist_info not in self._packages:
            self._packages[dist_info] = self._read_package(dist_info)
        return self._packages[dist_info]

    @cached_property
    def _dist_info_by_path(self) -> dict[str, str | None]:
        """The `.dist-info` folder whose `RECORD` lists each file, or `None` for a file that several packages list."""
        by_path: dict[str, str | None] = {}
        for dist_info in self._dist_info_by_name.values():
            record = ManifestFiles({f"{dist_info}/RECORD": read(self.root / dist_info / "RECORD")})
            for path in read_record(dist_info, record):
                by_path[path] = None if path in by_path else dist_info
        return by_path

    def _read_package(self, dist_info: str) -> Package:
        folder = self.root / dist_info
        paths = sorted_paths(folder.rglob("*"))
        names = [path.relative_to(folder).as_posix() for path in paths if path.is_file() and path.name != "RECORD"]
        manifests = folder_manifests(folder, dist_info, *names)
        return with_origin(read_metadata(f"{dist_info}/METADATA", manifests), dist_info, manifests)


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
