"""The model as an SPDX 3 graph: the document, its elements and their relationships."""

import re
from collections.abc import Sequence
from typing import Any

from sbomfit.formats.spdx3 import from_spdx2
from sbomfit.formats.spdx3 import vocabulary as words
from sbomfit.formats.spdx3.graph import Graph
from sbomfit.formats.spdx3.index import Index, id_of
from sbomfit.formats.spdx3.read_component import Elements, best_file
from sbomfit.formats.spdx3.write_component import PackageWriter, hash_entries
from sbomfit.formats.syntax.tree import Node
from sbomfit.formats.writing.writer import local_id, present, put
from sbomfit.model.component import DISTRIBUTION, OTHER_SBOM, SOURCE, Completeness, Component, Link, Role
from sbomfit.model.edits import Edits
from sbomfit.model.graph import CONTAINMENT, CONTAINS, DEPENDS_ON, GENERATES, REQUIREMENT
from sbomfit.model.sbom import CustomLicense
from sbomfit.model.syntax import is_uri

_WORD_IN_EXPRESSION = re.compile(r"[\w.:-]+")
_SBOM_TYPE_LINE = re.compile(r"(?m)^SBOM Type: \w+$\n?")
_COMPLETENESS = {stated: word for word, stated in reversed(words.COMPLETENESS.items())}

_Groups = dict[tuple[str, str, str | None, str | None], dict[str, None]]
"""For each source, relationship type, scope and comment: the targets, as an ordered set."""


def blank_tree() -> Node:
    """Return the tree of an empty document."""
    return {"@context": words.CONTEXT, "@graph": []}


