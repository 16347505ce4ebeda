"""Merging SPDX 2 inputs into SPDX 2: their nodes, snippets and annotations are kept, with the new ids."""

from collections.abc import Collection

from sbomfit.formats.spdx2 import vocabulary as words
from sbomfit.formats.spdx2.write import Spdx2Writer
from sbomfit.formats.syntax.tree import Node, nodes, text
from sbomfit.formats.writing.origins import Carrier as BaseCarrier
from sbomfit.formats.writing.origins import Origin, renamed_copy
from sbomfit.formats.writing.spdx_writer import id_characters
from sbomfit.model.component import Component
from sbomfit.model.values import NONE, UNKNOWN

_ENDS = ("spdxElementId", "relatedSpdxElement")


def own_part(entry: Node) -> Node:
    """Return all that a node says of its own component."""
    return {key: value for key, value in entry.items() if key not in ("SPDXID", "hasFiles")}


class Carrier(BaseCarrier):
    def __init__(self, writer: Spdx2Writer, origins: Collection[Origin]) -> None:
        self.writer, self.origins = writer, origins

    def adopt(self, origin: Origin, old: Component, written: Node) -> None:
        written |= renamed_copy(own_part(old.node), _holds_license, origin.expression)

    def finish(self) -> None:
        for origin in self.origins:
            self.carry(origin, origin.sbom.tree, self.writer.tree)

    def carry(self, origin: Origin, source: Node, tree: Node) -> None:
        writer = self.writer
        known = {o.ref: name for o, n in reversed(origin.entries.items()) if o.ref and (name := writer.id_of(n))}
        snippets = {
            name: writer.ids.claim(f"SPDXRef-{id_characters(name.removeprefix('SPDXRef-'))}")
            for snippet in nodes(source.get("snippets"))
            if (name := text(snippet.get("SPDXID")))
        }
        table = known | snippets | {name: name for name in (words.DOCUMENT_ID, NONE, UNKNOWN)}
        # Those between components are in the model, and so is what the document describes.
        relationships = []
        for entry in nodes(source.get("relationships")):
            ends, kind = {text(entry.get(end)) for end in _ENDS}, text(entry.get("relationshipType")) or ""
            is_in_model = ends <= known.keys() or kind.startswith("DESCRIBE") or "DEPEND" in kind or "CONTAIN" in kind
            if ends & snippets.keys() or not is_in_model:
                if ends <= table.keys():
                    relationships.append(entry)
                else:
                    writer.changes.drop(
                        "relationships with what is not in the result", " ".join(map(str, entry.values()))
                    )
        sections = {key: list(nodes(source.get(key))) for key in ("snippets", "annotations")}
        sections = renamed_copy(sections | {"relationships": relationships}, _holds_id, lambda old: table.get(old, old))
        for key, entries in renamed_copy(sections, _holds_license, origin.expression).items():
            if entries:
                tree.setdefault(key, []).extend(entries)


def _holds_id(key: str) -> bool:
    return key in (*_ENDS, "SPDXID", "snippetFromFile", "reference")


def _holds_license(key: str) -> bool:
    return key.startswith("license") and key != "licenseComments"
