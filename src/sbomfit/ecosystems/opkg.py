"""Reading ipk packages and the opkg database, which both use the syntax of Debian's control files."""

import re

from msgspec.structs import replace

from sbomfit.ecosystems.base import distribution
from sbomfit.ecosystems.base.creators import choose_creator, url
from sbomfit.ecosystems.base.database import checked_name
from sbomfit.ecosystems.base.ecosystem import Ecosystem
from sbomfit.ecosystems.base.licensing import license_from_list
from sbomfit.ecosystems.base.manifests import ManifestFiles
from sbomfit.ecosystems.base.package import Creator, Installed, Licensing, Package, PackageId
from sbomfit.ecosystems.base.version_order import SortKey, dpkg_key
from sbomfit.ecosystems.deb.control import CONTROL_FILE, Paragraph, dependencies_in, parse_paragraphs, provided_names
from sbomfit.ecosystems.deb.status import read_status
from sbomfit.model.licenses.names import expression_for

_DATABASE_FOLDER = r"(?:var|usr)/lib/opkg"
_DATABASE_FILE = rf"(?:.*/)?{_DATABASE_FOLDER}/(?:status|info/.*\.(?:list|control))"

_MAINTAINER_SCRIPTS = ("preinst", "postinst", "prerm", "postrm")
_LICENSE_OPERATOR = re.compile(r"[&|]|\b(?:AND|OR|WITH)\b")


class Opkg(Ecosystem):
    """The packages of Yocto and OpenWrt. The purl specification has no type for them, so they get no purl."""

    purl_type = "opkg"

    manifests = f"{CONTROL_FILE}|{_DATABASE_FILE}"
    suffixes = (".ipk",)
    installed = f"((?:.*/)?{_DATABASE_FOLDER})/status"
    is_distribution = True

    def sort_key(self, version: str) -> SortKey | None:
        return dpkg_key(version)

    def version_key(self, version: str) -> str:
        return distribution.upstream_release(version)

    def read_package(self, filename: str, manifests: ManifestFiles) -> Package | None:
        # Only the file extension tells an ipk from a Debian package.
        if not filename.endswith(self.suffixes) or CONTROL_FILE not in manifests.files:
            return None
        control = parse_paragraphs(manifests.text(CONTROL_FILE))[0]
        return _read_package(control)

    def read_installed(self, record: str, manifests: ManifestFiles) -> list[Installed]:
        return read_status(
            manifests.text(f"{record}/status"), lambda status: _read_installed(status, record, manifests)
        )


def _read_installed(status: Paragraph, database_folder: str, manifests: ManifestFiles) -> Installed:
    """Return the installed package that one paragraph of the status file describes."""
    root = re.sub(f"{_DATABASE_FOLDER}$", "", database_folder)
    stem = f"{database_folder}/info/{status['package']}"

    # The status file has only a few fields. The licence and the maintainer are in the package's own control file.
    control_paragraphs = parse_paragraphs(manifests.text(f"{stem}.control"))
    control = control_paragraphs[0] if control_paragraphs else {}
    package = _read_package(control | status)

    lines = manifests.text(f"{stem}.list").splitlines()
    listed = [line.partition("\t")[0] for line in lines]  # the file's mode may follow its path
    scripts = tuple(f"{stem}.{script}" for script in _MAINTAINER_SCRIPTS)
    return Installed(
        name=f"{database_folder}/{package.id.name}",
        package=package,
        owned=distribution.owned_paths(root, listed) + scripts,
        system_root=root,
    )


def _read_package(control: Paragraph) -> Package:
    """Return the package that the fields of an opkg `control` file describe."""
    homepage = url(control.get("homepage"), control.get("url"))
    return Package(
        PackageId(Opkg.purl_type, None, checked_name(control.get("package")), control.get("version")),
        # opkg has no public registry that a purl could point to.
        is_published=False,
        cpe=control.get("cpe-id"),
        creator=_creator(control, homepage),
        licensing=_licensing(control.get("license")),
        homepage=homepage,
        dependencies=dependencies_in(control, "depends"),
        lists_all_dependencies=True,
        provides=provided_names(control),
    )


def _creator(control: Paragraph, homepage: str | None) -> Creator | None:
    is_from_yocto = "oe" in control
    if is_from_yocto and homepage:
        # In Yocto, the maintainer is the distribution, which only supplies the package.
        return choose_creator([], homepage=homepage)
    return choose_creator([control.get("maintainer")], homepage=homepage)


def _licensing(stated: str | None) -> Licensing:
    """Convert an opkg `License` field to an SPDX expression, or to a hint for the user if a name is unknown."""
    if not stated:
        return Licensing()
    if _LICENSE_OPERATOR.search(stated):
        licensing = Licensing(expression_for(stated, open_gnu=True))
    else:  # OpenWrt separates licences by spaces
        licensing = license_from_list(stated.split(), "AND")
    if licensing.expression:
        return licensing
    return replace(licensing, hint=f"its control file says {stated!r}")
