"""An index of the objects in an SPDX 3 document by id and by class, including objects that are nested inline."""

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
ID_KEYS = REFERENCE_KEYS | {"spdxId", "@id", "value"}
"""The keys whose values are ids: references, and an object's own id."""


def id_of(element: Node) -> str | None:
    """Return the object's `spdxId` or `@id`, or `None`."""
    return text(element.get("spdxId") or element.get("@id"))


def type_of(element: Node) -> str:
    """Return the object's class, or an empty string."""
    return text(element.get("type") or element.get("@type")) or ""


def _inline_in(pointer: str, element: Node) -> list[tuple[str, Node]]:
    """Return the JSON pointer and value of each object that `element` nests where an id could stand."""
    inline: list[tuple[str, Node]] = []
    for key in element:
        if key in REFERENCE_KEYS:
            inline += located(element[key], f"{pointer}/{key}")
    return inline


def _is_predefined(name: str) -> bool:
    """Return whether SPDX itself defines the id `name`, such as `NoneElement` or the URL of a listed licence."""
    return bool(words.individual(name) or words.listed_license(name) or name.endswith("SpdxOrganization"))


class Index:
    """Looks up the objects of one SPDX 3 document by id and by class, and finds its broken references."""

    def __init__(self, tree: Node) -> None:
        self.by_id: dict[str, Node] = {}
        self.by_type: dict[str, list[tuple[str, Node]]] = {}
        self.duplicates: list[Problem] = []
        self.referenced: set[str] = set()
        self._collect(located(tree["@graph"], "/@graph") if "@graph" in tree else [("", tree)])
        self.imports = self._read_imports()
        self._add_prefixed_names(tree)

    def _read_imports(self) -> dict[str, Node]:
        imports = {}
        for document in self.of_type("SpdxDocument"):
            for entry in self.all(document.get("import") or document.get("imports")):
                name = text(entry.get("externalSpdxId"))
                if name:
                    imports[name] = entry
        return imports

    def _collect(self, level: list[tuple[str, Node]]) -> None:
        """Index the objects in `level`, then the objects nested inline in those objects, and so on to any depth."""
        while level:
            may_have_inline: set[int] = set()
            for kind, group in self._register(level).items():
                self.by_type.setdefault(kind, []).extend(group)
                elements = [element for _, element in group]
                if self._note_references(elements):
                    may_have_inline.update(map(id, elements))
            if not may_have_inline:
                return
            next_level = []
            for pointer, element in level:
                if id(element) in may_have_inline:
                    next_level += _inline_in(pointer, element)
            level = next_level

    def _register(self, level: list[tuple[str, Node]]) -> dict[str, list[tuple[str, Node]]]:
        """Add the objects in `level` to `by_id`, note duplicate ids, and return the objects grouped by class.

        An object that is only a reference, or an exact repeat of an indexed object, is skipped.
        """
        by_id = self.by_id
        by_type = defaultdict(list)
        for located_element in level:
            pointer, element = located_element
            # For speed, the usual keys are read directly. Only unusual objects need `type_of` and `id_of`.
            kind = element.get("type")
            name = element.get("spdxId")
            if type(kind) is not str or type(name) is not str:
                kind = type_of(element)
                name = id_of(element)
                if name and len(element) == 1:  # an object with only an id is a reference
                    self.referenced.add(name)
                    continue
            # An earlier object already has this id.
            if name and by_id.setdefault(name, element) is not element:
                if by_id[name] == element:  # the same inline object once more
                    continue
                message = f"the id {quote(name, 200)} is used by two different objects"
                self.duplicates.append(Problem(message, pointer=pointer, keyword=DUPLICATE))
            # An object may have `@id` as well as `spdxId`, and references may use either.
            if "@id" in element:
                alias = text(element["@id"])
                if alias:
                    by_id.setdefault(alias, element)
            by_type[kind].append(located_element)
        return by_type

    def _note_references(self, elements: list[Node]) -> bool:
        """Add the ids that `elements` refer to into `referenced`. Return whether any element may nest an object.

        For speed, this handles one key of all elements at a time. The result equals that of a plain loop over each
        reference of each element.
        """
        has_inline = False
        for key in REFERENCE_KEYS & set().union(*elements):
            values = [element[key] for element in elements if key in element]
            names = [value for value in values if type(value) is str]
            # Some values are not plain ids, but lists or inline objects.
            if len(names) < len(values):
                items = list(chain.from_iterable(as_list(value) for value in values if type(value) is not str))
                listed = [item for item in items if type(item) is str]
                has_inline |= len(listed) < len(items)
                names += listed
            self.referenced.update(names)
        return has_inline

    def _add_prefixed_names(self, tree: Node) -> None:
        """Make a reference resolve whether it is written as `prefix:name` or as the full IRI.

        The prefixes come from `@context` and from the document's `namespaceMap`. Each unresolved reference that matches
        an object after expansion is added to `by_id` as an alias.
        """
        prefixes: Node = {}
        for context in nodes(tree.get("@context")):
            prefixes.update(context)
        for document in self.of_type("SpdxDocument"):
            for mapping in nodes(document.get("namespaceMap")):
                prefixes[str(mapping.get("prefix"))] = mapping.get("namespace")
        if not prefixes:
            return
        missing = self.referenced - self.by_id.keys()
        if not missing:
            return

        def expanded(name: str) -> str:
            prefix, _, rest = name.partition(":")
            return f"{prefixes[prefix]}{rest}" if prefix in prefixes else name

        by_iri = {expanded(name): element for name, element in self.by_id.items()}
        for name in missing:
            iri = expanded(name)
            if iri in by_iri:
                self.by_id[name] = by_iri[iri]

    def located(self, *types: str) -> list[tuple[str, Node]]:
        """Return a pair of JSON pointer and object for each object of the classes in `types`."""
        matches: list[tuple[str, Node]] = []
        for kind in types:
            matches += self.by_type.get(kind, ())
        return matches

    def of_type(self, *types: str) -> list[Node]:
        """Return the objects of the classes in `types`, such as `software_Package`."""
        return [element for _, element in self.located(*types)]

    def pointer(self, element: Node) -> str:
        """Return the object's JSON pointer, or an empty string if it is not indexed."""
        for pointer, candidate in self.by_type.get(type_of(element), ()):
            if candidate is element:
                return pointer
        return ""

    def get(self, reference: object) -> Node | None:
        """Return the object for `reference`, which is an id or an inline object, or `None` if the id is undefined.

        For a list of references, return the first object that is found.
        """
        if type(reference) is str:
            return self.by_id.get(reference)
        if type(reference) is dict:
            if len(reference) == 1 or "spdxId" in reference:  # may repeat an object defined elsewhere
                return self.by_id.get(id_of(reference) or "", reference)
            return reference
        if type(reference) is list:
            return next(iter(self.all(reference)), None)
        return None

    def all(self, references: object) -> list[Node]:
        """Return the objects for `references`: an id, an inline object, or a list of these. Skip undefined ids."""
        if references is None:
            return []
        if type(references) is list and len(references) == 1:  # for speed: the commonest case of the loop below
            element = self.get(references[0])
            return [] if element is None else [element]
        elements = []
        for reference in as_list(references):
            element = self.get(reference)
            if element is not None:
                elements.append(element)
        return elements

    def own_collections(self) -> tuple[Node, Node]:
        """Return the `SpdxDocument` element and the SBOM element, such as `software_Sbom`, of this document.

        An SBOM element that only links to another document is not chosen, unless it is a root element of the document.
        A missing element is returned as an empty dict.
        """
        document = next(iter(self.of_type("SpdxDocument")), {})
        for root in self.all(document.get("rootElement")):
            if type_of(root) in words.COLLECTION_TYPES:
                return document, root
        collections = self.of_type(*words.COLLECTION_TYPES)
        # BSI's mapping marks an SBOM element that links to another document with a `buildMeta` reference.
        not_links = [sbom for sbom in collections if "buildMeta" not in str(sbom.get("externalRef"))]
        return document, min(not_links, key=lambda sbom: id_of(sbom) or "", default={})

    def own_creation_info(self) -> Node:
        """Return the `CreationInfo` of the SBOM element, or of the document if there is no SBOM element.

        Fall back to the first `CreationInfo` in the graph, and then to an empty dict.
        """
        document, sbom = self.own_collections()
        info = self.get((sbom or document).get("creationInfo"))
        return info or next(iter(self.of_type("CreationInfo")), {})

    def undefined(self) -> set[str]:
        """Return the ids that are referred to, but neither defined nor imported."""
        unknown = self.referenced - self.by_id.keys() - self.imports.keys()
        return {name for name in unknown if not _is_predefined(name)}

    def broken_references(self) -> Iterator[Problem]:
        """Yield a problem for each duplicate id, and for each reference to an undefined id."""
        yield from self.duplicates
        missing = self.undefined()
        if not missing:
            return
        for pointer, element in self.located(*self.by_type):
            for key in sorted(REFERENCE_KEYS & element.keys()):
                for item in as_list(element[key]):
                    name = id_of(item) if isinstance(item, dict) else text(item)
                    if name in missing:
                        message = f"nothing has the id {quote(name, 200)}, and the document does not import that id"
                        yield Problem(message, pointer=f"{pointer}/{key}", keyword=DANGLING)
