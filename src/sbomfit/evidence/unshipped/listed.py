"""A file that lists packages: a lock file, or another SBOM."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Self

from msgspec.structs import replace

from sbomfit.evidence import naming
from sbomfit.evidence.metadata import settle_creator, url
from sbomfit.evidence.package import Package
from sbomfit.evidence.store import ShippedFile, Store
from sbomfit.model.component import REPOSITORY, WEBSITE, Component
from sbomfit.model.hashes import Hash
from sbomfit.model.license_names import expression_for
from sbomfit.model.party import one_line
from sbomfit.model.sbom import Sbom
from sbomfit.model.values import is_value

_SBOM_ENDINGS = (".json", ".xml", ".spdx", ".yaml", ".yml", ".rdf", ".jsonld")
_SBOM_SIGN = re.compile(rb"bomFormat|cyclonedx\.org/schema|(?i:spdxVersion)|SPDXRef-|spdx\.org/rdf")


def is_sbom(path: Path) -> bool:
    if not (path.name.endswith(_SBOM_ENDINGS) and path.is_file()):
        return False
    with path.open("rb") as stream:
        head = stream.read(4096).replace(b"\0", b"")
    return bool(_SBOM_SIGN.search(head) or re.search(r"(?:^|\.)(?:cdx|spdx|s?bom)\.", path.name))


class Listed(Store):
    def __init__(self, root: Path, packages: Sequence[Package] = ()) -> None:
        self.root = root
        self.by_release = {naming.release_key(package): package for package in packages}
        self.by_folder = {package.folder: package for package in packages}
        self.by_hash: dict[Hash, Package] = {}

    @classmethod
    def of_sbom(cls, root: Path, sbom: Sbom) -> Self:
        listed = cls(root)
        for entry in sbom.entries:
            known = naming.package_of(entry)
            if known or entry.hashes:
                package = _described(known or Package("generic", entry.name or "", entry.version), entry, sbom)
                listed.by_hash |= {Hash(found.algorithm, found.value.lower()): package for found in entry.hashes}
                listed.by_release.setdefault(naming.release_key(package), package)
        return listed

    def find(self, wanted: Package) -> Package | None:
        return self.by_release.get(naming.release_key(wanted))

    def holder_of(self, file: ShippedFile) -> Package | None:
        return next((replace(self.by_hash[found]) for found in file.hashes if found in self.by_hash), None)

    def installed_at(self, folder: str) -> Package | None:
        return self.by_folder.get(folder)


class Metafile(Listed):
    """A source map or esbuild's metafile. It says what is in a bundle, and nothing of the packages themselves."""


def _described(package: Package, entry: Component, sbom: Sbom) -> Package:
    """Return the package with what an SBOM's entry says of it.

    A list of licences without operators says too little to be taken over.
    """
    for licenses in (entry.distribution_licenses, entry.original_licenses):
        names = [found.text for found in licenses if is_value(found.text)]
        if len(names) == 1 and not package.license:
            package.license = expression_for(names[0] or "")
        elif names:
            package.license_hint = f"another SBOM lists {', '.join(filter(None, names))}"
    package.custom_licenses = tuple(own for own in sbom.custom_licenses if own.id in (package.license or ""))
    package.copyright = entry.copyright if is_value(entry.copyright) else None
    package.homepage, package.source_url = (url(link and link.url) for link in map(entry.link, (WEBSITE, REPOSITORY)))
    settle_creator(package, map(one_line, entry.creators))
    return package
