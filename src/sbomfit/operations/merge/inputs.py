"""Copying the SBOMs to merge into one model, and turning links between them into local references."""

from collections.abc import Sequence

from msgspec.structs import replace

from sbomfit.edit.draft import Draft, show
from sbomfit.edit.revision import working_copy
from sbomfit.formats.writing.origins import Origin
from sbomfit.formats.writing.writer import local_id
from sbomfit.model.component import OTHER_SBOM, Component, Kind, Role
from sbomfit.model.graph import DEPENDS_ON, Edge
from sbomfit.model.references import Reference, references_of
from sbomfit.model.results.changes import Changes
from sbomfit.model.results.notices import NoticeKind
from sbomfit.model.results.severity import Severity
from sbomfit.model.sbom import Format, Sbom
from sbomfit.model.values import UNKNOWN
from sbomfit.operations.merge.duplicates import Replacements, fill_in, survivor_of
from sbomfit.resolve.chain import disagreements
from sbomfit.resolve.resolver import Altered, Document, Resolver, Unresolved


def made_valid(sbom: Sbom, target: Format, changes: Changes) -> Sbom:
    """Return the input `sbom`, or a repaired copy if its errors would otherwise reach the merged SBOM.

    That happens if an invalid input is in the same format family as `target`, since parts of its parsed JSON are then
    copied to the output.
    """
    if sbom.format.family != target.family:
        return sbom
    if sbom.valid and not sbom.broken_references:
        return sbom
    copy = working_copy(sbom, replace(target, encoding="json"), changes)
    return replace(copy, path=sbom.path, content=sbom.content)


def copy_into(merged: Sbom, sbom: Sbom) -> Origin:
    """Copy the entries and edges of `sbom` into `merged`, and return an `Origin` that maps each entry to its copy."""
    origin = Origin(sbom)
    copies = origin.entries
    authors = _authors(sbom)
    for entry in sbom.entries:
        copy = replace(entry, ref=local_id(entry, sbom), recorded_by=entry.recorded_by or authors)
        # An element of another SBOM keeps a global id. In SPDX 2, that is the URL of its link.
        if entry.role is Role.FOREIGN:
            link = entry.link(OTHER_SBOM)
            copy.ref = link.url if link and sbom.format.family == "spdx2" else entry.ref
        copies[entry] = copy
    merged.entries += copies.values()
    merged.edges += [replace(edge, source=copies[edge.source], target=copies[edge.target]) for edge in sbom.edges]
    return origin


def _authors(sbom: Sbom) -> tuple[str, ...]:
    """Return the names of the authors of `sbom`: its creators, or else its tools, or else a placeholder for unknown."""
    creators = tuple(filter(None, map(show, sbom.creators)))
    tools = tuple(tool.name for tool in sbom.tools if tool.name)
    return creators or tools or (UNKNOWN,)


def primaries_of(origin: Origin) -> list[Component]:
    """Return the entries of the merged SBOM that an input's primary components have become."""
    return [origin.entries[primary] for primary in origin.sbom.primaries]


def inline_links(draft: Draft, origins: Sequence[Origin]) -> Replacements:
    """Turn the links from one input SBOM to another into local references of the merged SBOM.

    Return a map from each stub, an entry that only links to another input, to the entry that describes the component
    there.
    """
    resolver = Resolver()
    origin_of = {resolver.add(origin.sbom): origin for origin in origins}
    stubs: Replacements = {}
    for document, origin in origin_of.items():
        for reference in references_of(origin.sbom):
            target = _follow(draft, resolver, document, reference)
            if target:
                _inline(draft.sbom, origin, reference, target, origin_of[target], stubs)
    draft.sbom.edges = [edge for edge in draft.sbom.edges if not _is_link_as_edge(edge, stubs)]
    return stubs


def _follow(draft: Draft, resolver: Resolver, document: Document, reference: Reference) -> Document | None:
    """Return the input SBOM that `reference`, a link in `document`, points to, or `None` if no input has its target.

    Report an error and return `None` if that SBOM does not have the hash that the link states. Warn if the two SBOMs
    disagree about the linked component.
    """
    try:
        target = document if reference.address.is_in(document.address) else resolver.find(reference)
    except Altered as cause:
        draft.notify(Severity.ERROR, NoticeKind.HASH_CONFLICT, f"{document.name} -> {reference.address} {cause}")
        return None
    except Unresolved:
        return None
    if not target.has(reference.address.element):
        return None
    for fault in disagreements(reference, target):
        draft.notify(Severity.WARNING, NoticeKind.LINKED_SBOM, f"{document.name} -> {target.name}{fault.message}")
    return target


def _is_link_as_edge(edge: Edge, stubs: Replacements) -> bool:
    """Return whether `edge` only represents an SPDX 2 link to another input SBOM, and so is obsolete after merging."""
    return edge.relation == "describes" and edge.source.role is Role.FOREIGN and edge.source in stubs


def _inline(
    merged: Sbom, origin: Origin, reference: Reference, target: Document, target_origin: Origin, stubs: Replacements
) -> None:
    """Turn `reference`, a link from the input `origin` to the input `target`, into a local reference.

    If the linking component is the same as the linked component, it is added to `stubs`, to be replaced later.
    Otherwise it gets a dependency on the linked component. Either way it loses its link to the other SBOM.
    """
    subject = target.subject(reference)
    target_id = target.elements.get(reference.address.element or "")
    if not target_id:
        target_id = subject.ref if subject else None
    origin.inlined[reference.written] = (target_origin, target_id)
    # Unless the link leads from one component to another, only its new id had to be noted.
    if not reference.component or not subject:
        return

    stub = origin.entries[reference.component]
    described = target_origin.entries[subject]
    survivor = survivor_of(described, stubs)
    if _is_another(stub, described):
        merged.edges.append(Edge(stub, DEPENDS_ON, described))
    elif survivor is not stub and stub not in stubs:  # links may form a cycle
        stubs[stub] = described
        fill_in(survivor, stub)
    stub.links = tuple(link for link in stub.links if link.kind != OTHER_SBOM)
    if stub.declared_kind is Kind.REFERENCED:
        stub.declared_kind = None


def _is_another(stub: Component, described: Component) -> bool:
    """Return whether `stub` is a different component from `described`, the component that it links to.

    It is different if it has another name, and either has its own identifier or hash, or links to a service.
    """
    has_identity = stub.identifiers or stub.hashes or described.role is Role.SERVICE
    return stub.role is not Role.FOREIGN and stub.name != described.name and bool(has_identity)
