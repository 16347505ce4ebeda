"""Merging SPDX 3 inputs into SPDX 3: their elements are kept, with new ids and their own creation information."""

from collections.abc import Collection
from urllib.parse import unquote

from sbomfit.formats.spdx3 import vocabulary as words
from sbomfit.formats.spdx3.index import ID_KEYS, REFERENCE_KEYS, Index, id_of, type_of
from sbomfit.formats.spdx3.removal import is_attribute, name_of, side_elements, without
from sbomfit.formats.spdx3.unread import record_unmerged_parts
from sbomfit.formats.spdx3.write import Spdx3Writer
from sbomfit.formats.syntax.tree import Node, as_list, nodes
from sbomfit.formats.writing.origins import Carrier as BaseCarrier
from sbomfit.formats.writing.origins import Origin, renamed_copy
from sbomfit.formats.writing.writer import put
from sbomfit.model.component import OTHER_SBOM, Component, Link
from sbomfit.model.graph import DEPENDENCY
from sbomfit.model.sbom import Format


def own_part(entry: Node) -> Node:
    """Return the fields of an element that do not depend on ids: all except its id and its references."""
    return {key: value for key, value in entry.items() if key not in ID_KEYS}


class Carrier(BaseCarrier):
    """Copies the elements of SPDX 3 inputs into the merged graph, and renames their ids."""

    def __init__(self, writer: Spdx3Writer, origins: Collection[Origin]) -> None:
        self.writer = writer
        self.origins = origins
        self.elements = {origin: _flattened(origin) for origin in origins}
        self._new_ids: dict[Origin, dict[str | None, str]] = {}

    def new_ids(self, origin: Origin) -> dict[str | None, str]:
        """Map each element id of the merge input `origin` to the element's id in the merged graph.

        The map is cached.
        """
        if origin in self._new_ids:
            return self._new_ids[origin]
        new_ids = self._new_ids[origin] = {}
        for old, new in reversed(origin.entries.items()):  # if components share an id, the first wins
            if not old.ref:
                continue
            name = self.writer.id_of(new)
            if name:
                new_ids[old.ref] = name
        if origin in self.origins:
            self._add_ids_of_other_elements(origin, new_ids)
        return new_ids

    def _add_ids_of_other_elements(self, origin: Origin, new_ids: dict[str | None, str]) -> None:
        """Add to `new_ids` the ids of the input's elements that are not components.

        The input's document and SBOM elements map to those of the merged graph. Other elements, such as agents, get new
        ids. An alias, such as a prefixed name, maps to the same id as its element.
        """
        graph = self.writer.graph
        index = origin.sbom.index
        for old, new in zip(index.own_collections(), (graph.document, graph.sbom), strict=True):
            if old:
                new_ids[id_of(old)] = new["spdxId"]
        for name, element in self.elements[origin].items():
            if name not in new_ids:
                new_ids[name] = self._claim_id(name, element)
        for alias, element in index.by_id.items():
            new_ids.setdefault(alias, new_ids.get(id_of(element), alias))

    def _claim_id(self, name: str, element: Node) -> str:
        """Reserve and return an id in the merged graph for the element whose old id is `name`.

        An object without an `spdxId` gets a blank node id. An IRI moves into the merged SBOM's namespace.
        """
        graph = self.writer.graph
        if name.startswith("_:"):
            return graph.ids.claim(name)
        if "spdxId" not in element:
            return graph.ids.claim("_:node")
        last_segment = name.replace("#", "/").rpartition("/")[2]
        return graph.new_id(unquote(last_segment))

    def copy(self, element: Node, origin: Origin) -> Node:
        """Return a copy of `element` from the input `origin`, with its ids replaced by those of the merged graph.

        If the element refers to an id that its input imports, the merged document imports the id too, unless the
        imported document is itself an input of the merge.
        """
        new_ids = self.new_ids(origin)

        def rename(name: str) -> str:
            if name in new_ids:
                return new_ids[name]
            # The id points into another input of the merge, so use the new id of that input's element.
            if name in origin.inlined:
                other_input, id_there = origin.inlined[name]
                return self.new_ids(other_input).get(id_there, name)
            if name in origin.sbom.index.imports:
                location = origin.sbom.index.imports[name].get("locationHint")
                self.writer.declare_import(Link(OTHER_SBOM, location), name)
            return name

        copy: Node = renamed_copy(element, ID_KEYS.__contains__, rename)
        return copy

    def adopt(self, origin: Origin, old: Component, written: Node) -> None:
        """Copy the JSON fields of the input component `old` into `written`, its element in the merged graph."""
        element = self.elements[origin].get(old.ref or "", old.node)
        written |= self.copy(element, origin) | {"spdxId": written["spdxId"]}

    def before_setters(self) -> None:
        """Copy into the merged graph each input's profiles and non-component elements, such as agents and licences.

        This must happen before the writer sets the components' fields, because the writer looks for a package's
        existing licence relationships and distribution file among these elements.
        """
        graph = self.writer.graph
        for origin in self.origins:
            for element in _not_in_model(origin, self.elements[origin]):
                copy = self.copy(element, origin)
                graph.elements.append(copy)
                if "spdxId" in copy:
                    graph.added.append(copy["spdxId"])
                    copy.setdefault("creationInfo", graph.info_id)
                if type_of(copy) == "CreationInfo":
                    copy["specVersion"] = graph.info["specVersion"]
            document, _ = origin.sbom.index.own_collections()
            profiles = graph.document["profileConformance"]
            profiles += [profile for profile in as_list(document.get("profileConformance")) if profile not in profiles]
        self.writer.index_again()

    def finish(self, target: Format) -> None:
        """Record what is not copied from the inputs."""
        for origin in self.origins:
            record_unmerged_parts(origin.sbom, self.writer.changes)


