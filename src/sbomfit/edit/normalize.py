"""Repairs that are plain from the document itself."""

import re
from collections.abc import Iterable
from functools import cache

from msgspec.structs import replace

from sbomfit.edit.draft import Draft
from sbomfit.model.component import FILE_PROPERTIES, REPOSITORY, WEBSITE, Component, Link
from sbomfit.model.identifiers import Identifier, Scheme
from sbomfit.model.licenses.expressions import License
from sbomfit.model.licenses.known_ids import expression_fault, listed_id
from sbomfit.model.licenses.names import expression_for
from sbomfit.model.normalize import to_uri
from sbomfit.model.party import Party, PartyKind, is_contact, is_project_page, parse_party, site_of
from sbomfit.model.placeholders import is_version
from sbomfit.model.purl import Purl
from sbomfit.model.results.provenance import Provenance, Source
from sbomfit.model.syntax import is_email, is_uri, is_url
from sbomfit.model.values import UNKNOWN, is_value

LICENSE_FIELDS = ("distribution_licenses", "original_licenses", "effective_licenses")
_PATH_OF_FILE = re.compile(r"(?!.*node_modules/(?:@[^/]+/)?[^/]+$).*[/\\]([^/\\]+\.\w+)")


@cache
def _because(reason: str, is_inferred: bool = False) -> Provenance:
    return Provenance(Source.DOCUMENT, reason, is_inferred)


def has_contact(party: Party | None) -> bool:
    return party is not None and any(is_contact(address) for address in party.emails + party.urls)


def as_supplier(creator: Party) -> Party:
    """Return the creator as a supplier. Where it has no name, Framing 2.2.2.3 takes the domain of its address."""
    address = next(iter(creator.urls + creator.emails), "")
    return creator if creator.name else replace(creator, name=site_of(address).rpartition("@")[2])


def is_sound(licenses: tuple[License, ...]) -> bool:
    return bool(licenses) and all(is_value(entry.text) and not expression_fault(entry.text) for entry in licenses)


def normalize_components(draft: Draft, components: Iterable[Component]) -> None:
    """Normalize each component's values.

    This runs first, so that a value in a poor form is not taken for a missing one.
    """
    names = {
        own.id: own.name
        for own in draft.sbom.custom_licenses
        if own.name and (own.body or own.name).strip() == own.name
    }
    evidence = _because("the only SPDX identifier that the name can mean")

    @cache  # a large SBOM has few different licences
    def with_identifiers(licenses: tuple[License, ...]) -> tuple[License, ...]:
        return tuple(dict.fromkeys(_identified(entry, names) for entry in licenses))

    for component in components:
        for field in LICENSE_FIELDS:
            if stated := getattr(component, field):
                draft.set(component, field, with_identifiers(stated), evidence)
        _mend_identity(draft, component)
        _mend_file_data(draft, component)
        _mend_addresses(draft, component)


def _identified(entry: License, custom_names: dict[str, str]) -> License:
    """Return the licence by its SPDX identifier, if its name has one.

    A `LicenseRef-` that is defined by nothing but a name counts as that name.
    """
    name = custom_names.get(entry.text or "") or (entry.text if _is_no_identifier(entry) else None)
    name = name if entry.text or entry.body else entry.url
    if is_value(name) and (expression := expression_for(name)):
        return License(expression, url=entry.url, body=entry.body)
    return entry


def _is_no_identifier(entry: License) -> bool:
    text = entry.text or ""
    return bool(text and (expression_fault(text) or (entry.is_name and entry.body and listed_id(text))))


def _mend_identity(draft: Draft, component: Component) -> None:
    if (component.ref or "").startswith("pkg:") and not component.purl:
        purl = Identifier(Scheme.PURL, re.sub(r"[?&]package-id=\w+$", "", component.ref or ""))
        if not purl.fault():
            draft.set(component, "identifiers", (purl, *component.identifiers), _because("its id is a purl"), "purl")
    if not is_version(component.version) and is_version(version := Purl(component.purl).version):
        draft.set(component, "version", version, _because("its purl"))
    if any(flaw.keyword == "purl" for flaw in component.flaws) and draft.rejects(component, "component-identifier"):
        draft.rewrite(component, "identifiers", "the purl in its own field", _because("its external identifier"))


def _mend_file_data(draft: Draft, component: Component) -> None:
    for field, (yes, no) in FILE_PROPERTIES.items():
        if (stated := getattr(component, field)) in (None, yes, no):
            continue
        spellings = {"true": yes, "yes": yes, field: yes, "false": no, "no": no}
        spellings |= {prefix + field: no for prefix in ("no", "non", "not", "un")}
        if word := spellings.get(re.sub(r"[\W_]", "", stated.lower())):
            draft.set(component, field, word, _because("BSI's spelling of the same"))
    if not component.hashes and draft.rejects(component, "component-hash") and (file := component.distributed_file):
        draft.set(component, "hashes", file.hashes, _because("the hashes of its distributed file"))


