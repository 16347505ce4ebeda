"""npm: tarballs, the packages in `node_modules`, and those that are built into JavaScript bundles."""

from collections.abc import Iterator, Mapping, Sequence, Set
from pathlib import Path
from typing import IO

from sbomfit.ecosystems.base.copies import Copy, PackageFiles
from sbomfit.ecosystems.base.ecosystem import Ecosystem
from sbomfit.ecosystems.base.manifests import ManifestFiles
from sbomfit.ecosystems.base.package import BuildRecord, Installed, Package, PackageId, Project
from sbomfit.ecosystems.base.stores import Store
from sbomfit.ecosystems.base.version_order import SortKey, semantic_key
from sbomfit.ecosystems.npm import banners, bundle_signs, bundles, locks, names, project, ranges, source_maps, stores
from sbomfit.ecosystems.npm.copied_packages import copied_packages, neighbours_of
from sbomfit.ecosystems.npm.copied_scripts import copied_scripts
from sbomfit.ecosystems.npm.imports import JavaScript
from sbomfit.ecosystems.npm.installed import PACKAGE_FOLDER, linked_folders, read_installed
from sbomfit.ecosystems.npm.manifest import read_manifest
from sbomfit.model.purl import Purl


class Npm(Ecosystem):
    """The packages of Node.js, whether npm, Yarn or pnpm installed them."""

    purl_type = names.PURL_TYPE
    osv_name = "npm"
    namespace_is_in_name = True
    namespace_is_group = True
    names_are_case_sensitive = True

    installed = rf"({PACKAGE_FOLDER.pattern})/package\.json"
    # Each `package.json`, since a package may be copied to any folder, and npm's record of what it has installed.
    manifests = r"(?:.*/)?(?:package|node_modules/\.package-lock)\.json"
    suffixes = (".tgz",)

    has_bundles = True
    built_in_meets_dependency = True
    language = JavaScript()
    project_file = "package.json"
    project_rank = 1

    # Names and versions

    def sort_key(self, version: str) -> SortKey | None:
        return semantic_key(version)

    def display_name(self, package_id: PackageId) -> str:
        """Return the name with its scope, as in `@types/node`."""
        return names.full_name(package_id)

    def purl(self, package_id: PackageId, qualifiers: Mapping[str, str]) -> str:
        """Return the package URL, with the capitals of the name. `JSONStream` and `jsonstream` are two packages."""
        in_lower_case = super().purl(package_id, qualifiers)
        before_name, _, from_name = in_lower_case.rpartition("/")
        with_capitals = from_name.replace(package_id.name.lower(), package_id.name, 1)
        return f"{before_name}/{with_capitals}"

    def version_key(self, version: str) -> str:
        """Return the version without a leading `v`."""
        return version.removeprefix("v")

    def family_pattern(self, purl: Purl) -> str | None:
        """Return the pattern for all packages in the purl's scope, or `None` if it has no scope."""
        if not purl.namespace:
            return None
        up_to_scope = purl.unqualified.rpartition("/")[0]
        return f"{up_to_scope}/*"

    # Packages, as archives and installed

    def read_package(self, filename: str, manifests: ManifestFiles) -> Package | None:
        """Return the npm package in an archive, or `None` unless exactly one top folder has a `package.json`.

        That folder must be named `package`, except in a `.tgz`.

        Raises:
            ValueError: Its `package.json` is not JSON, or has no name.
        """
        top_folder = "[^/]+" if filename.endswith(".tgz") else "package"
        paths = manifests.matching(rf"{top_folder}/package\.json")
        if len(paths) != 1:
            return None
        return read_manifest(paths[0].partition("/")[0], manifests)

    def read_installed(self, record: str, manifests: ManifestFiles) -> list[Installed]:
        """Return the package that is installed in the folder `record`, as the owner of all files in that folder.

        Raises:
            ValueError: Its `package.json` is not JSON, or has no name.
        """
        return [read_installed(record, manifests)]

    def linked_records(self, manifests: ManifestFiles) -> Iterator[str]:
        """Yield the folder of each workspace and `file:` dependency, to which `node_modules` has only a link."""
        return linked_folders(manifests)

    def banner_in(self, path: str, head: bytes) -> str | None:
        """Return the comment at the top of a script, if it speaks of a copyright or licence."""
        return banners.banner_in(path, head)

    def copies_in(self, files: PackageFiles) -> Iterator[Copy]:
        """Yield the folders with another project's `package.json`, and the other scripts with such a banner."""
        folders = list(copied_packages(files))
        yield from folders
        if folders:
            yield from neighbours_of(folders, files)
        in_folders = tuple(copy.paths[0] for copy in folders)
        scripts = [path for path in files.paths if path.endswith((".js", ".mjs", ".cjs"))]
        yield from copied_scripts(files, [path for path in scripts if not path.startswith(in_folders)])

    # Bundles

    def may_be_bundle(self, path: str) -> bool:
        """Return whether the file is JavaScript outside `node_modules`."""
        return bundles.may_be_bundle(path)

    def looks_like_bundle(self, path: str, head: bytes) -> bool:
        """Return whether a script's first bytes show a bundler's helper functions, or minified code."""
        return bundle_signs.looks_like_bundle(path, head)

    def bundles_only_others(self, path: str, head: bytes) -> bool:
        """Return whether the bundler's comments at the start of a script name only sources in `node_modules`."""
        return bundles.bundles_only_others(path, head)

    def read_bundle(self, file: IO[bytes]) -> BuildRecord | None:
        """Return the packages that the bundler's comments or inline source map name, and the link to a source map."""
        return bundles.read_bundle(file)

    def is_bundle_record(self, path: str, head: bytes) -> bool:
        """Return whether the file may be a source map or esbuild's metafile."""
        return source_maps.is_record(path, head)

    def condense(self, path: str, content: bytes) -> bytes:
        """Return only the list of sources of a source map, and any other file as it is."""
        return source_maps.condense(path, content)

    def read_bundle_record(self, path: str, content: bytes) -> Iterator[tuple[str, tuple[Package, ...]]]:
        """Yield the path of each bundle that a source map or metafile describes, with its packages."""
        return source_maps.read_record(path, content)

    # Dependencies

    def satisfies(self, version: str, version_range: str) -> bool | None:
        """Return whether `version` is in the npm `version_range`.

        A tag, URL or path as the range gives `None`.
        """
        return ranges.is_in_range(version, version_range)

    def loaded_copy(self, user_path: str, copy_paths: Sequence[str]) -> str | None:
        """Return which of `copy_paths` Node.js loads from `user_path`: the copy in the nearest `node_modules`."""
        user_folder = f"{user_path}/"
        visible = [path for path in copy_paths if user_folder.startswith(_above_node_modules(path))]
        return max(visible, key=lambda path: len(_above_node_modules(path)), default=None)

    def minimum_version(self, version_range: str) -> str | None:
        """Return the lowest version that a range allows, if it names one."""
        return ranges.minimum_version(version_range)

    def id_of_dependency(self, name: str) -> PackageId | None:
        """Return the id of the package with this name, which may begin with a scope."""
        return names.package_id(name, None)

    # Evidence and source folders

    def store_at(self, folder: Path, names: Set[str]) -> Store | None:
        """Return `folder` as a place to look up packages if it is a `node_modules` or a cache, or else `None`."""
        return stores.store_at(folder, names)

    def read_lock_file(self, path: Path) -> list[Package]:
        """Return the packages in a lock file of npm, Yarn or pnpm, and none for any other file."""
        return locks.read_lock_file(path)

    def local_caches(self) -> list[Path]:
        """Return the folders of npm's and Yarn's caches."""
        return [stores.npm_folder() / "_cacache", stores.yarn_folder()]

    def read_project(self, folder: Path) -> Project | None:
        """Return the project in a source folder, or `None` if that has no `package.json`."""
        return project.read_project(folder)

    def read_product(self, manifests: ManifestFiles) -> Package | None:
        """Return the product that the `package.json` at the top of a shipped folder describes, if there is one."""
        return project.read_product(manifests)


def _above_node_modules(path: str) -> str:
    """Return the folder that has the package's `node_modules`: `app/` for `app/node_modules/a`."""
    return path.rpartition("node_modules/")[0]
