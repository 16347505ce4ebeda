"""Identifying a jar, war or ear as a Maven package, from its embedded poms, its `MANIFEST.MF` and its filename."""

import posixpath
import re

from msgspec.structs import replace

from sbomfit.ecosystems.base.manifests import ManifestFiles
from sbomfit.ecosystems.base.package import Package
from sbomfit.ecosystems.maven.coordinates import ARCHIVE_SUFFIXES, has_java_suffix, maven_id, qualifiers_of, stem_of
from sbomfit.ecosystems.maven.filenames import id_from_filename
from sbomfit.ecosystems.maven.jar_license import with_license_and_copyright
from sbomfit.ecosystems.maven.jar_manifest import MANIFEST_PATH, JarManifest
from sbomfit.ecosystems.maven.pom import EMPTY_POM, Pom
from sbomfit.ecosystems.maven.pom_package import library_from_pom, license_names, package_from_pom
from sbomfit.ecosystems.maven.shading import own_artifact
from sbomfit.ecosystems.maven.spring_boot import loader_in
from sbomfit.errors import ReadError

_TITLE_OF_RUNTIME_JARS = "Java Runtime Environment"  # `rt.jar` and `jrt-fs.jar` are only files of that package
_EMBEDDED_POM = r"META-INF/maven/.*/pom\.\w+"
# In a properties file, a key ends with `=` or `:`, and a backslash escapes the next character.
_VERSION_PROPERTY = re.compile(r"(?:^|\r)[ \t]*version[ \t]*[=:][ \t]*(\S+)", re.MULTILINE)


def is_java_archive(filename: str, manifests: ManifestFiles) -> bool:
    """Return whether an archive is a Java package, by its suffix or by its content.

    A manifest alone does not show that, since any signed zip file has one, such as an Android app.
    """
    if filename.lower().endswith(ARCHIVE_SUFFIXES):
        return True
    if MANIFEST_PATH not in manifests.files:
        return False
    return has_java_suffix(filename) or any(path.endswith(".class") for path in manifests.names)


def read_jar(filename: str, manifests: ManifestFiles) -> Package | None:
    """Return the Maven package for the archive `filename`, or `None` if nothing identifies the archive.

    The name comes from the archive's own embedded pom, or else from a filename with a version, the title in
    `MANIFEST.MF`, or the bare filename of an archive with other poms. All other embedded poms describe shaded
    libraries, whose classes were copied into the archive; those go into `built_in`. Raise `ReadError` if the archive's
    own pom is not XML.
    """
    jar_manifest = JarManifest(manifests)
    artifacts = _embedded_artifacts(manifests)
    stated_version = jar_manifest.value("Implementation-Version")
    id_in_filename = id_from_filename(filename, stated_version)
    if id_in_filename:
        stated_version = id_in_filename.version
    own = own_artifact(filename, stated_version, artifacts, manifests.names)
    loader = loader_in(jar_manifest, manifests.names)

    if own:
        package_id = own.id
    elif id_in_filename:
        package_id = id_in_filename
    elif jar_manifest.title == _TITLE_OF_RUNTIME_JARS:
        return None
    elif jar_manifest.title is not None:
        package_id = maven_id(None, jar_manifest.title, None)
    elif artifacts or loader:
        package_id = maven_id(None, stem_of(filename), None)
    else:
        return None
    package_id = replace(package_id, version=package_id.version or jar_manifest.version)

    libraries = [_shaded_library(artifact) for artifact in artifacts if artifact is not own]
    if loader and not any(library.id.name == loader.id.name for library in libraries):
        libraries.append(loader)

    own_pom = own.manifest if own else None
    pom = Pom(own_pom or EMPTY_POM)
    package = replace(
        package_from_pom(package_id, pom, jar_manifest.vendor, jar_manifest.page),
        qualifiers=qualifiers_of(package_id, filename) if own else {},
        built_in=tuple(libraries),
        embedded_sboms=tuple((path, manifests.files[path]) for path in manifests.below("META-INF/sbom")),
        manifest=own_pom,
    )
    package = with_license_and_copyright(package, license_names(pom), jar_manifest.license_names, manifests)
    return replace(package, copyright=jar_manifest.value("Bundle-Copyright") or package.copyright)


def _embedded_artifacts(manifests: ManifestFiles) -> list[Package]:
    """Return a package, with only its id and its pom, for each folder `META-INF/maven/GROUP/ARTIFACT`."""
    folders = {posixpath.dirname(path) for path in manifests.matching(_EMBEDDED_POM)}
    return [_embedded_artifact(folder, manifests) for folder in sorted(folders)]


def _embedded_artifact(folder: str, manifests: ManifestFiles) -> Package:
    """Return the coordinates and pom in a jar's `META-INF/maven/GROUP/ARTIFACT` folder.

    The version comes from `pom.properties`, or else from `pom.xml`.
    """
    _, _, group, artifact = folder.split("/")
    pom = manifests.files.get(f"{folder}/pom.xml")
    version_property = _VERSION_PROPERTY.search(manifests.text(f"{folder}/pom.properties"))
    version = None
    if version_property and "${" not in version_property[1]:
        version = version_property[1].replace("\\", "")
    elif pom:
        version = Pom(pom).version
    return Package(maven_id(group, artifact, version), manifest=pom)


def _shaded_library(artifact: Package) -> Package:
    """Describe a library that is shaded into a jar, from the library's embedded pom.

    Its dependencies are dropped, since they are shaded into the same jar and listed on their own.
    """
    try:
        pom = Pom(artifact.manifest or EMPTY_POM)
    except ReadError:
        return artifact  # it is listed all the same, with gaps
    library = library_from_pom(artifact.id, pom)
    return replace(library, dependencies=(), manifest=artifact.manifest)
