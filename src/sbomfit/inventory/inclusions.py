"""Step 3: find the packages that are built into each file (BSI 3.2.1)."""

from collections.abc import Iterator, Mapping, Sequence

from msgspec import Struct, field

from sbomfit.ecosystems.base.package import Package
from sbomfit.errors import ReadError
from sbomfit.facts.declared import Declaration
from sbomfit.formats.loading.load import load
from sbomfit.inventory.bundle_records import read_bundle_records
from sbomfit.inventory.declared_libraries import DeclaredLibraries, find_declared_libraries
from sbomfit.inventory.evidence.sources import Evidence
from sbomfit.inventory.items import Item, Root, files_in
from sbomfit.inventory.owners.ownership import Owners
from sbomfit.model.results.notices import Notice, unreadable
from sbomfit.model.sbom import Sbom


class Inclusion(Struct, frozen=True, eq=False):
    """A package that is built into a file."""

    parent: Item
    package: Package


class Inclusions(Struct, frozen=True):
    """The packages that are built into shipped files, such as statically linked libraries and bundled modules."""

    by_parent: Mapping[Item, Sequence[Inclusion]] = {}
    embedded_sboms: Mapping[Item, Sequence[Sbom]] = {}
    """The SBOMs in which a package itself says what is built into it."""
    notices: tuple[Notice, ...] = ()
    described: frozenset[Item] = frozenset()
    """The bundles that a source map describes. If the map names no package, the bundle is known to contain none."""
    declared: DeclaredLibraries = field(default_factory=DeclaredLibraries)


def find_inclusions(
    roots: Sequence[Root], owners: Owners, evidence: Evidence, declarations: Sequence[Declaration] = ()
) -> Inclusions:
    """Return the packages that are linked or bundled into each shipped file.

    The sources are package metadata, build information inside programs, source maps (shipped or in `evidence`),
    embedded SBOMs, and the `declarations` of the user's facts file.
    """
    bundles = read_bundle_records(roots, evidence)
    found = [*_in_packages(owners), *_in_build_records(roots)]
    for bundle, packages in bundles.packages.items():
        found += [Inclusion(bundle, package) for package in packages]
    by_parent: dict[Item, list[Inclusion]] = {}
    seen_folders = set()
    for inclusion in found:
        # Several source maps can name the same package of a bundle. Copies in different folders are no duplicates.
        folder = inclusion.package.folder
        if folder and (inclusion.parent, folder) in seen_folders:
            continue
        seen_folders.add((inclusion.parent, folder))
        by_parent.setdefault(inclusion.parent, []).append(inclusion)
    embedded_sboms, notices = _load_embedded_sboms(owners)
    declared = find_declared_libraries(roots, declarations)
    return Inclusions(by_parent, embedded_sboms, (*bundles.notices, *notices), frozenset(bundles.packages), declared)


def _in_packages(owners: Owners) -> Iterator[Inclusion]:
    for item, package in owners.packages.items():
        for library in package.built_in:
            yield Inclusion(item, library)


def _in_build_records(roots: Sequence[Root]) -> Iterator[Inclusion]:
    for file in files_in(roots):
        if file.build_record:
            for library in file.build_record.libraries:
                yield Inclusion(file, library)


def _load_embedded_sboms(owners: Owners) -> tuple[dict[Item, list[Sbom]], list[Notice]]:
    """Return the SBOMs that are embedded in each package, and a notice for each SBOM that cannot be parsed."""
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
