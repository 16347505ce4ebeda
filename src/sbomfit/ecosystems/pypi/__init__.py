"""Python: wheels, sdists, installed packages, lock files and `pyproject.toml`."""

import re
from collections.abc import Iterator, Set
from pathlib import Path

from packaging.specifiers import SpecifierSet
from packaging.utils import canonicalize_name, canonicalize_version

from sbomfit.ecosystems.base.copies import Copy, PackageFiles
from sbomfit.ecosystems.base.ecosystem import Ecosystem
from sbomfit.ecosystems.base.manifests import ManifestFiles
from sbomfit.ecosystems.base.package import Installed, Package, PackageId, Project
from sbomfit.ecosystems.base.stores import Store
from sbomfit.ecosystems.base.version_order import SortKey
from sbomfit.ecosystems.pypi.eggs import read_egg_info
from sbomfit.ecosystems.pypi.imports import Python
from sbomfit.ecosystems.pypi.installed import SitePackages, read_dist_info
from sbomfit.ecosystems.pypi.locks import LOCK_FILE, read_lock
from sbomfit.ecosystems.pypi.metadata import PURL_TYPE, read_metadata
from sbomfit.ecosystems.pypi.pyproject import PROJECT_FILE, as_frozen_project, read_pyproject
from sbomfit.ecosystems.pypi.ranges import minimum_version
from sbomfit.ecosystems.pypi.vendored import vendored_packages
from sbomfit.ecosystems.pypi.versions import parse_version, python_key

_EGG_INFO = r"(?:.*\.egg-info|.*\.egg/EGG-INFO)"
# A licence file may have any name, so all files of a `.dist-info` folder are kept.
_IN_DIST_INFO = r".*\.dist-info/(?:[^/]+|licenses/.*|license_files/.*|sboms/.*)"
_IN_EGG_INFO = rf"{_EGG_INFO}(?:/(?:PKG-INFO|(?:installed-files|top_level|namespace_packages|requires)\.txt))?"
_IN_VENDOR_FOLDER = r".*/vendor(?:ed)?\.txt|.*vendor.*/[\w.-]+\.(?:LICEN[CS]E|COPYING)[\w.-]*"
_SITE_PACKAGES = (
    "lib/python*/*-packages",
    "usr/lib/python*/*-packages",
    "usr/local/lib/python*/*-packages",
    "Lib/site-packages",
)
_READ_IN_ENVIRONMENT = ("METADATA", "RECORD", "INSTALLER", "direct_url.json")
_WHEEL_METADATA = r"[^/]+\.dist-info/METADATA"
_SDIST_METADATA = r"[^/]+(?<!\.egg-info)/PKG-INFO"
_EXTENSION_MODULE = re.compile(r"(?P<module>.+)\.(?:cpython-|cp\d|abi3)[^./]*\.(?:so|pyd)")
_CACHED_BYTECODE = re.compile(r"(?P<folder>(?:.*/)?)__pycache__/(?P<module>[^/]+?)\.[^./]+(?:\.opt-\w+)?\.py[co]")


class PyPI(Ecosystem):
    """Python's packages."""

    purl_type = PURL_TYPE
    osv_name = "PyPI"
    purl_normalizes_name = True
    manifests = "|".join((_IN_DIST_INFO, _IN_EGG_INFO, r"[^/]+/PKG-INFO", _IN_VENDOR_FOLDER))
    suffixes = (".whl", ".tar.gz", ".zip")
    metadata_folder = r"[^/]+\.dist-info"
    packages_folders = ("site-packages", "dist-packages")
    embedded_sboms = r"[^/]+\.dist-info/sboms/.+"
    installed = rf"(.*\.dist-info(?=/METADATA)|{_EGG_INFO}(?!/METADATA))(?:/METADATA|/PKG-INFO)?"
    environment_files = tuple(f"{site}/*.dist-info/{name}" for site in _SITE_PACKAGES for name in _READ_IN_ENVIRONMENT)
    environment_license_files = tuple(f"{site}/*.dist-info/**/*" for site in _SITE_PACKAGES)
    project_file = PROJECT_FILE
    language = Python()

    def sort_key(self, version: str) -> SortKey | None:
        return python_key(version)

    def is_valid_version(self, version: str) -> bool:
        return parse_version(version) is not None

    def version_to_compare(self, version: str, bound: str) -> str:
        """Return `version` without a local label such as `+cpu`, unless `bound` has one too (PEP 440)."""
        if "+" in bound:
            return version
        return version.partition("+")[0]

    def name_key(self, name: str) -> str:
        return canonicalize_name(name)

    def version_key(self, version: str) -> str:
        return canonicalize_version(version)

    def read_package(self, filename: str, manifests: ManifestFiles) -> Package | None:
        pattern = _WHEEL_METADATA if filename.endswith(".whl") else _SDIST_METADATA
        paths = manifests.matching(pattern)
        if len(paths) != 1:
            return None
        return read_metadata(paths[0], manifests, filename)

    def read_installed(self, record: str, manifests: ManifestFiles) -> list[Installed]:
        if record.endswith(".dist-info"):
            return [read_dist_info(record, manifests)]
        return read_egg_info(record, manifests)

    def copies_in(self, files: PackageFiles) -> Iterator[Copy]:
        return vendored_packages(files)

    def source_of(self, path: str) -> str | None:
        """Return `a/b.py` for `a/__pycache__/b.cpython-311.pyc` (PEP 3147), and for Python 2's `a/b.pyc`.

        An extension module such as `a/b.cpython-311-x86_64-linux-gnu.so` may be compiled from `a/b.py` too.
        """
        extension = _EXTENSION_MODULE.fullmatch(path) if path.endswith((".so", ".pyd")) else None
        if extension:
            return f"{extension['module']}.py"
        if not path.endswith((".pyc", ".pyo")):
            return None
        cached = _CACHED_BYTECODE.fullmatch(path)
        if cached:
            return f"{cached['folder']}{cached['module']}.py"
        return path[:-1]

    def satisfies(self, version: str, version_range: str) -> bool | None:
        try:
            return SpecifierSet(version_range).contains(version, prereleases=True)
        except ValueError:
            return None

    def minimum_version(self, version_range: str) -> str | None:
        return minimum_version(version_range)

    def id_of_dependency(self, name: str) -> PackageId | None:
        return PackageId(PURL_TYPE, None, name, None)

    def store_at(self, folder: Path, names: Set[str]) -> Store | None:
        dist_infos = [name for name in names if name.endswith(".dist-info")]
        if not dist_infos:
            return None
        return SitePackages(folder, dist_infos)

    def read_lock_file(self, path: Path) -> list[Package]:
        if not LOCK_FILE.fullmatch(path.name):
            return []
        return read_lock(path)

    def read_project(self, folder: Path) -> Project | None:
        project = read_pyproject(folder) if (folder / PROJECT_FILE).is_file() else None
        return as_frozen_project(folder, project) or project
