"""Finds the release that a copy was made from, if the package that carries the copy does not say."""

from collections.abc import Mapping, Sequence

from msgspec.structs import replace

from sbomfit.ecosystems import source_of
from sbomfit.ecosystems.base.copies import Copy
from sbomfit.ecosystems.base.package import Package, PackageId
from sbomfit.identity.packages import package_key
from sbomfit.inventory.evidence.sources import Evidence
from sbomfit.inventory.items import Content, ShippedFile
from sbomfit.inventory.owners.copies.known_libraries import library_named

FilesByCopy = Mapping[Copy, Sequence[ShippedFile]]


def origin_of(file: ShippedFile, evidence: Evidence) -> Package | None:
    """Return the package in `evidence` that has a file with the same hash, unless that package only carries a copy."""
    package = evidence.package_with(file) if file.size else None
    library = library_named(file.filename)
    if package and library and library.is_foreign_in(package):
        return None
    return package


def with_origins(files_by_copy: FilesByCopy, outer: Package | None, evidence: Evidence) -> FilesByCopy:
    """Return the copies in the package `outer`, with a release for each that lacks one, if its files show it.

    Files that a package in `evidence` has too become a copy of that package.
    """
    result: dict[Copy, list[ShippedFile]] = {}
    by_origin: dict[PackageId, Copy] = {}
    for copy, files in files_by_copy.items():
        if copy.package and copy.package.id.version:
            result[copy] = list(files)
            continue
        origins = _origins(files, outer, evidence) if evidence else {}
        for file, origin in origins.items():
            paths = copy.paths if len(origins) == len(files) and copy.paths[0].endswith("/") else (file.name,)
            identified = by_origin.setdefault(origin.id, Copy(paths, _as_copied(origin)))
            result.setdefault(identified, []).append(file)
        others = [file for file in files if file not in origins]
        if others:
            result[_with_own_version(copy, others)] = others
    return result


def _origins(files: Sequence[ShippedFile], outer: Package | None, evidence: Evidence) -> dict[ShippedFile, Package]:
    """Return the package that each of one copy's `files` is from, as far as their hashes prove it.

    A compiled program is of one build. A script may be the same in many releases, so all scripts have to agree.
    """
    code = [file for file in files if file.is_executable_or_archive and file.size and not source_of(file.name)]
    origins = {}
    for file in code:
        origin = origin_of(file, evidence)
        # The evidence may hold the outer package itself.
        if origin and not (outer and package_key(outer.id) == package_key(origin.id)):
            origins[file] = origin
    releases = {origin.id: origin for origin in origins.values()}
    if len(origins) == len(code) and len(releases) == 1:
        (origin,) = releases.values()
        return dict.fromkeys(files, origin)
    return {file: origin for file, origin in origins.items() if file.content is Content.PROGRAM}


def _as_copied(package: Package) -> Package:
    """Return `package` without what is true only of the whole package, such as its dependencies."""
    return replace(
        package,
        dependencies=(),
        lists_all_dependencies=False,
        runtime=None,
        embedded_sboms=(),
        built_in=(),
        downloads=(),
    )


def _with_own_version(copy: Copy, files: Sequence[ShippedFile]) -> Copy:
    """Return `copy` with the version in the version resources of its `files`, if all are DLLs that agree."""
    if copy.package is None or not all(file.filename.lower().endswith(".dll") for file in files):
        return copy
    versions = {file.main_package.id.version if file.main_package else None for file in files}
    if len(versions) > 1:
        return copy
    package_id = replace(copy.package.id, version=versions.pop())
    return replace(copy, package=replace(copy.package, id=package_id))
