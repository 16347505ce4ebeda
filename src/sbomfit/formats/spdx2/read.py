"""Reading SPDX 2 JSON into sbomfit's model: creation information, packages, files and relationships."""

import re
from collections.abc import Iterator

from sbomfit.formats.loading import build_inputs
from sbomfit.formats.spdx2 import vocabulary as words
from sbomfit.formats.spdx2.elements import ids_in
from sbomfit.formats.spdx2.read_component import read_checksums, read_file, read_package, read_party
from sbomfit.formats.spdx2.text_rules import OWN_LICENSE
from sbomfit.formats.syntax import markers
from sbomfit.formats.syntax.tree import Node, as_list, located, node, nodes, text, texts
from sbomfit.model.component import DISTRIBUTION, OTHER_SBOM, Completeness, Component, Link, Role
from sbomfit.model.graph import CONTAINMENT, CONTAINS, DISTRIBUTION_ARTIFACT, PROVIDED, REQUIREMENT, Edge
from sbomfit.model.party import PartyKind, parse_tool
from sbomfit.model.results.problem import DANGLING, DUPLICATE, Problem
from sbomfit.model.results.severity import Severity
from sbomfit.model.roles import settle_roles
from sbomfit.model.sbom import CustomLicense, Sbom
from sbomfit.model.sbom_types import stated_types, types_in_prose
from sbomfit.model.values import NONE, UNKNOWN, quote

_WORD_BREAK = re.compile(r"(?<=[a-z])(?=[A-Z])|[- ]")  # as in dependsOn, depends-on and depends on
_OTHER = words.RELATIONS["OTHER"]


def read(sbom: Sbom) -> None:
    """Fill in the metadata, components and edges of `sbom` from `sbom.tree`, the parsed JSON.

    The JSON is not validated against the schema, but broken references are noted in `sbom.broken_references`.
    """
    _read_document(sbom, sbom.tree)
    _Graph(sbom).read()
    _check_license_refs(sbom)


def _read_document(sbom: Sbom, tree: Node) -> None:
    """Read the document's name, namespace, creation information, SBOM types and custom licences into `sbom`."""
    info = node(tree.get("creationInfo"))
    sbom.name = text(tree.get("name"))
    sbom.comment = text(tree.get("comment"))
    sbom.uri = sbom.version = text(tree.get("documentNamespace"))
    sbom.timestamp = text(info.get("created"))
    sbom.metadata_pointer = "/creationInfo"
    sbom.timestamp_pointer = "/creationInfo/created"
    for creator in texts(info.get("creators")):
        party = read_party(creator)
        if party.kind is PartyKind.SOFTWARE:
            sbom.tools += (parse_tool(creator.partition(":")[2]),)
        else:
            sbom.creators += (party,)
    sbom.creator_comment = text(info.get("comment"))
    _read_types(sbom)
    sbom.custom_licenses = tuple(_custom_licenses(tree))


def _read_types(sbom: Sbom) -> None:
    """Read the SBOM types, such as build or source, from the creator comment, as SPDX 2 has no field for them.

    An explicit statement such as "SBOM Type: Build" is preferred to a mention in free text.
    """
    comment = sbom.creator_comment or ""
    stated = stated_types(comment)
    sbom.types = stated or types_in_prose(comment)
    sbom.types_from_prose = bool(sbom.types) and not stated
    markers.read_document_comments(sbom)


def _custom_licenses(tree: Node) -> Iterator[CustomLicense]:
    """Yield each licence that `hasExtractedLicensingInfos` defines. A definition without an id is skipped."""
    for entry in nodes(tree.get("hasExtractedLicensingInfos")):
        license_id = text(entry.get("licenseId"))
        if not license_id:
            continue
        name = text(entry.get("name"))
        body = text(entry.get("extractedText"))
        urls = texts(entry.get("seeAlsos"))
        yield CustomLicense(license_id, name, body, urls, text(entry.get("comment")))


def _check_license_refs(sbom: Sbom) -> None:
    """Report each `LicenseRef-` that a component uses and the document does not define."""
    defined = {license.id.lower() for license in sbom.custom_licenses}
    # Many components share their licences, so each distinct value is searched once.
    # The values of `first_users` are the first component that has each set of licences.
    first_users = {entry.distribution_licenses: entry for entry in reversed(sbom.entries)}
    first_users |= {entry.original_licenses: entry for entry in reversed(sbom.entries)}
    undefined = {}
    for licenses, component in first_users.items():
        for license in licenses:
            for license_id in OWN_LICENSE.findall(license.text or ""):
                if license_id.lower() not in defined:
                    undefined[license_id] = component.pointer
    for license_id, pointer in sorted(undefined.items()):
        message = f"{quote(license_id)} is used but not defined; define the licence in hasExtractedLicensingInfos"
        sbom.broken_references.append(Problem(message, pointer=pointer, severity=Severity.WARNING))


