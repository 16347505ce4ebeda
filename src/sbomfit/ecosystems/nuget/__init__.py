"""NuGet: packages as files, in an application's `.deps.json`, and in the global packages folder."""

from collections.abc import Iterator, Set
from pathlib import Path

from sbomfit.ecosystems.base.copies import Copy, PackageFiles
from sbomfit.ecosystems.base.ecosystem import Ecosystem
from sbomfit.ecosystems.base.manifests import ManifestFiles
from sbomfit.ecosystems.base.package import Installed, Package, PackageId, Project
from sbomfit.ecosystems.base.stores import Store
from sbomfit.ecosystems.base.version_order import SortKey, univers_key
from sbomfit.ecosystems.nuget import deps_json, names, nuspec, project, stores


class NuGet(Ecosystem):
    """The packages of .NET."""

    purl_type = names.PURL_TYPE
    osv_name = "NuGet"

    installed = r"(.*\.deps\.json)"
    manifests = rf"{nuspec.PATH_PATTERN}|{installed}"
    suffixes = (".nupkg",)
    extra_manifests = (".txt", ".md")  # a `.nuspec` may name any such file as its licence

    names_binaries = True
    project_file = "*.csproj"

    def sort_key(self, version: str) -> SortKey | None:
        return univers_key("NugetVersion", version)

    def name_key(self, name: str) -> str:
        """Normalize a package's `name` for comparison."""
        return name.lower().removeprefix(names.RUNTIME_PACK_PREFIX)

    def version_key(self, version: str) -> str:
        """Normalize `version` for comparison, so that `1.2` and `1.2.0.0` are equal."""
        return names.version_key(version)

    def read_package(self, filename: str, manifests: ManifestFiles) -> Package | None:
        """Return the package that the `.nuspec` at the top of an archive describes, or `None` without that file."""
        return nuspec.read_nuspec(manifests)

    def read_installed(self, record: str, manifests: ManifestFiles) -> list[Installed]:
        """Return the packages in the `.deps.json` at the path `record`."""
        return deps_json.read_deps_json(record, manifests)

    def copies_in(self, files: PackageFiles) -> Iterator[Copy]:
        """Yield each application's launcher (apphost), which the SDK copies from .NET and names after the product."""
        for path in files.paths:
            is_named_like_application = f"{path.removesuffix('.exe')}.deps.json" in files.manifests.files
            if is_named_like_application:
                yield Copy((path,))

    def id_of_dependency(self, name: str) -> PackageId | None:
        """Return the id of the package with this name."""
        return names.package_id(name, None)

    def store_at(self, folder: Path, names: Set[str]) -> Store | None:
        """Return NuGet's global packages folder, if `folder` is an `id/version` folder inside it."""
        return stores.store_at(folder, names)

    def local_caches(self) -> list[Path]:
        """Return this user's global packages folder."""
        return [stores.global_packages_folder()]

    def read_project(self, folder: Path) -> Project | None:
        """Return the project in a source folder, or `None` if that has no `.csproj`."""
        return project.read_project(folder)
