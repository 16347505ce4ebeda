"""The package files of Arch Linux and of other systems with pacman. pacman's database is not read."""

import re

from sbomfit.ecosystems.base import distribution
from sbomfit.ecosystems.base.creators import choose_creator, url
from sbomfit.ecosystems.base.database import checked_name
from sbomfit.ecosystems.base.ecosystem import Ecosystem
from sbomfit.ecosystems.base.licensing import license_from_list
from sbomfit.ecosystems.base.manifests import ManifestFiles
from sbomfit.ecosystems.base.package import Dependency, Licensing, Package, PackageId
from sbomfit.ecosystems.base.pkginfo import PKGINFO, PKGINFO_PATTERN, read_pkginfo
from sbomfit.ecosystems.base.version_order import SortKey, univers_key
from sbomfit.model.purl import Purl

_VERSION_OPERATOR = re.compile(r"[<>=]")
_DEFAULT_PACKAGER = "Unknown Packager"


class Alpm(Ecosystem):
    """The packages of pacman."""

    purl_type = "alpm"
    purl_needs_namespace = True
    namespace_is_distributor = True
    is_known_without_namespace = True

    manifests = PKGINFO_PATTERN
    suffixes = (".pkg.tar.zst", ".pkg.tar.xz", ".pkg.tar.gz", ".pkg.tar")

    def sort_key(self, version: str) -> SortKey | None:
        return univers_key("ArchLinuxVersion", version)

    def is_other_build(self, package: Package, purl: Purl) -> bool:
        return distribution.is_other_architecture(package, purl)

    def read_package(self, filename: str, manifests: ManifestFiles) -> Package | None:
        """Return the package that `.PKGINFO` describes. Only the packager's address can show the distribution."""
        if ".pkg.tar" not in filename or PKGINFO not in manifests.files:
            return None
        fields = read_pkginfo(manifests)
        first = {key: values[0] for key, values in fields.items()}
        packager = first.get("packager", "").replace(_DEFAULT_PACKAGER, "")
        distributor = "arch" if packager.endswith("@archlinux.org>") else None
        homepage = url(first.get("url"))
        licenses = fields.get("license")
        return Package(
            PackageId(self.purl_type, distributor, checked_name(first.get("pkgname")), first["pkgver"]),
            qualifiers={"arch": first["arch"]} if "arch" in first else {},
            creator=choose_creator([packager], homepage=homepage),
            licensing=license_from_list(licenses, "AND") if licenses else Licensing(),
            homepage=homepage,
            dependencies=tuple(Dependency((_name_in(entry),)) for entry in fields.get("depend", ())),
            provides=tuple(map(_name_in, fields.get("provides", ()))),
        )

    def file_of_dependency(self, name: str) -> str | None:
        return distribution.program_or_library(name)


def _name_in(entry: str) -> str:
    """Return the name in an entry such as `glibc>=2.38`."""
    return _VERSION_OPERATOR.split(entry)[0]
