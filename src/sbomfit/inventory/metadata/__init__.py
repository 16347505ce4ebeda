"""Step 5: collect the version, purl, creator, licence and links of each shipped package and file.

The values come from shipped metadata and from the evidence: the build's caches, lock files and SBOMs.
"""

from collections.abc import Mapping, Sequence

from msgspec import Struct
from msgspec.structs import replace

from sbomfit.ecosystems import ecosystem_for
from sbomfit.ecosystems.base.distribution import with_shared_documents
from sbomfit.ecosystems.base.package import GENERIC, Package
from sbomfit.inventory.evidence.sources import Evidence
from sbomfit.inventory.inclusions import Inclusion, Inclusions
from sbomfit.inventory.items import InstalledPackage, Item, OwnLicense, Root, ShippedFile, files_in
from sbomfit.inventory.metadata.bundled import bundled_package
from sbomfit.inventory.metadata.own_licenses import find_own_licenses
from sbomfit.inventory.metadata.values import Metadata, completed, metadata_of
from sbomfit.inventory.owners.ownership import Owners, Relation


class DeliveryMetadata(Struct, frozen=True):
    """The metadata of all that is shipped."""

    of_packages: Mapping[Item, Metadata]
    """The metadata of each item that is a package, such as a wheel or an installed package."""
    of_inclusions: Mapping[Inclusion, Metadata]
    of_programs: Mapping[ShippedFile, Metadata]
    """What each program says of itself."""
    of_origins: Mapping[ShippedFile, Metadata]
    """For a file without a package: the metadata of a package in the build's caches that has an identical file."""
    own_licenses: Mapping[ShippedFile, OwnLicense]


def look_up_metadata(
    roots: Sequence[Root], owners: Owners, inclusions: Inclusions, evidence: Evidence
) -> DeliveryMetadata:
    """Return the metadata of each package, program and linked or bundled library, with the source of each value.

    Shipped metadata comes first, and `evidence` (the build's caches, lock files and SBOMs) fills the gaps. A file whose
    hash occurs in `evidence` gets the metadata of the matching package.
    """
    packages = with_shared_documents(list(owners.packages.values()))
    of_packages: dict[Item, Metadata] = {}
    for item, package in zip(owners.packages, packages, strict=True):
        # Such a package was matched only by the paths of its modules, so its values are marked as inferred.
        if isinstance(item, InstalledPackage) and item.is_inferred:
            of_packages[item] = metadata_of(package, is_inferred=True)
        else:
            of_packages[item] = metadata_of(package, item.path)

    of_origins = {}
    for file, ownership in owners.ownerships.items():
        origin = ownership.package
        # Only the files that were matched by hash to a package in `evidence` are handled here.
        if ownership.relation is not Relation.SAME_HASH or origin is None:
            continue
        # Either the file is that package itself, as a jar is, or it is only one of the package's files.
        if ecosystem_for(origin.id.ecosystem).is_identified_by_hash(file.filename):
            of_packages[file] = _identified_as(origin, of_packages.get(file))
        elif file not in of_packages:
            of_origins[file] = metadata_of(replace(origin, downloads=()), is_inferred=True)

    # The libraries that are linked or bundled into shipped files.
    of_inclusions = {}
    for own_inclusions in inclusions.by_parent.values():
        for inclusion in own_inclusions:
            of_inclusions[inclusion] = _with_evidence(_library_metadata(inclusion, evidence), evidence)

    return DeliveryMetadata(
        of_packages={item: _with_evidence(metadata, evidence) for item, metadata in of_packages.items()},
        of_inclusions=of_inclusions,
        of_programs=_program_metadata(roots, inclusions, evidence),
        of_origins=of_origins,
        own_licenses=find_own_licenses(roots, owners),
    )


def look_up_package(package: Package, evidence: Evidence) -> Metadata:
    """Return what the build's caches, lock files and SBOMs say of a package known only by name and version."""
    return _with_evidence(Metadata(package), evidence)


def _with_evidence(metadata: Metadata, evidence: Evidence) -> Metadata:
    """Return `metadata` with its gaps filled in from the same release in the build's caches, lock files or SBOMs."""
    package = metadata.package
    # A module from a local folder or from git may share its name and version with another one in the evidence.
    is_doubtful = not package.is_published and ecosystem_for(package.id.ecosystem).builds_programs
    others = [metadata_of(other, is_inferred=is_doubtful) for other in evidence.about(package)]
    # A lock file may show that the package came from a local folder or from git, which its own manifest does not.
    if package.id.ecosystem != GENERIC and not all(other.package.is_published for other in others):
        metadata = replace(metadata, package=replace(package, is_published=False), purl=None)
    for record in package.other_records:
        others += map(metadata_of, evidence.about(record))
    return completed(metadata, others)


def _identified_as(origin: Package, own: Metadata | None) -> Metadata:
    """Return the metadata of a file whose hash matches `origin`, a package in the build's caches or SBOMs.

    The name, version and purl come from `origin`. The other values come from the file's `own` metadata, if any, and
    `origin` fills the gaps.
    """
    from_evidence = metadata_of(origin)
    if own is None:
        return from_evidence
    package = replace(own.package, id=origin.id, qualifiers=origin.qualifiers, is_published=True)
    identified = replace(own, package=package, version=from_evidence.version, purl=from_evidence.purl)
    return completed(identified, [from_evidence])


def _library_metadata(inclusion: Inclusion, evidence: Evidence) -> Metadata:
    """Return the metadata of a library that is linked or bundled into a file, as that file states it.

    A source map may give only a folder, such as `node_modules/a`. The version is then inferred from the package that
    `evidence` (the build's caches and lock files) has in that folder.
    """
    package = inclusion.package
    own = metadata_of(package, inclusion.parent.path)
    # The version is known already, or there is no folder to look it up by.
    if package.id.version or not package.folder:
        return own
    in_folder = bundled_package(inclusion, evidence)
    if in_folder is None:
        return own
    # The folder may be named after an alias, so the name is taken from the evidence too.
    package = replace(package, id=in_folder.id, is_published=in_folder.is_published)
    inferred = metadata_of(replace(package, found_in=in_folder.found_in), is_inferred=True)
    return replace(own, package=package, version=inferred.version, purl=inferred.purl)


def _program_metadata(roots: Sequence[Root], inclusions: Inclusions, evidence: Evidence) -> dict[ShippedFile, Metadata]:
    """Return the metadata that each program states about itself, such as the name and version of Go's main module.

    If the program is a published release, `evidence` (the build's caches, lock files and SBOMs) fills the gaps.
    """
    of_programs = {}
    for file in files_in(roots):
        main = file.main_package
        if main is None:
            continue
        linked = inclusions.linked.get(file)
        # The program's only `.note.package` may be that of a static library.
        if linked and any(library.package.id == main.id for library in linked.libraries):
            continue
        metadata = metadata_of(main, file.path)
        of_programs[file] = _with_evidence(metadata, evidence) if main.is_published else metadata
    return of_programs
