"""conda's package cache, and an environment's records, as evidence."""

import os
import posixpath
import re
from collections.abc import Iterable, Iterator, Set
from functools import cached_property
from pathlib import Path

from msgspec.structs import replace

from sbomfit.ecosystems.base.manifests import ManifestFiles
from sbomfit.ecosystems.base.package import Package
from sbomfit.ecosystems.base.stores import HashedFile, Store, archive_manifests, below, folder_in, read
from sbomfit.ecosystems.conda import metadata
from sbomfit.ecosystems.conda.installed import checksums_in
from sbomfit.filesystems.damage import Damaged, as_damage
from sbomfit.filesystems.paths import sorted_paths
from sbomfit.formats.syntax.tree import Node, node, nodes, texts
from sbomfit.model.hashes import Hash

_PACKAGE_NAME = re.compile(r"(?P<name>.+)-(?P<version>[^-]+)-(?P<build>[^-]+?)(?:\.conda|\.tar\.bz2|\.json)?")
_INFO_FILES = (metadata.INDEX, metadata.ABOUT)
_LIST_OF_DOWNLOADS = "urls.txt"
# mamba 2 keeps packages in subfolders that spell their URL, such as `https/HOST/CHANNEL/noarch`.
_SCHEME_FOLDERS = ("https", "http", "file", "oci")
_INSTALLATIONS = ("miniconda3", "miniforge3", "mambaforge", "anaconda3", "micromamba", ".conda", ".mamba")


def store_at(folder: Path, names: Set[str]) -> Store | None:
    """Return the package cache, the unpacked package or the `conda-meta` folder that `folder` is, or `None`."""
    if folder.name == "conda-meta":
        return Packages(folder, [folder / name for name in sorted(names) if name.endswith(".json")])
    if "info" in names and _is_package(folder):
        return Packages(folder, [folder])
    if _LIST_OF_DOWNLOADS not in names:
        return None
    paths = [folder / name for name in sorted(names) if _is_package(folder / name)]
    for scheme in _SCHEME_FOLDERS:
        paths += _packages_below(folder / scheme)
    return Packages(folder, paths) if paths else None


def cache_folders() -> list[Path]:
    """Return the folders in which conda, mamba and pixi may keep this user's packages."""
    home = Path.home()
    folders = [Path(name) for name in os.environ.get("CONDA_PKGS_DIRS", "").split(",") if name]
    folders += _configured_folders(folder_in("CONDARC", ".condarc"))
    folders += _configured_folders(folder_in("MAMBARC", ".mambarc"))
    installations = [home / name for name in _INSTALLATIONS]
    installations.append(folder_in("MAMBA_ROOT_PREFIX", ".local", "share", "mamba"))
    conda_program = os.environ.get("CONDA_EXE")
    if conda_program:
        installations.append(Path(conda_program).parent.parent)
    folders += [installation / "pkgs" for installation in installations]
    folders.append(folder_in("PIXI_CACHE_DIR", ".cache", "rattler", "cache") / "pkgs")
    return list(dict.fromkeys(folders))


def _configured_folders(settings_file: Path) -> list[Path]:
    """Return the `pkgs_dirs` of a `.condarc`. Raise `OSError` if the file is there but cannot be read."""
    from sbomfit.formats.syntax.yamltext import parse_yaml  # it is slow to import

    try:
        with as_damage():
            settings = node(parse_yaml(read(settings_file))[0])
    except Damaged as damage:
        raise OSError(f"{settings_file}: {damage}") from None
    return [Path(os.path.expandvars(name)).expanduser() for name in texts(settings.get("pkgs_dirs"))]


def _is_package(path: Path) -> bool:
    if not _PACKAGE_NAME.fullmatch(path.name):
        return False
    return path.name.endswith(metadata.SUFFIXES) or below(path, metadata.INDEX) is not None


