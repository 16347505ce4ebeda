"""Repairs that need nothing but the SBOM: normalizing values, and filling gaps from a component's other fields."""

import re
from collections.abc import Iterable
from functools import cache

from msgspec.structs import replace

from sbomfit.edit.draft import Draft
from sbomfit.edit.software_version import state_software_version
from sbomfit.model.component import FILE_PROPERTIES, REPOSITORY, WEBSITE, Component, Link
from sbomfit.model.habits.folders import has_folder_as_filename
from sbomfit.model.habits.licenses import without_restatements
from sbomfit.model.identifiers import Identifier, Scheme
from sbomfit.model.licenses.expressions import License
from sbomfit.model.licenses.known_ids import expression_fault, listed_id
from sbomfit.model.licenses.names import expression_for
from sbomfit.model.normalize import to_uri
from sbomfit.model.party import Party, PartyKind, is_contact, is_project_page, parse_party, site_of
from sbomfit.model.placeholders import is_filled_in, is_version
from sbomfit.model.purl import Purl
from sbomfit.model.results.problem import FlawedField
from sbomfit.model.results.provenance import Provenance, Source
from sbomfit.model.sbom import Sbom
from sbomfit.model.syntax import is_email, is_uri, is_url
from sbomfit.model.values import UNKNOWN, is_value

LICENSE_FIELDS = ("distribution_licenses", "original_licenses", "effective_licenses")
# A path that ends in a filename with an extension, which is the group. `node_modules/chart.js` is a folder instead.
_PATH_OF_FILE = re.compile(r"(?!.*node_modules/(?:@[^/]+/)?[^/]+$).*[/\\]([^/\\]+\.\w+)")
_SYFT_PACKAGE_ID = re.compile(r"[?&]package-id=\w+$")
_SEPARATORS = re.compile(r"[\W_]")


@cache
def _because(reason: str, is_inferred: bool = False) -> Provenance:
    return Provenance(Source.DOCUMENT, reason, is_inferred)


def has_contact(party: Party | None) -> bool:
    """Return whether the party has an email address or a URL by which it can be reached."""
    return party is not None and any(is_contact(address) for address in party.emails + party.urls)


def as_supplier(creator: Party) -> Party:
    """Return the creator as a supplier. A missing name is the domain of its URL or email (Framing 2.2.2.3)."""
    if creator.name:
        return creator
    address = next(iter(creator.urls + creator.emails), "")
    return replace(creator, name=site_of(address).rpartition("@")[2])


def is_sound(licenses: tuple[License, ...]) -> bool:
    """Return whether there is at least one licence, and each is a valid SPDX expression."""
    return bool(licenses) and all(is_value(entry.text) and not expression_fault(entry.text) for entry in licenses)


def normalize_components(draft: Draft, components: Iterable[Component]) -> None:
    """Normalize each component's licences, purl, version, file properties, hashes, creators and URLs.

    This runs first, so that a value in a poor form is not taken for a missing one.
    """
    custom_names = _licenses_defined_by_name(draft.sbom)
    provenance = _because("the only SPDX identifier that the name can mean")

    @cache  # a large SBOM has few different licences
    def with_identifiers(licenses: tuple[License, ...]) -> tuple[License, ...]:
        return tuple(dict.fromkeys(_with_spdx_id(license, custom_names) for license in licenses))

    for component in components:
        for field in LICENSE_FIELDS:
            stated = getattr(component, field)
            if stated:
                draft.set(component, field, with_identifiers(stated), provenance)
            if len(stated) > 1:
                _move_restatements_to_evidence(draft, component, field)
        _normalize_identity(draft, component)
        _normalize_file_data(draft, component)
        _normalize_contacts_and_urls(draft, component)


def _move_restatements_to_evidence(draft: Draft, component: Component, field: str) -> None:
    """Keep only as evidence the licences in `field` that repeat another one, as a Python classifier does."""
    stated = getattr(component, field)
    kept = without_restatements(component, stated)
    moved = tuple(license for license in stated if license not in kept and license not in component.observed_licenses)
    provenance = _because("the other entries only repeat this licence")
    draft.set(component, field, kept, provenance)
    draft.set(component, "observed_licenses", component.observed_licenses + moved, provenance)


def _licenses_defined_by_name(sbom: Sbom) -> dict[str, str]:
    """Return the name of each `LicenseRef-` whose definition has no text, or a text that only repeats the name."""
    names = {}
    for custom in sbom.custom_licenses:
        if custom.name and (custom.body or custom.name).strip() == custom.name:
            names[custom.id] = custom.name
    return names


def _with_spdx_id(license: License, custom_names: dict[str, str]) -> License:
    """Return the licence with the SPDX identifier that its name stands for, or unchanged if there is none."""
    name = _name_to_look_up(license, custom_names)
    if not is_value(name):
        return license
    expression = expression_for(name)
    if not expression:
        return license
    return License(expression, url=license.url, body=license.body)


