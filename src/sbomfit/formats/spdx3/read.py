"""An SPDX 3 graph as the model: the document, its packages and files, and what relationships say about them."""

from sbomfit.formats.loading import build_inputs
from sbomfit.formats.spdx3 import vocabulary as words
from sbomfit.formats.spdx3.index import Index, id_of, type_of
from sbomfit.formats.spdx3.read_component import Elements, best_file, is_executable
from sbomfit.formats.spdx3.read_licenses import Licenses
from sbomfit.formats.syntax import markers
from sbomfit.formats.syntax.tree import Node, as_list, text, texts
from sbomfit.model.component import OTHER_SBOM, SOURCE, Completeness, Component, Link, Role
from sbomfit.model.graph import (
    CONTAINMENT,
    DEPENDENCY,
    DEPENDS_ON,
    DESCENDANT_OF,
    GENERATES,
    PROVIDED,
    REQUIREMENT,
    Edge,
)
from sbomfit.model.results.problem import Problem
from sbomfit.model.roles import settle_roles
from sbomfit.model.sbom import Sbom
from sbomfit.model.values import UNKNOWN

_ABOUT_VULNERABILITIES = ("hasAssociatedVulnerability", "affects", "doesNotAffect", "fixedIn", "underInvestigationFor")
_LICENSE_FIELDS = {
    "hasConcludedLicense": "distribution_licenses",
    "hasDeclaredLicense": "original_licenses",
    words.EFFECTIVE_LICENSE: "effective_licenses",
}


def read(sbom: Sbom) -> None:
    index = sbom.index = sbom.index or Index(sbom.tree)
    sbom.broken_references += index.broken_references()
    (reader := _Reader(sbom, index)).read()
    for kind in index.by_type:
        if kind == "security_Vulnerability" or kind.endswith("VulnAssessmentRelationship"):
            sbom.vulnerabilities += [
                Problem(text(e.get("name")) or kind, pointer=pointer) for pointer, e in index.located(kind)
            ]
    if not sbom.vulnerabilities:  # the vulnerability itself may be imported
        stated = ((kind, found) for kind in _ABOUT_VULNERABILITIES for found in reader.relationships.get(kind, ()))
        sbom.vulnerabilities = [Problem(kind, pointer=pointer) for kind, (pointer, _) in stated]


