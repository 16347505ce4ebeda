"""Merging the inputs' custom licences.

A `LicenseRef-` is local to its SBOM. Where two inputs mean different licences by the same id, one of them is renamed.
"""

from collections.abc import Iterator, Sequence

from msgspec.structs import replace

from sbomfit.formats.writing.origins import LICENSE_REF, Origin
from sbomfit.formats.writing.writer import Ids
from sbomfit.model.component import Component, Link
from sbomfit.model.hashes import Hash
from sbomfit.model.licenses.expressions import License
from sbomfit.model.results.changes import Changes
from sbomfit.model.sbom import CustomLicense, Sbom

_FIELDS = ("distribution_licenses", "original_licenses", "effective_licenses", "observed_licenses")

_NewIds = dict[tuple[str, str | None], str]
"""The id in the merged SBOM, for each pair of a lower-case id and its meaning."""


def unify(merged: Sbom, origins: Sequence[Origin], changes: Changes) -> None:
    """Define all inputs' custom licences in `merged`. If two licences have the same id, rename one in all its uses."""
    new_ids = _choose_ids(origins)
    merged.custom_licenses = _definitions(origins, new_ids, changes)
    _merge_linked_sboms(merged, origins)
    for origin in origins:
        if origin.licenses:
            _rename_in_entries(origin)


def _choose_ids(origins: Sequence[Origin]) -> _NewIds:
    """Return a unique id in the merged SBOM for each distinct custom licence of the inputs.

    The first licence with an id keeps it. A different licence with the same id gets a new id, and the renaming is
    stored in `origin.licenses`.
    """
    meanings = {origin: _meanings(origin.sbom) for origin in origins}
    ids = Ids(old_id for meaning_of in meanings.values() for old_id in meaning_of)
    new_ids: _NewIds = {}
    taken: set[str] = set()
    for origin, meaning_of in meanings.items():
        for old_id, meaning in meaning_of.items():
            is_global = old_id.startswith("LicenseRef-scancode-")  # these mean the same in every SBOM
            key = (old_id.lower(), None if is_global else meaning)
            if key not in new_ids:
                new_ids[key] = ids.claim(old_id) if old_id.lower() in taken else old_id
                taken.add(old_id.lower())
            if new_ids[key] != old_id:
                origin.licenses[old_id] = new_ids[key]
    return new_ids


def _definitions(origins: Sequence[Origin], new_ids: _NewIds, changes: Changes) -> tuple[CustomLicense, ...]:
    """Return the custom licence definitions for the merged SBOM, under their new ids.

    If several inputs define a licence, the first definition is used, and one that differs is recorded in `changes`. A
    `LicenseRef-` that no input defines gets an empty definition.
    """
    empty = {}
    for (_, meaning), new_id in new_ids.items():
        if meaning is None and new_id.startswith("LicenseRef-"):
            empty[new_id] = CustomLicense(new_id)
    stated: dict[str, CustomLicense] = {}
    for origin in origins:
        for license in origin.sbom.custom_licenses:
            new_id = origin.licenses.get(license.id, license.id)
            renamed = replace(license, id=new_id)
            if stated.setdefault(new_id, renamed) != renamed:
                changes.drop("further definitions of a custom licence, which differ from the first", license.id)
    return tuple((empty | stated).values())


def _rename_in_entries(origin: Origin) -> None:
    def renamed(license: License) -> License:
        return replace(license, text=origin.expression(license.text)) if license.text else license

    for entry in origin.entries.values():
        for field in _FIELDS:
            setattr(entry, field, tuple(map(renamed, getattr(entry, field))))


def _merge_linked_sboms(merged: Sbom, origins: Sequence[Origin]) -> None:
    """Give `merged` the inputs' links to SBOMs outside the merge, and update the licence ids that refer to other SBOMs.

    SPDX 2 can use a licence from a linked SBOM, as in `DocumentRef-a:LicenseRef-b`. The link's comment holds the name
    `DocumentRef-a`, which has to stay unique in the merged SBOM.
    """
    ids = Ids()
    kept_links: dict[tuple[str | None, tuple[Hash, ...]], Link] = {}
    for origin in origins:
        documents: dict[str | None, Origin | Link] = {}
        for link in origin.sbom.linked_sboms:
            url = link.url or ""
            # The linked SBOM is itself an input of the merge, so the link is not kept.
            if url in origin.inlined:
                documents[link.comment] = origin.inlined[url][0]
                continue
            key = (link.url, link.hashes)
            if key not in kept_links:
                kept_links[key] = link
                if origin.sbom.format.family == "spdx2" and link.comment:
                    kept_links[key] = replace(link, comment=ids.claim(link.comment))
            documents[link.comment] = kept_links[key]
        if documents:
            _rename_borrowed_licenses(origin, documents)
    merged.linked_sboms = tuple(kept_links.values())


def _rename_borrowed_licenses(origin: Origin, documents: dict[str | None, Origin | Link]) -> None:
    """Store in `origin.licenses` the new id of each licence from another SBOM, such as `DocumentRef-a:LicenseRef-b`.

    `documents` maps each `DocumentRef-` to the input that it names, which makes the id local, or to the link that the
    merged SBOM keeps.
    """
    for full_id, _ in _custom_ids_in_use(origin.sbom):
        document_name, _, license_id = full_id.partition(":")
        document = documents.get(document_name)
        if isinstance(document, Origin):
            origin.licenses[full_id] = document.licenses.get(license_id, license_id)
        elif document:
            origin.licenses[full_id] = f"{document.comment}:{license_id}"


def _custom_ids_in_use(sbom: Sbom) -> Iterator[tuple[str, License]]:
    """Yield each custom licence id that the SBOM's entries use, with the licence whose expression has it."""
    distinct: dict[License, None] = {}
    for entry in sbom.entries:
        for field in _FIELDS:
            for license in getattr(entry, field):
                distinct[license] = None
    for license in distinct:
        for license_id in LICENSE_REF.findall(license.text or ""):
            yield license_id, license


def _meanings(sbom: Sbom) -> dict[str, str | None]:
    """Map each custom licence id of `sbom` to its text, URL or name, or to `None` if the SBOM gives none of these.

    The values show whether two SBOMs mean the same licence by one id.
    """
    meanings = _meanings_in_entries(sbom)
    for custom in sbom.custom_licenses:
        meanings[custom.id] = custom.body or meanings.get(custom.id) or custom.name or "".join(custom.urls) or None
    return {license_id: meaning and " ".join(meaning.split()) for license_id, meaning in meanings.items()}


def _meanings_in_entries(sbom: Sbom) -> dict[str, str | None]:
    """Map each custom licence id that the components of `sbom` use to the first text or URL attached to it, or `None`.

    Ids from other SBOMs are skipped. A text counts only if the licence expression is that id alone.
    """
    meanings: dict[str, str | None] = {}
    for license_id, license in _custom_ids_in_use(sbom):
        is_borrowed = ":" in license_id
        if is_borrowed or meanings.get(license_id):
            continue
        stands_alone = license.text == license_id
        meanings[license_id] = (license.body or license.url) if stands_alone else None
    return meanings


def has_choice(component: Component) -> bool:
    """Return whether the component's effective licence reflects a choice, such as MIT out of `MIT OR GPL-2.0-only`.

    An effective licence that only repeats a distribution licence without alternatives is not a choice.
    """
    effective = [license.text for license in component.effective_licenses]
    if not effective:
        return False
    distribution = [license.text for license in component.distribution_licenses]
    offers_alternatives = " OR " in " ".join(map(str, distribution)).upper()
    return effective != distribution or offers_alternatives
