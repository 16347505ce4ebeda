"""What the writers of all formats share.

A writer is a set of setters, each of which brings one group of fields of a native node in line with the model.
Converting applies them all to a blank tree; editing applies only the changed ones to the original tree. So each
mapping is written once, and what the model does not know survives an edit.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, ClassVar, TypeVar
from urllib.parse import unquote

from sbomfit.formats.syntax.tree import Node
from sbomfit.model.component import Completeness, Component
from sbomfit.model.edits import COMPONENT_FIELDS, DOCUMENT_FIELDS, Edits, check_component_fields
from sbomfit.model.graph import DEPENDENCY, Edge
from sbomfit.model.results.changes import Changes
from sbomfit.model.sbom import Sbom

T = TypeVar("T")
Setter = Callable[[Any, Node, Component], None]
S = TypeVar("S", bound=Setter)

# No setter writes these. `create` and `write_graph` write the first set, and the readers derive the second.
_WRITTEN_ELSEWHERE = frozenset({"ref", "role", "dependency_completeness", "contents"})
_DERIVED = frozenset({"pointer", "node", "has_dangling_edge", "modified", "flaws"})
_COMPLETENESS_FIELDS = frozenset({"dependency_completeness", "contents"})
_FIELDS_OF_SETTER: dict[Setter, frozenset[str]] = {}


def writes(*fields: str) -> Callable[[S], S]:
    """Mark a method as the setter of these `Component` fields. An unknown name raises `TypeError` at import."""
    check_component_fields(fields)

    def mark(setter: S) -> S:
        _FIELDS_OF_SETTER[setter] = frozenset(fields)
        return setter

    return mark


class Writer(ABC):
    """Writes the model, or edits of it, into a native tree. Each format has a subclass."""

    setters: ClassVar[dict[Setter, frozenset[str]]] = {}
    """The methods marked with `@writes`, in the order of their definition."""
    meaningless: ClassVar[frozenset[str]] = frozenset()
    """Fields that only qualify another format's way of writing, so that leaving them out loses nothing."""

    def __init_subclass__(cls) -> None:
        """Collect the class's setters. Raise `TypeError` if they leave out a field of `Component`."""
        members = vars(cls).values()
        new_setters = {method: fields for method, fields in _FIELDS_OF_SETTER.items() if method in members}
        cls.setters = cls.setters | new_setters
        forgotten = COMPONENT_FIELDS.difference(_WRITTEN_ELSEWHERE, _DERIVED, cls.meaningless, *cls.setters.values())
        if new_setters and forgotten:
            raise TypeError(f"{cls.__module__} has no setter for {', '.join(sorted(forgotten))}; mark one with @writes")

    def __init__(self, sbom: Sbom, tree: Node, changes: Changes) -> None:
        self.sbom = sbom
        self.tree = tree
        self.changes = changes
        self.primaries = set(sbom.primaries)
        self.nodes: dict[Component, Node] = {}
        self.adopted: dict[Component, Node] = {}
        """In a merge, the native nodes that new ones will be filled from."""
        self.shortened: set[Component] = set()
        """The components that lose a dependency in writing."""
        if tree is sbom.tree:
            self.nodes = {entry: entry.node for entry in sbom.entries if entry.node is not None}
        else:
            self.shortened = {entry for entry in sbom.entries if entry.has_dangling_edge}

    def apply(self, edits: Edits, adopt: Callable[[], Mapping[Component, set[str]]] = dict) -> None:
        """Write the edits into the tree. Raise `TypeError` for an unknown field. For `adopt`, see `convert`."""
        self.prepare(edits)
        edits.check_names()
        added = self._create_nodes(edits.added)
        adopted = adopt()
        blank = [(node, entry) for node, entry in added if entry not in adopted]
        for setter in self.setters:
            for node, entry in blank:
                setter(self, node, entry)
        self._set_changed_fields(edits.changed)
        self._set_changed_fields(adopted)

        listed = [entry for _, entry in added]
        listed += [entry for entry, fields in edits.changed.items() if fields & _COMPLETENESS_FIELDS]
        self.write_graph(edits, listed)
        self.write_document(edits.document)

    def _create_nodes(self, entries: Iterable[Component]) -> list[tuple[Node, Component]]:
        created = []
        for entry in entries:
            node = self.create(entry)
            if node is not None:
                created.append((node, entry))
        self.nodes.update((entry, node) for node, entry in created)
        return created

    def _set_changed_fields(self, changed: Mapping[Component, set[str]]) -> None:
        for entry, fields in changed.items():
            for setter, fields_of_setter in self.setters.items():
                if not fields.isdisjoint(fields_of_setter):
                    setter(self, self.nodes[entry], entry)

    def convert(self, adopt: Callable[[], Mapping[Component, set[str]]] = dict) -> None:
        """Write the whole model.

        `adopt` may fill new nodes with native content, and returns the fields still to be set on those.
        """
        everything = set(DOCUMENT_FIELDS - {"version"})  # a conversion is no new revision
        self.apply(Edits(self.sbom.entries, {}, self.sbom.edges, everything), adopt)

    @abstractmethod
    def prepare(self, edits: Edits) -> None:
        """Work out what the setters need to know of the graph."""

    @abstractmethod
    def create(self, entry: Component) -> Node | None:
        """Return a node with only an id, or `None` for an entry that has no node of its own in this format."""

    @abstractmethod
    def write_graph(self, edits: Edits, listed: list[Component]) -> None:
        """Add the new edges, and state the completeness of the `listed` components' lists."""

    @abstractmethod
    def write_document(self, fields: set[str]) -> None:
        """Write these fields of the document itself."""

    def drop(self, what: str, component: Component, value: object = None) -> None:
        """Record that a value of the component is lost."""
        self.changes.drop(what, _example(component, value))

    def drop_edge(self, what: str, edge: Edge) -> None:
        """Record that an edge is lost. If it is a dependency, its source's list is no longer complete."""
        self.drop(what, edge.source, edge.target.name or edge.target.ref)
        if edge.relation in DEPENDENCY:
            self.shortened.add(edge.source)

    def completeness(self, component: Component) -> tuple[Completeness | None, Completeness | None]:
        """Return the completeness of its dependencies and of its contents.

        A list that lost an edge is no longer complete.
        """
        dependencies = component.dependency_completeness
        contents = component.contents
        if component in self.shortened:
            return dependencies and Completeness.INCOMPLETE, contents and Completeness.INCOMPLETE
        return dependencies, contents

    def weaken(self, what: str, component: Component, value: object = None) -> None:
        """Record that a value of the component is written less exactly."""
        self.changes.weaken(what, _example(component, value))


