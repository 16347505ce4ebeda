"""Step 9: repeat values in the fields where other conformance checkers look for them."""

from collections.abc import Mapping

from msgspec.structs import replace

from sbomfit.edit.draft import Draft, label
from sbomfit.facts import Values
from sbomfit.model.component import DISTRIBUTION, Component, Link
from sbomfit.model.habits.downloads import is_named_file
from sbomfit.model.hashes import Hash
from sbomfit.model.party import Party
from sbomfit.model.results.notices import NoticeKind
from sbomfit.model.results.provenance import Provenance, Source
from sbomfit.model.results.severity import Severity
from sbomfit.model.values import is_value

_AS_BSI_MAPS_IT = Provenance(Source.DOCUMENT, "its own hash, where table 9 of BSI TR-03183-2 maps it")
_ISSUES_THE_SBOM = Provenance(Source.DOCUMENT, "its creator, who also issues the SBOM", is_inferred=True)
_ITS_CREATOR = Provenance(Source.DOCUMENT, "its creator", is_inferred=True)
_HASH_FIELD = "hash in a distribution reference"


def repeat_hashes_in_references(draft: Draft, assigned: Mapping[Component, Values]) -> None:
    """Repeat each file's SHA-512 in a `distribution` reference, since some checkers of BSI 2 look only there.

    The hash goes to the file's download URL, or else to a reference with the filename. `assigned` has each component's
    values from the user's facts file.
    """
    if draft.target.family != "cyclonedx":
        return
    signed = _signed_places(draft)
    for component in draft.components:
        sha512 = _sha512_of(component)
        if sha512 is None or f"{component.pointer}/".startswith(signed):
            continue
        if any(link.kind == DISTRIBUTION and is_value(link.url) and _has_sha512(link) for link in component.links):
            continue
        download = _download_of(component, assigned.get(component, {}))
        if download:
            with_hash = replace(download, hashes=(*download.hashes, sha512))
            links = tuple(with_hash if link is download else link for link in component.links)
            draft.set(component, "links", links, _AS_BSI_MAPS_IT, _HASH_FIELD)
            component.has_hash_reference = False
        elif component.filename and not component.has_hash_reference:
            component.has_hash_reference = True
            if not draft.is_added(component):
                draft.mark_changed(component, "has_hash_reference")
                draft.record(component, _HASH_FIELD, None, sha512, _AS_BSI_MAPS_IT)


def _signed_places(draft: Draft) -> tuple[str, ...]:
    """Return the JSON pointer, with a slash, of each signed component that is unchanged so far."""
    unchanged = [entry for entry in draft.sbom.entries if entry.node and entry not in draft.edits.changed]
    return tuple(f"{entry.pointer}/" for entry in unchanged if "signature" in entry.node)


def _sha512_of(component: Component) -> Hash | None:
    for stated in component.hashes:
        if stated.algorithm == "SHA-512":
            return None if stated.fault() else stated
    return None


def _has_sha512(link: Link) -> bool:
    return any(stated.algorithm == "SHA-512" for stated in link.hashes)


def _download_of(component: Component, facts: Values) -> Link | None:
    """Return the `distribution` link that leads to the very file of `component`, or `None`.

    Generators also give a repository or a download page as such a link, and the hash would be wrong for those.
    """
    stated_url = facts["download_url"].value if "download_url" in facts else None
    for link in component.links:
        if link.kind != DISTRIBUTION or not is_value(link.url):
            continue
        if link.hashes:
            is_same_file = any(stated in component.hashes for stated in link.hashes)
        else:
            is_same_file = link.url == stated_url or is_named_file(link.url, component.filename)
        if is_same_file:
            return link
    return None


def fill_suppliers(draft: Draft, assigned: Mapping[Component, Values]) -> None:
    """Write creators as suppliers too, since SPDX's checker of the NTIA's elements reads only that field.

    The product's creator is its supplier only if it also issues the SBOM. Otherwise a reseller may supply the product.
    In SPDX, another component takes the creator that the facts give it, as it would take the one in its manifest.
    """
    if not draft.asks("component-supplier"):
        return
    for product in draft.sbom.primaries:
        if draft.target.name == "spdx" or draft.is_added(product):
            _fill_supplier_of_product(draft, product, assigned.get(product, {}))
    if draft.target.name != "spdx":
        return
    for component in draft.components:
        if component in draft.sbom.primaries or _has_supplier(component):
            continue
        creator = _named_creator(component)
        if creator and (draft.is_added(component) or "creator" in assigned.get(component, {})):
            draft.set(component, "supplier", creator, _ITS_CREATOR)


def _fill_supplier_of_product(draft: Draft, product: Component, facts: Values) -> None:
    # A new product may have taken the author in its manifest as supplier, before the facts named another creator.
    is_outdated = draft.is_added(product) and "creator" in facts and "supplier" not in facts
    if _has_supplier(product) and not is_outdated:
        return
    issuers = {party.name.casefold() for party in draft.sbom.creators if is_value(party.name)}
    for creator in product.creators:
        if creator.name and creator.name.casefold() in issuers:
            draft.set(product, "supplier", creator, _ISSUES_THE_SBOM)
            return
    if draft.target.name == "spdx" and product.creators and not _has_supplier(product):
        message = (
            f"{label(product)} has a creator but no supplier, which SPDX's NTIA checker requires; "
            "give `supplier` under [product] in your facts file"
        )
        draft.notify(Severity.NOTE, NoticeKind.ASSUMPTION, message)


def _has_supplier(component: Component) -> bool:
    return component.supplier is not None and is_value(component.supplier.name)


def _named_creator(component: Component) -> Party | None:
    return next((party for party in component.creators if is_value(party.name)), None)
