"""Reading Alpine's package files, and the installed packages in its apk database.

The database is one text file, with a block of lines for each package. A line is a letter, a colon and a value.
"""

import re
from collections.abc import Mapping, Sequence
from typing import ClassVar

from msgspec.structs import replace

from sbomfit.ecosystems.apk.versions import alpine_key
from sbomfit.ecosystems.base import distribution
from sbomfit.ecosystems.base.creators import choose_creator, url
from sbomfit.ecosystems.base.database import DatabaseReading, check_lines, checked_name, text_entries
from sbomfit.ecosystems.base.ecosystem import Ecosystem
from sbomfit.ecosystems.base.manifests import ManifestFiles
from sbomfit.ecosystems.base.package import Dependency, Installed, Licensing, Package, PackageId
from sbomfit.ecosystems.base.pkginfo import PKGINFO, PKGINFO_PATTERN, read_pkginfo
from sbomfit.ecosystems.base.releases import Distribution
from sbomfit.ecosystems.base.version_order import SortKey
from sbomfit.formats.syntax.base64text import from_base64
from sbomfit.model.hashes import Hash
from sbomfit.model.licenses.names import expression_for

MAX_DATABASE_BYTES = 256 << 20
"""The database names each installed file, so it outgrows the usual limit on a manifest."""

_DATABASE_FOLDER = r"(?:.*/)?lib/apk/db"
# What follows the system's root in the path of that folder: `lib/apk/db` or `usr/lib/apk/db`.
_FOLDER_FROM_ROOT = re.compile(r"(?:(?<![^/])usr/)?lib/apk/db$")

# The letters of the lines about the package.
_NAME = "P"
_VERSION = "V"
_ARCHITECTURE = "A"
_HOMEPAGE = "U"
_MAINTAINER = "m"
_LICENSE = "L"
_DEPENDENCIES = "D"
_PROVIDES = "p"
_FLAGS = "f"
_SOURCE_PACKAGE = "o"
# The letters of the lines about its files. A file is in the last folder before it, and its checksum comes after it.
_FOLDER = "F"
_FILE = "R"
_CHECKSUM = "Z"

_LETTER_OF_PKGINFO_FIELD = {
    "pkgname": _NAME,
    "pkgver": _VERSION,
    "arch": _ARCHITECTURE,
    "url": _HOMEPAGE,
    "maintainer": _MAINTAINER,
    "license": _LICENSE,
    "depend": _DEPENDENCIES,
    "provides": _PROVIDES,
}

_ALGORITHM_BY_PREFIX = {"Q1": "SHA-1", "Q2": "SHA-256"}
_HAS_SHORT_SHA_256 = "S"
"""The flag of a package in apk's third format. Its `Q1` checksums are the first 160 bits of a SHA-256."""
_Q1_WITH_REST = re.compile(r"Q1(?P<start>[\w+/]{27}=)(?P<rest>[0-9a-f]{24})")
_STRAY_LINE = re.compile(r"^(?![A-Za-z]:).+", re.MULTILINE)
_BINARY_FORMAT_MARK = b"ADB"
_VERSION_OPERATOR = re.compile(r"[<>=~]")

_Line = tuple[str, str]
"""A line's letter and its value."""


class Apk(Ecosystem):
    """The packages of Alpine and Wolfi."""

    purl_type = "apk"
    distributions = (
        Distribution("Alpine", ("alpine",), 2, names_binary_packages=False),
        Distribution("Wolfi", ("wolfi",), 0),
        Distribution("Chainguard", ("chainguard",), 0),
        Distribution("MinimOS", ("minimos",), 0),
    )
    namespace_is_distributor = True
    is_known_without_namespace = True

    manifests = f"{_DATABASE_FOLDER}/installed|{distribution.OS_RELEASE}|{PKGINFO_PATTERN}"
    manifest_bytes: ClassVar[Mapping[str, int]] = {"/apk/db/installed": MAX_DATABASE_BYTES}
    installed = f"({_DATABASE_FOLDER})/installed"
    is_distribution = True
    checksum_algorithm = "SHA-1"
    environment_files = (*distribution.OS_RELEASE_FILES, "lib/apk/db/installed", "usr/lib/apk/db/installed")

    def sort_key(self, version: str) -> SortKey | None:
        return alpine_key(version)

    def read_package(self, filename: str, manifests: ManifestFiles) -> Package | None:
        """Return the package of an `.apk` file. It gets a purl only if Alpine's own builders made it."""
        if not filename.endswith(".apk") or PKGINFO not in manifests.files:
            return None
        fields = read_pkginfo(manifests)
        by_letter = {letter: " ".join(fields[key]) for key, letter in _LETTER_OF_PKGINFO_FIELD.items() if key in fields}
        package = _read_package(by_letter, manifests.names)
        if not any("alpinelinux.org>" in packager for packager in fields.get("packager", ())):
            return replace(package, is_published=False)
        return distribution.with_distribution(package, {"ID": "alpine"})

    def read_installed(self, record: str, manifests: ManifestFiles) -> list[Installed]:
        """Return the packages in the apk database in the folder `record`.

        Raise `ValueError` for the binary format of apk-tools 3, and `PartlyRead` if some entries are damaged.
        """
        root = _FOLDER_FROM_ROOT.sub("", record)
        os_release = distribution.read_os_release(manifests, root)
        database = f"{record}/installed"
        if manifests.files[database].startswith(_BINARY_FORMAT_MARK):
            raise ValueError("it is in the binary format of apk-tools 3, which sbomfit does not read")
        reading = DatabaseReading()
        for place, block in text_entries(manifests.text(database)):
            with reading.part(place):
                reading.installed.append(_read_installed(block, record, root, os_release))
                check_lines(block, _STRAY_LINE)
        return reading.finish()

    def file_of_dependency(self, name: str) -> str | None:
        """Return the file that `/bin/sh` or `so:libz.so.1` names. Return `None` for the name of a package."""
        return distribution.program_or_library(name.removeprefix("so:"))


