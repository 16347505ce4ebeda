"""Debian packages and the dpkg database, read from their control data and their copyright file."""

import posixpath
import re
from collections.abc import Sequence

from sbomfit.ecosystems.base import distribution
from sbomfit.ecosystems.base.creators import choose_creator, url
from sbomfit.ecosystems.base.database import checked_name
from sbomfit.ecosystems.base.ecosystem import Ecosystem
from sbomfit.ecosystems.base.licensing import read_license_files
from sbomfit.ecosystems.base.manifests import ManifestFiles
from sbomfit.ecosystems.base.package import BuildRecord, Installed, Package, PackageId
from sbomfit.ecosystems.base.version_order import SortKey, dpkg_key
from sbomfit.ecosystems.deb.common_licenses import COMMON_LICENSE, common_licenses_in
from sbomfit.ecosystems.deb.control import CONTROL_FILE, Paragraph, dependencies_in, parse_paragraphs, provided_names
from sbomfit.ecosystems.deb.copyright import CopyrightFile, read_copyright_file
from sbomfit.ecosystems.deb.diversions import installed_path, read_diversions
from sbomfit.ecosystems.deb.releases import DISTRIBUTIONS
from sbomfit.ecosystems.deb.status import read_status
from sbomfit.model.hashes import Hash
from sbomfit.model.purl import Purl
from sbomfit.programs import Binary

_DATABASE_FOLDER = "var/lib/dpkg/"
# An image without dpkg has a file for each package in `status.d`, in place of the one file `status`.
_STATUS_FILE = r"(?:.*/)?var/lib/dpkg/(?:status|status\.d/[^/]+(?<!\.md5sums))"
_LIST_OF_FILES = r"(?:.*/)?var/lib/dpkg/(?:info/.*\.(?:list|md5sums)|status\.d/.*\.md5sums|diversions)"

_MAINTAINER_SCRIPTS = ("preinst", "postinst", "prerm", "postrm", "config")
_CHECKSUM_AND_PATH = re.compile(r"^([0-9a-f]{32}) [ *](.+)", re.MULTILINE)
_DISTRIBUTOR_IN_EMAIL = re.compile(r"[@.](debian|ubuntu)\.(?:org|com)\b")


class Deb(Ecosystem):
    """The packages of Debian, Ubuntu and the distributions that derive from them."""

    purl_type = "deb"
    distributions = DISTRIBUTIONS
    purl_needs_namespace = True
    namespace_is_distributor = True
    is_known_without_namespace = True

    manifests = "|".join((CONTROL_FILE, _STATUS_FILE, _LIST_OF_FILES, COMMON_LICENSE, distribution.OS_RELEASE))
    suffixes = (".deb",)
    installed = f"({_STATUS_FILE})"
    is_distribution = True
    checksum_algorithm = "MD5"
    environment_files = (
        *distribution.OS_RELEASE_FILES,
        "var/lib/dpkg/status",
        "var/lib/dpkg/status.d/*",
        "var/lib/dpkg/info/*.list",
        "var/lib/dpkg/diversions",
    )
    # The first pattern finds the folders that are links to another package's folder.
    environment_license_files = ("usr/share/doc/*", "usr/share/doc/*/copyright", "usr/share/common-licenses/*")

    def sort_key(self, version: str) -> SortKey | None:
        return dpkg_key(version)

    def version_key(self, version: str) -> str:
        return distribution.upstream_release(version)

    def is_other_build(self, package: Package, purl: Purl) -> bool:
        """Return whether the purl is for another architecture, or is Debian's build of a package from Ubuntu."""
        if distribution.is_other_architecture(package, purl):
            return True
        return purl.type == self.purl_type and purl.namespace == "debian" and package.id.namespace == "ubuntu"

    def family_pattern(self, purl: Purl) -> str | None:
        """Return a pattern for the packages that are built from the same source package."""
        type_and_namespace = purl.unqualified.rpartition("/")[0]
        source = purl.qualifiers.get("upstream", purl.name)
        source_name = source.partition("@")[0]
        return f"{type_and_namespace}/*?upstream={source_name}"

    def read_package(self, filename: str, manifests: ManifestFiles) -> Package | None:
        if CONTROL_FILE not in manifests.files:
            return None
        control = parse_paragraphs(manifests.text(CONTROL_FILE))[0]
        return _read_package(control, manifests, "", manifests.names)

    def read_installed(self, record: str, manifests: ManifestFiles) -> list[Installed]:
        root = record.rpartition(_DATABASE_FOLDER)[0]
        os_release = distribution.read_os_release(manifests, root)
        return read_status(
            manifests.text(record), lambda control: _read_installed(control, record, manifests, root, os_release)
        )

    def read_binary(self, binary: Binary) -> BuildRecord | None:
        return distribution.read_package_note(binary, self.purl_type, source_architecture="source")


