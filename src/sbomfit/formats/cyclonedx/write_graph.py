"""Writing the relationships between components as CycloneDX: nesting, pedigrees, dependencies and compositions."""

from abc import ABC

from sbomfit.formats.cyclonedx import vocabulary as words
from sbomfit.formats.cyclonedx.part_of import mark_as_part
from sbomfit.formats.cyclonedx.write_component import ComponentWriter
from sbomfit.formats.syntax.tree import Node, nodes
from sbomfit.formats.writing.writer import Ids, local_id, put
from sbomfit.model.component import Completeness, Component, Kind, Role
from sbomfit.model.edits import Edits
from sbomfit.model.graph import CONTAINMENT, CONTAINS, DEPENDENCY, DEPENDS_ON, DESCENDANT_OF, GENERATES, PROVIDED, Edge
from sbomfit.model.kinds import classify
from sbomfit.model.packages import is_package
from sbomfit.model.references import BOM_LINK

MAX_NESTING = 50

_NOT_COMPONENTS = (Role.FILE_LISTING, Role.NOT_SOFTWARE, Role.BUILD_INPUT, Role.BUILD_TOOL)
_COMPOSITION_LISTS = ("assemblies", "dependencies")
_IDENTIFYING_KEYS = ("type", "name", "version", "purl", "supplier")

# For each component, the bom-refs that it depends on. The inner dict is an ordered set.
_DependsOn = dict[Component, dict[str, None]]
# The completeness to state, by the name of a composition's list and a bom-ref in it.
_Statements = dict[tuple[str, str], Completeness]


