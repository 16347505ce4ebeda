"""Finding files by the path that sbomfit recorded for them, `sbomfit:path`."""

from collections.abc import Set

from sbomfit.inventory import Inventory
from sbomfit.inventory.items import Item, Root, ShippedFile, has_recorded_path


def files_by_recorded_path(inventory: Inventory, recorded_paths: Set[str]) -> dict[str, list[Item]]:
    """Return the shipped files at each of `recorded_paths`, the `sbomfit:path` values of an SBOM.

    For each scanned file or folder, the base folder that explains the most recorded paths is assumed. A path has
    several files if an archive has several members of the same name. A copied package has a path too.
    """
    by_path: dict[str, list[Item]] = {}
    if not recorded_paths:
        return by_path
    for root in inventory.roots:
        locations = {item: path for item, path in inventory.locations(root).items() if has_recorded_path(item)}
        namings = _namings(root, locations)
        best_naming = max(namings, key=lambda naming: len(recorded_paths & set(naming.values())))
        for file, path in best_naming.items():
            for spelling in (path, _by_filename_of_jar(locations.get(file, ""))):
                if spelling in recorded_paths and file not in by_path.get(spelling, ()):
                    by_path.setdefault(spelling, []).append(file)
    return by_path


def _namings(root: Root, locations: dict[Item, str]) -> list[dict[Item, str]]:
    """Return three maps from file to path, one for each base folder that an SBOM's paths may be relative to.

    The base is `root` itself, the parent of `root`, or a subfolder of `root`. For the root `dist`, one file is then
    `bin/app`, `dist/bin/app` or `app`.
    """
    itself: dict[Item, str] = {root: root.filename} if isinstance(root, ShippedFile) else {}
    prefix = root.filename + ("!/" if itself else "/")
    from_further_out = {file: prefix + path for file, path in locations.items()}
    from_further_in = {file: path.partition("/")[2] or path for file, path in locations.items()}
    return [itself | locations, itself | from_further_out, itself | from_further_in]


def _by_filename_of_jar(path: str) -> str:
    """Return the path of a Java class in the form that sbomfit 0.2.0 and earlier recorded.

    That form lacks the folder of the jar: `lib/a.jar!/A.class` becomes `a.jar!/A.class`. Other paths are unchanged.
    """
    if not path.endswith(".class"):
        return path
    jar, separator, inner_path = path.rpartition("!/")
    return jar.rpartition("/")[2] + separator + inner_path
