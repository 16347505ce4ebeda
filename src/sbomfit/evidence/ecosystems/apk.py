"""The packages in an apk database, as on Alpine and Wolfi."""

import re

from sbomfit.evidence.contents import Contents
from sbomfit.evidence.distribution import OS_RELEASE, name_distribution, owned_checksums, owned_paths
from sbomfit.evidence.metadata import settle_creator, url
from sbomfit.evidence.package import Installed, Need, Package
from sbomfit.evidence.source import EvidenceSource
from sbomfit.formats.base64text import from_base64
from sbomfit.model.hashes import Hash
from sbomfit.model.license_names import expression_for


class Apk(EvidenceSource):
    purl_type = "apk"
    installed = r"((?:.*/)?lib/apk/db)/installed"
    manifests = rf"{installed}|{OS_RELEASE}"
    checksum_algorithm = "SHA-1"
    version_class = "AlpineLinuxVersion"

    def read_installed(self, folder: str, contents: Contents) -> list[Installed]:
        base = re.sub(r"(?:(?<![^/])usr/)?lib/apk/db$", "", folder)
        blocks = contents.text(f"{folder}/installed").split("\n\n")
        return [_installed(block, folder, base, contents) for block in blocks if re.search(r"^P:", block, re.MULTILINE)]


def _installed(block: str, folder: str, base: str, contents: Contents) -> Installed:
    lines = [(line[:1], line[2:]) for line in block.splitlines()]
    fields = dict(lines)
    package = Package("apk", fields["P"], fields.get("V"), homepage=url(fields.get("U")), lists_all_needs=True)
    package.qualifiers = {"arch": fields["A"]} if "A" in fields else {}
    name_distribution(package, base, contents)
    settle_creator(package, [fields.get("m")])
    stated = fields.get("L", "")
    package.license = expression_for(stated, open_gnu=True) or expression_for(
        " AND ".join(stated.split()), open_gnu=True
    )
    package.needs = tuple(Need((name,)) for name in _names(fields.get("D", "")) if not name.startswith("!"))
    paths, checksums, directory = [], {}, ""
    for key, value in lines:
        if key == "F":
            directory = value
        elif key == "R":
            paths.append(f"{directory}/{value}")
        elif key == "Z" and paths and value[:2] in ("Q1", "Q2"):
            checksums[paths[-1]] = Hash("SHA-1" if value[1] == "1" else "SHA-256", from_base64(value[2:]).hex())
    package.provides = (*_names(fields.get("p", "")), *(f"/{path}" for path in paths if "bin/" in path))
    return Installed(
        f"{folder}/{package.name}", package, owned_paths(base, paths), owned_checksums(base, _unchanging(checksums))
    )


def _unchanging(checksums: dict[str, Hash]) -> dict[str, Hash]:
    """Return the checksums without those of configuration files, which are meant to be edited."""
    return {path: found for path, found in checksums.items() if not path.startswith("etc/")}


def _names(field: str) -> list[str]:
    return [re.split(r"[<>=~]", entry)[0] for entry in field.split()]
