"""Finds the files that the verification code of each installed package covers."""

from collections import Counter
from collections.abc import Container, Iterator, Mapping

from sbomfit.ecosystems.base.manifests import ManifestFiles
from sbomfit.ecosystems.base.package import Installed
from sbomfit.inventory.items import InstalledPackage, Item
from sbomfit.inventory.verification_codes import files_at, verification_code


def codes_of_installed(
    records: Mapping[InstalledPackage, Installed],
    last_seen_in: Mapping[InstalledPackage, ManifestFiles],
    wrappers: Mapping[InstalledPackage, InstalledPackage],
    listed: Container[Item],
) -> dict[Item, str]:
    """Return the verification code of each installed package that has one.

    Args:
        records: The packages of one filesystem.
        last_seen_in: The filesystem as it was when each package was last installed. In a container image, a later
            layer may have upgraded or removed the package.
        wrappers: The package that installed each package of another manager.
        listed: The packages that remain after those that two managers record were merged.
    """
    files = _files_of_each(records, last_seen_in)
    for inner, outer in wrappers.items():
        if inner in listed and outer not in listed:
            files[inner] |= files[outer]
        elif outer in listed and inner not in listed:
            files[outer] |= files[inner]
    codes: dict[Item, str] = {}
    for item, paths in files.items():
        manifests = last_seen_in[item]
        code = verification_code(filter(manifests.sha1s.__contains__, paths), manifests)
        if code and item in listed:
            codes[item] = code
    return codes


def _files_of_each(
    records: Mapping[InstalledPackage, Installed], last_seen_in: Mapping[InstalledPackage, ManifestFiles]
) -> dict[InstalledPackage, set[str]]:
    """Return the paths of each package's files.

    A file that two packages list counts for both. A package that owns a whole folder does not own the folder of
    another package in it, such as one in its own `node_modules`.
    """
    owned_folders = {path for installed in records.values() for path in installed.owned if path.endswith("/")}
    listers = Counter(path for installed in records.values() for path in set(installed.owned))
    files = {}
    for item, installed in records.items():
        manifests = last_seen_in[item]
        own_folders = {path for path in installed.owned if path.endswith("/")}
        others = {path for path in _second_places(installed, manifests) if listers[path] > 1}
        files[item] = set(files_at(set(installed.owned) - own_folders - others, manifests))
        for path in files_at(own_folders, manifests):
            nearest = _nearest_folder(path, owned_folders)
            if nearest is None or nearest in own_folders:
                files[item].add(path)
    return files


def _second_places(installed: Installed, manifests: ManifestFiles) -> Iterator[str]:
    """Yield `usr/bin/x` for each `bin/x` of a distribution's package that is really there, and not in `usr`.

    `installed.owned` has both paths, since a database does not say whether `bin` has become a link.
    """
    root = installed.system_root
    if root is None:
        return
    for path in installed.owned:
        if path in manifests.sha1s or path in manifests.links:
            yield f"{root}usr/{path.removeprefix(root)}"


def _nearest_folder(path: str, folders: Container[str]) -> str | None:
    while "/" in path:
        path = path.rpartition("/")[0]
        if f"{path}/" in folders:
            return f"{path}/"
    return None
