"""Copying the inputs into one model, and making the links among them local."""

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
from sbomfit.operations.merge.duplicates import fill_in
from sbomfit.resolve.chain import disagreements
from sbomfit.resolve.resolver import Altered, Document, Resolver, Unresolved


def mended(sbom: Sbom, target: Format, changes: Changes) -> Sbom:
    """Return a valid copy of an input, since its native nodes are going to be carried over."""
    if sbom.format.family != target.family or (sbom.valid and not sbom.broken_references):
        return sbom
    return replace(working_copy(sbom, replace(target, encoding="json"), changes), path=sbom.path, content=sbom.content)


def copy_into(merged: Sbom, sbom: Sbom) -> Origin:
    origin = Origin(sbom)
    authors = tuple(filter(None, map(show, sbom.creators))) or tuple(t.name for t in sbom.tools if t.name) or (UNKNOWN,)
    for entry in sbom.entries:
        copy = origin.entries[entry] = replace(
            entry, ref=local_id(entry, sbom), recorded_by=entry.recorded_by or authors
        )
        if entry.role is Role.FOREIGN:
            link = entry.link(OTHER_SBOM)
            copy.ref = link.url if link and sbom.format.family == "spdx2" else entry.ref
    merged.entries += origin.entries.values()
    merged.edges += [replace(e, source=origin.entries[e.source], target=origin.entries[e.target]) for e in sbom.edges]
    return origin


def inline_links(draft: Draft, origins: Sequence[Origin]) -> dict[Component, Component]:
    """Return each entry that only stands for one in another input, with that one."""
    resolver = Resolver()
    by_document = {resolver.add(origin.sbom): origin for origin in origins}
    same: dict[Component, Component] = {}
    for own, origin in by_document.items():
        for reference in references_of(origin.sbom):
            try:
                target = own if reference.address.is_in(own.address) else resolver.find(reference)
            except Unresolved as cause:
                if isinstance(cause, Altered):
                    draft.notify(Severity.ERROR, NoticeKind.HASH_CONFLICT, f"{own.name} -> {reference.address} {cause}")
                continue
            if target.has(reference.address.element):
                for fault in disagreements(reference, target):
                    draft.notify(
                        Severity.WARNING, NoticeKind.LINKED_SBOM, f"{own.name} -> {target.name}{fault.message}"
                    )
                _inline(draft.sbom, origin, reference, target, by_document[target], same)
    # SPDX 2 says "this package is described there" by an edge from the other document, which is gone now.
    draft.sbom.edges = [edge for edge in draft.sbom.edges if not _is_pointer(edge, same)]
    return same


def _is_pointer(edge: Edge, same: dict[Component, Component]) -> bool:
    return edge.relation == "describes" and edge.source.role is Role.FOREIGN and edge.source in same


def _inline(
    merged: Sbom,
    origin: Origin,
    reference: Reference,
    target: Document,
    other: Origin,
    same: dict[Component, Component],
) -> None:
    address, subject = reference.address, target.subject(reference)
    there = other, target.elements.get(address.element or "") or (subject.ref if subject else None)
    origin.inlined[reference.written] = there
    if reference.component and subject:
        stub, described = origin.entries[reference.component], other.entries[subject]
        end = described
        while end in same:
            end = same[end]
        if _is_another(stub, described):
            merged.edges.append(Edge(stub, DEPENDS_ON, described))
        elif end is not stub and stub not in same:  # which ends cycles
            same[stub] = described
            fill_in(end, stub)
        stub.links = tuple(link for link in stub.links if link.kind != OTHER_SBOM)
        stub.declared_kind = None if stub.declared_kind is Kind.REFERENCED else stub.declared_kind


def _is_another(stub: Component, described: Component) -> bool:
    """Return whether the entry is a component of its own: it has another name, and its own purl or hash."""
    has_identity = stub.identifiers or stub.hashes or described.role is Role.SERVICE
    return stub.role is not Role.FOREIGN and stub.name != described.name and bool(has_identity)
