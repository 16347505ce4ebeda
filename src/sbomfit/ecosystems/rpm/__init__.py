"""RPM packages and the rpm database, read from their headers."""

import posixpath
import re
from collections.abc import Mapping, Sequence
from typing import ClassVar

from msgspec.structs import replace

from sbomfit.ecosystems.base import distribution
from sbomfit.ecosystems.base.creators import choose_creator, url
from sbomfit.ecosystems.base.database import DatabaseReading, checked_name
from sbomfit.ecosystems.base.ecosystem import Ecosystem
from sbomfit.ecosystems.base.license_texts import LICENSE_FILE, license_files
from sbomfit.ecosystems.base.licensing import read_copyright, read_license, read_license_files
from sbomfit.ecosystems.base.manifests import ManifestFiles
from sbomfit.ecosystems.base.package import BuildRecord, Creator, Dependency, Installed, Package, PackageId
from sbomfit.ecosystems.base.version_order import SortKey
from sbomfit.ecosystems.rpm import database
from sbomfit.ecosystems.rpm.headers import Header, parse_bare_header
from sbomfit.ecosystems.rpm.releases import DISTRIBUTIONS
from sbomfit.ecosystems.rpm.versions import rpm_key
from sbomfit.filesystems.archives import RPM_HEADER
from sbomfit.filesystems.damage import Damaged, as_damage
from sbomfit.model.hashes import Hash
from sbomfit.model.purl import RPM_VENDOR_BY_SYSTEM, Purl
from sbomfit.programs import Binary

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
_DISTRIBUTION_TAG = re.compile(r"[.+_](?:el|fc|mga|ph|azl)([0-9]+)")


class Rpm(Ecosystem):
    """The packages of Fedora, Red Hat, SUSE and the distributions that derive from them."""

    purl_type = "rpm"
    distributions = DISTRIBUTIONS
    purl_needs_namespace = True
    namespace_is_distributor = True
    is_known_without_namespace = True
    names_are_case_sensitive = True
    epoch_may_be_left_out = True

    manifests = "|".join((re.escape(RPM_HEADER), database.DATABASE_OR_LOG, distribution.OS_RELEASE))
    manifest_bytes: ClassVar[Mapping[str, int]] = dict.fromkeys(
        database.LARGE_FILE_ENDINGS, database.MAX_DATABASE_BYTES
    )
    suffixes = (".rpm",)
    installed = f"({database.DATABASE})"
    is_distribution = True
    environment_files = (*distribution.OS_RELEASE_FILES, *database.DATABASE_FILES)
    environment_license_files = ("usr/share/licenses/*/*",)

    def sort_key(self, version: str) -> SortKey | None:
        return rpm_key(version)

    def release_in_version(self, version: str) -> str | None:
        tag = _DISTRIBUTION_TAG.search(version)
        return tag[1] if tag else None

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
        """Return the packages in the rpm database at the path `record`.

        If the same system has a database in a newer format or location with packages in it, `record` is a leftover:
        none of its packages are returned, and any that the newer database lacks are reported.
        """
        reading = _read_database(record, manifests)
        for preferred in database.preferred_to(record, manifests):
            current = _read_database(preferred, manifests).installed
            if current:
                _leave_out_copy(reading, current, preferred.removeprefix(database.root_of(record)))
                break
        return reading.finish()

    def read_binary(self, binary: Binary) -> BuildRecord | None:
        return distribution.read_package_note(binary, self.purl_type, _SOURCE_ARCHITECTURE)

    def file_of_dependency(self, name: str) -> str | None:
        """Return the file that `/bin/sh` or `libz.so.1()(64bit)` names. Return `None` for the name of a package."""
        return distribution.program_or_library(name.partition("(")[0])


def _read_database(path: str, manifests: ManifestFiles) -> DatabaseReading:
    """Read the packages in the rpm database at `path`, except signing keys. Damage is noted in the result."""
    root = database.root_of(path)
    os_release = distribution.read_os_release(manifests, root)
    reading = DatabaseReading()
    try:
        with as_damage():
            headers = database.read_headers(path, manifests, reading)
    except Damaged as damage:
        reading.report(str(damage))
        return reading
    for number in sorted(headers):
        with reading.part(f"entry {number}"):
            header = parse_bare_header(headers.pop(number))
            if header.text("name") != _SIGNING_KEY:
                reading.installed.append(_read_installed(header, path, manifests, root, os_release))
    return reading