def _read_installed(
    control: Paragraph, status_file: str, manifests: ManifestFiles, root: str, os_release: dict[str, str]
) -> Installed:
    """Return the installed package that one paragraph of a status file describes."""
    # A package's files in `info` are named like `bash.list`, or like `libc6:amd64.list`.
    stem = f"{root}{_DATABASE_FOLDER}info/{control['package']}"
    stems = (f"{stem}:{control.get('architecture')}", stem)

    checksums = _read_checksums(manifests, (*stems, status_file))
    listed = _read_lists_of_files(manifests, stems)
    diversions = read_diversions(manifests.text(f"{root}{_DATABASE_FOLDER}diversions"))
    if diversions:
        name = control["package"]
        listed = [installed_path(path, name, diversions) for path in listed]
        checksums = {installed_path(path, name, diversions): checksum for path, checksum in checksums.items()}
    owned = distribution.owned_paths(root, [*listed, *checksums])
    package = _read_package(control, manifests, root, owned)
    if owned:  # with no path at all, the caller can tell that the package's files are unknown
        owned += _maintainer_scripts(stems)
    return Installed(
        name=f"{status_file}/{package.id.name}",
        package=distribution.with_distribution(package, os_release),
        owned=owned,
        checksums=distribution.owned_checksums(root, checksums),
        system_root=root,
    )


def _read_lists_of_files(manifests: ManifestFiles, stems: Sequence[str]) -> list[str]:
    paths = []
    for stem in stems:
        paths += manifests.text(f"{stem}.list").splitlines()
    return paths


def _read_checksums(manifests: ManifestFiles, stems: Sequence[str]) -> dict[str, Hash]:
    checksums = {}
    for stem in stems:
        for checksum, path in _CHECKSUM_AND_PATH.findall(manifests.text(f"{stem}.md5sums")):
            checksums[path] = Hash("MD5", checksum)
    return checksums


def _maintainer_scripts(stems: Sequence[str]) -> tuple[str, ...]:
    """Return the paths at which dpkg keeps the scripts that install and remove a package."""
    paths = []
    for stem in stems:
        paths += [f"{stem}.{script}" for script in _MAINTAINER_SCRIPTS]
    return tuple(paths)


def _read_package(control: Paragraph, manifests: ManifestFiles, root: str, shipped: Sequence[str]) -> Package:
    """Return the package that a Debian `control` paragraph describes, with the licence from its copyright file.

    `root` is the root folder of the system, and `shipped` are the paths of the package's files. If the copyright file
    is a link to another package's file that is not available, that package's name is stored in `documents_in`.
    """
    name = checked_name(control.get("package"))
    homepage = url(control.get("homepage"))

    documents = f"{root}usr/share/doc/{name}"
    copyright_path = manifests.resolve(f"{documents}/copyright")
    copyright_text = manifests.text(copyright_path)
    common_licenses = common_licenses_in(copyright_text, manifests, root)
    if copyright_text:
        is_compiled = control.get("architecture") != "all"
        copyright_file = read_copyright_file(copyright_text, name, shipped, is_compiled)
        documents_in = None
    else:
        copyright_file = CopyrightFile()
        documents_in = _linked_package(documents, manifests)

    return Package(
        PackageId(Deb.purl_type, _distributor(control), name, control.get("version")),
        qualifiers=_qualifiers(control),
        creator=choose_creator([control.get("maintainer")], homepage=homepage),
        licensing=copyright_file.licensing,
        copyright=copyright_file.notices,
        license_files=(*read_license_files(manifests, [copyright_path]), *common_licenses),
        homepage=homepage,
        source_url=copyright_file.source_url,
        dependencies=dependencies_in(control, "pre-depends") + dependencies_in(control, "depends"),
        lists_all_dependencies=False,  # Debian's policy tells packages to leave out the essential ones
        provides=provided_names(control),
        documents_in=documents_in,
    )


def _qualifiers(control: Paragraph) -> dict[str, str]:
    qualifiers = {}
    if "architecture" in control:
        qualifiers["arch"] = control["architecture"]
    # The field has a version in brackets if that differs from the package's own: `util-linux (2.38.1-5)`.
    source_name, _, version_in_brackets = control.get("source", "").partition(" ")
    source_version = version_in_brackets.strip(" ()")
    if source_name:  # as Syft writes it, and as Grype looks it up
        qualifiers["upstream"] = f"{source_name}@{source_version}" if source_version else source_name
    return qualifiers


def _distributor(control: Paragraph) -> str | None:
    """Return `debian` or `ubuntu` by the maintainer's email address, or `None`. No control field names the distro."""
    match = _DISTRIBUTOR_IN_EMAIL.search(control.get("maintainer", ""))
    return match[1] if match else None


def _linked_package(documents: str, manifests: ManifestFiles) -> str | None:
    """Return the name of the package that `documents`, a folder in `usr/share/doc`, is a symbolic link to.

    A link from the folder's `copyright` file counts too. Return `None` if neither is a link.
    """
    target_folder = manifests.links.get(documents)
    if not target_folder:
        target_file = manifests.links.get(f"{documents}/copyright", "")
        target_folder = posixpath.dirname(target_file)
    if not target_folder:
        return None
    return posixpath.basename(target_folder.rstrip("/"))
