"""Collecting the values for a product's first facts file from its manifest and its SBOM, for `sbomfit init`."""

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
from sbomfit.model.component import Component
from sbomfit.model.party import Party, PartyKind
from sbomfit.model.placeholders import is_version
from sbomfit.model.sbom import Sbom
from sbomfit.model.values import is_value

# Names such as `bom.xml`, `app.cdx.json` and `app.spdx`, but not the `*.fixed.*` outputs of `fix`.
_SBOM_NAME = re.compile(r"(?i)(?!.*\.fixed\.)(?:.*(?:\.cdx|\.spdx3?|bom)(?:[._-].*)?\.(?:json|xml|ya?ml)|.*\.spdx)")
_SBOM_FOLDERS = (".", "target", "build/reports")


class Answer(Struct, frozen=True):
    """A value that `init` found for a key of the facts file, with the name of the file that states the value."""

    value: str | Party
    source: str


class Start(Struct):
    """What `init` found in a project's folder, from which it writes the first facts file."""

    project: Project | None
    sbom: Sbom | None
    answers: dict[str, Answer] = field(default_factory=dict)
    """The values that were found, by their key in the facts file, such as `product.name`."""
    hints: dict[str, str] = field(default_factory=dict)
    """For each key, a value that is only inferred, and that the user has to confirm."""
    unused: list[str] = field(default_factory=list)
    """The other manifests and SBOMs in the folder."""

    def offer(self, key: str, value: str | Party | None, source: str) -> None:
        """Store `value` as the answer for `key`, such as `product.name`, unless that key already has an answer.

        Empty values, placeholders and values that would be invalid in a facts file are ignored.
        """
        if not value or key in self.answers:
            return
        if isinstance(value, str) and not is_value(value):
            return
        parse = COMPONENT_KEYS.get(key.partition(".")[2], str)
        try:
            parse(as_fact(value))
        except ValueError:
            return
        self.answers[key] = Answer(value, source)


def as_fact(value: str | Party) -> str | dict[str, str]:
    """Return `value` in the form that a facts file uses: a string, or for a party a table of name and contact.

    A party with neither email address nor URL gets a blank `email`, for the user to fill in.
    """
    if isinstance(value, str):
        return value
    name = value.name or ""
    if value.emails:
        return {"name": name, "email": value.emails[0]}
    if value.urls:
        return {"name": name, "url": value.urls[0]}
    return {"name": name, "email": ""}


def start(folder: Path, sbom: Sbom | None) -> Start:
    """Collect the values for a first facts file from the project's manifest in `folder` and from its SBOM.

    If `sbom` is `None`, an SBOM is looked for in the folder. Where the manifest and the SBOM differ, the manifest wins.
    Further manifests and SBOMs are only listed as unused.

    Raises:
        ReadError: A manifest cannot be read.
    """
    projects = list(_projects(folder))
    sboms = [sbom] if sbom else list(_sboms(folder))
    result = Start(project=next(iter(projects), None), sbom=next(iter(sboms), None))
    result.unused += [project.manifest for project in projects[1:]]
    result.unused += [other.path or "" for other in sboms[1:]]

    if result.project:
        _take_package(result, result.project.package, result.project.manifest)
    if result.sbom:
        _take_sbom(result, result.sbom)
    creator = result.answers.get("product.creator")
    if creator:
        result.hints["sbom.creator"] = f"the product's creator is {show(creator.value)}"
    return result


def _projects(folder: Path) -> Iterator[Project]:
    """Yield a project for each manifest in `folder`, the likeliest first.

    Raise `ReadError` for an unreadable manifest.
    """
    for ecosystem in sorted(ECOSYSTEMS, key=lambda ecosystem: ecosystem.project_rank):
        try:
            project = ecosystem.read_project(folder)
        except (ValueError, TypeError, AttributeError, OSError, ReadError, RecursionError) as error:
            raise ReadError(f"{ecosystem.project_file}: the manifest cannot be read: {error}") from None
        if project:
            yield project


def _sboms(folder: Path) -> Iterator[Sbom]:
    """Yield the readable SBOMs in the folder, and in the subfolders where Maven and Gradle put them."""
    for subfolder in _SBOM_FOLDERS:
        for path in sorted_paths((folder / subfolder).glob("*")):
            if _SBOM_NAME.fullmatch(path.name) and path.is_file():
                with suppress(ReadError):
                    yield load(path)


def _take_package(result: Start, package: Package, manifest: str) -> None:
    """Add the product's name, version, copyright, creator and licence from its `manifest` to `result`.

    Values that the manifest states become answers. Values that are only inferred become hints for the user to confirm.
    """
    result.offer("product.name", name_of(package.id), manifest)
    if is_version(package.id.version):
        result.offer("product.version", package.id.version, manifest)
    result.offer("product.copyright", package.copyright, "the project's files")

    creator = package.creator
    if creator and creator.is_inferred:
        result.hints["product.creator"] = f"{manifest} suggests {show(creator.party)}"
    elif creator:
        result.offer("product.creator", creator.party, manifest)

    licensing = package.licensing
    source = licensing.source.replace("metadata", manifest)
    if licensing.expression and licensing.is_inferred:
        result.hints["product.license"] = f"{source} suggests {licensing.expression}"
    elif licensing.expression:
        result.offer("product.license", licensing.expression, source.replace("project/", ""))
    elif licensing.hint:
        result.hints["product.license"] = licensing.hint.replace("its metadata", manifest)


def _take_sbom(result: Start, sbom: Sbom) -> None:
    """Add the creator and type of `sbom`, and its primary component's values, to the answers in `result`."""
    source = sbom.path or "the SBOM"
    result.offer("sbom.creator", next(filter(_is_reachable, sbom.creators), None), source)
    if len(sbom.types) == 1 and not sbom.types_from_prose:
        result.offer("sbom.type", sbom.types[0], source)
    if len(sbom.primaries) == 1:
        _take_primary_component(result, sbom.primaries[0], source)


def _take_primary_component(result: Start, product: Component, source: str) -> None:
    """Add the name, version, creator, licence and copyright of the SBOM's `product` to the answers in `result`."""
    name = product.name or ""
    if not name.startswith((".", "/")):  # a scanner names the product after the folder that it was given
        result.offer("product.name", name, source)
    if is_version(product.version):
        result.offer("product.version", product.version, source)
    if product.creators:
        result.offer("product.creator", product.creators[0], source)
    licenses = product.distribution_licenses or product.original_licenses
    if len(licenses) == 1:
        result.offer("product.license", licenses[0].text, source)
    result.offer("product.copyright", product.copyright, source)


def _is_reachable(party: Party) -> bool:
    """Return whether `party` is a person or organisation with an email address or a URL.

    Many generators name their own vendor as a creator, without a contact. This test keeps that vendor out of the user's
    facts file.
    """
    return party.kind is not PartyKind.SOFTWARE and bool(party.emails or party.urls)
