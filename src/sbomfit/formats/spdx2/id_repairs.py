"""Giving new ids to the elements, linked documents and licences whose ids are illegal, missing or duplicates."""

import re
from collections.abc import Callable, Sequence
from typing import Any

from sbomfit.formats.spdx2.elements import elements_of
from sbomfit.formats.spdx2.text_repairs import LICENSE_KEYS
from sbomfit.formats.spdx2.vocabulary import DOCUMENT_ID, ID_LISTS, RELATIONSHIP_ENDS
from sbomfit.formats.syntax.tree import Node, nodes, objects, text
from sbomfit.formats.writing.spdx_writer import id_characters
from sbomfit.formats.writing.writer import Ids
from sbomfit.model.results.changes import Changes

_REFERENCE_KEYS = (*RELATIONSHIP_ENDS, *ID_LISTS, "snippetFromFile", "reference")
_WORD_OF_EXPRESSION = re.compile(r"[^\s():]+")
_RENAMED = "illegal, missing or duplicate ids: renamed"


def repair_ids(tree: Node, changes: Changes) -> None:
    """Replace each illegal, missing or duplicate id of an element, external document or custom licence.

    References are updated to the new ids. References to a duplicate id keep pointing to the first object with that id.
    """
    elements = elements_of(tree)
    _separate_document_id(tree, elements, changes)
    documents = nodes(tree.get("externalDocumentRefs"))
    licenses = nodes(tree.get("hasExtractedLicensingInfos"))
    new_ids = _rename([tree, *elements], "SPDXID", "SPDXRef-", changes)
    new_ids |= _rename(documents, "externalDocumentId", "DocumentRef-", changes)
    new_license_ids = _rename(licenses, "licenseId", "LicenseRef-", changes)
    if new_ids or new_license_ids:
        _update_references(tree, new_ids, new_license_ids)


def _separate_document_id(tree: Node, elements: list[Node], changes: Changes) -> None:
    """Rename the document to `SPDXRef-DOCUMENT` if it shares its SPDXID with a package, file or snippet.

    The shared id is taken to mean the document only where it is the source of a DESCRIBES relationship. All other
    references keep pointing to the element.
    """
    shared_id = text(tree.get("SPDXID"))
    if shared_id == DOCUMENT_ID:
        return
    if not any(element.get("SPDXID") == shared_id for element in elements):
        return
    tree["SPDXID"] = DOCUMENT_ID
    for entry in nodes(tree.get("relationships")):
        if entry.get("spdxElementId") == shared_id and entry.get("relationshipType") == "DESCRIBES":
            entry["spdxElementId"] = DOCUMENT_ID
    changes.mend(_RENAMED, f"the document is now {DOCUMENT_ID}")


def _rename(entries: Sequence[Node], key: str, prefix: str, changes: Changes) -> dict[str, str]:
    """Give each JSON object in `entries` a legal, unique id under `key`, starting with `prefix`.

    Return a map from old ids to new ids, for updating references. A renamed duplicate is not in the map, because
    references to its old id mean the first object with that id.
    """
    ids = Ids(text(entry.get(key)) for entry in entries)
    seen = set()
    new_ids = {}
    for entry in entries:
        old_id = text(entry.get(key))
        is_duplicate = old_id in seen
        seen.add(old_id)
        is_document = "spdxVersion" in entry
        if is_document:
            legal_id = DOCUMENT_ID
        else:
            name = old_id or text(entry.get("name")) or ""
            legal_id = prefix + id_characters(name.removeprefix(prefix) or "element")
        if legal_id == old_id and not is_duplicate:
            continue
        entry[key] = legal_id if is_document else ids.claim(legal_id)
        changes.mend(_RENAMED, f"{old_id} is now {entry[key]}")
        if old_id and not is_duplicate:
            new_ids[old_id] = entry[key]
    return new_ids


def _update_references(tree: Node, new_ids: dict[str, str], new_license_ids: dict[str, str]) -> None:
    """Replace the old ids by the new ids in relationships, id lists, snippets and licence expressions."""
    new_words = new_license_ids | new_ids

    def new_reference(old_id: str) -> str:
        if old_id in new_ids:
            return new_ids[old_id]
        document, colon, element = old_id.partition(":")
        # In `DocumentRef-a:SPDXRef-b`, only the part before the colon is this document's to rename.
        if colon and document.startswith("DocumentRef-"):
            return f"{new_ids.get(document, document)}:{element}"
        return old_id

    def new_expression(expression: str) -> str:
        if expression in new_license_ids:  # an illegal id may have spaces or brackets
            return new_license_ids[expression]
        return _WORD_OF_EXPRESSION.sub(lambda word: new_words.get(word[0], word[0]), expression)

    for entry in objects(tree):
        for key in entry.keys() & _REFERENCE_KEYS:
            entry[key] = _map_texts(new_reference, entry[key])
        if new_license_ids:
            for key in entry.keys() & LICENSE_KEYS:
                entry[key] = _map_texts(new_expression, entry[key])


def _map_texts(function: Callable[[str], str], value: Any) -> Any:
    if isinstance(value, list):
        return [_map_texts(function, item) for item in value]
    if isinstance(value, str):
        return function(value)
    return value
