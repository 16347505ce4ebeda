"""Writing sbomfit's model as SPDX 2 JSON: packages, files, relationships and creation information."""

import re
from collections.abc import Container, Iterator
from typing import NamedTuple

from sbomfit.formats.loading import file_types
from sbomfit.formats.spdx2 import vocabulary as words
from sbomfit.formats.spdx2.elements import new_relationship
from sbomfit.formats.spdx2.other_documents import OtherDocuments
from sbomfit.formats.spdx2.read_component import read_party
from sbomfit.formats.spdx2.write_component import PackageWriter, external_document
from sbomfit.formats.syntax.tree import Node
from sbomfit.formats.writing.spdx_writer import id_characters
from sbomfit.formats.writing.stamp import TOOL
from sbomfit.formats.writing.writer import Ids, local_id, present, put, synced
from sbomfit.model.component import OTHER_SBOM, Completeness, Component, Link, Role
from sbomfit.model.edits import Edits
from sbomfit.model.graph import CONTAINMENT, CONTAINS, REQUIREMENT, USES_TOOL, Edge
from sbomfit.model.party import Party, PartyKind
from sbomfit.model.values import NONE, UNKNOWN

# The relationship type for a relation and a scope, and whether its ends change places.
# The table is read backwards, so that the first of two types with one meaning wins.
_TYPES = {(relation, scope): (kind, inverse) for kind, (relation, inverse, scope) in reversed(words.RELATIONS.items())}
_TYPES[USES_TOOL, None] = _TYPES[USES_TOOL, "build"]  # OTHER would make the tool a component
_FILE_TYPES = {file_types.BINARY: "BINARY", file_types.ARCHIVE: "ARCHIVE"}
# SPDX 3 requires a creator, so sbomfit is named if there is none. In SPDX 2 it has a line of its own already.
_ONLY_SBOMFIT = Party(PartyKind.SOFTWARE, TOOL.name)
_ELEMENT_ID = re.compile(r"SPDXRef-[\w.+-]+")
_SBOM_TYPE_LINE = re.compile(r"^SBOM Type:[ \w]*$\n?", re.IGNORECASE | re.MULTILINE)


class _List(NamedTuple):
    """Says how to write the completeness of a component's list of dependencies, or of its list of contents."""

    position: int  # in the pair that `Writer.completeness` returns
    noun: str
    relations: Container[str]
    relationship_type: str


_LISTS = (_List(0, "dependencies", REQUIREMENT, "DEPENDS_ON"), _List(1, "contents", CONTAINMENT, "CONTAINS"))


def blank_tree() -> Node:
    """Return a document without content, with its keys in the order in which they are written."""
    fixed = {"spdxVersion": "SPDX-2.3", "dataLicense": "CC0-1.0", "SPDXID": words.DOCUMENT_ID}
    return fixed | {"name": None, "documentNamespace": None, "creationInfo": {}}


def _names_primary(relationship: Node) -> bool:
    ends = (relationship["spdxElementId"], relationship["relatedSpdxElement"])
    return relationship["relationshipType"].startswith("DESCRIBE") and words.DOCUMENT_ID in ends


def _states_completeness(relationship: Node) -> bool:
    has_no_target = relationship["relatedSpdxElement"] in (NONE, UNKNOWN)
    return has_no_target and relationship["relationshipType"] in ("DEPENDS_ON", "CONTAINS")


def can_be_file(entry: Component) -> bool:
    """Return whether the component `entry` can be written as an SPDX 2 file rather than as a package.

    An SPDX 2 file needs a name and a SHA-1, and has no place for a supplier, identifiers, links or a description.
    """
    if not entry.is_plain_file or not entry.name:
        return False
    has_parties = entry.creators or entry.supplier or entry.publisher
    has_package_fields = entry.identifiers or entry.links or entry.description or entry.group
    if has_parties or has_package_fields:
        return False
    return _has_sha1(entry)


def _has_sha1(entry: Component) -> bool:
    return any(digest.algorithm == "SHA-1" and (digest.is_placeholder or not digest.fault()) for digest in entry.hashes)


