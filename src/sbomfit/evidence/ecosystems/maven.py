"""Java's jar, war and ear files, by their embedded pom and their manifest."""

import posixpath
import re

from sbomfit.evidence.contents import Contents
from sbomfit.evidence.license_texts import license_files, settle_license
from sbomfit.evidence.metadata import creator, embedded_sboms, find, url
from sbomfit.evidence.package import Need, Package
from sbomfit.evidence.source import EvidenceSource
from sbomfit.model.license_names import expression_for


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
        stated: list[str] = []
        if own:
            package, stated = _from_pom(own[-1], contents)
        elif named:
            package = Package("maven", named[1], named[2], manifest.get("Implementation-Vendor-Id"))
        elif title := manifest.get("Implementation-Title") or manifest.get("Bundle-SymbolicName"):
            package = Package("maven", title.partition(";")[0], None, manifest.get("Implementation-Vendor-Id"))
        else:
            return None
        package.version = package.version or manifest.get("Implementation-Version") or manifest.get("Bundle-Version")
        package.homepage = package.homepage or url(manifest.get("Implementation-URL"), manifest.get("Bundle-DocURL"))
        if not (package.creator and (package.creator.emails or package.creator.urls)):
            vendors = [
                package.creator.name if package.creator else None,
                *map(manifest.get, ("Implementation-Vendor", "Bundle-Vendor")),
            ]
            package.creator = creator(vendors, package.name, package.homepage)
        package.embedded_sboms = embedded_sboms(contents, "META-INF/sbom/")
        package.copyright = manifest.get("Bundle-Copyright")
        stated += [manifest.get("Bundle-License", "").partition(";")[0].strip('"')]
        settle_license(package, stated, contents, license_files(contents, "META-INF") + license_files(contents, ""))
        return package

    def name_key(self, name: str) -> str:
        return name.lower().replace(":", "/")


def _manifest(contents: Contents) -> dict[str, str]:
    main_section = re.split(r"\r?\n\r?\n", re.sub(r"\r?\n ", "", contents.text("META-INF/MANIFEST.MF")))[0]
    return {key: value.strip() for key, _, value in (line.partition(":") for line in main_section.splitlines())}


def _from_pom(folder: str, contents: Contents) -> tuple[Package, list[str]]:
    """Only what the pom itself says: its parent, from which it inherits, is not in the jar."""
    from sbomfit.formats.decoding import to_utf8
    from sbomfit.formats.xmltext import Element, parse_xml

    pom = parse_xml(to_utf8(contents.files.get(f"{folder}/pom.xml", b"<project/>")))

    def value(path: str, parent: Element = pom) -> str | None:
        found = (parent.findtext(re.sub(r"(\w+)", r"{*}\1", path)) or "").strip()
        return found if found and "${" not in found else None

    _, _, group, name = folder.split("/")
    version = re.search(r"^version=(\S+)", contents.text(f"{folder}/pom.properties"), re.MULTILINE)
    package = Package("maven", name, version[1] if version else value("version") or value("parent/version"), group)
    package.homepage, package.source_url = url(value("url")), url(value("scm/url"))
    developers = [
        f"{value('name', d) or ''} <{value('email', d) or ''}>" for d in pom.iterfind("{*}developers/{*}developer")
    ]
    pages = (value("organization/url"), package.homepage, package.source_url)
    package.creator = creator([value("organization/name"), *developers], name, *pages)
    package.needs = tuple(
        Need((f"{value('groupId', entry) or group}/{value('artifactId', entry)}",), conditional=True)
        for entry in pom.iterfind("{*}dependencies/{*}dependency")
        if value("scope", entry) not in ("test", "provided") and value("optional", entry) != "true"
    )
    names = [value("name", entry) or "?" for entry in pom.iterfind("{*}licenses/{*}license")]
    if len(names) == 1:
        return package, [*names, value("licenses/license/url") or ""]
    # Maven's reference says of several licences that the user can select any of them.
    return package, [" OR ".join(expression_for(n, open_gnu=True) or "?" for n in names)]
