"""Step 9: give an SPDX verification code to what consists of loose files, and so has no one file to hash."""

from collections.abc import Mapping

from sbomfit.edit.draft import Draft
from sbomfit.inventory import Inventory
from sbomfit.inventory.items import Item, ShippedFolder
from sbomfit.inventory.operating_systems import find_operating_systems
from sbomfit.inventory.verification_codes import code_of_folder
from sbomfit.model.component import Component, Kind, Role

_SAMPLE_CODE = "0123456789" * 4


def needs_verification_codes(draft: Draft) -> bool:
    """Return whether a standard takes a verification code for a package without a checksum, as the Telco guide does."""
    return draft.helps(Component(declared_kind=Kind.LOGICAL), "component-hash", verification_code=_SAMPLE_CODE)


def fill_verification_codes(draft: Draft, inventory: Inventory, items: Mapping[Component, Item]) -> None:
    """Give a verification code to each installed package, to a product that is a folder, and to each distribution."""
    if draft.target.name != "spdx" or not needs_verification_codes(draft):
        return
    for component, item in items.items():
        if isinstance(item, ShippedFolder):
            _fill(draft, component, _code_of_product(item, inventory), item)
        else:
            _fill(draft, component, inventory.owners.verification_codes.get(item), item)
    _fill_distributions(draft, inventory)


def _code_of_product(folder: ShippedFolder, inventory: Inventory) -> str | None:
    if len(inventory.roots) > 1:  # the folder is only a part of the delivery
        return None
    return code_of_folder(folder.tree, folder.tree.outer_manifests or folder.tree.manifests)


def _fill_distributions(draft: Draft, inventory: Inventory) -> None:
    """Give each distribution the code of its root filesystem, unless the one component stands for several of them."""
    distributions = [entry for entry in draft.sbom.entries if entry.role is Role.DISTRIBUTION]
    systems = find_operating_systems(inventory.roots) if distributions else []
    for entry in distributions:
        own = [one for one in systems if one.is_called(entry.name or "") and one.may_have_version(entry.version)]
        own = [system for system in own if not inventory.package(system.parent)]
        if len(own) == 1:
            _fill(draft, entry, own[0].verification_code(), own[0].parent)


def _fill(draft: Draft, component: Component, code: str | None, item: Item) -> None:
    if not code or component.hashes or component.verification_code:
        return
    draft.set(component, "verification_code", code, item.provenance("all of its files"), "verification code")
