"""Packages that two package managers record, such as a Python package that conda installed, or a gem in a deb.

The outer package lists the inner one's metadata among its own files. If both are the same release of one project, they
become one package. Otherwise the inner one is listed inside the outer one. Either way, each file has one owner.
"""

import re
from collections.abc import Iterator, Mapping, Sequence

from msgspec import Struct
from msgspec.structs import replace

from sbomfit.ecosystems import ecosystem_for
from sbomfit.ecosystems.base.manifests import ManifestFiles
from sbomfit.ecosystems.base.package import Installed, Package
from sbomfit.identity.packages import has_version, name_key, package_key
from sbomfit.inventory.items import InstalledPackage, Item, ShippedFile
from sbomfit.inventory.owners.records import Record

_Entry = tuple[InstalledPackage, Installed]


class Arrangement(Struct, frozen=True):
    """The installed packages of one filesystem, once each is listed only once."""

    packages: dict[Item, Package]
    members: dict[Item, list[Item]]
    top_level: list[Item]
    """The packages that are in no other installed package."""


def find_wrappers(
    entries: Mapping[Record, Sequence[_Entry]], manifests: ManifestFiles
) -> dict[InstalledPackage, InstalledPackage]:
    """Return the outer package of each installed package whose record another package manager installed."""
    by_record_file: dict[str, list[_Entry]] = {}
    outer_entries: list[_Entry] = []
    for record, own_entries in entries.items():
        ecosystem = ecosystem_for(record.ecosystem)
        if ecosystem.is_distribution or ecosystem.wraps_other_packages:
            outer_entries += own_entries
        if not ecosystem.is_distribution:
            for path in manifests.in_folder(record.path) or [record.path]:
                by_record_file.setdefault(path, []).extend(own_entries)

    wrappers: dict[InstalledPackage, InstalledPackage] = {}
    for outer_item, outer in outer_entries:
        for path in outer.owned:
            for inner_item, inner in by_record_file.get(path, ()):
                if _may_wrap(outer.package, inner.package):
                    wrappers.setdefault(inner_item, outer_item)  # a distribution's records come last
    return wrappers


def without_outdated_checksums(
    entries: Sequence[_Entry], wrappers: Mapping[InstalledPackage, InstalledPackage]
) -> list[_Entry]:
    """Return `entries`, without an inner package's checksums for the files that the outer one generates.

    conda writes a Python package's commands anew, so they differ from those in the package's `RECORD`.
    """
    generated = {}
    for item, installed in entries:
        if ecosystem_for(installed.package.id.ecosystem).wraps_other_packages:
            generated[item] = set(installed.owned).difference(installed.checksums)
    result = []
    for item, installed in entries:
        outer = wrappers.get(item)
        if outer in generated:
            valid = {path: value for path, value in installed.checksums.items() if path not in generated[outer]}
            installed = replace(installed, checksums=valid)
        result.append((item, installed))
    return result


def _may_wrap(outer: Package, inner: Package) -> bool:
    if outer.id.ecosystem == inner.id.ecosystem:
        return False
    if ecosystem_for(outer.id.ecosystem).is_distribution:
        return ecosystem_for(inner.id.ecosystem).may_be_wrapped_by_distribution
    return True


def arrange(
    records: Mapping[InstalledPackage, Installed],
    files: Mapping[InstalledPackage, Sequence[ShippedFile]],
    wrappers: Mapping[InstalledPackage, InstalledPackage],
) -> Arrangement:
    """Return the packages in `files`, with each inner package of `wrappers` merged with its outer one or put inside."""
    packages: dict[Item, Package] = {item: records[item].package for item in files}
    members: dict[Item, list[Item]] = {item: list(own_files) for item, own_files in files.items()}
    inner_items: dict[InstalledPackage, list[InstalledPackage]] = {}
    for inner, outer in wrappers.items():
        if inner in files and outer in files:
            inner_items.setdefault(outer, []).append(inner)
    # A deb may hold a conda environment. Its files must reach conda's packages before those pass them on.
    outer_items = sorted(inner_items, key=lambda outer: outer in wrappers)
    for outer in outer_items:
        _pass_on_files(outer, {inner: records[inner] for inner in inner_items[outer]}, members)

    # Work from the inside out, so that an outer package finds its inner ones in their final form.
    replaced_by: dict[Item, Item] = {}
    for outer in reversed(outer_items):
        inside = [replaced_by.get(inner, inner) for inner in inner_items[outer]]
        members[outer] += inside
        twins = [inner for inner in inside if _is_same_project(packages[outer], packages[inner])]
        if len(twins) == 1:
            replaced_by[outer] = _merge(outer, twins[0], packages, members)
    nested = {inner for inside in inner_items.values() for inner in inside}
    return Arrangement(packages, members, [replaced_by.get(item, item) for item in files if item not in nested])


