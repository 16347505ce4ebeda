"""Taking what identifies a package or file out of a valid SPDX 2 tree."""

import re
from collections.abc import Collection

from sbomfit.formats.spdx2.other_documents import forget_unused, is_description
from sbomfit.formats.syntax.tree import Node, nodes
from sbomfit.formats.writing.writer import put
from sbomfit.model.component import Component
from sbomfit.model.sbom import Sbom
from sbomfit.model.values import UNKNOWN

ID_PREFIX = "SPDXRef-"

_KEPT = {"SPDXID", "name", "fileName", "hasFiles", "filesAnalyzed", "packageVerificationCode", "primaryPackagePurpose"}
_OF_FILE = ("licenseConcluded", "copyrightText")
_OF_PACKAGE = (*_OF_FILE, "downloadLocation", "licenseDeclared", "supplier")
_OWN_LICENSE = re.compile(r"LicenseRef-[\w.-]+")


def holds_id(key: str) -> bool:
    return key in ("SPDXID", "spdxElementId", "relatedSpdxElement", "documentDescribes", "hasFiles")


def erase(sbom: Sbom, entries: Collection[Component]) -> None:
    tree, refs = sbom.tree, {entry.ref for entry in entries}
    licenses = set(_OWN_LICENSE.findall(str([entry.node for entry in entries])))
    for entry in entries:
        for key in entry.node.keys() - _KEPT - ({"checksums"} if "fileName" in entry.node else set()):
            del entry.node[key]
        entry.node.get("packageVerificationCode", {}).pop("packageVerificationCodeExcludedFiles", None)
        entry.node |= dict.fromkeys(_OF_PACKAGE if "name" in entry.node else _OF_FILE, UNKNOWN)
    snippets = {snippet["SPDXID"] for snippet in nodes(tree.get("snippets")) if snippet["snippetFromFile"] in refs}
    put(tree, "snippets", [snippet for snippet in nodes(tree.get("snippets")) if snippet["SPDXID"] not in snippets])
    kept, documents = [], set()
    for relationship in nodes(tree.get("relationships")):
        ends = {relationship["spdxElementId"], relationship["relatedSpdxElement"]}
        if ends & refs:
            relationship.pop("comment", None)
        if ends & refs and is_description(relationship):
            documents.add(relationship["spdxElementId"].partition(":")[0])
        elif not ends & snippets:
            kept.append(relationship)
    put(tree, "relationships", kept)
    forget_unused(tree, documents, kept)
    licenses -= set(_OWN_LICENSE.findall(str([tree.get(key) for key in ("packages", "files", "snippets")])))
    defined = nodes(tree.get("hasExtractedLicensingInfos"))
    put(tree, "hasExtractedLicensingInfos", [entry for entry in defined if entry["licenseId"] not in licenses])


def remove(sbom: Sbom, entries: Collection[Component]) -> None:
    tree, refs = sbom.tree, {entry.ref for entry in entries}
    refs |= {snippet["SPDXID"] for snippet in nodes(tree.get("snippets")) if snippet["snippetFromFile"] in refs}
    for section in ("packages", "files", "snippets"):
        put(tree, section, [entry for entry in nodes(tree.get(section)) if entry["SPDXID"] not in refs])
    for entry in (tree, *nodes(tree.get("packages"))):
        for key in entry.keys() & {"documentDescribes", "hasFiles"}:
            put(entry, key, [ref for ref in entry[key] if ref not in refs])
    relationships = nodes(tree.get("relationships"))
    put(
        tree,
        "relationships",
        [r for r in relationships if refs.isdisjoint((r["spdxElementId"], r["relatedSpdxElement"]))],
    )
    used = set(_OWN_LICENSE.findall(str([tree.get(key) for key in ("packages", "files", "snippets")])))
    defined = nodes(tree.get("hasExtractedLicensingInfos"))
    put(tree, "hasExtractedLicensingInfos", [entry for entry in defined if entry["licenseId"] in used])


def take_vulnerabilities(sbom: Sbom) -> Node | None:
    """Return `None`, since SPDX 2 has no vulnerabilities."""
    return None


def vex_document(taken: Node, sbom: Sbom) -> Node:
    raise AssertionError("SPDX 2 has no vulnerability data to take")
