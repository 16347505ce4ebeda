"""RPM packages and the rpm database, read from their headers."""

import posixpath
import re
from collections.abc import Mapping, Sequence
from typing import ClassVar

from msgspec.structs import replace

from sbomfit.ecosystems.base import distribution
from sbomfit.ecosystems.base.creators import choose_creator, url
from sbomfit.ecosystems.base.ecosystem import Ecosystem
from sbomfit.ecosystems.base.license_texts import LICENSE_FILE, license_files
from sbomfit.ecosystems.base.licensing import read_copyright, read_license
from sbomfit.ecosystems.base.manifests import ManifestFiles
from sbomfit.ecosystems.base.package import BuildRecord, Creator, Dependency, Installed, Package, PackageId
from sbomfit.ecosystems.rpm.headers import Header, read_database
from sbomfit.filesystems.archives import RPM_HEADER
from sbomfit.model.hashes import Hash
from sbomfit.model.purl import Purl
from sbomfit.programs import Binary

MAX_DATABASE_BYTES = 512 << 20

_DATABASE_FROM_ROOT = r"(?:var/lib|usr/lib/sysimage)/rpm/rpmdb\.sqlite"
_DATABASE = f"(?:.*/)?{_DATABASE_FROM_ROOT}"

# The library `rpmfile` knows these tags by their old names.
_LICENSE_TAG = "copyright"
_EPOCH_TAG = "serial"
_FILE_DIGESTS_TAG = "filemd5s"

_SIGNING_KEY = "gpg-pubkey"
"""The database records each key that rpm trusts as a package of this name."""
_SOURCE_ARCHITECTURE = "src"
_SHA256_DIGITS = 64

# The namespace of a purl, by how the vendor's name begins.
_NAMESPACE_BY_VENDOR = {
    "red hat": "redhat",
    "amazon": "amzn",
    "fedora": "fedora",
    "centos": "centos",
    "opensuse": "opensuse",
    "suse": "suse",
    "rocky": "rocky",
    "almalinux": "almalinux",
    "oracle": "oracle",
}
_SINGLE_WORD = re.compile(r"[a-z0-9.-]+")


class Rpm(Ecosystem):
    """The packages of Fedora, Red Hat, SUSE and the distributions that derive from them."""

    purl_type = "rpm"
    purl_needs_namespace = True
    namespace_is_distributor = True
    is_known_without_namespace = True
    names_are_case_sensitive = True
    epoch_may_be_left_out = True
    version_class = "RpmVersion"

    manifests = "|".join((re.escape(RPM_HEADER), _DATABASE, distribution.OS_RELEASE))
    manifest_bytes: ClassVar[Mapping[str, int]] = {"/rpmdb.sqlite": MAX_DATABASE_BYTES}
    suffixes = (".rpm",)
    installed = f"({_DATABASE})"
    is_distribution = True

    def version_key(self, version: str) -> str:
        return distribution.upstream_release(version)

    def is_other_build(self, package: Package, purl: Purl) -> bool:
        return distribution.is_other_architecture(package, purl)

    def read_package(self, filename: str, manifests: ManifestFiles) -> Package | None:
        if RPM_HEADER not in manifests.files:
            return None
        license_paths = [
            *license_files(manifests, "usr/share/licenses", deep=True),
            *license_files(manifests, "usr/share/doc", deep=True),
        ]
        return _read_package(Header(manifests.files[RPM_HEADER]), manifests, license_paths)

    def read_installed(self, record: str, manifests: ManifestFiles) -> list[Installed]:
        root = re.sub(f"{_DATABASE_FROM_ROOT}$", "", record)
        os_release = distribution.read_os_release(manifests, root)
        installed = []
        for header in read_database(manifests.files[record]):
            if header.text("name") != _SIGNING_KEY:
                installed.append(_read_installed(header, record, manifests, root, os_release))
        return installed

    def read_binary(self, binary: Binary) -> BuildRecord | None:
        return distribution.read_package_note(binary, self.purl_type, _SOURCE_ARCHITECTURE)

    def file_of_dependency(self, name: str) -> str | None:
        """Return the file that `/bin/sh` or `libz.so.1()(64bit)` names. Return `None` for the name of a package."""
        return distribution.program_or_library(name.partition("(")[0])


