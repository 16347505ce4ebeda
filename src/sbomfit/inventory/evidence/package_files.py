"""Evidence from package files, such as wheels, crates and tarballs. Each is opened only when a lookup needs it."""

import re
from bisect import bisect_left
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path

from msgspec import Struct
from msgspec.structs import replace

from sbomfit.ecosystems import ECOSYSTEMS
from sbomfit.ecosystems.base.package import Package
from sbomfit.ecosystems.base.stores import HashedFile, Store, is_same_file
from sbomfit.errors import ReadError
from sbomfit.filesystems.archives import zip_member_sizes
from sbomfit.formats.loading.load import load
from sbomfit.identity.packages import name_of, release_key, version_key
from sbomfit.inventory.evidence.listed import PackageList
from sbomfit.inventory.evidence.sources import Evidence
from sbomfit.inventory.items import Item, OwnLicense, ShippedFile
from sbomfit.inventory.metadata.own_licenses import find_own_licenses
from sbomfit.inventory.owners import find_owners
from sbomfit.inventory.owners.ownership import Owners, Relation
from sbomfit.inventory.scan import scan_paths
from sbomfit.inventory.scan.options import ScanOptions
from sbomfit.model.hashes import Hash

_EMBEDDED_SBOM = re.compile("|".join(filter(None, (ecosystem.embedded_sboms for ecosystem in ECOSYSTEMS))))
_ONLY_SOURCES = sum((ecosystem.suffixes for ecosystem in ECOSYSTEMS if ecosystem.holds_only_sources), ())
"""The file extensions of source packages. Those packages are not searched for the hash of a shipped file."""


class _OpenedFile(Struct, frozen=True):
    """What was read from one package file."""

    package: Package | None = None
    by_hash: dict[Hash, Package] = {}
    """The hash of each file inside the package file, with the innermost package that contains that file."""


class PackageFiles(Store):
    """The package files under one path of the evidence."""

    def __init__(self, root: Path, paths: list[Path], problems: list[str]) -> None:
        self.root = root
        self._problems = problems
        self._by_plain_name = sorted((_plain(path.name), path) for path in paths if path.is_file())
        self._opened: dict[Path, _OpenedFile] = {}

    def find(self, wanted: Package) -> Package | None:
        """Return the package with the name and version of `wanted`, from a package file or an SBOM embedded in one."""
        release = release_key(wanted.id)
        for path in self._named_after(wanted):
            package = self._open(path).package
            if package and release_key(package.id) == release:
                return package
        for embedded_sbom in self._embedded_sboms:
            package = embedded_sbom.find(wanted)
            if package:
                return package
        return None

    def holder_of(self, file: HashedFile) -> Package | None:
        """Return the package whose package file equals `file` or contains a file with the same hash, or `None`.

        A zip archive is skipped if no member has the size of `file`. Any other archive has to be read, but only once.
        """
        for path, sizes in self._member_sizes.items():
            if is_same_file(path, file):
                return self._open(path).package
            if sizes is not None and file.size not in sizes.values():
                continue
            by_hash = self._open(path).by_hash
            for file_hash in file.hashes:
                if file_hash in by_hash:
                    return by_hash[file_hash]
        return None

    def _named_after(self, wanted: Package) -> Iterator[Path]:
        """Yield the files whose name begins with the package's name, and has its version after that."""
        version = _plain(version_key(wanted.id.ecosystem, wanted.id.version or ""))
        names = (name_of(wanted.id).lstrip("@"), wanted.id.name)
        for start in dict.fromkeys(_plain(f"{name}-") for name in names):
            first = bisect_left(self._by_plain_name, (start,))
            last = bisect_left(self._by_plain_name, (f"{start}~",))
            for plain_name, path in self._by_plain_name[first:last]:
                if version in plain_name.removeprefix(start):
                    yield path

    def _open(self, path: Path) -> _OpenedFile:
        if path not in self._opened:
            self._opened[path] = self._read(path)
        return self._opened[path]

    def _read(self, path: Path) -> _OpenedFile:
        """Scan the package file at `path`, and return its package and the hashes of its files.

        Whatever cannot be read is added to the list of problems. An unreadable file gives an empty result.
        """
        try:
            scanned = scan_paths([str(path)], ScanOptions())
        except ReadError as error:  # the other packages in the folder are still of use
            self._problems.append(str(error))
            return _OpenedFile()
        owners = find_owners(scanned.roots, Evidence())
        self._problems += scanned.problems
        self._problems += [notice.message for notice in owners.notices]
        if not scanned.roots:
            return _OpenedFile()
        file = scanned.roots[0]
        own_licenses = find_own_licenses(scanned.roots, owners)
        by_hash = {}
        for inner, package in _files_with_packages(file, None, owners):
            by_hash[inner.hashes[0]] = _as_owner(package, path, own_licenses.get(inner))
        package_of_file = owners.packages.get(file)
        return _OpenedFile(package_of_file and _as_owner(package_of_file, path, None), by_hash)

    @cached_property
    def _member_sizes(self) -> dict[Path, dict[str, int] | None]:
        """The size of each member of each zip file, and `None` for each other archive."""
        paths = [path for _, path in self._by_plain_name if not path.name.endswith(_ONLY_SOURCES)]
        return {path: zip_member_sizes(path) for path in paths}

    @cached_property
    def _embedded_sboms(self) -> list[PackageList]:
        package_lists: list[PackageList] = []
        for path, sizes in self._member_sizes.items():
            if sizes and any(map(_EMBEDDED_SBOM.fullmatch, sizes)):
                package_lists += self._read_embedded_sboms(path)
        return package_lists

    def _read_embedded_sboms(self, path: Path) -> Iterator[PackageList]:
        """Yield the packages of each SBOM embedded in the package file at `path`, and report unreadable SBOMs."""
        package = self._open(path).package
        if package is None:
            return
        for name, content in package.embedded_sboms:
            try:
                yield PackageList.of_sbom(path, load(content), found_in=f"{path}!/{name}")
            except ReadError as error:
                cause = str(error).partition(": ")[2]
                self._problems.append(f"{path}: the embedded {name}: {cause}")


def _plain(name: str) -> str:
    """Return a name in lower case, with a hyphen for each run of punctuation."""
    return re.sub(r"[^a-z0-9]+", "-", name.lower())


def _files_with_packages(item: Item, outer: Package | None, owners: Owners) -> Iterator[tuple[ShippedFile, Package]]:
    """Yield each file in an item, the item included, with the innermost package that it is in.

    A file that was copied in from an unknown project is left out.
    """
    ownership = owners.ownerships.get(item) if isinstance(item, ShippedFile) else None
    if ownership and ownership.relation is Relation.COPIED_IN:
        outer = ownership.package
    package = owners.packages.get(item, outer)
    if package and isinstance(item, ShippedFile):
        yield item, package
    for member in owners.members.get(item, ()):
        yield from _files_with_packages(member, package, owners)


def _as_owner(package: Package, path: Path, own_license: OwnLicense | None) -> Package:
    """Return `package`, found at `path`, as the source of metadata for one of its files.

    If the file has a licence of its own (`own_license`), that licence and copyright replace the package's.
    """
    package = replace(package, found_in=str(path))
    if own_license is None:
        return package
    licensing = replace(package.licensing, expression=own_license.expression, source=own_license.source)
    return replace(
        package, licensing=licensing, copyright=own_license.copyright, license_files=own_license.license_files
    )
