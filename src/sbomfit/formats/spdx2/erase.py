"""Anonymizing or removing packages and files in a valid SPDX 2 tree."""

import re
from collections.abc import Callable, Collection
from operator import itemgetter

from sbomfit.formats.redaction.scrub import words_in_schema
from sbomfit.formats.spdx2.other_documents import forget_unused, is_description
from sbomfit.formats.spdx2.schemas import json_schema
from sbomfit.formats.spdx2.vocabulary import ELEMENT_SECTIONS, ID_LISTS, RELATIONSHIP_ENDS
from sbomfit.formats.syntax.tree import Node, nodes
from sbomfit.formats.writing.origins import renamed_copy
from sbomfit.formats.writing.writer import put
from sbomfit.model.component import Component
from sbomfit.model.results.changes import Changes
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
_ID_KEYS = {"SPDXID", *RELATIONSHIP_ENDS, *ID_LISTS, "snippetFromFile", "reference"}
# The types of external references in SPDX 2.3, annex F. The schema does not list them.
_REFERENCE_TYPES = {
    *("cpe22Type", "cpe23Type", "advisory", "fix", "url", "swid"),
    *("maven-central", "npm", "nuget", "bower", "purl", "swh", "gitoid"),
}
_UNKNOWN_IN_FILE = ("licenseConcluded", "copyrightText")
_UNKNOWN_IN_PACKAGE = (*_UNKNOWN_IN_FILE, "downloadLocation", "licenseDeclared", "supplier")
_LICENSE_REF = re.compile(r"LicenseRef-[\w.-]+")
_ends = itemgetter(*RELATIONSHIP_ENDS)


def keywords() -> frozenset[str]:
    """Return the keys and the fixed values of SPDX 2."""
    return words_in_schema([json_schema("2.2"), json_schema("2.3")]) | _REFERENCE_TYPES


def with_renamed_ids(tree: Node, rename: Callable[[str], str]) -> Node:
    """Return a copy of `tree` with `rename(id)` in place of each SPDXID."""
    copy: Node = renamed_copy(tree, _ID_KEYS.__contains__, rename)
    return copy


def erase(sbom: Sbom, entries: Collection[Component], changes: Changes) -> None:
    """Anonymize the packages and files in `entries`, which stay in the SBOM with their ids and names.

    Delete their other details, their snippets, and the custom licences that no other element uses.
    """
    tree = sbom.tree
    erased_ids = {entry.ref for entry in entries}
    their_licenses = _license_refs_in([entry.node for entry in entries])
    for entry in entries:
        _erase_fields(entry.node)

    snippet_ids = _snippets_of(tree, erased_ids)
    for snippet_id in sorted(map(str, snippet_ids)):
        changes.drop("snippets of a hidden file, with their relationships", snippet_id)
    _remove_elements(tree, "snippets", snippet_ids)
    _erase_relationships(tree, erased_ids, snippet_ids, changes)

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


def _erase_relationships(
    tree: Node, erased_ids: set[str | None], snippet_ids: set[str | None], changes: Changes
) -> None:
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
            if "comment" in relationship:
                changes.drop("comments on the relationships of a hidden component", relationship.pop("comment"))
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
