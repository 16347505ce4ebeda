"""NuGet packages."""

import re

from sbomfit.evidence.contents import Contents
from sbomfit.evidence.license_texts import license_files, settle_license
from sbomfit.evidence.metadata import find, settle_creator, url
from sbomfit.evidence.package import Need, Package
from sbomfit.evidence.source import EvidenceSource


class NuGet(EvidenceSource):
    purl_type = "nuget"
    manifests = r"[^/]+\.nuspec"
    suffixes = (".nupkg",)
    version_class = "NugetVersion"

    def read_package(self, filename: str, contents: Contents) -> Package | None:
        if not (manifests := find(contents, self.manifests)):
            return None
        from sbomfit.formats.decoding import to_utf8
        from sbomfit.formats.xmltext import parse_xml

        root = parse_xml(to_utf8(contents.files[manifests[0]]))

        def value(name: str) -> str | None:
            return (root.findtext(f"{{*}}metadata/{{*}}{name}") or "").strip() or None

        if not (name := value("id")):
            raise ValueError(f"{manifests[0]} has no id")
        package = Package(
            "nuget", name, value("version"), copyright=value("copyright"), homepage=url(value("projectUrl"))
        )
        package.source_url = url(*(repository.get("url") for repository in root.iterfind(".//{*}repository")))
        settle_creator(package, [value("authors")])
        stated = [element.text or "" for element in root.iterfind(".//{*}license[@type='expression']")]
        named = [(e.text or "").strip().replace("\\", "/") for e in root.iterfind(".//{*}license[@type='file']")]
        if not (stated or named) and (address := value("licenseUrl")):
            stated = [address]
        settle_license(package, stated, contents, named or license_files(contents, ""))
        by_framework = root.find(".//{*}dependencies/{*}group[@targetFramework]") is not None
        names = dict.fromkeys(dependency.get("id", "") for dependency in root.iterfind(".//{*}dependency"))
        package.needs = tuple(Need((needed,), conditional=by_framework) for needed in names)
        package.lists_all_needs = True
        return package

    def version_key(self, version: str) -> str:
        return re.sub(r"(?:\.0)+(?=-|$)", "", version.lower().partition("+")[0])
