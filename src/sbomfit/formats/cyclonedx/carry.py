"""Merging CycloneDX inputs into CycloneDX: their nodes and sections are kept, with the new ids."""

import re
from collections.abc import Collection
from functools import lru_cache
from typing import Any

from sbomfit.formats.cyclonedx import vocabulary as words
from sbomfit.formats.cyclonedx.finish import rename_duplicate_refs
from sbomfit.formats.cyclonedx.write import CycloneDxWriter
from sbomfit.formats.syntax.tree import Node, as_list, node, nodes, objects, text
from sbomfit.formats.writing.origins import Carrier as BaseCarrier
from sbomfit.formats.writing.origins import Origin, renamed_copy
from sbomfit.formats.writing.writer import put
from sbomfit.model.component import OTHER_SBOM, Component, Role
from sbomfit.model.references import Address

_REFERENCE = re.compile(
    "bom-ref|ref|dependsOn|provides|assemblies|dependencies|subjects|"
    "vulnerabilities|tools|algorithms|encr|prf|integ|ke|auth|parent"
    "|requirements?|claims|counterClaims|target|assessor|evidence|counterEvidence|mitigationStrategies"
    "|attributedTo|process|members|asserter|.*Ref(?:s|Array)?"
)
is_reference = lru_cache(maxsize=1024)(_REFERENCE.fullmatch)
_REBUILT = ("bom-ref", "components", "services", "signature", words.FOREIGN_ELEMENTS, words.FOREIGN_ATTRIBUTES)
_SECTIONS = ("vulnerabilities", "annotations", "formulation", "properties", "declarations", "definitions")


def own_part(entry: Node) -> Node:
    """Return all that a node says of its own component."""
    return {key: value for key, value in entry.items() if key not in _REBUILT}


class Carrier(BaseCarrier):
    def __init__(self, writer: CycloneDxWriter, origins: Collection[Origin]) -> None:
        self.writer, self.origins = writer, origins
        self.tables: dict[Origin, dict[str, str]] = {}

    def before_writing(self) -> None:
        """Mark the entries of a pedigree as carried, since they go along with their component's node."""
        sbom = self.writer.sbom
        relatives = {new for origin in self.origins for new in origin.entries.values() if new.role is Role.RELATIVE}
        sbom.entries = [entry for entry in sbom.entries if entry not in relatives]
        sbom.edges = [edge for edge in sbom.edges if edge.source not in relatives and edge.target not in relatives]

    def table(self, origin: Origin) -> dict[str, str]:
        if origin not in self.tables:
            written = self.writer.nodes
            pairs = reversed(origin.entries.items())
            table = self.tables[origin] = {o.ref: written[n]["bom-ref"] for o, n in pairs if o.ref and n in written}
            if origin in self.origins:
                for entry in objects(origin.sbom.tree):
                    if (ref := text(entry.get("bom-ref"))) and ref not in table:
                        table[ref] = self.writer.ids.claim(ref)
        return self.tables[origin]

    def copy(self, value: Any, origin: Origin) -> Any:
        def rename(ref: str) -> str:
            if ref in origin.inlined:
                other, element = origin.inlined[ref]
                return self.table(other).get(element or "", ref)
            return table.get(ref, ref)

        table = self.table(origin)
        copy = renamed_copy(value, is_reference, rename)
        if origin.sbom.format.encoding == "xml":
            for entry in objects(copy):
                for key in entry.keys() & {words.FOREIGN_ELEMENTS, words.FOREIGN_ATTRIBUTES}:
                    self.writer.changes.drop("XML extensions", entry.pop(key))
        return copy

    def adopt(self, origin: Origin, old: Component, written: Node) -> None:
        del written["type"]
        written |= self.copy(own_part(old.node), origin)
        for key in old.node.keys() & {"signature", words.FOREIGN_ELEMENTS, words.FOREIGN_ATTRIBUTES}:
            self.writer.changes.drop("signatures and XML extensions of components", f"{old.name}: {key}")
        if old.node.get("services"):
            self.writer.weaken("nested services: listed side by side", old)

    def point_inwards(self, origin: Origin) -> None:
        """Turn each link to an element of another input into a reference within this BOM."""
        home, written = Address.of(self.writer.sbom), self.writer.nodes
        if not origin.inlined:
            return
        for entry in origin.adopted().values():
            for link in nodes(written.get(entry, {}).get("externalReferences")):
                if home and link.get("type") != OTHER_SBOM and link.get("url") in origin.inlined:
                    other, element = origin.inlined[link["url"]]
                    link["url"] = str(Address(home.document, home.version, self.table(other).get(element or "")))

    def finish(self) -> None:
        tree = self.writer.tree
        provided: dict[str, list[str]] = {}
        for origin in self.origins:
            self.point_inwards(origin)
            source = origin.sbom.tree
            links = [link for link in nodes(source.get("externalReferences")) if link.get("type") != OTHER_SBOM]
            about_vulnerabilities = [
                {"aggregate": entry.get("aggregate"), "vulnerabilities": entry["vulnerabilities"]}
                for entry in nodes(source.get("compositions"))
                if entry.get("vulnerabilities")
            ]
            sections = {key: source[key] for key in _SECTIONS if source.get(key)}
            sections |= {"externalReferences": links, "compositions": about_vulnerabilities}
            _append(tree, self.copy(sections, origin))
            metadata = node(source.get("metadata"))
            tools = {key: [t for t in nodes(value) if "bom-ref" in t] for key, value in _tools(metadata).items()}
            _append(tree["metadata"], self.copy({"tools": tools, "properties": metadata.get("properties")}, origin))
            for entry in self.copy([e for e in nodes(source.get("dependencies")) if e.get("provides")], origin):
                provided.setdefault(text(entry.get("ref")) or "", []).extend(as_list(entry["provides"]))
            if source.get("citations"):
                self.writer.changes.drop("citations, whose pointers would no longer hold", origin.sbom.path)
        entries = {entry["ref"]: entry for entry in tree.get("dependencies", ())}
        for ref, implemented in provided.items():
            entries.setdefault(ref, {"ref": ref})["provides"] = list(dict.fromkeys(map(str, implemented)))
        put(tree, "dependencies", list(entries.values()))
        rename_duplicate_refs(tree, self.writer.changes)


def _tools(metadata: Node) -> Node:
    """Return the tools of an input, which its components' evidence may refer to."""
    return tools if isinstance(tools := metadata.get("tools"), dict) else {}


def _append(tree: Node, sections: Node) -> None:
    for key, value in sections.items():
        if isinstance(value, list) and value:
            tree.setdefault(key, []).extend(value)
        elif isinstance(value, dict) and any(value.values()) and key != "signature":
            _append(tree.setdefault(key, {}), value)
        elif value and isinstance(value, str):
            tree.setdefault(key, value)
