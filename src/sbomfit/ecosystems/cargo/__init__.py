"""Rust crates: as files, in programs, in a vendor folder and in Cargo's registry folder."""

from collections.abc import Set
from pathlib import Path

from sbomfit.ecosystems.base.ecosystem import Ecosystem
from sbomfit.ecosystems.base.manifests import ManifestFiles
from sbomfit.ecosystems.base.package import BuildRecord, Package, PackageId, Project
from sbomfit.ecosystems.base.stores import Store, below, folder_in, folder_manifests, setting
from sbomfit.ecosystems.base.version_order import SortKey, semantic_key
from sbomfit.ecosystems.cargo import auditable, manifest
from sbomfit.programs import Binary

# Cargo writes one of these into each crate that it unpacks. A project's own folder has neither.
_MARKS_OF_UNPACKED_CRATE = (".cargo-checksum.json", ".cargo-ok")


class Cargo(Ecosystem):
    """Rust crates."""

    purl_type = manifest.PURL_TYPE
    osv_name = "crates.io"
    names_are_case_sensitive = True
    manifests = r"[^/]+/Cargo\.toml"
    suffixes = (".crate",)
    holds_only_sources = True
    builds_programs = True
    project_file = "Cargo.toml"

    def sort_key(self, version: str) -> SortKey | None:
        return semantic_key(version)

    def name_key(self, name: str) -> str:
        return name.lower().replace("_", "-")

    def read_package(self, filename: str, manifests: ManifestFiles) -> Package | None:
        if not filename.endswith(".crate"):
            return None
        paths = manifests.matching(self.manifests)
        if not paths:
            return None
        folder = paths[0].partition("/")[0]
        return manifest.read_crate(manifests, folder)

    def read_binary(self, binary: Binary) -> BuildRecord | None:
        return auditable.read_build_record(binary)

    def satisfies(self, version: str, version_range: str) -> bool | None:
        """Return whether `version` meets a requirement that begins with an operator or has a wildcard, else `None`."""
        from semantic_version import SimpleSpec, Version  # it is slow to import

        if version_range[:1].isdigit() and "*" not in version_range:
            return None  # Cargo reads `1.2` as `^1.2`, but the library as `=1.2`
        try:
            return Version(version) in SimpleSpec(version_range)
        except ValueError:
            return None

    def id_of_dependency(self, name: str) -> PackageId | None:
        return manifest.crate_id(name, None)

    def store_at(self, folder: Path, names: Set[str]) -> Store | None:
        if "Cargo.toml" not in names or names.isdisjoint(_MARKS_OF_UNPACKED_CRATE):
            return None
        return _UnpackedCrates(folder.parent)

    def local_caches(self) -> list[Path]:
        registry = folder_in("CARGO_HOME", ".cargo") / "registry"
        return [registry / "src", registry / "cache"]

    def read_project(self, folder: Path) -> Project | None:
        if not (folder / "Cargo.toml").is_file():
            return None
        manifests = folder_manifests(folder, "project", "Cargo.toml")
        return manifest.read_project(manifests, "project")


class _UnpackedCrates(Store):
    """A folder of unpacked crates: the output of `cargo vendor`, or a folder in Cargo's `registry/src`."""

    def __init__(self, root: Path) -> None:
        self.root = root

    def find(self, wanted: Package) -> Package | None:
        """Return the crate in the folder `NAME-VERSION` or `NAME`, with its licence, or `None` if it is not there."""
        name = wanted.id.name
        # `cargo vendor` leaves the version out of the folder's name where there is only one.
        folder = below(self.root, f"{name}-{wanted.id.version}") or below(self.root, name)
        if not folder:
            return None
        filenames = ["Cargo.toml"]
        license_file = setting(folder / "Cargo.toml", r"^license-file\s*=(.+)")
        if license_file:
            filenames.append(license_file)
        manifests = folder_manifests(folder, "crate", *filenames)
        if "crate/Cargo.toml" not in manifests.files:
            return None
        return manifest.read_crate(manifests, "crate")
