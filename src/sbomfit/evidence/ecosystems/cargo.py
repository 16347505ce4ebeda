"""Rust crates: as files, in a vendor folder and in Cargo's registry folder."""

import tomllib
from collections.abc import Set
from pathlib import Path

from sbomfit.evidence.contents import Contents
from sbomfit.evidence.license_texts import license_files, settle_license
from sbomfit.evidence.metadata import find, settle_creator, url
from sbomfit.evidence.package import Need, Package
from sbomfit.evidence.source import EvidenceSource
from sbomfit.evidence.store import (
    Store,
    below,
    folder_contents,
    folder_in,
    setting,
)
from sbomfit.formats.tree import node, text, texts


class Cargo(EvidenceSource):
    purl_type = "cargo"
    manifests = r"[^/]+/Cargo\.toml"
    suffixes = (".crate",)
    version_class = "SemverVersion"

    def read_package(self, filename: str, contents: Contents) -> Package | None:
        if not filename.endswith(".crate") or not (manifests := find(contents, self.manifests)):
            return None
        manifest = tomllib.loads(contents.text(manifests[0]))
        about = manifest["package"]
        package = Package("cargo", str(about["name"]), text(about.get("version")))
        package.homepage, package.source_url = url(about.get("homepage")), url(about.get("repository"))
        settle_creator(package, texts(about.get("authors")))
        stated = [expression.replace("/", " OR ") for expression in texts(about.get("license"))]  # Cargo's old operator
        folder = manifests[0].partition("/")[0]
        named = [f"{folder}/{name}" for name in texts(about.get("license-file")) if not stated]
        settle_license(package, stated, contents, named or license_files(contents, folder))
        tables = [(manifest, False), *((node(target), True) for target in node(manifest.get("target")).values())]
        package.needs = tuple(
            Need(
                (text(node(details).get("package")) or name,),
                conditional=by_target or bool(node(details).get("optional")),
            )
            for table, by_target in tables
            for name, details in node(table.get("dependencies")).items()
        )
        package.lists_all_needs = True
        return package

    def name_key(self, name: str) -> str:
        return name.lower().replace("_", "-")

    def store_at(self, folder: Path, names: Set[str]) -> Store | None:
        is_unpacked_crate = "Cargo.toml" in names and not names.isdisjoint((".cargo-checksum.json", ".cargo-ok"))
        return _Sources(folder.parent) if is_unpacked_crate else None

    def local_caches(self) -> list[Path]:
        return [folder_in("CARGO_HOME", ".cargo") / "registry" / kind for kind in ("src", "cache")]


class _Sources(Store):
    """Unpacked crates. `cargo vendor` leaves the version out of the folder's name where there is only one."""

    def __init__(self, root: Path) -> None:
        self.root = root

    def find(self, wanted: Package) -> Package | None:
        folder = below(self.root, f"{wanted.name}-{wanted.version}") or below(self.root, wanted.name)
        if not folder:
            return None
        named = setting(folder / "Cargo.toml", r"^license-file\s*=(.+)")
        return Cargo().read_package(".crate", folder_contents(folder, "crate", "Cargo.toml", *filter(None, [named])))
