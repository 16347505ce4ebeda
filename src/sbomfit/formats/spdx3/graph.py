"""Adding to an SPDX 3 graph: elements with fresh ids, and the agents, licences and relationships that they share."""

import re
from urllib.parse import quote

from sbomfit.formats.spdx3.index import Index, id_of
from sbomfit.formats.syntax.tree import Node, as_list, text
from sbomfit.formats.writing.stamp import TOOL
from sbomfit.formats.writing.writer import Ids
from sbomfit.model.party import Party, PartyKind
from sbomfit.model.results.changes import Changes

_CLASSES = {PartyKind.ORGANIZATION: "Organization", PartyKind.PERSON: "Person", PartyKind.SOFTWARE: "SoftwareAgent"}
_PLAIN = re.compile(r"[\w.:/@+=?&-]*", re.ASCII)


def external_identifier(kind: str, value: str) -> Node:
    return {"type": "ExternalIdentifier", "externalIdentifierType": kind, "identifier": value}


class Graph:
    """`document` and `sbom` are the two collections at the top; an existing graph may lack either."""

    def __init__(self, tree: Node, fallback_namespace: str, index: Index | None = None) -> None:
        """Prepare a graph for editing. `index` is the reader's, if the tree has not changed since."""
        if "@graph" not in tree:
            index = None
            tree["@graph"] = [{key: tree.pop(key) for key in list(tree) if key != "@context"}]
        self.elements: list[Node] = tree["@graph"]
        self.index = index or Index(tree)
        self.ids = Ids(self.index.by_id)
        self.document, self.sbom = self.index.own_collections()
        own_id = id_of(self.sbom or self.document) or ""
        self.namespace = own_id.partition("#")[0] if ":" in own_id and own_id[:2] != "_:" else fallback_namespace
        self.added: list[str] = []
        self.agents: dict[Party, str] = {}
        self.info = self.index.own_creation_info()
        if not self.info:
            self.info = {"type": "CreationInfo", "@id": self.ids.claim("_:creation"), "specVersion": "3.0.1"}
            self.elements.insert(0, self.info)
        self.info_id = id_of(self.info) or ""
        if ":" not in self.info_id:  # every element refers to it, so without a valid id all would be dropped
            self.info_id = self.info["@id"] = self.ids.claim("_:creation")
        self.index_relationships()

    def index_relationships(self) -> None:
        self.relationships: dict[tuple[str | None, str | None], list[Node]] = {}
        for entry in self.index.of_type("Relationship", "LifecycleScopedRelationship"):
            source = id_of(self.index.get(entry.get("from")) or {})
            self.relationships.setdefault((source, text(entry.get("relationshipType"))), []).append(entry)

    def new_id(self, wish: str) -> str:
        return self.ids.claim(f"{self.namespace}#{wish if _PLAIN.fullmatch(wish) else quote(wish, safe=':/@+=?&')}")

    def add(self, kind: str, name: str) -> Node:
        """Add an element under `name`, an id that was claimed before, and return it."""
        element = {"type": kind, "spdxId": name, "creationInfo": self.info_id}
        self.elements.append(element)
        self.added.append(name)
        return element

    def beside(self, entry: Node, kind: str, suffix: str) -> Node:
        return self.add(kind, self.ids.claim(f"{entry['spdxId']}-{suffix}"))

    def relate(self, source: str, relation: str, targets: list[str]) -> Node:
        entry = self.add("Relationship", self.ids.claim(f"{source}-{relation}"))
        entry["from"], entry["relationshipType"], entry["to"] = source, relation, targets
        return entry

    def existing(self, source: str, relation: str) -> list[Node]:
        """Return the relationships that were there before."""
        return self.relationships.get((source, relation), [])

    def agent(self, party: Party) -> str:
        if party not in self.agents:
            wish = re.sub(r"[^A-Za-z0-9]+", "-", party.name or "unnamed")[:60]
            entry = self.add(_CLASSES.get(party.kind, "Agent"), self.new_id(f"agent-{wish}"))
            addresses = [external_identifier("email", email) for email in party.emails]
            addresses += [external_identifier("urlScheme", url) for url in party.urls]
            entry |= {key: value for key, value in (("name", party.name), ("externalIdentifier", addresses)) if value}
            self.agents[party] = entry["spdxId"]
        return self.agents[party]

    def add_tool(self, label: str) -> None:
        tools = list(as_list(self.info.get("createdUsing")))
        if all(tool.get("name") != label for tool in self.index.all(tools)):
            tool = self.add("Tool", self.new_id("tool-" + re.sub(r"[^A-Za-z0-9.]+", "-", label)))
            tool["name"] = label
            self.index.by_id[tool["spdxId"]] = tool
            self.info["createdUsing"] = [*tools, tool["spdxId"]]

    def add_sbomfit(self, changes: Changes) -> None:
        self.add_tool(TOOL.label or "")
        for info in (self.info, *self.index.of_type("CreationInfo")):
            if not info.get("createdBy"):
                info["createdBy"] = [self.agent(Party(PartyKind.SOFTWARE, TOOL.name))]
                changes.mend("createdBy: required, so sbomfit stands in as a software agent", id_of(info))

    def close(self) -> None:
        """List the new elements in the collections that list theirs."""
        for collection in (self.document, self.sbom):
            if "element" in collection:
                own = (id_of(collection), id_of(self.document))
                collection["element"] = [*as_list(collection["element"]), *(n for n in self.added if n not in own)]
        self.added = []
