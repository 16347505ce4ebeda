"""An SPDX 2 tree as the model: creation information, packages, files and relationships."""

import re

from sbomfit.formats.loading import build_inputs
from sbomfit.formats.spdx2 import vocabulary as words
from sbomfit.formats.spdx2.read_component import read_checksums, read_file, read_package, read_party
from sbomfit.formats.syntax import markers
from sbomfit.formats.syntax.tree import Node, as_list, located, node, nodes, text, texts
from sbomfit.model.component import DISTRIBUTION, OTHER_SBOM, Completeness, Component, Link, Role
from sbomfit.model.graph import CONTAINMENT, CONTAINS, DISTRIBUTION_ARTIFACT, PROVIDED, REQUIREMENT, Edge
from sbomfit.model.party import PartyKind, parse_tool
from sbomfit.model.results.problem import DANGLING, DUPLICATE, Problem
from sbomfit.model.results.severity import Severity
from sbomfit.model.roles import settle_roles
from sbomfit.model.sbom import SBOM_TYPES, CustomLicense, Sbom
from sbomfit.model.values import NONE, UNKNOWN, quote

_TYPE_WORD = rf"\b(?:{'|'.join(SBOM_TYPES)})\b"
_TYPE_STATEMENT = re.compile(rf"SBOM[ -]?Types?\s*:\s*({_TYPE_WORD}(?:\s*,\s*{_TYPE_WORD})*)", re.IGNORECASE)
# A type's word counts where it stands alone, or beside "SBOM" or "type"; not in "open source" or "not analyzed".
_TYPE_IN_PROSE = re.compile(
    rf"^\W*{_TYPE_WORD}\W*$|(?<!open[ -])(?<!not ){_TYPE_WORD}[\"' -]+(?:(?:time |type )?SBOM|phase)"
    rf"|\b(?:type|SBOM)(?: is| of| was)?[\"' :=(]+{_TYPE_WORD}|\b(?:during|at) (?:the )?{_TYPE_WORD}",
    re.IGNORECASE | re.MULTILINE,
)
_LICENSE_REF = re.compile(r"(?<![\w:.-])LicenseRef-[A-Za-z0-9.-]+")
_OTHER = words.RELATIONS["OTHER"]


def read(sbom: Sbom) -> None:
    _read_document(sbom, sbom.tree)
    _Graph(sbom).read()
    _check_license_refs(sbom)


def _read_document(sbom: Sbom, tree: Node) -> None:
    info = node(tree.get("creationInfo"))
    sbom.name = text(tree.get("name"))
    sbom.comment = text(tree.get("comment"))
    sbom.uri = sbom.version = text(tree.get("documentNamespace"))
    sbom.timestamp = text(info.get("created"))
    sbom.metadata_pointer, sbom.timestamp_pointer = "/creationInfo", "/creationInfo/created"
    for creator in texts(info.get("creators")):
        if (party := read_party(creator)).kind is PartyKind.SOFTWARE:
            sbom.tools += (parse_tool(creator.partition(":")[2]),)
        else:
            sbom.creators += (party,)
    sbom.creator_comment = text(info.get("comment"))
    statements = " ".join(_TYPE_STATEMENT.findall(sbom.creator_comment or ""))
    prose = " ".join(found[0] for found in _TYPE_IN_PROSE.finditer(sbom.creator_comment or ""))
    sbom.types = tuple(dict.fromkeys(re.findall(_TYPE_WORD, (statements or prose).lower())))
    markers.read_document_comments(sbom)
    sbom.types_from_prose = bool(sbom.types) and not statements
    sbom.custom_licenses = tuple(
        CustomLicense(
            name, text(e.get("name")), text(e.get("extractedText")), texts(e.get("seeAlsos")), text(e.get("comment"))
        )
        for e in nodes(tree.get("hasExtractedLicensingInfos"))
        if (name := text(e.get("licenseId")))
    )


def _check_license_refs(sbom: Sbom) -> None:
    defined = {license.id.lower() for license in sbom.custom_licenses}
    users = {c.distribution_licenses: c for c in reversed(sbom.entries)}
    users |= {c.original_licenses: c for c in reversed(sbom.entries)}
    undefined = {
        name: component.pointer
        for licenses, component in users.items()
        for license in licenses
        for name in _LICENSE_REF.findall(license.text or "")
        if name.lower() not in defined
    }
    for name, pointer in sorted(undefined.items()):
        sbom.broken_references.append(
            Problem(f"{quote(name)} is used but not defined", pointer=pointer, severity=Severity.WARNING)
        )


