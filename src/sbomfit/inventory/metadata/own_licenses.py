"""Finding the licence of a single file, in its header or in a folder above it.

Such a licence is more specific than the licence of the file's package, and so takes precedence.
"""

import posixpath
import re
from collections.abc import Iterator, Sequence

from msgspec.structs import replace

from sbomfit.ecosystems import ECOSYSTEMS, PACKAGES_FOLDERS, source_of
from sbomfit.ecosystems.base.license_texts import TERMS_FILE, license_files
from sbomfit.ecosystems.base.licensing import read_copyright, read_license, read_license_files
from sbomfit.ecosystems.base.manifests import ManifestFiles
from sbomfit.inventory.items import (
    InstalledPackage,
    Item,
    OwnLicense,
    Root,
    ShippedFile,
    files_in,
    filesystems_in,
    trees_in,
)
from sbomfit.inventory.owners.ownership import Owners

_METADATA_FOLDER = re.compile("|".join(filter(None, (ecosystem.metadata_folder for ecosystem in ECOSYSTEMS))))


def find_own_licenses(roots: Sequence[Root], owners: Owners) -> dict[ShippedFile, OwnLicense]:
    """Return the licence of each file that has one in its header, or in a licence file in a folder above it.

    A licence file at the top of a package, archive or delivery is ignored here, since it covers the whole and not
    single files.
    """
    licenses = {file: file.header_license for file in files_in(roots) if file.header_license and _states_license(file)}
    for parent, tree in trees_in(roots):
        for files, manifests in filesystems_in(tree):
            licenses.update(_licenses_from_sources(files))
            folders = _LicensedFolders(manifests)
            if folders:
                undecided = {file for file in files if file not in licenses and file not in owners.packages}
                licenses.update(_licenses_from_folders(parent, undecided, folders, owners))
    return dict(_exceptions_in_packages(owners)) | licenses


def _exceptions_in_packages(owners: Owners) -> Iterator[tuple[ShippedFile, OwnLicense]]:
    """Yield each file that its package's licence is known not to cover, with the file's own licence."""
    for item, package in owners.packages.items():
        expressions = dict(package.licensing.of_files)
        if not expressions:
            continue
        source = f"the terms of its sources in {package.id.name}"
        for file in owners.members.get(item, ()):
            if isinstance(file, ShippedFile) and file.filename in expressions:
                yield file, OwnLicense(expressions[file.filename], source, is_inferred=True, is_from_source=True)


def _states_license(file: ShippedFile) -> bool:
    """Return whether the header has terms. One that only says "copied from" makes the file a package to ask about."""
    return file.header_license is not None and not file.header_license.is_of_other_project


def _licenses_from_sources(files: Sequence[ShippedFile]) -> Iterator[tuple[ShippedFile, OwnLicense]]:
    """Yield each compiled file whose source has a licence in its header, with that licence."""
    headers = {file.name: file.header_license for file in files if file.header_license and _states_license(file)}
    if not headers:
        return
    for file in files:
        source = source_of(file.name)
        if source in headers:
            place = f"the header of its source {posixpath.basename(source)}"
            yield file, replace(headers[source], source=place, is_inferred=True, is_from_source=True)


def _licenses_from_folders(
    parent: Item, files: set[ShippedFile], folders: "_LicensedFolders", owners: Owners
) -> Iterator[tuple[ShippedFile, OwnLicense]]:
    """Yield each of these files that lies in a folder with a licence file, with that licence."""
    for file, package_folder in _files_directly_in(parent, owners):
        if file not in files:
            continue
        own_license = folders.license_around(file.name, package_folder)
        if own_license:
            yield file, own_license


def _files_directly_in(parent: Item, owners: Owners) -> Iterator[tuple[ShippedFile, str | None]]:
    """Yield each file of a folder or archive, with the path of its installed package's metadata if it has one."""
    record = parent.name if isinstance(parent, InstalledPackage) else None
    for member in owners.members.get(parent, ()):
        if isinstance(member, ShippedFile):
            yield member, record
        else:
            yield from _files_directly_in(member, owners)


class _LicensedFolders:
    """The folders of one filesystem that have a licence file. Each is read when it is first needed."""

    def __init__(self, manifests: ManifestFiles) -> None:
        self._manifests = manifests
        self._top = _top_folder(manifests)
        self._licenses: dict[str, OwnLicense] = {}
        self._terms_files: dict[str, list[str]] = {}
        # For each folder that packages are installed in: the licence texts in those packages' metadata folders.
        texts_of_packages: dict[str, set[bytes]] = {}
        for path in manifests.files:
            folder, name = posixpath.split(path)
            if not TERMS_FILE.fullmatch(name):
                continue
            # A licence file in a package's metadata folder covers the package, and not that folder.
            parent, folder_name = posixpath.split(folder.removesuffix("/licenses"))
            if _METADATA_FOLDER.fullmatch(folder_name):
                texts_of_packages.setdefault(parent, set()).add(manifests.files[path])
            else:
                self._terms_files.setdefault(folder, []).append(path)
        # So does a second copy of it at the top of the package's code, as opencv-python has in `cv2`.
        for folder, paths in list(self._terms_files.items()):
            texts = texts_of_packages.get(posixpath.dirname(folder), set())
            if all(manifests.files[path] in texts for path in paths):
                del self._terms_files[folder]

    def __bool__(self) -> bool:
        return bool(self._terms_files)

    def license_around(self, path: str, package_folder: str | None) -> OwnLicense | None:
        """Return the licence from the nearest folder above `path` that has a licence file.

        Return `None` if there is no such folder, or if it is the top folder or `package_folder`, whose licence covers
        the whole package. A licence file above the package, such as Python's above `site-packages`, is another's.
        """
        folder = path.rpartition("/")[0]
        while folder and folder != package_folder and folder not in self._terms_files:
            if posixpath.basename(folder) in PACKAGES_FOLDERS:
                return None
            folder = folder.rpartition("/")[0]
        if folder in ("", self._top) or f"{package_folder}/".startswith(f"{folder}/"):
            return None
        if folder not in self._licenses:
            self._licenses[folder] = self._read(folder)
        return self._licenses[folder]

    def _read(self, folder: str) -> OwnLicense:
        contents = {posixpath.basename(path): self._manifests.files[path] for path in sorted(self._terms_files[folder])}
        own_files = ManifestFiles(contents)
        licensing = read_license([], own_files, list(contents))
        copyright = read_copyright(own_files, list(contents))
        source = f"the licence file in {folder}"
        files = read_license_files(self._manifests, license_files(self._manifests, folder))
        return OwnLicense(licensing.expression, source, copyright, is_inferred=True, license_files=files)


def _top_folder(manifests: ManifestFiles) -> str:
    """Return the folder that all files are in, as in most tarballs, or an empty text."""
    if manifests.base:
        return manifests.base.rstrip("/")
    tops = {name.partition("/")[0] for name in manifests.names}
    return tops.pop() if len(tops) == 1 else ""
