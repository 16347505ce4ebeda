"""A Maven repository, and Gradle's cache of one."""

import os
import re
from collections.abc import Iterator, Set
from functools import cached_property
from pathlib import Path

from sbomfit.errors import ReadError
from sbomfit.evidence.ecosystems.maven.pom import Pom, qualifiers_of
from sbomfit.evidence.package import Package
from sbomfit.evidence.store import ShippedFile, Store, below, folder_in, is_same, read, setting
from sbomfit.filesystems.paths import sorted_paths

GRADLE_FILES = "files-2.1"


def repository_at(folder: Path, names: Set[str]) -> Store | None:
    if folder.name == GRADLE_FILES:
        return Repository(folder, is_gradle=True)
    if (pom := f"{folder.parent.name}-{folder.name}.pom") not in names:
        return None
    try:
        group = tuple((Pom(read(folder / pom)).group or "").split("."))
    except ReadError:  # a failed download; the next entry will do
        return None
    return Repository(folder.parents[len(group) + 1]) if folder.parts[-2 - len(group) : -2] == group else None


def local_repositories() -> list[Path]:
    given = re.search(r"-Dmaven\.repo\.local=(\S+)", os.environ.get("MAVEN_OPTS", ""))
    named = given[1] if given else setting(Path.home() / ".m2/settings.xml", r"<localRepository>([^<]+)")
    maven = Path(named.replace("${user.home}", str(Path.home()))) if named else Path.home() / ".m2/repository"
    return [maven, folder_in("GRADLE_USER_HOME", ".gradle") / "caches/modules-2" / GRADLE_FILES]


class Repository(Store):
    """Maven has a folder for each part of a group. Gradle has one for the group, and one more around each file."""

    def __init__(self, root: Path, is_gradle: bool = False) -> None:
        self.root, self.is_gradle = root, is_gradle

    def find(self, wanted: Package) -> Package | None:
        if not (wanted.namespace and wanted.version):
            return None
        if own := self._pom(wanted.namespace, wanted.name, wanted.version):
            pom = Pom(own, self._pom)
        elif not wanted.manifest or len((pom := Pom(wanted.manifest, self._pom)).chain) == 1:
            return None
        package = Package("maven", wanted.name, wanted.version, wanted.namespace)
        if (names := pom.describe(package)) and not package.license:
            package.license_hint = f"its pom lists {', '.join(map(repr, names))}"
        return package

    def holder_of(self, file: ShippedFile) -> Package | None:
        """Return the artifact that has this jar's hash.

        The filename narrows the search to artifacts of that name. A renamed jar is compared with all, by size.
        """
        if not file.filename.endswith((".jar", ".war", ".ear")):
            return None
        names = [file.filename[: found.start()] for found in re.finditer(r"-v?\d", file.filename)] or self._groups
        for group, folder in (place for name in names for place in self._groups.get(name, ())):
            for path in sorted_paths(folder.glob("*/*/*.?ar" if self.is_gradle else "*/*.?ar")):
                if is_same(path, file):
                    bare = Package("maven", folder.name, path.relative_to(folder).parts[0], group)
                    package = self.find(bare) or bare
                    package.qualifiers = qualifiers_of(package, path.name)
                    return package
        return None

    def _pom(self, group: str, name: str, version: str) -> bytes | None:
        folder = below(self.root, group if self.is_gradle else group.replace(".", "/"), name, version)
        places = [] if not folder else sorted_paths(folder.iterdir()) if self.is_gradle else [folder]
        return next(filter(None, (read(below(place, f"{name}-{version}.pom")) for place in places)), None)

    @cached_property
    def _groups(self) -> dict[str, list[tuple[str, Path]]]:
        """Return the groups and folders of each artifact's name. Only folders above the versions are listed."""
        groups: dict[str, list[tuple[str, Path]]] = {}
        for folder in self._artifact_folders():
            groups.setdefault(folder.name, []).append((".".join(folder.parent.relative_to(self.root).parts), folder))
        return groups

    def _artifact_folders(self) -> Iterator[Path]:
        if self.is_gradle:
            yield from sorted_paths(self.root.glob("*/*"))
            return
        for folder, inner, _ in os.walk(self.root):
            others = sorted(name for name in inner if not re.match(r"[vr]?\d", name))
            if len(others) < len(inner):
                yield Path(folder)
            inner[:] = others
