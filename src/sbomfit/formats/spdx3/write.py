"""Writing sbomfit's model as an SPDX 3 graph: the document, its elements and their relationships."""

import re
from collections.abc import Sequence
from typing import Any

from sbomfit.formats.loading import file_types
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
        """Index the graph's existing elements, licences and imports, and add missing document and SBOM elements."""
        super().prepare(edits)
        index = None
        if self.tree is self.sbom.tree:
            index = self.sbom.index
            self.sbom.index = None  # the reader's index is stale once this writer has edited the tree
        graph = self.graph = Graph(self.tree, self.namespace(), index)
        self.reading = Elements(graph.index)
        self.find_side_elements()
        expressions = graph.index.of_type("simplelicensing_LicenseExpression")
        self.license_ids = {entry["simplelicensing_licenseExpression"]: entry["spdxId"] for entry in expressions}
        # `nodes` has the components that are already in the graph. A new graph defines no licence yet.
        self.defined_before = set(self.definitions) if self.nodes else set()
        self.imports = dict(graph.index.imports)
        self.add_missing_collections(edits)

    def add_missing_collections(self, edits: Edits) -> None:
        """Add an `SpdxDocument` if the graph has none.

        Also add a missing `software_Sbom` if `edits` changes the SBOM types, the primary components or the URI.
        """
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
                self.sbom.uri = graph.sbom["spdxId"]  # the URI that reading the output will give

    def index_again(self) -> None:
        """Rebuild the graph's index after other code, such as a merge, has added elements to the tree."""
        self.graph.index = Index(self.tree)
        self.graph.index_relationships()
        self.reading = Elements(self.graph.index)
        self.find_side_elements()

    def find_side_elements(self) -> None:
        """Find the existing elements that describe each package: its distribution file, sources and linked SBOMs.

        They are stored by package id in `distribution_files` and `side_elements`, so that an edit updates these
        elements instead of adding duplicates.
        """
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
        """Add and return an empty package or file element for the component `entry`.

        Return `None` for a service or an element of another document, which get no element.
        """
        if entry.role in (Role.FOREIGN, Role.SERVICE):
            return None
        kind = "software_File" if entry.is_plain_file else "software_Package"
        element = self.graph.add(kind, self.graph.new_id(local_id(entry, self.sbom)))
        if entry.is_plain_file and entry.role is Role.COMPONENT and file_types.BINARY in entry.flaws:
            element["software_primaryPurpose"] = "executable"
        return element

    def id_of(self, entry: Component) -> str | None:
        """Return the `spdxId` by which relationships refer to the component `entry`.

        An element of another document is added to the imports. Return `None` if such an element has no URI.
        """
        if entry in self.nodes:
            name: str = self.nodes[entry]["spdxId"]
            return name
        link = entry.link(OTHER_SBOM) or Link(OTHER_SBOM, entry.ref)
        # An SPDX 2 id such as `DocumentRef-a:SPDXRef-b` is no URI, so the link's URL serves as the id.
        return self.declare_import(link, link.url if self.sbom.format.family == "spdx2" else entry.ref)

    def declare_import(self, link: Link, name: str | None) -> str | None:
        """Add the id `name` to the document's imports, with the URL and hashes of `link`, and return `name`.

        Return `None` if `name` is not a URI.
        """
        if not name or not is_uri(name):
            return None
        if name not in self.imports:
            details = present(locationHint=(link.url or "").partition("#")[0], verifiedUsing=hash_entries(link.hashes))
            self.imports[name] = {"type": "ExternalMap", "externalSpdxId": name} | details
            self.graph.document.setdefault("import", []).append(self.imports[name])
        return name

    def write_graph(self, edits: Edits, listed: list[Component]) -> None:
        """Write the new edges in `edits` as relationships.

        For each component in `listed`, also write whether its lists of dependencies and contents are complete. For an
        SPDX 2 input, also convert the snippets and annotations.
        """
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
        """Group the new edges by source, type, scope and comment, since one SPDX 3 relationship has many targets.

        An edge to or from another document's element that has no URI is logged as dropped.
        """
        groups: _Groups = {}
        # `scoped` yields the new edges, changed to express their target's scope, such as optional.
        for edge in self.scoped(edits):
            source = self.id_of(edge.source)
            target = source and self.id_of(edge.target)
            if source and target:
                groups.setdefault((source, edge.relation, edge.scope, edge.comment), {})[target] = None
            else:
                self.drop_edge("relationships to elements of other SBOMs that have no URI", edge)
        return groups

    def write_relationships(self, groups: _Groups) -> None:
        """Write one relationship for each group of edges from `grouped_edges`.

        If the graph has a relationship with the same source, type, scope and comment, the targets are added to that
        relationship, and replace a `NoneElement` or `NoAssertionElement`.
        """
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
        """Set `completeness` to `stated` on the component's relationships of the type `relation`.

        If the component has no such relationship, use its relationships of the types in `similar_relations`, or else
        add a relationship. An empty `to` is invalid, so the added target is `NoneElement` or `NoAssertionElement`.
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
            # An existing `NoneElement` or `NoAssertionElement` must agree with the new completeness.
            if len(entry["to"]) == 1 and words.individual(entry["to"][0]):
                entry["to"] = [placeholder]

    def write_document(self, fields: set[str]) -> None:
        """Write the document-level fields named in `fields`, such as `name` or `primaries`.

        Then define the new custom licences, list sbomfit as a tool, and list all new elements as members of the SBOM.
        """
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
        # Only an input that is edited in place still has its old URI as the id.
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
        """Add an import for each linked SBOM that no import points to yet.

        A link without a URI is logged as dropped.
        """
        imported_urls = {str(entry.get("locationHint")) for entry in self.imports.values()}
        for link in self.sbom.linked_sboms:
            if link.url in imported_urls:
                continue
            # An import names an element, and an SPDX 2 document's element is `namespace#SPDXRef-DOCUMENT`.
            is_spdx2 = self.sbom.format.family == "spdx2" or (link.comment or "").startswith("DocumentRef-")
            name = f"{link.url}#SPDXRef-DOCUMENT" if is_spdx2 else link.url
            if not self.declare_import(link, name):
                self.changes.drop("links to other SBOMs that have no URI", link.url)

    def rename_sbom(self, new_id: str | None) -> None:
        """Set the SBOM element's `spdxId` to `new_id`, and update all references to the old id.

        In SPDX 3 this id serves as both the URI and the version of the SBOM.
        """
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
        """Add a `SimpleLicensingText` element for a custom licence, and return the element's id."""
        name = self.graph.new_id(license.id)
        entry = self.graph.add("simplelicensing_SimpleLicensingText", name)
        entry["simplelicensing_licenseText"] = license.body or "NOASSERTION"
        entry |= present(name=license.name, comment=license.comment)
        if license.urls:
            reference = {"type": "ExternalRef", "externalRefType": "license", "locator": list(license.urls)}
            entry["externalRef"] = [reference]
        return name

    def _map_custom_ids(self, element_ids: dict[str, str]) -> None:
        """Fill each licence expression's `customIdToUri`, which maps its `LicenseRef-` ids to their definitions.

        `element_ids` maps each new `LicenseRef-` id to the id of the element that defines the licence.
        """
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
