"""A Maven repository on disk, and Gradle's cache of one."""

import os
import re
from collections.abc import Iterator, Set
from functools import cached_property
from pathlib import Path

from msgspec.structs import replace

from sbomfit.ecosystems.base.package import Package
from sbomfit.ecosystems.base.stores import HashedFile, Store, below, folder_in, is_same_file, read, setting
from sbomfit.ecosystems.maven.coordinates import has_java_suffix, maven_id, qualifiers_of
from sbomfit.ecosystems.maven.pom import Pom
from sbomfit.ecosystems.maven.pom_package import library_from_pom
from sbomfit.errors import ReadError
from sbomfit.filesystems.paths import sorted_paths

_GRADLE_FOLDER = "files-2.1"

_REPOSITORY_OPTION = re.compile(r"-Dmaven\.repo\.local=(\S+)")
_START_OF_VERSION = re.compile(r"-v?\d")


class MavenRepository(Store):
    """A repository with paths such as `org/example/shop/1.0/shop-1.0.jar`."""

    _archive_pattern = "*/*"
    """The files of all releases, below an artifact's folder."""

    def __init__(self, root: Path) -> None:
        self.root = root

    def find(self, wanted: Package) -> Package | None:
        pom = self._pom_with_parents(wanted)
        if pom is None:
            return None
        return library_from_pom(wanted.id, pom)

    def holder_of(self, file: HashedFile) -> Package | None:
        if not has_java_suffix(file.filename):
            return None
        for folder in self._folders_to_search(file.filename):
            for archive in sorted_paths(folder.glob(self._archive_pattern)):
                if has_java_suffix(archive.name) and is_same_file(archive, file):
                    return self._package_of(archive, folder)
        return None

    def _pom_with_parents(self, wanted: Package) -> Pom | None:
        """Return the pom of `wanted` together with its parent poms from this repository, or `None`.

        If the repository lacks the pom, the pom embedded in the jar is used, provided that the repository has its
        parent.
        """
        if not wanted.id.namespace or not wanted.id.version:
            return None
        stored = self._read_pom(wanted.id.namespace, wanted.id.name, wanted.id.version)
        if stored:
            return Pom(stored, self._read_pom)
        if not wanted.manifest:
            return None
        embedded = Pom(wanted.manifest, self._read_pom)
        return embedded if embedded.parents else None

    def _read_pom(self, group: str, artifact: str, version: str) -> bytes | None:
        for folder in self._release_folders(group, artifact, version):
            content = read(below(folder, f"{artifact}-{version}.pom"))
            if content:
                return content
        return None

    def _folders_to_search(self, filename: str) -> Iterator[Path]:
        """Yield the artifact folders that may hold a jar named `filename`: all of them if the name has no version."""
        names = [filename[: match.start()] for match in _START_OF_VERSION.finditer(filename)]
        for name in names or self._folders_by_artifact:
            yield from self._folders_by_artifact.get(name, ())

    def _package_of(self, archive: Path, artifact_folder: Path) -> Package:
        group = ".".join(artifact_folder.parent.relative_to(self.root).parts)
        version = archive.relative_to(artifact_folder).parts[0]
        undescribed = Package(maven_id(group, artifact_folder.name, version))
        package = self.find(undescribed) or undescribed
        return replace(package, qualifiers=qualifiers_of(package.id, archive.name))

    @cached_property
    def _folders_by_artifact(self) -> dict[str, list[Path]]:
        """The folders for each artifact id. There are several if different groups use the same artifact id."""
        folders: dict[str, list[Path]] = {}
        for folder in dict.fromkeys(self._artifact_folders()):
            folders.setdefault(folder.name, []).append(folder)
        return folders

    def _artifact_folders(self) -> Iterator[Path]:
        """Yield an artifact's folder for each of its releases, which is a subfolder with files named after it.

        A folder's name alone does not tell: `r2dbc-spi` is an artifact, and `Hoxton.SR1` a version.
        """
        for folder, subfolders, filenames in os.walk(self.root):
            subfolders.sort()
            artifact_folder = Path(folder).parent
            is_release = any(name.startswith(f"{artifact_folder.name}-") for name in filenames)
            if is_release and self.root in artifact_folder.parents:
                yield artifact_folder

    def _release_folders(self, group: str, artifact: str, version: str) -> list[Path]:
        """Return the folders with the files of one release."""
        folder = below(self.root, group.replace(".", "/"), artifact, version)
        return [folder] if folder else []


class GradleCache(MavenRepository):
    """Gradle's layout, with paths such as `org.example/shop/1.0/HASH/shop-1.0.jar`."""

    _archive_pattern = "*/*/*"

    def _artifact_folders(self) -> Iterator[Path]:
        yield from sorted_paths(self.root.glob("*/*"))

    def _release_folders(self, group: str, artifact: str, version: str) -> list[Path]:
        folder = below(self.root, group, artifact, version)
        if folder is None:
            return []
        return sorted_paths(folder.iterdir())


def repository_at(folder: Path, names: Set[str]) -> Store | None:
    """Return the Gradle cache or Maven repository that `folder` is a part of, or `None`.

    `folder` must be Gradle's `files-2.1`, or a version folder such as `org/example/shop/1.0`. For a version folder, the
    group in the pom shows how far up the repository's root is. `names` are the filenames in `folder`.
    """
    if folder.name == _GRADLE_FOLDER:
        return GradleCache(folder)
    pom_name = f"{folder.parent.name}-{folder.name}.pom"
    if pom_name not in names:
        return None
    try:
        group = Pom(read(folder / pom_name)).group or ""
    except ReadError:
        return None  # a failed download; the folder of another release will show the repository
    group_folders = tuple(group.split("."))
    above_artifact = folder.parts[:-2]
    # In a repository, the folders above the artifact spell its group, such as `org/example`.
    if above_artifact[-len(group_folders) :] != group_folders:
        return None
    return MavenRepository(folder.parents[len(group_folders) + 1])


def local_repositories() -> list[Path]:
    """Return this user's Maven repository and Gradle cache. The folders need not exist."""
    gradle_home = folder_in("GRADLE_USER_HOME", ".gradle")
    return [_local_maven_repository(), gradle_home / "caches/modules-2" / _GRADLE_FOLDER]


def _local_maven_repository() -> Path:
    home = Path.home()
    option = _REPOSITORY_OPTION.search(os.environ.get("MAVEN_OPTS", ""))
    configured = option[1] if option else setting(home / ".m2/settings.xml", r"<localRepository>([^<]+)")
    if not configured:
        return home / ".m2/repository"
    return Path(configured.replace("${user.home}", str(home)))