class Spdx2Writer(PackageWriter):
    """Writes the model, or the edits that were made to it, into an SPDX 2 tree."""

    def prepare(self, edits: Edits) -> None:
        """Reserve the SPDXIDs that are in use, and decide which components are written as files and not as packages."""
        super().prepare(edits)
        self.ids = Ids([words.DOCUMENT_ID, *(entry.ref for entry in self.nodes)])
        self.files = self._entries_written_as_files(edits)
        self.packages_with_files = {
            edge.source for edge in self.sbom.edges if edge.relation == CONTAINS and edge.target in self.files
        }
        self.other_documents = OtherDocuments(self.tree, self.sbom.linked_sboms)

    def _entries_written_as_files(self, edits: Edits) -> set[Component]:
        """Return the components to write as SPDX 2 files.

        These are the new components for which `can_be_file` holds, and the components that are already files in this
        document or in an input of the merge.
        """
        files = set(filter(can_be_file, edits.added))
        # An adopted component reuses its JSON from a merge input, so that JSON decides whether it is a file.
        files.difference_update(self.adopted)
        for entry, adopted in self.adopted.items():
            if "fileName" in adopted and "checksums" in adopted:
                files.add(entry)
        for entry, written in self.nodes.items():
            if "fileName" in written:
                files.add(entry)
        return files

    def create(self, entry: Component) -> Node | None:
        """Add a JSON object with only an SPDXID for the component `entry` to `packages` or `files`, and return it.

        Return `None` for a service or an element of another document, which SPDX 2 cannot list. A file that does not
        qualify as an SPDX 2 file is added as a package, and the change is logged.
        """
        if entry.role in (Role.FOREIGN, Role.SERVICE):
            return None
        wanted_name = local_id(entry, self.sbom).removeprefix("SPDXRef-")
        is_system = entry.purpose == "operating-system" and entry not in self.files
        if is_system and not f"SPDXRef-{wanted_name}".startswith(words.OPERATING_SYSTEM_ID):
            wanted_name = f"{words.OPERATING_SYSTEM_ID}-{wanted_name}".removeprefix("SPDXRef-")
        new_id = self.ids.claim(f"SPDXRef-{id_characters(wanted_name)}")
        # An id that was generated, or that only gained the prefix, does not count as renamed.
        if entry.ref and new_id.removeprefix("SPDXRef-") != wanted_name:
            self.changes.mend("ids that SPDX 2 does not allow: renamed", f"{entry.ref} is now {new_id}")
        created: Node = {"SPDXID": new_id}
        if entry in self.files:
            created["fileName"] = None
            put(created, "fileTypes", [_FILE_TYPES[flaw] for flaw in entry.flaws if flaw in _FILE_TYPES])
            self.tree.setdefault("files", []).append(created)
            return created
        if entry.is_plain_file:
            cause = "with fields that only an SPDX 2 package can have" if _has_sha1(entry) else "without a SHA-1"
            self.weaken(f"files {cause}: written as packages", entry)
        self.tree.setdefault("packages", []).append(created)
        return created

    def id_of(self, entry: Component) -> str | None:
        """Return the SPDXID by which relationships refer to the component `entry`.

        For an element of another document, that document is added to `externalDocumentRefs` and the id starts with
        `DocumentRef-`. Return `None` if that document has no checksum, or if the element has no SPDXID.
        """
        if entry in self.nodes:
            name: str = self.nodes[entry]["SPDXID"]
            return name
        link = entry.link(OTHER_SBOM)
        uri, _, element = (entry.ref or "").partition("#")
        if not link or not _ELEMENT_ID.fullmatch(element):
            return None
        document_id = self.other_documents.declare(Link(OTHER_SBOM, uri, link.hashes))
        if not document_id:
            return None
        return f"{document_id}:{element}"

    def write_graph(self, edits: Edits, listed: list[Component]) -> None:
        """Update `relationships` with the primary components, new edges and links to other SBOMs in `edits`.

        For each component in `listed`, also write whether its lists of dependencies and contents are complete.
        """
        relationships = self._kept_relationships(listed)
        if "primaries" in edits.document:
            self.tree.pop("documentDescribes", None)
            relationships = [entry for entry in relationships if not _names_primary(entry)]
            relationships += self._primary_relationships()
        # `scoped` yields the new edges, changed to express their target's scope, such as optional.
        relationships += filter(None, map(self.relationship, self.scoped(edits)))
        links = self._new_sbom_links(edits)
        if links:
            relationships = self.other_documents.describe(links, relationships)
        for kind in _LISTS:
            relationships += self._completeness_relationships(kind, listed)
        put(self.tree, "relationships", relationships)

    def _kept_relationships(self, listed: list[Component]) -> list[Node]:
        """Return the existing relationships, without those that lead from a `listed` component to NONE or NOASSERTION.

        Such DEPENDS_ON and CONTAINS relationships state completeness, which the caller writes anew.
        """
        existing = self.tree.get("relationships")
        if not existing:
            return []
        listed_ids = set(map(self.id_of, listed))
        kept = []
        for entry in existing:
            is_replaced = entry["spdxElementId"] in listed_ids and _states_completeness(entry)
            if not is_replaced:
                kept.append(entry)
        return kept

    def _primary_relationships(self) -> list[Node]:
        if not self.sbom.primaries:
            return [new_relationship(words.DOCUMENT_ID, "DESCRIBES", UNKNOWN)]
        described_ids = [self.nodes[primary]["SPDXID"] for primary in self.sbom.primaries]
        return [new_relationship(words.DOCUMENT_ID, "DESCRIBES", described) for described in described_ids]

    def _new_sbom_links(self, edits: Edits) -> dict[str, Link]:
        """Map the SPDXID of each new or relinked package that has an SBOM of its own to the link to that SBOM."""
        relinked = [entry for entry, fields in edits.changed.items() if "links" in fields]
        links = {}
        for entry in (*edits.added, *relinked):
            link = external_document(entry)
            if link and entry in self.nodes:
                links[self.nodes[entry]["SPDXID"]] = link
        return links

    def _completeness_relationships(self, kind: _List, listed: list[Component]) -> Iterator[Node]:
        """Yield the relationships that say whether each component's dependencies or contents (`kind`) are complete.

        A complete, empty list gets the target NONE. An incomplete or unknown list gets the target NOASSERTION. SPDX 2
        cannot say that a non-empty list is complete, so that statement is logged as dropped.
        """
        with_edges = {edge.source for edge in self.sbom.edges if edge.relation in kind.relations}
        for entry in listed:
            stated = self.completeness(entry)[kind.position]
            if stated is None:
                continue
            if stated is Completeness.COMPLETE and entry in with_edges:
                self.drop(f"the statement that a list of {kind.noun} is complete; SPDX 3 holds it", entry)
                continue
            if stated is Completeness.INCOMPLETE:
                self.weaken(f"the statement that a list of {kind.noun} is incomplete: written as NOASSERTION", entry)
            target = NONE if stated is Completeness.COMPLETE else UNKNOWN
            yield new_relationship(self.nodes[entry]["SPDXID"], kind.relationship_type, target)

    def relationship(self, edge: Edge) -> Node | None:
        """Return the SPDX 2 relationship for `edge`, or log the edge as dropped and return `None` if an end has no id.

        If no relationship type matches the edge's relation and scope, the type without the scope, or else OTHER, is
        used and the change is logged.
        """
        source = self.id_of(edge.source)
        target = self.id_of(edge.target)
        if source is None or target is None:
            self.drop_edge("relationships to other SBOMs that lack a checksum or an SPDXID", edge)
            return None
        comment = edge.comment
        exact_type = _TYPES.get((edge.relation, edge.scope))
        kind, is_inverse = exact_type or _TYPES.get((edge.relation, None), ("OTHER", False))
        if not exact_type:
            scope = f" ({edge.scope})" if edge.scope else ""
            self.weaken(f"{edge.relation} edges{scope}: written as {kind}", edge.source)
            # OTHER says nothing, so the comment keeps the name of the original relation.
            if kind == "OTHER" and not comment:
                comment = edge.relation
        if is_inverse:
            source, target = target, source
        entry = new_relationship(source, kind, target)
        if comment:
            entry["comment"] = comment
        return entry

    def write_document(self, fields: set[str]) -> None:
        """Write the document-level fields named in `fields`, such as `timestamp`, and define new custom licences."""
        info = self.tree["creationInfo"]
        if "name" in fields:
            self.tree["name"] = self.document_name()
        if "uri" in fields:
            self.tree["documentNamespace"] = self.namespace()
        if "timestamp" in fields:
            info["created"] = self.created()
        if "creators" in fields:
            info["creators"] = self._creator_lines(info)
        if "tools" in fields:
            info["creators"] += [f"Tool: {self.tool_label(tool)}" for tool in self.sbom.tools]
        if "types" in fields:
            put(info, "comment", self._creator_comment())
        if "comment" in fields:
            put(self.tree, "comment", self.sbom.comment)
        if "linked_sboms" in fields:
            self._declare_linked_sboms()
        self._write_definitions()

    def _creator_lines(self, info: Node) -> list[str]:
        """Return the new `creators` list: newly added creators first, then the tools and creators that remain."""
        kept_lines, new_creators = synced(info.get("creators", ()), _people_in, self.sbom.creators)
        new_lines = [self.line_of(party) for party in new_creators if party != _ONLY_SBOMFIT]
        return [line for line in new_lines if line != UNKNOWN] + kept_lines

    def _creator_comment(self) -> str:
        """Return the creator comment with a line such as `SBOM Type: Build` for each SBOM type, replacing old ones."""
        lines = [f"SBOM Type: {word.capitalize()}" for word in self.sbom_types()]
        comment = self.sbom.creator_comment or ""
        if lines:
            comment = _SBOM_TYPE_LINE.sub("", comment)
        if comment:
            lines.append(comment)
        return "\n".join(lines)

    def _declare_linked_sboms(self) -> None:
        for link in self.sbom.linked_sboms:
            if not self.other_documents.declare(link):
                self.changes.drop("links to other SBOMs that have no checksum", link.url)

    def _write_definitions(self) -> None:
        """Add each custom licence that is not yet defined to `hasExtractedLicensingInfos`."""
        entries = self.tree.get("hasExtractedLicensingInfos", [])
        defined = {entry["licenseId"] for entry in entries}
        for custom in self.definitions.values():
            # A licence of another document (`DocumentRef-...:LicenseRef-...`) is defined there, not here.
            if custom.id not in defined and custom.id.startswith("LicenseRef-"):
                details = present(name=custom.name, seeAlsos=list(custom.urls), comment=custom.comment)
                entries.append({"licenseId": custom.id, "extractedText": custom.body or UNKNOWN} | details)
        put(self.tree, "hasExtractedLicensingInfos", entries)


def _people_in(line: str) -> list[Party]:
    """Return the person or organization in an item of `creators` as a list of one, or an empty list for a tool."""
    party = read_party(line)
    return [] if party.kind is PartyKind.SOFTWARE else [party]


WRITER = Spdx2Writer