def merge_into_package_file(
    archive: Item, package: Package, packages: dict[Item, Package], members: dict[Item, Sequence[Item]]
) -> None:
    """Dissolve the installed package that a distribution's package file only repackages, as `ruby-rack.deb` does."""
    if not ecosystem_for(package.id.ecosystem).is_distribution:
        return
    installed = [member for member in members[archive] if isinstance(member, InstalledPackage)]
    twins = [member for member in installed if _is_same_project(package, packages[member])]
    if len(twins) == 1:
        others = [member for member in members[archive] if member is not twins[0]]
        packages[archive] = _with_record(package, packages.pop(twins[0]))
        members[archive] = [*others, *members.pop(twins[0])]


def _pass_on_files(outer: Item, inner: Mapping[InstalledPackage, Installed], members: dict[Item, list[Item]]) -> None:
    """Move each file of `outer` that one of the `inner` packages lists, or has in its folder, to that package."""
    claimants = {path: item for item, installed in inner.items() for path in installed.owned}
    files = members[outer]
    members[outer] = []
    for file in files:
        owners = (claimants[path] for path in _path_and_folders(file.name) if path in claimants)
        members[next(owners, outer)].append(file)


def _path_and_folders(path: str) -> Iterator[str]:
    yield path
    while "/" in path:
        path = path.rpartition("/")[0]
        yield f"{path}/"


def _is_same_project(outer: Package, inner: Package) -> bool:
    """Return whether `outer` is just the release `inner`, packaged for another package manager.

    A distribution adds to the name and the version, as in `ruby-rack 2.2.4-1`. Other managers must keep both, since
    scanners look the merged package up by its name.
    """
    if not ecosystem_for(outer.id.ecosystem).is_distribution:
        has_same_name = name_key(inner.id.ecosystem, outer.id.name) == package_key(inner.id)
        return has_same_name and has_version(inner.id, outer.id.version or "")
    if not ecosystem_for(inner.id.ecosystem).may_be_wrapped_by_distribution or not inner.id.version:
        return False
    version = re.escape(inner.id.version.removeprefix("v"))
    has_same_version = re.match(rf"(?:\d+:)?{version}(?!\.?\d)", outer.id.version or "") is not None
    return has_same_version and _words(outer.id.name).endswith(_words(inner.id.name))


def _words(name: str) -> str:
    return "-" + re.sub(r"[-_.]+", "-", name.lower())


def _merge(outer: Item, inner: Item, packages: dict[Item, Package], members: dict[Item, list[Item]]) -> Item:
    """Make one package of `outer` and `inner`, and return its item. It keeps the name that advisories use.

    A distribution patches its packages and publishes its own advisories. conda has none.
    """
    members[outer].remove(inner)
    if ecosystem_for(packages[outer].id.ecosystem).is_distribution:
        packages[outer] = _with_record(packages[outer], packages.pop(inner))
        members[outer] += members.pop(inner)
        return outer
    packages[inner] = _as_installed_by(packages.pop(outer), packages[inner])
    members[inner] += members.pop(outer)
    return inner


def _with_record(package: Package, other: Package) -> Package:
    return replace(package, other_records=(*package.other_records, other, *other.other_records))


def _as_installed_by(outer: Package, inner: Package) -> Package:
    """Return `inner` with the download and the dependencies of `outer`, whose manager is the one that installed it.

    Both names are the same to the inner ecosystem. If their punctuation differs, the outer one is what users see.
    """
    name = inner.id.name if inner.id.name.lower() == outer.id.name.lower() else outer.id.name
    dependencies = [replace(dependency, ecosystem=outer.id.ecosystem) for dependency in outer.dependencies]
    dependencies += [dependency for dependency in inner.dependencies if dependency.only_for_extras]
    has_stated_license = inner.licensing.expression and not inner.licensing.is_inferred
    keeps_license = has_stated_license or not outer.licensing.expression
    return replace(
        _with_record(inner, outer),
        id=replace(inner.id, name=name),
        is_published=outer.is_published,  # a packager always builds from a local folder
        creator=inner.creator or outer.creator,
        licensing=inner.licensing if keeps_license else outer.licensing,
        downloads=outer.downloads,
        dependencies=tuple(dependencies),
        lists_all_dependencies=outer.lists_all_dependencies,
        runtime=None,
    )
