"""A CycloneDX tree as the model: metadata, components and the graph."""

from collections.abc import Iterator
from functools import cached_property

from sbomfit.formats.cyclonedx import vocabulary as words
from sbomfit.formats.cyclonedx.read_component import (
    attached_text,
    read_component,
    read_links,
    read_organization,
    read_people,
)
from sbomfit.formats.syntax import markers
from sbomfit.formats.syntax.tree import Node, as_list, located, node, nodes, objects, text, texts, walk
from sbomfit.model.component import OTHER_SBOM, Completeness, Component, Role
from sbomfit.model.graph import CONTAINS, DEPENDS_ON, DESCENDANT_OF, Edge
from sbomfit.model.party import Tool
from sbomfit.model.references import BOM_LINK, Address
from sbomfit.model.results.problem import DANGLING, DUPLICATE, Problem
from sbomfit.model.roles import settle_roles
from sbomfit.model.sbom import CustomLicense, Sbom
from sbomfit.model.values import quote

_VULNERABILITY_EXTENSION = "cyclonedx.org/schema/ext/vulnerability"
_XML_SIGNATURE = "www.w3.org/2000/09/xmldsig"


def read(sbom: Sbom) -> None:
    _read_metadata(sbom, node(sbom.tree.get("metadata")))
    _Graph(sbom).read()
    if sbom.format.number >= (1, 7):
        sbom.custom_licenses = tuple(_custom_licenses(sbom))
    for pointer, vulnerability in located(sbom.tree.get("vulnerabilities"), "/vulnerabilities"):
        sbom.vulnerabilities.append(Problem(text(vulnerability.get("id")) or "a vulnerability", pointer=pointer))
    for key in ("vulnerabilities", "annotations", "services"):
        sbom.deep_links += _bom_links(sbom.tree.get(key), f"/{key}")
    if sbom.format.encoding == "xml":
        for pointer, entry in [("", sbom.tree), *((c.pointer, c.node) for c in sbom.entries if c.node)]:
            if any(_VULNERABILITY_EXTENSION in _start_tag(e) for e in entry.get(words.FOREIGN_ELEMENTS, ())):
                sbom.vulnerabilities.append(Problem("the XML vulnerability extension", pointer=pointer))
        if any(is_xml_signature(element) for element in sbom.tree.get(words.FOREIGN_ELEMENTS, ())):
            sbom.signature = "XML"
    elif sbom.tree.get("signature"):
        sbom.signature = "JSF"


def _bom_links(value: object, pointer: str) -> Iterator[tuple[str, str]]:
    for place, entry in walk(value, pointer):
        for key in ("ref", "url", "subjects"):
            yield from ((f"{place}/{key}", link) for link in texts(entry.get(key)) if link.startswith(BOM_LINK))


def _custom_licenses(sbom: Sbom) -> Iterator[CustomLicense]:
    for entry in sbom.entries:
        for choice in nodes(entry.node and entry.node.get("licenses")):
            for details in nodes(choice.get("expressionDetails")):
                if (name := text(details.get("licenseIdentifier")) or "").startswith("LicenseRef-"):
                    yield CustomLicense(name, None, attached_text(details.get("text")), texts(details.get("url")))


def is_xml_signature(element: str) -> bool:
    return _XML_SIGNATURE in _start_tag(element)


def _start_tag(element: str) -> str:
    """Return the declaration of the element's own namespace, which lxml writes into the start tag among the others."""
    name, _, rest = element[1:].partition(" ")
    prefix = name.rpartition(":")[0]
    return rest.partition(f'xmlns{":" if prefix else ""}{prefix}="')[2].partition('"')[0]


