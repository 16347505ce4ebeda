"""What the package databases of Linux distributions have in common.

In this module, `root` is the root of the installed system: empty, or a folder with its slash.
"""

import re
from collections.abc import Iterable, Mapping, Sequence

from msgspec.structs import replace

from sbomfit.ecosystems.base.manifests import ManifestFiles
from sbomfit.ecosystems.base.package import BuildRecord, Package, PackageId
from sbomfit.model.hashes import Hash
from sbomfit.model.purl import Purl
from sbomfit.programs import Binary

OS_RELEASE_FILES = ("etc/os-release", "usr/lib/os-release")
"""The files that name the distribution, from a system's root. The first one that is there counts."""
OS_RELEASE = r"(?:.*/)?(?:etc|usr/lib)/os-release"
"""A regular expression for the same files, under any root."""

_ASSIGNMENT = re.compile(r"""^(\w+)=["']?([^"'\n]*)""", re.MULTILINE)
_FOLDER_MERGED_INTO_USR = re.compile(r"s?bin/|lib\w*/")
_EPOCH_OR_YOCTO_REVISION = re.compile(r"^\d+:|-r\d+(?:\.\d+)*$")


def read_os_release(manifests: ManifestFiles, root: str) -> dict[str, str]:
    """Return the variables in a system's `os-release` file. There are none if the file is missing."""
    for path in OS_RELEASE_FILES:
        text = manifests.text(root + path)
        if text:
            return dict(_ASSIGNMENT.findall(text))
    return {}


def with_distribution(package: Package, os_release: Mapping[str, str]) -> Package:
    """Return `package` with the purl namespace and `distro` qualifier that the system's `os_release` values give."""
    distribution = os_release.get("ID")
    if not distribution:
        return package
    qualifiers = dict(package.qualifiers)
    version = os_release.get("VERSION_ID")
    if version:
        qualifiers["distro"] = f"{distribution}-{version}"
    return replace(package, id=replace(package.id, namespace=distribution), qualifiers=qualifiers)


def owned_paths(root: str, recorded_paths: Iterable[str]) -> tuple[str, ...]:
    """Return the paths at which the files that a database records may lie.

    A database may say /bin/ls where /bin has become a link to /usr/bin, so both bin/ls and usr/bin/ls are returned.
    """
    as_recorded = []
    under_usr = []
    for recorded in recorded_paths:
        if not recorded.strip("/."):  # dpkg lists the root itself as "/."
            continue
        path = recorded.strip("/")
        as_recorded.append(root + path)
        if _FOLDER_MERGED_INTO_USR.match(path):
            under_usr.append(f"{root}usr/{path}")
    return (*as_recorded, *under_usr)


def owned_checksums(root: str, recorded_checksums: Mapping[str, Hash]) -> dict[str, Hash]:
    """Return each recorded checksum under all the paths at which its file may lie."""
    checksums = {}
    for recorded, checksum in recorded_checksums.items():
        for path in owned_paths(root, [recorded]):
            checksums[path] = checksum
    return checksums


def program_paths(paths: Iterable[str]) -> tuple[str, ...]:
    """Return the `paths` in a `bin` or `sbin` folder.

    A dependency can name a package by such a path, like `/bin/sh`.
    """
    return tuple(path for path in paths if "bin/" in path)


def program_or_library(name: str) -> str | None:
    """Return the name if it is an absolute path, such as `/bin/sh`, or a library's filename. Otherwise `None`."""
    if name.startswith("/") or ".so" in name:
        return name
    return None


def upstream_release(version: str) -> str:
    """Return a version without its epoch and without Yocto's revision. SBOM generators often leave those out.

    >>> upstream_release("1:1.36.1-r0")
    '1.36.1'
    """
    return _EPOCH_OR_YOCTO_REVISION.sub("", version)


def is_other_architecture(package: Package, purl: Purl) -> bool:
    """Return whether a package and a purl both name an architecture, and not the same one."""
    stated = purl.qualifiers.get("arch")
    actual = package.qualifiers.get("arch")
    if stated is None or actual is None:
        return False
    return stated != actual


def read_package_note(binary: Binary, purl_type: str, source_architecture: str) -> BuildRecord | None:
    """Return the package in an ELF file's `.note.package`, or `None` if there is no note of the type `purl_type`.

    The note names a source package, so the purl gets `source_architecture`, such as `src`, as its `arch`.
    """
    note = binary.package_note
    if note is None or note.type != purl_type or not note.name:
        return None
    package = Package(
        PackageId(purl_type, note.os, note.name, note.version),
        qualifiers={"arch": source_architecture},
        is_published=bool(note.version),
        cpe=note.cpe,
    )
    return BuildRecord(main=package)


def with_shared_documents(packages: Sequence[Package]) -> list[Package]:
    """Return `packages`, with licence and copyright copied to each package whose copyright file is in another.

    Debian packages that are built from one source may ship their copyright file only once.
    """
    by_name = {(package.id.ecosystem, package.id.name): package for package in packages}
    result = []
    for package in packages:
        other = by_name.get((package.id.ecosystem, package.documents_in or ""))
        if package.documents_in and other:
            package = _with_documents_of(other, package)
        result.append(package)
    return result


def _with_documents_of(other: Package, package: Package) -> Package:
    # An inferred licence rests on the files that the other package ships, so it says nothing of this one.
    licensing = package.licensing if other.licensing.is_inferred else other.licensing
    licensing = replace(licensing, source=f"the copyright file of {other.id.name}", hint=package.licensing.hint)
    return replace(package, licensing=licensing, copyright=other.copyright, license_files=other.license_files)
