"""Which component stands for which item, once the missing components are added."""

from collections.abc import Iterator, Mapping, Sequence

from msgspec import Struct

from sbomfit.inventory import Inventory
from sbomfit.inventory.items import Item, ShippedFile, ShippedFolder
from sbomfit.model.component import Component


class PackageFile(Struct, frozen=True):
    """A listed file, and the package that it belongs to."""

    package: Component
    file: Component
    path: str
    """Its place in the package."""
    is_declared: bool = False
    """The facts give it to the package, with `owns`."""


class CopiedFile(Struct, frozen=True):
    """A listed file in an archive that belongs to a library which is built into that archive."""

    archive: Component
    file: Component
    item: ShippedFile


class Placement(Struct, frozen=True):
    """The result of adding the components."""

    items: Mapping[Component, Item]
    package_files: Sequence[PackageFile] = ()
    copied_files: Sequence[CopiedFile] = ()
    """They have no edge yet, since their library has no component yet."""
    is_whole_delivery: bool = False
    """The product stands for the delivery as a whole. So what is not in the inventory is not delivered."""


def represented_items(placement: Placement, inventory: Inventory) -> list[tuple[Component, Item]]:
    """Return each item with the component that stands for it: its own, or else that of the package around it."""
    listed = set(placement.items.values())
    pairs = list(placement.items.items())
    for component, item in placement.items.items():
        if not isinstance(item, ShippedFolder):
            pairs += [(component, file) for file in _unlisted_files_in(item, listed, inventory)]
    return pairs


def _unlisted_files_in(item: Item, listed: set[Item], inventory: Inventory) -> Iterator[Item]:
    for member in inventory.members(item):
        if member not in listed and not inventory.package(member):
            yield member
            yield from _unlisted_files_in(member, listed, inventory)