def _leave_out_copy(copy: DatabaseReading, current: Sequence[Installed], current_path: str) -> None:
    """Empty `copy`, an outdated rpm database, and report any of its packages that the `current` database lacks."""
    current_ids = {installed.package.id for installed in current}
    others = [installed.package.id for installed in copy.installed if installed.package.id not in current_ids]
    copy.installed.clear()
    if others:
        example = f"{others[0].name} {others[0].version}"
        copy.report(f"{current_path} is read instead, which lacks {len(others):,} of its packages, such as {example}")


def _read_installed(
    header: Header, database_path: str, manifests: ManifestFiles, root: str, os_release: Mapping[str, str]
) -> Installed:
    """Return the installed package that one header in the database describes."""
    paths = _file_paths(header)
    owned = distribution.owned_paths(root, paths)
    # `manifests` holds only the few files whose content the scan kept, such as licence files.
    kept = [path for path in owned if path in manifests.files]
    license_paths = [path for path in kept if LICENSE_FILE.fullmatch(posixpath.basename(path))]

    package = _read_package(header, manifests, license_paths)
    package = replace(package, provides=package.provides + distribution.program_paths(paths))
    return Installed(
        name=f"{database_path}/{package.id.name}",
        package=_with_distributor(distribution.with_distribution(package, os_release)),
        owned=owned,
        checksums=distribution.owned_checksums(root, _checksums(header, paths)),
        system_root=root,
    )


def _with_distributor(package: Package) -> Package:
    """Return `package` with the vendor's name as its namespace, in place of an os-release ID such as `rhel`."""
    namespace = RPM_VENDOR_BY_SYSTEM.get(package.id.namespace or "", package.id.namespace)
    return replace(package, id=replace(package.id, namespace=namespace))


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
    """Return the package that an RPM `header` describes, with the licence files at `license_paths` as a fallback."""
    name = checked_name(header.text("name"))
    homepage = url(header.text("url"))
    stated_license = header.texts(_LICENSE_TAG)
    return Package(
        PackageId(Rpm.purl_type, _namespace(header), name, _version(header)),
        qualifiers=_qualifiers(header),
        creator=_creator(header, homepage),
        licensing=read_license(stated_license, manifests, license_paths),
        copyright=read_copyright(manifests, license_paths, stated_license),
        license_files=read_license_files(manifests, license_paths),
        homepage=homepage,
        dependencies=_dependencies(header),
        lists_all_dependencies=True,
        provides=tuple(header.texts("provides")),
    )


def _version(header: Header) -> str | None:
    """Return the version with its release, or `None` if the header lacks one of them."""
    version = header.text("version")
    release = header.text("release")
    return f"{version}-{release}" if version and release else None


def _namespace(header: Header) -> str | None:
    """Return the purl namespace for an RPM's vendor, such as `redhat`. An unknown vendor must be a single word."""
    vendor = (header.text("vendor") or "").lower().strip()
    for start, namespace in _NAMESPACE_BY_VENDOR.items():
        if vendor.startswith(start):
            return namespace
    if _SINGLE_WORD.fullmatch(vendor):
        return vendor
    return None


def _qualifiers(header: Header) -> dict[str, str]:
    """Return the purl qualifiers `arch`, `epoch` and `upstream`, as far as the RPM `header` has them."""
    qualifiers = {}
    # The header of a source package has the architecture that it was built on.
    architecture = _SOURCE_ARCHITECTURE if header.is_source_package else header.text("arch")
    if architecture:
        qualifiers["arch"] = architecture
    epoch = header.text(_EPOCH_TAG)
    if epoch:
        qualifiers["epoch"] = epoch
    source_rpm = header.text("sourcerpm")
    if source_rpm and not header.is_source_package:
        qualifiers["upstream"] = source_rpm
    return qualifiers


def _creator(header: Header, homepage: str | None) -> Creator | None:
    """Return the creator of an RPM: the vendor if there is a `homepage` as contact, or else the packager first."""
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