class GraphWriter(ComponentWriter, ABC):
    """The part of the CycloneDX writer that places the components in the tree and writes their relationships."""

    def prepare(self, edits: Edits) -> None:
        """Compute what the setters need from the relationships: each component's parent, scope and kind marker."""
        sbom = self.sbom
        self.ids = Ids(entry.ref for entry in self.nodes)
        self.definitions = {license.id: license for license in sbom.custom_licenses}
        self.primary = sbom.primaries[0] if sbom.primaries else None
        self.parents = self.choose_parents(edits)
        self.scopes = _scopes(edits.edges)
        is_conversion = not self.nodes
        self.implied_kinds = self.kinds_to_state() if is_conversion else {}

    def kinds_to_state(self) -> dict[Component, Kind]:
        """Return the components that need an `sbomfit:kind` property, each with its kind, such as logical or merged.

        A component's kind decides which fields BSI requires of it, and is usually inferred from its relationships.
        CycloneDX cannot express all relationships, so the property keeps the kind where the output would not imply it.
        """
        nesting_parents = {parent for child, parent in self.parents.items() if child.role is Role.COMPONENT}
        kinds: dict[Component, Kind] = {}
        for component, (kind, _reason) in classify(self.sbom, declared={}).items():
            if not self.output_implies_kind(component, kind, nesting_parents):
                kinds[component] = kind
        return kinds

    def output_implies_kind(self, component: Component, kind: Kind, nesting_parents: set[Component]) -> bool:
        """Return whether the CycloneDX fields written for `component` show its `kind`, such as logical, on their own.

        `nesting_parents` are the components in which other components will be nested.
        """
        if kind is Kind.REFERENCED:
            return True  # implied by the component's link to another SBOM
        if kind is Kind.LOGICAL:
            return component in nesting_parents
        # These are written as `isExternal` and `scope`, which show that a component may not be shipped.
        return component.provided or component in self.scopes

    def choose_parents(self, edits: Edits) -> dict[Component, Component]:
        """Return a map from each new component that will be nested to the component in which it will be nested.

        A component can be nested in only one parent. If several contain it, the parent nearest to the top level is
        chosen, by a breadth-first search of at most `MAX_NESTING` levels.
        """
        children = self.possible_children(edits)
        contained = set[Component]().union(*children.values())
        parents: dict[Component, Component] = {}
        level = [parent for parent in children if parent not in contained]
        for _ in range(MAX_NESTING):
            next_level = {}
            for parent in reversed(level):  # reversed, so that the first parent wins
                for child in children.get(parent, ()):
                    if child not in parents:
                        next_level[child] = parent
            parents |= next_level
            level = list(next_level)
        return parents

    def possible_children(self, edits: Edits) -> dict[Component, list[Component]]:
        """Return, for each component, the components added by `edits` that it contains and that may be nested in it.

        The primary component, services and elements of other documents are never nested. Nor is what scanners look
        for, unless it is in `stays_nested`.
        """
        nestable = {entry for entry in edits.added if entry.role not in (Role.FOREIGN, Role.SERVICE)}
        nestable = {entry for entry in nestable if entry in self.stays_nested or not _is_for_scanners(entry)}
        nestable -= {self.primary}
        children: dict[Component, list[Component]] = {}
        for edge in edits.edges:
            if edge.relation not in CONTAINMENT or edge.target not in nestable or edge.source.role is Role.FOREIGN:
                continue
            is_component = edge.target.role not in _NOT_COMPONENTS and not edge.target.is_plain_file
            if edge.source is self.primary and is_component:
                continue  # scanners look for the product's components only in the top-level `components`
            children.setdefault(edge.source, []).append(edge.target)
        return children

    def create(self, entry: Component) -> Node | None:
        """Return a new JSON object with a unique bom-ref for `entry`, or `None` if `entry` is in another document."""
        if entry.role is Role.FOREIGN:
            return None
        return {"type": None, "bom-ref": self.ids.claim(local_id(entry, self.sbom))}

    def ref(self, entry: Component) -> str:
        """Return the bom-ref of the component `entry` in the output. If it has none yet, give it one."""
        written = self.nodes[entry]
        if "bom-ref" not in written:
            written["bom-ref"] = self.ids.claim(local_id(entry, self.sbom))
        ref: str = written["bom-ref"]
        return ref

    def write_graph(self, edits: Edits, listed: list[Component]) -> None:
        """Write the new components and relationships of `edits`, and the completeness of the `listed` components.

        A dependency becomes `dependsOn`. "Contains" becomes nesting for a plain file, and otherwise `dependsOn` with
        the property `sbomfit:part-of`. Ancestors and variants go into a pedigree. Whatever is lost or made less exact
        is recorded.
        """
        in_pedigree: set[Component] = set()
        depends_on: _DependsOn = {}
        flattened = set()  # the components whose contents are written as dependencies
        for edge in edits.edges:
            source = edge.source
            target = edge.target
            if edge.comment:
                self.drop("comments on relationships", source, edge.comment)
            ref = None
            if edge.relation in DEPENDENCY and source in self.nodes:
                ref = self.target_ref(target)
            # This is no dependency, or one of its ends cannot be referred to in the output.
            if not ref:
                self.write_other_edge(edge, in_pedigree)
                continue
            if edge.relation in CONTAINMENT:
                if self.parents.get(target) is source:
                    continue  # the nesting says it
                if target.role in _NOT_COMPONENTS:
                    # A reader would take a file in `dependsOn` for a component.
                    self.drop("further parents of a file; CycloneDX can nest it in only one", source, target.name)
                    continue
                if self.mark_part(edge):
                    depends_on.setdefault(source, {})[ref] = None
                    continue
                flattened.add(source)
            depends_on.setdefault(source, {})[ref] = None
            # `dependsOn` has no type or scope. That is a loss unless the target's own fields state them.
            says_more = edge.relation != DEPENDS_ON or edge.scope
            if says_more and not self.is_said_by_target(edge):
                self.weaken(f"{_describe(edge)} edges: written as dependsOn", source, target.name)
        self.place_nodes(edits.added, in_pedigree)
        complete = self.write_completeness(listed, flattened)
        self.write_dependencies(depends_on, complete)

    def mark_part(self, edge: Edge) -> bool:
        """Mark the target of the containment `edge` as a part of its source, and return whether that was done.

        The parts of the product need no mark, and an element of another document cannot get one.
        """
        if edge.source is self.primary or edge.target not in self.nodes or edge.relation != CONTAINS or edge.scope:
            return False
        mark_as_part(self.nodes[edge.target], self.ref(edge.source))
        return True

    def place_nodes(self, added: list[Component], in_pedigree: set[Component]) -> None:
        """Put the JSON object of each `added` component into the metadata, its parent, or a top-level list.

        The components `in_pedigree` are skipped, because they already have their place.
        """
        for entry in added:
            if entry is self.primary:
                self.tree.setdefault("metadata", {})["component"] = self.nodes[entry]
            elif entry in self.nodes and entry not in in_pedigree:
                key = "services" if entry.role is Role.SERVICE else "components"
                self.parent_node(entry).setdefault(key, []).append(self.nodes[entry])

    def parent_node(self, entry: Component) -> Node:
        """Return the JSON object that lists `entry`. A build tool goes into `formulation`, as it is not delivered."""
        if entry in self.parents:
            return self.nodes[self.parents[entry]]
        if entry.role is Role.BUILD_TOOL:
            formulas: list[Node] = self.tree.setdefault("formulation", [{}])
            return formulas[0]
        return self.tree

    def target_ref(self, target: Component) -> str | None:
        """Return the bom-ref or BOM-Link that names the target of an edge, or `None` if it has neither."""
        if target in self.nodes:
            return self.ref(target)
        if target.ref and target.ref.startswith(BOM_LINK):
            return target.ref
        return None

    def is_said_by_target(self, edge: Edge) -> bool:
        """Return whether writing `edge` as a plain `dependsOn` loses nothing.

        That is so if the `scope` or `isExternal` of the target component says the rest, such as "optional".
        """
        if edge.relation == PROVIDED:
            return True
        scope = self.scopes.get(edge.target)
        if scope == "optional":
            return edge.relation == "hasOptionalDependency"
        return scope == "excluded" and edge.scope == "development"

    def write_other_edge(self, edge: Edge, in_pedigree: set[Component]) -> None:
        """Write a relationship that is not a `dependsOn` into a pedigree if possible, or else record it as lost."""
        if self.add_to_pedigree(edge, in_pedigree):
            return
        if edge.relation in DEPENDENCY:
            self.drop_edge(f"{_describe(edge)} edges to or from other documents", edge)
        else:
            self.drop_edge(f"{_describe(edge)} edges", edge)

    def add_to_pedigree(self, edge: Edge, in_pedigree: set[Component]) -> bool:
        """Write `edge` as an ancestor or a variant in a component's pedigree, and return whether that was possible.

        A relative that exists only for the pedigree is placed there, and is added to `in_pedigree`. A relative that has
        another place in the document is represented by a short copy.
        """
        if edge.relation == GENERATES and edge.source.role is Role.RELATIVE:
            component = edge.target
            relative = edge.source
            self.weaken("generates edges: written as pedigree", relative, component.name)
        elif edge.relation in (DESCENDANT_OF, "hasVariant"):
            component = edge.source
            relative = edge.target
        else:
            return False
        if component not in self.nodes or relative not in self.nodes:
            return False
        entry = self.nodes[relative]
        is_placed = component.role is not Role.RELATIVE or component in in_pedigree  # so no cycle can be nested
        belongs_in_pedigree = relative.role is Role.RELATIVE and is_placed and relative is not component
        has_a_place = relative in in_pedigree or relative in self.parents
        if belongs_in_pedigree and not has_a_place:
            in_pedigree.add(relative)
        else:  # a node can be in one place only, so the pedigree gets a copy of what identifies it
            entry = {name: entry[name] for name in _IDENTIFYING_KEYS if name in entry}
            message = f"{edge.relation} relationships: the related component's identifiers are copied to the pedigree"
            self.weaken(message, component, relative.name)
        key = "variants" if edge.relation == "hasVariant" else "ancestors"
        pedigree = self.nodes[component].setdefault("pedigree", {})
        pedigree.setdefault(key, []).append(entry)
        return True

    def write_completeness(self, listed: list[Component], flattened: set[Component]) -> list[Component]:
        """Write `compositions` that say whether the dependencies and contents of the `listed` components are complete.

        `flattened` are the components whose contents were written as `dependsOn`. Return the listed components whose
        dependencies are complete.
        """
        statements: _Statements = {}
        complete = []
        for entry in listed:
            dependencies, contents = self.completeness(entry)
            if entry in flattened and (dependencies or contents):
                # `dependsOn` now holds both lists, so it is only as complete as the weaker one.
                dependencies = (dependencies or Completeness.UNKNOWN).weaker(contents or Completeness.UNKNOWN)
            if contents:
                statements["assemblies", self.ref(entry)] = contents
            if dependencies:
                statements["dependencies", self.ref(entry)] = dependencies
            if dependencies is Completeness.COMPLETE:
                complete.append(entry)
        compositions = _updated_compositions(self.tree.get("compositions"), statements)
        self.tree.setdefault("dependencies", [])  # so that it comes before the compositions in the file
        put(self.tree, "compositions", compositions)
        return complete

    def write_dependencies(self, depends_on: _DependsOn, complete: list[Component]) -> None:
        """Add `depends_on`, the bom-refs that each component depends on, to the `dependencies` section.

        An empty `dependsOn` means "has no dependencies", so it is written only for the components in `complete`.
        """
        entries = self.tree["dependencies"]
        by_ref = {entry["ref"]: entry for entry in entries}
        for source in dict.fromkeys([*depends_on, *complete]):
            ref = self.ref(source)
            new_targets = depends_on.get(source, {})
            if ref in by_ref:
                old_targets = dict.fromkeys(by_ref[ref].get("dependsOn", ()))
                by_ref[ref]["dependsOn"] = list(old_targets | new_targets)
            else:
                entries.append({"ref": ref, "dependsOn": list(new_targets)})
        put(self.tree, "dependencies", entries)


