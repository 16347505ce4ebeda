"""Python wheels, sdists, installed `.dist-info` folders and lock files."""

import csv
import posixpath
import re
import tomllib
from collections.abc import Set
from email.parser import Parser
from pathlib import Path

from packaging.requirements import InvalidRequirement, Requirement
from packaging.specifiers import SpecifierSet
from packaging.utils import canonicalize_name, canonicalize_version

from sbomfit.evidence.contents import Contents
from sbomfit.evidence.license_texts import license_files, license_ids, settle_license, settle_list
from sbomfit.evidence.metadata import download, embedded_sboms, find, settle_creator, url
from sbomfit.evidence.package import Installed, Need, Package, Project
from sbomfit.evidence.source import EvidenceSource
from sbomfit.evidence.store import (
    Store,
    folder_contents,
    read,
)
from sbomfit.filesystems.paths import sorted_paths
from sbomfit.formats.base64text import from_base64
from sbomfit.formats.tree import as_list, node, nodes, text, texts
from sbomfit.model.component import DISTRIBUTION, SOURCE
from sbomfit.model.hashes import Hash


class PyPI(EvidenceSource):
    purl_type = "pypi"
    project_file = "pyproject.toml"
    installed = r"(.*\.dist-info)/METADATA"
    manifests = r".*\.dist-info/(?:METADATA|RECORD|WHEEL|licenses/.*|sboms/.*)|[^/]+/PKG-INFO"
    suffixes = (".whl", ".tar.gz", ".zip")
    version_class = "PypiVersion"

    def read_package(self, filename: str, contents: Contents) -> Package | None:
        if filename.endswith(".whl"):
            manifests = find(contents, r"[^/]+\.dist-info/METADATA")
        else:
            manifests = find(contents, r"[^/]+(?<!\.egg-info)/PKG-INFO")
        return _package(manifests[0], contents, filename) if len(manifests) == 1 else None

    def read_installed(self, folder: str, contents: Contents) -> list[Installed]:
        rows = csv.reader(contents.text(f"{folder}/RECORD").splitlines())
        recorded = {posixpath.normpath(posixpath.join(folder, "..", row[0])): "".join(row[1:2]) for row in rows if row}
        compiled = [f"{posixpath.dirname(path)}/__pycache__/" for path in recorded if path.endswith("/__init__.py")]
        owned = [*recorded, *compiled, f"{folder}/"] if recorded else []
        checksums = {path: found for path, entry in recorded.items() if (found := _recorded_hash(entry))}
        return [Installed(folder, _package(f"{folder}/METADATA", contents), owned, checksums)]

    def name_key(self, name: str) -> str:
        return canonicalize_name(name)

    def version_key(self, version: str) -> str:
        return canonicalize_version(version)

    def satisfies(self, version: str, version_range: str) -> bool:
        try:
            return SpecifierSet(version_range).contains(version, prereleases=True)
        except ValueError:
            return True

    def store_at(self, folder: Path, names: Set[str]) -> Store | None:
        return _SitePackages(folder, names) if any(name.endswith(".dist-info") for name in names) else None

    def read_project(self, folder: Path) -> Project | None:
        if not (folder / "pyproject.toml").is_file():
            return None
        contents = folder_contents(folder, "", "pyproject.toml")
        manifest = tomllib.loads(contents.text("pyproject.toml"))
        about = node(node(manifest.get("tool")).get("poetry")) | node(manifest.get("project"))
        if not (name := text(about.get("name"))):  # it holds only the settings of tools
            return None
        package = Package("pypi", name, text(about.get("version")))
        pages = {label.lower(): address for label, address in (about | node(about.get("urls"))).items()}
        package.homepage, package.source_url = url(pages.get("homepage")), url(pages.get("repository"))
        people = [person for role in ("authors", "maintainers") for person in as_list(about.get(role))]
        settle_creator(package, (text(p) or _person(text(p.get("name")), text(p.get("email"))) for p in people))
        stated = texts(node(about.get("license")).get("text", about.get("license")))
        settle_license(package, list(stated), contents, license_files(contents, ""))
        return Project("pyproject.toml", package, "pip wheel --wheel-dir wheels .", "wheels", ())

    def read_lock_file(self, path: Path) -> list[Package]:
        if not re.fullmatch(r"uv\.lock|pylock(?:\.[^.]+)?\.toml", path.name):
            return []
        lock, packages = tomllib.loads(read(path).decode("utf-8-sig")), []
        for entry in nodes(lock.get("package") or lock.get("packages")):
            packages.append(package := Package("pypi", str(entry["name"]), text(entry.get("version"))))
            for kind, file in [
                (SOURCE, node(entry.get("sdist"))),
                *((DISTRIBUTION, w) for w in nodes(entry.get("wheels"))),
            ]:
                digest = text(node(file.get("hashes")).get("sha256") or file.get("hash")) or ""
                found = Hash("SHA-256", digest.removeprefix("sha256:"))
                package.downloads += download(kind, file.get("url"), () if found.fault() else (found,))
        return packages