def _other_documents(tree: Node) -> dict[str | None, Link]:
    """Map each `DocumentRef-` id to a link to that external document. The id is also kept as the link's comment."""
    links = {}
    for entry in nodes(tree.get("externalDocumentRefs")):
        document_id = text(entry.get("externalDocumentId"))
        uri = text(entry.get("spdxDocument"))
        links[document_id] = Link(OTHER_SBOM, uri, read_checksums(entry.get("checksum")), document_id)
    return links


class _Graph:
    """Reads the packages and files of one document, and the relationships between them."""

    def __init__(self, sbom: Sbom) -> None:
        self.sbom = sbom
        self.by_id: dict[str | None, Component] = {}
        self.document_ids = {words.DOCUMENT_ID, text(sbom.tree.get("SPDXID"))} - {None}
        self.snippet_ids = ids_in(sbom.tree, "snippets")
        self.other_documents = _other_documents(sbom.tree)
        self.described: list[Component] = []

    def read(self) -> None:
        """Fill in the SBOM's packages and files, the edges between them, and its primary components."""
        sbom = self.sbom
        tree = sbom.tree
        sbom.linked_sboms = tuple(self.other_documents.values())
        packages = [read_package(entry, pointer) for pointer, entry in located(tree.get("packages"), "/packages")]
        sbom.component_count = len(packages)
        files = [read_file(entry, pointer) for pointer, entry in located(tree.get("files"), "/files")]
        sbom.entries = packages + files
        self.index()
        for index, ref in enumerate(texts(tree.get("documentDescribes"))):
            described = self.resolve(ref, f"/documentDescribes/{index}")
            if described:
                self.described.append(described)
        self.read_relationships(tree.get("relationships"))
        self.apply_edges()
        self.read_has_files([package for package in packages if "hasFiles" in package.node])
        sbom.choose_primaries(self.described)
        if len(packages) == 1 and not self.described and not _has_describes(tree):
            sbom.implied_primary = packages[0]
        # Decide which packages and files are checked as components; sources and build tools are not.
        settle_roles(sbom)
        build_inputs.set_apart(sbom)

    def index(self) -> None:
        """Index the components by their ids, and report duplicate ids."""
        for component in self.sbom.entries:
            first = self.by_id.setdefault(component.ref, component)
            if first is not component and component.ref is not None:
                message = f"the SPDXID {quote(component.ref)} is already used at {first.pointer}"
                self.sbom.broken_references.append(Problem(message, pointer=component.pointer, keyword=DUPLICATE))
        self.by_id.pop(None, None)

    def resolve(self, ref: str | None, pointer: str) -> Component | None:
        """Return the component whose SPDXID is `ref`, or `None`.

        An id in a declared external document gets a placeholder component with the role `FOREIGN` (defined in another
        SBOM). The id of the document or of a snippet, NONE and NOASSERTION give `None`. Any other unknown id gives
        `None` too, and is reported as a broken reference at `pointer`.
        """
        if ref is None:
            return None
        if ref in self.by_id:
            return self.by_id[ref]
        if ref in self.document_ids or ref in self.snippet_ids or ref in (NONE, UNKNOWN):
            return None
        document, _, element = ref.partition(":")
        link = self.other_documents.get(document)
        if link:
            element_link = Link(OTHER_SBOM, f"{link.url}#{element or words.DOCUMENT_ID}", link.hashes)
            foreign = Component(ref, pointer, role=Role.FOREIGN, links=(element_link,))
            self.by_id[ref] = foreign
            self.sbom.entries.append(foreign)
            return foreign
        if document.startswith("DocumentRef-"):
            message = f"{quote(document)} is not declared as an external document reference"
        else:
            message = f"nothing has the SPDXID {quote(ref)}"
        self.sbom.broken_references.append(Problem(message, pointer=pointer, keyword=DANGLING))
        return None

    def read_relationships(self, value: object) -> None:
        """Read the document's `relationships` list into edges.

        For speed, a well-formed relationship between two known components is read inline, with the same result as
        `read_irregular` would give. All other relationships go to `read_irregular`.
        """
        edges = self.sbom.edges
        by_id = self.by_id
        for index, entry in enumerate(as_list(value)):
            try:
                relation, is_inverse, scope = words.RELATIONS[entry["relationshipType"]]
                source = by_id[entry["spdxElementId"]]
                target = by_id[entry["relatedSpdxElement"]]
            except (KeyError, TypeError):
                if isinstance(entry, dict):
                    self.read_irregular(entry, f"/relationships/{index}")
                continue
            if is_inverse:
                source, target = target, source
            comment = text(entry["comment"]) if "comment" in entry else None
            edges.append(Edge(source, relation, target, scope, comment))

    def apply_edges(self) -> None:
        """Set the component fields that SPDX 2 expresses as relationships.

        These are the `provided` flag (the environment supplies the component, so it is not shipped), the hashes of a
        distribution artifact, and the link to a component's own SBOM. A list of dependencies or contents also stops
        counting as complete if it has both NONE and real targets.
        """
        complete = Completeness.COMPLETE
        for edge in self.sbom.edges:
            source = edge.source
            relation = edge.relation
            if relation == PROVIDED:
                edge.target.provided = True
            # The hashes of the distributed file are used if the component has no such hashes yet.
            elif relation == DISTRIBUTION_ARTIFACT and edge.target.hashes and not source.deployable_hashes:
                source.links += (Link(DISTRIBUTION, None, edge.target.hashes),)
            # Another document DESCRIBES the target, so that document is the target's own SBOM.
            elif relation == words.DESCRIBES and source.role is Role.FOREIGN:
                edge.target.links += source.links
            # `DEPENDS_ON NONE` says "no dependencies", which a real dependency contradicts. The same goes for CONTAINS.
            if source.dependency_completeness is complete and relation in REQUIREMENT:
                source.dependency_completeness = None
            if source.contents is complete and relation in CONTAINMENT:
                source.contents = None

    def read_irregular(self, entry: Node, pointer: str) -> None:
        """Read a relationship that is misspelled, or that does not join two components of this document.

        The result is an edge, a primary component (if the document DESCRIBES the target), or the completeness of a list
        (if the target is NONE or NOASSERTION). If a dependency or contained element cannot be resolved, the source is
        marked as having a dangling edge.
        """
        relation, is_inverse, scope = _meaning_of(text(entry.get("relationshipType")) or "")
        source_key, target_key = words.RELATIONSHIP_ENDS
        if is_inverse:
            source_key, target_key = target_key, source_key
        source_id = text(entry.get(source_key))
        target_id = text(entry.get(target_key))
        source = self.resolve(source_id, f"{pointer}/{source_key}")
        target = self.resolve(target_id, f"{pointer}/{target_key}")
        if source and target:
            self.sbom.edges.append(Edge(source, relation, target, scope, text(entry.get("comment"))))
        elif target and relation == words.DESCRIBES and source_id in self.document_ids:
            self.described.append(target)
        elif source and target_id in (NONE, UNKNOWN):
            _read_completeness(source, relation, target_id)
        elif source and relation in REQUIREMENT | CONTAINMENT:
            source.has_dangling_edge = True

    def read_has_files(self, packages: list[Component]) -> None:
        """Add a `contains` edge for each id in a package's `hasFiles`, unless a relationship already gave that edge."""
        if not packages:
            return
        known = {(edge.source, edge.target) for edge in self.sbom.edges if edge.relation == CONTAINS}
        for package in packages:
            for index, ref in enumerate(texts(package.node["hasFiles"])):
                file = self.resolve(ref, f"{package.pointer}/hasFiles/{index}")
                if file and (package, file) not in known:
                    known.add((package, file))
                    self.sbom.edges.append(Edge(package, CONTAINS, file))


