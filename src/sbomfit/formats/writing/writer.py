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

# No setter writes these. `create` and `write_graph` write the first, and the readers derive the second.
_WRITTEN_ELSEWHERE = frozenset({"ref", "role", "dependency_completeness", "contents"})
_DERIVED = frozenset({"pointer", "node", "has_dangling_edge", "modified", "flaws"})
_FIELDS_OF_SETTER: dict[Setter, frozenset[str]] = {}


def writes(*fields: str) -> Callable[[S], S]:
    """Mark a method as the setter of these `Component` fields. An unknown name raises `TypeError` at import."""
    check_component_fields(fields)

    def mark(setter: S) -> S:
        _FIELDS_OF_SETTER[setter] = frozenset(fields)
        return setter

    return mark


class Writer(ABC):
    setters: ClassVar[dict[Setter, frozenset[str]]] = {}
    """The methods marked with `@writes`, in the order of their definition."""
    meaningless: ClassVar[frozenset[str]] = frozenset()
    """Fields that only qualify another format's way of writing, so that leaving them out loses nothing."""

    def __init_subclass__(cls) -> None:
        """Collect the class's setters. Raise `TypeError` if they leave out a field of `Component`."""
        own = {method: fields for method, fields in _FIELDS_OF_SETTER.items() if method in vars(cls).values()}
        cls.setters = cls.setters | own
        forgotten = COMPONENT_FIELDS.difference(_WRITTEN_ELSEWHERE, _DERIVED, cls.meaningless, *cls.setters.values())
        if own and forgotten:
            raise TypeError(f"{cls.__module__} has no setter for {', '.join(sorted(forgotten))}; mark one with @writes")

    def __init__(self, sbom: Sbom, tree: Node, changes: Changes) -> None:
        self.sbom, self.tree, self.changes = sbom, tree, changes
        self.primaries = set(sbom.primaries)
        self.nodes: dict[Component, Node] = {}
        self.adopted: dict[Component, Node] = {}
        """In a merge, the native nodes that new ones will be filled from."""
        self.shortened = {entry for entry in sbom.entries if entry.has_dangling_edge and tree is not sbom.tree}
        if tree is sbom.tree:
            self.nodes = {entry: entry.node for entry in sbom.entries if entry.node is not None}

    def convert(self, adopt: Callable[[], Mapping[Component, set[str]]] = dict) -> None:
        """Write the whole model.

        `adopt` may fill new nodes with native content, and returns the fields still to be set on those.
        """
        everything = set(DOCUMENT_FIELDS - {"version"})  # a conversion is no new revision
        self.apply(Edits(self.sbom.entries, {}, self.sbom.edges, everything), adopt)

    def apply(self, edits: Edits, adopt: Callable[[], Mapping[Component, set[str]]] = dict) -> None:
        self.prepare(edits)
        edits.check_names()
        added = [(node, entry) for entry in edits.added if (node := self.create(entry)) is not None]
        self.nodes.update((entry, node) for node, entry in added)
        adopted = adopt()
        blank = [(node, entry) for node, entry in added if entry not in adopted]
        for setter in self.setters:
            for node, entry in blank:
                setter(self, node, entry)
        for entry, fields in (*edits.changed.items(), *adopted.items()):
            for setter, names in self.setters.items():
                if not fields.isdisjoint(names):
                    setter(self, self.nodes[entry], entry)
        listed = [entry for entry, fields in edits.changed.items() if fields & {"dependency_completeness", "contents"}]
        self.write_graph(edits, [entry for _, entry in added] + listed)
        self.write_document(edits.document)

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
    def write_document(self, fields: set[str]) -> None: ...

    def drop(self, what: str, component: Component, value: object = None) -> None:
        self.changes.drop(what, _example(component, value))

    def drop_edge(self, what: str, edge: Edge) -> None:
        self.drop(what, edge.source, edge.target.name or edge.target.ref)
        if edge.relation in DEPENDENCY:
            self.shortened.add(edge.source)

    def completeness(self, component: Component) -> tuple[Completeness | None, Completeness | None]:
        """Return the completeness of its dependencies and of its contents.

        A list that lost an edge is no longer complete.
        """
        dependencies, contents = component.dependency_completeness, component.contents
        if component in self.shortened:
            return dependencies and Completeness.INCOMPLETE, contents and Completeness.INCOMPLETE
        return dependencies, contents

    def weaken(self, what: str, component: Component, value: object = None) -> None:
        self.changes.weaken(what, _example(component, value))


def _example(component: Component, value: object) -> str:
    return f"{component.name or component.ref}" + ("" if value is None else f": {value}")


def put(node: Node, key: str, value: Any) -> None:
    if value:
        node[key] = value
    elif key in node:
        del node[key]


def present(**members: Any) -> Node:
    return {key: value for key, value in members.items() if value}


def synced(items: Iterable[Any], read: Callable[[Any], Sequence[T]], wanted: Sequence[T]) -> tuple[list[Any], list[T]]:
    """Return the native items that still say something wanted, whole, and the wanted values that have no item yet."""
    kept, missing = [], list(wanted)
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
        name = wish
        while name in self.uses:
            self.uses[wish] += 1
            name = f"{wish}-{self.uses[wish]}"
        self.uses[name] = 1
        return name


def local_id(entry: Component, source: Sbom) -> str:
    """Return the id that an entry had, less SPDX 3's namespace; failing that, one made from what it is."""
    if entry.ref and source.format.family == "spdx3" and "#" in entry.ref:
        return unquote(entry.ref.rpartition("#")[2]) or entry.ref
    return entry.ref or entry.purl or "-".join(filter(None, (entry.name, entry.version))) or "component"