def _mend_addresses(draft: Draft, component: Component) -> None:
    if draft.rejects(component, "component-creator"):
        draft.set(component, "creators", tuple(map(_split, component.creators)), _because("the address in its text"))
    if any(link.url and not (link.url.isascii() and is_uri(link.url)) for link in component.links):
        draft.set(component, "links", tuple(map(_with_uri, component.links)), _because("the same URL, made valid"))


def _with_uri(link: Link) -> Link:
    if is_value(link.url) and not (link.url.isascii() and is_uri(link.url)):
        uri = to_uri(link.url)
        return replace(link, url=uri) if uri and is_url(uri) else link
    return link


def _split(party: Party) -> Party:
    """Return the party with name, email address and URL each in its own field."""
    named = parse_party(party.name or "")
    addresses = [
        address.strip().removeprefix("mailto:") for address in party.emails + party.urls + named.emails + named.urls
    ]
    mended = Party(party.kind, named.name, tuple(filter(is_email, addresses)), tuple(filter(is_url, addresses)))
    return mended if has_contact(mended) and not has_contact(party) else party


def fill_from_other_fields(draft: Draft) -> None:
    """Fill the remaining gaps from the component's other fields. This runs last, since those are second best."""
    is_spdx2 = draft.target.family == "spdx2"
    for component in draft.components:
        if draft.rejects(component, "component-creator"):
            _find_contact(draft, component)
        if draft.rejects(component, "component-filename") and (
            path := _PATH_OF_FILE.fullmatch(component.filename or "")
        ):
            draft.set(component, "filename", path[1], _because("the last part of its path"))
        if draft.rejects(component, "component-supplier"):
            named = (party for party in (*component.creators, component.publisher) if party and is_value(party.name))
            if party := next(named, None):
                draft.set(component, "supplier", party, _because("its creator or publisher", True))
            elif page := next(filter(has_contact, component.creators), None):
                draft.set(component, "supplier", as_supplier(page), _because("the site of its creator", True))
        _keep_list_declared(draft, component)
        licenses, original = component.distribution_licenses, component.original_licenses
        if (
            len(original) == 1  # of several, nobody has said whether all apply
            and not any(is_value(entry.text) or entry.url or entry.body for entry in licenses)
            and is_sound(original)
            and draft.helps(component, "component-license", distribution_licenses=original)
        ):
            draft.set(component, "distribution_licenses", original, _because("its original licence"))
        if is_spdx2:
            _spell_out_defaults(draft, component)
    sbom = draft.sbom
    if (
        sbom.types_from_prose
        and draft.asks("sbom-type")
        and (sbom.creator_comment or "").strip().lower() == sbom.types[0]
    ):
        sbom.types_from_prose = False
        draft.edits.document.add("types")
        draft.record(None, "type", None, sbom.types[0], _because("the creator comment"))


def _keep_list_declared(draft: Draft, component: Component) -> None:
    """Keep a generator's list of licences as declared. SPDX would otherwise give it as concluded, and joined by AND."""
    listed = component.distribution_licenses
    if len(listed) > 1 and component.license_kind_assumed and draft.target.name == "spdx":
        evidence = _because("a list without AND or OR is no conclusion")
        draft.set(component, "original_licenses", component.original_licenses or listed, evidence)
        draft.set(component, "distribution_licenses", (), evidence)


def _find_contact(draft: Draft, component: Component) -> None:
    if any(map(has_contact, component.creators)):
        return
    names = [party.name for party in component.creators if is_value(party.name)]
    same = [p for p in (component.supplier, component.publisher) if p and p.name in names and has_contact(p)]
    pages = (link.url for kind in (WEBSITE, REPOSITORY) for link in component.links if link.kind == kind)
    if same:
        creator, reason = same[0], "its supplier of the same name"
    elif page := next((url for url in pages if url and is_project_page(url)), None):
        name = names[0] if names else None
        creator, reason = Party(PartyKind.ORGANIZATION, name, (), (page,)), "the project's web page (BSI 5.2.2)"
    else:
        return
    others = tuple(party for party in component.creators if is_value(party.name) and party.name != creator.name)
    draft.set(component, "creators", (creator, *others), _because(reason, not same))


def _spell_out_defaults(draft: Draft, component: Component) -> None:
    """Fill in the fields that SPDX 2.3 lets one leave out, and that Telco wants present."""
    default = _because("what SPDX takes an absent field to mean")
    if component.copyright is None and draft.rejects(component, "component-copyright"):
        draft.set(component, "copyright", UNKNOWN, default)
    for field in LICENSE_FIELDS[:2]:
        if not getattr(component, field) and draft.rejects(component, "component-license"):
            draft.set(component, field, (License(UNKNOWN),), default)
    if draft.rejects(component, "component-files-analyzed") and draft.sbom.format.family == "spdx2":
        has_files = bool(component.verification_code or component.observed_licenses)
        draft.set(component, "files_analyzed", has_files, _because("whether the package has an analysis of its files"))