def _has_describes(tree: Node) -> bool:
    """Return whether the document says what it describes, even if that is NOASSERTION or an undefined id."""
    kinds = [text(entry.get("relationshipType")) or "" for entry in nodes(tree.get("relationships"))]
    return bool(tree.get("documentDescribes")) or any(kind.startswith("DESCRIBE") for kind in kinds)


def _meaning_of(relationship_type: str) -> tuple[str, bool, str | None]:
    """Return the model's relation, whether the ends are swapped, and the scope for an SPDX 2 relationship type.

    Misspellings such as `dependsOn` or `CONTAIN` are accepted. An unknown type counts as OTHER.
    """
    kind = _WORD_BREAK.sub("_", relationship_type).upper()
    return words.RELATIONS.get(kind) or words.RELATIONS.get(f"{kind}S", _OTHER)


def _read_completeness(component: Component, relation: str, target_id: str) -> None:
    """Set whether the component's list of dependencies or contents is complete.

    A relationship to NONE means that the list is complete, and one to NOASSERTION that its completeness is unknown. If
    the document says both, the weaker statement is kept.
    """
    stated = Completeness.COMPLETE if target_id == NONE else Completeness.UNKNOWN
    if relation in CONTAINMENT:
        component.contents = stated.weaker(component.contents)
    elif relation in REQUIREMENT:
        component.dependency_completeness = stated.weaker(component.dependency_completeness)
