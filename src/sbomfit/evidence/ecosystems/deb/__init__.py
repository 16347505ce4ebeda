"""Debian packages and the dpkg database, by their control data and their machine-readable copyright file."""

import posixpath
import re

from sbomfit.evidence.contents import Contents
from sbomfit.evidence.distribution import name_distribution, owned_checksums, owned_paths, upstream_release
from sbomfit.evidence.ecosystems.deb.control import Paragraph, paragraphs, relations
from sbomfit.evidence.ecosystems.deb.copyright import read_copyright
from sbomfit.evidence.metadata import settle_creator, url
from sbomfit.evidence.package import Installed, Need, Package
from sbomfit.evidence.source import EvidenceSource
from sbomfit.model.hashes import Hash

_MAINTAINER_SCRIPTS = ("preinst", "postinst", "prerm", "postrm", "config")


class Deb(EvidenceSource):
    purl_type = "deb"
    installed = r"((?:.*/)?var/lib/dpkg/(?:status|status\.d/[^/]+(?<!\.md5sums)))"
    manifests = rf"DEBIAN/control|{installed}|(?:.*/)?var/lib/dpkg/(?:info/.*\.(?:list|md5sums)|status\.d/.*\.md5sums)"
    checksum_algorithm = "MD5"
    suffixes = (".deb",)
    purl_needs_namespace = True
    version_class = "DebianVersion"

    def read_package(self, filename: str, contents: Contents) -> Package | None:
        if "DEBIAN/control" not in contents.files:
            return None
        return _package(paragraphs(contents.text("DEBIAN/control"))[0], "", contents, contents.names)

    def read_installed(self, database: str, contents: Contents) -> list[Installed]:
        """Return the packages in the dpkg database.

        `status.d` has a file for each package, in images that have no dpkg.
        """
        base, found = database.rpartition("var/lib/dpkg/")[0], []
        for control in paragraphs(contents.text(database)):
            if control.get("status", "").endswith(("not-installed", "config-files")) or "package" not in control:
                continue
            info = f"{base}var/lib/dpkg/info/{control['package']}"
            stems = (f"{info}:{control.get('architecture')}", info)
            listed = "".join(contents.text(f"{stem}.list") for stem in stems)
            sums = "".join(contents.text(f"{stem}.md5sums") for stem in (*stems, database))
            checksums = {path: Hash("MD5", value) for value, path in re.findall(r"(?m)^([0-9a-f]{32}) [ *](.+)", sums)}
            owned = owned_paths(base, [*listed.splitlines(), *checksums])
            package = _package(control, base, contents, owned)
            name_distribution(package, base, contents)
            scripts = [f"{stem}.{script}" for stem in stems for script in _MAINTAINER_SCRIPTS if owned]
            found.append(
                Installed(f"{database}/{package.name}", package, owned + scripts, owned_checksums(base, checksums))
            )
        return found

    def version_key(self, version: str) -> str:
        return upstream_release(version)


def _package(control: Paragraph, base: str, contents: Contents, shipped: list[str]) -> Package:
    package = Package("deb", control["package"], control.get("version"), _distributor(control))
    package.qualifiers = {"arch": control["architecture"]} if "architecture" in control else {}
    if source := control.get("source", "").partition(" ")[0]:
        package.qualifiers["upstream"] = source  # as Syft writes it, and as scanners look it up
    package.homepage = url(control.get("homepage"))
    settle_creator(package, [control.get("maintainer")])
    package.needs = tuple(Need(names) for names in relations(control, "pre-depends", "depends"))
    package.provides = tuple(name for names in relations(control, "provides") for name in names)
    package.lists_all_needs = False  # policy tells packages to leave out the essential ones
    folder = f"{base}usr/share/doc/{package.name}"
    if text := contents.text(contents.resolve(f"{folder}/copyright")):
        read_copyright(package, text, shipped)
    elif link := contents.links.get(folder) or posixpath.dirname(contents.links.get(f"{folder}/copyright", "")):
        package.documents_in = posixpath.basename(link.rstrip("/"))
    return package


def _distributor(control: Paragraph) -> str | None:
    """Return the distribution that the maintainer's email address shows. A package does not name it otherwise."""
    vendor = re.search(r"[@.](debian|ubuntu)\.(?:org|com)\b", control.get("maintainer", ""))
    return vendor[1] if vendor else None
