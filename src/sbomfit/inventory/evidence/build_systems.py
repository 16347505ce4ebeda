"""What Yocto and Buildroot record of the packages in an image."""

import csv
import re
from collections.abc import Set
from pathlib import Path

from msgspec.structs import replace

from sbomfit.ecosystems import ecosystem_for
from sbomfit.ecosystems.base.creators import choose_creator
from sbomfit.ecosystems.base.distribution import upstream_release
from sbomfit.ecosystems.base.downloads import download
from sbomfit.ecosystems.base.licensing import license_from_list
from sbomfit.ecosystems.base.package import GENERIC, Licensing, Package, PackageId
from sbomfit.ecosystems.base.stores import HashedFile, Store, below, read
from sbomfit.model.component import SOURCE
from sbomfit.model.licenses.names import expression_for
from sbomfit.model.party import FORGES, site_of

_REMARK = re.compile(r"\s*\([^()]*\)")
_GPL_OR_LATER = re.compile(r"(GPL-[\d.]+)\+")


class _PackagesByName(Store):
    """The packages that Yocto or Buildroot built, looked up by name and upstream version.

    The packages have no ecosystem, since a build system can pack them as deb, rpm or ipk.
    """

    packages: dict[str, Package]

    def find(self, wanted: Package) -> Package | None:
        is_of_system = wanted.id.ecosystem == GENERIC or ecosystem_for(wanted.id.ecosystem).is_distribution
        package = self.packages.get(wanted.id.name)
        if package is None or not is_of_system:
            return None
        if upstream_release(wanted.id.version or "") != upstream_release(package.id.version or ""):
            return None
        return replace(package, id=wanted.id)


class YoctoManifest(_PackagesByName):
    """Yocto's `license.manifest`, for the root filesystem, or its `image_license.manifest`, for the boot files."""

    def __init__(self, root: Path) -> None:
        self.root = root
        self.packages = {}
        self._by_filename: dict[str, Package] = {}
        for block in re.split(r"\n\s*\n", _text_of(root)):
            fields = {key: value.strip() for key, value in re.findall(r"(?m)^([A-Z ]+):(.*)", block)}
            package = _yocto_package(fields)
            if package:
                self.packages[package.id.name] = package
                self._by_filename.update(dict.fromkeys(fields.get("FILES", "").split(), package))

    def holder_of(self, file: HashedFile) -> Package | None:
        """Return the package of a boot file, by its name.

        The manifest has no hashes, but its filenames have the version and the time of the build.
        """
        return self._by_filename.get(file.filename)


class Buildroot(_PackagesByName):
    """Buildroot's `output` folder, or its `legal-info` alone."""

    def __init__(self, root: Path, legal_info: Path) -> None:
        self.root = root
        rows = csv.DictReader(_text_of(legal_info / "manifest.csv").splitlines())
        self.packages = {row["PACKAGE"]: _buildroot_package(row) for row in rows if row.get("PACKAGE")}

    def package_of_each_file(self) -> dict[str, str]:
        """Return the name of the package that last installed each path of the root filesystem."""
        package_names = {}
        for line in _text_of(below(self.root, "build/packages-file-list.txt")).splitlines():
            name, _, path = line.partition(",./")
            if path:
                package_names[path] = name
        return package_names

    def package_named(self, name: str) -> Package:
        """Return the package called `name` from Buildroot's manifest, or one with only a name if it is not listed."""
        bare = Package(PackageId(GENERIC, None, name, None), is_published=False)
        return replace(self.packages.get(name, bare), found_in=str(self.root))


def buildroot_output_at(folder: Path, names: Set[str]) -> Buildroot | None:
    """Return `folder` as evidence if Buildroot wrote it, or else `None`. `names` is the folder's listing."""
    if "legal-info" in names and below(folder, "legal-info/manifest.csv"):
        return Buildroot(folder, folder / "legal-info")
    if "manifest.csv" in names and "host-manifest.csv" in names:
        return Buildroot(folder, folder)
    return None


def _text_of(path: Path | None) -> str:
    return read(path).decode("utf-8-sig", errors="replace")


def _yocto_package(fields: dict[str, str]) -> Package | None:
    """Return the package that one block of a Yocto licence manifest describes, or `None` if the block has no name."""
    name = fields.get("PACKAGE NAME") or fields.get("RECIPE NAME")
    if not name:
        return None
    version = fields.get("PACKAGE VERSION") or fields.get("VERSION")
    stated = fields.get("LICENSE", "")
    expression = expression_for(stated, open_gnu=True)
    hint = None if expression else f"Yocto's manifest says {stated!r}"
    return Package(PackageId(GENERIC, None, name, version), licensing=Licensing(expression, hint=hint))


def _buildroot_package(row: dict[str, str]) -> Package:
    """Return the package that one row of Buildroot's `manifest.csv` describes."""
    site = row.get("SOURCE SITE") or ""
    creator = None
    if site_of(site).partition("/")[0] in FORGES:  # any other site may be a mirror
        repository = "/".join(site.split("/")[:5])
        creator = choose_creator((), pages=[repository])
    return Package(
        PackageId(GENERIC, None, row["PACKAGE"], row.get("VERSION") or None),
        is_published=False,
        creator=creator,
        licensing=_buildroot_licensing(row.get("LICENSE") or ""),
        downloads=download(SOURCE, f"{site}/{row.get('SOURCE ARCHIVE')}", ()),
    )


def _buildroot_licensing(stated: str) -> Licensing:
    """Return the licence of a whole source, from prose such as `GPL-2.0+ (programs), LGPL-2.1+ (libraries)`."""
    names = [_GPL_OR_LATER.sub(r"\1-or-later", name.strip()) for name in _REMARK.sub("", stated).split(",")]
    licensing = license_from_list(names, "AND")
    if not licensing.expression:
        return replace(licensing, hint=f"Buildroot's manifest says {stated!r}")
    has_remarks = "(" in stated
    return replace(licensing, is_inferred=licensing.is_inferred or has_remarks)
