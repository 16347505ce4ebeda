"""Choosing the base folder for the file paths that are written into the SBOM."""

from collections.abc import Mapping

from msgspec import Struct

from sbomfit.describe.matching.match import Match
from sbomfit.describe.scope import Scope
from sbomfit.edit.draft import Draft
from sbomfit.inventory import Inventory
from sbomfit.inventory.items import Item, Root, ShippedFolder
from sbomfit.model.component import Component


class Layout(Struct, frozen=True):
    """The path that the SBOM gives each shipped file, and the folder or file that those paths are relative to."""

    delivery: Root | None
    """The folder or file that makes up the whole product, or `None` if no single folder or file is known to."""
    locations: Mapping[Item, str]


def choose_layout(draft: Draft, inventory: Inventory, matches: Mapping[Component, Match], scope: Scope) -> Layout:
    """Return the paths under which the shipped files are written into the SBOM.

    If one folder or file is the whole product, paths are relative to it. Otherwise they are written as if all scanned
    files and folders lay side by side in one folder.
    """
    delivery = _whole_delivery(draft, inventory, matches, scope)
    if delivery:
        return Layout(delivery, inventory.locations(delivery))
    return Layout(None, inventory.locations_beside_each_other())


def _whole_delivery(
    draft: Draft, inventory: Inventory, matches: Mapping[Component, Match], scope: Scope
) -> Root | None:
    """Return the scanned folder or file if it can be taken as the whole product, or else `None`.

    That requires a single scanned path, and an SBOM that is empty or lists only the product. A product that the SBOM
    already lists is never equated with a single file, since that file may be just one of its parts.
    """
    if not scope.adds_missing or len(inventory.roots) != 1 or matches:
        return None
    root = inventory.roots[0]
    entries = draft.sbom.entries
    if not entries:
        return root
    has_only_product = len(entries) == 1 and draft.sbom.primaries == (entries[0],)
    if has_only_product and isinstance(root, ShippedFolder) and not entries[0].has_file_data:
        return root
    return None
