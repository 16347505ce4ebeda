"""Step 8: the shipped files that the SBOM lists only by name and hashes, as Microsoft's sbom-tool lists them."""

from collections.abc import Mapping

from sbomfit.describe.accepted import accept_matches, is_listable
from sbomfit.describe.matching.listings import match_listings, product_listings
from sbomfit.describe.scope import Scope
from sbomfit.edit.draft import Draft
from sbomfit.inventory import Inventory
from sbomfit.inventory.items import Item
from sbomfit.model.component import Component, Role
from sbomfit.model.graph import CONTAINS, Edge
from sbomfit.model.results.provenance import Provenance, Source
from sbomfit.model.values import is_value

_NOW_A_COMPONENT = Provenance(Source.DOCUMENT, "the same file is now listed as a component")


class PlainFiles:
    """The plain file listings of the input, each paired with its shipped file.

    Creating it reports an error for each listing whose hash differs from that of the file at its path.
    """

    def __init__(self, draft: Draft, inventory: Inventory, scope: Scope, unknown_files: Mapping[Item, Role]) -> None:
        self._draft = draft
        self._inventory = inventory
        self._scope = scope
        self._unknown_files = unknown_files
        matches = match_listings(product_listings(draft.sbom), inventory)
        self._listed = {match.item for match in matches.values()}
        self._listing_of = {item: listing for listing, item in accept_matches(draft, matches).items()}

    def has(self, item: Item) -> bool:
        """Return whether `item` has a plain file listing, even one with another hash."""
        return item in self._listed

    def needs_component(self, item: Item) -> bool:
        """Return whether `item` has a plain file listing, and that is not enough.

        BSI 2 wants a component for each executable file and archive, and `--add-missing` one for each package.
        """
        if item not in self._listing_of:
            return False
        is_code = is_listable(item) or self._unknown_files.get(item) is Role.COMPONENT
        if is_code and self._draft.asks("component-archive"):
            return True
        return self._scope.adds_missing and self._inventory.package(item) is not None

    def replace_by_components(self, items: Mapping[Component, Item]) -> None:
        """Remove the listing of each file that has just got a component, which takes over its hashes and its parent.

        A listing stays if it says more than that. It also stays in SPDX 2, where a package's verification code covers
        its files.
        """
        draft = self._draft
        if not self._listing_of or draft.target.family == "spdx2":
            return
        related = set()
        parent_of = {}
        for edge in draft.sbom.edges:
            related.add(edge.source)
            if edge.relation == CONTAINS:
                parent_of[edge.target] = edge.source
            else:
                related.add(edge.target)

        replaced = []
        for component, item in items.items():
            listing = self._listing_of.get(item)
            if listing is None or not draft.is_added(component) or listing in related or _says_more(listing):
                continue
            replaced.append(listing)
            draft.set(component, "hashes", listing.hashes, item.provenance())
            if listing in parent_of and component not in parent_of:
                draft.link(Edge(parent_of[listing], CONTAINS, component))
        draft.remove(replaced, _NOW_A_COMPONENT, "replaced file listing")


def _says_more(listing: Component) -> bool:
    """Return whether a plain file listing has more than a name and hashes, such as a licence."""
    licenses = listing.distribution_licenses + listing.original_licenses + listing.observed_licenses
    texts = [listing.copyright, listing.comment, listing.description, *(license.text for license in licenses)]
    has_other_fields = bool(listing.properties or listing.links or listing.creators or listing.supplier)
    return has_other_fields or any(map(is_value, texts))
