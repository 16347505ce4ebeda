"""The packages that are installed in `node_modules`, or linked from there."""

import json
import re
from collections.abc import Iterator
from functools import lru_cache

from msgspec.structs import replace

from sbomfit.ecosystems.base.manifests import ManifestFiles
from sbomfit.ecosystems.base.package import Dependency, Installed, Package
from sbomfit.ecosystems.npm.locks import is_resolved_in_registry
from sbomfit.ecosystems.npm.manifest import parse_manifest, read_manifest, stated_ranges
from sbomfit.ecosystems.npm.ranges import satisfies
from sbomfit.formats.syntax.tree import Node, node, text

# A folder in `node_modules`, with or without a scope. `.bin` and its like are no packages.
PACKAGE_FOLDER = re.compile(r"(?:.*/)?node_modules/(?:@[^/]+/)?[^/@.][^/]*")


def read_installed(folder: str, manifests: ManifestFiles) -> Installed:
    """Return the package in `folder`, as the owner of all files there.

    Raises:
        ValueError: Its `package.json` is not JSON, or has no name.
    """
    package = with_loaded_versions(read_installed_manifest(folder, manifests), folder, manifests)
    if not PACKAGE_FOLDER.fullmatch(folder) or not is_resolved_in_registry(_resolved_from(folder, manifests)):
        package = replace(package, is_published=False)
    return Installed(folder, package, owned=(f"{folder}/",))


def read_installed_manifest(folder: str, manifests: ManifestFiles) -> Package:
    """Return the package in `folder`. It is unpublished if it is private, or if npm 6 noted a path or git in it."""
    manifest = parse_manifest(folder, manifests)
    is_published = manifest.get("private") is not True and is_resolved_in_registry(manifest.get("_resolved"))
    return replace(read_manifest(folder, manifests), is_published=is_published)


def linked_folders(manifests: ManifestFiles) -> Iterator[str]:
    """Yield each package's folder that lies outside `node_modules`, and to which a link in `node_modules` leads."""
    folders: dict[str, None] = {}
    for link in manifests.links:
        if "node_modules/" not in link or not PACKAGE_FOLDER.fullmatch(link):
            continue
        target = manifests.resolve(link)
        is_the_project_itself = link.startswith(f"{target}/")
        if (
            not is_the_project_itself
            and not PACKAGE_FOLDER.fullmatch(target)
            and readable_fields(target, manifests).get("name")
        ):
            folders[target] = None
    return iter(folders)


def with_loaded_versions(package: Package, folder: str, manifests: ManifestFiles) -> Package:
    """Return the `package` in `folder` with dependencies on what Node.js really loads, where its manifest misleads.

    With `overrides` or `resolutions`, that can be a version outside the range, or even another package.
    """
    installed_names = stated_ranges(parse_manifest(folder, manifests))
    dependencies = [
        _as_loaded(dependency, _loaded_path(name, folder, manifests), manifests)
        for name, dependency in zip(installed_names, package.dependencies, strict=True)
    ]
    return replace(package, dependencies=tuple(dependencies))


def _as_loaded(dependency: Dependency, path: str | None, manifests: ManifestFiles) -> Dependency:
    """Return `dependency`, narrowed to the package at `path` if its range alone would not lead there."""
    if path is None:
        return dependency
    is_link = path in manifests.links
    loaded = readable_fields(manifests.resolve(path) if is_link else path, manifests)
    name = text(loaded.get("name"))
    version = text(loaded.get("version"))
    if not name:
        return dependency
    is_as_stated = name in dependency.names and satisfies(version or "", dependency.version_range or "")
    if is_as_stated and not is_link:
        return dependency
    return replace(dependency, names=(name,), version_range=version)


def _loaded_path(name: str, folder: str, manifests: ManifestFiles) -> str | None:
    """Return the folder or link that Node.js finds for `require(name)` in `folder`, or `None` if none is shipped."""
    names = folder.split("/")
    for depth in range(len(names), -1, -1):
        path = "/".join([*names[:depth], "node_modules", name])
        if f"{path}/package.json" in manifests.files or path in manifests.links:
            return path
    return None


def readable_fields(folder: str, manifests: ManifestFiles) -> Node:
    """Return the fields of a folder's `package.json`, or none if it is missing or damaged."""
    try:
        return parse_manifest(folder, manifests)
    except (ValueError, RecursionError):
        return {}


def _resolved_from(folder: str, manifests: ManifestFiles) -> str | None:
    """Return where npm took the package in `folder` from, as `node_modules/.package-lock.json` records it."""
    project_folder, node_modules, below = folder.partition("node_modules/")
    hidden_lock = manifests.files.get(f"{project_folder}node_modules/.package-lock.json")
    return _locations_in(hidden_lock).get(node_modules + below) if hidden_lock else None


@lru_cache(maxsize=4)  # each installed package asks
def _locations_in(hidden_lock: bytes) -> dict[str, str | None]:
    """Return the `resolved` field of each entry. A damaged file has none: npm ignores such a file too."""
    try:
        entries = node(node(json.loads(hidden_lock)).get("packages"))
    except (ValueError, RecursionError):
        return {}
    return {folder: text(node(entry).get("resolved")) for folder, entry in entries.items()}
