"""The first facts of a product: what its manifest or its SBOM states. Everything else stays a question."""

import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from msgspec import Struct, field

from sbomfit.ecosystems import ECOSYSTEMS
from sbomfit.ecosystems.base.package import Package, Project
from sbomfit.edit.draft import show
from sbomfit.errors import ReadError
from sbomfit.facts.values import COMPONENT_KEYS
from sbomfit.filesystems.paths import sorted_paths
from sbomfit.formats.loading.load import load
from sbomfit.identity.packages import name_of
from sbomfit.model.party import Party, PartyKind
from sbomfit.model.placeholders import is_version
from sbomfit.model.sbom import Sbom
from sbomfit.model.values import is_value

_SBOM_NAME = re.compile(r"(?i)(?!.*\.fixed\.)(?:.*(?:\.cdx|\.spdx3?|bom)(?:[._-].*)?\.(?:json|xml|ya?ml)|.*\.spdx)")
_SBOM_FOLDERS = (".", "target", "build/reports")


class Answer(Struct, frozen=True):
    value: str | Party
    source: str


class Start(Struct):
    project: Project | None
    sbom: Sbom | None
    answers: dict[str, Answer] = field(default_factory=dict)
    """By key, such as `product.name`."""
    hints: dict[str, str] = field(default_factory=dict)
    """What the project suggests for a key, but does not state."""
    unused: list[str] = field(default_factory=list)
    """The other manifests and SBOMs in the folder."""

    def offer(self, key: str, value: str | Party | None, source: str) -> None:
        """Take the first value for a key that a facts file accepts."""
        if value and key not in self.answers and (isinstance(value, Party) or is_value(value)):
            with suppress(ValueError):
                COMPONENT_KEYS.get(key.partition(".")[2], str)(as_fact(value))
                self.answers[key] = Answer(value, source)


def as_fact(value: str | Party) -> str | dict[str, str]:
    """Return a value as a facts file has it. A party without an address gets a blank for one."""
    if isinstance(value, str):
        return value
    address = {"url": value.urls[0]} if value.urls and not value.emails else {"email": "".join(value.emails[:1])}
    return {"name": value.name or "", **address}


def start(folder: Path, sbom: Sbom | None) -> Start:
    """Read the project in a folder. Its manifest goes before the SBOM, which is looked for if none is given.

    Raises:
        ReadError: A manifest cannot be read.
    """
    projects, sboms = list(_projects(folder)), [sbom] if sbom else list(_sboms(folder))
    found = Start(next(iter(projects), None), next(iter(sboms), None))
    found.unused = [*(project.manifest for project in projects[1:]), *(other.path or "" for other in sboms[1:])]
    if found.project:
        _take_package(found, found.project.package, found.project.manifest)
    if found.sbom:
        _take_sbom(found, found.sbom)
    if creator := found.answers.get("product.creator"):
        found.hints["sbom.creator"] = f"the product's creator is {show(creator.value)}"
    return found


def _projects(folder: Path) -> Iterator[Project]:
    for ecosystem in sorted(ECOSYSTEMS, key=lambda ecosystem: ecosystem.often_serves_other_projects):
        try:
            project = ecosystem.read_project(folder)
        except (ValueError, TypeError, AttributeError, OSError, ReadError, RecursionError) as error:
            raise ReadError(f"{ecosystem.project_file}: it cannot be read: {error}") from None
        if project:
            yield project


def _sboms(folder: Path) -> Iterator[Sbom]:
    for path in (path for name in _SBOM_FOLDERS for path in sorted_paths((folder / name).glob("*"))):
        if _SBOM_NAME.fullmatch(path.name) and path.is_file():
            with suppress(ReadError):
                yield load(path)


def _take_package(found: Start, package: Package, manifest: str) -> None:
    found.offer("product.name", name_of(package.id), manifest)
    if is_version(package.id.version):
        found.offer("product.version", package.id.version, manifest)
    found.offer("product.copyright", package.copyright, "the project's files")

    creator = package.creator
    if creator and creator.is_inferred:
        found.hints["product.creator"] = f"{manifest} suggests {show(creator.party)}"
    elif creator:
        found.offer("product.creator", creator.party, manifest)

    licensing = package.licensing
    source = licensing.source.replace("metadata", manifest)
    if licensing.expression and licensing.is_inferred:
        found.hints["product.license"] = f"{source} suggests {licensing.expression}"
    elif licensing.expression:
        found.offer("product.license", licensing.expression, source.replace("project/", ""))
    elif licensing.hint:
        found.hints["product.license"] = licensing.hint.replace("its metadata", manifest)


def _take_sbom(found: Start, sbom: Sbom) -> None:
    name = sbom.path or "the SBOM"
    found.offer("sbom.creator", next((p for p in sbom.creators if _is_reachable(p)), None), name)
    found.offer("sbom.type", sbom.types[0] if len(sbom.types) == 1 and not sbom.types_from_prose else None, name)
    for product in sbom.primaries if len(sbom.primaries) == 1 else ():
        is_path = re.match(r"[./]", product.name or "")  # a scanner names the folder that it was given
        found.offer("product.name", None if is_path else product.name, name)
        found.offer("product.version", product.version if is_version(product.version) else None, name)
        found.offer("product.creator", next(iter(product.creators), None), name)
        licenses = product.distribution_licenses or product.original_licenses
        found.offer("product.license", licenses[0].text if len(licenses) == 1 else None, name)
        found.offer("product.copyright", product.copyright, name)


def _is_reachable(party: Party) -> bool:
    """Return whether a person or organisation has an address.

    Generators name their own vendor as a creator, without one.
    """
    return party.kind is not PartyKind.SOFTWARE and bool(party.emails or party.urls)
