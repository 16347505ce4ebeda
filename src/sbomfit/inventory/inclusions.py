"""Step 3: find the packages that are built into each file (BSI 3.2.1)."""

import posixpath
from collections.abc import Iterator, Mapping, Sequence

from msgspec import Struct, field

from sbomfit.ecosystems.base.package import Package
from sbomfit.errors import ReadError
from sbomfit.facts.declared import Declaration
from sbomfit.formats.loading.load import load
from sbomfit.inventory.bundle_records import Bundles, read_bundle_records
from sbomfit.inventory.declared_libraries import DeclaredLibraries, find_declared_libraries
from sbomfit.inventory.environment import Environment
from sbomfit.inventory.evidence.sources import Evidence
from sbomfit.inventory.items import Item, Root, ShippedFile, files_in
from sbomfit.inventory.linking import read_linking
from sbomfit.inventory.linking.owners import LinkedContents
from sbomfit.inventory.owners.ownership import Owners
from sbomfit.model.results.notices import Notice, unreadable
from sbomfit.model.sbom import Sbom


class Inclusion(Struct, frozen=True, eq=False):
    """A package that is built into a file."""

    parent: Item
    package: Package
    named_in: str | None = None
    """The folder of the bundle or source map that names the package. The package's `project_folder` starts there."""


class Inclusions(Struct, frozen=True):
    """The packages that are built into shipped files, such as statically linked libraries and bundled modules."""

    by_parent: Mapping[Item, Sequence[Inclusion]] = {}
    embedded_sboms: Mapping[Item, Sequence[Sbom]] = {}
    """The SBOMs in which a package itself says what is built into it."""
    notices: tuple[Notice, ...] = ()
    described: frozenset[Item] = frozenset()
    """The bundles that a source map describes. If the map names no package, the bundle is known to contain none."""
    declared: DeclaredLibraries = field(default_factory=DeclaredLibraries)
    linked: Mapping[ShippedFile, LinkedContents] = {}
    """What the linker map says of each file that has one. Its libraries are in `by_parent` too."""


def find_inclusions(
    roots: Sequence[Root],
    owners: Owners,
    evidence: Evidence,
    declarations: Sequence[Declaration] = (),
    environment: Environment | None = None,
) -> Inclusions:
    """Return the packages that are linked or bundled into each shipped file.

    The sources are package metadata, build information inside programs, source maps (shipped or in `evidence`),
    linker maps, embedded SBOMs, and the `declarations` of the user's facts file. `environment` is the build machine.
    """
    bundles = read_bundle_records(roots, evidence)
    by_parent: dict[Item, list[Inclusion]] = {}
    for inclusion in [*_in_packages(owners), *_in_bundle_records(bundles), *_in_build_records(roots, bundles)]:
        by_parent.setdefault(inclusion.parent, []).append(inclusion)
    linking = read_linking(roots, evidence, environment)
    for file, contents in linking.contents.items():
        for library in contents.libraries:
            by_parent.setdefault(file, []).append(Inclusion(file, library.package))
    described = frozenset(bundles.descriptions)
    embedded_sboms, notices = _load_embedded_sboms(owners)
    declared = find_declared_libraries(roots, declarations)
    all_notices = (*bundles.notices, *linking.notices, *notices)
    return Inclusions(by_parent, embedded_sboms, all_notices, described, declared, linking.contents)


def _in_packages(owners: Owners) -> Iterator[Inclusion]:
    for item, package in owners.packages.items():
        for library in package.built_in:
            yield Inclusion(item, library)


def _in_bundle_records(bundles: Bundles) -> Iterator[Inclusion]:
    for bundle, description in bundles.descriptions.items():
        folder = description.folder_on_disk(bundle)
        for package in description.packages:
            yield Inclusion(bundle, package, folder)


def _in_build_records(roots: Sequence[Root], bundles: Bundles) -> Iterator[Inclusion]:
    """Yield the libraries that programs and bundles name themselves, except those that a source map names too."""
    for file in files_in(roots):
        if file.build_record is None:
            continue
        description = bundles.descriptions.get(file)
        described_folders = {package.folder for package in description.packages} if description else set()
        for library in file.build_record.libraries:
            if library.folder not in described_folders:
                yield Inclusion(file, library, posixpath.dirname(file.path))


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