def _name_to_look_up(license: License, custom_names: dict[str, str]) -> str | None:
    """Return the name or URL by which to search the SPDX licence list for `license`.

    Return `None` if the licence is a valid SPDX expression already, or has only a full text.
    """
    if not license.text:
        return None if license.body else license.url
    if license.text in custom_names:
        return custom_names[license.text]
    is_id_given_as_name = license.is_name and license.body and listed_id(license.text)
    # A valid SPDX identifier in the `name` field is looked up too, so that it is written as an identifier.
    if is_id_given_as_name or expression_fault(license.text):
        return license.text
    return None


def _normalize_identity(draft: Draft, component: Component) -> None:
    """Fill in a missing purl from the component's id, and a missing version from its purl.

    A purl that the input has in the wrong field is also moved, if a standard rejects it there.
    """
    ref = component.ref or ""
    if ref.startswith("pkg:") and not component.purl:
        purl = Identifier(Scheme.PURL, _SYFT_PACKAGE_ID.sub("", ref))
        if not purl.fault():
            draft.set(component, "identifiers", (purl, *component.identifiers), _because("its id is a purl"), "purl")

    if not is_version(component.version):
        version = Purl(component.purl).version
        if is_version(version):
            draft.set(component, "version", version, _because("its purl"))

    has_misplaced_purl = any(flaw.keyword is FlawedField.PURL for flaw in component.flaws)
    if has_misplaced_purl and draft.rejects(component, "component-identifier"):
        draft.rewrite(component, "identifiers", "the purl in its own field", _because("its external identifier"))


def _normalize_file_data(draft: Draft, component: Component) -> None:
    """Normalize the component's executable, archive and structured properties.

    The properties get the spelling that BSI TR-03183-2 prescribes, such as `executable` for `true`. A folder that is
    given as the filename is removed, if a standard asks for the name of a file.
    """
    if has_folder_as_filename(component) and draft.asks("component-filename"):
        draft.set(component, "filename", None, _because("it names the folder in which the package is installed"))

    for field, (yes, no) in FILE_PROPERTIES.items():
        stated = getattr(component, field)
        if stated in (None, yes, no):
            continue
        spellings = {"true": yes, "yes": yes, field: yes, "false": no, "no": no}
        spellings |= {prefix + field: no for prefix in ("no", "non", "not", "un")}
        bsi_spelling = spellings.get(_SEPARATORS.sub("", stated.lower()))
        if bsi_spelling:
            draft.set(component, field, bsi_spelling, _because("BSI's spelling of the same"))


def _normalize_contacts_and_urls(draft: Draft, component: Component) -> None:
    """Split an unusable creator text into name, email address and URL, and repair the component's invalid URLs."""
    if draft.rejects(component, "component-creator"):
        creators = tuple(map(_with_separate_fields, component.creators))
        draft.set(component, "creators", creators, _because("the address in its text"))
    if any(link.url and not (link.url.isascii() and is_uri(link.url)) for link in component.links):
        links = tuple(map(_with_valid_url, component.links))
        draft.set(component, "links", links, _because("the same URL, made valid"))


def _with_valid_url(link: Link) -> Link:
    """Return the link with its URL made valid, or unchanged if the URL is valid or cannot be repaired."""
    if not is_value(link.url) or (link.url.isascii() and is_uri(link.url)):
        return link
    uri = to_uri(link.url)
    if uri and is_url(uri):
        return replace(link, url=uri)
    return link


def _with_separate_fields(party: Party) -> Party:
    """Return `party` with a text such as `Jane <jane@example.com>` split into name, email address and URL.

    The party is returned unchanged if it already has a contact, or if splitting gives it none.
    """
    if has_contact(party):
        return party
    parsed = parse_party(party.name or "")
    stated = party.emails + party.urls + parsed.emails + parsed.urls
    addresses = [address.strip().removeprefix("mailto:") for address in stated]
    repaired = Party(party.kind, parsed.name, tuple(filter(is_email, addresses)), tuple(filter(is_url, addresses)))
    return repaired if has_contact(repaired) else party


def fill_from_other_fields(draft: Draft) -> None:
    """Fill each component's missing creator contact, filename, supplier, hashes and licence from its other fields.

    For SPDX output, licence lists and default values are also put into the form that the standards expect. Finally the
    SBOM's type is taken from its creator comment, and the software's version is put there. This step runs last, since
    values from shipped files and from the user are better.
    """
    is_spdx2 = draft.target.family == "spdx2"
    for component in draft.components:
        if draft.rejects(component, "component-creator"):
            _fill_contact(draft, component)
        if draft.rejects(component, "component-filename"):
            _shorten_path_to_filename(draft, component)
        if draft.rejects(component, "component-supplier"):
            _fill_supplier(draft, component)
        if not component.hashes and draft.rejects(component, "component-hash"):
            _fill_hashes_from_link(draft, component)
        _keep_list_declared(draft, component)
        if len(component.original_licenses) == 1:  # of several, nobody has said whether all apply
            _fill_license_from_original(draft, component)
        if is_spdx2:
            _spell_out_defaults(draft, component)
    _fill_type_from_comment(draft)
    state_software_version(draft)


