"""Writing SPDX 2's `externalDocumentRefs`, the references to other SBOM documents."""

import re
from collections.abc import Iterable

from sbomfit.formats.spdx2.elements import new_relationship
from sbomfit.formats.spdx2.vocabulary import DOCUMENT_ID, ELEMENT_SECTIONS
from sbomfit.formats.spdx2.write_component import checksum
from sbomfit.formats.syntax.tree import Node, nodes
from sbomfit.formats.writing.writer import Ids, put
from sbomfit.model.component import Link

_WRITABLE_DOCUMENT_REF = re.compile(r"DocumentRef-[A-Za-z0-9.-]+")
_DOCUMENT_REF = re.compile(r"DocumentRef-[\w.+-]+")


class OtherDocuments:
    """Maintains `externalDocumentRefs`, the list of other SBOMs that the document being written refers to."""

    def __init__(self, tree: Node, known: Iterable[Link]) -> None:
        self.tree = tree
        declared = nodes(tree.get("externalDocumentRefs"))
        self.entry_of_uri = {entry["spdxDocument"]: entry for entry in declared}
        self.ids = Ids(entry["externalDocumentId"] for entry in declared)
        # A link's comment has the id that the document had in the input. Licence expressions may use that id.
        self.earlier_ids = {}
        for link in known:
            if _WRITABLE_DOCUMENT_REF.fullmatch(link.comment or ""):
                self.earlier_ids[link.url] = link.comment

    def declare(self, link: Link) -> str | None:
        """List the linked SBOM in `externalDocumentRefs`, and return its `DocumentRef-` id.

        A document that is already listed keeps its id. Return `None` if the document is not listed and `link` has no
        hash, because SPDX 2 requires a checksum.
        """
        uri = _document_uri(link)
        if uri not in self.entry_of_uri:
            if not link.hashes:
                return None
            wanted_id = self.earlier_ids.get(uri) or f"DocumentRef-{len(self.entry_of_uri) + 1}"
            entry = {"externalDocumentId": self.ids.claim(wanted_id), "spdxDocument": uri, "checksum": _checksum(link)}
            self.entry_of_uri[uri] = entry
            self.tree.setdefault("externalDocumentRefs", []).append(entry)
        document_id: str = self.entry_of_uri[uri]["externalDocumentId"]
        return document_id

    def describe(self, links: dict[str, Link], relationships: list[Node]) -> list[Node]:
        """Return `relationships` plus a DESCRIBES from each linked SBOM to the package that the SBOM describes.

        `links` maps a package's SPDXID to the link to its own SBOM, which is added to `externalDocumentRefs`. Any
        earlier DESCRIBES from an external document to such a package is replaced.
        """
        kept = []
        replaced_documents = set()
        for entry in relationships:
            if entry["relatedSpdxElement"] in links and is_description(entry):
                replaced_documents.add(entry["spdxElementId"].partition(":")[0])
            else:
                kept.append(entry)
        for package_id, link in links.items():
            document_id = self.declare(link)
            self.entry_of_uri[_document_uri(link)]["checksum"] = _checksum(link)
            kept.append(new_relationship(f"{document_id}:{DOCUMENT_ID}", "DESCRIBES", package_id))
        forget_unused(self.tree, replaced_documents, kept)
        return kept


def is_description(relationship: Node) -> bool:
    """Return whether `relationship` is a DESCRIBES whose source is in an external document."""
    is_from_other_document: bool = relationship["spdxElementId"].startswith("DocumentRef-")
    return is_from_other_document and relationship["relationshipType"] == "DESCRIBES"


def forget_unused(tree: Node, document_ids: set[str], relationships: list[Node]) -> None:
    """Remove each id in `document_ids` from `externalDocumentRefs`, unless a relationship or element uses the id."""
    if not document_ids:
        return
    sections = [tree.get(section) for section in ELEMENT_SECTIONS]
    mentioned = set(_DOCUMENT_REF.findall(str([relationships, *sections])))
    unused = document_ids - mentioned
    declared = nodes(tree.get("externalDocumentRefs"))
    put(tree, "externalDocumentRefs", [entry for entry in declared if entry["externalDocumentId"] not in unused])


def _document_uri(link: Link) -> str:
    return (link.url or "").partition("#")[0]


def _checksum(link: Link) -> Node:
    """Return the link's SHA-1 as a checksum, or else its first hash."""
    preferred = min(link.hashes, key=lambda digest: digest.algorithm != "SHA-1")
    return checksum(preferred)
