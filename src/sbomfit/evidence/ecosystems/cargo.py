"""Rust crates: as files, in a vendor folder and in Cargo's registry folder."""

import tomllib
from collections.abc import Set
from pathlib import Path

from sbomfit.evidence.contents import Contents
from sbomfit.evidence.license_texts import license_files, settle_license
from sbomfit.evidence.metadata import find, settle_creator, url
from sbomfit.evidence.package import Need, Package, Project
from sbomfit.evidence.source import EvidenceSource
from sbomfit.evidence.store import (
    Store,
    below,
    folder_contents,
    folder_in,
    setting,
)
from sbomfit.formats.tree import Node, node, text, texts


class Cargo(EvidenceSource):
    purl_type = "cargo"
    project_file = "Cargo.toml"
    manifests = r"[^/]+/Cargo\.toml"
    suffixes = (".crate",)
    version_class = "SemverVersion"

    def read_package(self, filename: str, contents: Contents) -> Package | None:
        if not filename.endswith(".crate") or not (manifests := find(contents, self.manifests)):
            return None
        manifest = tomllib.loads(contents.text(manifests[0]))
        package = _described(manifest["package"], manifests[0].partition("/")[0], contents)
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

    def read_project(self, folder: Path) -> Project | None:
        if not (folder / "Cargo.toml").is_file():
            return None
        contents = folder_contents(folder, "project", "Cargo.toml")
        manifest = tomllib.loads(contents.text("project/Cargo.toml"))
        shared = node(node(manifest.get("workspace")).get("package"))
        own = {k: shared.get(k) if node(v).get("workspace") else v for k, v in node(manifest.get("package")).items()}
        package = _described({"name": ""} | (own or shared), "project", contents)
        program = text(node(manifest.get("bin")).get("name")) or package.name or "PROGRAM"
        return Project("Cargo.toml", package, "cargo auditable build --release", f"target/release/{program}")

    def local_caches(self) -> list[Path]:
        return [folder_in("CARGO_HOME", ".cargo") / "registry" / kind for kind in ("src", "cache")]


def _described(about: Node, folder: str, contents: Contents) -> Package:
    package = Package("cargo", str(about["name"]), text(about.get("version")))
    package.homepage, package.source_url = url(about.get("homepage")), url(about.get("repository"))
    settle_creator(package, texts(about.get("authors")))
    stated = [expression.replace("/", " OR ") for expression in texts(about.get("license"))]  # Cargo's old operator
    named = [f"{folder}/{name}" for name in texts(about.get("license-file")) if not stated]
    settle_license(package, stated, contents, named or license_files(contents, folder))
    return package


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
