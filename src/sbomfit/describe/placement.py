"""Which shipped file or package each component describes, once the missing components have been added."""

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
    """The path of the file inside the package."""
    is_declared: bool = False
    """Whether the user's facts file assigns the file to the package, with `owns`."""


class CopiedFile(Struct, frozen=True):
    """A listed file that was copied into an archive from another library, such as a shaded class in a jar."""

    archive: Component
    file: Component
    item: ShippedFile


class Placement(Struct, frozen=True):
    """The shipped file or package that each component describes, and the package that each listed file belongs to."""

    items: Mapping[Component, Item]
    package_files: Sequence[PackageFile] = ()
    copied_files: Sequence[CopiedFile] = ()
    """The files copied from built-in libraries. They get their edges later, once the libraries have components."""
    is_whole_delivery: bool = False
    """Whether the scanned files are the whole product, so that anything not found among them is not shipped."""


def represented_items(placement: Placement, inventory: Inventory) -> list[tuple[Component, Item]]:
    """Pair each shipped file and package with the component that covers it in the SBOM.

    A file without a component of its own is paired with the component of the package or archive around the file.
    """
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