def _fill_hashes_from_link(draft: Draft, component: Component) -> None:
    file = component.distributed_file
    if file:
        draft.set(component, "hashes", file.hashes, _because("the hashes of its distributed file"))


def _fill_contact(draft: Draft, component: Component) -> None:
    """Give `component` a creator with an email address or URL, if none of its creators has one.

    The contact comes from the supplier or publisher with the same name as a creator, or else is the project's web page.
    """
    if any(map(has_contact, component.creators)):
        return
    names = [party.name for party in component.creators if is_value(party.name)]
    for party in (component.supplier, component.publisher):
        if party and party.name in names and has_contact(party):
            _set_first_creator(draft, component, party, _because("its supplier of the same name"))
            return
    page = _project_page(component)
    if page:
        creator = Party(PartyKind.ORGANIZATION, next(iter(names), None), (), (page,))
        _set_first_creator(draft, component, creator, _because("the project's web page (BSI 5.2.2)", is_inferred=True))


def _project_page(component: Component) -> str | None:
    """Return the URL of the component's website, or else of its repository, if it is the project's own page."""
    for kind in (WEBSITE, REPOSITORY):
        for link in component.links:
            if link.kind == kind and link.url and is_project_page(link.url):
                return link.url
    return None


def _set_first_creator(draft: Draft, component: Component, creator: Party, provenance: Provenance) -> None:
    """Make `creator` the component's first creator. Existing creators are kept only if they have a different name."""
    others = [party for party in component.creators if is_value(party.name) and party.name != creator.name]
    draft.set(component, "creators", (creator, *others), provenance)


def _shorten_path_to_filename(draft: Draft, component: Component) -> None:
    match = _PATH_OF_FILE.fullmatch(component.filename or "")
    if match:
        draft.set(component, "filename", match[1], _because("the last part of its path"))


def _fill_supplier(draft: Draft, component: Component) -> None:
    """Take the first creator or publisher with a name as the supplier, or else the first creator with a contact."""
    for party in (*component.creators, component.publisher):
        if party and is_filled_in(party.name):
            draft.set(component, "supplier", party, _because("its creator or publisher", is_inferred=True))
            return
    creator = next(filter(has_contact, component.creators), None)
    if creator:
        draft.set(component, "supplier", as_supplier(creator), _because("the site of its creator", is_inferred=True))


def _keep_list_declared(draft: Draft, component: Component) -> None:
    """For SPDX output, move a list of several licences from the concluded to the declared licence field.

    The generator did not say whether all of the licences apply. As a concluded licence, the list would be joined by
    AND, which claims that they do.
    """
    listed = component.distribution_licenses
    if len(listed) > 1 and component.license_kind_assumed and draft.target.name == "spdx":
        provenance = _because("a list without AND or OR is no conclusion")
        draft.set(component, "original_licenses", component.original_licenses or listed, provenance)
        draft.set(component, "distribution_licenses", (), provenance)


def _fill_license_from_original(draft: Draft, component: Component) -> None:
    """Copy the component's original licence to its empty distribution licence, if that satisfies a standard."""
    if any(is_value(license.text) or license.url or license.body for license in component.distribution_licenses):
        return
    original = component.original_licenses
    if is_sound(original) and draft.helps(component, "component-license", distribution_licenses=original):
        draft.set(component, "distribution_licenses", original, _because("its original licence"))


def _fill_type_from_comment(draft: Draft) -> None:
    """Record the SBOM's type, such as `build`, in the proper field if the creator comment is just that word."""
    sbom = draft.sbom
    if not sbom.types_from_prose or not draft.asks("sbom-type"):
        return
    comment = (sbom.creator_comment or "").strip().lower()
    if comment == sbom.types[0]:
        sbom.types_from_prose = False
        draft.edits.document.add("types")
        draft.record(None, "type", None, sbom.types[0], _because("the creator comment"))


def _spell_out_defaults(draft: Draft, component: Component) -> None:
    """Write explicit defaults for fields that are optional in SPDX 2.3, but that the OpenChain Telco guide requires.

    A missing copyright or licence becomes NOASSERTION, and `filesAnalyzed` becomes true or false.
    """
    default = _because("what SPDX takes an absent field to mean")
    if component.copyright is None and draft.rejects(component, "component-copyright"):
        draft.set(component, "copyright", UNKNOWN, default)
    for field in ("distribution_licenses", "original_licenses"):
        if not getattr(component, field) and draft.rejects(component, "component-license"):
            draft.set(component, field, (License(UNKNOWN),), default)
    if draft.rejects(component, "component-files-analyzed") and draft.sbom.format.family == "spdx2":
        has_files = bool(component.verification_code or component.observed_licenses)
        draft.set(component, "files_analyzed", has_files, _because("whether the package has an analysis of its files"))
