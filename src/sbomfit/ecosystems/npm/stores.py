"""Where npm, Yarn and pnpm keep packages: `node_modules`, and the caches of npm and Yarn."""

import hashlib
import json
import os
import re
from collections import deque
from collections.abc import Iterator, Set
from functools import cached_property, partial
from itertools import chain, islice
from pathlib import Path

from msgspec.structs import replace

from sbomfit.ecosystems.base.license_texts import LICENSE_FILE
from sbomfit.ecosystems.base.package import Package, PackageId
from sbomfit.ecosystems.base.stores import (
    HashedFile,
    Store,
    archive_manifests,
    below,
    folder_in,
    folder_manifests,
    is_same_file,
    read,
    setting,
    tells_origin,
)
from sbomfit.ecosystems.npm.installed import read_installed_manifest
from sbomfit.ecosystems.npm.locks import integrity_hashes
from sbomfit.ecosystems.npm.manifest import read_manifest
from sbomfit.ecosystems.npm.names import full_name
from sbomfit.ecosystems.npm.source_paths import version_in_yarn_name
from sbomfit.filesystems.paths import sorted_paths
from sbomfit.formats.syntax.tree import Node, node, text

SAMPLED_ENTRIES = 500

_ONLY_IN_NODE_MODULES = frozenset({".package-lock.json", ".pnpm"})
_FOLDERS_OF_CACHE = frozenset({"index-v5", "content-v2"})
_YARN_MARK = "-npm-"

_KEY_PREFIX = "make-fetch-happen:request-cache:"
# A key ends with the URL of a package's metadata, `REGISTRY/name`, or of its tarball, `REGISTRY/name/-/FILENAME`.
_CACHE_KEY = re.compile(rf"{_KEY_PREFIX}(?P<registry>.+?)/(?:@[^/]+/)?[^/]+(?:/-/[^/]+)?")


def store_at(folder: Path, names: Set[str]) -> Store | None:
    """Return `folder` as a place to look up packages if it is a `node_modules` or a cache, or else `None`.

    `names` are the names of the files and subfolders in `folder`.
    """
    if folder.name == "node_modules" or not names.isdisjoint(_ONLY_IN_NODE_MODULES):
        return NodeModules(folder)
    if _FOLDERS_OF_CACHE.issubset(names):
        return Cache(folder)
    if any(name.endswith(".zip") and _YARN_MARK in name for name in names) and folder.name == "cache":
        return YarnCache(folder, names)
    return None


def npm_folder() -> Path:
    """Return the folder that npm's setting `cache` names, or else its default on this system."""
    configured = (
        os.environ.get("npm_config_cache")  # noqa: SIM112 (npm's own spelling)
        or os.environ.get("NPM_CONFIG_CACHE")
        or setting(Path.home() / ".npmrc", r"^cache\s*=(.+)")
    )
    if configured:
        return Path(configured).expanduser()
    if os.name == "nt":
        return folder_in("LOCALAPPDATA", "AppData/Local") / "npm-cache"
    return Path.home() / ".npm"


def yarn_folder() -> Path:
    """Return the folder of the cache that Yarn 2 and later share between projects."""
    if os.environ.get("YARN_CACHE_FOLDER"):
        return Path(os.environ["YARN_CACHE_FOLDER"])
    if os.name == "nt":
        default = folder_in("LOCALAPPDATA", "AppData/Local") / "Yarn/Berry"
    elif os.environ.get("XDG_DATA_HOME"):
        default = Path(os.environ["XDG_DATA_HOME"], "yarn/berry")
    else:
        default = Path.home() / ".yarn/berry"
    return Path(os.environ.get("YARN_GLOBAL_FOLDER") or default, "cache")


class NodeModules(Store):
    """A project's `node_modules`, with the further ones that are nested in it."""

    def __init__(self, root: Path) -> None:
        self.root = root

    def find(self, wanted: Package) -> Package | None:
        """Return the installed package with this name and exact version, or `None`."""
        # The folder of an alias has another name than its package.
        in_folder = self.installed_at(wanted.folder) if wanted.folder else None
        if in_folder and in_folder.id == wanted.id:
            return in_folder
        for folder in self._folders_named(full_name(wanted.id)):
            if not (folder / "package.json").is_file():
                continue
            package = _read_folder(folder)
            if package.id.version == wanted.id.version:
                return package
        return None

    def installed_at(self, folder: str) -> Package | None:
        """Return the package in a folder such as `node_modules/a`, or `None` if there is no such folder."""
        path = below(self.root, folder.removeprefix("node_modules/"))
        if path is None:
            return None
        return replace(_read_folder(path), project_folder="")

    def holder_of(self, file: HashedFile) -> Package | None:
        """Return the installed package that has a file of the same name and content, if exactly one release has."""
        owners = {}
        for folder, path in self._files_by_name.get(file.filename, ()):
            inside = path.relative_to(folder.parent).as_posix()
            if tells_origin(file, inside) and is_same_file(path, file):
                package = _read_folder(folder)
                owners[package.id] = package
        return owners.popitem()[1] if len(owners) == 1 else None

    @cached_property
    def _files_by_name(self) -> dict[str, list[tuple[Path, Path]]]:
        """The package's folder and the path of each installed file, by the file's name."""
        files: dict[str, list[tuple[Path, Path]]] = {}
        for folder in chain.from_iterable(self._folders_by_name.values()):
            for path in _own_files(folder):
                files.setdefault(path.name, []).append((folder, path))
        return files

    def _folders_named(self, name: str) -> Iterator[Path]:
        """Yield the folders where the package `name` is installed.

        The top-level folder comes first, so that the slower search of nested folders is usually not needed.
        """
        at_top = below(self.root, name)
        if at_top:
            yield at_top
        yield from self._folders_by_name.get(name, ())

    @cached_property
    def _folders_by_name(self) -> dict[str, list[Path]]:
        """The folders of all packages, at any depth. The packages' own files are never listed."""
        folders: dict[str, list[Path]] = {}
        pending = deque([self.root, *sorted_paths(self.root.glob(".pnpm/*/node_modules"))])
        while pending:
            node_modules = pending.popleft()
            for folder in _package_folders(node_modules):
                name = folder.relative_to(node_modules).as_posix()
                folders.setdefault(name, []).append(folder)
                nested = folder / "node_modules"
                if nested.is_dir() and not nested.is_symlink():
                    pending.append(nested)
        return folders


