"""Reading the components of a CycloneDX tree, and the relationships between them."""

from functools import cached_property

from sbomfit.formats.cyclonedx import vocabulary as words
from sbomfit.formats.cyclonedx.part_of import PART_OF
from sbomfit.formats.cyclonedx.read_component import read_component, read_organization
from sbomfit.formats.syntax.tree import Node, as_list, located, node, nodes, objects, text, texts, walk
from sbomfit.model.component import Completeness, Component, Role
from sbomfit.model.graph import CONTAINS, DEPENDS_ON, DESCENDANT_OF, Edge
from sbomfit.model.references import BOM_LINK, Address
from sbomfit.model.results.problem import DANGLING, DUPLICATE, Problem
from sbomfit.model.roles import settle_roles
from sbomfit.model.sbom import Sbom
from sbomfit.model.values import quote


class GraphReader:
    """Reads the components and relationships of a CycloneDX document, and reports duplicate and dangling bom-refs."""

    def __init__(self, sbom: Sbom) -> None:
        self.sbom = sbom
        self.by_ref: dict[str, Component] = {}

    def read(self) -> None:
        """Read all components and services first, and then the sections that refer to them."""
        tree = self.sbom.tree
        metadata = node(tree.get("metadata"))
        primary = node(metadata.get("component"))
        if primary:
            self.read_primary(primary, metadata)
        for pointer, entry in located(tree.get("components"), "/components"):
            self.add(entry, pointer, counted=True)
        self.add_services(tree.get("services"), "/services")
        self.add_required_tools(tree, metadata)
        self.read_compositions(tree.get("compositions"))
        self.read_dependencies(tree.get("dependencies"))
        settle_roles(self.sbom)

    def read_primary(self, entry: Node, metadata: Node) -> None:
        """Add `entry`, the JSON object at `metadata.component`, as the SBOM's primary component.

        The supplier and manufacturer in `metadata` are added to it. `isExternal` on it is a violation.
        """
        primary = self.add(entry, "/metadata/component", counted=True)
        primary.role = Role.COMPONENT
        primary.is_listed_as_file = False
        # The metadata's `supplier` and `manufacture` are those of the primary component, not of the SBOM.
        primary.supplier = primary.supplier or read_organization(metadata.get("supplier"))
        manufacturer = read_organization(metadata.get("manufacture"))
        if manufacturer:
            primary.creators += (manufacturer,)
        if primary.provided:
            message = "the primary component must not be external; remove isExternal"
            self.sbom.violations.append(Problem(message, pointer="/metadata/component/isExternal"))
        self.sbom.primaries = (primary,)

    def add(self, entry: Node, pointer: str, counted: bool) -> Component:
        """Add the component in the JSON object `entry`, with its nested components and pedigree, and return it.

        `counted` is false inside a pedigree. Such a component gets the role `RELATIVE`, and is not counted or checked.
        """
        component = read_component(entry, pointer)
        if counted:
            self.sbom.component_count += 1
        else:
            component.role = Role.RELATIVE
        self.register(component)
        if "components" in entry:
            for child_pointer, child_entry in located(entry["components"], pointer + "/components"):
                child = self.add(child_entry, child_pointer, counted)
                self.sbom.edges.append(Edge(component, CONTAINS, child))
        if "pedigree" in entry:
            self.read_pedigree(component, node(entry["pedigree"]))
        return component

    def read_pedigree(self, component: Component, pedigree: Node) -> None:
        """Add the ancestors, descendants and variants in the `pedigree` of `component`, each with a relationship.

        Patches or commits in the pedigree mark the component as modified.
        """
        component.modified |= bool(pedigree.get("patches") or pedigree.get("commits"))
        for key in words.PEDIGREE_LISTS:
            for pointer, entry in located(pedigree.get(key), f"{component.pointer}/pedigree/{key}"):
                relative = self.add(entry, pointer, counted=False)
                if key == "ancestors":
                    edge = Edge(component, DESCENDANT_OF, relative)
                elif key == "descendants":
                    edge = Edge(relative, DESCENDANT_OF, component)
                else:
                    edge = Edge(component, "hasVariant", relative)
                self.sbom.edges.append(edge)

    def add_required_tools(self, tree: Node, metadata: Node) -> None:
        """Add each tool that a component depends on, directly or through other tools, as a component.

        A tool here is a component that is listed only under `metadata.tools` or `formulation`.
        """
        tools = self.tools_by_ref(tree, metadata)
        if not tools:
            return
        required_by: dict[str | None, list[str]] = {}
        for entry in nodes(tree.get("dependencies")):
            required = [ref for ref in texts(entry.get("dependsOn")) if ref in tools]
            required_by.setdefault(text(entry.get("ref")), []).extend(required)
        pending = list(self.by_ref)
        for dependent in pending:  # the list grows, since a tool may depend on further tools
            for ref in required_by.get(dependent, ()):
                if ref not in self.by_ref:
                    pointer, entry = tools[ref]
                    self.register(read_component(entry, pointer))
                    pending.append(ref)

    def tools_by_ref(self, tree: Node, metadata: Node) -> dict[str, tuple[str, Node]]:
        """Return, by bom-ref, the pointer and JSON of each component that is only in the tools or `formulation`."""
        sections = [("/metadata/tools", node(metadata.get("tools")))]
        sections += located(tree.get("formulation"), "/formulation")
        tools = {}
        for place, section in sections:
            for pointer, entry in walk(section.get("components"), f"{place}/components"):
                ref = text(entry.get("bom-ref"))
                # `type` tells a component from other nested objects with a bom-ref, such as licences.
                if ref and "type" in entry and ref not in self.by_ref:
                    tools[ref] = (pointer, entry)
        return tools

    def add_services(self, value: object, pointer: str) -> None:
        for place, entry in located(value, pointer):
            service = Component(text(entry.get("bom-ref")), place, entry, text(entry.get("name")), role=Role.SERVICE)
            self.register(service)
            self.add_services(entry.get("services"), place + "/services")

    def register(self, component: Component) -> None:
        """Add `component` to the SBOM and index it by its bom-ref. Report the bom-ref if it is a duplicate.

        References to a duplicate bom-ref mean the first component that has it, unless that component is in a pedigree.
        """
        self.sbom.entries.append(component)
        if not component.ref:
            return
        first = self.by_ref.setdefault(component.ref, component)
        if first is component:
            return
        message = f"the bom-ref {quote(component.ref)} is already used at {first.pointer}"
        self.sbom.broken_references.append(Problem(message, pointer=component.pointer, keyword=DUPLICATE))
        if first.role is Role.RELATIVE:
            self.by_ref[component.ref] = component

    @cached_property
    def all_refs(self) -> set[str | None]:
        """Every bom-ref in the tree, also those of tools and licences. Finding them takes a full walk."""
        return {text(entry["bom-ref"]) for entry in objects(self.sbom.tree) if "bom-ref" in entry}

    def resolve(self, value: object, pointer: str) -> Component | None:
        """Return the component or service that the reference `value` names, or `None`. `pointer` locates `value`.

        A BOM-Link to another document gives a new placeholder with the role `FOREIGN`. A bom-ref that nothing in the
        document has is reported as dangling. Callers try a plain lookup in `by_ref` first, which is faster.
        """
        if isinstance(value, dict):
            value = value.get("ref")
        ref = text(value)
        if ref is None:
            return None
        if ref.startswith(BOM_LINK) and ref not in self.by_ref:
            address = Address.parse(ref)
            # A BOM-Link into this same SBOM stands for a plain bom-ref.
            if address.element and address.is_in(Address.of(self.sbom)):
                ref = address.element
            else:
                self.register(Component(ref, pointer, role=Role.FOREIGN))
        # `all_refs` also has the bom-refs of other objects, such as vulnerabilities; those are not dangling.
        if ref not in self.by_ref and ref not in self.all_refs:
            message = f"nothing has the bom-ref {quote(ref)}"
            self.sbom.broken_references.append(Problem(message, pointer=pointer, keyword=DANGLING))
        return self.by_ref.get(ref)

    def resolve_all(self, value: object, pointer: str) -> list[Component]:
        """Return the components and services named in the list of references `value`. Skip other references."""
        by_ref = self.by_ref
        try:
            return [by_ref[ref] for ref in as_list(value)]
        except (KeyError, TypeError):
            resolved = (self.resolve(ref, f"{pointer}/{index}") for index, ref in enumerate(as_list(value)))
            return list(filter(None, resolved))

    def read_compositions(self, value: object) -> None:
        """Read from `value`, the `compositions` list, whether each component's dependencies and contents are complete.

        If several compositions name one component, the weakest statement counts.
        """
        for pointer, composition in located(value, "/compositions"):
            stated = words.completeness_of(text(composition.get("aggregate")))
            # The references are resolved even if no completeness is stated, so that dangling ones are reported.
            dependents = self.resolve_all(composition.get("dependencies"), pointer + "/dependencies")
            assemblies = self.resolve_all(composition.get("assemblies"), pointer + "/assemblies")
            if not stated:
                continue
            # BSI's table 9 names the component in a `ref`, which CycloneDX does not have.
            named_in_ref = [self.by_ref[ref] for ref in texts(composition.get("ref")) if ref in self.by_ref]
            if named_in_ref:
                dependents = assemblies = named_in_ref
            for component in dependents:
                component.dependency_completeness = stated.weaker(component.dependency_completeness)
            for component in assemblies:
                component.contents = stated.weaker(component.contents)

    def marked_parts(self) -> dict[str | None, set[Component]]:
        """Return, by a parent's bom-ref, the components that `sbomfit:part-of` marks as its parts.

        The marks are taken out of the components' properties, since the edges say the same.
        """
        parts: dict[str | None, set[Component]] = {}
        for entry in self.sbom.entries:
            if not entry.properties:
                continue
            refs = [value for name, value in entry.properties if name == PART_OF]
            if refs:
                entry.properties = tuple(pair for pair in entry.properties if pair[0] != PART_OF)
            for ref in refs:
                parts.setdefault(ref, set()).add(entry)
        return parts

    def read_dependencies(self, value: object) -> None:
        """Add a relationship for each `dependsOn` item in `value`, the `dependencies` list, and note `provides`.

        Dangling references are reported. A component listed with no `dependsOn` gets a complete, empty list of
        dependencies, unless a composition or another item says otherwise.
        """
        edges = self.sbom.edges
        by_ref = self.by_ref
        parts_by_parent = self.marked_parts()
        with_empty_entry = []
        with_dependencies = set()
        for pointer, entry in located(value, "/dependencies"):
            ref = entry.get("ref")
            source = by_ref.get(ref) if type(ref) is str else None  # the common case of `resolve`, without a call
            if source is None:
                source = self.resolve(ref, pointer + "/ref")
            depends_on = entry.get("dependsOn")
            targets = self.resolve_all(depends_on, pointer + "/dependsOn")
            if "provides" in entry:
                self.resolve_all(entry["provides"], pointer + "/provides")
                self.sbom.implemented += texts(entry["provides"])
            if source is None:
                continue
            if depends_on:
                with_dependencies.add(source)
                source.has_dangling_edge |= len(targets) < len(as_list(depends_on))
                if source.ref in parts_by_parent:
                    edges += _edges_with_parts(source, targets, parts_by_parent[source.ref])
                else:
                    edges += [Edge(source, DEPENDS_ON, target) for target in targets]
            else:
                with_empty_entry.append(source)
        # CycloneDX defines an empty entry as "this component has no dependencies".
        for component in with_empty_entry:
            if component.dependency_completeness is None and component not in with_dependencies:
                component.dependency_completeness = Completeness.COMPLETE


def _edges_with_parts(source: Component, targets: list[Component], parts: set[Component]) -> list[Edge]:
    return [Edge(source, CONTAINS if target in parts else DEPENDS_ON, target) for target in targets]
