"""Where Go keeps modules: a vendor folder, the module cache, and the toolchain with the standard library."""

import os
import re
import sys
from collections.abc import Set
from pathlib import Path

from sbomfit.ecosystems.base.license_texts import LICENSE_FILE
from sbomfit.ecosystems.base.package import Package, PackageId
from sbomfit.ecosystems.base.stores import Store, archive_manifests, below, folder_in, folder_manifests, read, setting
from sbomfit.ecosystems.golang.modules import STANDARD_LIBRARY, bare_version, licensed_module, module_path

# A module in vendor/modules.txt: "# old v1.0.0", perhaps followed by " => new v1.1.0" or " => ../folder".
_VENDORED_MODULE = re.compile(
    r"# (?P<path>\S+) (?P<version>v\S+)(?: => (?:(?P<new_path>\S+) (?P<new_version>v\S+)|.*))?"
)
# A module's folder in the cache: "text@v0.3.0" where it is unpacked, and "@v" where it was downloaded.
_CACHE_FOLDER_NAME = re.compile(r"@v(?:\d|$)")
_CAPITAL = re.compile(r"[A-Z]")


def store_at(folder: Path, names: Set[str]) -> Store | None:
    """Return the Go vendor folder, toolchain or module cache that `folder` is or belongs to, or `None`.

    `names` are the names of the files and subfolders in `folder`.
    """
    if "modules.txt" in names:
        return _VendorFolder(folder)
    if {"VERSION", "LICENSE", "src"} <= names and read(folder / "VERSION").startswith(b"go"):
        return _Toolchain(folder)
    if "cache" in names and (folder / "cache/download").is_dir():
        return _ModuleCache(folder)
    cache_root = _cache_root_above(folder, names)
    return _ModuleCache(cache_root) if cache_root else None


def module_cache_folder() -> Path:
    """Return the user's module cache, as `go env GOMODCACHE` would."""
    cache = _go_setting("GOMODCACHE")
    if cache:
        return Path(cache)
    workspaces = _go_setting("GOPATH")
    if workspaces:
        first_workspace = workspaces.split(os.pathsep)[0]
        return Path(first_workspace, "pkg/mod")
    return Path.home() / "go/pkg/mod"


class _VendorFolder(Store):
    """The folder that `go mod vendor` writes."""

    def __init__(self, root: Path) -> None:
        self.root = root
        self._folder_by_release: dict[tuple[str, str], str] = {}
        listing = read(root / "modules.txt").decode(errors="replace")
        # `modules.txt` has a heading for each vendored module. The other lines, such as its packages, are skipped.
        for line in listing.splitlines():
            entry = _VENDORED_MODULE.fullmatch(line)
            if not entry:
                continue
            # A replacement module is stored under the path of the module that it replaces.
            path = entry["new_path"] or entry["path"]
            version = entry["new_version"] or entry["version"]
            self._folder_by_release[path.lower(), version] = entry["path"]

    def find(self, wanted: Package) -> Package | None:
        release = (module_path(wanted.id).lower(), _version_tag(wanted.id))
        folder = below(self.root, self._folder_by_release.get(release))
        return _module_in_folder(wanted.id, folder) if folder else None


class _ModuleCache(Store):
    """The module cache, or only its folder of downloads."""

    def __init__(self, root: Path) -> None:
        self.root = root

    def find(self, wanted: Package) -> Package | None:
        """Return the `wanted` module with its licence, from its unpacked folder or else its zip file, or `None`."""
        path = module_path(wanted.id)
        tag = _version_tag(wanted.id)
        folder_name = f"{path}@{tag}"
        folder = below(self.root, _escaped(folder_name))
        if folder:
            return _module_in_folder(wanted.id, folder)
        archive_name = _escaped(f"{path}/@v/{tag}.zip")
        archive = below(self.root, "cache/download", archive_name) or below(self.root, archive_name)
        return _module_in_archive(wanted.id, archive, folder_name) if archive else None


class _Toolchain(Store):
    """An installation of Go. It has the licence of the standard library."""

    def __init__(self, root: Path) -> None:
        self.root = root

    def find(self, wanted: Package) -> Package | None:
        if module_path(wanted.id) != STANDARD_LIBRARY:
            return None
        toolchain = read(self.root / "VERSION").decode(errors="replace").split()[0]
        if _version_tag(wanted.id) != "v" + toolchain.removeprefix("go"):
            return None
        return _module_in_folder(wanted.id, self.root)


def _module_in_folder(package_id: PackageId, folder: Path) -> Package:
    return licensed_module(package_id, folder_manifests(folder, ""), "")


def _module_in_archive(package_id: PackageId, archive: Path, top_folder: str) -> Package:
    def is_license_file(name: str) -> bool:
        return bool(LICENSE_FILE.fullmatch(name.removeprefix(f"{top_folder}/")))

    manifests = archive_manifests(archive, "zip", is_license_file)
    return licensed_module(package_id, manifests, top_folder)


def _cache_root_above(folder: Path, names: Set[str]) -> Path | None:
    """Return the root of the Go module cache if `folder` is a module's folder in a cache, or else `None`.

    The module path in the folder's `.mod` file shows how many levels up the root is.
    """
    if not _CACHE_FOLDER_NAME.search(folder.name):
        return None
    manifest_names = [name for name in names if name.endswith(".mod")]
    if not manifest_names:
        return None
    path = setting(folder / min(manifest_names), r"^module\s+(\S+)")
    if not path:
        return None
    depth = path.count("/")
    # Downloads lie one level deeper, in `MODULE/@v`.
    if folder.name == "@v":
        depth += 1
    if depth >= len(folder.parents):
        return None
    root = folder.parents[depth]
    path_from_root = folder.relative_to(root).as_posix()
    return root if path_from_root.startswith(_escaped(path)) else None


def _version_tag(package_id: PackageId) -> str:
    """Return a module's version with the `v` that Go's files have."""
    return "v" + bare_version(package_id.version or "")


def _escaped(path: str) -> str:
    """Return a path as the cache spells it for filesystems that ignore case: `Azure` becomes `!azure`."""
    return _CAPITAL.sub(lambda capital: "!" + capital[0].lower(), path)


def _go_setting(name: str) -> str | None:
    """Return a setting from the environment, or else from the file that `go env -w` writes."""
    settings_file = os.environ.get("GOENV") or _user_settings_folder() / "go/env"
    return os.environ.get(name) or setting(Path(settings_file), rf"^{name}=(.+)")


def _user_settings_folder() -> Path:
    if sys.platform == "win32":
        return folder_in("APPDATA", "AppData/Roaming")
    if sys.platform == "darwin":
        return Path.home() / "Library/Application Support"
    return folder_in("XDG_CONFIG_HOME", ".config")
