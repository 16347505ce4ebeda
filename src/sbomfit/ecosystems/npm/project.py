"""The user's own `package.json`: in a source folder, or at the top of a shipped folder."""

from pathlib import Path

from msgspec.structs import replace

from sbomfit.ecosystems.base.manifests import ManifestFiles
from sbomfit.ecosystems.base.package import Package, Project
from sbomfit.ecosystems.base.stores import folder_manifests
from sbomfit.ecosystems.npm.building import advice_for
from sbomfit.ecosystems.npm.installed import with_loaded_versions
from sbomfit.ecosystems.npm.manifest import parse_manifest, read_manifest
from sbomfit.ecosystems.npm.names import package_id
from sbomfit.filesystems.damage import Damaged, as_damage

_MANIFEST = "package.json"


def read_project(folder: Path) -> Project | None:
    """Return the npm project in `folder` with a suggested build command, or `None` without a `package.json`.

    Raises:
        ValueError: The `package.json` is not JSON.
    """
    if not (folder / _MANIFEST).is_file():
        return None
    manifests = folder_manifests(folder, "project", _MANIFEST)
    manifest = parse_manifest("project", manifests)
    package = Package(package_id("", None))
    if manifest.get("name"):
        package = read_manifest("project", manifests)
    advice = advice_for(folder, manifest)
    return Project(_MANIFEST, package, advice.build, advice.shipped, advice.evidence)


def read_product(manifests: ManifestFiles) -> Package | None:
    """Return the product that the `package.json` at the top of a shipped folder describes.

    Return `None` if there is no such file, if it cannot be parsed, or if it has no name and so only holds settings.
    """
    if not manifests.base or f"{manifests.base}{_MANIFEST}" not in manifests.files:
        return None
    try:
        with as_damage():
            package = read_manifest(manifests.base.rstrip("/"), manifests)
    except Damaged:
        return None
    return replace(with_loaded_versions(package, manifests.base.rstrip("/"), manifests), is_published=False)
