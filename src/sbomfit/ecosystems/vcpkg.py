"""The ports of vcpkg, read from its installed tree: the status file, the lists of files and each port's SBOM."""

import json
import re
from collections.abc import Set
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from sbomfit.ecosystems.base.c_files import linkable_files
from sbomfit.ecosystems.base.creators import choose_creator, url
from sbomfit.ecosystems.base.database import text_entries
from sbomfit.ecosystems.base.ecosystem import Ecosystem
from sbomfit.ecosystems.base.licensing import read_copyright, read_license, read_license_files
from sbomfit.ecosystems.base.manifests import ManifestFiles
from sbomfit.ecosystems.base.package import Package, PackageId
from sbomfit.ecosystems.base.prebuilt import FilesBySize
from sbomfit.ecosystems.base.stores import HashedFile, Store, below, read
from sbomfit.formats.syntax.tree import Node, node, nodes, text
from sbomfit.model.values import is_value

_FIELD = re.compile(r"^([\w-]+): *(.*?)\r?$", re.MULTILINE)
_BINARY = re.compile(r"[^/]+/(?:debug/)?(?:bin|lib|tools|plugins)/.*[^/]")
_NO_LICENSE = "LicenseRef-vcpkg-null"


class Vcpkg(Ecosystem):
    """The C and C++ packages of vcpkg, which it calls ports."""

    purl_type = "vcpkg"
    may_name_c_library = True
    ships_loose_libraries = True

    def store_at(self, folder: Path, names: Set[str]) -> Store | None:
        return InstalledTree(folder) if "vcpkg" in names and below(folder, "vcpkg/info") else None


class _Port(NamedTuple):
    """A port as it is installed for one triplet, which is a target such as `x64-linux`."""

    name: str
    version: str
    triplet: str
    port_version: str | None
    """The number of changes to the port since that version, if there were any."""


class InstalledTree(Store):
    """A folder such as `vcpkg_installed`."""

    def __init__(self, root: Path) -> None:
        self.root = root
        self._packages: dict[_Port, Package] = {}

    def find(self, wanted: Package) -> Package | None:
        version = (wanted.id.version or "").partition("#")[0]
        port = self._by_release.get((wanted.id.name, version))
        return self._package_of(port) if port else None

    def holder_of(self, file: HashedFile) -> Package | None:
        port = self._binaries.owner_of(file)
        return self._package_of(port) if port else None

    def built_from(self, path: str) -> Package | None:
        # The tree may have been moved since the build, so only the path from the triplet's folder on is compared.
        names = path.split("/")
        for first in range(len(names)):
            port = self._by_linkable_path.get("/".join(names[first:]))
            if port and self._may_be_root("/".join(names[:first])):
                return self._package_of(port)
        return None

    def _may_be_root(self, folder: str) -> bool:
        """Return whether `folder` is this tree, or is no longer there. Another tree may have another version."""
        other = Path(folder)
        return not below(other, "vcpkg/info") or other.samefile(self.root) or self._status == _status_of(other)

    @cached_property
    def _status(self) -> str:
        return _status_of(self.root)

    @cached_property
    def _ports(self) -> list[_Port]:
        """The installed ports. A later entry of the status replaces an earlier one."""
        entries = {}
        for _, entry in text_entries(self._status):
            fields = dict(_FIELD.findall(entry))
            if "Feature" not in fields:
                entries[fields.get("Package"), fields.get("Architecture")] = fields
        ports = []
        for (name, triplet), fields in entries.items():
            if name and triplet and "Version" in fields and fields.get("Status", "").endswith(" installed"):
                ports.append(_Port(name, fields["Version"], triplet, fields.get("Port-Version")))
        return ports

    @cached_property
    def _by_release(self) -> dict[tuple[str, str], _Port]:
        return {(port.name, port.version): port for port in self._ports}

    @cached_property
    def _by_linkable_path(self) -> dict[str, _Port]:
        return {path: port for port in self._ports for path in linkable_files(self._files_of(port))}

    @cached_property
    def _binaries(self) -> FilesBySize[_Port]:
        files = []
        for port in self._ports:
            paths = [below(self.root, name) for name in self._files_of(port) if _BINARY.fullmatch(name)]
            files += [(path, port) for path in paths if path]
        return FilesBySize(files)

    def _files_of(self, port: _Port) -> list[str]:
        listing = below(self.root, "vcpkg/info", f"{port.name}_{port.version}_{port.triplet}.list")
        return read(listing).decode(errors="replace").splitlines()

    def _package_of(self, port: _Port) -> Package:
        if port not in self._packages:
            self._packages[port] = self._read_port(port)
        return self._packages[port]

    def _read_port(self, port: _Port) -> Package:
        """Return the package of `port`, with the licence and home page from its SBOM, or else from `copyright`."""
        sbom_path = below(self.root, port.triplet, "share", port.name, "vcpkg.spdx.json")
        described = _port_in_sbom(read(sbom_path))
        homepage = url(described.get("homepage"))
        concluded = text(described.get("licenseConcluded"))
        stated = [concluded] if is_value(concluded) and concluded != _NO_LICENSE else []
        licenses = ManifestFiles({"copyright": read(below(self.root, port.triplet, "share", port.name, "copyright"))})
        qualifiers = {"triplet": port.triplet}
        if port.port_version:
            qualifiers["port_version"] = port.port_version
        return Package(
            PackageId(Vcpkg.purl_type, None, port.name, port.version),
            qualifiers=qualifiers,
            creator=choose_creator((), homepage=homepage),
            licensing=read_license(stated, licenses, ["copyright"]),
            copyright=read_copyright(licenses, ["copyright"], stated),
            license_files=read_license_files(licenses, ["copyright"]),
            homepage=homepage,
            found_in=str(sbom_path or self.root),
        )


def _status_of(root: Path) -> str:
    """Return the status file, followed by the updates that vcpkg has not yet merged into it."""
    updates_folder = below(root, "vcpkg/updates")
    updates = sorted(updates_folder.iterdir()) if updates_folder else []
    contents = [read(path) for path in (below(root, "vcpkg/status"), *updates)]
    return b"\n\n".join(contents).decode(errors="replace")


def _port_in_sbom(content: bytes) -> Node:
    """Return the entry for the port in the SBOM that vcpkg wrote. The others are for the binary and the downloads."""
    packages = nodes(node(json.loads(content)).get("packages")) if content else []
    return next((package for package in packages if package.get("SPDXID") == "SPDXRef-port"), {})
