"""NuGet's global packages folder, where it unpacks each package that a build needs."""

import glob
import os
from collections.abc import Iterator, Set
from pathlib import Path

from sbomfit.ecosystems.base.package import Package
from sbomfit.ecosystems.base.stores import HashedFile, Store, below, folder_in, folder_manifests, is_same_file, setting
from sbomfit.ecosystems.nuget.names import version_key
from sbomfit.ecosystems.nuget.nuspec import read_nuspec
from sbomfit.filesystems.paths import sorted_paths

_FOLDER_SETTING = r'key="globalPackagesFolder"\s+value="([^"]+)"'
_NAMED_LICENSE_FILE = r'<license type="file">([^<]+)'


def store_at(folder: Path, names: Set[str]) -> Store | None:
    """Return NuGet's global packages folder if `folder` is an `id/version` folder inside it, or else `None`.

    `names` are the names of the files in `folder`.
    """
    if _nuspec_name(folder) not in names:
        return None
    return GlobalPackages(folder.parent.parent)


def global_packages_folder() -> Path:
    """Return the folder that the environment or the user's `NuGet.Config` names, or else NuGet's default."""
    from_environment = os.environ.get("NUGET_PACKAGES")
    if from_environment:
        return Path(from_environment)
    settings_files = (
        Path.home() / ".nuget/NuGet/NuGet.Config",
        folder_in("APPDATA", ".config") / "NuGet/NuGet.Config",
    )
    for path in settings_files:
        configured = setting(path, _FOLDER_SETTING)
        if configured:
            return Path(configured)
    return Path.home() / ".nuget/packages"


class GlobalPackages(Store):
    """The global packages folder. Each package is unpacked in `id/version`, both in lower case."""

    def __init__(self, root: Path) -> None:
        self.root = root

    def find(self, wanted: Package) -> Package | None:
        """Return the package with this name and version, in any spelling of the version, or `None`."""
        wanted_version = version_key(wanted.id.version or "")
        for folder in self._version_folders(wanted.id.name):
            if version_key(folder.name) == wanted_version:
                return _read_folder(folder)
        return None

    def holder_of(self, file: HashedFile) -> Package | None:
        """Return the cached package that contains a DLL or EXE identical to `file`, or `None`.

        Only packages whose name is a prefix of the filename are searched, such as `A.B` and `A` for `A.B.dll`.
        """
        if not file.filename.lower().endswith((".dll", ".exe")):
            return None
        for name in _likely_package_names(file.filename):
            for folder in self._version_folders(name):
                if _has_file(folder, file):
                    return _read_folder(folder)
        return None

    def _version_folders(self, name: str) -> list[Path]:
        folder = below(self.root, name.lower())
        if folder is None or not folder.is_dir():
            return []
        return sorted_paths(path for path in folder.iterdir() if path.is_dir())


def _likely_package_names(filename: str) -> Iterator[str]:
    """Yield the package names that an assembly's filename suggests, longest first: `A.B` and `A` for `A.B.dll`."""
    words = filename.split(".")[:-1]
    while words:
        yield ".".join(words)
        words.pop()


def _has_file(folder: Path, file: HashedFile) -> bool:
    with_same_name = folder.rglob(glob.escape(file.filename))
    return any(is_same_file(path, file) for path in with_same_name)


def _nuspec_name(version_folder: Path) -> str:
    return f"{version_folder.parent.name}.nuspec"


def _read_folder(version_folder: Path) -> Package | None:
    """Return the package that is unpacked in a folder, with the licence file that its `.nuspec` names."""
    nuspec_name = _nuspec_name(version_folder)
    paths = [nuspec_name]
    license_path = setting(version_folder / nuspec_name, _NAMED_LICENSE_FILE)
    if license_path:
        paths.append(license_path.replace("\\", "/"))
    return read_nuspec(folder_manifests(version_folder, "", *paths))
