"""Writing SPDX 2's references to other documents."""

import re
from collections.abc import Iterable

from sbomfit.formats.spdx2.vocabulary import DOCUMENT_ID
from sbomfit.formats.spdx2.write_component import checksum
from sbomfit.formats.syntax.tree import Node, nodes
from sbomfit.formats.writing.writer import Ids, put
from sbomfit.model.component import Link


class OtherDocuments:
    def __init__(self, tree: Node, known: Iterable[Link]) -> None:
        self.tree = tree
        self.entries = {entry["spdxDocument"]: entry for entry in nodes(tree.get("externalDocumentRefs"))}
        self.ids = Ids(entry["externalDocumentId"] for entry in nodes(tree.get("externalDocumentRefs")))
        # Licence expressions may use the names that the documents had.
        self.names = {k.url: k.comment for k in known if re.fullmatch(r"DocumentRef-[A-Za-z0-9.-]+", k.comment or "")}

    def declare(self, link: Link) -> str | None:
        """Declare another document, and return its local name; `None` if it has no checksum."""
        uri = (link.url or "").partition("#")[0]
        if uri not in self.entries and link.hashes:
            name = self.ids.claim(self.names.get(uri) or f"DocumentRef-{len(self.entries) + 1}")
            self.entries[uri] = {"externalDocumentId": name, "spdxDocument": uri, "checksum": _checksum(link)}
            self.tree.setdefault("externalDocumentRefs", []).append(self.entries[uri])
        return self.entries[uri]["externalDocumentId"] if uri in self.entries else None

    def describe(self, links: dict[str, Link], relationships: list[Node]) -> list[Node]:
        """Say of each of these packages that its link's document describes it, and no other."""
        kept, earlier = [], set()
        for entry in relationships:
            if entry["relatedSpdxElement"] in links and is_description(entry):
                earlier.add(entry["spdxElementId"].partition(":")[0])
            else:
                kept.append(entry)
        for name, link in links.items():
            source = f"{self.declare(link)}:{DOCUMENT_ID}"
            self.entries[(link.url or "").partition("#")[0]]["checksum"] = _checksum(link)
            kept.append({"spdxElementId": source, "relationshipType": "DESCRIBES", "relatedSpdxElement": name})
        forget_unused(self.tree, earlier, kept)
        return kept


def is_description(relationship: Node) -> bool:
    """Return whether it says that another document describes a package of this one."""
    kind, source = relationship["relationshipType"], relationship["spdxElementId"]
    return bool(kind == "DESCRIBES" and source.startswith("DocumentRef-"))


def forget_unused(tree: Node, names: set[str], relationships: list[Node]) -> None:
    if names:
        parts = [relationships, *(tree.get(key) for key in ("packages", "files", "snippets"))]
        unused = names - set(re.findall(r"DocumentRef-[\w.+-]+", str(parts)))
        listed = nodes(tree.get("externalDocumentRefs"))
        put(tree, "externalDocumentRefs", [entry for entry in listed if entry["externalDocumentId"] not in unused])


def _checksum(link: Link) -> Node:
    return checksum(min(link.hashes, key=lambda found: found.algorithm != "SHA-1"))
