"""Finding the library that a source file belongs to, by the folders around it.

A folder is a library if it is a git checkout, has a manifest or a licence file of its own, or lies directly in a folder
such as `third_party`.
"""

import os
import posixpath
import re
from collections.abc import Set
from pathlib import Path

from msgspec import Struct
from msgspec.structs import replace

from sbomfit.ecosystems.base.creators import choose_creator, url
from sbomfit.ecosystems.base.license_texts import TERMS_FILE
from sbomfit.ecosystems.base.licensing import read_copyright, read_license, read_license_files
from sbomfit.ecosystems.base.manifests import ManifestFiles
from sbomfit.ecosystems.base.package import GENERIC, Package, PackageId
from sbomfit.filesystems.damage import Damaged, as_damage
from sbomfit.inventory.linking.binding import stem_of
from sbomfit.inventory.linking.build_files import BuildFiles, folders_above
from sbomfit.inventory.linking.git import Checkout, public_url, read_checkout, read_config
from sbomfit.inventory.linking.objects import SOURCE_SUFFIXES
from sbomfit.inventory.linking.source_manifests import SourceManifest, SourceManifests, esp_manifest
from sbomfit.model.identifiers import Identifier, Scheme
from sbomfit.model.purl import Purl

_VENDOR_FOLDER = re.compile(
    r"(?:third|3rd)[-_]?party|vendor(?:ed|s)?|extern(?:als?)?|deps|contrib|subprojects|managed_components",
    re.IGNORECASE,
)
_GITHUB_REPOSITORY = re.compile(r"\w+://(?:git@)?github\.com/([\w.-]+)/([\w.-]+?)(?:\.git)?")
_ESP_KEY_PREFIX = "sbom-"


class SourceLibrary(Struct, frozen=True, eq=False):
    """A library whose sources are in the evidence."""

    path: str
    """Its folder. For a single file in a folder such as `third_party`, that file's path without the extension."""
    package: Package
    is_stated: bool
    """Whether a manifest, a licence file or git shows it to be a project. Otherwise only its place suggests that."""
    may_be_product: bool = False
    """Whether nothing speaks against its being the user's own project, which has a licence file and a `.git` too."""


class SourceFolders:
    """Finds the library of a source file. Each folder is read only once."""

    def __init__(self, files: BuildFiles) -> None:
        self._files = files
        self._manifests = SourceManifests(files)
        self._libraries: dict[str, SourceLibrary | None] = {}
        self._submodules: dict[str, dict[str, dict[str, str]]] = {}

    def library_of(self, path: str, product_folders: Set[str]) -> SourceLibrary | None:
        """Return the innermost library around the file at `path`, below the user's own `product_folders`, or `None`."""
        root = self._files.root_of(path)
        if root is None:
            return None
        inner = path
        for folder in folders_above(path):
            if folder in product_folders:
                return None
            if _VENDOR_FOLDER.fullmatch(posixpath.basename(folder)):
                return self._copied_library(posixpath.splitext(path)[0] if inner == path else inner)
            library = self._library_at(folder)
            if library or folder == root:
                return library
            inner = folder
        return None

    def _copied_library(self, path: str) -> SourceLibrary:
        library = self._libraries.get(path)
        if library is None:
            package_id = PackageId(GENERIC, None, stem_of(path) or posixpath.basename(path), None)
            library = SourceLibrary(path, Package(package_id, is_published=False, found_in=path), is_stated=False)
            self._libraries[path] = library
        return library

    def _library_at(self, folder: str) -> SourceLibrary | None:
        if folder not in self._libraries:
            self._libraries[folder] = self._read_folder(folder)
        return self._libraries[folder]

    def _read_folder(self, folder: str) -> SourceLibrary | None:
        """Return the library that `folder` is by its own files, or `None`."""
        submodule = self._submodule_at(folder)
        checkout = self._checkout_at(folder, submodule)
        manifest = self._manifests.of_folder(folder) or _manifest_in_gitmodules(folder, submodule, checkout)
        license_names = sorted(filter(is_license_file, self._files.names_in(folder)))
        if not (checkout or manifest or license_names):
            return None
        licenses = ManifestFiles({name: self._files.text(f"{folder}/{name}").encode() for name in license_names})
        package = _package_of(folder, checkout or Checkout(), manifest or SourceManifest(folder), licenses)
        is_vendored = any(map(_VENDOR_FOLDER.fullmatch, folder.split("/")[-2:-1]))
        return SourceLibrary(folder, package, is_stated=True, may_be_product=not submodule and not is_vendored)

    def _submodule_at(self, folder: str) -> dict[str, str]:
        """Return the settings that a `.gitmodules` file in an outer folder has for `folder`."""
        for outer in folders_above(folder):
            if outer not in self._submodules:
                sections = read_config(self._files.text(f"{outer}/.gitmodules")).values()
                self._submodules[outer] = {posixpath.normpath(f"{outer}/{one.get('path')}"): one for one in sections}
            if folder in self._submodules[outer]:
                return self._submodules[outer][folder]
        return {}

    def _checkout_at(self, folder: str, submodule: dict[str, str]) -> Checkout | None:
        """Return the state of the git checkout `folder`, or `None` if it is none.

        The URL in `.gitmodules` is preferred, since the checkout may have been cloned from a mirror.
        """
        has_repository = os.path.lexists(f"{folder}/.git")
        if not has_repository and not submodule:
            return None
        checkout = Checkout()
        try:
            with as_damage():
                checkout = read_checkout(Path(folder))
        except Damaged as damage:
            self._files.report(f"{folder}/.git", damage)
        return replace(checkout, url=public_url(submodule.get("url", "")) or checkout.url)