def _read_metadata(sbom: Sbom, metadata: Node) -> None:
    sbom.uri = text(sbom.tree.get("serialNumber"))
    sbom.version = text(sbom.tree.get("version"))
    sbom.timestamp = text(metadata.get("timestamp"))
    sbom.metadata_pointer, sbom.timestamp_pointer = "/metadata", "/metadata/timestamp"
    manufacturer = read_organization(metadata.get("manufacturer"))
    sbom.creators = ((manufacturer,) if manufacturer else ()) + read_people(metadata.get("authors"))
    tools = metadata.get("tools")
    if isinstance(tools, dict) and "name" not in tools:
        tools = [*nodes(tools.get("components")), *nodes(tools.get("services"))]
    sbom.tools = tuple(
        Tool(text(tool.get("name")), text(tool.get("version")), text(tool.get("vendor") or tool.get("group")))
        for tool in nodes(tools)
    )
    phases = [text(cycle.get("phase") or cycle.get("name")) for cycle in nodes(metadata.get("lifecycles"))]
    sbom.types = tuple(words.SBOM_TYPE_OF_PHASE.get(phase, phase) for phase in phases if phase)
    for pair in (*nodes(metadata.get("properties")), *nodes(sbom.tree.get("properties"))):
        markers.read_document_marker(sbom, text(pair.get("name")), text(pair.get("value")))
    sbom.linked_sboms = tuple(
        link for link in read_links(sbom.tree.get("externalReferences")) if link.kind == OTHER_SBOM
    )