def _updated_compositions(existing: object, statements: _Statements) -> list[Node]:
    """Return the `compositions` list, updated with `statements` about the completeness of components.

    The `existing` compositions are kept as far as they still hold, and new ones are added for the rest.
    """
    kept = []
    already_stated = set()
    for composition in nodes(existing):
        if not _remove_outdated(composition, statements):
            continue
        kept.append(composition)
        for key in _COMPOSITION_LISTS:
            for ref in composition.get(key, ()):
                already_stated.add((key, ref))
    added: dict[Completeness, Node] = {}
    for (key, ref), completeness in statements.items():
        if (key, ref) not in already_stated:
            composition = added.setdefault(completeness, {"aggregate": completeness.value})
            composition.setdefault(key, []).append(ref)
    return kept + list(added.values())


def _remove_outdated(composition: Node, statements: _Statements) -> bool:
    """Remove from `composition` each bom-ref to which `statements` gives a different completeness.

    Return whether to keep the composition, which is false if this has left it empty.
    """
    stated = words.completeness_of(composition["aggregate"])
    had_members = any(map(composition.get, _COMPOSITION_LISTS))
    for key in composition.keys() & _COMPOSITION_LISTS:
        unchanged = [ref for ref in composition[key] if statements.get((key, ref), stated) is stated]
        put(composition, key, unchanged)
    has_members = any(map(composition.get, (*_COMPOSITION_LISTS, "vulnerabilities")))
    return has_members or not had_members


def _is_for_scanners(entry: Component) -> bool:
    """Return whether `entry` is a package or an operating system. Trivy finds those only at the top level."""
    return entry.role not in _NOT_COMPONENTS and (is_package(entry) or entry.purpose == "operating-system")


def _describe(edge: Edge) -> str:
    return f"{edge.relation} ({edge.scope})" if edge.scope else edge.relation


def _scopes(edges: list[Edge]) -> dict[Component, str]:
    """Return the CycloneDX scope that the relationships `edges` imply for each component that is not required.

    An optional dependency is `optional`, and a test or development dependency is `excluded`. A component that is also
    an ordinary dependency is required, and is left out.
    """
    scopes: dict[Component, str] = {}
    required = set()
    for edge in edges:
        if edge.relation not in DEPENDENCY:
            continue
        if edge.scope in ("test", "development"):
            scopes.setdefault(edge.target, "excluded")
        elif edge.relation in ("hasOptionalDependency", "hasOptionalComponent"):
            scopes[edge.target] = "optional"
        else:
            required.add(edge.target)
    return {component: scope for component, scope in scopes.items() if component not in required}
