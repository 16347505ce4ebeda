"""Merging CycloneDX inputs into a CycloneDX output: copying the JSON that sbomfit does not read, with the new ids."""

import re
from collections.abc import Collection
from functools import lru_cache
from typing import Any

from sbomfit.formats.cyclonedx import vocabulary as words
from sbomfit.formats.cyclonedx.finish import rename_duplicate_refs
from sbomfit.formats.cyclonedx.part_of import remove_marks
from sbomfit.formats.cyclonedx.unread import record_unmerged_parts
from sbomfit.formats.cyclonedx.write import CycloneDxWriter
from sbomfit.formats.syntax.tree import Node, as_list, brief, node, nodes, objects, text
from sbomfit.formats.writing.origins import Carrier as BaseCarrier
from sbomfit.formats.writing.origins import Origin, renamed_copy
from sbomfit.formats.writing.writer import put
from sbomfit.model.component import OTHER_SBOM, Component, Role
from sbomfit.model.references import Address
from sbomfit.model.results.changes import Changes
from sbomfit.model.sbom import Format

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
# The labels of the Traffic Light Protocol, from the one that lets anyone see the SBOM to the strictest.
_TLP_LABELS = ("CLEAR", "GREEN", "AMBER", "AMBER_AND_STRICT", "RED")


def own_part(entry: Node) -> Node:
    """Return a component's JSON object without its id, nested components, services, signature and XML extensions."""
    return {key: value for key, value in entry.items() if key not in _REBUILT}


