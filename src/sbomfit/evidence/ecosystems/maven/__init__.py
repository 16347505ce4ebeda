"""Java's jar, war and ear files, by their embedded pom and their manifest."""

import posixpath
import re
from collections.abc import Set
from pathlib import Path

from sbomfit.errors import ReadError
from sbomfit.evidence.contents import Contents
from sbomfit.evidence.ecosystems.maven import shading
from sbomfit.evidence.ecosystems.maven.pom import Pom, qualifiers_of
from sbomfit.evidence.ecosystems.maven.repository import local_repositories, repository_at
from sbomfit.evidence.license_texts import license_files, settle_copyright, settle_license, settle_list
from sbomfit.evidence.metadata import embedded_sboms, find, url
from sbomfit.evidence.package import Package, Project
from sbomfit.evidence.source import EvidenceSource
from sbomfit.evidence.store import Store, read

_VERSION_HEADERS = ("Implementation-Version", "Bundle-Version")
_VENDOR_HEADERS = ("Implementation-Vendor", "Bundle-Vendor")


def is_runnable_jar(contents: Contents) -> bool:
    return "Main-Class" in _manifest(contents)


def class_owners(jar: Package, filename: str, contents: Contents) -> dict[str, Package | None]:
    """Return, for each folder of classes that is not the jar's own, its library; or `None` if that is unknown."""
    manifest = _manifest(contents)
    main_class = manifest.get("Start-Class") or manifest.get("Main-Class", "")
    return shading.class_owners(jar, filename, main_class, contents.names)


class Maven(EvidenceSource):
    purl_type = "maven"
    project_file = "pom.xml"
    manifests = r"META-INF/(?:MANIFEST\.MF|sbom/.*|maven/[^/]+/[^/]+/pom\.(?:xml|properties))"
    suffixes = (".jar", ".war", ".ear")
    namespace_is_in_name = True
    purl_needs_namespace = True
    version_class = "MavenVersion"

    def read_package(self, filename: str, contents: Contents) -> Package | None:
        if not filename.endswith((".jar", ".war", ".ear")):
            return None
        manifest = _manifest(contents)
        folders = sorted({posixpath.dirname(path) for path in find(contents, r"META-INF/maven/.*/pom\.\w+")})
        libraries = [_by_folder(folder, contents) for folder in folders]
        named = re.fullmatch(r"(.+?)-(\d[\w.+-]*)\.\w+", shading.FAT_JAR.sub("", filename))
        version = named[2] if named else manifest.get("Implementation-Version")
        if own := shading.own_pom(filename, version, libraries, contents.names):
            package = own
        elif named:
            package = Package("maven", named[1], named[2])
        elif title := manifest.get("Implementation-Title") or manifest.get("Bundle-SymbolicName"):
            package = Package("maven", title.partition(";")[0], None)
        elif libraries:
            package = Package("maven", filename.rpartition(".")[0], None)
        else:
            return None
        package.built_in = tuple(_described(library) for library in libraries if library is not own)
        pom = Pom(package.manifest or b"<project/>")
        package.version = package.version or next(filter(None, map(manifest.get, _VERSION_HEADERS)), None)
        package.qualifiers = qualifiers_of(package, filename) if own else {}
        vendors = (name for name in map(manifest.get, _VENDOR_HEADERS) if name and not name.startswith(("%", "${")))
        page = url(manifest.get("Implementation-URL"), manifest.get("Bundle-DocURL"))
        in_pom = pom.describe(package, next(vendors, None), page)
        package.embedded_sboms = embedded_sboms(contents, "META-INF/sbom/")
        package.copyright = manifest.get("Bundle-Copyright")
        _settle_license(package, in_pom, _bundle_licenses(manifest.get("Bundle-License", "")), contents)
        return package

    def name_key(self, name: str) -> str:
        return name.lower().replace(":", "/")

    def store_at(self, folder: Path, names: Set[str]) -> Store | None:
        return repository_at(folder, names)

    def read_project(self, folder: Path) -> Project | None:
        if not (folder / "pom.xml").is_file():
            return None
        pom = Pom(read(folder / "pom.xml"))
        version = pom.value("version") or pom.value("parent/version")
        pom.describe(package := Package("maven", pom.value("artifactId") or "", version, pom.group))
        stem = pom.value("build/finalName") or f"{package.name}-{version or 'VERSION'}"
        packaging = pom.value("packaging") or "jar"
        ending = packaging if packaging in ("war", "ear") else "jar"
        return Project("pom.xml", package, "mvn package", f"{'MODULE/' * (packaging == 'pom')}target/{stem}.{ending}")

    def local_caches(self) -> list[Path]:
        return local_repositories()


def _manifest(contents: Contents) -> dict[str, str]:
    main_section = re.split(r"\r?\n\r?\n", re.sub(r"\r?\n ", "", contents.text("META-INF/MANIFEST.MF")))[0]
    return {key: value.strip() for key, _, value in (line.partition(":") for line in main_section.splitlines())}


def _by_folder(folder: str, contents: Contents) -> Package:
    _, _, group, name = folder.split("/")
    version = re.search(r"^version=(\S+)", contents.text(f"{folder}/pom.properties"), re.MULTILINE)
    pom = contents.files.get(f"{folder}/pom.xml")
    package = Package("maven", name, version[1] if version else None, group, manifest=pom)
    if pom and not version:
        package.version = next(filter(None, map(Pom(pom).value, ("version", "parent/version"))), None)
    return package


def _described(library: Package) -> Package:
    try:
        names = Pom(library.manifest or b"<project/>").describe(library)
    except ReadError:  # it is listed all the same, with gaps
        names = []
    library.needs = ()
    library.license_hint = f"its pom lists {', '.join(map(repr, names))}" if names and not library.license else None
    return library


def _bundle_licenses(header: str) -> list[str]:
    """Return the licences in a `Bundle-License` header.

    OSGi separates licences by commas, and their attributes by semicolons. Many jars put a plain name there.
    """
    entries = [entry.partition(";")[0].strip('" ') for entry in re.findall(r'(?:"[^"]*"|[^,"])+', header)]
    is_one_name = len(entries) == 2 and re.match(r"(?i)v(?:ersion)?\.? ?\d", entries[1])
    return [", ".join(entries)] if is_one_name else entries


def _settle_license(package: Package, in_pom: list[str], in_manifest: list[str], contents: Contents) -> None:
    """Set the licence from the pom, else the manifest, else the licence files.

    One text never replaces a list of several.
    """
    # In a fat jar, the licence file is that of whichever library was packed first.
    is_shared = package.built_in and not package.namespace
    paths = [] if is_shared else license_files(contents, "META-INF") + license_files(contents, "")
    if package.license or len(in_pom) > 1:
        settle_copyright(package, contents, paths)
    elif len(in_manifest) > 1:
        settle_copyright(package, contents, paths)
        settle_list(package, in_manifest, "AND")
    else:
        settle_license(package, in_pom + in_manifest, contents, paths)
        package.inferred |= {"license"} if package.built_in and package.license_source != "metadata" else set()
