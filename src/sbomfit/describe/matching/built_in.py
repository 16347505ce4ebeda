"""Finding the built-in library that a component means, if it states a range or no version."""

from collections.abc import Iterable

from sbomfit.identity.packages import PackageKey, fits_version, package_key, purl_key
from sbomfit.inventory import Inventory
from sbomfit.inventory.metadata.values import Metadata
from sbomfit.model.component import Component
from sbomfit.model.habits.subpaths import package_purl
from sbomfit.model.habits.versions import exact_versions


def libraries_in_range(components: Iterable[Component], inventory: Inventory) -> dict[Component, Metadata]:
    """Return the library, built into a shipped file, for each of `components` that states no exact version.

    A component is left out unless exactly one version of its package is built in that fits its range.
    """
    by_version: dict[PackageKey, dict[str, Metadata]] = {}
    for metadata in inventory.metadata.of_inclusions.values():
        package_id = metadata.package.id
        if package_id.version:
            by_version.setdefault(package_key(package_id), {}).setdefault(package_id.version, metadata)
    if not by_version:
        return {}
    libraries = {}
    for component in components:
        purl = package_purl(component)
        if purl.subpath is not None or exact_versions(component):
            continue
        versions = by_version.get(purl_key(purl), {})
        fitting = [metadata for metadata in versions.values() if fits_version(component, metadata.package.id)]
        if len(fitting) == 1:
            libraries[component] = fitting[0]
    return libraries