class Carrier(BaseCarrier):
    """Copies the parsed JSON of CycloneDX inputs into a merged CycloneDX SBOM, and renames the bom-refs in it."""

    def __init__(self, writer: CycloneDxWriter, origins: Collection[Origin]) -> None:
        self.writer = writer
        self.origins = origins
        self.tables: dict[Origin, dict[str, str]] = {}

    def before_writing(self) -> None:
        """Remove pedigree components from the merged SBOM's list. They are copied with their owner's JSON instead."""
        sbom = self.writer.sbom
        relatives: set[Component] = set()
        for origin in self.origins:
            relatives.update(entry for entry in origin.entries.values() if entry.role is Role.RELATIVE)
        sbom.entries = [entry for entry in sbom.entries if entry not in relatives]
        sbom.edges = [edge for edge in sbom.edges if edge.source not in relatives and edge.target not in relatives]

    def table(self, origin: Origin) -> dict[str, str]:
        """Return a map from each bom-ref of the input `origin` to its bom-ref in the merged SBOM. It is cached."""
        if origin not in self.tables:
            self.tables[origin] = self.assign_ids(origin)
        return self.tables[origin]

    def assign_ids(self, origin: Origin) -> dict[str, str]:
        """Return a map from each id of the input `origin` to its bom-ref in the merged SBOM.

        A component gets the bom-ref with which it was written. Any other object that will be copied, such as a
        vulnerability, keeps its bom-ref, with a number appended if that is taken.
        """
        written = self.writer.nodes
        new_ids = {}
        for old, new in reversed(origin.entries.items()):  # reversed, so the first with a duplicate id wins
            if old.ref and new in written:
                new_ids[old.ref] = written[new]["bom-ref"]
        if origin not in self.origins:
            return new_ids  # this input is of another format, so none of its JSON is copied
        for entry in objects(origin.sbom.tree):
            ref = text(entry.get("bom-ref"))
            if ref and ref not in new_ids:
                new_ids[ref] = self.writer.ids.claim(ref)
        return new_ids

    def copy(self, value: Any, origin: Origin) -> Any:
        """Return a copy of the JSON `value` from the input `origin`, with the merged SBOM's bom-refs.

        A link to another input becomes a plain bom-ref. XML extensions are removed, and recorded as lost.
        """
        new_ids = self.table(origin)

        def rename(ref: str) -> str:
            if ref in origin.inlined:
                other, element = origin.inlined[ref]
                return self.table(other).get(element or "", ref)
            return new_ids.get(ref, ref)

        copy = renamed_copy(value, is_reference, rename)
        if origin.sbom.format.encoding == "xml":
            for entry in objects(copy):
                for key in sorted(entry.keys() & {words.FOREIGN_ELEMENTS, words.FOREIGN_ATTRIBUTES}):
                    self.writer.changes.drop("XML extensions", entry.pop(key))
        return copy

    def adopt(self, origin: Origin, old: Component, written: Node) -> None:
        """Copy the JSON that the component `old` has in the input `origin` into its output object `written`.

        Signatures, XML extensions and the nesting of services are not copied, and are recorded as changes.
        """
        # The `type` comes from the input's JSON.
        del written["type"]
        written |= self.copy(own_part(old.node), origin)
        if old in origin.sbom.primaries:
            self.adopt_parties_in_metadata(origin, written)
        remove_marks(written)  # they have the input's bom-refs, and are written anew from the edges
        for key in sorted(old.node.keys() & {"signature", words.FOREIGN_ELEMENTS, words.FOREIGN_ATTRIBUTES}):
            self.writer.changes.drop("signatures and XML extensions of components", f"{old.name}: {key}")
        if old.node.get("services"):
            self.writer.weaken("services nested in a component: kept, but no longer nested in that component", old)

    def adopt_parties_in_metadata(self, origin: Origin, primary: Node) -> None:
        """Copy `metadata.supplier` and `metadata.manufacture` of an input into `primary`, which they are about."""
        metadata = node(origin.sbom.tree.get("metadata"))
        if "supplier" in metadata:
            primary.setdefault("supplier", self.copy(metadata["supplier"], origin))
        if "manufacture" in metadata:
            manufacturer = self.copy(metadata["manufacture"], origin)
            if primary.setdefault("manufacturer", manufacturer) != manufacturer:
                what = "metadata/manufacture: the primary component has another manufacturer"
                self.writer.changes.drop(what, brief(manufacturer))

    def point_inwards(self, origin: Origin) -> None:
        """Redirect the external references of the components of `origin` that point into another input.

        Each becomes a BOM-Link to the same element in the merged SBOM.
        """
        merged = Address.of(self.writer.sbom)
        # A BOM-Link needs the merged SBOM's serial number. `inlined` holds the links that point into other inputs.
        if not merged or not origin.inlined:
            return
        # These are the merged components whose JSON was copied from this input.
        for entry in origin.adopted().values():
            written = self.writer.nodes.get(entry, {})
            for link in nodes(written.get("externalReferences")):
                if link.get("type") != OTHER_SBOM and link.get("url") in origin.inlined:
                    other, element = origin.inlined[link["url"]]
                    new_id = self.table(other).get(element or "")
                    link["url"] = str(Address(merged.document, merged.version, new_id))

    def finish(self, target: Format) -> None:
        """Copy what the inputs say outside their components, such as vulnerabilities and annotations."""
        provides: dict[str, list[str]] = {}
        for origin in self.origins:
            self.point_inwards(origin)
            self.copy_sections(origin)
            self.copy_metadata(origin)
            self.collect_provides(origin, provides)
            record_unmerged_parts(origin.sbom, self.writer.changes)
        self.keep_strictest_tlp_label()
        tree = self.writer.tree
        dependencies = {entry["ref"]: entry for entry in tree.get("dependencies", ())}
        for ref, provided in provides.items():
            entry = dependencies.setdefault(ref, {"ref": ref})
            entry["provides"] = list(dict.fromkeys(map(str, provided)))
        put(tree, "dependencies", list(dependencies.values()))
        rename_duplicate_refs(tree, self.writer.changes)

    def keep_strictest_tlp_label(self) -> None:
        """Give the merged SBOM the strictest of the inputs' TLP labels, which limit who may see an SBOM."""
        labels = []
        for origin in self.origins:
            constraints = node(node(origin.sbom.tree.get("metadata")).get("distributionConstraints"))
            if constraints.get("tlp") in _TLP_LABELS:
                labels.append(constraints["tlp"])
        if not labels:
            return
        strictest = max(labels, key=_TLP_LABELS.index)
        self.writer.tree["metadata"]["distributionConstraints"] = {"tlp": strictest}
        for label in labels:
            if label != strictest:
                self.writer.changes.weaken(f"TLP labels: replaced by {strictest}, the strictest of the inputs", label)

    def copy_sections(self, origin: Origin) -> None:
        """Append the top-level sections of the input `origin`, such as its vulnerabilities, to the merged SBOM.

        Links to other SBOMs and compositions of components are left out, because the writer has written them.
        """
        source = origin.sbom.tree
        sections = {key: source[key] for key in _SECTIONS if source.get(key)}
        links = nodes(source.get("externalReferences"))
        sections["externalReferences"] = [link for link in links if link.get("type") != OTHER_SBOM]
        sections["compositions"] = [
            {"aggregate": entry.get("aggregate"), "vulnerabilities": entry["vulnerabilities"]}
            for entry in nodes(source.get("compositions"))
            if entry.get("vulnerabilities")
        ]
        _append(self.writer.tree, self.copy(sections, origin), self.writer.changes)

    def copy_metadata(self, origin: Origin) -> None:
        metadata = node(origin.sbom.tree.get("metadata"))
        sections = {"tools": _tools_with_ids(metadata), "properties": metadata.get("properties")}
        _append(self.writer.tree["metadata"], self.copy(sections, origin), self.writer.changes)

    def collect_provides(self, origin: Origin, provides: dict[str, list[str]]) -> None:
        """Add the `provides` lists from the dependencies of the input `origin` to `provides`, with the new bom-refs."""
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


def _append(tree: Node, sections: Node, changes: Changes) -> None:
    """Merge `sections` into the JSON object `tree`: extend lists, merge objects, and add strings that `tree` lacks.

    Empty values are skipped. A signature, which would not be valid for the merged content, is recorded as lost, and so
    is a string where `tree` has another.
    """
    for key, value in sections.items():
        if not value:
            continue
        if key == "signature":
            changes.drop("signatures of the inputs' declarations", brief(value))
        elif isinstance(value, list):
            tree.setdefault(key, []).extend(value)
        elif isinstance(value, dict) and any(value.values()):
            _append(tree.setdefault(key, {}), value, changes)
        elif isinstance(value, str) and tree.setdefault(key, value) != value:
            changes.drop(f"{key}: the merged SBOM has room for only the first input's", value)