def _packages_below(top: Path) -> Iterator[Path]:
    """Yield the package files and unpacked packages at any depth below `top`."""
    for folder, subfolders, filenames in os.walk(top):
        packages = {name for name in (*subfolders, *filenames) if _is_package(Path(folder, name))}
        yield from (Path(folder, name) for name in sorted(packages))
        subfolders[:] = sorted(set(subfolders) - packages)


class Packages(Store):
    """Unpacked packages, package files or records, each of which is named `NAME-VERSION-BUILD`."""

    def __init__(self, root: Path, paths: Iterable[Path]) -> None:
        self.root = root
        self._paths = list(paths)
        self._builds: dict[tuple[str, str], list[tuple[str, Path]]] = {}
        for path in self._paths:
            match = _PACKAGE_NAME.fullmatch(path.name)
            if match:
                self._builds.setdefault((match["name"], match["version"]), []).append((match["build"], path))
        self._packages: dict[Path, Package] = {}
        self._problems: list[str] = []

    def find(self, wanted: Package) -> Package | None:
        """Return the package with this name and version. The build that `wanted` names is preferred."""
        builds = self._builds.get((wanted.id.name.lower(), wanted.id.version or ""))
        if not builds:
            return None
        same_build = [path for build, path in builds if build == wanted.qualifiers.get("build")]
        return self._package_at(same_build[0] if same_build else builds[0][1])

    def holder_of(self, file: HashedFile) -> Package | None:
        """Return the package that has a file with the same hash, or `None` if none or several projects have one.

        If no package has the file, raise `ValueError` once for the lists of files that cannot be read.
        """
        paths = [path for file_hash in file.hashes for path in self._paths_by_hash.get(file_hash, ())]
        if not paths and self._problems:
            message = "; ".join(self._problems)
            self._problems.clear()
            raise ValueError(message)
        packages = [self._package_at(path) for path in paths]
        return packages[0] if len({package.id for package in packages}) == 1 else None

    @cached_property
    def _paths_by_hash(self) -> dict[Hash, list[Path]]:
        by_hash: dict[Hash, list[Path]] = {}
        for path in self._paths:
            try:
                file_hashes = set(_file_hashes(path))
            except ValueError as error:
                self._problems.append(str(error))
                continue
            for file_hash in file_hashes:
                by_hash.setdefault(file_hash, []).append(path)
        return by_hash

    def _package_at(self, path: Path) -> Package:
        if path not in self._packages:
            # Another build of the same version has another download.
            self._packages[path] = replace(_read_package(path), downloads=(), found_in=str(path))
        return self._packages[path]


def _read_package(path: Path) -> Package:
    if path.is_dir():
        return metadata.read_info("", _unpacked_info(path))
    if path.suffix == ".json":
        return metadata.read_record(_parse_file(path))
    kind = "zip" if path.suffix == ".conda" else "tar"
    return metadata.read_info("", archive_manifests(path, kind, _describes_package), path.name)


def _describes_package(name: str) -> bool:
    return name in _INFO_FILES or posixpath.dirname(name) == metadata.LICENSES


def _unpacked_info(folder: Path) -> ManifestFiles:
    license_files = sorted_paths((folder / metadata.LICENSES).glob("*"))
    names = [*_INFO_FILES, metadata.CACHE_RECORD, *(f"{metadata.LICENSES}/{path.name}" for path in license_files)]
    return ManifestFiles({name: read(folder / name) for name in names if (folder / name).is_file()})


def _file_hashes(path: Path) -> Iterator[Hash]:
    """Yield the recorded hash of each file of an unpacked or installed package. A package file is not opened."""
    if path.suffix == ".json":
        yield from (checksum for _, checksum in checksums_in(_parse_file(path)))
    list_of_files = below(path, metadata.PATHS)
    if list_of_files:
        entries = nodes(_parse_file(list_of_files).get("paths"))
        yield from filter(None, (metadata.sha256_in(entry.get("sha256")) for entry in entries))


def _parse_file(path: Path) -> Node:
    """Return the JSON object in a file. Raise `ValueError`, with the file's path, if it holds anything else."""
    try:
        return metadata.parse_object(path.name, ManifestFiles({path.name: read(path)}))
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