def _flattened(origin: Origin) -> dict[str, Node]:
    """Return a copy of each element of a merge input by id, with inline objects replaced by their ids.

    A relationship without an id gets a temporary id, so that the relationship is copied too.
    """
    index: Index = origin.sbom.index
    undefined = index.undefined()
    elements = {}
    for name, element in index.by_id.items():
        if id_of(element) == name:  # not an alias
            elements[name] = _flat_copy(element, undefined)
    graph = nodes(origin.sbom.tree.get("@graph"))
    unnamed = [element for element in graph if not id_of(element) and "relationshipType" in element]
    for number, relationship in enumerate(unnamed):
        name = f"#unnamed-{number}"
        elements[name] = _flat_copy(relationship, undefined) | {"spdxId": name}
    return elements


def _flat_copy(element: Node, undefined: set[str]) -> Node:
    """Return a copy of `element` with ids in place of inline objects, and without references to `undefined` ids."""
    flat = dict(element)
    for key in REFERENCE_KEYS & element.keys():
        targets = [name_of(item) or item for item in as_list(element[key])]
        if key not in ("from", "to"):  # left to `without`, which may have to drop the whole relationship
            targets = [target for target in targets if not (isinstance(target, str) and target in undefined)]
        if isinstance(element[key], list):
            put(flat, key, targets)
        else:
            put(flat, key, next(iter(targets), None))
    return flat


def _not_in_model(origin: Origin, elements: dict[str, Node]) -> list[Node]:
    """Return those `elements` of a merge input that the model (the format-neutral `Sbom`) lacks, to be copied.

    Left out are the components, the document and SBOM elements, the relationship targets that the model holds as edges,
    and the elements that only describe a duplicate component that the merge removed.
    """
    index: Index = origin.sbom.index
    entry_ids = {old.ref for old in origin.entries}
    # Of several merged duplicates, one is adopted: its JSON is reused. These are the other duplicates.
    not_adopted = origin.entries.keys() - origin.adopted().keys()
    duplicate_ids = {old.ref for old in not_adopted if old.node is not None}
    collection_ids = {id_of(collection) for collection in index.own_collections()}
    remaining = []
    for name, element in elements.items():
        if name in entry_ids or name in collection_ids:
            continue
        relation = element.get("relationshipType")
        source = name_of(element.get("from"))
        # The model holds these targets as primary components.
        if relation == "describes" and source in collection_ids:
            continue
        copy = dict(element)
        # The writer writes edges and completeness from the model, so only the other targets are copied.
        if relation and source in entry_ids and not is_attribute(element):
            copy["to"] = _targets_not_in_model(element, entry_ids)
            copy.pop("completeness", None)
        remaining.append(copy)
    return without(remaining, side_elements(index, duplicate_ids, entry_ids) | index.undefined())


def _targets_not_in_model(relationship: Node, entry_ids: set[str | None]) -> list[object]:
    """Return the relationship's targets that the model lacks. `entry_ids` has the ids of the model's components."""
    targets = [target for target in as_list(relationship.get("to")) if name_of(target) not in entry_ids]
    if relationship["relationshipType"] in DEPENDENCY:  # the model holds NoneElement and the like as completeness
        return [target for target in targets if not words.individual(target)]
    return targets