def _read_installed(
    header: Header, database: str, manifests: ManifestFiles, root: str, os_release: Mapping[str, str]
) -> Installed:
    """Return the installed package that one header in the database describes."""
    paths = _file_paths(header)
    owned = distribution.owned_paths(root, paths)
    kept = [path for path in owned if path in manifests.files]
    license_paths = [path for path in kept if LICENSE_FILE.fullmatch(posixpath.basename(path))]

    package = _read_package(header, manifests, license_paths)
    package = replace(package, provides=package.provides + distribution.program_paths(paths))
    return Installed(
        name=f"{database}/{package.id.name}",
        package=distribution.with_distribution(package, os_release),
        owned=owned,
        checksums=distribution.owned_checksums(root, _checksums(header, paths)),
    )


def _file_paths(header: Header) -> list[str]:
    """Return the absolute paths of a package's files. The header has each as a folder's number and a filename."""
    folders = header.texts("dirnames")
    files = zip(header.texts("dirindexes"), header.texts("basenames"), strict=True)
    return [folders[int(folder_number)] + filename for folder_number, filename in files]


def _checksums(header: Header, paths: Sequence[str]) -> dict[str, Hash]:
    """Return the SHA-256 checksums of a package's files. Those in /etc are left out, as they are meant to be edited."""
    checksums = {}
    for path, digest in zip(paths, header.texts(_FILE_DIGESTS_TAG), strict=False):
        if len(digest) == _SHA256_DIGITS and not path.startswith("/etc/"):
            checksums[path] = Hash("SHA-256", digest)
    return checksums


def _read_package(header: Header, manifests: ManifestFiles, license_paths: Sequence[str]) -> Package:
    name = header.texts("name")[0]
    version = f"{header.text('version')}-{header.text('release')}"
    homepage = url(header.text("url"))
    stated_license = header.texts(_LICENSE_TAG)
    return Package(
        PackageId(Rpm.purl_type, _namespace(header), name, version),
        qualifiers=_qualifiers(header),
        creator=_creator(header, homepage),
        licensing=read_license(stated_license, manifests, license_paths),
        copyright=read_copyright(manifests, license_paths, stated_license),
        homepage=homepage,
        dependencies=_dependencies(header),
        lists_all_dependencies=True,
        provides=tuple(header.texts("provides")),
    )


def _namespace(header: Header) -> str | None:
    """Return the vendor as a purl has it, if it is a known distributor or a single word."""
    vendor = (header.text("vendor") or "").lower().strip()
    for start, namespace in _NAMESPACE_BY_VENDOR.items():
        if vendor.startswith(start):
            return namespace
    if _SINGLE_WORD.fullmatch(vendor):
        return vendor
    return None


def _qualifiers(header: Header) -> dict[str, str]:
    qualifiers = {}
    # The header of a source package has the architecture that it was built on.
    architecture = _SOURCE_ARCHITECTURE if header.is_source_package else header.text("arch")
    if architecture:
        qualifiers["arch"] = architecture
    epoch = header.text(_EPOCH_TAG)
    if epoch:
        qualifiers["epoch"] = epoch
    return qualifiers


def _creator(header: Header, homepage: str | None) -> Creator | None:
    """Return the vendor if a homepage gives a way to contact it. Otherwise the packager's email address comes first."""
    vendor = header.text("vendor")
    people = [header.text("packager"), vendor]
    if homepage:
        return choose_creator(people, homepage=homepage, organization=vendor)
    return choose_creator(people)


def _dependencies(header: Header) -> tuple[Dependency, ...]:
    dependencies = []
    for name in dict.fromkeys(header.texts("requirename")):
        if name.startswith("rpmlib("):  # a feature of rpm itself
            continue
        is_boolean = name.startswith("(")  # such as "(a if b)"
        dependencies.append(Dependency((name,), is_conditional=is_boolean))
    return tuple(dependencies)
