"""The model as an SPDX 2 tree: packages, files, relationships and creation information."""

import re

from sbomfit.formats.spdx2 import vocabulary as words
from sbomfit.formats.spdx2.other_documents import OtherDocuments
from sbomfit.formats.spdx2.read_component import read_party
from sbomfit.formats.spdx2.write_component import PackageWriter, external_document
from sbomfit.formats.syntax.tree import Node
from sbomfit.formats.writing.spdx_writer import id_characters
from sbomfit.formats.writing.writer import Ids, local_id, present, put, synced
from sbomfit.model.component import OTHER_SBOM, Completeness, Component, Link, Role
from sbomfit.model.edits import Edits
from sbomfit.model.graph import CONTAINMENT, CONTAINS, REQUIREMENT, Edge
from sbomfit.model.party import Party, PartyKind
from sbomfit.model.values import NONE, UNKNOWN

_TYPES = {(relation, scope): (kind, inverse) for kind, (relation, inverse, scope) in reversed(words.RELATIONS.items())}


def blank_tree() -> Node:
    fixed = {"spdxVersion": "SPDX-2.3", "dataLicense": "CC0-1.0", "SPDXID": words.DOCUMENT_ID}
    return fixed | {"name": None, "documentNamespace": None, "creationInfo": {}}


def _relationship(source: str, kind: str, target: str) -> Node:
    return {"spdxElementId": source, "relationshipType": kind, "relatedSpdxElement": target}


def _describes(entry: Node) -> bool:
    ends = (entry["spdxElementId"], entry["relatedSpdxElement"])
    return entry["relationshipType"].startswith("DESCRIBE") and words.DOCUMENT_ID in ends


def can_be_file(entry: Component) -> bool:
    """Return whether the entry can be written as a file.

    An SPDX 2 file needs a SHA-1, and has no place for most of a package's fields.
    """
    extras = (
        entry.creators or entry.supplier or entry.publisher or entry.identifiers or entry.links or entry.description
    )
    is_plain = entry.role is Role.FILE_LISTING and bool(entry.name) and not (extras or entry.group)
    return is_plain and any(
        found.algorithm == "SHA-1" and (found.is_placeholder or not found.fault()) for found in entry.hashes
    )


