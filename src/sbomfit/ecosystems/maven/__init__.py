"""Java: jar, war and ear files, their poms, and the repositories of Maven and Gradle."""

from collections.abc import Iterator, Mapping, Set
from pathlib import Path
from typing import ClassVar

from sbomfit.ecosystems.base.copies import Copy, PackageFiles
from sbomfit.ecosystems.base.ecosystem import Ecosystem
from sbomfit.ecosystems.base.manifests import ManifestFiles
from sbomfit.ecosystems.base.package import Package, Project
from sbomfit.ecosystems.base.stores import Store
from sbomfit.ecosystems.base.version_order import SortKey
from sbomfit.ecosystems.maven import runtime
from sbomfit.ecosystems.maven.coordinates import ARCHIVE_SUFFIXES, PURL_TYPE, has_java_suffix
from sbomfit.ecosystems.maven.jar import is_java_archive, read_jar
from sbomfit.ecosystems.maven.jar_manifest import JarManifest
from sbomfit.ecosystems.maven.native_libraries import foreign_native_libraries
from sbomfit.ecosystems.maven.project import PROJECT_FILE, read_gradle_project, read_source_folder
from sbomfit.ecosystems.maven.repository import local_repositories, repository_at
from sbomfit.ecosystems.maven.shading import foreign_classes, project_folders
from sbomfit.ecosystems.maven.versions import MavenVersion
from sbomfit.model.purl import Purl


class Maven(Ecosystem):
    """Java's packages. The namespace is the group, and the name is the artifact."""

    purl_type = PURL_TYPE
    osv_name = "Maven"
    namespace_is_in_name = True
    namespace_may_be_unknown = True
    purl_needs_namespace = True
    namespace_is_group = True
    is_known_without_namespace = True
    names_are_case_sensitive = True
    default_qualifiers: ClassVar[Mapping[str, str]] = {"classifier": "none", "type": "jar"}
    manifests = rf"META-INF/(?:MANIFEST\.MF|sbom/.*|maven/[^/]+/[^/]+/pom\.(?:xml|properties))|{runtime.MANIFESTS}"
    suffixes = ARCHIVE_SUFFIXES
    version_may_be_missing = True
    metadata_folder = "META-INF"
    embedded_sboms = "META-INF/sbom/.+"
    project_file = PROJECT_FILE

    def sort_key(self, version: str) -> SortKey | None:
        return MavenVersion(version)

    def name_key(self, name: str) -> str:
        return name.lower().replace(":", "/")

    def name_in_osv(self, purl: Purl) -> str | None:
        return f"{purl.namespace}:{purl.name}" if purl.namespace else None

    def names_in_advisories(self, purl: Purl) -> tuple[str, ...]:
        return purl.name, purl.full_name, f"{purl.namespace}:{purl.name}"

    def family_pattern(self, purl: Purl) -> str | None:
        if not purl.namespace:
            return None
        up_to_group = purl.unqualified.rpartition("/")[0]
        return f"{up_to_group}/*"

    def read_package(self, filename: str, manifests: ManifestFiles) -> Package | None:
        if not is_java_archive(filename, manifests):
            return None
        return read_jar(filename, manifests)

    def is_runnable(self, manifests: ManifestFiles) -> bool:
        return JarManifest(manifests).is_runnable

    def foreign_files(self, package: Package, filename: str, manifests: ManifestFiles) -> Mapping[str, Package | None]:
        main_class = JarManifest(manifests).main_class
        classes = foreign_classes(package, filename, main_class, manifests.names)
        return classes | foreign_native_libraries(package, manifests.names, classes)

    def copies_in(self, files: PackageFiles) -> Iterator[Copy]:
        return runtime.copies_of_runtimes(files)

    def foreign_file_pattern(self, path: str) -> str | None:
        if not path.endswith(".class"):
            return None
        return f"*{project_folders(path)}/*"  # the first star also covers META-INF/versions/11/

    def store_at(self, folder: Path, names: Set[str]) -> Store | None:
        return repository_at(folder, names)

    def local_caches(self) -> list[Path]:
        return local_repositories()

    def is_identified_by_hash(self, filename: str) -> bool:
        return has_java_suffix(filename)

    def read_project(self, folder: Path) -> Project | None:
        if not (folder / PROJECT_FILE).is_file():
            return read_gradle_project(folder)
        return read_source_folder(folder)