def _example(component: Component, value: object) -> str:
    label = component.name or component.ref
    if value is None:
        return str(label)
    return f"{label}: {value}"


def put(node: Node, key: str, value: Any) -> None:
    """Set the key to the value, or remove the key if the value is empty."""
    if value:
        node[key] = value
    elif key in node:
        del node[key]


def present(**members: Any) -> Node:
    """Return an object with those of the members that are not empty."""
    return {key: value for key, value in members.items() if value}


def synced(items: Iterable[Any], read: Callable[[Any], Sequence[T]], wanted: Sequence[T]) -> tuple[list[Any], list[T]]:
    """Return the native items to keep, and the wanted values that none of them holds.

    `read` gives the values of one item. An item is kept if all its values are wanted.
    """
    kept = []
    missing = list(wanted)
    for item in items:
        values = read(item)
        if all(value in wanted for value in values):
            kept.append(item)
            missing = [value for value in missing if value not in values]
    return kept, missing


class Ids:
    """Hands out each id once."""

    def __init__(self, taken: Iterable[str | None] = ()) -> None:
        self.uses = dict.fromkeys(taken, 1)

    def claim(self, wish: str) -> str:
        """Return `wish`, with a number appended if it is taken, and mark the result as taken."""
        name = wish
        while name in self.uses:
            self.uses[wish] += 1
            name = f"{wish}-{self.uses[wish]}"
        self.uses[name] = 1
        return name


def local_id(entry: Component, source: Sbom) -> str:
    """Return the entry's id without SPDX 3's namespace. If it has none, use its purl, or its name and version."""
    if entry.ref and source.format.family == "spdx3" and "#" in entry.ref:
        return unquote(entry.ref.rpartition("#")[2]) or entry.ref
    if entry.ref:
        return entry.ref
    name_and_version = filter(None, (entry.name, entry.version))
    return entry.purl or "-".join(name_and_version) or "component"
