"""Reading an SPDX 3 graph into sbomfit's model: the document, its packages and files, and their relationships."""

from itertools import chain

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
    """Fill in the metadata, components and edges of `sbom` from `sbom.tree`, the parsed JSON-LD.

    The JSON is not validated against the schema, but broken references are noted in `sbom.broken_references`.
    """
    index = sbom.index = sbom.index or Index(sbom.tree)
    sbom.broken_references += index.broken_references()
    _Reader(sbom, index).read()


class _Reader:
    """Reads the elements and relationships of one SPDX 3 graph into an `Sbom`."""

    def __init__(self, sbom: Sbom, index: Index) -> None:
        """Prepare to read into `sbom`, and group the relationships by their type, with its spelling normalized."""
        self.sbom = sbom
        self.index = index
        self.elements = Elements(index)
        self.components: dict[int, Component] = {}  # keyed by `id()` of each element's parsed JSON object
        self.distributed: set[int] = set()  # `id()` of the JSON object of each distribution file
        self.foreign: dict[str, Component] = {}
        self.relationships: dict[str, list[tuple[str, Node]]] = {}
        for located_entry in index.located(*words.RELATIONSHIP_TYPES):
            _, entry = located_entry
            relation = words.camel_case(text(entry.get("relationshipType")) or "other")
            # BSI's mapping writes the effective licence as the type `other` with a special comment.
            if relation == "other" and words.is_effective_license(entry.get("comment")):
                relation = words.EFFECTIVE_LICENSE
            self.relationships.setdefault(relation, []).append(located_entry)

    def read(self) -> None:
        """Read the packages, files, licences, document fields, edges and vulnerability data, in that order.

        A file that was joined to its package, as its distribution file or source, gets no component of its own. An
        executable file that is no package's distribution file counts as a full component.
        """
        sbom = self.sbom
        for pointer, entry in self.index.located(*words.PACKAGE_TYPES):
            self.add(self.elements.package(entry, pointer))
        sbom.component_count = len(sbom.entries)
        self.join_distribution_files()
        self.join_sources()
        for pointer, entry in self.index.located(*words.FILE_TYPES):
            if id(entry) not in self.components:
                file = self.elements.file(entry, pointer)
                self.add(file)
                if id(entry) not in self.distributed and is_executable(entry):
                    file.role = Role.COMPONENT
        self.read_licenses()
        self.read_document()
        if DEPENDS_ON in self.relationships:
            self.read_edges(DEPENDS_ON)
        for relation in sorted(self.relationships.keys() - {DEPENDS_ON, *_LICENSE_FIELDS}):
            self.read_edges(relation)
        # Decide which packages and files are checked as components; sources and build tools are not.
        settle_roles(sbom)
        build_inputs.set_apart(sbom)
        self.read_vulnerabilities()

    def read_vulnerabilities(self) -> None:
        """Note the location of each vulnerability and vulnerability assessment in `sbom.vulnerabilities`.

        If the graph has no such element, note the relationships about vulnerabilities instead, such as `affects`.
        """
        vulnerabilities = self.sbom.vulnerabilities
        for kind in self.index.by_type:
            if kind == "security_Vulnerability" or kind.endswith("VulnAssessmentRelationship"):
                for pointer, entry in self.index.located(kind):
                    vulnerabilities.append(Problem(text(entry.get("name")) or kind, pointer=pointer))
        if vulnerabilities:
            return
        for relation in _ABOUT_VULNERABILITIES:  # the vulnerability itself may be imported
            for pointer, _ in self.relationships.get(relation, ()):
                vulnerabilities.append(Problem(relation, pointer=pointer))

    def add(self, component: Component) -> None:
        self.sbom.entries.append(component)
        self.components[id(component.node)] = component

    def component(self, reference: object) -> Component | None:
        """Return the component for an id or inline object, or `None` if `reference` names no package or file.

        An id imported from another document gets a placeholder component with the role `FOREIGN` (defined elsewhere).
        """
        entry = self.index.get(reference)
        if entry is not None:
            return self.components.get(id(entry))
        if not isinstance(reference, str) or reference not in self.index.imports:
            return None
        if reference not in self.foreign:
            self.foreign[reference] = Component(reference, role=Role.FOREIGN, links=(self.import_link(reference),))
            self.sbom.entries.append(self.foreign[reference])
        return self.foreign[reference]

    def import_link(self, name: str) -> Link:
        """Return a link to the external document from which the id `name` is imported."""
        entry = self.index.imports[name]
        return Link(OTHER_SBOM, text(entry.get("locationHint")) or name, self.elements.hashes(entry))

    def join_distribution_files(self) -> None:
        """Merge each package's distribution file (`hasDistributionArtifact`) into the package's component.

        If a package has several such files, `best_file` chooses the file to merge.
        """
        artifacts: dict[Component, list[Node]] = {}
        for _, entry in self.relationships.get(words.DISTRIBUTION_ARTIFACT, ()):
            package = self.component(entry.get("from"))
            if package:
                artifacts.setdefault(package, []).extend(self.index.all(entry.get("to")))
        for package, candidates in artifacts.items():
            self.distributed.update(map(id, candidates))
            file = best_file(candidates)
            if file:
                self.elements.add_distribution_file(package, file)
                self.components.setdefault(id(file), package)

    def join_sources(self) -> None:
        """Give each package a link to the source element that `generates` the package.

        A source that appears in no other relationship does not count as a component: a source package is kept only as a
        related package, with the role `RELATIVE`, and a source file with a single target is merged into that target.
        """
        generated = self.generated_packages()
        if not generated:
            return
        mentioned = self.mentioned_elsewhere()
        for source, package, is_only_target in generated:
            self.elements.add_artifact(package, SOURCE, source)
            # A source that is a root element, or is in other relationships, keeps its own role.
            if id(source) in mentioned:
                continue
            source_component = self.components.get(id(source))
            if source_component:
                # `source_component` may instead be a package into which the source file was merged.
                if source_component.node is source:
                    source_component.role = Role.RELATIVE
            # The package's link now holds the source file's URL or hashes, so the file needs no component.
            elif is_only_target and package.link(SOURCE):
                self.components[id(source)] = package

    def generated_packages(self) -> list[tuple[Node, Component, bool]]:
        """Find the `generates` relationships from an element whose purpose is `source`; return a tuple per package.

        The tuple has the source element, the package, and whether the package is the relationship's only target.
        """
        generated = []
        for _, entry in self.relationships.get(GENERATES, ()):
            source = self.index.get(entry.get("from"))
            if not source or source.get("software_primaryPurpose") != "source":
                continue
            targets = as_list(entry.get("to"))
            for package in map(self.component, targets):
                if package and package.role is Role.COMPONENT:
                    generated.append((source, package, len(targets) == 1))
        return generated

    def mentioned_elsewhere(self) -> set[int]:
        """Return `id()` of each root element, and of each element at either end of a relationship.

        `generates` relationships and licence relationships do not count.
        """
        collections = self.index.of_type("SpdxDocument", *words.COLLECTION_TYPES)
        references = [collection.get("rootElement") for collection in collections]
        for relation in self.relationships.keys() - {GENERATES, *_LICENSE_FIELDS}:
            for _, entry in self.relationships[relation]:
                references.append(entry.get("from"))
                references.append(entry.get("to"))
        elements = chain.from_iterable(map(self.index.all, references))
        return set(map(id, elements))

    def read_licenses(self) -> None:
        """Read each component's concluded, declared and effective licences, and the document's custom licences.

        The licences of a file that was merged into a package become the package's observed licences.
        """
        licenses = Licenses(self.index)
        for relation, usual_field in _LICENSE_FIELDS.items():
            for _, entry in self.relationships.get(relation, ()):
                subject = self.index.get(entry.get("from"))
                component = self.components.get(id(subject))
                if component is None:
                    continue
                field = usual_field if component.node is subject else "observed_licenses"
                for target in as_list(entry.get("to")):
                    setattr(component, field, getattr(component, field) + licenses.read(target))
        self.sbom.custom_licenses = tuple(licenses.custom.values())

    def read_document(self) -> None:
        """Read the SBOM's name, comment, URI, SBOM types, creation information, imports and primary components."""
        sbom = self.sbom
        document, sbom_element = self.index.own_collections()
        sbom_element = sbom_element or document
        sbom.name = text(document.get("name") or sbom_element.get("name"))
        sbom.comment = text(document.get("comment") or sbom_element.get("comment"))
        sbom.uri = sbom.version = id_of(sbom_element)
        sbom.types = texts(sbom_element.get("software_sbomType") or sbom_element.get("sbomType"))
        self.read_creation_info()
        self.read_imports()
        self.read_describes(document, sbom_element)

    def read_creation_info(self) -> None:
        """Read the SBOM's timestamp, creator comment, creators and tools from the document's `CreationInfo`."""
        sbom = self.sbom
        info = self.index.own_creation_info()
        sbom.metadata_pointer = self.index.pointer(info)
        sbom.timestamp = text(info.get("created"))
        sbom.timestamp_pointer = sbom.metadata_pointer + "/created"
        sbom.creator_comment = text(info.get("comment"))
        markers.read_document_comments(sbom)
        sbom.creators = tuple(map(self.elements.party, self.index.all(info.get("createdBy"))))
        tools = self.index.all(info.get("createdUsing"))
        sbom.tools = tuple(self.elements.tool(tool) for tool in tools if type_of(tool) == "Tool")

    def read_imports(self) -> None:
        """Read the document's imports as links to other SBOMs.

        A component that is both defined here and imported also gets a link to the SBOM that it is imported from.
        """
        self.sbom.linked_sboms = tuple(dict.fromkeys(map(self.import_link, self.index.imports)))
        for name in self.index.imports.keys() & self.index.by_id.keys():
            component = self.component(name)
            if component:
                component.links += (self.import_link(name),)

    def read_describes(self, document: Node, sbom_element: Node) -> None:
        """Choose the primary components from the root elements and the document's `describes` relationships.

        If an element for another SBOM `describes` a component, the component gets a link to that SBOM instead.
        """
        described = [*as_list(sbom_element.get("rootElement")), *as_list(document.get("rootElement"))]
        for _, entry in self.relationships.get("describes", ()):
            source = self.index.get(entry.get("from"))
            targets = as_list(entry.get("to"))
            # `SPDXRef-DOCUMENT` is SPDX 2's id for the document itself, and is accepted here too.
            if source is sbom_element or source is document or entry.get("from") == "SPDXRef-DOCUMENT":
                described += targets
                continue
            links = self.sbom_links(source) if source else ()
            if links:
                for component in filter(None, map(self.component, targets)):
                    component.links += links
        self.sbom.choose_primaries(filter(None, map(self.component, described)))

    def sbom_links(self, element: Node) -> tuple[Link, ...]:
        """Return links to the external SBOM that `element` represents, or an empty tuple for any other element.

        BSI TR-03183-2, table 12, represents such an SBOM as an SBOM element with a `buildMeta` URL and a hash.
        """
        if type_of(element) not in words.COLLECTION_TYPES:
            return ()
        links = [link for link in self.elements.links(element) if link.kind == "build-meta"]
        return tuple(Link(OTHER_SBOM, link.url, self.elements.hashes(element)) for link in links)

    def read_edges(self, relation: str) -> None:
        """Read the relationships of the type `relation` into edges.

        Also set whether each source's list of dependencies or contents is complete, from `completeness` or from a
        target of `NoneElement` or `NoAssertionElement`. `NoneElement` together with other targets is reported as a
        violation.

        Call this for `dependsOn` first: if a component has `dependsOn` edges, other relationship types do not affect
        the completeness of its dependencies.
        """
        has_depends_on = self.sources_of_depends_on() if relation in REQUIREMENT else set()
        without_completeness = set()
        with_none: set[Component] = set()
        for pointer, entry in self.relationships[relation]:
            source = self.component(entry.get("from"))
            # The model has no edges from elements other than components, such as builds or agents.
            if source is None:
                continue
            stated = words.COMPLETENESS.get(text(entry.get("completeness")) or "")
            for other_target in self.add_edges(source, relation, entry):
                if other_target == UNKNOWN:
                    stated = Completeness.UNKNOWN.weaker(stated)
                # The target is undefined, or is not a package or file.
                elif other_target is None:
                    source.has_dangling_edge |= relation in DEPENDENCY
                elif len(as_list(entry["to"])) > 1:
                    self.sbom.violations.append(Problem("NoneElement must be the only target", pointer=pointer + "/to"))
                else:  # the only target is NoneElement
                    stated = stated or Completeness.COMPLETE
                    with_none.add(source)
            if not stated:
                without_completeness.add(source)
            elif relation in CONTAINMENT:
                source.contents = stated.weaker(source.contents)
            elif relation in REQUIREMENT and source not in has_depends_on:
                source.dependency_completeness = stated.weaker(source.dependency_completeness)
        if relation == DEPENDS_ON:
            for source in with_none & without_completeness:
                source.dependency_completeness = None  # another relationship contradicts its NoneElement

    def sources_of_depends_on(self) -> set[Component]:
        """Return the components for which a `dependsOn` edge has been read so far."""
        return {edge.source for edge in self.sbom.edges if edge.relation == DEPENDS_ON}

    def add_edges(self, source: Component, relation: str, entry: Node) -> list[str | None]:
        """Add an edge from `source` to each target of the relationship `entry` that is a component.

        `ancestorOf` is stored reversed, as `descendantOf`. An edge from a component to itself is kept only for
        `ancestorOf` and `dependsOn`.

        Return one value for each target that is not a component: `NONE` for `NoneElement`, `NOASSERTION` for
        `NoAssertionElement`, and otherwise `None`.
        """
        scope = text(entry.get("scope"))
        comment = text(entry.get("comment"))
        other_targets = []
        for reference in as_list(entry.get("to")):
            target = self.component(reference)
            if target is None:
                other_targets.append(words.individual(reference))
            elif relation == "ancestorOf":
                self.sbom.edges.append(Edge(target, DESCENDANT_OF, source, scope, comment))
            elif target is not source or relation == DEPENDS_ON:
                self.sbom.edges.append(Edge(source, relation, target, scope, comment))
                # `provided` means that the environment supplies the target, so it is not shipped.
                target.provided |= relation == PROVIDED
        return other_targets
