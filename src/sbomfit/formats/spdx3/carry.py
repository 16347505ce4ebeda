"""Merging SPDX 3 inputs into SPDX 3: their elements are kept, with new ids and their own creation information."""

from collections.abc import Collection
from urllib.parse import unquote

from sbomfit.formats.spdx3 import vocabulary as words
from sbomfit.formats.spdx3.index import REFERENCE_KEYS, Index, id_of, type_of
from sbomfit.formats.spdx3.removal import is_attribute, name_of, side_elements, without
from sbomfit.formats.spdx3.write import Spdx3Writer
from sbomfit.formats.syntax.tree import Node, as_list, nodes
from sbomfit.formats.writing.origins import Carrier as BaseCarrier
from sbomfit.formats.writing.origins import Origin, renamed_copy
from sbomfit.formats.writing.writer import put
from sbomfit.model.component import OTHER_SBOM, Component, Link
from sbomfit.model.graph import DEPENDENCY

_ID_KEYS = REFERENCE_KEYS | {"spdxId", "@id", "value"}


def own_part(entry: Node) -> Node:
    """Return all that a node says of its own component, less what it says by referring to other elements."""
    return {key: value for key, value in entry.items() if key not in _ID_KEYS}


class Carrier(BaseCarrier):
    def __init__(self, writer: Spdx3Writer, origins: Collection[Origin]) -> None:
        self.writer, self.origins = writer, origins
        self.elements = {origin: _flattened(origin) for origin in origins}
        self.tables: dict[Origin, dict[str | None, str]] = {}

    def table(self, origin: Origin) -> dict[str | None, str]:
        if origin not in self.tables:
            graph, index = self.writer.graph, origin.sbom.index
            pairs = reversed(origin.entries.items())
            table = self.tables[origin] = {o.ref: name for o, n in pairs if o.ref and (name := self.writer.id_of(n))}
            if origin in self.origins:
                own = zip(index.own_collections(), (graph.document, graph.sbom), strict=True)
                table |= {id_of(old): new["spdxId"] for old, new in own if old}
                for name, element in self.elements[origin].items():
                    if name not in table:
                        table[name] = self.new_id(name, element)
                for alias, element in index.by_id.items():
                    table.setdefault(alias, table.get(id_of(element), alias))
        return self.tables[origin]

    def new_id(self, name: str, element: Node) -> str:
        graph = self.writer.graph
        if name.startswith("_:") or "spdxId" not in element:
            return graph.ids.claim(name if name.startswith("_:") else "_:node")
        return graph.new_id(unquote(name.replace("#", "/").rpartition("/")[2]))

    def copy(self, element: Node, origin: Origin) -> Node:
        def rename(name: str) -> str:
            if name not in table and name in origin.inlined:
                other, inner = origin.inlined[name]
                return self.table(other).get(inner, name)
            if name not in table and name in origin.sbom.index.imports:
                self.writer.declare_import(Link(OTHER_SBOM, origin.sbom.index.imports[name].get("locationHint")), name)
            return table.get(name, name)

        table = self.table(origin)
        copy: Node = renamed_copy(element, _ID_KEYS.__contains__, rename)
        return copy

    def adopt(self, origin: Origin, old: Component, written: Node) -> None:
        written |= self.copy(self.elements[origin].get(old.ref or "", old.node), origin) | {"spdxId": written["spdxId"]}

    def before_setters(self) -> None:
        """Index the carried elements, among which the setters find a package's licences and file."""
        graph = self.writer.graph
        for origin in self.origins:
            for element in _not_in_model(origin, self.elements[origin]):
                graph.elements.append(copy := self.copy(element, origin))
                if "spdxId" in copy:
                    graph.added.append(copy["spdxId"])
                    copy.setdefault("creationInfo", graph.info_id)
                if type_of(copy) == "CreationInfo":
                    copy["specVersion"] = graph.info["specVersion"]
            profiles = as_list(origin.sbom.index.own_collections()[0].get("profileConformance"))
            known = graph.document["profileConformance"]
            known += [profile for profile in profiles if profile not in known]
        self.writer.index_again()


def _flattened(origin: Origin) -> dict[str, Node]:
    """Return each element that has an id, with its inline elements replaced by ids, and no dangling ones."""
    index: Index = origin.sbom.index

    undefined = index.undefined()

    def flatten(element: Node) -> Node:
        flat = dict(element)
        for key in REFERENCE_KEYS & element.keys():
            targets = [name_of(item) or item for item in as_list(element[key])]
            if key not in ("from", "to"):  # a relationship that loses an end is dropped whole
                targets = [target for target in targets if not (isinstance(target, str) and target in undefined)]
            put(flat, key, targets if isinstance(element[key], list) else next(iter(targets), None))
        return flat

    named = {name: flatten(element) for name, element in index.by_id.items() if id_of(element) == name}
    unnamed = [e for e in nodes(origin.sbom.tree.get("@graph")) if not id_of(e) and "relationshipType" in e]
    return named | {f"#unnamed-{n}": flatten(e) | {"spdxId": f"#unnamed-{n}"} for n, e in enumerate(unnamed)}


def _not_in_model(origin: Origin, elements: dict[str, Node]) -> list[Node]:
    index: Index = origin.sbom.index
    entries = {old.ref for old in origin.entries}
    united = {old.ref for old in origin.entries.keys() - origin.adopted().keys() if old.node is not None}
    own = {id_of(collection) for collection in index.own_collections()}
    rest = []
    for name, element in elements.items():
        kind, source = element.get("relationshipType"), name_of(element.get("from"))
        if name in entries or name in own or (kind == "describes" and source in own):
            continue
        if kind and source in entries and not is_attribute(element):
            targets = [t for t in as_list(element.get("to")) if name_of(t) not in entries]
            is_list = kind in DEPENDENCY
            element = element | {"to": [t for t in targets if not (is_list and words.individual(t))]}
            element.pop("completeness", None)
        rest.append(dict(element))
    return without(rest, side_elements(index, united, entries) | index.undefined())
