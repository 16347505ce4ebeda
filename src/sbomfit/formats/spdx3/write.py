"""The model as an SPDX 3 graph: the document, its elements and their relationships."""

import re

from sbomfit.formats.spdx3 import from_spdx2
from sbomfit.formats.spdx3 import vocabulary as words
from sbomfit.formats.spdx3.graph import Graph
from sbomfit.formats.spdx3.index import Index, id_of
from sbomfit.formats.spdx3.read_component import Elements, best_file
from sbomfit.formats.spdx3.write_component import PackageWriter, hash_entries
from sbomfit.formats.syntax.tree import Node, as_list
from sbomfit.formats.writing.writer import local_id, present, put
from sbomfit.model.component import DISTRIBUTION, OTHER_SBOM, SOURCE, Completeness, Component, Link, Role
from sbomfit.model.edits import Edits
from sbomfit.model.graph import CONTAINMENT, CONTAINS, DEPENDS_ON, GENERATES, REQUIREMENT
from sbomfit.model.syntax import is_uri

_COMPLETENESS = {stated: word for word, stated in reversed(words.COMPLETENESS.items())}


def blank_tree() -> Node:
    return {"@context": words.CONTEXT, "@graph": []}


class Spdx3Writer(PackageWriter):
    def prepare(self, edits: Edits) -> None:
        super().prepare(edits)
        index = None
        if self.tree is self.sbom.tree:
            index, self.sbom.index = self.sbom.index, None  # it is out of date once this writer is done
        graph = self.graph = Graph(self.tree, self.namespace(), index)
        self.reading = Elements(graph.index)
        self.find_side_elements()
        expressions = graph.index.of_type("simplelicensing_LicenseExpression")
        self.license_ids = {entry["simplelicensing_licenseExpression"]: entry["spdxId"] for entry in expressions}
        self.defined_before = set(self.definitions) if self.nodes else set()
        self.imports = dict(graph.index.imports)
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
        index = self.graph.index
        self.distribution_files, self.side_elements = {}, {}
        for (source, relation), entries in self.graph.relationships.items():
            targets = [target for entry in entries for target in index.all(entry["to"])]
            if source and relation == words.DISTRIBUTION_ARTIFACT and (file := best_file(targets)):
                self.distribution_files[source] = file
                self.side_elements.setdefault(source, []).append((DISTRIBUTION, file))
            elif element := index.get(source):
                is_source = relation == GENERATES and element.get("software_primaryPurpose") == "source"
                if is_source or relation == "describes":
                    for target in targets:
                        beside = self.side_elements.setdefault(target["spdxId"], [])
                        beside.append((SOURCE if is_source else OTHER_SBOM, element))

    def create(self, entry: Component) -> Node | None:
        if entry.role in (Role.FOREIGN, Role.SERVICE):
            return None
        kind = "software_File" if entry.role is Role.FILE_LISTING else "software_Package"
        return self.graph.add(kind, self.graph.new_id(local_id(entry, self.sbom)))

    def id_of(self, entry: Component) -> str | None:
        if entry in self.nodes:
            name: str = self.nodes[entry]["spdxId"]
            return name
        link = entry.link(OTHER_SBOM) or Link(OTHER_SBOM, entry.ref)
        return self.declare_import(link, link.url if self.sbom.format.family == "spdx2" else entry.ref)

    def declare_import(self, link: Link, name: str | None) -> str | None:
        if not name or not is_uri(name):
            return None
        if name not in self.imports:
            details = present(locationHint=(link.url or "").partition("#")[0], verifiedUsing=hash_entries(link.hashes))
            self.imports[name] = {"type": "ExternalMap", "externalSpdxId": name} | details
            self.graph.document.setdefault("import", []).append(self.imports[name])
        return name

    def write_graph(self, edits: Edits, listed: list[Component]) -> None:
        graph = self.graph
        if self.sbom.format.family == "spdx2":
            from_spdx2.carry(self.sbom.tree, self.nodes, graph)
        groups: dict[tuple[str, str, str | None, str | None], dict[str, None]] = {}
        for edge in self.scoped(edits):
            if (source := self.id_of(edge.source)) and (target := self.id_of(edge.target)):
                groups.setdefault((source, edge.relation, edge.scope, edge.comment), {})[target] = None
            else:
                self.drop_edge("edges into other documents that have no URI", edge)
        existing = {
            (*group[:2], entry.get("scope"), entry.get("comment")): entry
            for group in groups
            for entry in reversed(graph.existing(*group[:2]))
        }
        for (source, relation, scope, comment), targets in groups.items():
            if (entry := existing.get((source, relation, scope, comment))) is None:
                entry = graph.relate(source, relation, list(targets))
                graph.relationships.setdefault((source, relation), []).append(entry)
                if scope or comment:
                    entry |= present(type=scope and "LifecycleScopedRelationship", scope=scope, comment=comment)
            else:
                entry["to"] = [old for old in entry["to"] if not words.individual(old)] + list(targets)
        for component in listed:
            dependencies, contents = self.completeness(component)
            if dependencies:
                self.state_completeness(component, dependencies, DEPENDS_ON, REQUIREMENT)
            if contents:
                self.state_completeness(component, contents, CONTAINS, CONTAINMENT)

    def state_completeness(self, component: Component, stated: Completeness, usual: str, kin: frozenset[str]) -> None:
        """Write whether a list is complete.

        An empty `to` is invalid, so "none" and "nothing known" each have a stand-in.
        """
        source = self.nodes[component]["spdxId"]
        stand_in = "NoneElement" if stated is Completeness.COMPLETE else "NoAssertionElement"
        entries = self.graph.existing(source, usual) or [e for other in kin for e in self.graph.existing(source, other)]
        for entry in entries or [self.graph.relate(source, usual, [stand_in])]:
            entry["completeness"] = _COMPLETENESS[stated]
            if len(entry["to"]) == 1 and words.individual(entry["to"][0]):
                entry["to"] = [stand_in]

    def write_document(self, fields: set[str]) -> None:
        sbom, graph = self.sbom, self.graph
        if "name" in fields:
            graph.document["name"] = self.document_name()
        if "timestamp" in fields:
            graph.info["created"] = self.created()
        if "creators" in fields:
            put(graph.info, "createdBy", self.agents(graph.info.get("createdBy"), sbom.creators))
        if "tools" in fields:
            for tool in sbom.tools:
                graph.add_tool(self.tool_label(tool))
        if "types" in fields:
            put(graph.sbom, "software_sbomType", self.sbom_types())
        if "comment" in fields:
            put(graph.document, "comment", sbom.comment)
            put(graph.info, "comment", re.sub(r"(?m)^SBOM Type: \w+$\n?", "", sbom.creator_comment or ""))
        if "primaries" in fields:
            put(graph.sbom, "rootElement", [self.nodes[primary]["spdxId"] for primary in sbom.primaries])
        if "version" in fields or ("uri" in fields and self.tree is sbom.tree):
            self.rename_sbom(sbom.version if "version" in fields else sbom.uri)
        known = {str(entry.get("locationHint")) for entry in self.imports.values()}
        if "linked_sboms" in fields:
            for link in sbom.linked_sboms:
                is_spdx2 = sbom.format.family == "spdx2" or (link.comment or "").startswith("DocumentRef-")
                name = f"{link.url}#SPDXRef-DOCUMENT" if is_spdx2 else link.url
                if link.url not in known and not self.declare_import(link, name):
                    self.changes.drop("links to other SBOMs that have no URI", link.url)
        self.write_definitions()
        graph.add_sbomfit(self.changes)
        graph.close()

    def rename_sbom(self, new: str | None) -> None:
        """Give the SBOM element a new id, which is both its URI and its version."""
        own = self.graph.sbom or self.graph.document
        old, own["spdxId"] = id_of(own), new
        for entry in self.graph.elements:
            for key in entry.keys() & {"rootElement", "element", "from", "to", "subject"}:
                renamed = [new if name == old else name for name in as_list(entry[key])]
                entry[key] = renamed if isinstance(entry[key], list) else renamed[0]
        self.graph.added = [own["spdxId"] if name == old else name for name in self.graph.added]

    def write_definitions(self) -> None:
        """Write the custom licences. An expression finds the text of a `LicenseRef-` through its own map."""
        texts = {}
        for own in self.definitions.values():
            if own.id not in self.defined_before and (own.body or own.name or own.urls):
                entry = self.graph.add("simplelicensing_SimpleLicensingText", self.graph.new_id(own.id))
                entry["simplelicensing_licenseText"] = own.body or "NOASSERTION"
                references = own.urls and [
                    {"type": "ExternalRef", "externalRefType": "license", "locator": list(own.urls)}
                ]
                entry |= present(name=own.name, comment=own.comment, externalRef=references)
                texts[own.id] = entry["spdxId"]
        self.defined_before.update(self.definitions)
        if not texts:
            return
        for entry in self.graph.elements:
            names = re.findall(r"[\w.:-]+", entry.get("simplelicensing_licenseExpression", ""))
            mapped = [pair.get("key") for pair in entry.get("simplelicensing_customIdToUri", ())]
            for name in dict.fromkeys(name for name in names if name in texts and name not in mapped):
                pair = {"type": "DictionaryEntry", "key": name, "value": texts[name]}
                entry.setdefault("simplelicensing_customIdToUri", []).append(pair)


WRITER = Spdx3Writer
