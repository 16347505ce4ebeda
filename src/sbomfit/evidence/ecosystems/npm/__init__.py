"""npm tarballs and the packages in `node_modules`."""

import json
import os
import re
from collections.abc import Set
from pathlib import Path

from sbomfit.evidence.contents import Contents
from sbomfit.evidence.ecosystems.npm import locks, stores
from sbomfit.evidence.ecosystems.npm.manifest import read_manifest
from sbomfit.evidence.metadata import find
from sbomfit.evidence.package import Installed, Package, Project
from sbomfit.evidence.source import EvidenceSource
from sbomfit.evidence.store import Store, folder_contents, folder_in, setting
from sbomfit.formats.tree import node


class Npm(EvidenceSource):
    purl_type = "npm"
    project_file = "package.json"
    installed = r"((?:.*/)?node_modules/(?:@[^/]+/)?[^/@.][^/]*)/package\.json"
    manifests = r"(?:[^/]+|(?:.*/)?node_modules/(?:@[^/]+/)?[^/]+)/package\.json"
    suffixes = (".tgz",)
    namespace_is_in_name = True
    version_class = "SemverVersion"

    def read_package(self, filename: str, contents: Contents) -> Package | None:
        manifests = find(contents, r"[^/]+/package\.json" if filename.endswith(".tgz") else r"package/package\.json")
        return read_manifest(manifests[0].partition("/")[0], contents) if len(manifests) == 1 else None

    def read_installed(self, folder: str, contents: Contents) -> list[Installed]:
        return [Installed(folder, read_manifest(folder, contents), [f"{folder}/"])]

    def version_key(self, version: str) -> str:
        return version.removeprefix("v")

    def satisfies(self, version: str, version_range: str) -> bool:
        from semantic_version import NpmSpec, Version

        try:
            return bool(Version(version) in NpmSpec(re.sub(r"(?<=[<>=^~])\s+", "", version_range)))
        except ValueError:  # a tag, a URL or a path
            return True

    def store_at(self, folder: Path, names: Set[str]) -> Store | None:
        if folder.name == "node_modules" or not names.isdisjoint((".package-lock.json", ".pnpm")):
            return stores.NodeModules(folder)
        return stores.Cache(folder) if {"index-v5", "content-v2"} <= names else None

    def read_project(self, folder: Path) -> Project | None:
        if not (folder / "package.json").is_file():
            return None
        contents = folder_contents(folder, "project", "package.json")
        manifest = node(json.loads(contents.text("project/package.json")))
        package = read_manifest("project", contents) if manifest.get("name") else Package("npm", "", None)
        if "build" in node(manifest.get("scripts")):
            return Project("package.json", package, "npm ci && npm run build", "dist", ("--evidence", "."))
        evidence = ("--evidence", "package-lock.json")
        if (folder / ".git").exists():  # its hooks would be listed
            build = "git archive --prefix=shipped/ HEAD | tar x && npm ci --omit=dev --prefix shipped"
            return Project("package.json", package, build, "shipped", evidence)
        return Project("package.json", package, "npm ci --omit=dev", ".", evidence)

    def read_lock_file(self, path: Path) -> list[Package]:
        return locks.READERS[path.name](path) if path.name in locks.READERS else []

    def local_caches(self) -> list[Path]:
        named = os.environ.get("npm_config_cache") or os.environ.get("NPM_CONFIG_CACHE")  # noqa: SIM112 (npm's spelling)
        named = named or setting(Path.home() / ".npmrc", r"^cache\s*=(.+)")
        if named:
            return [Path(named).expanduser() / "_cacache"]
        if os.name == "nt":
            return [folder_in("LOCALAPPDATA", "AppData/Local") / "npm-cache/_cacache"]
        return [Path.home() / ".npm/_cacache"]
