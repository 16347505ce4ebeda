"""How the SBOM names the places in the delivery."""

from collections.abc import Mapping

from msgspec import Struct

from sbomfit.describe.matching.match import Match
from sbomfit.describe.scope import Scope
from sbomfit.edit.draft import Draft
from sbomfit.inventory import Inventory
from sbomfit.inventory.items import Item, Root, ShippedFolder
from sbomfit.model.component import Component


class Layout(Struct, frozen=True):
    """The path of each item, and what those paths start from."""

    delivery: Root | None
    """The folder or file that the product is as a whole. `None` if the product is not known to be all of it."""
    locations: Mapping[Item, str]


def choose_layout(draft: Draft, inventory: Inventory, matches: Mapping[Component, Match], scope: Scope) -> Layout:
    """Return the paths from the root of the product, or else as if all named paths lay in one folder."""
    delivery = _whole_delivery(draft, inventory, matches, scope)
    if delivery:
        return Layout(delivery, inventory.locations(delivery))
    return Layout(None, inventory.locations_beside_each_other())


def _whole_delivery(
    draft: Draft, inventory: Inventory, matches: Mapping[Component, Match], scope: Scope
) -> Root | None:
    """Return the folder or file that the product is as a whole, if the SBOM says nothing of the delivery yet.

    A product that the SBOM names is not taken for a single file, which may be just one of its parts.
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
