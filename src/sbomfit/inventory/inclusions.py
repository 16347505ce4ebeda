"""Step 3: find the packages that are built into each file (BSI 3.2.1)."""

import posixpath
from collections.abc import Iterator, Mapping, Sequence

from msgspec import Struct

from sbomfit.ecosystems import ECOSYSTEMS
from sbomfit.ecosystems.base.ecosystem import Ecosystem
from sbomfit.ecosystems.base.package import Package
from sbomfit.errors import ReadError
from sbomfit.formats.loading.load import load
from sbomfit.inventory.evidence.listed import BundleRecord
from sbomfit.inventory.evidence.sources import Evidence
from sbomfit.inventory.items import Item, Root, ShippedFile, files_in, trees_in
from sbomfit.inventory.owners.ownership import Owners
from sbomfit.model.results.notices import Notice, unreadable
from sbomfit.model.sbom import Sbom


class Inclusion(Struct, frozen=True, eq=False):
    """A package that is built into a file."""

    parent: Item
    package: Package


class Inclusions(Struct, frozen=True):
    """All that is built into the shipped files."""

    by_parent: Mapping[Item, Sequence[Inclusion]] = {}
    embedded_sboms: Mapping[Item, Sequence[Sbom]] = {}
    """The SBOMs in which a package itself says what is built into it."""
    notices: tuple[Notice, ...] = ()
    described: frozenset[Item] = frozenset()
    """The files that a record is about. That it names no package then means that none is built in."""


def find_inclusions(roots: Sequence[Root], owners: Owners, evidence: Evidence) -> Inclusions:
    """Return what the files' own records, the records beside them and those in the evidence say is built in."""
    found = [
        *_in_packages(owners),
        *_in_build_records(roots),
        *_in_shipped_bundle_records(roots),
        *_in_evidence_bundle_records(roots, evidence),
    ]
    by_parent: dict[Item, list[Inclusion]] = {}
    seen_folders = set()
    for inclusion in found:
        # Several records can name the same package in one bundle. Its folder tells it from another copy.
        folder = inclusion.package.folder
        if folder and (inclusion.parent, folder) in seen_folders:
            continue
        seen_folders.add((inclusion.parent, folder))
        by_parent.setdefault(inclusion.parent, []).append(inclusion)
    embedded_sboms, notices = _load_embedded_sboms(owners)
    return Inclusions(by_parent, embedded_sboms, tuple(notices))


def _in_packages(owners: Owners) -> Iterator[Inclusion]:
    for item, package in owners.packages.items():
        for library in package.built_in:
            yield Inclusion(item, library)


def _in_build_records(roots: Sequence[Root]) -> Iterator[Inclusion]:
    for file in files_in(roots):
        if file.build_record:
            for library in file.build_record.libraries:
                yield Inclusion(file, library)


def _in_shipped_bundle_records(roots: Sequence[Root]) -> Iterator[Inclusion]:
    for ecosystem in ECOSYSTEMS:
        if not ecosystem.has_bundles:
            continue
        for _, tree in trees_in(roots):
            contents = tree.manifests.files
            records = {path: contents[path] for path in contents if ecosystem.is_bundle_record(path)}
            if records:
                yield from _in_bundle_records(ecosystem, records, _bundles_by_filename(ecosystem, tree.files))


def _in_evidence_bundle_records(roots: Sequence[Root], evidence: Evidence) -> Iterator[Inclusion]:
    bundles: dict[Ecosystem, dict[str, list[ShippedFile]]] = {}
    for source in evidence.sources:
        record = source.store
        if not isinstance(record, BundleRecord):
            continue
        if record.ecosystem not in bundles:
            bundles[record.ecosystem] = _bundles_by_filename(record.ecosystem, list(files_in(roots)))
        contents = {record.root.name: record.read()}
        inclusions = list(_in_bundle_records(record.ecosystem, contents, bundles[record.ecosystem]))
        if inclusions:
            evidence.mark_used(source)
        yield from inclusions


def _bundles_by_filename(ecosystem: Ecosystem, files: Sequence[ShippedFile]) -> dict[str, list[ShippedFile]]:
    bundles: dict[str, list[ShippedFile]] = {}
    for file in files:
        if ecosystem.may_be_bundle(file.name):
            bundles.setdefault(file.filename, []).append(file)
    return bundles


def _in_bundle_records(
    ecosystem: Ecosystem, records: Mapping[str, bytes], bundles: Mapping[str, list[ShippedFile]]
) -> Iterator[Inclusion]:
    for path, content in records.items():
        for filename, packages in ecosystem.read_bundle_record(path, content):
            for bundle in _described_bundles(path, bundles.get(filename, [])):
                for package in packages:
                    yield Inclusion(bundle, package)


def _described_bundles(record_path: str, candidates: list[ShippedFile]) -> list[ShippedFile]:
    """Return the bundles that a record is about: the one beside it, or else the only one of that filename."""
    folder = posixpath.dirname(record_path)
    beside = [file for file in candidates if posixpath.dirname(file.name) == folder]
    if beside:
        return beside
    return candidates if len(candidates) == 1 else []


def _load_embedded_sboms(owners: Owners) -> tuple[dict[Item, list[Sbom]], list[Notice]]:
    sboms: dict[Item, list[Sbom]] = {}
    notices = []
    for item, package in owners.packages.items():
        for name, content in package.embedded_sboms:
            try:
                sbom = load(content)
            except ReadError as error:
                cause = str(error).partition(": ")[2]
                notices.append(unreadable(f"{item.path}: the embedded {name}: {cause}"))
            else:
                sboms.setdefault(item, []).append(sbom)
    return sboms, notices
