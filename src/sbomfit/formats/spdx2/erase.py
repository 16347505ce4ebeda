"""Anonymizing or removing packages and files in a valid SPDX 2 tree."""

import re
from collections.abc import Collection
from operator import itemgetter

from sbomfit.formats.spdx2.other_documents import forget_unused, is_description
from sbomfit.formats.spdx2.vocabulary import ELEMENT_SECTIONS, ID_LISTS, RELATIONSHIP_ENDS
from sbomfit.formats.syntax.tree import Node, nodes
from sbomfit.formats.writing.writer import put
from sbomfit.model.component import Component
from sbomfit.model.sbom import Sbom
from sbomfit.model.values import UNKNOWN

ID_PREFIX = "SPDXRef-"

_KEPT_KEYS = {
    "SPDXID",
    "name",
    "fileName",
    "hasFiles",
    "filesAnalyzed",
    "packageVerificationCode",
    "primaryPackagePurpose",
}
_UNKNOWN_IN_FILE = ("licenseConcluded", "copyrightText")
_UNKNOWN_IN_PACKAGE = (*_UNKNOWN_IN_FILE, "downloadLocation", "licenseDeclared", "supplier")
_LICENSE_REF = re.compile(r"LicenseRef-[\w.-]+")
_ends = itemgetter(*RELATIONSHIP_ENDS)


def holds_id(key: str) -> bool:
    """Return whether the JSON key `key` holds an element's SPDXID, or a list of SPDXIDs."""
    return key in ("SPDXID", "spdxElementId", "relatedSpdxElement", "documentDescribes", "hasFiles")


def erase(sbom: Sbom, entries: Collection[Component]) -> None:
    """Anonymize the packages and files in `entries`, which stay in the SBOM with their ids and names.

    Delete their other details, their snippets, and the custom licences that no other element uses.
    """
    tree = sbom.tree
    erased_ids = {entry.ref for entry in entries}
    their_licenses = _license_refs_in([entry.node for entry in entries])
    for entry in entries:
        _erase_fields(entry.node)

    snippet_ids = _snippets_of(tree, erased_ids)
    _remove_elements(tree, "snippets", snippet_ids)
    _erase_relationships(tree, erased_ids, snippet_ids)

    unused = their_licenses - _used_licenses(tree)
    defined = nodes(tree.get("hasExtractedLicensingInfos"))
    put(tree, "hasExtractedLicensingInfos", [entry for entry in defined if entry["licenseId"] not in unused])


def _erase_fields(element: Node) -> None:
    """Delete all fields of a package or file except `_KEPT_KEYS` and a file's checksums.

    Licences, copyright, supplier and download location are set to NOASSERTION instead.
    """
    erased_keys = element.keys() - _KEPT_KEYS
    if "fileName" in element:
        erased_keys.discard("checksums")  # a file is not valid without one
    for key in erased_keys:
        del element[key]
    element.get("packageVerificationCode", {}).pop("packageVerificationCodeExcludedFiles", None)
    # Only a package has `name`; a file has `fileName`.
    unknown_keys = _UNKNOWN_IN_PACKAGE if "name" in element else _UNKNOWN_IN_FILE
    element |= dict.fromkeys(unknown_keys, UNKNOWN)


def _erase_relationships(tree: Node, erased_ids: set[str | None], snippet_ids: set[str | None]) -> None:
    """Remove what the relationships reveal about anonymized elements.

    A relationship of an element in `erased_ids` loses its comment, and is removed if it links to the element's own
    SBOM. Every relationship of a snippet in `snippet_ids` is removed. External documents that only the removed links
    used are removed too.
    """
    kept = []
    unlinked_documents = set()
    for relationship in nodes(tree.get("relationships")):
        ends = set(_ends(relationship))
        if ends & erased_ids:
            relationship.pop("comment", None)
            if is_description(relationship):
                unlinked_documents.add(relationship["spdxElementId"].partition(":")[0])
                continue
        if not ends & snippet_ids:
            kept.append(relationship)
    put(tree, "relationships", kept)
    forget_unused(tree, unlinked_documents, kept)


def remove(sbom: Sbom, entries: Collection[Component]) -> None:
    """Remove the packages and files in `entries`, their snippets, and all references to the removed elements.

    Then remove every custom licence that no remaining element uses.
    """
    tree = sbom.tree
    removed_ids = {entry.ref for entry in entries}
    removed_ids |= _snippets_of(tree, removed_ids)
    for section in ELEMENT_SECTIONS:
        _remove_elements(tree, section, removed_ids)
    for parent in (tree, *nodes(tree.get("packages"))):
        for key in parent.keys() & ID_LISTS:
            put(parent, key, [ref for ref in parent[key] if ref not in removed_ids])
    relationships = nodes(tree.get("relationships"))
    put(tree, "relationships", [entry for entry in relationships if removed_ids.isdisjoint(_ends(entry))])

    used = _used_licenses(tree)
    defined = nodes(tree.get("hasExtractedLicensingInfos"))
    put(tree, "hasExtractedLicensingInfos", [entry for entry in defined if entry["licenseId"] in used])


def _snippets_of(tree: Node, file_ids: set[str | None]) -> set[str | None]:
    snippets = nodes(tree.get("snippets"))
    return {snippet["SPDXID"] for snippet in snippets if snippet["snippetFromFile"] in file_ids}


def _remove_elements(tree: Node, section: str, ids: set[str | None]) -> None:
    kept = [element for element in nodes(tree.get(section)) if element["SPDXID"] not in ids]
    put(tree, section, kept)


def _used_licenses(tree: Node) -> set[str]:
    sections = [tree.get(section) for section in ELEMENT_SECTIONS]
    return _license_refs_in(sections)


def _license_refs_in(value: object) -> set[str]:
    return set(_LICENSE_REF.findall(str(value)))


def take_vulnerabilities(sbom: Sbom) -> Node | None:
    """Return `None`: SPDX 2 cannot hold vulnerability data, so there is nothing to move into a VEX document."""
    return None


def vex_document(taken: Node, sbom: Sbom) -> Node:
    """Raise `AssertionError`, because SPDX 2 has no vulnerability data to make a VEX document from.

    The format protocol requires this function, but calls it only if `take_vulnerabilities` returned data.
    """
    raise AssertionError("a VEX document cannot be made from SPDX 2, which has no vulnerability data")
