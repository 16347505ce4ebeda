"""Evidence files that list packages: lock files, other SBOMs, and source maps."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Self

from msgspec.structs import replace

from sbomfit.ecosystems.base.creators import choose_creator, url
from sbomfit.ecosystems.base.ecosystem import Ecosystem
from sbomfit.ecosystems.base.package import GENERIC, Licensing, Package, PackageId
from sbomfit.ecosystems.base.stores import HashedFile, Store, read
from sbomfit.identity.packages import id_of_component, release_key
from sbomfit.model.component import REPOSITORY, WEBSITE, Component
from sbomfit.model.hashes import Hash
from sbomfit.model.licenses.names import expression_for
from sbomfit.model.party import one_line
from sbomfit.model.purl import Purl
from sbomfit.model.sbom import Sbom
from sbomfit.model.values import is_value

_SBOM_ENDINGS = (".json", ".xml", ".spdx", ".yaml", ".yml", ".rdf", ".jsonld")
_SBOM_NAME = re.compile(r"(?:^|\.)(?:cdx|spdx|s?bom)\.")
_RECORD_NAME = re.compile(r"map|\.json$", re.IGNORECASE)
_SBOM_CONTENT = re.compile(rb"bomFormat|cyclonedx\.org/schema|(?i:spdxVersion)|SPDXRef-|spdx\.org/rdf")


def is_sbom(path: Path) -> bool:
    """Return whether a file looks like an SBOM, by its name or its first bytes."""
    if not path.name.endswith(_SBOM_ENDINGS) or not path.is_file():
        return False
    with path.open("rb") as stream:
        head = stream.read(4096).replace(b"\0", b"")  # UTF-16 has a zero beside each letter
    return bool(_SBOM_CONTENT.search(head) or _SBOM_NAME.search(path.name))


def head_of_possible_record(path: Path) -> bytes:
    """Return the first bytes of a file whose name allows it to be a source map, and no bytes for any other file."""
    if not _RECORD_NAME.search(path.name) or not path.is_file():
        return b""
    with path.open("rb") as stream:
        return stream.read(4096)


class PackageList(Store):
    """The packages of a lock file or an SBOM."""

    def __init__(self, root: Path, packages: Sequence[Package] = ()) -> None:
        self.root = root
        # If a local folder has the name and version of a registry's package, the latter is kept.
        published_last = sorted(packages, key=lambda package: package.is_published)
        self._by_release = {release_key(package.id): package for package in published_last}
        self._by_folder: dict[str | None, list[Package]] = {}
        for package in packages:
            self._by_folder.setdefault(package.folder, []).append(package)
        self._by_hash: dict[Hash, Package] = {}

    @classmethod
    def of_sbom(cls, root: Path, sbom: Sbom, found_in: str | None = None) -> Self:
        """Return the components of `sbom` as packages that can be looked up by release or by hash.

        `root` is the file that was read. If the SBOM is embedded in that file, `found_in` is the SBOM's full path.
        """
        package_list = cls(root)
        for entry in sbom.entries:
            package_id = id_of_component(entry)
            # Without a package identifier or a hash, no shipped file could be matched to the component.
            if not package_id and not entry.hashes:
                continue
            package_id = package_id or PackageId(GENERIC, None, entry.name or "", entry.version)
            package = _package_of(package_id, entry, sbom, found_in)
            package_list._by_release.setdefault(release_key(package_id), package)
            for entry_hash in entry.hashes:
                package_list._by_hash[Hash(entry_hash.algorithm, entry_hash.value.lower())] = package
        return package_list

    def find(self, wanted: Package) -> Package | None:
        return self._by_release.get(release_key(wanted.id))

    def holder_of(self, file: HashedFile) -> Package | None:
        for file_hash in file.hashes:
            if file_hash in self._by_hash:
                return self._by_hash[file_hash]
        return None

    def all_installed_at(self, folder: str) -> Sequence[Package]:
        return self._by_folder.get(folder, ())


class BundleRecord(Store):
    """A file such as a source map. It says what is in a bundle, and nothing of the packages themselves."""

    def __init__(self, root: Path, ecosystem: Ecosystem) -> None:
        self.root = root
        self.ecosystem = ecosystem

    def find(self, wanted: Package) -> Package | None:
        return None

    def read(self) -> bytes:
        return read(self.root)


def package_of_entry(entry: Component, sbom: Sbom) -> Package:
    """Return the component `entry` of a shipped `sbom` as a package. It has a purl only if the component has one."""
    package_id = id_of_component(entry)
    if package_id is None:
        package = _package_of(PackageId(GENERIC, None, entry.name or "", entry.version), entry, sbom, None)
        return replace(package, is_published=False)
    package = _package_of(package_id, entry, sbom, None)
    return replace(package, qualifiers=Purl(entry.purl).qualifiers)


def _package_of(package_id: PackageId, entry: Component, sbom: Sbom, found_in: str | None) -> Package:
    """Return the component `entry` of another `sbom` as a package, with its creator, licence and links."""
    homepage = _link_of(entry, WEBSITE)
    source_url = _link_of(entry, REPOSITORY)
    return Package(
        package_id,
        creator=choose_creator(map(one_line, entry.creators), homepage=homepage, source_url=source_url),
        licensing=_licensing_of(entry, sbom),
        copyright=entry.copyright if is_value(entry.copyright) else None,
        homepage=homepage,
        source_url=source_url,
        found_in=found_in,
    )


def _link_of(entry: Component, kind: str) -> str | None:
    link = entry.link(kind)
    return url(link.url) if link else None


def _licensing_of(entry: Component, sbom: Sbom) -> Licensing:
    """Return the licence of the component `entry` of another SBOM.

    Several licences without AND or OR are ambiguous, so they become only a hint for the user.
    """
    expression = None
    hint = None
    for licenses in (entry.distribution_licenses, entry.original_licenses):
        names = [license.text for license in licenses if is_value(license.text)]
        if len(names) == 1 and not expression:
            expression = expression_for(names[0])
        elif names:
            hint = f"another SBOM lists {', '.join(names)}"
    definitions = tuple(custom for custom in sbom.custom_licenses if custom.id in (expression or ""))
    return Licensing(expression, hint=hint, custom_licenses=definitions)
