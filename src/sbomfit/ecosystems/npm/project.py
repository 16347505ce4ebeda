"""The user's own `package.json`: in a source folder, or at the top of a shipped folder."""

from pathlib import Path

from msgspec.structs import replace

from sbomfit.ecosystems.base.manifests import ManifestFiles
from sbomfit.ecosystems.base.package import Package, Project
from sbomfit.ecosystems.base.stores import folder_manifests
from sbomfit.ecosystems.npm.installed import with_loaded_versions
from sbomfit.ecosystems.npm.manifest import parse_manifest, read_manifest
from sbomfit.ecosystems.npm.names import package_id
from sbomfit.filesystems.damage import Damaged, as_damage
from sbomfit.formats.syntax.tree import node

_MANIFEST = "package.json"
_LOCK_FILE_AS_EVIDENCE = ("--evidence", "package-lock.json")


def read_project(folder: Path) -> Project | None:
    """Return the npm project in `folder` with a suggested build command, or `None` without a `package.json`.

    A project with a `build` script is assumed to ship `dist`. Any other project ships its sources with the production
    dependencies, from a clean export if the folder is a git repository.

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

    if "build" in node(manifest.get("scripts")):
        return Project(_MANIFEST, package, "npm ci && npm run build", shipped="dist", evidence=("--evidence", "."))
    if (folder / ".git").exists():
        # Ship a clean copy. Otherwise git's hooks would be listed as scripts of the product.
        build = "git archive --prefix=shipped/ HEAD | tar x && npm ci --omit=dev --prefix shipped"
        return Project(_MANIFEST, package, build, shipped="shipped", evidence=_LOCK_FILE_AS_EVIDENCE)
    return Project(_MANIFEST, package, "npm ci --omit=dev", shipped=".", evidence=_LOCK_FILE_AS_EVIDENCE)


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