class _Reader:
    def __init__(self, sbom: Sbom, index: Index) -> None:
        self.sbom, self.index = sbom, index
        self.elements = Elements(index)
        self.components: dict[int, Component] = {}  # by the identity of their native nodes
        self.distributed: set[int] = set()  # the same, of the files that are a package's distributed form
        self.foreign: dict[str, Component] = {}
        self.relationships: dict[str, list[tuple[str, Node]]] = {}
        for found in index.located(*words.RELATIONSHIP_TYPES):
            relation = words.camel_case(text(found[1].get("relationshipType")) or "other")
            if relation == "other" and words.is_effective_license(found[1].get("comment")):
                relation = words.EFFECTIVE_LICENSE
            self.relationships.setdefault(relation, []).append(found)

    def read(self) -> None:
        sbom = self.sbom
        for pointer, entry in self.index.located(*words.PACKAGE_TYPES):
            self.add(self.elements.package(entry, pointer))
        sbom.component_count = len(sbom.entries)
        self.join_distribution_files()
        self.join_sources()
        for pointer, entry in self.index.located(*words.FILE_TYPES):
            if id(entry) not in self.components:
                self.add(file := self.elements.file(entry, pointer))
                if id(entry) not in self.distributed and is_executable(entry):
                    file.role = Role.COMPONENT
        self.read_licenses()
        self.read_document()
        for relation in sorted(self.relationships.keys() - _LICENSE_FIELDS.keys(), key=lambda r: (r != DEPENDS_ON, r)):
            self.read_edges(relation)
        settle_roles(sbom)
        build_inputs.set_apart(sbom)

    def add(self, component: Component) -> None:
        self.sbom.entries.append(component)
        self.components[id(component.node)] = component

    def component(self, reference: object) -> Component | None:
        if (entry := self.index.get(reference)) is not None:
            return self.components.get(id(entry))
        if not isinstance(reference, str) or reference not in self.index.imports:
            return None
        if reference not in self.foreign:
            self.foreign[reference] = Component(reference, role=Role.FOREIGN, links=(self.import_link(reference),))
            self.sbom.entries.append(self.foreign[reference])
        return self.foreign[reference]

    def import_link(self, name: str) -> Link:
        entry = self.index.imports[name]
        return Link(OTHER_SBOM, text(entry.get("locationHint")) or name, self.elements.hashes(entry))

    def join_distribution_files(self) -> None:
        artifacts: dict[Component, list[Node]] = {}
        for _, entry in self.relationships.get(words.DISTRIBUTION_ARTIFACT, ()):
            if package := self.component(entry.get("from")):
                artifacts.setdefault(package, []).extend(self.index.all(entry.get("to")))
        for package, candidates in artifacts.items():
            self.distributed.update(map(id, candidates))
            if file := best_file(candidates):
                self.elements.add_distribution_file(package, file)
                self.components.setdefault(id(file), package)

    def join_sources(self) -> None:
        """Fold each source that only generates one package into that package, so that it is no entry of its own."""
        pairs = [
            (source, package, len(as_list(entry.get("to"))) == 1)
            for _, entry in self.relationships.get(GENERATES, ())
            if (source := self.index.get(entry.get("from"))) and source.get("software_primaryPurpose") == "source"
            for package in map(self.component, as_list(entry.get("to")))
            if package and package.role is Role.COMPONENT
        ]
        mentioned = self.mentioned_elsewhere() if pairs else set()
        for source, package, is_only_target in pairs:
            self.elements.add_artifact(package, SOURCE, source)
            if id(source) in mentioned:
                continue
            if source_package := self.components.get(id(source)):
                if source_package.node is source:
                    source_package.role = Role.RELATIVE
            elif is_only_target and package.link(SOURCE):
                self.components[id(source)] = package

    def mentioned_elsewhere(self) -> set[int]:
        references = [c.get("rootElement") for c in self.index.of_type("SpdxDocument", *words.COLLECTION_TYPES)]
        for relation in self.relationships.keys() - {GENERATES, *_LICENSE_FIELDS}:
            references += [entry.get(end) for _, entry in self.relationships[relation] for end in ("from", "to")]
        return {id(element) for value in references for element in self.index.all(value)}

    def read_licenses(self) -> None:
        licenses = Licenses(self.index)
        for relation, field in _LICENSE_FIELDS.items():
            for _, entry in self.relationships.get(relation, ()):
                subject = self.index.get(entry.get("from"))
                if (component := self.components.get(id(subject))) is None:
                    continue
                own_field = field if component.node is subject else "observed_licenses"
                for target in as_list(entry.get("to")):
                    setattr(component, own_field, getattr(component, own_field) + licenses.read(target))
        self.sbom.custom_licenses = tuple(licenses.custom.values())

    def read_document(self) -> None:
        sbom, index = self.sbom, self.index
        document, own = index.own_collections()
        own = own or document
        sbom.name = text(document.get("name") or own.get("name"))
        sbom.comment = text(document.get("comment") or own.get("comment"))
        sbom.uri = sbom.version = id_of(own)
        sbom.types = texts(own.get("software_sbomType") or own.get("sbomType"))
        info = index.own_creation_info()
        sbom.metadata_pointer = index.pointer(info)
        sbom.timestamp, sbom.timestamp_pointer = text(info.get("created")), sbom.metadata_pointer + "/created"
        sbom.creator_comment = text(info.get("comment"))
        markers.read_document_comments(sbom)
        sbom.creators = tuple(map(self.elements.party, index.all(info.get("createdBy"))))
        sbom.tools = tuple(self.elements.tool(e) for e in index.all(info.get("createdUsing")) if type_of(e) == "Tool")
        sbom.linked_sboms = tuple(dict.fromkeys(map(self.import_link, index.imports)))
        for name in index.imports.keys() & index.by_id.keys():
            if imported := self.component(name):
                imported.links += (self.import_link(name),)

        described = [*as_list(own.get("rootElement")), *as_list(document.get("rootElement"))]
        for _, entry in self.relationships.get("describes", ()):
            source = index.get(entry.get("from"))
            if source is own or source is document or entry.get("from") == "SPDXRef-DOCUMENT":
                described += as_list(entry.get("to"))
            elif source and (links := self.sbom_links(source)):
                for component in filter(None, map(self.component, as_list(entry.get("to")))):
                    component.links += links
        sbom.choose_primaries(filter(None, map(self.component, described)))

    def sbom_links(self, element: Node) -> tuple[Link, ...]:
        """Return the links to another SBOM, in the form of BSI's table 12."""
        if type_of(element) not in words.COLLECTION_TYPES:
            return ()
        links = [link for link in self.elements.links(element) if link.kind == "build-meta"]
        return tuple(Link(OTHER_SBOM, link.url, self.elements.hashes(element)) for link in links)

    def read_edges(self, relation: str) -> None:
        """Read the relationships of one type.

        `dependsOn` is read first: where a component has it, other kinds do not speak of the whole list.
        """
        edges = self.sbom.edges
        has_depends_on = {e.source for e in edges if e.relation == DEPENDS_ON} if relation in REQUIREMENT else set()
        with_open_list, with_none = set(), set()
        for pointer, entry in self.relationships[relation]:
            if (source := self.component(entry.get("from"))) is None:
                continue
            stated = words.COMPLETENESS.get(text(entry.get("completeness")) or "")
            for stand_in in self.add_edges(source, relation, entry):
                if stand_in == UNKNOWN:
                    stated = Completeness.UNKNOWN.weaker(stated)
                elif stand_in is None:
                    source.has_dangling_edge |= relation in DEPENDENCY
                elif len(as_list(entry["to"])) > 1:
                    self.sbom.violations.append(Problem("NoneElement must be the only target", pointer=pointer + "/to"))
                else:
                    stated = stated or Completeness.COMPLETE
                    with_none.add(source)
            if not stated:
                with_open_list.add(source)
            elif relation in CONTAINMENT:
                source.contents = stated.weaker(source.contents)
            elif relation in REQUIREMENT and source not in has_depends_on:
                source.dependency_completeness = stated.weaker(source.dependency_completeness)
        if relation == DEPENDS_ON:
            for source in with_none & with_open_list:
                source.dependency_completeness = None  # "none" beside real targets indicates nothing

    def add_edges(self, source: Component, relation: str, entry: Node) -> list[str | None]:
        """Add a relationship's edges. For each target that is no component, return `NONE`, `NOASSERTION` or `None`."""
        scope, comment, others = text(entry.get("scope")), text(entry.get("comment")), []
        for reference in as_list(entry.get("to")):
            if (target := self.component(reference)) is None:
                others.append(words.individual(reference))
            elif relation == "ancestorOf":
                self.sbom.edges.append(Edge(target, DESCENDANT_OF, source, scope, comment))
            elif target is not source or relation == DEPENDS_ON:
                self.sbom.edges.append(Edge(source, relation, target, scope, comment))
                target.provided |= relation == PROVIDED
        return others
