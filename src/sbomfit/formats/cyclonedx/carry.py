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

# The keys whose values are bom-refs.
_REFERENCE = re.compile(
    "bom-ref|ref|dependsOn|provides|assemblies|dependencies|subjects|"
    "vulnerabilities|tools|algorithms|encr|prf|integ|ke|auth|parent"
    "|requirements?|claims|counterClaims|target|assessor|evidence|counterEvidence|mitigationStrategies"
    "|attributedTo|process|members|asserter|.*Ref(?:s|Array)?"
)
is_reference = lru_cache(maxsize=1024)(_REFERENCE.fullmatch)
# The keys of a component's node that a merge does not copy.
_REBUILT = ("bom-ref", "components", "services", "signature", words.FOREIGN_ELEMENTS, words.FOREIGN_ATTRIBUTES)
_SECTIONS = ("vulnerabilities", "annotations", "formulation", "properties", "declarations", "definitions")


def own_part(entry: Node) -> Node:
    """Return a component's node without its id, nested components, services, signature and XML extensions."""
    return {key: value for key, value in entry.items() if key not in _REBUILT}


class Carrier(BaseCarrier):
    """Copies the native content of CycloneDX inputs into a merged CycloneDX SBOM, and renames the ids in it."""

    def __init__(self, writer: CycloneDxWriter, origins: Collection[Origin]) -> None:
        self.writer = writer
        self.origins = origins
        self.tables: dict[Origin, dict[str, str]] = {}

    def before_writing(self) -> None:
        """Take the entries of pedigrees out of the model, since they are copied with their component's node."""
        sbom = self.writer.sbom
        relatives: set[Component] = set()
        for origin in self.origins:
            relatives.update(entry for entry in origin.entries.values() if entry.role is Role.RELATIVE)
        sbom.entries = [entry for entry in sbom.entries if entry not in relatives]
        sbom.edges = [edge for edge in sbom.edges if edge.source not in relatives and edge.target not in relatives]

    def table(self, origin: Origin) -> dict[str, str]:
        """Return the new id for each id of an input."""
        if origin not in self.tables:
            self.tables[origin] = self.assign_ids(origin)
        return self.tables[origin]

    def assign_ids(self, origin: Origin) -> dict[str, str]:
        written = self.writer.nodes
        new_ids = {}
        for old, new in reversed(origin.entries.items()):  # reversed, so that the first user of a duplicate id wins
            if old.ref and new in written:
                new_ids[old.ref] = written[new]["bom-ref"]
        if origin not in self.origins:
            return new_ids  # its native content is not copied
        for entry in objects(origin.sbom.tree):
            ref = text(entry.get("bom-ref"))
            if ref and ref not in new_ids:
                new_ids[ref] = self.writer.ids.claim(ref)
        return new_ids

    def copy(self, value: Any, origin: Origin) -> Any:
        """Return a copy of a part of an input's tree, with the new ids and without XML extensions."""
        new_ids = self.table(origin)

        def rename(ref: str) -> str:
            if ref in origin.inlined:
                other, element = origin.inlined[ref]
                return self.table(other).get(element or "", ref)
            return new_ids.get(ref, ref)

        copy = renamed_copy(value, is_reference, rename)
        if origin.sbom.format.encoding == "xml":
            for entry in objects(copy):
                for key in entry.keys() & {words.FOREIGN_ELEMENTS, words.FOREIGN_ATTRIBUTES}:
                    self.writer.changes.drop("XML extensions", entry.pop(key))
        return copy

    def adopt(self, origin: Origin, old: Component, written: Node) -> None:
        """Fill a new node from the node that the component had in its input."""
        del written["type"]
        written |= self.copy(own_part(old.node), origin)
        for key in old.node.keys() & {"signature", words.FOREIGN_ELEMENTS, words.FOREIGN_ATTRIBUTES}:
            self.writer.changes.drop("signatures and XML extensions of components", f"{old.name}: {key}")
        if old.node.get("services"):
            self.writer.weaken("nested services: listed side by side", old)

    def point_inwards(self, origin: Origin) -> None:
        """Turn each link to an element of another input into a BOM-Link to that element in the merged SBOM."""
        merged = Address.of(self.writer.sbom)
        if not merged or not origin.inlined:
            return
        for entry in origin.adopted().values():
            written = self.writer.nodes.get(entry, {})
            for link in nodes(written.get("externalReferences")):
                if link.get("type") != OTHER_SBOM and link.get("url") in origin.inlined:
                    other, element = origin.inlined[link["url"]]
                    new_id = self.table(other).get(element or "")
                    link["url"] = str(Address(merged.document, merged.version, new_id))

    def finish(self) -> None:
        """Copy what the inputs say outside their components, such as vulnerabilities and annotations."""
        provides: dict[str, list[str]] = {}
        for origin in self.origins:
            self.point_inwards(origin)
            self.copy_sections(origin)
            self.copy_metadata(origin)
            self.collect_provides(origin, provides)
            if origin.sbom.tree.get("citations"):
                self.writer.changes.drop("citations, whose pointers would no longer hold", origin.sbom.path)
        tree = self.writer.tree
        dependencies = {entry["ref"]: entry for entry in tree.get("dependencies", ())}
        for ref, provided in provides.items():
            entry = dependencies.setdefault(ref, {"ref": ref})
            entry["provides"] = list(dict.fromkeys(map(str, provided)))
        put(tree, "dependencies", list(dependencies.values()))
        rename_duplicate_refs(tree, self.writer.changes)

    def copy_sections(self, origin: Origin) -> None:
        """Copy an input's top-level sections, except for what the writer has written from the model."""
        source = origin.sbom.tree
        sections = {key: source[key] for key in _SECTIONS if source.get(key)}
        links = nodes(source.get("externalReferences"))
        sections["externalReferences"] = [link for link in links if link.get("type") != OTHER_SBOM]
        sections["compositions"] = [
            {"aggregate": entry.get("aggregate"), "vulnerabilities": entry["vulnerabilities"]}
            for entry in nodes(source.get("compositions"))
            if entry.get("vulnerabilities")
        ]
        _append(self.writer.tree, self.copy(sections, origin))

    def copy_metadata(self, origin: Origin) -> None:
        metadata = node(origin.sbom.tree.get("metadata"))
        sections = {"tools": _tools_with_ids(metadata), "properties": metadata.get("properties")}
        _append(self.writer.tree["metadata"], self.copy(sections, origin))

    def collect_provides(self, origin: Origin, provides: dict[str, list[str]]) -> None:
        """Add the `provides` lists of an input to `provides`, under the new ids."""
        dependencies = nodes(origin.sbom.tree.get("dependencies"))
        providers = [entry for entry in dependencies if entry.get("provides")]
        for entry in self.copy(providers, origin):
            ref = text(entry.get("ref")) or ""
            provides.setdefault(ref, []).extend(as_list(entry["provides"]))


def _tools_with_ids(metadata: Node) -> Node:
    """Return the tools of an input that have a bom-ref. The evidence of its components may refer to them."""
    tools = metadata.get("tools")
    if not isinstance(tools, dict):
        return {}
    with_ids = {}
    for key, listed in tools.items():
        with_ids[key] = [tool for tool in nodes(listed) if "bom-ref" in tool]
    return with_ids


def _append(tree: Node, sections: Node) -> None:
    """Merge sections into a tree: extend its lists, merge into its objects, and set the texts that it lacks."""
    for key, value in sections.items():
        if not value:
            continue
        if isinstance(value, list):
            tree.setdefault(key, []).extend(value)
        elif isinstance(value, dict) and any(value.values()) and key != "signature":
            _append(tree.setdefault(key, {}), value)
        elif isinstance(value, str):
            tree.setdefault(key, value)
