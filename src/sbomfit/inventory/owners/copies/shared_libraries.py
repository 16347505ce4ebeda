"""A sign of copied code: a shared library of another project, such as an OpenSSL that was put into a wheel or a deb.

The project is named by an SBOM inside the package, which also states the version, or else by the library's filename.
"""

import posixpath
from collections import Counter
from collections.abc import Hashable, Iterator, Mapping, Sequence

from msgspec.structs import replace

from sbomfit.ecosystems import ecosystem_for
from sbomfit.ecosystems.base.copies import Copy, PackageFiles, is_vendor_folder
from sbomfit.ecosystems.base.package import Licensing, Package
from sbomfit.errors import ReadError
from sbomfit.formats.loading.load import load
from sbomfit.inventory.evidence.listed import package_of_entry
from sbomfit.inventory.owners.copies.known_libraries import Library, library_named
from sbomfit.model.component import Role
from sbomfit.model.purl import Purl


def copied_libraries(files: PackageFiles) -> Iterator[Copy]:
    """Yield a copy for each project that has shared libraries in a folder of another project's package."""
    by_folder: dict[str, dict[str, Library]] = {}
    for path, library in _foreign_libraries(files):
        by_folder.setdefault(posixpath.dirname(path), {})[path] = library
    listed = _listed_by(files.package) if by_folder and files.package else []
    for libraries in by_folder.values():
        yield from _copies_in_folder(libraries, listed)


def _copies_in_folder(libraries: Mapping[str, Library], listed: Sequence[Package]) -> Iterator[Copy]:
    """Group the `libraries` of one folder by their project. `listed` are the libraries in the package's SBOMs."""
    builds = Counter(libraries.values())
    names = Counter(library.name for library in libraries.values())
    groups: dict[Hashable, dict[str, Package]] = {}
    for path in sorted(libraries):
        library = libraries[path]
        # Two builds of one library may have two versions, and an SBOM does not say which file has which.
        has_twin = builds[library] > 1
        stated = None if has_twin else _only_match(library, listed, has_own_name=names[library.name] == 1)
        package = _completed(stated, library.package())
        if package:
            groups.setdefault(path if has_twin else package.id, {})[path] = package
    for packages in groups.values():
        first, *others = packages.values()
        # A project's libraries may have different licences.
        if any(other.licensing.expression != first.licensing.expression for other in others):
            first = replace(first, licensing=Licensing())
        yield Copy(tuple(packages), first)


def _foreign_libraries(files: PackageFiles) -> Iterator[tuple[str, Library]]:
    """Yield the path of each shared library that is not the package's own, with what its filename tells."""
    package = files.package
    for path in files.paths if package else files.copied_paths:
        library = library_named(posixpath.basename(path))
        if library is None:
            continue
        if package is None or library.is_foreign_in(package) or _was_put_in(path, files):
            yield path, library


def _was_put_in(path: str, files: PackageFiles) -> bool:
    """Return whether a library lies in a folder for copies. There, even `libzstd` in a package `zstd` is a copy."""
    folder = posixpath.dirname(path)
    return is_vendor_folder(posixpath.basename(folder)) and folder in files.subfolders


def _listed_by(package: Package) -> list[Package]:
    """Return the libraries of other ecosystems that the SBOMs inside `package` list, each once."""
    listed = {}
    for _, content in package.embedded_sboms:
        try:
            sbom = load(content)
        except ReadError:  # it is reported where the built-in libraries are looked for
            continue
        for entry in sbom.entries:
            is_library = entry.role is Role.COMPONENT and entry.purpose != "file" and entry not in sbom.primaries
            # A crate such as `openssl` or `zstd` wraps the library of its name, and has a version of its own.
            purl_type = Purl(entry.purl).type
            is_native = purl_type != package.id.ecosystem and not ecosystem_for(purl_type).builds_programs
            if is_library and is_native and entry.scope != "excluded":
                library = package_of_entry(entry, sbom)
                listed[library.id] = library
    return list(listed.values())


def _only_match(library: Library, listed: Sequence[Package], has_own_name: bool) -> Package | None:
    """Return the one of the `listed` packages that is named after `library`, or else after its project.

    `has_own_name` is false if another project's library has the same name, as krb5 and e2fsprogs have a `libcom_err`.
    """
    matches = [package for package in listed if has_own_name and library.is_called(package.id.name)]
    if not matches:
        matches = [package for package in listed if library.is_of_project(package.id.name)]
    return matches[0] if len(matches) == 1 else None


def _completed(stated: Package | None, known: Package | None) -> Package | None:
    """Return the package that an SBOM has `stated`, and fill in its creator and licence from the `known` one."""
    if stated is None or known is None:
        return stated or known
    has_terms = stated.licensing.expression or stated.licensing.hint
    licensing = stated.licensing if has_terms else known.licensing
    return replace(stated, creator=stated.creator or known.creator, licensing=licensing)
