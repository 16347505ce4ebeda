"""Finding the listed components that stand for the libraries in a linker map.

C libraries have no common registry, so an SBOM may call Debian's `zlib1g-dev` 1:1.2.13.dfsg-1 just `zlib` 1.2.13.
"""

import posixpath
import re
from collections.abc import Iterable

from sbomfit.ecosystems import ecosystem_for
from sbomfit.ecosystems.base.c_files import LIBRARY_SUFFIXES
from sbomfit.ecosystems.base.package import Package
from sbomfit.identity.packages import purl_of
from sbomfit.inventory import Inventory
from sbomfit.inventory.linking.owners import LinkedLibrary
from sbomfit.model.component import Component, Kind
from sbomfit.model.habits.folders import has_own_filename
from sbomfit.model.packages import source_in_purl
from sbomfit.model.placeholders import is_version
from sbomfit.model.purl import Purl

_PACKAGING_OF_VERSION = re.compile(r"^\d+:|[.+~](?:dfsg|ds|repack).*|-[^-]*$")


def listed_linked_libraries(components: Iterable[Component], inventory: Inventory) -> dict[Package, list[Component]]:
    """Return, for each library in a linker map, those of `components` that have one of its names and its version.

    A library of unknown version is left out if the SBOM lists its name in several versions.
    """
    libraries = [library for contents in inventory.inclusions.linked.values() for library in contents.libraries]
    if not libraries:
        return {}
    by_name: dict[str, list[Component]] = {}
    for component in filter(_may_be_linked, components):
        by_name.setdefault(plain_name(component.name or ""), []).append(component)
    listed = {}
    for library in libraries:
        package = library.package
        namesakes = [component for name in _names_of(library) for component in by_name.get(name, ())]
        fitting = [component for component in namesakes if _fits(component, package)]
        if fitting and (package.id.version or len({component.version for component in fitting}) == 1):
            listed[package] = fitting
    return listed


def _may_be_linked(component: Component) -> bool:
    if component.purpose == "file" or has_own_filename(component):
        return False
    return not component.provided and component.declared_kind is not Kind.IDENTIFIED


def plain_name(name: str) -> str:
    """Return the name of a C library for comparing: in lower case, and without `lib`."""
    return name.lower().removeprefix("lib")


def _names_of(library: LinkedLibrary) -> list[str]:
    """Return the names of a library's package, of its source package and of its archives, without `lib`."""
    names = [library.package.id.name]
    source = source_in_purl(purl_of(library.package) or "")
    if source:
        names.append(source.name)
    for path in library.paths:
        if path.endswith(LIBRARY_SUFFIXES):
            names.append(posixpath.splitext(posixpath.basename(path))[0])
    return list(dict.fromkeys(map(plain_name, names)))


def _fits(component: Component, package: Package) -> bool:
    """Return whether `component`, which has a name of `package`, may be that package by its purl and version."""
    purl = Purl(component.purl)
    if purl.type == package.id.ecosystem and package.is_published:
        if purl.name.lower() != package.id.name.lower():  # such as another package from the same source
            return False
    elif not ecosystem_for(purl.type).may_name_c_library:
        return False
    version = package.id.version
    if not version or not is_version(component.version):
        return True
    versions = {version.removeprefix("v")}
    if ecosystem_for(package.id.ecosystem).is_distribution and purl.type != package.id.ecosystem:
        versions.add(_PACKAGING_OF_VERSION.sub("", version))
    return (component.version or "").removeprefix("v") in versions
