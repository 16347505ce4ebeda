"""Go modules, in a vendor folder and in the module cache."""

import os
import re
import sys
from collections.abc import Set
from pathlib import Path

from sbomfit.evidence.contents import Contents
from sbomfit.evidence.license_texts import LICENSE_FILE, license_files, settle_license
from sbomfit.evidence.metadata import settle_creator
from sbomfit.evidence.package import Package, Project
from sbomfit.evidence.source import EvidenceSource
from sbomfit.evidence.store import (
    Store,
    archive_contents,
    below,
    folder_contents,
    folder_in,
    read,
    setting,
)
from sbomfit.model.party import FORGES


class Go(EvidenceSource):
    purl_type = "golang"
    project_file = "go.mod"
    namespace_is_in_name = True
    version_class = "SemverVersion"

    def version_key(self, version: str) -> str:
        return re.sub(r"^(?:v|go)(?=\d)", "", version)

    def store_at(self, folder: Path, names: Set[str]) -> Store | None:
        if "modules.txt" in names:
            return _Vendor(folder)
        if {"VERSION", "LICENSE", "src"} <= names and read(folder / "VERSION").startswith(b"go"):
            return _Toolchain(folder)
        if "cache" in names and (folder / "cache/download").is_dir():
            return _Cache(folder)
        # A part of a cache shows its root by the path of a module: unpacked, or as it was downloaded.
        manifests = [name for name in names if name.endswith(".mod")] if re.search(r"@v(?:\d|$)", folder.name) else []
        if manifests and (path := setting(folder / min(manifests), r"^module\s+(\S+)")):
            depth = path.count("/") + (folder.name == "@v")
            if depth < len(folder.parents) and folder.relative_to(folder.parents[depth]).as_posix().startswith(
                _escaped(path)
            ):
                return _Cache(folder.parents[depth])
        return None

    def read_project(self, folder: Path) -> Project | None:
        if not (folder / "go.mod").is_file():
            return None
        contents = folder_contents(folder, "", "go.mod")
        if not (path := re.search(r'(?m)^\s*module\s+"?([^\s"]+)', contents.text("go.mod"))):
            raise ValueError("it names no module")
        package = _with_license(module(path[1], None), contents, "")
        evidence = ("--evidence", "vendor") if (folder / "vendor/modules.txt").is_file() else ("--local-caches",)
        return Project("go.mod", package, "go build -o dist/ ./...", "dist", evidence)

    def local_caches(self) -> list[Path]:
        settings = Path(os.environ.get("GOENV") or _settings_folder() / "go/env")
        cache, path = (os.environ.get(key) or setting(settings, rf"^{key}=(.+)") for key in ("GOMODCACHE", "GOPATH"))
        return [Path(cache) if cache else Path(path.split(os.pathsep)[0] if path else Path.home() / "go", "pkg/mod")]


def _settings_folder() -> Path:
    """Return the user's folder for settings, below which `go env -w` writes."""
    if sys.platform == "win32":
        return folder_in("APPDATA", "AppData/Roaming")
    if sys.platform == "darwin":
        return Path.home() / "Library/Application Support"
    return folder_in("XDG_CONFIG_HOME", ".config")


def module(path: str, version: str | None) -> Package:
    """Return what a module's path says of it. The path is the address at which Go finds the module."""
    namespace, _, name = path.rpartition("/")
    address = "go.dev/" if path == "stdlib" else re.sub(r"/v\d+$", "", path)
    if address.partition("/")[0] in FORGES:  # the rest is a folder in the repository
        address = "/".join(address.split("/")[:3])
    package = Package("golang", name, version, namespace or None)
    package.homepage = f"https://{address}" if "." in address.partition("/")[0] else None
    settle_creator(package, ())
    return package


class _Vendor(Store):
    def __init__(self, root: Path) -> None:
        self.root = root
        self.folders: dict[tuple[str, str], str] = {}
        """A module that replaces another lies in the folder of the one that it replaces."""
        for line in read(root / "modules.txt").decode(errors="replace").splitlines():
            if found := re.fullmatch(r"# (\S+) (v\S+)(?: => (?:(\S+) (v\S+)|.*))?", line):
                self.folders[(found[3] or found[1]).lower(), found[4] or found[2]] = found[1]

    def find(self, wanted: Package) -> Package | None:
        folder = below(self.root, self.folders.get((wanted.full_name.lower(), _tagged(wanted))))
        return _with_license(wanted, folder_contents(folder, ""), "") if folder else None


class _Cache(Store):
    def __init__(self, root: Path) -> None:
        self.root = root

    def find(self, wanted: Package) -> Package | None:
        path, version = wanted.full_name, _tagged(wanted)
        if folder := below(self.root, _escaped(f"{path}@{version}")):
            return _with_license(wanted, folder_contents(folder, ""), "")
        zipped, top = _escaped(f"{path}/@v/{version}.zip"), f"{path}@{version}"
        if archive := below(self.root, "cache/download", zipped) or below(self.root, zipped):
            contents = archive_contents(archive, "zip", lambda name: LICENSE_FILE.fullmatch(name[len(top) + 1 :]))
            return _with_license(wanted, contents, top)
        return None


class _Toolchain(Store):
    """An installation of Go, which has the licence of the standard library."""

    def __init__(self, root: Path) -> None:
        self.root = root

    def find(self, wanted: Package) -> Package | None:
        version = read(self.root / "VERSION").decode(errors="replace").split()[0].removeprefix("go")
        is_it = (wanted.full_name, _tagged(wanted)) == ("stdlib", f"v{version}")
        return _with_license(wanted, folder_contents(self.root, ""), "") if is_it else None


def _tagged(package: Package) -> str:
    return f"v{Go().version_key(package.version or '')}"


def _escaped(path: str) -> str:
    """Return a module's path as the cache spells it.

    The cache writes a capital as `!` and the small letter, for filesystems that ignore case.
    """
    return re.sub(r"[A-Z]", lambda capital: f"!{capital[0].lower()}", path)


def _with_license(wanted: Package, contents: Contents, folder: str) -> Package:
    package = module(wanted.full_name, wanted.version)
    settle_license(package, [], contents, license_files(contents, folder))
    return package
