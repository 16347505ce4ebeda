"""Finds the files of the packages that the user's facts file declares with the key `owns`.

Such a declaration overrides any owner that sbomfit found by itself.
"""

import posixpath
from collections.abc import Mapping, Sequence
from itertools import filterfalse

from msgspec.structs import replace

from sbomfit.ecosystems.base.manifests import common_folder
from sbomfit.ecosystems.base.package import GENERIC, Package, PackageId
from sbomfit.facts.declared import OWNS, Declaration
from sbomfit.identity.text_index import wildcard
from sbomfit.inventory.items import InstalledPackage, Item, Root
from sbomfit.inventory.owners.ownership import Owners
from sbomfit.inventory.places import Place, Places, UnmatchedPattern, files_at, outermost, path_pattern

_Groups = dict[tuple[Declaration, Place | None], list[Place]]
"""The files of each declaration, by the folder or archive that they lie in."""


def with_declared_packages(roots: Sequence[Root], known: Owners, declarations: Sequence[Declaration]) -> Owners:
    """Return `known` with each file that an `owns` pattern of the user's facts file matches moved to that package.

    If two declarations match a file, the later one wins. Patterns that match nothing are listed in the result.
    """
    declarations = [declaration for declaration in declarations if declaration.key == OWNS]
    if not declarations:
        return known
    places = Places(roots)
    installed_in = _installed_packages_of_files(known)
    claimants: dict[Place, Declaration] = {}
    unmatched = []
    for declaration in declarations:
        for pattern in declaration.patterns:
            matches = outermost(_without_wrappers(places.find(pattern)))
            claimed = [place for place in matches if not _is_in_inner_package(place, pattern, installed_in)]
            claimants.update(dict.fromkeys(claimed, declaration))
            if not claimed:
                unmatched.append(UnmatchedPattern(declaration, pattern, has_only_other_packages=bool(matches)))

    owners = _regrouped(known, _groups_of(places, claimants))
    return replace(owners, unmatched_patterns=tuple(unmatched))


def _groups_of(places: Places, claimants: Mapping[Place, Declaration]) -> _Groups:
    """Group the files in `claimants` by their declaration and by the folder or archive that holds them.

    The group of an archive comes before the groups of the files inside that archive.
    """
    groups: _Groups = {}
    for place in filter(claimants.__contains__, places.files):
        groups.setdefault((claimants[place], place.parent), []).append(place)
    return groups


def _installed_packages_of_files(known: Owners) -> dict[Item | None, InstalledPackage]:
    installed_in: dict[Item | None, InstalledPackage] = {}
    for parent, members in known.members.items():
        if isinstance(parent, InstalledPackage):
            installed_in.update(dict.fromkeys(members, parent))
    return installed_in


def _without_wrappers(matches: Sequence[Place]) -> list[Place]:
    """Return `matches` without any archive that the user named and that has matching files inside.

    Such an archive is the delivery itself, so a declared package cannot own it.
    """
    wrappers = {parent for place in matches for parent in place.parents() if parent.parent is None}
    return [place for place in matches if place not in wrappers]


def _is_in_inner_package(place: Place, pattern: str, installed_in: Mapping[Item | None, InstalledPackage]) -> bool:
    """Return whether the file at `place` belongs to an installed package that `pattern` covers completely.

    For example, `sdk/*` covers `sdk/node_modules/a`. The inner package keeps its files, since its own metadata is more
    precise than the user's declaration.
    """
    package = installed_in.get(place.item)
    if package is None or place.parent is None:
        return False
    assert place.parent.item and place.parent.item.tree
    tree = place.parent.item.tree
    own_path = place.name.removeprefix(tree.manifests.base)
    record_paths = [path.removesuffix(own_path) + tree.path_of(package) for path in place.paths]
    from_any_folder = wildcard(f"*/{path_pattern(pattern)}")
    return any(from_any_folder.fullmatch(f"/{path}") for path in record_paths)


def _regrouped(known: Owners, groups: _Groups) -> Owners:
    """Return `known` with a new installed package for each of the `groups`, and the group's files moved into it."""
    moved: set[Item] = set()
    for places in groups.values():
        moved.update(files_at(places))
    members: dict[Item, list[Item]] = {}
    for item, own_members in known.members.items():
        members[item] = list(filterfalse(moved.__contains__, own_members))
    packages = dict(known.packages)
    declared: dict[Item, Declaration] = {}
    for (declaration, parent), places in groups.items():
        # Its name is the folder of its files. A licence file there is then the package's own, and not a third party's.
        folder = common_folder([posixpath.dirname(place.name) for place in places])
        item = InstalledPackage(f"{declaration.source}: {declaration.name}", folder)
        declared[item] = declaration
        packages[item] = Package(PackageId(GENERIC, None, declaration.name, declaration.version), is_published=False)
        members[item] = list(files_at(places))
        if parent and parent.item:
            members[parent.item].append(item)
    ownerships = {file: ownership for file, ownership in known.ownerships.items() if file not in moved}
    return replace(known, packages=packages, members=members, ownerships=ownerships, declared=declared)
