"""Adding to an SPDX 3 graph: elements with fresh ids, and the agents, licences and relationships that they share."""

import re
from urllib.parse import quote

from sbomfit.formats.spdx3.index import Index, id_of
from sbomfit.formats.syntax.tree import Node, as_list, text
from sbomfit.formats.writing.stamp import TOOL
from sbomfit.formats.writing.writer import Ids, present
from sbomfit.model.party import Party, PartyKind
from sbomfit.model.results.changes import Changes

_CLASSES = {PartyKind.ORGANIZATION: "Organization", PartyKind.PERSON: "Person", PartyKind.SOFTWARE: "SoftwareAgent"}
_NOT_IN_AGENT_ID = re.compile(r"[^A-Za-z0-9]+")
_NOT_IN_TOOL_ID = re.compile(r"[^A-Za-z0-9.]+")
_NEEDS_NO_QUOTING = re.compile(r"[\w.:/@+=?&-]*", re.ASCII)


def external_identifier(kind: str, value: str) -> Node:
    """Return an SPDX 3 `ExternalIdentifier` object. `kind` is its type, such as `email` or `cpe23`."""
    return {"type": "ExternalIdentifier", "externalIdentifierType": kind, "identifier": value}


class Graph:
    """An SPDX 3 graph that is being edited: adds elements with unique ids, agents, tools and relationships.

    `document` is the graph's `SpdxDocument`, and `sbom` is its `software_Sbom`; either is an empty dict if the graph
    has no such element. `info` is the document's `CreationInfo`.
    """

    def __init__(self, tree: Node, fallback_namespace: str, index: Index | None = None) -> None:
        """Prepare `tree` for editing: give it a `@graph` and a `CreationInfo` with a valid id, if it lacks them.

        New ids use the namespace of the SBOM's id, or `fallback_namespace` if that id is not an IRI. To save time, pass
        the reader's `index` if the tree has not changed since it was read.
        """
        # A document without `@graph` is a single element, which moves into a new graph.
        if "@graph" not in tree:
            index = None
            tree["@graph"] = [{key: tree.pop(key) for key in list(tree) if key != "@context"}]
        self.elements: list[Node] = tree["@graph"]
        self.index = index or Index(tree)
        self.ids = Ids(self.index.by_id)
        self.document, self.sbom = self.index.own_collections()
        sbom_id = id_of(self.sbom or self.document) or ""
        is_iri = ":" in sbom_id and not sbom_id.startswith("_:")
        self.namespace = sbom_id.partition("#")[0] if is_iri else fallback_namespace
        self.added: list[str] = []
        self.agents: dict[Party, str] = {}
        self.info = self.index.own_creation_info()
        if not self.info:
            self.info = {"type": "CreationInfo", "@id": self.ids.claim("_:creation"), "specVersion": "3.0.1"}
            self.elements.insert(0, self.info)
        self.info_id = id_of(self.info) or ""
        if ":" not in self.info_id:  # all elements refer to this id, and would be dropped if it were invalid
            self.info_id = self.info["@id"] = self.ids.claim("_:creation")
        self.index_relationships()

    def index_relationships(self) -> None:
        """Index the relationships by the id of their source and by their type."""
        self.relationships: dict[tuple[str | None, str | None], list[Node]] = {}
        for entry in self.index.of_type("Relationship", "LifecycleScopedRelationship"):
            source = id_of(self.index.get(entry.get("from")) or {})
            self.relationships.setdefault((source, text(entry.get("relationshipType"))), []).append(entry)

    def new_id(self, wish: str) -> str:
        """Reserve and return a unique id in the graph's namespace, with a fragment based on the name `wish`."""
        fragment = wish if _NEEDS_NO_QUOTING.fullmatch(wish) else quote(wish, safe=":/@+=?&")
        return self.ids.claim(f"{self.namespace}#{fragment}")

    def agent(self, party: Party) -> str:
        """Return the id of the `Agent` element for `party`, such as a supplier. The element is added on first use."""
        if party not in self.agents:
            wish = _NOT_IN_AGENT_ID.sub("-", party.name or "unnamed")[:60]
            entry = self.add(_CLASSES.get(party.kind, "Agent"), self.new_id(f"agent-{wish}"))
            contacts = [external_identifier("email", email) for email in party.emails]
            contacts += [external_identifier("urlScheme", url) for url in party.urls]
            entry |= present(name=party.name, externalIdentifier=contacts)
            self.agents[party] = entry["spdxId"]
        return self.agents[party]

    def add(self, kind: str, name: str) -> Node:
        """Add and return an element of the class `kind`. `name` is its `spdxId`, which the caller has reserved."""
        element = {"type": kind, "spdxId": name, "creationInfo": self.info_id}
        self.elements.append(element)
        self.added.append(name)
        return element

    def beside(self, entry: Node, kind: str, suffix: str) -> Node:
        """Add and return a companion element of the class `kind` for the element `entry`, such as a package's file.

        The new id is the id of `entry` followed by `-` and `suffix`.
        """
        return self.add(kind, self.ids.claim(f"{entry['spdxId']}-{suffix}"))

    def relate(self, source: str, relation: str, targets: list[str]) -> Node:
        """Add and return a `Relationship` of the type `relation` from the id `source` to the ids in `targets`."""
        entry = self.add("Relationship", self.ids.claim(f"{source}-{relation}"))
        entry["from"] = source
        entry["relationshipType"] = relation
        entry["to"] = targets
        return entry

    def existing(self, source: str, relation: str) -> list[Node]:
        """Return the relationships of the type `relation` from the id `source`.

        A relationship that `relate` added is not found, unless the caller also put it into `relationships`.
        """
        return self.relationships.get((source, relation), [])

    def add_tool(self, label: str) -> None:
        """Add a `Tool` named `label` to the document's `createdUsing`, unless a tool with that name is listed."""
        tools = list(as_list(self.info.get("createdUsing")))
        if all(tool.get("name") != label for tool in self.index.all(tools)):
            tool = self.add("Tool", self.new_id("tool-" + _NOT_IN_TOOL_ID.sub("-", label)))
            tool["name"] = label
            self.index.by_id[tool["spdxId"]] = tool
            self.info["createdUsing"] = [*tools, tool["spdxId"]]

    def add_sbomfit(self, changes: Changes) -> None:
        """List sbomfit as a tool, and also as the creator wherever `createdBy` is empty."""
        self.add_tool(TOOL.label or "")
        for info in (self.info, *self.index.of_type("CreationInfo")):
            if not info.get("createdBy"):
                info["createdBy"] = [self.agent(Party(PartyKind.SOFTWARE, TOOL.name))]
                changes.mend("createdBy: required, set to sbomfit as a software agent", id_of(info))

    def close(self) -> None:
        """List the newly added elements as members of the document and of the SBOM, if each has an `element` list."""
        for collection in (self.document, self.sbom):
            if "element" in collection:
                not_members = (id_of(collection), id_of(self.document))
                new_members = [name for name in self.added if name not in not_members]
                collection["element"] = [*as_list(collection["element"]), *new_members]
        self.added = []
