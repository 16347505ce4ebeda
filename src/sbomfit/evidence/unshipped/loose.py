"""Package files in a folder, such as wheels, crates and tarballs. One is opened only when it may be of use."""

import re
import zipfile
from bisect import bisect_left
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path

from msgspec.structs import replace

from sbomfit.errors import ReadError
from sbomfit.evidence import naming
from sbomfit.evidence.artifacts.artifact import Artifact, Options
from sbomfit.evidence.artifacts.scan import Inventory, scan
from sbomfit.evidence.package import Package
from sbomfit.evidence.store import ShippedFile, Store, is_same
from sbomfit.evidence.unshipped.listed import Listed
from sbomfit.formats.load import load
from sbomfit.model.hashes import Hash

_EMBEDDED_SBOM = re.compile(r"[^/]+\.dist-info/sboms/.+|META-INF/sbom/.+")
_SOURCE_ONLY = ".crate"


class LoosePackages(Store):
    def __init__(self, root: Path, paths: list[Path], notices: list[str]) -> None:
        self.root, self.notices = root, notices
        self.named = sorted((_plain(path.name), path) for path in paths if path.is_file())
        self._opened: dict[Path, tuple[Package | None, dict[Hash, Package]]] = {}

    def find(self, wanted: Package) -> Package | None:
        release = naming.release_key(wanted)
        found = (self._open(path)[0] for path in self._named_after(wanted))
        own = next((package for package in found if package and naming.release_key(package) == release), None)
        return own or next(filter(None, (sbom.find(wanted) for sbom in self._embedded)), None)

    def holder_of(self, file: ShippedFile) -> Package | None:
        """Return the package file that holds a file with this hash.

        A zip file lists the sizes of its members. Any other package has to be read, once.
        """
        for path, members in self._members.items():
            if is_same(path, file):
                return self._open(path)[0]
            if members is None or file.size in members.values():
                holders = self._open(path)[1]
                if package := next((holders[found] for found in file.hashes if found in holders), None):
                    return package
        return None

    def _named_after(self, wanted: Package) -> Iterator[Path]:
        version = _plain(naming.version_key(wanted.ecosystem, wanted.version or ""))
        for start in dict.fromkeys(_plain(f"{name}-") for name in (wanted.full_name.lstrip("@"), wanted.name)):
            alike = self.named[bisect_left(self.named, (start,)) : bisect_left(self.named, (f"{start}~",))]
            yield from (path for name, path in alike if version in name[len(start) :])

    def _open(self, path: Path) -> tuple[Package | None, dict[Hash, Package]]:
        """Return the package that a file is, and the innermost package of each file in it."""
        if path not in self._opened:
            try:
                inventory = scan([path], Options(("SHA-256",)), None)
            except ReadError as error:  # the other packages in the folder are still of use
                inventory = Inventory(notices=[str(error)])
            self.notices += inventory.notices
            holders = {found: _from(path, owner) for top in inventory.artifacts for found, owner in _owners(top, None)}
            own = next((_from(path, top.package) for top in inventory.artifacts if top.package), None)
            self._opened[path] = own, holders
        return self._opened[path]

    @cached_property
    def _members(self) -> dict[Path, dict[str, int] | None]:
        """Return the size of each member of each zip file."""
        members: dict[Path, dict[str, int] | None] = {}
        for _, path in self.named:
            if not path.name.endswith(_SOURCE_ONLY):
                try:
                    with zipfile.ZipFile(path) as archive:
                        members[path] = {info.filename: info.file_size for info in archive.infolist()}
                except (zipfile.BadZipFile, OSError):
                    members[path] = None
        return members

    @cached_property
    def _embedded(self) -> list[Listed]:
        found = []
        for path, members in self._members.items():
            package = self._open(path)[0] if any(map(_EMBEDDED_SBOM.fullmatch, members or ())) else None
            for name, content in package.embedded_sboms if package else ():
                try:
                    found.append(listed := Listed.of_sbom(path, load(content)))
                except ReadError as error:
                    self.notices.append(f"{path}: the embedded {name}: {str(error).partition(': ')[2]}")
                    continue
                for entry in listed.by_release.values():
                    entry.taken_from["purl"] = f"{path}!/{name}"
        return found


def _plain(name: str) -> str:
    return re.sub(r"[^a-z0-9]+", "-", name.lower())


def _from(path: Path, package: Package) -> Package:
    return replace(package, taken_from={"purl": str(path)})


def _owners(artifact: Artifact, owner: Package | None) -> Iterator[tuple[Hash, Package]]:
    """Yield each file's hash with its package. Where the file has a nearer licence, that stands in."""
    owner, own = artifact.package or owner, artifact.license
    if owner and artifact.hashes:
        nearer = own and replace(owner, license=own.expression, license_source=own.source, copyright=own.copyright)
        yield artifact.hashes[0], nearer or owner
    for member in artifact.members:
        yield from _owners(member, owner)
