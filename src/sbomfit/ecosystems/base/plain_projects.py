"""The projects that have no package manifest: those in C or C++, and those that are only built into an image."""

import re
from pathlib import Path

from sbomfit.ecosystems.base.package import GENERIC, Package, PackageId, Project
from sbomfit.ecosystems.base.stores import folder_manifests

_CMAKE_FILE = "CMakeLists.txt"
_CMAKE_PROJECT = re.compile(r"(?im)^\s*project\s*\(\s*\"?([\w.+-]+)\"?(?:[^)]*?\bVERSION\s+\"?([0-9][0-9.]*))?")
_LINKER_MAP = "-Wl,-Map=%.map"  # the linker puts the name of its output in place of the percent sign
_BUILD_AS_EVIDENCE = ("--evidence", ".", "--environment", "/")


def nameless(purl_type: str) -> Package:
    """Return the package of a project whose files do not state its name."""
    return Package(PackageId(purl_type, None, "", None))


def read_plain_project(folder: Path) -> Project | None:
    """Return the project in a folder with a `CMakeLists.txt`, a Makefile for C, or a `Dockerfile`; otherwise `None`."""
    if (folder / _CMAKE_FILE).is_file():
        return _cmake_project(folder)
    if (folder / "Makefile").is_file() and _has_c_sources(folder):
        build = f"make LDFLAGS={_LINKER_MAP}"
        return Project("Makefile", nameless(GENERIC), build, "PROGRAM", _evidence_for_c(folder))
    if (folder / "Dockerfile").is_file():
        build = "docker build -t IMAGE . && docker save -o image.tar IMAGE"
        return Project("Dockerfile", nameless(GENERIC), build, "image.tar")
    return None


def _cmake_project(folder: Path) -> Project:
    source = folder_manifests(folder, "", _CMAKE_FILE).text(_CMAKE_FILE)
    stated = _CMAKE_PROJECT.search(source)
    package = Package(PackageId(GENERIC, None, stated[1], stated[2])) if stated else nameless(GENERIC)
    if "IDF_PATH" in source:
        shipped = f"build/{package.id.name or 'PROGRAM'}.bin"
        return Project(_CMAKE_FILE, package, "idf.py build", shipped, ("--evidence", ".", "--evidence", "IDF_PATH"))
    if "find_package(Zephyr" in source:
        evidence = ("--evidence", ".", "--evidence", "WEST_WORKSPACE")
        return Project(_CMAKE_FILE, package, "west build", "build/zephyr/zephyr.elf", evidence)
    configure = f"LDFLAGS={_LINKER_MAP} cmake -B build"
    if _uses_conan(folder):
        toolchain = "-DCMAKE_BUILD_TYPE=Release --toolchain build/conan_toolchain.cmake"
        configure = f"conan install . --output-folder build && {configure} {toolchain}"
    elif (folder / "vcpkg.json").is_file():
        configure += " --toolchain $VCPKG_ROOT/scripts/buildsystems/vcpkg.cmake"
    build = f"{configure} && cmake --build build && cmake --install build --prefix dist"
    return Project(_CMAKE_FILE, package, build, "dist", _evidence_for_c(folder))


def _has_c_sources(folder: Path) -> bool:
    return any(path.suffix in (".c", ".cc", ".cpp") for path in (*folder.glob("*"), *folder.glob("src/*")))


def _uses_conan(folder: Path) -> bool:
    return any(folder.glob("conanfile.*"))


def _evidence_for_c(folder: Path) -> tuple[str, ...]:
    return (*_BUILD_AS_EVIDENCE, "--local-caches") if _uses_conan(folder) else _BUILD_AS_EVIDENCE
