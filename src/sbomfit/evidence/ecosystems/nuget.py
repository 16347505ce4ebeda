"""NuGet packages: as files, in an application's `.deps.json`, and in the global packages folder."""

import glob
import json
import os
import posixpath
import re
from collections.abc import Set
from pathlib import Path

from sbomfit.evidence.contents import Contents
from sbomfit.evidence.license_texts import license_files, settle_license
from sbomfit.evidence.metadata import find, settle_creator, url
from sbomfit.evidence.package import Installed, Need, Package, Project
from sbomfit.evidence.source import EvidenceSource
from sbomfit.evidence.store import (
    ShippedFile,
    Store,
    below,
    folder_contents,
    folder_in,
    is_same,
    read,
    setting,
)
from sbomfit.filesystems.paths import sorted_paths
from sbomfit.formats.decoding import to_utf8
from sbomfit.formats.tree import node, text, texts
from sbomfit.formats.xmltext import parse_xml


class NuGet(EvidenceSource):
    purl_type = "nuget"
    project_file = "*.csproj"
    installed = r"(.*\.deps\.json)"
    manifests = rf"[^/]+\.nuspec|{installed}"
    suffixes = (".nupkg",)
    version_class = "NugetVersion"

    def read_package(self, filename: str, contents: Contents) -> Package | None:
        if not (manifests := find(contents, r"[^/]+\.nuspec")):
            return None
        root = parse_xml(to_utf8(contents.files[manifests[0]]))

        def value(name: str) -> str | None:
            return (root.findtext(f"{{*}}metadata/{{*}}{name}") or "").strip() or None

        if not (name := value("id")):
            raise ValueError(f"{manifests[0]} has no id")
        package = Package(
            "nuget", name, value("version"), copyright=value("copyright"), homepage=url(value("projectUrl"))
        )
        package.source_url = url(*(repository.get("url") for repository in root.iterfind(".//{*}repository")))
        settle_creator(package, [value("authors")])
        stated = [element.text or "" for element in root.iterfind(".//{*}license[@type='expression']")]
        named = [(e.text or "").strip().replace("\\", "/") for e in root.iterfind(".//{*}license[@type='file']")]
        if not (stated or named) and (address := value("licenseUrl")):
            stated = [address]
        settle_license(package, stated, contents, named or license_files(contents, ""))
        by_framework = root.find(".//{*}dependencies/{*}group[@targetFramework]") is not None
        names = dict.fromkeys(dependency.get("id", "") for dependency in root.iterfind(".//{*}dependency"))
        package.needs = tuple(Need((needed,), conditional=by_framework) for needed in names)
        package.lists_all_needs = True
        return package

    def read_installed(self, manifest: str, contents: Contents) -> list[Installed]:
        """Return the packages in a `.deps.json`.

        One that only served the build, or that the runtime provides, owns no file.
        """
        record, found = node(json.loads(contents.text(manifest))), []
        target = node(node(record.get("targets")).get(text(node(record.get("runtimeTarget")).get("name")) or ""))
        for key, entry in target.items():
            if node(node(record.get("libraries")).get(key)).get("type") != "package":
                continue
            name, _, version = key.partition("/")
            package = Package("nuget", name, version)
            package.needs = tuple(Need((other,), conditional=True) for other in node(node(entry).get("dependencies")))
            paths = [posixpath.basename(p) for kind in ("runtime", "native") for p in node(node(entry).get(kind))]
            paths += ["/".join(path.split("/")[-2:]) for path in node(node(entry).get("resources"))]
            paths += node(node(entry).get("runtimeTargets"))
            owned = [posixpath.join(posixpath.dirname(manifest), path) for path in paths]
            found.append(Installed(f"{manifest}/{name}", package, owned, may_be_absent=True))
        return found

    def version_key(self, version: str) -> str:
        return re.sub(r"(?:\.0)+(?=-|$)", "", version.lower().partition("+")[0])

    def store_at(self, folder: Path, names: Set[str]) -> Store | None:
        return _Packages(folder.parent.parent) if f"{folder.parent.name}.nuspec" in names else None

    def read_project(self, folder: Path) -> Project | None:
        if not (paths := sorted_paths(folder.glob("*.csproj"))):
            return None
        roots = [
            parse_xml(to_utf8(data)) for path in (paths[0], folder / "Directory.Build.props") if (data := read(path))
        ]

        def value(*names: str) -> str | None:
            """Return the first property that is set without a condition, and does not refer to another."""
            groups = [g for root in roots for g in root.iterfind("{*}PropertyGroup") if not g.get("Condition")]
            found = (e for name in names for group in groups for e in group.iterfind(f"{{*}}{name}"))
            stated = ((element.text or "").strip() for element in found if not element.get("Condition"))
            return next((one for one in stated if one and "$(" not in one), None)

        name = value("PackageId", "AssemblyName") or paths[0].stem  # as MSBuild does
        package = Package("nuget", name, value("Version", "VersionPrefix"), copyright=value("Copyright"))
        package.homepage, package.source_url = url(value("PackageProjectUrl")), url(value("RepositoryUrl"))
        settle_creator(package, [value("Authors")], organization=value("Company"))
        contents = folder_contents(folder, "")
        settle_license(package, list(texts(value("PackageLicenseExpression"))), contents, license_files(contents, ""))
        return Project(paths[0].name, package, "dotnet publish -c Release -o publish", "publish")

    def local_caches(self) -> list[Path]:
        settings = (Path.home() / ".nuget/NuGet/NuGet.Config", folder_in("APPDATA", ".config") / "NuGet/NuGet.Config")
        named = (setting(path, r'key="globalPackagesFolder"\s+value="([^"]+)"') for path in settings)
        folder = os.environ.get("NUGET_PACKAGES") or next(filter(None, named), None)
        return [Path(folder) if folder else Path.home() / ".nuget/packages"]


class _Packages(Store):
    """Each package is unpacked in `id/version`, both in lower case."""

    def __init__(self, root: Path) -> None:
        self.root = root

    def find(self, wanted: Package) -> Package | None:
        key = NuGet().version_key
        found = (folder for folder in self._versions(wanted.name) if key(folder.name) == key(wanted.version or ""))
        return next(map(self._package, found), None)

    def holder_of(self, file: ShippedFile) -> Package | None:
        """Return the package that holds this assembly. Only packages whose name begins the file's name are searched."""
        words = file.filename.split(".")[:-1] if file.filename.lower().endswith((".dll", ".exe")) else []
        for folder in (f for end in range(len(words), 0, -1) for f in self._versions(".".join(words[:end]))):
            if any(is_same(path, file) for path in folder.rglob(glob.escape(file.filename))):
                return self._package(folder)
        return None

    def _versions(self, name: str) -> list[Path]:
        folder = below(self.root, name.lower())
        return sorted_paths(path for path in folder.iterdir() if path.is_dir()) if folder and folder.is_dir() else []

    def _package(self, folder: Path) -> Package | None:
        manifest = f"{folder.parent.name}.nuspec"
        named = setting(folder / manifest, r'<license type="file">([^<]+)') or manifest
        return NuGet().read_package("", folder_contents(folder, "", manifest, named.replace("\\", "/")))
