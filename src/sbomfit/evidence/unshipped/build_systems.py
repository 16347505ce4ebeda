"""What Yocto and Buildroot record of the packages in an image."""

import csv
import re
from collections.abc import Set
from pathlib import Path

from msgspec.structs import replace

from sbomfit.evidence.artifacts.artifact import Artifact
from sbomfit.evidence.artifacts.installed import filesystems_in, gather
from sbomfit.evidence.distribution import upstream_release
from sbomfit.evidence.license_texts import settle_list
from sbomfit.evidence.metadata import download, settle_creator
from sbomfit.evidence.package import Package
from sbomfit.evidence.store import ShippedFile, Store, below, read
from sbomfit.model.component import SOURCE
from sbomfit.model.license_names import expression_for
from sbomfit.model.party import FORGES, site_of

_SYSTEM_PACKAGES = ("generic", "opkg", "rpm", "deb")


def build_output_at(folder: Path, names: Set[str]) -> Store | None:
    """Return Buildroot's `output` folder, or its `legal-info` alone."""
    if "legal-info" in names and below(folder, "legal-info/manifest.csv"):
        return Buildroot(folder, folder / "legal-info")
    return Buildroot(folder, folder) if {"manifest.csv", "host-manifest.csv"} <= names else None


class _ByName(Store):
    packages: dict[str, Package]

    def find(self, wanted: Package) -> Package | None:
        found = self.packages.get(wanted.name) if wanted.ecosystem in _SYSTEM_PACKAGES else None
        if not found or upstream_release(wanted.version or "") != upstream_release(found.version or ""):
            return None
        return replace(found, ecosystem=wanted.ecosystem, version=wanted.version, namespace=wanted.namespace)


class YoctoManifest(_ByName):
    """`license.manifest` has the root filesystem's packages, and `image_license.manifest` boot loader and kernel."""

    def __init__(self, root: Path) -> None:
        self.root, self.packages, self.by_filename = root, {}, dict[str, Package]()
        for block in re.split(r"\n\s*\n", read(root).decode("utf-8-sig", errors="replace")):
            fields = {key: value.strip() for key, value in re.findall(r"(?m)^([A-Z ]+):(.*)", block)}
            if name := fields.get("PACKAGE NAME") or fields.get("RECIPE NAME"):
                package = Package("generic", name, fields.get("PACKAGE VERSION") or fields.get("VERSION"))
                package.license = expression_for(stated := fields.get("LICENSE", ""), open_gnu=True)
                package.license_hint = None if package.license else f"Yocto's manifest says {stated!r}"
                self.packages[name] = package
                self.by_filename |= dict.fromkeys(fields.get("FILES", "").split(), package)

    def holder_of(self, file: ShippedFile) -> Package | None:
        """Return the package of a boot file, by its name.

        The manifest has no hashes, but its filenames have the version and the time of the build.
        """
        return self.by_filename.get(file.filename)


class Buildroot(_ByName):
    def __init__(self, root: Path, legal_info: Path) -> None:
        self.root = root
        rows = csv.DictReader(read(legal_info / "manifest.csv").decode("utf-8-sig", errors="replace").splitlines())
        self.packages = {row["PACKAGE"]: _from_row(row) for row in rows if row.get("PACKAGE")}

    def group(self, top: Artifact) -> bool:
        """Put the files of a root filesystem under their packages. Return whether there was one."""
        lines = read(below(self.root, "build/packages-file-list.txt")).decode(errors="replace").splitlines()
        owners = {path: name for name, _, path in (line.partition(",./") for line in lines) if path}  # the last wins
        is_any = False
        for holder, by_path in list(filesystems_in(top)):
            owned: dict[str, list[Artifact]] = {}
            for path in sorted(by_path.keys() & owners.keys()):
                owned.setdefault(owners[path], []).append(by_path[path])
            for name, files in owned.items():
                package = self.packages.get(name) or Package("generic", name, None, is_published=False)
                taken_from = dict.fromkeys(("license", "creator", "downloads"), str(self.root))
                is_any = bool(gather(holder, replace(package, taken_from=taken_from), files))
        return is_any


def _from_row(row: dict[str, str]) -> Package:
    """Return the package in a row of Buildroot's manifest.

    The licence is prose, such as `GPL-2.0+ (programs), LGPL-2.1+ (libraries)`, and is for the whole source.
    """
    package = Package("generic", row["PACKAGE"], row.get("VERSION") or None, is_published=False)
    stated, site = row.get("LICENSE") or "", row.get("SOURCE SITE") or ""
    names = (name.strip() for name in re.sub(r"\s*\([^()]*\)", "", stated).split(","))
    settle_list(package, [re.sub(r"(GPL-[\d.]+)\+", r"\1-or-later", name) for name in names], "AND")
    package.inferred |= {"license"} if package.license and "(" in stated else set()
    package.license_hint = None if package.license else f"Buildroot's manifest says {stated!r}"
    package.downloads = download(SOURCE, f"{site}/{row.get('SOURCE ARCHIVE')}", ())
    if site_of(site).partition("/")[0] in FORGES:  # any other site may be a mirror
        settle_creator(package, (), "/".join(site.split("/")[:5]))
    return package
