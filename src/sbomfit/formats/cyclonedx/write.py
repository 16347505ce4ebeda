"""Writing an `Sbom` as CycloneDX JSON: the writer class, and the metadata and other fields of the whole document."""

import re

from sbomfit.formats.cyclonedx import vocabulary as words
from sbomfit.formats.cyclonedx.write_component import reference
from sbomfit.formats.cyclonedx.write_graph import GraphWriter
from sbomfit.formats.syntax.tree import Node, node
from sbomfit.formats.writing.stamp import TOOL, uri_from
from sbomfit.formats.writing.writer import present, put
from sbomfit.model.licenses.known_ids import id_for_name
from sbomfit.model.party import PartyKind, Tool

# A serial number or a BOM-Link: its UUID (group 1), and the SBOM's version if it has one (group 2).
_SERIAL = re.compile(r"urn:(?:uuid|cdx):([0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12})(?:/([1-9][0-9]{0,8}))?")
_ONLY_SBOM_TYPES = re.compile(r"(\s*SBOM Type: [\w, ]+)+")
_NAME_SEPARATOR = re.compile(r"[- @]")
_LICENSE_ID = re.compile(r"[\w.-]+")
_PHASES = {word: phase for phase, word in words.SBOM_TYPE_OF_PHASE.items()} | {"decommission": "decommission"}


def blank_tree() -> Node:
    """Return the empty document that a conversion starts from."""
    return {"bomFormat": "CycloneDX", "specVersion": "1.7", "serialNumber": None, "version": 1, "metadata": {}}


def add_tool(metadata: Node, tool: Tool) -> None:
    """Add `tool` to the tools in the CycloneDX `metadata`, unless the same name and version are listed already."""
    if not metadata.get("tools"):
        metadata["tools"] = {}
    tools = metadata["tools"]
    entry: Node = {"name": tool.name or ""} | present(version=tool.version)
    if isinstance(tools, list):  # the only form before 1.5
        listed = tools
    else:
        listed = tools.setdefault("components", [])
        entry = {"type": "application"} | entry
    for known in listed:
        if known.get("name") == tool.name and known.get("version") == tool.version:
            return
    listed.append(entry)


class CycloneDxWriter(GraphWriter):
    """Writes an `Sbom`, or edits to it, as CycloneDX JSON. The base classes write components and relationships."""

    def write_document(self, fields: set[str]) -> None:
        """Write the named `fields` of the SBOM itself, such as `timestamp`, `creators` and `tools`."""
        sbom = self.sbom
        metadata = self.tree.setdefault("metadata", {})
        if "uri" in fields:
            self.set_serial_number()
        if "version" in fields:
            self.tree["version"] = int(sbom.version or 1)
        if "timestamp" in fields:
            put(metadata, "timestamp", sbom.timestamp)
        if "types" in fields:
            self.set_lifecycles(metadata)
        if "creators" in fields:
            self.set_sbom_creators(metadata)
        if "tools" in fields:
            self.set_tools(metadata)
        if "linked_sboms" in fields:
            self.set_linked_sboms()
        if fields & {"comment", "name"}:
            self.record_unwritten()
        if "primaries" in fields:
            self.set_primary(metadata)

    def set_serial_number(self) -> None:
        """Write the SBOM's URI as the serial number. A URI without a UUID is replaced by a derived UUID."""
        uri = self.sbom.uri
        if not uri:
            self.tree.pop("serialNumber", None)
            return
        serial = _SERIAL.fullmatch(uri.partition("#")[0].lower())
        if not serial:
            self.tree["serialNumber"] = uri_from(uri)
            self.changes.weaken("the document's URI: replaced by a UUID that is derived from it", uri)
            return
        uuid, version = serial.groups()
        self.tree["serialNumber"] = f"urn:uuid:{uuid}"
        if version:
            self.tree["version"] = int(version)

    def set_lifecycles(self, metadata: Node) -> None:
        if self.sbom.types and not self.sbom.types_from_prose:
            metadata["lifecycles"] = [_lifecycle(sbom_type) for sbom_type in self.sbom.types]

    def set_sbom_creators(self, metadata: Node) -> None:
        parties = [party for party in self.sbom.creators if party.kind is not PartyKind.SOFTWARE]
        self.put_creators(metadata, parties)

    def set_tools(self, metadata: Node) -> None:
        """Write the SBOM's tools. Creators that are software count as tools."""
        for tool in self.sbom.tools:
            add_tool(metadata, tool)
        for party in self.sbom.creators:
            if party.kind is PartyKind.SOFTWARE and party.name != TOOL.name:
                add_tool(metadata, Tool(party.name))

    def set_linked_sboms(self) -> None:
        references = [reference(link) for link in self.sbom.linked_sboms if link.url]
        put(self.tree, "externalReferences", references)

    def set_primary(self, metadata: Node) -> None:
        """Move the primary component's JSON object from `components` to `metadata.component`, if needed."""
        if not self.primary:
            return
        primary = self.nodes[self.primary]
        if node(metadata.get("component")) is primary:
            return
        metadata["component"] = primary
        others = [entry for entry in self.tree.get("components", ()) if entry is not primary]
        put(self.tree, "components", others)

    def record_unwritten(self) -> None:
        """Record as lost the document's data for which CycloneDX has no field.

        These are its comments, its name, primary components after the first, and some details of custom licences. A
        comment that only gives the SBOM type, or a name that repeats the primary component's, is no loss.
        """
        sbom = self.sbom
        for comment in (sbom.comment, sbom.creator_comment):
            if comment and not _ONLY_SBOM_TYPES.fullmatch(comment):
                self.changes.drop("comments on the document", comment)
        if sbom.name and not self.is_named_after_primary(sbom.name):
            self.changes.drop("the document's name", sbom.name)
        for other in sbom.primaries[1:]:
            self.weaken("primary components after the first: listed as plain components; CycloneDX allows one", other)
        if self.definitions:
            self.record_unwritten_licenses()

    def is_named_after_primary(self, document_name: str) -> bool:
        """Return whether the first word of the document's name occurs in the primary component's name."""
        if not self.primary:
            return False
        first_word = _NAME_SEPARATOR.split(document_name)[0]
        return first_word in (self.primary.name or "")

    def record_unwritten_licenses(self) -> None:
        """Record as lost each custom licence that no component uses, and the details that CycloneDX cannot hold.

        Those details are a comment, URLs after the first, and a name that the `LicenseRef-` id does not spell out.
        """
        expressions = set()
        for entry in self.sbom.entries:
            for license in entry.distribution_licenses + entry.original_licenses + entry.observed_licenses:
                expressions.add(license.text)
        used_ids = set(_LICENSE_ID.findall(" ".join(filter(None, expressions))))
        for custom in self.definitions.values():
            if custom.id not in used_ids:
                self.changes.drop("custom licences that no component uses", custom.id)
                continue
            loses_name = custom.name and not custom.id.startswith(id_for_name(custom.name))
            if loses_name or custom.comment or len(custom.urls) > 1:
                self.changes.drop("name, comment or further URLs of a custom licence", custom.id)


def _lifecycle(sbom_type: str) -> Node:
    if sbom_type in _PHASES:
        return {"phase": _PHASES[sbom_type]}
    return {"name": sbom_type}


WRITER = CycloneDxWriter
