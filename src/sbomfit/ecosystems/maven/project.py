"""A source folder's `pom.xml`, or its Gradle build."""

import re
from pathlib import Path

from sbomfit.ecosystems.base.package import PackageId, Project
from sbomfit.ecosystems.base.plain_projects import nameless
from sbomfit.ecosystems.base.stores import read
from sbomfit.ecosystems.maven.coordinates import maven_id
from sbomfit.ecosystems.maven.pom import Pom
from sbomfit.ecosystems.maven.pom_package import package_from_pom

PROJECT_FILE = "pom.xml"
_APPLICATION_PLUGIN = re.compile(rb"(?m)^\s*application\b|['\"]application['\"]")


def read_source_folder(folder: Path) -> Project:
    """Return the project that the folder's `pom.xml` describes. Raise `ReadError` if that is not XML."""
    pom = Pom(read(folder / PROJECT_FILE))
    package_id = maven_id(pom.group, pom.value("artifactId") or "", pom.version)
    package = package_from_pom(package_id, pom)
    return Project(PROJECT_FILE, package, build="mvn package", shipped=_built_archive(package_id, pom))


def read_gradle_project(folder: Path) -> Project | None:
    """Return the project in a folder with a Gradle build, or `None`. The build is a program, so no values are read."""
    scripts = [name for name in ("build.gradle.kts", "build.gradle") if (folder / name).is_file()]
    if not scripts:
        return None
    gradle = "./gradlew" if (folder / "gradlew").is_file() else "gradle"
    if _APPLICATION_PLUGIN.search(read(folder / scripts[0])):
        return Project(scripts[0], nameless("maven"), f"{gradle} installDist", shipped="build/install")
    return Project(scripts[0], nameless("maven"), f"{gradle} assemble", shipped="build/libs")


def _built_archive(package_id: PackageId, pom: Pom) -> str:
    """Return the path of the archive that `mvn package` builds. `VERSION` and `MODULE` in it are placeholders."""
    version = package_id.version or "VERSION"
    stem = pom.value("build/finalName") or f"{package_id.name}-{version}"
    packaging = pom.value("packaging")
    if packaging in ("war", "ear"):
        return f"target/{stem}.{packaging}"
    if packaging == "pom":  # it only lists modules, each of which has its own archive
        return f"MODULE/target/{stem}.jar"
    return f"target/{stem}.jar"
