"""Deciding which matches are safe to fill in components from, and finding the shipped files that the SBOM lacks."""

from collections.abc import Container, Hashable, Iterator, Mapping

from sbomfit.describe.matching.match import Match
from sbomfit.edit.draft import Draft, label
from sbomfit.identity.packages import build_key
from sbomfit.inventory import Inventory
from sbomfit.inventory.items import InstalledPackage, Item, ShippedFile, ShippedFolder, has_recorded_path
from sbomfit.model.component import Component
from sbomfit.model.results.notices import NoticeKind
from sbomfit.model.results.severity import Severity

_PATHS_IN_MESSAGE = 5


def accept_matches(draft: Draft, matches: Mapping[Component, Match]) -> dict[Component, Item]:
    """Return the shipped file or package of each component whose match is reliable.

    A match that is ambiguous, or that a hash in the SBOM contradicts, is reported and left out.
    """
    items = {}
    for component, match in matches.items():
        if match.rivals:
            paths = ", ".join(item.path for item in match.rivals[:_PATHS_IN_MESSAGE])
            message = (
                f"{label(component)} could be any of {paths}; none was used. Choose one with `file` in the facts file"
            )
            draft.notify(Severity.WARNING, NoticeKind.AMBIGUOUS, message)
            continue
        algorithm = _contradicting_algorithm(component, match.item)
        if algorithm:
            message = (
                f"the SBOM's {algorithm} for {label(component)} differs from that of the file {match.item.path}, "
                "so the file was not used. Check that the SBOM and the file are from the same build"
            )
            draft.notify(Severity.ERROR, NoticeKind.HASH_CONFLICT, message)
            continue
        items[component] = match.item
    return items


def _contradicting_algorithm(component: Component, item: Item) -> str | None:
    """Return a hash algorithm for which the SBOM's hashes of `component` differ from the file `item`, or `None`."""
    if not isinstance(item, ShippedFile):
        return None
    for actual in item.hashes:
        for hashes in (component.hashes, component.hashes_for(item.filename)):
            stated = {one.value.lower() for one in hashes if one.algorithm == actual.algorithm and not one.fault()}
            # Only well-formed hashes of the same algorithm can contradict the file.
            if stated and actual.value not in stated:
                return actual.algorithm
    return None


def content_key(item: Item, inventory: Inventory) -> Hashable:
    """Return a key that is equal for copies of one file, or of one installed package."""
    if isinstance(item, ShippedFile):
        return item.hashes
    package = inventory.package(item)
    # A package that was copied into another may be patched or cut down, so it is unlike any other of its name.
    if package is None or has_recorded_path(item):
        return item
    # What is vendored into another package has other files than the same release where it is installed.
    is_vendored = isinstance(item, InstalledPackage) and item.is_copy
    return build_key(package), is_vendored


def unlisted_items(
    inventory: Inventory, matches: Mapping[Component, Match], unknown_files: Container[Item]
) -> Iterator[Item]:
    """Yield the shipped packages, executable files, archives and `unknown_files` that no component matches.

    Only the outermost item is yielded, and no copy of a listed item. If a plain archive holds something that is listed,
    the archive's unlisted members are yielded instead of the archive. An Electron asar archive is yielded as well as
    those members.

    `unknown_files` are the binary files of unknown type that are to be listed.
    """
    candidates = {item for match in matches.values() for item in match.candidates}
    listed_contents = {content_key(item, inventory) for item in candidates}
    wrappers = ancestors_of(candidates, inventory)
    pending: list[Item] = list(reversed(inventory.roots))
    while pending:
        item = pending.pop()
        if isinstance(item, ShippedFolder):
            pending += reversed(inventory.members(item))
        elif item in candidates:
            continue
        # An archive that is no package, and that holds a listed item, is searched like a folder.
        elif item in wrappers and not inventory.package(item):
            if isinstance(item, ShippedFile) and item.is_asar:  # an asar is loaded at run time, not unpacked
                yield item
            pending += reversed(inventory.members(item))
        elif (is_listable(item) or item in unknown_files) and content_key(item, inventory) not in listed_contents:
            yield item


def ancestors_of(items: set[Item], inventory: Inventory) -> set[Item]:
    """Return each folder, archive and package that one of the items is in, at any depth."""
    ancestors = set()
    for item in items:
        parent = inventory.parents.get(item)
        while parent is not None and parent not in ancestors:
            ancestors.add(parent)
            parent = inventory.parents.get(parent)
    return ancestors


def is_listable(item: Item) -> bool:
    """Return whether an item is a package, an executable file or an archive."""
    if isinstance(item, ShippedFile):
        return item.is_executable_or_archive or item.is_unopened  # such as a damaged .tgz
    return isinstance(item, InstalledPackage)
