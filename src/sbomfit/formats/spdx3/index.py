"""The objects of a JSON-LD document by id and by type, whether they stand in the graph or inline, in any order."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import chain

from sbomfit.formats.spdx3 import vocabulary as words
from sbomfit.formats.syntax.tree import Node, as_list, located, nodes, text
from sbomfit.model.results.problem import DANGLING, DUPLICATE, Problem
from sbomfit.model.values import quote

REFERENCE_KEYS = frozenset(
    {"creationInfo", "createdBy", "createdUsing", "element", "rootElement", "dataLicense", "from", "to", "subject"}
    | {"originatedBy", "suppliedBy", "software_snippetFromFile", "security_assessedElement"}
    | {"expandedlicensing_member", "expandedlicensing_subjectLicense", "expandedlicensing_subjectAddition"}
    | {"expandedlicensing_subjectExtendableLicense"}
)


def id_of(element: Node) -> str | None:
    return text(element.get("spdxId") or element.get("@id"))


def type_of(element: Node) -> str:
    return text(element.get("type") or element.get("@type")) or ""


def _inline_in(pointer: str, element: Node) -> list[tuple[str, Node]]:
    return [inner for key in element if key in REFERENCE_KEYS for inner in located(element[key], f"{pointer}/{key}")]


class Index:
    def __init__(self, tree: Node) -> None:
        self.by_id: dict[str, Node] = {}
        self.by_type: dict[str, list[tuple[str, Node]]] = {}
        self.duplicates: list[Problem] = []
        self.referenced: set[str] = set()
        self._collect(located(tree["@graph"], "/@graph") if "@graph" in tree else [("", tree)])
        self.imports = {
            name: entry
            for document in self.of_type("SpdxDocument")
            for entry in self.all(document.get("import") or document.get("imports"))
            if (name := text(entry.get("externalSpdxId")))
        }
        self._add_prefixed_names(tree)

    def _collect(self, pending: list[tuple[str, Node]]) -> None:
        """Index the objects level by level: those in the graph, then those that stand inline in them, and so on."""
        while pending:
            holders: set[int] = set()
            for kind, group in self._register(pending).items():
                self.by_type.setdefault(kind, []).extend(group)
                elements = [element for _, element in group]
                if self._note_references(elements):
                    holders.update(map(id, elements))
            if not holders:
                return
            pending = [inner for outer in pending if id(outer[1]) in holders for inner in _inline_in(*outer)]

    def _register(self, pending: list[tuple[str, Node]]) -> dict[str, list[tuple[str, Node]]]:
        by_id, by_type = self.by_id, defaultdict(list)
        for located_element in pending:
            pointer, element = located_element
            kind, name = element.get("type"), element.get("spdxId")
            if type(kind) is not str or type(name) is not str:
                kind, name = type_of(element), id_of(element)
                if name and len(element) == 1:
                    self.referenced.add(name)
                    continue
            if name and by_id.setdefault(name, element) is not element:
                if by_id[name] == element:  # the same inline object once more
                    continue
                message = f"the id {quote(name, 200)} is used by two different objects"
                self.duplicates.append(Problem(message, pointer=pointer, keyword=DUPLICATE))
            if "@id" in element and (alias := text(element["@id"])):
                by_id.setdefault(alias, element)
            by_type[kind].append(located_element)
        return by_type

    def _note_references(self, elements: list[Node]) -> bool:
        """Note the references of objects of one type, key by key, and return whether any has another object inline."""
        has_inline = False
        for key in REFERENCE_KEYS & set().union(*elements):
            values = [element[key] for element in elements if key in element]
            names = [value for value in values if type(value) is str]
            if len(names) < len(values):
                items = list(chain.from_iterable(as_list(value) for value in values if type(value) is not str))
                listed = [item for item in items if type(item) is str]
                has_inline |= len(listed) < len(items)
                names += listed
            self.referenced.update(names)
        return has_inline

    def _add_prefixed_names(self, tree: Node) -> None:
        """Let `prefix:name` and its full IRI find the same object."""
        prefixes = {key: value for context in nodes(tree.get("@context")) for key, value in context.items()}
        for document in self.of_type("SpdxDocument"):
            prefixes |= {str(e.get("prefix")): e.get("namespace") for e in nodes(document.get("namespaceMap"))}

        def expanded(name: str) -> str:
            prefix, _, rest = name.partition(":")
            return f"{prefixes[prefix]}{rest}" if prefix in prefixes else name

        if prefixes and (missing := self.referenced - self.by_id.keys()):
            by_iri = {expanded(name): element for name, element in self.by_id.items()}
            self.by_id |= {name: by_iri[expanded(name)] for name in missing if expanded(name) in by_iri}

    def located(self, *types: str) -> list[tuple[str, Node]]:
        return [found for kind in types for found in self.by_type.get(kind, ())]

    def of_type(self, *types: str) -> list[Node]:
        return [element for _, element in self.located(*types)]

    def pointer(self, element: Node) -> str:
        return next((pointer for pointer, e in self.by_type.get(type_of(element), ()) if e is element), "")

    def get(self, reference: object) -> Node | None:
        """Return the object that a reference or an inline value stands for."""
        if type(reference) is str:
            return self.by_id.get(reference)
        if type(reference) is dict:
            may_be_known = len(reference) == 1 or "spdxId" in reference
            return self.by_id.get(id_of(reference) or "", reference) if may_be_known else reference
        return next(iter(self.all(reference)), None) if type(reference) is list else None

    def all(self, references: object) -> list[Node]:
        if references is None:
            return []
        if type(references) is list and len(references) == 1:  # by far the commonest case of the last line
            found = self.get(references[0])
            return [] if found is None else [found]
        return [found for item in as_list(references) if (found := self.get(item)) is not None]

    def own_collections(self) -> tuple[Node, Node]:
        """Return the `SpdxDocument` and its own SBOM, not one that points to another document. Either may be empty."""
        document = next(iter(self.of_type("SpdxDocument")), {})
        roots = [root for root in self.all(document.get("rootElement")) if type_of(root) in words.COLLECTION_TYPES]
        others = [c for c in self.of_type(*words.COLLECTION_TYPES) if "buildMeta" not in str(c.get("externalRef"))]
        return document, next(iter(roots or sorted(others, key=lambda c: id_of(c) or "")), {})

    def own_creation_info(self) -> Node:
        document, sbom = self.own_collections()
        return self.get((sbom or document).get("creationInfo")) or next(iter(self.of_type("CreationInfo")), {})

    def undefined(self) -> set[str]:
        return {
            name
            for name in self.referenced - self.by_id.keys() - self.imports.keys()
            if not (words.individual(name) or words.listed_license(name) or name.endswith("SpdxOrganization"))
        }

    def broken_references(self) -> Iterator[Problem]:
        yield from self.duplicates
        missing = self.undefined()
        if not missing:
            return
        for pointer, element in self.located(*self.by_type):
            for key in sorted(REFERENCE_KEYS & element.keys()):
                for item in as_list(element[key]):
                    if (name := id_of(item) if isinstance(item, dict) else text(item)) in missing:
                        message = f"nothing has the id {quote(name, 200)}, nor is it imported"
                        yield Problem(message, pointer=f"{pointer}/{key}", keyword=DANGLING)