class Spdx3Writer(PackageWriter):
    """Writes an SPDX 3 graph: the document, relationships and custom licences. Its base class writes packages."""

    def prepare(self, edits: Edits) -> None:
        super().prepare(edits)
        index = None
        if self.tree is self.sbom.tree:
            index = self.sbom.index
            self.sbom.index = None  # it is out of date once this writer is done
        graph = self.graph = Graph(self.tree, self.namespace(), index)
        self.reading = Elements(graph.index)
        self.find_side_elements()
        expressions = graph.index.of_type("simplelicensing_LicenseExpression")
        self.license_ids = {entry["simplelicensing_licenseExpression"]: entry["spdxId"] for entry in expressions}
        self.defined_before = set(self.definitions) if self.nodes else set()
        self.imports = dict(graph.index.imports)
        self.add_missing_collections(edits)

    def add_missing_collections(self, edits: Edits) -> None:
        """Add the `SpdxDocument` if there is none, and the `software_Sbom` if an edit needs it."""
        graph = self.graph
        if not graph.document:
            graph.document = graph.add("SpdxDocument", graph.new_id("document"))
            graph.document |= {"profileConformance": ["core", "software", "simpleLicensing"], "element": []}
            graph.document["dataLicense"] = self.license_id("CC0-1.0")
        if not graph.sbom and not edits.document.isdisjoint({"types", "primaries", "uri"}):
            graph.sbom = graph.add("software_Sbom", graph.new_id("sbom"))
            graph.sbom |= present(rootElement=graph.document.get("rootElement")) | {"element": []}
            graph.document["rootElement"] = [graph.sbom["spdxId"]]
            if self.tree is self.sbom.tree and "uri" not in edits.document:
                self.sbom.uri = graph.sbom["spdxId"]  # as a reader will find it

    def index_again(self) -> None:
        """Index the graph again, after elements were added from outside."""
        self.graph.index = Index(self.tree)
        self.graph.index_relationships()
        self.reading = Elements(self.graph.index)
        self.find_side_elements()

    def find_side_elements(self) -> None:
        """Fill `distribution_files` and `side_elements` from the graph's relationships."""
        index = self.graph.index
        self.distribution_files = {}
        self.side_elements = {}
        for (source, relation), entries in self.graph.relationships.items():
            if not source or relation not in (words.DISTRIBUTION_ARTIFACT, GENERATES, "describes"):
                continue
            targets = []
            for entry in entries:
                targets += index.all(entry["to"])
            if relation == words.DISTRIBUTION_ARTIFACT:
                file = best_file(targets)
                if file:
                    self.distribution_files[source] = file
                    self.side_elements.setdefault(source, []).append((DISTRIBUTION, file))
                continue
            element = index.get(source)
            if not element:
                continue
            if relation == "describes":
                self._note_side_element(element, OTHER_SBOM, targets)
            elif element.get("software_primaryPurpose") == "source":
                self._note_side_element(element, SOURCE, targets)

    def _note_side_element(self, element: Node, link_kind: str, packages: list[Node]) -> None:
        for package in packages:
            self.side_elements.setdefault(package["spdxId"], []).append((link_kind, element))

    def create(self, entry: Component) -> Node | None:
        if entry.role in (Role.FOREIGN, Role.SERVICE):
            return None
        kind = "software_File" if entry.role is Role.FILE_LISTING else "software_Package"
        return self.graph.add(kind, self.graph.new_id(local_id(entry, self.sbom)))

    def id_of(self, entry: Component) -> str | None:
        """Return the entry's id. An entry of another document is imported, or gives `None` if it has no URI."""
        if entry in self.nodes:
            name: str = self.nodes[entry]["spdxId"]
            return name
        link = entry.link(OTHER_SBOM) or Link(OTHER_SBOM, entry.ref)
        return self.declare_import(link, link.url if self.sbom.format.family == "spdx2" else entry.ref)

    def declare_import(self, link: Link, name: str | None) -> str | None:
        """Import the id `name` from the linked document, and return it. Return `None` if it is not a URI."""
        if not name or not is_uri(name):
            return None
        if name not in self.imports:
            details = present(locationHint=(link.url or "").partition("#")[0], verifiedUsing=hash_entries(link.hashes))
            self.imports[name] = {"type": "ExternalMap", "externalSpdxId": name} | details
            self.graph.document.setdefault("import", []).append(self.imports[name])
        return name

    def write_graph(self, edits: Edits, listed: list[Component]) -> None:
        if self.sbom.format.family == "spdx2":
            from_spdx2.carry(self.sbom.tree, self.nodes, self.graph)
        self.write_relationships(self.grouped_edges(edits))
        for component in listed:
            dependencies, contents = self.completeness(component)
            if dependencies:
                self.state_completeness(component, dependencies, DEPENDS_ON, REQUIREMENT)
            if contents:
                self.state_completeness(component, contents, CONTAINS, CONTAINMENT)

    def grouped_edges(self, edits: Edits) -> _Groups:
        """Return the new edges, grouped into one relationship for each source, type, scope and comment."""
        groups: _Groups = {}
        for edge in self.scoped(edits):
            source = self.id_of(edge.source)
            target = source and self.id_of(edge.target)
            if source and target:
                groups.setdefault((source, edge.relation, edge.scope, edge.comment), {})[target] = None
            else:
                self.drop_edge("edges into other documents that have no URI", edge)
        return groups

    def write_relationships(self, groups: _Groups) -> None:
        """Add each group's targets to the first matching relationship of the graph, or else to a new one."""
        graph = self.graph
        existing: dict[tuple[str, str, object, object], Node] = {}
        for source, relation, _, _ in groups:
            for entry in graph.existing(source, relation):
                existing.setdefault((source, relation, entry.get("scope"), entry.get("comment")), entry)
        for group, targets in groups.items():
            if group in existing:
                entry = existing[group]
                real_targets = [old for old in entry["to"] if not words.individual(old)]
                entry["to"] = real_targets + list(targets)
                continue
            source, relation, scope, comment = group
            entry = graph.relate(source, relation, list(targets))
            graph.relationships.setdefault((source, relation), []).append(entry)
            if scope:
                entry["type"] = "LifecycleScopedRelationship"
                entry["scope"] = scope
            if comment:
                entry["comment"] = comment

    def state_completeness(
        self, component: Component, stated: Completeness, relation: str, similar_relations: frozenset[str]
    ) -> None:
        """Write the completeness on the component's relationships of one type, or else on those of similar types.

        If it has none, one is added. An empty `to` is invalid, so its target is `NoneElement` or `NoAssertionElement`.
        """
        source = self.nodes[component]["spdxId"]
        placeholder = "NoneElement" if stated is Completeness.COMPLETE else "NoAssertionElement"
        entries = self.graph.existing(source, relation)
        if not entries:
            entries = [entry for similar in similar_relations for entry in self.graph.existing(source, similar)]
        if not entries:
            entries = [self.graph.relate(source, relation, [placeholder])]
        for entry in entries:
            entry["completeness"] = _COMPLETENESS[stated]
            if len(entry["to"]) == 1 and words.individual(entry["to"][0]):
                entry["to"] = [placeholder]

    def write_document(self, fields: set[str]) -> None:
        sbom = self.sbom
        graph = self.graph
        if "name" in fields:
            graph.document["name"] = self.document_name()
        self.write_creation_info(fields)
        if "types" in fields:
            put(graph.sbom, "software_sbomType", self.sbom_types())
        if "comment" in fields:
            put(graph.document, "comment", sbom.comment)
            put(graph.info, "comment", _SBOM_TYPE_LINE.sub("", sbom.creator_comment or ""))
        if "primaries" in fields:
            put(graph.sbom, "rootElement", [self.nodes[primary]["spdxId"] for primary in sbom.primaries])
        if "version" in fields:
            self.rename_sbom(sbom.version)
        elif "uri" in fields and self.tree is sbom.tree:
            self.rename_sbom(sbom.uri)
        if "linked_sboms" in fields:
            self.write_linked_sboms()
        self.write_definitions()
        graph.add_sbomfit(self.changes)
        graph.close()

    def write_creation_info(self, fields: set[str]) -> None:
        """Write the timestamp, the creators and the tools, each if it is among `fields`."""
        info = self.graph.info
        if "timestamp" in fields:
            info["created"] = self.created()
        if "creators" in fields:
            put(info, "createdBy", self.agents(info.get("createdBy"), self.sbom.creators))
        if "tools" in fields:
            for tool in self.sbom.tools:
                self.graph.add_tool(self.tool_label(tool))

    def write_linked_sboms(self) -> None:
        """Import each linked SBOM from which nothing is imported yet."""
        imported_urls = {str(entry.get("locationHint")) for entry in self.imports.values()}
        for link in self.sbom.linked_sboms:
            if link.url in imported_urls:
                continue
            is_spdx2 = self.sbom.format.family == "spdx2" or (link.comment or "").startswith("DocumentRef-")
            name = f"{link.url}#SPDXRef-DOCUMENT" if is_spdx2 else link.url
            if not self.declare_import(link, name):
                self.changes.drop("links to other SBOMs that have no URI", link.url)

    def rename_sbom(self, new_id: str | None) -> None:
        """Give the SBOM element a new id, which is both its URI and its version, and update the references to it."""
        sbom_element = self.graph.sbom or self.graph.document
        old_id = id_of(sbom_element)
        sbom_element["spdxId"] = new_id

        def renamed(names: Sequence[Any]) -> list[Any]:
            return [new_id if name == old_id else name for name in names]

        for entry in self.graph.elements:
            for key in entry.keys() & {"rootElement", "element", "from", "to", "subject"}:
                if isinstance(entry[key], list):
                    entry[key] = renamed(entry[key])
                elif entry[key] == old_id:
                    entry[key] = new_id
        self.graph.added = renamed(self.graph.added)

    def write_definitions(self) -> None:
        """Write an element for each new custom licence that has a text, a name or a URL."""
        element_ids = {}
        for license in self.definitions.values():
            if license.id not in self.defined_before and (license.body or license.name or license.urls):
                element_ids[license.id] = self._add_definition(license)
        self.defined_before.update(self.definitions)
        if element_ids:
            self._map_custom_ids(element_ids)

    def _add_definition(self, license: CustomLicense) -> str:
        name = self.graph.new_id(license.id)
        entry = self.graph.add("simplelicensing_SimpleLicensingText", name)
        entry["simplelicensing_licenseText"] = license.body or "NOASSERTION"
        entry |= present(name=license.name, comment=license.comment)
        if license.urls:
            reference = {"type": "ExternalRef", "externalRefType": "license", "locator": list(license.urls)}
            entry["externalRef"] = [reference]
        return name

    def _map_custom_ids(self, element_ids: dict[str, str]) -> None:
        """In each licence expression, map the `LicenseRef-`s that it uses to the elements that define them."""
        for entry in self.graph.elements:
            if "simplelicensing_licenseExpression" not in entry:
                continue
            names = _WORD_IN_EXPRESSION.findall(entry["simplelicensing_licenseExpression"])
            mapped = [pair.get("key") for pair in entry.get("simplelicensing_customIdToUri", ())]
            for name in dict.fromkeys(names):
                if name in element_ids and name not in mapped:
                    pair = {"type": "DictionaryEntry", "key": name, "value": element_ids[name]}
                    entry.setdefault("simplelicensing_customIdToUri", []).append(pair)


WRITER = Spdx3Writer
