"""The base class and the helpers that the writers of all formats share.

A writer is a set of setter methods. Each setter writes one group of a `Component`'s fields into that component's JSON
object, its "node". A conversion applies all setters to a blank document. An edit applies only the setters of the
changed fields to the parsed input. So each mapping is coded once, and unread fields survive an edit.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Container, Iterable, Mapping, Sequence
from typing import Any, ClassVar, TypeVar
from urllib.parse import unquote

from sbomfit.formats.syntax.tree import Node
from sbomfit.model.component import Completeness, Component, SourcePackage
from sbomfit.model.edits import COMPONENT_FIELDS, DOCUMENT_FIELDS, Edits, check_component_fields
from sbomfit.model.graph import DEPENDENCY, Edge
from sbomfit.model.packages import source_in_purl
from sbomfit.model.results.changes import Changes
from sbomfit.model.sbom import Sbom

T = TypeVar("T")
Setter = Callable[[Any, Node, Component], None]
S = TypeVar("S", bound=Setter)

# No setter writes these. `create` and `write_graph` write the first set, and the readers derive the second.
_WRITTEN_ELSEWHERE = frozenset({"ref", "role", "dependency_completeness", "contents"})
_DERIVED = frozenset(
    {"pointer", "node", "has_dangling_edge", "is_listed_as_file", "is_source_file", "modified", "flaws"}
)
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
    """Writes an `Sbom`, or edits to it, into the JSON tree of a document. Each format has a subclass."""

    setters: ClassVar[dict[Setter, frozenset[str]]] = {}
    """The methods marked with `@writes`, in the order of their definition."""
    meaningless: ClassVar[frozenset[str]] = frozenset()
    """`Component` fields that matter only in another format, such as SPDX's `files_analyzed`. They need no setter."""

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
        """In a merge, the JSON object from an input that will be copied for each component."""
        self.stays_nested: Container[Component] = ()
        """In a merge, the packages that CycloneDX may nest: those that an input nests, or all with `--nested`."""
        self.shortened: set[Component] = set()
        """The components that have a dependency which cannot be written, so that their list becomes incomplete."""
        # An edit reuses the input's JSON objects. A conversion starts blank, and loses references to missing ids.
        if tree is sbom.tree:
            self.nodes = {entry: entry.node for entry in sbom.entries if entry.node is not None}
        else:
            self.shortened = {entry for entry in sbom.entries if entry.has_dangling_edge}

    def apply(self, edits: Edits, adopt: Callable[[], Mapping[Component, set[str]]] = dict) -> None:
        """Write `edits` into the tree: new components, changed fields, relationships, and the document's own fields.

        Raise `TypeError` if an edit names an unknown field.

        Only a merge passes `adopt`. This callback copies each component's JSON from its input SBOM into the component's
        new JSON object. For each copied component, it returns the names of the fields that the merge has changed, and
        only those fields are written again. The default, `dict`, copies nothing.
        """
        self.prepare(edits)
        edits.check_names()
        added = self._create_nodes(edits.added)
        adopted = adopt()
        # A new component whose JSON was not copied has only an id so far, so every field setter runs on it.
        blank = [(node, entry) for node, entry in added if entry not in adopted]
        for setter in self.setters:
            for node, entry in blank:
                setter(self, node, entry)
        self._set_changed_fields(edits.changed)
        self._set_changed_fields(adopted)

        # Completeness is written for the new components, and for those whose completeness was edited.
        listed = [entry for _, entry in added]
        listed += [entry for entry, fields in edits.changed.items() if fields & _COMPLETENESS_FIELDS]
        self.write_graph(edits, listed)
        self.write_document(edits.document)

    def _create_nodes(self, entries: Iterable[Component]) -> list[tuple[Node, Component]]:
        """Create a JSON object for each of `entries` that this format can hold. Return (object, component) pairs."""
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
        """Write the whole SBOM into the blank tree.

        A merge passes `adopt`, which is called once the components' JSON objects exist. It may fill those objects with
        JSON from the inputs. For each component that it filled, it returns the fields that still need writing.
        """
        everything = set(DOCUMENT_FIELDS - {"version"})  # a conversion is no new revision
        self.apply(Edits(added=self.sbom.entries, edges=self.sbom.edges, document=everything), adopt)

    @abstractmethod
    def prepare(self, edits: Edits) -> None:
        """Compute what the field setters need to know about the relationships, before `edits` are written."""

    @abstractmethod
    def create(self, entry: Component) -> Node | None:
        """Return a new JSON object for `entry` with only an id, or `None` if this format writes no object for it."""

    @abstractmethod
    def write_graph(self, edits: Edits, listed: list[Component]) -> None:
        """Write the relationships in `edits`, and whether each `listed` component's dependencies are complete."""

    @abstractmethod
    def write_document(self, fields: set[str]) -> None:
        """Write the named `fields` of the document itself, such as `timestamp` and `creators`."""

    def source_package_of(self, component: Component) -> SourcePackage | None:
        """Return the source package to write for `component`.

        A new document also gets the one that only the purl names, since Trivy does not look there.
        """
        if component.source_package or self.tree is self.sbom.tree:
            return component.source_package
        return source_in_purl(component.purl)

    def drop(self, what: str, component: Component, value: object = None) -> None:
        """Record that a value of the component is lost."""
        self.changes.drop(what, _example(component, value))

    def drop_edge(self, what: str, edge: Edge) -> None:
        """Record that the relationship `edge` is lost. A lost dependency makes its source's list incomplete."""
        self.drop(what, edge.source, edge.target.name or edge.target.ref)
        if edge.relation in DEPENDENCY:
            self.shortened.add(edge.source)

    def completeness(self, component: Component) -> tuple[Completeness | None, Completeness | None]:
        """Return two `Completeness` values: one for the dependencies of `component`, and one for its contents.

        Each value is `None` if the SBOM does not say. If a dependency was lost in writing, each stated value becomes
        `INCOMPLETE`.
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
    """Return a JSON object of the keyword arguments, without those whose value is empty."""
    return {key: value for key, value in members.items() if value}


def synced(items: Iterable[Any], read: Callable[[Any], Sequence[T]], wanted: Sequence[T]) -> tuple[list[Any], list[T]]:
    """Compare the existing JSON `items` of a list with the `wanted` values, so that an edit keeps unchanged items.

    `read` returns the values that one item holds. Return the items to keep, which are those whose values are all
    wanted, and the wanted values that still have to be added.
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
    """Generates ids that are unique within one document."""

    def __init__(self, taken: Iterable[str | None] = ()) -> None:
        self.uses = dict.fromkeys(taken, 1)

    def claim(self, wish: str) -> str:
        """Return the id `wish`, with a number appended if that id is taken, and mark the result as taken."""
        name = wish
        while name in self.uses:
            self.uses[wish] += 1
            name = f"{wish}-{self.uses[wish]}"
        self.uses[name] = 1
        return name


def local_id(entry: Component, source: Sbom) -> str:
    """Return the text on which to base the id of the component `entry` in the output.

    This is its id in `source`, without an SPDX 3 namespace. A component with no id gets its purl, or else its name and
    version.
    """
    # An SPDX 3 id is a URI, such as `https://example.com/sbom#zlib`; only its fragment is kept.
    if entry.ref and source.format.family == "spdx3" and "#" in entry.ref:
        return unquote(entry.ref.rpartition("#")[2]) or entry.ref
    if entry.ref:
        return entry.ref
    name_and_version = filter(None, (entry.name, entry.version))
    return entry.purl or "-".join(name_and_version) or "component"
