"""The model as a CycloneDX tree: where each component stands, the graph, and the metadata."""

import re

from sbomfit.formats.cyclonedx import vocabulary as words
from sbomfit.formats.cyclonedx.write_component import ComponentWriter, reference
from sbomfit.formats.syntax.tree import Node, node, nodes
from sbomfit.formats.writing.stamp import TOOL, uri_from
from sbomfit.formats.writing.writer import Ids, local_id, present, put
from sbomfit.model.component import Completeness, Component, Kind, Role
from sbomfit.model.edits import Edits
from sbomfit.model.graph import CONTAINMENT, DEPENDENCY, DEPENDS_ON, DESCENDANT_OF, GENERATES, PROVIDED, Edge
from sbomfit.model.kinds import classify
from sbomfit.model.licenses.known_ids import id_for_name
from sbomfit.model.party import PartyKind, Tool

MAX_NESTING = 50

_SERIAL = re.compile(r"urn:(?:uuid|cdx):([0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12})(?:/([1-9][0-9]{0,8}))?")
_NO_COMPONENTS = (Role.FILE_LISTING, Role.NOT_SOFTWARE, Role.BUILD_INPUT)
_COMPOSITION_LISTS = ("assemblies", "dependencies")
_PHASES = {word: phase for phase, word in words.SBOM_TYPE_OF_PHASE.items()} | {"decommission": "decommission"}


def blank_tree() -> Node:
    return {"bomFormat": "CycloneDX", "specVersion": "1.7", "serialNumber": None, "version": 1, "metadata": {}}


def add_tool(metadata: Node, tool: Tool) -> None:
    tools = metadata.setdefault("tools", {})
    if not tools:
        tools = metadata["tools"] = {}
    is_legacy = isinstance(tools, list)
    listed = tools if is_legacy else tools.setdefault("components", [])
    if not any((known.get("name"), known.get("version")) == (tool.name, tool.version) for known in listed):
        kind = {} if is_legacy else {"type": "application"}
        listed.append(kind | {"name": tool.name or ""} | present(version=tool.version))