def _read_installed(block: str, database_folder: str, root: str, os_release: Mapping[str, str]) -> Installed:
    """Return the installed package that one `block` of lines in Alpine's apk database describes.

    `root` is the root folder of the system. Raise `ValueError` if the block does not name exactly one package.
    """
    # Each line is a letter, a colon and a value, such as `P:busybox`.
    lines = [(line[:1], line[2:]) for line in block.split("\n") if line[1:2] == ":"]
    if sum(letter == _NAME for letter, _ in lines) > 1:
        raise ValueError("it names several packages")
    paths, checksums = _read_files(lines)
    package = _read_package(dict(lines), paths)
    return Installed(
        name=f"{database_folder}/{package.id.name}",
        package=distribution.with_distribution(package, os_release),
        owned=distribution.owned_paths(root, paths),
        checksums=distribution.owned_checksums(root, checksums),
        system_root=root,
    )


def _read_files(lines: Sequence[_Line]) -> tuple[list[str], dict[str, Hash]]:
    """Return the paths and checksums of a package's files. Files in `etc/` get no checksum, as users edit them."""
    paths: list[str] = []
    checksums = {}
    folder = ""
    is_sha_256 = any(letter == _FLAGS and _HAS_SHORT_SHA_256 in value for letter, value in lines)
    for letter, value in lines:
        if letter == _FOLDER:
            folder = value
        elif letter == _FILE:
            paths.append(f"{folder}/{value}")
        elif letter == _CHECKSUM and paths:
            # A checksum line belongs to the file that was named last.
            path = paths[-1]
            checksum = _parse_checksum(value, is_sha_256)
            if checksum and not path.startswith("etc/"):
                checksums[path] = checksum
    return paths, checksums


def _parse_checksum(value: str, is_sha_256: bool) -> Hash | None:
    """Return the checksum that is written as a prefix and Base64, or `None` if the prefix is unknown.

    For older tools' sake, apk 3 writes a SHA-256 like a SHA-1: either cut off, or with the rest in hex digits after it.
    """
    with_rest = _Q1_WITH_REST.fullmatch(value)
    if with_rest:
        return Hash("SHA-256", from_base64(with_rest["start"]).hex() + with_rest["rest"])
    algorithm = _ALGORITHM_BY_PREFIX.get(value[:2])
    if algorithm is None:
        return None
    return Hash("SHA-256" if is_sha_256 else algorithm, from_base64(value[2:]).hex())


def _read_package(fields: Mapping[str, str], paths: Sequence[str]) -> Package:
    """Return the package that the `fields` of an apk entry describe. `paths` are the package's installed files."""
    qualifiers = {}
    if _ARCHITECTURE in fields:
        qualifiers["arch"] = fields[_ARCHITECTURE]
    source_name = fields.get(_SOURCE_PACKAGE)
    if source_name and source_name != fields.get(_NAME):
        qualifiers["upstream"] = source_name  # Alpine's advisories name only source packages
    homepage = url(fields.get(_HOMEPAGE))
    programs = [f"/{path}" for path in distribution.program_paths(paths)]
    return Package(
        PackageId(Apk.purl_type, None, checked_name(fields.get(_NAME)), fields.get(_VERSION)),
        qualifiers=qualifiers,
        creator=choose_creator([fields.get(_MAINTAINER)], homepage=homepage),
        licensing=_licensing(fields.get(_LICENSE, "")),
        homepage=homepage,
        dependencies=_dependencies(fields.get(_DEPENDENCIES, "")),
        lists_all_dependencies=True,
        provides=(*_names(fields.get(_PROVIDES, "")), *programs),
    )


def _licensing(stated: str) -> Licensing:
    expression = expression_for(stated, open_gnu=True)
    if not expression:  # older packages separate licences by spaces
        expression = expression_for(" AND ".join(stated.split()), open_gnu=True)
    return Licensing(expression)


def _dependencies(field: str) -> tuple[Dependency, ...]:
    """Return the dependencies in a field. A name after "!" is a conflict, and is left out."""
    return tuple(Dependency((name,)) for name in _names(field) if not name.startswith("!"))


def _names(field: str) -> list[str]:
    """Return the names in a field such as `musl>=1.2 so:libz.so.1`, without their versions."""
    return [_VERSION_OPERATOR.split(entry)[0] for entry in field.split()]
