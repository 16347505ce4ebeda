"""ipk packages and the opkg database, as on Yocto and OpenWrt. They have Debian's syntax, and no purl type."""

import re

from sbomfit.evidence.contents import Contents
from sbomfit.evidence.distribution import owned_paths, upstream_release
from sbomfit.evidence.ecosystems.deb.control import Paragraph, paragraphs, relations
from sbomfit.evidence.license_texts import settle_list
from sbomfit.evidence.metadata import settle_creator, url
from sbomfit.evidence.package import Installed, Need, Package
from sbomfit.evidence.source import EvidenceSource
from sbomfit.model.license_names import expression_for


class Opkg(EvidenceSource):
    purl_type = "opkg"
    installed = r"((?:.*/)?(?:var|usr)/lib/opkg)/status"
    manifests = r"(?:.*/)?(?:var|usr)/lib/opkg/(?:status|info/.*\.(?:list|control))"
    suffixes = (".ipk",)
    version_class = "DebianVersion"

    def read_package(self, filename: str, contents: Contents) -> Package | None:
        if not (filename.endswith(self.suffixes) and "DEBIAN/control" in contents.files):
            return None
        return _package(paragraphs(contents.text("DEBIAN/control"))[0])

    def read_installed(self, folder: str, contents: Contents) -> list[Installed]:
        base, found = folder[: -len("var/lib/opkg")], []
        for status in paragraphs(contents.text(f"{folder}/status")):
            if "package" not in status or status.get("status", "").endswith("not-installed"):
                continue
            info = f"{folder}/info/{status['package']}"
            package = _package(next(iter(paragraphs(contents.text(f"{info}.control"))), {}) | status)
            owned = owned_paths(base, (line.partition("\t")[0] for line in contents.text(f"{info}.list").splitlines()))
            scripts = [f"{info}.{script}" for script in ("preinst", "postinst", "prerm", "postrm")]
            found.append(Installed(f"{folder}/{package.name}", package, owned + scripts))
        return found

    def version_key(self, version: str) -> str:
        return upstream_release(version)


def _package(control: Paragraph) -> Package:
    package = Package("opkg", control["package"], control.get("version"), is_published=False)
    package.homepage = url(control.get("homepage"), control.get("url"))
    # Yocto's maintainer is the distribution, which only supplies the package.
    settle_creator(package, [] if "oe" in control and package.homepage else [control.get("maintainer")])
    if stated := control.get("license"):
        if re.search(r"[&|]|\b(?:AND|OR|WITH)\b", stated):
            package.license = expression_for(stated, open_gnu=True)
        else:  # OpenWrt separates licences by spaces
            settle_list(package, stated.split(), "AND")
        package.license_hint = None if package.license else f"its control file says {stated!r}"
    package.needs = tuple(Need(names) for names in relations(control, "depends"))
    package.provides = tuple(name for names in relations(control, "provides") for name in names)
    package.lists_all_needs = True
    return package