class _Graph:
    def __init__(self, sbom: Sbom) -> None:
        self.sbom = sbom
        self.by_ref: dict[str, Component] = {}

    def read(self) -> None:
        tree = self.sbom.tree
        metadata = node(tree.get("metadata"))
        if entry := node(metadata.get("component")):
            self.read_primary(entry, metadata)
        for pointer, entry in located(tree.get("components"), "/components"):
            self.add(entry, pointer, counted=True)
        self.add_services(tree.get("services"), "/services")
        self.add_needed_tools(tree, metadata)
        self.read_compositions(tree.get("compositions"))
        self.read_dependencies(tree.get("dependencies"))
        settle_roles(self.sbom)

    def read_primary(self, entry: Node, metadata: Node) -> None:
        primary = self.add(entry, "/metadata/component", counted=True)
        primary.role = Role.COMPONENT
        # Both of these speak of the component that the SBOM describes.
        primary.supplier = primary.supplier or read_organization(metadata.get("supplier"))
        if manufacturer := read_organization(metadata.get("manufacture")):
            primary.creators += (manufacturer,)
        if primary.provided:
            message = "the primary component must not be external"
            self.sbom.violations.append(Problem(message, pointer="/metadata/component/isExternal"))
        self.sbom.primaries = (primary,)

    def add(self, entry: Node, pointer: str, counted: bool) -> Component:
        component = read_component(entry, pointer)
        if counted:
            self.sbom.component_count += 1
        else:
            component.role = Role.RELATIVE
        self.register(component)
        if "components" in entry:
            for inner_pointer, inner in located(entry["components"], pointer + "/components"):
                self.sbom.edges.append(Edge(component, CONTAINS, self.add(inner, inner_pointer, counted)))
        if "pedigree" in entry:
            self.read_pedigree(component, node(entry["pedigree"]))
        return component

    def read_pedigree(self, component: Component, pedigree: Node) -> None:
        component.modified |= bool(pedigree.get("patches") or pedigree.get("commits"))
        for key in ("ancestors", "descendants", "variants"):
            for pointer, entry in located(pedigree.get(key), f"{component.pointer}/pedigree/{key}"):
                relative = self.add(entry, pointer, counted=False)
                ends = (relative, component) if key == "descendants" else (component, relative)
                self.sbom.edges.append(Edge(ends[0], "hasVariant" if key == "variants" else DESCENDANT_OF, ends[1]))

    def add_needed_tools(self, tree: Node, metadata: Node) -> None:
        """Add what a component depends on, though it is listed only under the tools or the formulation."""
        holders = [("/metadata/tools", node(metadata.get("tools"))), *located(tree.get("formulation"), "/formulation")]
        elsewhere = {
            ref: (pointer, entry)
            for place, holder in holders
            for pointer, entry in walk(holder.get("components"), f"{place}/components")
            if (ref := text(entry.get("bom-ref"))) and "type" in entry and ref not in self.by_ref
        }
        if not elsewhere:
            return
        needs: dict[str | None, list[str]] = {}
        for entry in nodes(tree.get("dependencies")):
            needs.setdefault(text(entry.get("ref")), []).extend(
                filter(elsewhere.__contains__, texts(entry.get("dependsOn")))
            )
        pending = list(self.by_ref)
        for user in pending:  # grows
            for ref in needs.get(user, ()):
                if ref not in self.by_ref:
                    pointer, entry = elsewhere[ref]
                    self.register(read_component(entry, pointer))
                    pending.append(ref)

    def add_services(self, value: object, pointer: str) -> None:
        for place, entry in located(value, pointer):
            self.register(
                Component(text(entry.get("bom-ref")), place, entry, text(entry.get("name")), role=Role.SERVICE)
            )
            self.add_services(entry.get("services"), place + "/services")

    def register(self, component: Component) -> None:
        self.sbom.entries.append(component)
        if component.ref and (first := self.by_ref.setdefault(component.ref, component)) is not component:
            message = f"the bom-ref {quote(component.ref)} is already used at {first.pointer}"
            self.sbom.broken_references.append(Problem(message, pointer=component.pointer, keyword=DUPLICATE))
            if first.role is Role.RELATIVE:
                self.by_ref[component.ref] = component

    @cached_property
    def other_refs(self) -> set[str | None]:
        """Return the ids of tools, licences and all else that a reference may name. Finding them takes a full walk."""
        return {text(entry["bom-ref"]) for entry in objects(self.sbom.tree) if "bom-ref" in entry}

    def resolve(self, value: object, pointer: str) -> Component | None:
        """Resolve a reference that is not plainly the id of a component or service. This is the slow path."""
        ref = text(value.get("ref") if isinstance(value, dict) else value)
        if ref is None:
            return None
        if ref.startswith(BOM_LINK) and ref not in self.by_ref:
            if (address := Address.parse(ref)).element and address.is_in(Address.of(self.sbom)):
                ref = address.element or ref
            else:
                self.register(Component(ref, pointer, role=Role.FOREIGN))
        if ref not in self.by_ref and ref not in self.other_refs:
            self.sbom.broken_references.append(
                Problem(f"nothing has the bom-ref {quote(ref)}", pointer=pointer, keyword=DANGLING)
            )
        return self.by_ref.get(ref)

    def resolve_all(self, value: object, pointer: str) -> list[Component]:
        by_ref = self.by_ref
        try:
            return [by_ref[ref] for ref in as_list(value)]
        except (KeyError, TypeError):
            found = (self.resolve(ref, f"{pointer}/{index}") for index, ref in enumerate(as_list(value)))
            return [component for component in found if component]

    def read_compositions(self, value: object) -> None:
        for pointer, composition in located(value, "/compositions"):
            stated = words.completeness_of(text(composition.get("aggregate")))
            dependents = self.resolve_all(composition.get("dependencies"), pointer + "/dependencies")
            assemblies = self.resolve_all(composition.get("assemblies"), pointer + "/assemblies")
            # BSI's table 9 prints a `ref`, which CycloneDX does not have, for the component that is meant.
            if meant := [self.by_ref[ref] for ref in texts(composition.get("ref")) if ref in self.by_ref]:
                dependents = assemblies = meant
            if stated:
                for component in dependents:
                    component.dependency_completeness = stated.weaker(component.dependency_completeness)
                for component in assemblies:
                    component.contents = stated.weaker(component.contents)

    def read_dependencies(self, value: object) -> None:
        edges, by_ref = self.sbom.edges, self.by_ref
        empty, filled = [], set()
        for pointer, entry in located(value, "/dependencies"):
            ref = entry.get("ref")
            source = (type(ref) is str and by_ref.get(ref)) or self.resolve(ref, pointer + "/ref")
            targets = self.resolve_all(entry.get("dependsOn"), pointer + "/dependsOn")
            if "provides" in entry:
                self.resolve_all(entry["provides"], pointer + "/provides")
                self.sbom.implemented += texts(entry["provides"])
            if source is None:
                continue
            if entry.get("dependsOn"):
                filled.add(source)
                source.has_dangling_edge |= len(targets) < len(as_list(entry["dependsOn"]))
                edges += [Edge(source, DEPENDS_ON, target) for target in targets]
            else:
                empty.append(source)
        # By the format's own definition an empty entry says "has none".
        for component in empty:
            if component.dependency_completeness is None and component not in filled:
                component.dependency_completeness = Completeness.COMPLETE