class Spdx2Writer(PackageWriter):
    def prepare(self, edits: Edits) -> None:
        super().prepare(edits)
        self.ids = Ids([words.DOCUMENT_ID, *(entry.ref for entry in self.nodes)])
        self.files = {entry for entry in edits.added if can_be_file(entry) and entry not in self.adopted}
        self.files.update(
            entry for entry, found in self.adopted.items() if "fileName" in found and "checksums" in found
        )
        self.files.update(entry for entry, found in self.nodes.items() if "fileName" in found)
        self.holders_of_files = {e.source for e in self.sbom.edges if e.relation == CONTAINS and e.target in self.files}
        self.other_documents = OtherDocuments(self.tree, self.sbom.linked_sboms)

    def create(self, entry: Component) -> Node | None:
        if entry.role in (Role.FOREIGN, Role.SERVICE):
            return None
        wish = local_id(entry, self.sbom).removeprefix("SPDXRef-")
        created: Node = {"SPDXID": self.ids.claim(f"SPDXRef-{id_characters(wish)}")}
        if entry.ref and created["SPDXID"][8:] != wish:
            self.changes.mend("ids: fitted to the characters of SPDX 2", f"{entry.ref} is now {created['SPDXID']}")
        if entry in self.files:
            created["fileName"] = None
        elif entry.role is Role.FILE_LISTING:
            self.weaken("files without a SHA-1, or with a package's fields: written as packages", entry)
        self.tree.setdefault("files" if entry in self.files else "packages", []).append(created)
        return created

    def id_of(self, entry: Component) -> str | None:
        if entry in self.nodes:
            name: str = self.nodes[entry]["SPDXID"]
            return name
        link = entry.link(OTHER_SBOM)
        uri, _, element = (entry.ref or "").partition("#")
        if link and re.fullmatch(r"SPDXRef-[\w.+-]+", element):
            document = self.other_documents.declare(Link(OTHER_SBOM, uri, link.hashes))
            return document and f"{document}:{element}"
        return None

    def write_graph(self, edits: Edits, listed: list[Component]) -> None:
        restated = {self.id_of(entry) for entry in listed} if self.tree.get("relationships") else set()
        relationships = [
            entry
            for entry in self.tree.get("relationships", ())
            if entry["spdxElementId"] not in restated
            or entry["relatedSpdxElement"] not in (NONE, UNKNOWN)
            or entry["relationshipType"] not in ("DEPENDS_ON", "CONTAINS")
        ]
        if "primaries" in edits.document:
            self.tree.pop("documentDescribes", None)
            relationships = [entry for entry in relationships if not _describes(entry)]
            described = [self.nodes[primary]["SPDXID"] for primary in self.sbom.primaries]
            relationships += [_relationship(words.DOCUMENT_ID, "DESCRIBES", name) for name in described or [UNKNOWN]]
        relationships += filter(None, map(self.relationship, self.scoped(edits)))
        relinked = [*edits.added, *(entry for entry, fields in edits.changed.items() if "links" in fields)]
        links = {self.nodes[e]["SPDXID"]: link for e in relinked if e in self.nodes and (link := external_document(e))}
        relationships = self.other_documents.describe(links, relationships) if links else relationships
        for field, relations, kind in (
            ("dependency_completeness", REQUIREMENT, "DEPENDS_ON"),
            ("contents", CONTAINMENT, "CONTAINS"),
        ):
            with_edges = {edge.source for edge in self.sbom.edges if edge.relation in relations}
            for entry in listed:
                if (stated := self.completeness(entry)[field == "contents"]) is None:
                    continue
                if stated is Completeness.COMPLETE and entry in with_edges:
                    self.drop(f"that a list of {field} is complete; SPDX 3 holds it", entry)
                    continue
                if stated is Completeness.INCOMPLETE:
                    self.weaken(f"that a list of {field} is incomplete: written as NOASSERTION", entry)
                stand_in = NONE if stated is Completeness.COMPLETE else UNKNOWN
                relationships.append(_relationship(self.nodes[entry]["SPDXID"], kind, stand_in))
        put(self.tree, "relationships", relationships)

    def relationship(self, edge: Edge) -> Node | None:
        source, target = self.id_of(edge.source), self.id_of(edge.target)
        if source is None or target is None:
            self.drop_edge("edges into other documents that have no checksum or SPDX id", edge)
            return None
        comment = edge.comment
        if (found := _TYPES.get((edge.relation, edge.scope))) is None:
            found = _TYPES.get((edge.relation, None), ("OTHER", False))
            scope = f" ({edge.scope})" if edge.scope else ""
            self.weaken(f"{edge.relation} edges{scope}: written as {found[0]}", edge.source)
            comment = comment or (edge.relation if found[0] == "OTHER" else None)
        entry = _relationship(target, found[0], source) if found[1] else _relationship(source, found[0], target)
        return entry | {"comment": comment} if comment else entry

    def write_document(self, fields: set[str]) -> None:
        sbom, tree, info = self.sbom, self.tree, self.tree["creationInfo"]
        if "name" in fields:
            tree["name"] = self.document_name()
        if "uri" in fields:
            tree["documentNamespace"] = self.namespace()
        if "timestamp" in fields:
            info["created"] = self.created()
        if "creators" in fields:
            kept, new = synced(info.get("creators", ()), _people_in, sbom.creators)
            info["creators"] = [line for party in new if (line := self.line_of(party)) != UNKNOWN] + kept
        if "tools" in fields:
            info["creators"] += [f"Tool: {self.tool_label(tool)}" for tool in sbom.tools]
        if "types" in fields:
            lines = [f"SBOM Type: {word.capitalize()}" for word in self.sbom_types()]
            rest = (
                re.sub(r"(?im)^SBOM Type:[ \w]*$\n?", "", sbom.creator_comment or "") if lines else sbom.creator_comment
            )
            put(info, "comment", "\n".join(filter(None, [*lines, rest])))
        if "comment" in fields:
            put(tree, "comment", sbom.comment)
        if "linked_sboms" in fields:
            for link in sbom.linked_sboms:
                if not self.other_documents.declare(link):
                    self.changes.drop("links to other SBOMs that have no checksum", link.url)
        self.write_definitions()

    def write_definitions(self) -> None:
        entries = self.tree.get("hasExtractedLicensingInfos", [])
        defined = {entry["licenseId"] for entry in entries}
        for own in self.definitions.values():
            if own.id not in defined and own.id.startswith("LicenseRef-"):
                details = present(name=own.name, seeAlsos=list(own.urls), comment=own.comment)
                entries.append({"licenseId": own.id, "extractedText": own.body or UNKNOWN} | details)
        put(self.tree, "hasExtractedLicensingInfos", entries)


def _people_in(line: str) -> list[Party]:
    return [party for party in [read_party(line)] if party.kind is not PartyKind.SOFTWARE]


WRITER = Spdx2Writer
