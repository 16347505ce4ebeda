"""Filling in a component's creator, licence, copyright and URLs from the metadata of its package."""

from collections.abc import Iterable

from msgspec.structs import replace

from sbomfit.describe.licenses import fill_licenses
from sbomfit.ecosystems.base.license_texts import telling_words
from sbomfit.ecosystems.base.package import GENERIC, Creator, Licensing, Package, PackageId
from sbomfit.edit.draft import Draft, label, show
from sbomfit.edit.normalize import as_supplier, has_contact
from sbomfit.inventory.items import OwnLicense, ShippedFile
from sbomfit.inventory.metadata.values import Metadata, metadata_of
from sbomfit.model.component import DISTRIBUTION, REPOSITORY, SOURCE, WEBSITE, Component, Kind, Link
from sbomfit.model.party import Party, one_line
from sbomfit.model.results.notices import NoticeKind
from sbomfit.model.results.provenance import Sourced
from sbomfit.model.results.severity import Severity
from sbomfit.model.syntax import is_uri
from sbomfit.model.values import is_value


def fill_origin(draft: Draft, component: Component, metadata: Metadata, place: str) -> None:
    """Fill in the creator, licence, copyright and URLs of `component` from `metadata`.

    A value is written only if the component lacks one, or has one that the standard rejects. `place` says in warnings
    where the metadata was read, such as the path of a wheel.
    """
    if metadata.creator:
        _fill_creator(draft, component, metadata.creator)
    if metadata.license_hint:
        draft.suggest(component, "license", metadata.license_hint)
    if metadata.licensing:
        fill_licenses(draft, component, metadata.licensing, place)
    if metadata.copyright and not is_value(component.copyright):
        draft.set(component, "copyright", metadata.copyright.value, metadata.copyright.provenance)
    if metadata.source_url:
        _fill_url(draft, component, metadata.source_url, (REPOSITORY, SOURCE), "source_url")
    if metadata.homepage:
        _fill_url(draft, component, metadata.homepage, (WEBSITE,), "homepage")
    if metadata.downloads:
        _fill_downloads(draft, component, metadata.downloads)


def fill_own_license(draft: Draft, component: Component, file: ShippedFile, own: OwnLicense) -> None:
    """Fill in the licence and copyright that `file` states in its header, or in a licence file in its folder."""
    licensing = Licensing(own.expression, own.source, is_inferred=own.is_inferred)
    package = Package(PackageId(GENERIC, None, file.filename, None), is_published=False, licensing=licensing)
    fill_origin(draft, component, metadata_of(replace(package, copyright=own.copyright), file.path), file.path)


def names_other_maker(file: ShippedFile, package_name: str, creators: Iterable[Party]) -> bool:
    """Return whether `file` seems to come from another company than the package that ships the file.

    That is so if the company and product name in the binary share no word with `package_name` and `creators`, as with a
    Microsoft runtime DLL inside a Python wheel. If either side names no creator, the answer is no.
    """
    main = file.main_package
    if not main or not main.creator or not main.creator.party.name:
        return False
    known_creators = [one_line(creator) for creator in creators]
    if not known_creators:
        return False
    own_words = telling_words(f"{main.creator.party.name} {main.id.name}")
    package_words = " ".join([package_name, *known_creators]).lower()
    return not any(word in package_words for word in own_words)


def report_conflict(draft: Draft, component: Component, field: str, stated: object, actual: object, place: str) -> None:
    """Warn that a component keeps a value although the shipped file at `place` has another."""
    message = f"{label(component)} keeps the {field} {show(stated)!r}, though {place} has {show(actual)!r}"
    draft.notify(Severity.WARNING, NoticeKind.CONFLICT, message)


def _fill_creator(draft: Draft, component: Component, creator: Sourced[Creator]) -> None:
    """Add `creator` to a component that has no creator with an email address or URL.

    A creator without such contact details is added only if the component names no creator at all. If a standard asks
    for a supplier and the component has none, `creator` also becomes the supplier.
    """
    party = creator.value.party
    named = [stated for stated in component.creators if is_value(stated.name)]
    can_be_reached = any(map(has_contact, component.creators))
    # A bare name is no improvement on a name that the SBOM already has.
    if not can_be_reached and (has_contact(party) or not named):
        others = [stated for stated in named if stated.name != party.name]
        draft.set(component, "creators", (party, *others), creator.provenance)
    has_supplier = component.supplier and is_value(component.supplier.name)
    if draft.asks("component-supplier") and not has_supplier:
        draft.set(component, "supplier", as_supplier(party), creator.provenance)


def _fill_url(draft: Draft, component: Component, url: Sourced[str], kinds: tuple[str, ...], field: str) -> None:
    """Add `url` as a link of the type `kinds[0]`, unless a link of any type in `kinds` already has a valid URL.

    Links of those types that have neither a valid URL nor a hash are dropped. `field` names the repair in the report.
    """
    if any(link.kind in kinds and is_uri(link.url or "") for link in component.links):
        return
    kept = [link for link in component.links if link.kind not in kinds or link.hashes]
    draft.set(component, "links", (*kept, Link(kinds[0], url.value)), url.provenance, field)


def _fill_downloads(draft: Draft, component: Component, downloads: Sourced[tuple[Link, ...]]) -> None:
    """Add the download URLs and hashes from a lock file to the links of `component`.

    An existing link of the same type (source or distribution) is kept instead if it has a hash or another URL.
    """
    for link in _fitting_downloads(component, downloads.value):
        same_kind = [stated for stated in component.links if stated.kind == link.kind]
        if any(stated.hashes or (is_uri(stated.url or "") and stated.url != link.url) for stated in same_kind):
            continue
        kept = [stated for stated in component.links if stated.kind != link.kind]
        field = "download_url" if link.kind == DISTRIBUTION else "source_url"
        draft.set(component, "links", (*kept, link), downloads.provenance, field)


def _fitting_downloads(component: Component, downloads: tuple[Link, ...]) -> list[Link]:
    """Return the links among a lock file's `downloads` that may be written into `component`.

    Source archives always fit. A built package, such as a wheel, fits only if it is the single one that agrees with the
    component's hashes. If the component is unpacked or compiled in, that package is returned as a source link, because
    its hash is not the hash of anything shipped.
    """
    sources = [link for link in downloads if link.kind == SOURCE]
    files = [link for link in downloads if link.kind == DISTRIBUTION]
    own_hashes = set(component.deployable_hashes)
    if own_hashes:
        files = [link for link in files if not own_hashes.isdisjoint(link.hashes)]
    if len(files) != 1:
        return sources
    is_unpacked = component.declared_kind in (Kind.LOGICAL, Kind.MERGED)
    return [*sources, replace(files[0], kind=SOURCE) if is_unpacked else files[0]]
