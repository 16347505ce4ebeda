"""Spring Boot's loader: the classes that its build plugin copies into an executable jar or war, without a pom."""

from collections.abc import Iterable, Sequence

from sbomfit.ecosystems.base.creators import choose_creator
from sbomfit.ecosystems.base.package import Licensing, Package
from sbomfit.ecosystems.maven.coordinates import maven_id
from sbomfit.ecosystems.maven.jar_manifest import JarManifest

_GROUP = "org.springframework.boot"
_LOADER = "spring-boot-loader"
_CLASSIC_LOADER = "spring-boot-loader-classic"
_FOLDER = "org/springframework/boot/loader/"
_HOMEPAGE = "https://spring.io/projects/spring-boot"


def loader_in(manifest: JarManifest, paths: Sequence[str]) -> Package | None:
    """Return the loader in the jar that has this `manifest` and these `paths`, or `None` if the jar has none."""
    if not manifest.value("Start-Class") or not any(path.startswith(_FOLDER) for path in paths):
        return None
    # Release 3.2 moved the launchers into `launch`. Its classic loader has them in both places.
    is_classic = f"{_FOLDER}JarLauncher.class" in paths and f"{_FOLDER}launch/JarLauncher.class" in paths
    return Package(
        maven_id(_GROUP, _CLASSIC_LOADER if is_classic else _LOADER, manifest.value("Spring-Boot-Version")),
        creator=choose_creator((), homepage=_HOMEPAGE),
        licensing=Licensing("Apache-2.0", "the licence of Spring Boot", is_inferred=True),
        homepage=_HOMEPAGE,
    )


def loader_folders(jar: Package, folders: Iterable[str]) -> dict[str, Package]:
    """Map those of a jar's class `folders` that are the loader's to that library."""
    for library in jar.built_in:
        if library.id.namespace == _GROUP and library.id.name in (_LOADER, _CLASSIC_LOADER):
            return {folder: library for folder in folders if f"{folder}/".startswith(_FOLDER)}
    return {}