class _SitePackages(Store):
    def __init__(self, root: Path, names: Set[str]) -> None:
        self.root = root
        folders = sorted(name for name in names if name.endswith(".dist-info"))
        self.folders = {canonicalize_name(name.partition("-")[0]): name for name in folders}

    def find(self, wanted: Package) -> Package | None:
        if not (name := self.folders.get(canonicalize_name(wanted.name))):
            return None
        folder = self.root / name
        paths = sorted_paths([*folder.glob("licenses/**/*"), *folder.glob("sboms/*")])
        inner = [path.relative_to(folder).as_posix() for path in paths if path.is_file()]
        return _package(f"{name}/METADATA", folder_contents(folder, name, "METADATA", *inner))


def _package(manifest: str, contents: Contents, filename: str = "") -> Package:
    metadata = Parser().parsestr(contents.text(manifest))
    if not metadata["Name"]:
        raise ValueError(f"{manifest} has no Name")
    package = Package("pypi", metadata["Name"].strip(), (metadata["Version"] or "").strip() or None)
    pairs = (line.partition(",") for line in metadata.get_all("Project-URL", ()))
    pages = {re.sub(r"[\W_]", "", label.lower()): address for label, _, address in pairs}
    package.homepage = url(metadata["Home-page"], pages.get("homepage"), pages.get("home"))
    package.source_url = url(*map(pages.get, ("source", "sourcecode", "repository", "code", "github", "sources")))
    people = [_person(metadata[role], metadata[f"{role}-email"]) for role in ("Author", "Maintainer")]
    settle_creator(package, people, package.homepage, package.source_url, *pages.values())

    classifiers = [
        line for line in metadata.get_all("Classifier", ()) if re.match(r"License :: (?!OSI Approved$)", line)
    ]
    stated = [metadata["License-Expression"], metadata["License"], *(classifiers if len(classifiers) == 1 else ())]
    folder, is_sdist = posixpath.dirname(manifest), manifest.endswith("PKG-INFO")
    settle_license(package, [text for text in stated if text], contents, license_files(contents, folder, not is_sdist))
    if (
        package.license
        and package.license_source != "metadata"
        and len(license_ids(package.license)) < len(classifiers)
    ):
        settle_list(package, classifiers, "AND")

    package.needs = tuple(map(_need, metadata.get_all("Requires-Dist", ())))
    package.runtime = Need(
        ("python",), metadata["Requires-Python"] or _tagged_range(filename, contents.text(f"{folder}/WHEEL"))
    )
    package.embedded_sboms = embedded_sboms(contents, f"{folder}/sboms/")
    package.lists_all_needs = not is_sdist  # an sdist may work its dependencies out when it is built
    return package


def _tagged_range(filename: str, wheel_file: str) -> str | None:
    """Return the versions of Python that a wheel's tags allow: `py3` is 3 and later, and `cp311` is 3.11."""
    tags = re.findall(r"(?m)^Tag: (\w+)", wheel_file) or re.findall(r"([^-]+)-[^-]+-[^-]+\.whl$", filename)
    found = re.findall(r"[a-z]{2}(\d)(\d*)", " ".join(tags))
    return " || ".join(f">={major}.{minor}" if minor else f">={major}" for major, minor in found) or None


def _recorded_hash(text: str) -> Hash | None:
    """Read a `RECORD` file's `sha256=...`. It is in base64; Debian's tools write hex."""
    found = re.fullmatch(r"sha256=(?:([0-9a-f]{64})|([\w-]{43})=?)", text)
    return found and Hash("SHA-256", found[1] or from_base64(found[2]).hex())


def _person(name: str | None, address: str | None) -> str | None:
    return f"{name} <{address}>" if name and address and "<" not in address else address or name


def _need(line: str) -> Need:
    try:
        requirement = Requirement(line)
    except InvalidRequirement:
        return Need((re.split(r"[^\w.-]", line.strip())[0],), conditional=";" in line)
    marker = str(requirement.marker or "")
    only_for = tuple(map(canonicalize_name, re.findall(r'extra == "([^"]*)"', marker)))
    only_for = () if _can_hold_without_extras(marker) else only_for
    is_conditional = bool(re.sub(r'extra == "[^"]*"|\bor\b|[() ]', "", marker))
    extras = tuple(map(canonicalize_name, sorted(requirement.extras)))
    return Need((requirement.name,), str(requirement.specifier), is_conditional, extras, only_for)


def _can_hold_without_extras(marker: str) -> bool:
    """Work the marker out with each test of an extra as false, and each other test as true."""
    operand = r'(?:"[^"]*"|\w+)'
    tests = re.compile(rf"{operand} (?:[<>=!~]+|in|not in) {operand}")
    value = tests.sub(lambda test: "0" if test[0].startswith("extra ==") else "1", marker)

    def worked_out(flat: str) -> str:
        return str(int(any("0" not in branch for branch in flat.split(" or "))))

    while (simpler := re.sub(r"\(([^()]*)\)", lambda group: worked_out(group[1]), value)) != value:
        value = simpler
    return worked_out(value) == "1"