class CycloneDxWriter(ComponentWriter):
    def prepare(self, edits: Edits) -> None:
        sbom = self.sbom
        self.ids = Ids(entry.ref for entry in self.nodes)
        self.definitions = {license.id: license for license in sbom.custom_licenses}
        self.primary = sbom.primaries[0] if sbom.primaries else None
        self.parents = self.choose_parents(edits)
        self.scopes = _scopes(edits.edges)
        self.implied_kinds = {}
        nesting = {parent for child, parent in self.parents.items() if child.role is Role.COMPONENT}
        if not self.nodes:
            for entry, (kind, _) in classify(sbom, {}).items():
                has_sign = entry in nesting if kind is Kind.LOGICAL else entry.provided or entry in self.scopes
                if kind is not Kind.REFERENCED and not has_sign:
                    self.implied_kinds[entry] = kind

    def choose_parents(self, edits: Edits) -> dict[Component, Component]:
        """Return the component that each one is nested in.

        Nesting is a tree. The product's own parts stay in `components`, as scanners look for them only there.
        """
        free = {entry for entry in edits.added if entry.role not in (Role.FOREIGN, Role.SERVICE)} - {self.primary}
        children: dict[Component, list[Component]] = {}
        for edge in edits.edges:
            is_for_scanners = edge.source is self.primary and edge.target.role not in _NO_COMPONENTS
            can_hold = not is_for_scanners and edge.source.role is not Role.FOREIGN
            if edge.relation in CONTAINMENT and edge.target in free and can_hold:
                children.setdefault(edge.source, []).append(edge.target)
        inner = {child for group in children.values() for child in group}
        parents: dict[Component, Component] = {}
        level = [whole for whole in children if whole not in inner]
        for _ in range(MAX_NESTING):
            found = {
                part: whole for whole in reversed(level) for part in children.get(whole, ()) if part not in parents
            }
            parents |= found
            level = list(found)
        return parents

    def create(self, entry: Component) -> Node | None:
        if entry.role is Role.FOREIGN:
            return None
        return {"type": None, "bom-ref": self.ids.claim(local_id(entry, self.sbom))}

    def ref(self, entry: Component) -> str:
        found = self.nodes[entry]
        if "bom-ref" not in found:
            found["bom-ref"] = self.ids.claim(local_id(entry, self.sbom))
        ref: str = found["bom-ref"]
        return ref

    def write_graph(self, edits: Edits, listed: list[Component]) -> None:
        placed: set[Component] = set()
        targets: dict[Component, dict[str, None]] = {}
        flattened = set()
        for edge in edits.edges:
            source, target, relation = edge.source, edge.target, edge.relation
            if edge.comment:
                self.drop("comments on edges", source, edge.comment)
            if relation in DEPENDENCY and source in self.nodes and (ref := self.target_ref(target)):
                if relation in CONTAINMENT and self.parents.get(target) is source:
                    continue
                if relation in CONTAINMENT and target.role in _NO_COMPONENTS:
                    self.drop(
                        "further holders of a plain file, which dependsOn would make a component", source, target.name
                    )
                    continue
                targets.setdefault(source, {})[ref] = None
                if relation in CONTAINMENT:
                    flattened.add(source)
                if (relation != DEPENDS_ON or edge.scope) and not self.is_said_by_target(edge):
                    self.weaken(f"{_describe(edge)} edges: written as dependsOn", source, target.name)
            elif not self.add_to_pedigree(edge, placed):
                which = " to or from other documents" if relation in DEPENDENCY else ""
                self.drop_edge(f"{_describe(edge)} edges{which}", edge)
        for entry in edits.added:
            if entry is self.primary:
                self.tree.setdefault("metadata", {})["component"] = self.nodes[entry]
            elif entry in self.nodes and entry not in placed:
                holder = self.nodes[self.parents[entry]] if entry in self.parents else self.tree
                holder.setdefault("services" if entry.role is Role.SERVICE else "components", []).append(
                    self.nodes[entry]
                )
        self.write_dependencies(targets, self.write_completeness(listed, flattened))

    def target_ref(self, target: Component) -> str | None:
        if target in self.nodes:
            return self.ref(target)
        return target.ref if target.ref and target.ref.startswith("urn:cdx:") else None

    def is_said_by_target(self, edge: Edge) -> bool:
        scope = self.scopes.get(edge.target)
        is_optional = scope == "optional" and edge.relation == "hasOptionalDependency"
        return edge.relation == PROVIDED or is_optional or (scope, edge.scope) == ("excluded", "development")

    def add_to_pedigree(self, edge: Edge, placed: set[Component]) -> bool:
        own, relative, key = edge.source, edge.target, "variants" if edge.relation == "hasVariant" else "ancestors"
        if edge.relation == GENERATES and own.role is Role.RELATIVE:
            own, relative = relative, own
            self.weaken("generates edges: written as pedigree", relative, own.name)
        elif edge.relation not in (DESCENDANT_OF, "hasVariant"):
            return False
        if own not in self.nodes or relative not in self.nodes:
            return False
        entry = self.nodes[relative]
        if relative.role is Role.RELATIVE is not own.role and relative not in placed and relative not in self.parents:
            placed.add(relative)
        else:  # a component stands in one place only, so the pedigree gets a copy of what identifies it
            entry = {name: entry[name] for name in ("type", "name", "version", "purl", "supplier") if name in entry}
            self.weaken(
                f"{edge.relation} edges between components: written as a copy in the pedigree", own, relative.name
            )
        self.nodes[own].setdefault("pedigree", {}).setdefault(key, []).append(entry)
        return True

    def write_completeness(self, listed: list[Component], flattened: set[Component]) -> list[Component]:
        """Write the compositions, and return the components whose list of dependencies is complete."""
        wanted: dict[tuple[str, str], Completeness] = {}
        complete = []
        for entry in listed:
            dependencies, contents = self.completeness(entry)
            if entry in flattened and (dependencies or contents):  # one list now holds both, and is as weak as either
                dependencies = (dependencies or Completeness.UNKNOWN).weaker(contents or Completeness.UNKNOWN)
            for key, stated in (("assemblies", contents), ("dependencies", dependencies)):
                if stated:
                    wanted[key, self.ref(entry)] = stated
            if dependencies is Completeness.COMPLETE:
                complete.append(entry)
        compositions = [c for c in nodes(self.tree.get("compositions")) if _still_holds(c, wanted)]
        standing = {(key, ref) for c in compositions for key in _COMPOSITION_LISTS for ref in c.get(key, ())}
        added: dict[Completeness, Node] = {}
        for (key, ref), stated in wanted.items():
            if (key, ref) not in standing:
                added.setdefault(stated, {"aggregate": stated.value}).setdefault(key, []).append(ref)
        self.tree.setdefault("dependencies", [])
        put(self.tree, "compositions", compositions + list(added.values()))
        return complete

    def write_dependencies(self, targets: dict[Component, dict[str, None]], complete: list[Component]) -> None:
        """Write the edges. An empty entry says "has none", so it is written only where that is known."""
        entries = self.tree["dependencies"]
        by_ref = {entry["ref"]: entry for entry in entries}
        for source in dict.fromkeys([*targets, *complete]):
            ref, new = self.ref(source), targets.get(source, {})
            if ref in by_ref:
                by_ref[ref]["dependsOn"] = list(dict.fromkeys(by_ref[ref].get("dependsOn", ())) | new)
            else:
                entries.append({"ref": ref, "dependsOn": list(new)})
        put(self.tree, "dependencies", entries)

    def write_document(self, fields: set[str]) -> None:
        sbom, metadata = self.sbom, self.tree.setdefault("metadata", {})
        if "uri" in fields:
            self.set_serial_number()
        if "version" in fields:
            self.tree["version"] = int(sbom.version or 1)
        if "timestamp" in fields:
            put(metadata, "timestamp", sbom.timestamp)
        if "types" in fields and sbom.types and not sbom.types_from_prose:
            metadata["lifecycles"] = [
                {"phase": _PHASES[word]} if word in _PHASES else {"name": word} for word in sbom.types
            ]
        if "creators" in fields:
            self.put_creators(metadata, [party for party in sbom.creators if party.kind is not PartyKind.SOFTWARE])
        if "tools" in fields:
            agents = [Tool(p.name) for p in sbom.creators if p.kind is PartyKind.SOFTWARE and p.name != TOOL.name]
            for tool in (*sbom.tools, *agents):
                add_tool(metadata, tool)
        if "linked_sboms" in fields:
            put(self.tree, "externalReferences", [reference(link) for link in sbom.linked_sboms if link.url])
        if fields & {"comment", "name"}:
            self.record_unwritten()
        if "primaries" in fields and self.primary and node(metadata.get("component")) is not self.nodes[self.primary]:
            metadata["component"] = self.nodes[self.primary]
            put(self.tree, "components", [c for c in self.tree.get("components", ()) if c is not metadata["component"]])

    def set_serial_number(self) -> None:
        uri = self.sbom.uri
        if own := _SERIAL.fullmatch((uri or "").partition("#")[0].lower()):
            self.tree["serialNumber"] = f"urn:uuid:{own[1]}"
            if own[2]:
                self.tree["version"] = int(own[2])
        else:
            put(self.tree, "serialNumber", uri and uri_from(uri))
            if uri:
                self.changes.weaken("the document's URI: replaced by a UUID that is derived from it", uri)

    def record_unwritten(self) -> None:
        sbom = self.sbom
        for comment in (sbom.comment, sbom.creator_comment):
            if comment and not re.fullmatch(r"(\s*SBOM Type: [\w, ]+)+", comment):
                self.changes.drop("comments on the document", comment)
        if sbom.name and (not self.primary or re.split(r"[- @]", sbom.name)[0] not in (self.primary.name or "")):
            self.changes.drop("the document's name", sbom.name)
        for other in sbom.primaries[1:]:
            self.weaken("further described components: listed as plain components", other)
        fields = ("distribution_licenses", "original_licenses", "observed_licenses")
        texts = {f.text for entry in sbom.entries if self.definitions for name in fields for f in getattr(entry, name)}
        used = set(re.findall(r"[\w.-]+", " ".join(filter(None, texts))))
        for own in self.definitions.values():
            if own.id not in used:
                self.changes.drop("custom licences that no component uses", own.id)
            elif own.comment or own.urls[1:] or (own.name and not own.id.startswith(id_for_name(own.name))):
                self.changes.drop("name, comment or further URLs of a custom licence", own.id)