class _Graph:
    def __init__(self, sbom: Sbom) -> None:
        self.sbom = sbom
        self.by_id: dict[str | None, Component] = {}
        self.document_ids = {words.DOCUMENT_ID, text(sbom.tree.get("SPDXID"))} - {None}
        self.snippet_ids = {text(snippet.get("SPDXID")) for snippet in nodes(sbom.tree.get("snippets"))}
        self.other_documents = {
            text(e.get("externalDocumentId")): Link(
                OTHER_SBOM,
                text(e.get("spdxDocument")),
                read_checksums(e.get("checksum")),
                text(e.get("externalDocumentId")),
            )
            for e in nodes(sbom.tree.get("externalDocumentRefs"))
        }
        self.described: list[Component] = []

    def read(self) -> None:
        sbom, tree = self.sbom, self.sbom.tree
        sbom.linked_sboms = tuple(self.other_documents.values())
        packages = [read_package(entry, pointer) for pointer, entry in located(tree.get("packages"), "/packages")]
        sbom.component_count = len(packages)
        sbom.entries = packages + [read_file(entry, pointer) for pointer, entry in located(tree.get("files"), "/files")]
        self.index()
        for index, ref in enumerate(texts(tree.get("documentDescribes"))):
            if described := self.resolve(ref, f"/documentDescribes/{index}"):
                self.described.append(described)
        self.read_relationships(tree.get("relationships"))
        self.read_has_files([package for package in packages if "hasFiles" in package.node])
        sbom.choose_primaries(self.described)
        settle_roles(sbom)
        build_inputs.set_apart(sbom)

    def index(self) -> None:
        for component in self.sbom.entries:
            first = self.by_id.setdefault(component.ref, component)
            if first is not component and component.ref is not None:
                message = f"the SPDXID {quote(component.ref)} is already used at {first.pointer}"
                self.sbom.broken_references.append(Problem(message, pointer=component.pointer, keyword=DUPLICATE))
        self.by_id.pop(None, None)

    def resolve(self, ref: str | None, pointer: str) -> Component | None:
        """Return the component that an id names, if any. An id that names nothing at all is reported."""
        if ref is None or ref in self.by_id:
            return self.by_id.get(ref)
        if ref in self.document_ids or ref in self.snippet_ids or ref in (NONE, UNKNOWN):
            return None
        document, _, element = ref.partition(":")
        if link := self.other_documents.get(document):
            address = Link(OTHER_SBOM, f"{link.url}#{element or words.DOCUMENT_ID}", link.hashes)
            self.by_id[ref] = Component(ref, pointer, role=Role.FOREIGN, links=(address,))
            self.sbom.entries.append(self.by_id[ref])
            return self.by_id[ref]
        is_foreign = document.startswith("DocumentRef-")
        message = f"{quote(document)} is not declared" if is_foreign else f"nothing has the SPDXID {quote(ref)}"
        self.sbom.broken_references.append(Problem(message, pointer=pointer, keyword=DANGLING))
        return None

    def read_relationships(self, value: object) -> None:
        edges, by_id = self.sbom.edges, self.by_id
        for index, entry in enumerate(as_list(value)):
            try:
                relation, inverse, scope = words.RELATIONS[entry["relationshipType"]]
                source, target = by_id[entry["spdxElementId"]], by_id[entry["relatedSpdxElement"]]
            except (KeyError, TypeError):
                if isinstance(entry, dict):
                    self.read_irregular(entry, f"/relationships/{index}")
                continue
            if inverse:
                source, target = target, source
            edges.append(Edge(source, relation, target, scope, text(entry["comment"]) if "comment" in entry else None))
        for edge in edges:
            source, relation = edge.source, edge.relation
            if relation == PROVIDED:
                edge.target.provided = True
            elif relation == DISTRIBUTION_ARTIFACT and edge.target.hashes and not source.deployable_hashes:
                source.links += (Link(DISTRIBUTION, None, edge.target.hashes),)
            elif relation == words.DESCRIBES and source.role is Role.FOREIGN:
                edge.target.links += source.links
            # NONE beside real targets contradicts itself, and indicates nothing.
            if (
                source.dependency_completeness is not None
                and relation in REQUIREMENT
                and source.dependency_completeness == "complete"
            ):
                source.dependency_completeness = None
            if source.contents is not None and relation in CONTAINMENT and source.contents == "complete":
                source.contents = None

    def read_irregular(self, entry: Node, pointer: str) -> None:
        """Read a relationship that is faulty, or has the document, another document, NONE or NOASSERTION at one end."""
        kind = re.sub(r"(?<=[a-z])(?=[A-Z])|[- ]", "_", text(entry.get("relationshipType")) or "").upper()
        relation, inverse, scope = words.RELATIONS.get(kind) or words.RELATIONS.get(f"{kind}S", _OTHER)
        keys = ("relatedSpdxElement", "spdxElementId") if inverse else ("spdxElementId", "relatedSpdxElement")
        source_id, target_id = (text(entry.get(key)) for key in keys)
        source, target = (self.resolve(text(entry.get(key)), f"{pointer}/{key}") for key in keys)
        if source and target:
            self.sbom.edges.append(Edge(source, relation, target, scope, text(entry.get("comment"))))
        elif target and relation == words.DESCRIBES and source_id in self.document_ids:
            self.described.append(target)
        elif source and target_id in (NONE, UNKNOWN):
            stated = Completeness.COMPLETE if target_id == NONE else Completeness.UNKNOWN
            if relation in CONTAINMENT:
                source.contents = stated.weaker(source.contents)
            elif relation in REQUIREMENT:
                source.dependency_completeness = stated.weaker(source.dependency_completeness)
        elif source and relation in REQUIREMENT | CONTAINMENT:
            source.has_dangling_edge = True

    def read_has_files(self, packages: list[Component]) -> None:
        known = {(e.source, e.target) for e in self.sbom.edges if e.relation == CONTAINS} if packages else set()
        for package in packages:
            for index, ref in enumerate(texts(package.node["hasFiles"])):
                file = self.resolve(ref, f"{package.pointer}/hasFiles/{index}")
                if file and (package, file) not in known:
                    known.add((package, file))
                    self.sbom.edges.append(Edge(package, CONTAINS, file))
