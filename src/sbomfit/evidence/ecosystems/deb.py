"""Debian packages and the dpkg database, by their control data and their machine-readable copyright file."""

import posixpath
import re

from sbomfit.evidence.contents import Contents
from sbomfit.evidence.distribution import name_distribution, owned_checksums, owned_paths, without_epoch
from sbomfit.evidence.license_texts import MAX_NOTICES, identify, notices_in
from sbomfit.evidence.metadata import creator, url
from sbomfit.evidence.package import Installed, Need, Package
from sbomfit.evidence.source import EvidenceSource
from sbomfit.model.hashes import Hash
from sbomfit.model.license_list import canonical, expression_fault
from sbomfit.model.license_names import expression_for
from sbomfit.model.licenses import Expression, Term, combine, parse_expression
from sbomfit.model.sbom import CustomLicense
from sbomfit.model.values import is_value

Paragraph = dict[str, str]


def paragraphs(source: str) -> list[Paragraph]:
    """Debian's control format, with lower-case keys. (python-debian reads it too, but is under the GPL.)"""
    found = []
    for block in re.split(r"\n[ \t]*\n", re.sub(r"(?m)^#.*\n", "", source)):
        fields = re.findall(r"^([^\s:]+):[ \t]*(.*(?:\n[ \t].*)*)", block, re.MULTILINE)
        found.append({key.lower(): re.sub(r"(?m)^[ \t](?:\.$)?", "", value).rstrip() for key, value in fields})
    return [paragraph for paragraph in found if paragraph]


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
        return _package(paragraphs(contents.text("DEBIAN/control"))[0], "", contents)

    def read_installed(self, database: str, contents: Contents) -> list[Installed]:
        """`status.d` has a file for each package, in images that have no dpkg."""
        base, found = database.rpartition("var/lib/dpkg/")[0], []
        for control in paragraphs(contents.text(database)):
            if control.get("status", "").endswith(("not-installed", "config-files")) or "package" not in control:
                continue
            package = _package(control, base, contents)
            name_distribution(package, base, contents)
            info = f"{base}var/lib/dpkg/info/{package.name}"
            stems = (f"{info}:{control.get('architecture')}", info)
            listed = "".join(contents.text(f"{stem}.list") for stem in stems)
            sums = "".join(contents.text(f"{stem}.md5sums") for stem in (*stems, database))
            checksums = {path: Hash("MD5", value) for value, path in re.findall(r"(?m)^([0-9a-f]{32}) [ *](.+)", sums)}
            owned = owned_paths(base, [*listed.splitlines(), *checksums])
            scripts = [f"{stem}.{script}" for stem in stems for script in _MAINTAINER_SCRIPTS if owned]
            found.append(
                Installed(f"{database}/{package.name}", package, owned + scripts, owned_checksums(base, checksums))
            )
        return found

    def version_key(self, version: str) -> str:
        return without_epoch(version)


def _package(control: Paragraph, base: str, contents: Contents) -> Package:
    package = Package("deb", control["package"], control.get("version"), _distributor(control))
    package.qualifiers = {"arch": control["architecture"]} if "architecture" in control else {}
    package.homepage = url(control.get("homepage"))
    package.creator = creator([control.get("maintainer")], package.name, package.homepage)
    package.needs = tuple(Need(names) for names in _relations(control, "pre-depends", "depends"))
    package.provides = tuple(name for names in _relations(control, "provides") for name in names)
    package.lists_all_needs = False  # policy tells packages to leave out the essential ones
    folder = f"{base}usr/share/doc/{package.name}"
    if link := contents.links.get(folder) or posixpath.dirname(contents.links.get(f"{folder}/copyright", "")):
        package.documents_in = posixpath.basename(link.rstrip("/"))
    else:
        _read_copyright(package, contents.text(f"{folder}/copyright"))
    return package


def _distributor(control: Paragraph) -> str | None:
    """A package does not say whose it is, except through its maintainer's address."""
    vendor = re.search(r"[@.](debian|ubuntu)\.(?:org|com)\b", control.get("maintainer", ""))
    return vendor[1] if vendor else None


def _relations(control: Paragraph, *keys: str) -> list[tuple[str, ...]]:
    groups = (group for key in keys for group in control.get(key, "").split(",") if group.strip())
    return [tuple(re.findall(r"(?:^|\|)\s*([a-z0-9][a-z0-9+.-]*)", group)) for group in groups]


def _read_copyright(package: Package, source: str) -> None:
    blocks = paragraphs(source)
    package.license_source = "its copyright file"
    if not (blocks and "format" in blocks[0]):
        package.copyright = "\n".join(list(dict.fromkeys(notices_in(source)))[:MAX_NOTICES]) or None
        if len(found := identify(source)) == 1 and "common-licenses" not in source:
            (package.license,) = found
        return
    package.source_url = url(blocks[0].get("source"))
    # The packaging's own files are not in the binary package.
    files = [b for b in blocks if "files" in b and not all(name.startswith("debian/") for name in b["files"].split())]
    holders = (" ".join(line.split()) for block in files for line in block.get("copyright", "").splitlines())
    lines = [
        line if re.match(r"(?i)copyright|©", line) else f"Copyright {line}"
        for line in holders
        if re.search(r"\d{4}", line)
    ]
    package.copyright = "\n".join(list(dict.fromkeys(lines))[:MAX_NOTICES]) or None
    stated = [block["license"].partition("\n") for block in blocks if "license" in block]
    names = _Names(package, {name.strip().lower(): body.strip() for name, _, body in reversed(stated) if body.strip()})
    parts = [
        names.expression(block["license"].partition("\n")[0]) for block in files or blocks[:1] if "license" in block
    ]
    if parts and all(parts):
        package.license = str(combine("AND", [part for part in parts if part]))
        package.custom_licenses = tuple(names.defined.values())


class _Names:
    """The short names of a copyright file. One that is on no list is Debian's own, defined by its text."""

    def __init__(self, package: Package, bodies: dict[str, str]) -> None:
        self.package, self.bodies = package, bodies
        self.defined: dict[str, CustomLicense] = {}

    def expression(self, source: str) -> Expression | None:
        """A comma weakens the `and` or `or` after it."""
        for separator, operator in ((r",\s*or\s", "OR"), (r",\s*and\s", "AND"), (r"\sor\s", "OR"), (r"\sand\s", "AND")):
            if len(pieces := re.split(separator, source, flags=re.IGNORECASE)) > 1:
                parts = [self.expression(piece) for piece in pieces]
                return combine(operator, [part for part in parts if part]) if all(parts) else None
        return self.single(source.strip())

    def single(self, name: str) -> Expression | None:
        body = self.bodies.get(name.lower())
        # In this format a GNU licence without "+" is that version only.
        listed = expression_for(name + " only" if re.fullmatch(r"(?i)[AL]?G(PL|FDL)-[\d.]+", name) else name)
        if not listed and body and " with " not in name and len(found := identify(body)) == 1:
            listed = next((identifier for identifier in found if "GPL" not in identifier), None)
        if listed and not expression_fault(listed):
            return canonical(parse_expression(listed))
        if not (is_value(name) and body):
            return None
        own_id = re.sub(r"[^A-Za-z0-9.]+", "-", f"LicenseRef-deb-{self.package.name}-{name.replace('+', '-or-later')}")
        self.defined[own_id] = CustomLicense(own_id, name, body)
        return Term(own_id)
