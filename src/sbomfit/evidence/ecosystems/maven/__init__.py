"""Java's jar, war and ear files, by their embedded pom and their manifest."""

import posixpath
import re
from collections.abc import Set
from pathlib import Path

from sbomfit.evidence.contents import Contents
from sbomfit.evidence.ecosystems.maven.pom import Pom, qualifiers_of
from sbomfit.evidence.ecosystems.maven.repository import local_repositories, repository_at
from sbomfit.evidence.license_texts import license_files, settle_copyright, settle_license, settle_list
from sbomfit.evidence.metadata import embedded_sboms, find, url
from sbomfit.evidence.package import Package
from sbomfit.evidence.source import EvidenceSource
from sbomfit.evidence.store import Store

_VERSION_HEADERS = ("Implementation-Version", "Bundle-Version")
_VENDOR_HEADERS = ("Implementation-Vendor", "Bundle-Vendor")


def is_runnable_jar(contents: Contents) -> bool:
    return "Main-Class" in _manifest(contents)


class Maven(EvidenceSource):
    purl_type = "maven"
    manifests = r"META-INF/(?:MANIFEST\.MF|sbom/.*|maven/[^/]+/[^/]+/pom\.(?:xml|properties))"
    suffixes = (".jar", ".war", ".ear")
    namespace_is_in_name = True
    purl_needs_namespace = True
    version_class = "MavenVersion"

    def read_package(self, filename: str, contents: Contents) -> Package | None:
        if not filename.endswith((".jar", ".war", ".ear")):
            return None
        manifest = _manifest(contents)
        # A jar with others shaded into it has their poms too; its own is the one that the file is named after.
        folders = {posixpath.dirname(path) for path in find(contents, r"META-INF/maven/.*/pom\.\w+")}
        named = re.fullmatch(r"(.+?)-(\d[\w.+-]*)\.\w+", filename)
        own = sorted(
            (f for f in folders if posixpath.basename(f) in filename or (len(folders) == 1 and not named)), key=len
        )
        if own:
            package = _by_folder(own[-1], contents)
        elif named:
            package = Package("maven", named[1], named[2])
        elif title := manifest.get("Implementation-Title") or manifest.get("Bundle-SymbolicName"):
            package = Package("maven", title.partition(";")[0], None)
        else:
            return None
        pom = Pom(package.manifest or b"<project/>")
        versions = (pom.value("version"), pom.value("parent/version"), *map(manifest.get, _VERSION_HEADERS))
        package.version = package.version or next(filter(None, versions), None)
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

    def local_caches(self) -> list[Path]:
        return local_repositories()


def _manifest(contents: Contents) -> dict[str, str]:
    main_section = re.split(r"\r?\n\r?\n", re.sub(r"\r?\n ", "", contents.text("META-INF/MANIFEST.MF")))[0]
    return {key: value.strip() for key, _, value in (line.partition(":") for line in main_section.splitlines())}


def _by_folder(folder: str, contents: Contents) -> Package:
    _, _, group, name = folder.split("/")
    version = re.search(r"^version=(\S+)", contents.text(f"{folder}/pom.properties"), re.MULTILINE)
    pom = contents.files.get(f"{folder}/pom.xml")
    return Package("maven", name, version[1] if version else None, group, manifest=pom)


def _bundle_licenses(header: str) -> list[str]:
    """OSGi separates licences by commas, and their attributes by semicolons. Many jars put a plain name there."""
    entries = [entry.partition(";")[0].strip('" ') for entry in re.findall(r'(?:"[^"]*"|[^,"])+', header)]
    is_one_name = len(entries) == 2 and re.match(r"(?i)v(?:ersion)?\.? ?\d", entries[1])
    return [", ".join(entries)] if is_one_name else entries


def _settle_license(package: Package, in_pom: list[str], in_manifest: list[str], contents: Contents) -> None:
    """The pom goes first. A list of several licences is never replaced by the text of one of them."""
    paths = license_files(contents, "META-INF") + license_files(contents, "")
    if package.license or len(in_pom) > 1:
        settle_copyright(package, contents, paths)
    elif len(in_manifest) > 1:
        settle_copyright(package, contents, paths)
        settle_list(package, in_manifest, "AND")
    else:
        settle_license(package, in_pom + in_manifest, contents, paths)