def is_license_file(name: str) -> bool:
    """Return whether a file of this name has licence terms. `license.c` does not."""
    return bool(TERMS_FILE.fullmatch(name)) and not name.endswith((*SOURCE_SUFFIXES, ".hpp", ".o", ".obj", ".d"))


def _manifest_in_gitmodules(folder: str, submodule: dict[str, str], checkout: Checkout | None) -> SourceManifest | None:
    """Return the manifest that ESP-IDF keeps in keys such as `sbom-version`, unless it is about another commit."""
    fields = {key.removeprefix(_ESP_KEY_PREFIX): submodule[key] for key in submodule if key.startswith(_ESP_KEY_PREFIX)}
    commit = checkout.commit if checkout else None
    if not fields or (commit and fields.get("hash", commit) != commit):
        return None
    return esp_manifest(folder, fields)


def _package_of(folder: str, checkout: Checkout, manifest: SourceManifest, licenses: ManifestFiles) -> Package:
    """Return the package in `folder`. Its manifest prevails over git, and git over the folder's name."""
    stated_license = [manifest.license] if manifest.license else []
    homepage = url(manifest.url)
    package = Package(
        PackageId(GENERIC, None, manifest.name or _name_of(folder, checkout), manifest.version),
        is_published=False,
        cpe=manifest.cpe,
        creator=choose_creator([manifest.creator], homepage=homepage, source_url=checkout.url),
        licensing=read_license(stated_license, licenses, list(licenses.files)),
        copyright=read_copyright(licenses, list(licenses.files), stated_license),
        license_files=read_license_files(licenses, list(licenses.files)),
        homepage=homepage,
        source_url=checkout.url,
        found_in=manifest.path,
    )
    purl = Purl(manifest.purl)
    if manifest.purl and not Identifier(Scheme.PURL, manifest.purl).fault() and purl.version:
        package_id = PackageId(purl.type, purl.namespace or None, purl.name, purl.version)
        return replace(package, id=package_id, qualifiers=purl.qualifiers, is_published=True)
    return _with_checkout(package, checkout)


def _name_of(folder: str, checkout: Checkout) -> str:
    if checkout.url:
        return posixpath.basename(checkout.url).removesuffix(".git")
    name = posixpath.basename(folder)
    # CMake's FetchContent unpacks the project NAME into `_deps/NAME-src`.
    return name.removesuffix("-src") if folder.endswith(f"/_deps/{name}") else name


def _with_checkout(package: Package, checkout: Checkout) -> Package:
    """Return `package` with the tag or commit as version if it has none, and with a purl if the repository is known."""
    revision = checkout.tag or checkout.commit
    package_id = replace(package.id, version=package.id.version or revision)
    if not checkout.url or not checkout.commit:
        return replace(package, id=package_id)
    repository = _GITHUB_REPOSITORY.fullmatch(checkout.url)
    # The version in a GitHub purl is a tag or a commit, which a manifest's version need not be.
    if repository and package_id.version == revision:
        package_id = PackageId("github", repository[1], repository[2], revision)
    qualifiers = {"vcs_url": f"git+{checkout.url}@{checkout.commit}"}
    return replace(package, id=package_id, qualifiers=qualifiers, is_published=True)