def _still_holds(composition: Node, wanted: dict[tuple[str, str], Completeness]) -> bool:
    """Take out the components of which it now says something else, and say whether anything is left of it."""
    stated, had_members = words.completeness_of(composition["aggregate"]), any(map(composition.get, _COMPOSITION_LISTS))
    for key in composition.keys() & _COMPOSITION_LISTS:
        put(composition, key, [ref for ref in composition[key] if wanted.get((key, ref), stated) is stated])
    return not had_members or any(map(composition.get, (*_COMPOSITION_LISTS, "vulnerabilities")))


def _describe(edge: Edge) -> str:
    return f"{edge.relation} ({edge.scope})" if edge.scope else edge.relation


def _scopes(edges: list[Edge]) -> dict[Component, str]:
    """Return the scope of each component. A component has a scope if no edge that leads to it is a plain one."""
    scopes: dict[Component, str] = {}
    plain = set()
    for edge in edges:
        if edge.relation not in DEPENDENCY:
            continue
        if edge.scope in ("test", "development"):
            scopes.setdefault(edge.target, "excluded")
        elif edge.relation in ("hasOptionalDependency", "hasOptionalComponent"):
            scopes[edge.target] = "optional"
        else:
            plain.add(edge.target)
    return {component: scope for component, scope in scopes.items() if component not in plain}


WRITER = CycloneDxWriter
