"""Identifying a jar, war or ear as a Maven package, from its embedded poms, its `MANIFEST.MF` and its filename."""

import posixpath
import re
from collections.abc import Sequence

from msgspec.structs import replace

from sbomfit.ecosystems.base.license_texts import license_files
from sbomfit.ecosystems.base.licensing import license_from_list, read_copyright, read_license
from sbomfit.ecosystems.base.manifests import ManifestFiles
from sbomfit.ecosystems.base.package import Package, PackageId
from sbomfit.ecosystems.maven.coordinates import maven_id, qualifiers_of
from sbomfit.ecosystems.maven.jar_manifest import JarManifest
from sbomfit.ecosystems.maven.pom import EMPTY_POM, Pom
from sbomfit.ecosystems.maven.pom_package import library_from_pom, license_names, package_from_pom
from sbomfit.ecosystems.maven.shading import FAT_JAR_SUFFIX, own_artifact
from sbomfit.errors import ReadError

_EMBEDDED_POM = r"META-INF/maven/.*/pom\.\w+"
_NAME_AND_VERSION = re.compile(r"(?P<name>.+?)-(?P<version>\d[\w.+-]*)\.\w+")
_VERSION_PROPERTY = re.compile(r"^version=(\S+)", re.MULTILINE)


def read_jar(filename: str, manifests: ManifestFiles) -> Package | None:
    """Return the Maven package for the archive `filename`, or `None` if nothing identifies the archive.

    The name comes from the archive's own embedded pom, or else from a filename with a version, the title in
    `MANIFEST.MF`, or the bare filename of an archive with other poms. All other embedded poms describe shaded
    libraries, whose classes were copied into the archive; those go into `built_in`. Raise `ReadError` if the archive's
    own pom is not XML.
    """
    jar_manifest = JarManifest(manifests)
    artifacts = _embedded_artifacts(manifests)
    id_in_filename = _id_in_filename(filename)
    stated_version = jar_manifest.headers.get("Implementation-Version")
    if id_in_filename:
        stated_version = id_in_filename.version
    own = own_artifact(filename, stated_version, artifacts, manifests.names)

    if own:
        package_id = own.id
    elif id_in_filename:
        package_id = id_in_filename
    elif jar_manifest.title is not None:
        package_id = maven_id(None, jar_manifest.title, None)
    elif artifacts:
        package_id = maven_id(None, filename.rpartition(".")[0], None)
    else:
        return None
    package_id = replace(package_id, version=package_id.version or jar_manifest.version)

    own_pom = own.manifest if own else None
    pom = Pom(own_pom or EMPTY_POM)
    package = replace(
        package_from_pom(package_id, pom, jar_manifest.vendor, jar_manifest.page),
        qualifiers=qualifiers_of(package_id, filename) if own else {},
        built_in=tuple(_shaded_library(artifact) for artifact in artifacts if artifact is not own),
        embedded_sboms=tuple((path, manifests.files[path]) for path in manifests.below("META-INF/sbom")),
        manifest=own_pom,
    )
    package = _with_license_and_copyright(package, license_names(pom), jar_manifest.license_names, manifests)
    return replace(package, copyright=jar_manifest.headers.get("Bundle-Copyright") or package.copyright)


def _id_in_filename(filename: str) -> PackageId | None:
    match = _NAME_AND_VERSION.fullmatch(FAT_JAR_SUFFIX.sub("", filename))
    if not match:
        return None
    return maven_id(None, match["name"], match["version"])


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
    if version_property:
        version = version_property[1]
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


def _with_license_and_copyright(
    package: Package, in_pom: Sequence[str], in_manifest: Sequence[str], manifests: ManifestFiles
) -> Package:
    """Return `package` with its copyright notices and licence filled in.

    The licence comes from the names in the pom (`in_pom`), else from the names in `MANIFEST.MF` (`in_manifest`), else
    from the licence files. A licence file never replaces a list of several names, even if those are not recognised.
    """
    paths = _own_license_files(package, manifests)
    # The pom has settled the licence, or lists several, so only the copyright is still needed.
    if package.licensing.expression or len(in_pom) > 1:
        return replace(package, copyright=read_copyright(manifests, paths))

    if len(in_manifest) > 1:
        licensing = license_from_list(in_manifest, "AND")
        notices = read_copyright(manifests, paths)
    else:
        stated = [*in_pom, *in_manifest]
        licensing = read_license(stated, manifests, paths)
        notices = read_copyright(manifests, paths, stated)

    if package.built_in and licensing.is_from_text:
        licensing = replace(licensing, is_inferred=True)  # the text may be that of a library bundled in the jar
    licensing = replace(licensing, hint=licensing.hint or package.licensing.hint)
    return replace(package, licensing=licensing, copyright=notices)


def _own_license_files(package: Package, manifests: ManifestFiles) -> list[str]:
    if package.built_in and not package.id.namespace:
        return []  # in a fat jar, the licence file is that of whichever library was packed first
    return [*license_files(manifests, "META-INF"), *license_files(manifests, "")]
