"""A `LicenseRef-` is local to its file. Where two files mean different licences by one, it is renamed."""

from collections.abc import Iterator, Sequence

from msgspec.structs import replace

from sbomfit.formats.writing.origins import LICENSE_REF, Origin
from sbomfit.formats.writing.writer import Ids
from sbomfit.model.component import Component
from sbomfit.model.licenses.expressions import License
from sbomfit.model.sbom import CustomLicense, Sbom

_FIELDS = ("distribution_licenses", "original_licenses", "effective_licenses", "observed_licenses")


def unify(merged: Sbom, origins: Sequence[Origin]) -> None:
    meanings = {origin: _meanings(origin.sbom) for origin in origins}
    ids = Ids(name for own in meanings.values() for name in own)
    names: dict[tuple[str, str | None], str] = {}
    taken: set[str] = set()
    definitions: dict[str, CustomLicense] = {}
    for origin, own in meanings.items():
        for name, meaning in own.items():
            key = name.lower(), None if name.startswith("LicenseRef-scancode-") else meaning
            if key not in names:
                names[key] = ids.claim(name) if name.lower() in taken else name
                taken.add(name.lower())
            if names[key] != name:
                origin.licenses[name] = names[key]
        for license in origin.sbom.custom_licenses:
            name = origin.licenses.get(license.id, license.id)
            definitions.setdefault(name, replace(license, id=name))
    undefined = (CustomLicense(name) for (_, meaning), name in names.items() if meaning is None)
    definitions = {license.id: license for license in undefined if license.id.startswith("LicenseRef-")} | definitions
    merged.custom_licenses = tuple(definitions.values())
    _rename_documents(merged, origins)
    for origin in origins:
        if not origin.licenses:
            continue
        for entry in origin.entries.values():
            for field in _FIELDS:
                renamed = (replace(e, text=origin.expression(e.text)) if e.text else e for e in getattr(entry, field))
                setattr(entry, field, tuple(renamed))


def _rename_documents(merged: Sbom, origins: Sequence[Origin]) -> None:
    """Give the linked documents unique local names, by which SPDX 2 refers to their licences, and keep those links."""
    ids, links = Ids(), {}
    for origin in origins:
        documents = {}
        for link in origin.sbom.linked_sboms:
            address = link.url or ""
            is_named = origin.sbom.format.family == "spdx2" and link.comment
            if address not in origin.inlined and (link.url, link.hashes) not in links:
                links[link.url, link.hashes] = (
                    replace(link, comment=ids.claim(link.comment or "")) if is_named else link
                )
            documents[link.comment] = (
                origin.inlined[address][0] if address in origin.inlined else links[link.url, link.hashes]
            )
        if not documents:
            continue
        for name, _ in _uses(origin.sbom):
            document, _, own = name.partition(":")
            if isinstance(other := documents.get(document), Origin):
                origin.licenses[name] = other.licenses.get(own, own)
            elif other:
                origin.licenses[name] = f"{other.comment}:{own}"
    merged.linked_sboms = tuple(links.values())


def _uses(sbom: Sbom) -> Iterator[tuple[str, License]]:
    for license in {found: None for entry in sbom.entries for field in _FIELDS for found in getattr(entry, field)}:
        yield from ((name, license) for name in LICENSE_REF.findall(license.text or ""))


def _meanings(sbom: Sbom) -> dict[str, str | None]:
    """Return each id with its text, or else whatever defines it. Those that nothing defines go by their names."""
    meanings: dict[str, str | None] = {}
    for name, license in _uses(sbom):
        if ":" not in name:
            meanings[name] = meanings.get(name) or (license.body or license.url if license.text == name else None)
    for own in sbom.custom_licenses:
        meanings[own.id] = own.body or meanings.get(own.id) or own.name or "".join(own.urls) or None
    return {name: meaning and " ".join(meaning.split()) for name, meaning in meanings.items()}


def has_choice(component: Component) -> bool:
    """Return whether someone chose its effective licence. If there was only one, choosing anew gives the same."""
    texts = [[entry.text for entry in getattr(component, field)] for field in ("effective_licenses", _FIELDS[0])]
    return bool(texts[0]) and (texts[0] != texts[1] or " OR " in " ".join(map(str, texts[1])).upper())
