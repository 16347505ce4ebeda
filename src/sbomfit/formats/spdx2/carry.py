"""Merging SPDX 2 inputs into SPDX 2: copy their packages, files, snippets and annotations, with the new ids."""

from collections.abc import Collection

from sbomfit.formats.spdx2 import text_repairs
from sbomfit.formats.spdx2 import vocabulary as words
from sbomfit.formats.spdx2.unread import record_unmerged_parts
from sbomfit.formats.spdx2.write import Spdx2Writer
from sbomfit.formats.syntax.tree import Node, nodes, text
from sbomfit.formats.writing.origins import Carrier as BaseCarrier
from sbomfit.formats.writing.origins import Origin, renamed_copy
from sbomfit.formats.writing.spdx_writer import id_characters
from sbomfit.model.component import Component
from sbomfit.model.sbom import Format
from sbomfit.model.values import NONE, UNKNOWN

_FIXED_IDS = {name: name for name in (words.DOCUMENT_ID, NONE, UNKNOWN)}


def own_part(entry: Node) -> Node:
    """Return the fields of a package or file that do not depend on ids: all except `SPDXID` and `hasFiles`."""
    return {key: value for key, value in entry.items() if key not in ("SPDXID", "hasFiles")}


class Carrier(BaseCarrier):
    """Copies data that sbomfit's model lacks, such as snippets, from a merge's inputs into the merged SBOM."""

    def __init__(self, writer: Spdx2Writer, origins: Collection[Origin]) -> None:
        self.writer = writer
        self.origins = origins

    def adopt(self, origin: Origin, old: Component, written: Node) -> None:
        """Copy the JSON fields of the input component `old` into `written`, its JSON object in the merged SBOM.

        Licence ids that the merge renamed are updated.
        """
        written |= renamed_copy(own_part(old.node), _holds_license, origin.expression)

    def finish(self, target: Format) -> None:
        """Copy each input's snippets and annotations, and the relationships that were not written from the model.

        Then normalize the copied values as a conversion does, since an input may spell them as no schema allows.
        """
        for origin in self.origins:
            self._carry(origin)
            record_unmerged_parts(origin.sbom, self.writer.changes)
        if self.origins:
            text_repairs.normalize(self.writer.tree, target.version, self.writer.changes)

    def _carry(self, origin: Origin) -> None:
        """Append one input's snippets, annotations and unwritten relationships to the merged SBOM, with new ids.

        A relationship to an element that is not in the merged SBOM is reported as dropped.
        """
        source = origin.sbom.tree
        component_ids = self._new_component_ids(origin)
        snippet_ids = self._new_snippet_ids(source)
        new_ids = component_ids | snippet_ids | _FIXED_IDS

        relationships = []
        for entry in nodes(source.get("relationships")):
            ends = {text(entry.get(end)) for end in words.RELATIONSHIP_ENDS}
            has_snippet = ends & snippet_ids.keys()
            is_in_model = ends <= component_ids.keys() or _has_modelled_type(entry)
            # The writer has already written these relationships from the model.
            # The model (sbomfit's format-neutral `Sbom`) has no snippets, so their relationships are copied here.
            if is_in_model and not has_snippet:
                continue
            if ends <= new_ids.keys():
                relationships.append(entry)
            else:
                example = " ".join(map(str, entry.values()))
                self.writer.changes.drop("relationships with an element that is not in the merged SBOM", example)

        sections = {
            "snippets": list(nodes(source.get("snippets"))),
            "annotations": list(nodes(source.get("annotations"))),
            "relationships": relationships,
        }
        sections = renamed_copy(sections, _holds_id, lambda old_id: new_ids.get(old_id, old_id))
        sections = renamed_copy(sections, _holds_license, origin.expression)
        for section, entries in sections.items():
            if entries:
                self.writer.tree.setdefault(section, []).extend(entries)

    def _new_component_ids(self, origin: Origin) -> dict[str, str]:
        """Map the SPDXID of each package and file of an input to its SPDXID in the merged SBOM.

        If several components of the input share an id, the first component is used.
        """
        new_ids = {}
        for old, merged in reversed(origin.entries.items()):
            if not old.ref:
                continue
            new_id = self.writer.id_of(merged)
            if new_id:
                new_ids[old.ref] = new_id
        return new_ids

    def _new_snippet_ids(self, source: Node) -> dict[str, str]:
        """Reserve a unique SPDXID for each snippet of the input `source`, and map the old ids to the new ids."""
        new_ids = {}
        for snippet in nodes(source.get("snippets")):
            old_id = text(snippet.get("SPDXID"))
            if old_id:
                name = id_characters(old_id.removeprefix("SPDXRef-"))
                new_ids[old_id] = self.writer.ids.claim(f"SPDXRef-{name}")
        return new_ids


def _has_modelled_type(relationship: Node) -> bool:
    """Return whether a relationship is of the DESCRIBES, dependency or containment types.

    The model keeps such a relationship even if one end is not a component, as in `DEPENDS_ON NONE`.
    """
    kind = text(relationship.get("relationshipType")) or ""
    return kind.startswith("DESCRIBE") or "DEPEND" in kind or "CONTAIN" in kind


def _holds_id(key: str) -> bool:
    return key in (*words.RELATIONSHIP_ENDS, "SPDXID", "snippetFromFile", "reference")


def _holds_license(key: str) -> bool:
    return key.startswith("license") and key != "licenseComments"