def _own_files(package_folder: Path) -> Iterator[Path]:
    """Yield the files of an installed package, without the subfolders that may be other packages."""
    for parent, subfolders, filenames in os.walk(package_folder):
        folder = Path(parent)
        is_top = folder == package_folder
        if is_top and "package.json" not in filenames:
            return
        if not is_top and (folder.name == "node_modules" or b'"name"' in read(folder / "package.json")):
            subfolders.clear()
            continue
        yield from (folder / name for name in filenames)


def _package_folders(node_modules: Path) -> list[Path]:
    """Return the folders of the packages directly in one `node_modules`, without symbolic links."""
    unscoped = node_modules.glob("[!@.]*")
    scoped = node_modules.glob("@*/*")
    return [folder for folder in sorted_paths([*unscoped, *scoped]) if not folder.is_symlink()]


def _read_folder(folder: Path) -> Package:
    """Return the package in a folder of `node_modules`. A link that leads out of it is to a local package."""
    package = read_installed_manifest("package", folder_manifests(folder, "package", "package.json"))
    is_local = folder.is_symlink() and "node_modules" not in folder.resolve().parts
    return replace(package, is_published=False) if is_local else package


class YarnCache(Store):
    """The cache of Yarn 2 and later: one zip file for each package, named after its name and version."""

    def __init__(self, root: Path, filenames: Set[str]) -> None:
        self.root = root
        self._by_name: dict[str, list[str]] = {}
        for filename in sorted(filenames):
            self._by_name.setdefault(filename.rpartition(_YARN_MARK)[0], []).append(filename)

    def find(self, wanted: Package) -> Package | None:
        """Return the package in the zip file of this name and version, or `None`."""
        name = full_name(wanted.id)
        folder = f"node_modules/{name}"
        for filename in self._by_name.get(name.replace("/", "-"), ()):
            if version_in_yarn_name(filename, name) != wanted.id.version:
                continue
            manifests = archive_manifests(self.root / filename, "zip", partial(_describes_package_in, folder))
            if manifests.files:  # `@a/b` and `@a-b` have the same filename
                return read_manifest(folder, manifests)
        return None


class Cache(Store):
    """npm's download cache. The hash of a URL leads to an index entry, whose integrity hash leads to the tarball."""

    def __init__(self, root: Path) -> None:
        self.root = root

    def find(self, wanted: Package) -> Package | None:
        """Return the package in the cached tarball of this name and version, or `None`."""
        for registry in self._registries:
            tarball = self._tarball(registry, wanted.id)
            if tarball:
                return _read_tarball(tarball)
        return None

    def _tarball(self, registry: str, wanted: PackageId) -> Path | None:
        """Return the path of the cached tarball that npm downloaded for `wanted` from `registry`, or `None`."""
        key = f"{_KEY_PREFIX}{registry}/{full_name(wanted)}/-/{wanted.name}-{wanted.version}.tgz"
        key_digest = hashlib.sha256(key.encode()).hexdigest()
        # npm's index is keyed by a hash of the request. The index gives the hash under which the tarball is stored.
        entry = _last_entry(below(self.root, "index-v5", _path_of_digest(key_digest)))
        for digest in integrity_hashes(entry.get("integrity")):
            tarball = below(self.root, "content-v2/sha512", _path_of_digest(digest.value))
            if tarball:
                return tarball
        return None

    @cached_property
    def _registries(self) -> list[str]:
        """The URLs of the registries that this cache has downloads from, found in a sample of its index entries."""
        registries = set()
        for index_file in islice(self.root.glob("index-v5/*/*/*"), SAMPLED_ENTRIES):
            key = text(_last_entry(index_file).get("key")) or ""
            request = _CACHE_KEY.fullmatch(key)
            if request:
                registries.add(request["registry"])
        return sorted(registries)


def _last_entry(index_file: Path | None) -> Node:
    """Return the newest entry in an index file, or an empty one. Each line has a checksum, a tab and JSON."""
    last_json = read(index_file).rpartition(b"\t")[2]
    try:
        return node(json.loads(last_json))
    except ValueError:
        return {}


def _path_of_digest(digest: str) -> str:
    """Return where the cache files a digest: `ab/cd/ef01` for `abcdef01`."""
    return f"{digest[:2]}/{digest[2:4]}/{digest[4:]}"


def _read_tarball(path: Path) -> Package:
    manifests = archive_manifests(path, "tar", _is_manifest_or_license)
    first_path = next(iter(manifests.files), "")
    top_folder = first_path.partition("/")[0]
    return read_manifest(top_folder, manifests)


def _is_manifest_or_license(path: str) -> bool:
    """Return whether a tarball's member is the `package.json` or a licence file in its top folder."""
    return _describes_package_in(path.partition("/")[0], path)


def _describes_package_in(folder: str, path: str) -> bool:
    """Return whether `path` is the `package.json` or a licence file directly in `folder`."""
    parent, _, filename = path.rpartition("/")
    return parent == folder and (filename == "package.json" or LICENSE_FILE.fullmatch(filename) is not None)
