"""Adding suppliers' SBOMs to one's own as referenced components (BSI 3.2.5)."""

from collections.abc import Iterable

from sbomfit.edit import revision
from sbomfit.edit.draft import Draft, label
from sbomfit.edit.target import choose_target
from sbomfit.errors import UsageError
from sbomfit.formats.loading.load import collector_paused
from sbomfit.formats.syntax.base64text import to_base64url
from sbomfit.formats.writing.dump import target_format
from sbomfit.identity.components import is_same_package
from sbomfit.identity.patterns import only_match
from sbomfit.model.component import OTHER_SBOM, Component, Link
from sbomfit.model.graph import DEPENDENCY, DEPENDS_ON, Edge
from sbomfit.model.hashes import Hash, digest
from sbomfit.model.references import Address
from sbomfit.model.results.changes import Changes
from sbomfit.model.results.notices import NoticeKind
from sbomfit.model.results.provenance import Provenance, Source
from sbomfit.model.results.severity import Severity
from sbomfit.model.sbom import Format, Sbom
from sbomfit.model.syntax import is_uri
from sbomfit.operations.arguments import SbomOrPath, as_sbom, as_sboms, refuse_empty
from sbomfit.operations.results import Revised


def link(
    sbom: SbomOrPath,
    suppliers: SbomOrPath | Iterable[SbomOrPath],
    *,
    into: str | None = None,
    url: str | None = None,
    to: str | None = None,
    encoding: str = "json",
) -> Revised:
    """Refer to suppliers' SBOMs from your own: each one's primary component becomes a dependency, with the SBOM's hash.

    Args:
        sbom: An `Sbom`, or the path of one.
        suppliers: `Sbom`s or their paths, or one of them.
        into: The purl or name of the component that depends on them. By default the primary one.
        url: Where the one supplier's SBOM is published. By default its own URI is recorded.
        to: The format to write, such as `cyclonedx-1.6`. By default the nearest that can be written.
        encoding: `json`, `xml`, `tag-value` or `yaml`.

    Returns:
        The next revision of `sbom`.

    Raises:
        ReadError: An SBOM cannot be read.
        UsageError: `into` does not match one component, or an SBOM has no primary component.
    """
    refuse_empty(into=into, url=url, to=to)
    sbom, suppliers = as_sbom(sbom), as_sboms(suppliers, "suppliers")
    if url and (len(suppliers) != 1 or not is_uri(url)):
        raise UsageError("--url takes an absolute URI, and is for one supplier's SBOM at a time")
    target, changes = target_format(to, encoding) if to else choose_target(sbom.format, [], encoding), Changes()
    with collector_paused():
        draft = Draft(revision.working_copy(sbom, target, changes), [], target)
        if not into and len(draft.sbom.primaries) != 1:
            raise UsageError(f"{sbom.path or '<input>'}: it has no single primary component; name one with --into")
        parent = only_match(draft.components, into) if into else draft.sbom.primaries[0]
        linked = []
        for supplier in suppliers:
            if supplier.content == sbom.content or not supplier.primaries:
                cause = "it has no primary component to refer to" if not supplier.primaries else "it is the SBOM itself"
                raise UsageError(f"{supplier.path or '<input>'}: {cause}")
            linked += [_add(draft, parent, supplier, subject, url, bool(into)) for subject in supplier.primaries]
        content, _ = revision.finish(sbom, draft, changes)
    return Revised(content, target, [label(component) for component in linked], changes.as_list(), draft.notices)


def _add(
    draft: Draft, parent: Component, supplier: Sbom, subject: Component, url: str | None, is_chosen: bool
) -> Component:
    """Add or update the component for a supplier's SBOM.

    A component that is listed already, or was linked in another version, is updated.
    """
    evidence = Provenance(Source.DOCUMENT, supplier.path or "the supplier's SBOM")
    named = [c for c in draft.components if is_same_package(c, subject) and c not in (parent, *draft.sbom.primaries)]
    same = [c for c in named if c.version == subject.version]
    earlier = [c for c in named if c.link(OTHER_SBOM) and not (c.has_file_data or c.identifiers)]
    earlier = [c for c in earlier if c not in draft.edits.added and c not in draft.edits.changed]
    if listed := same or earlier:
        component = listed[0]
        if not same:
            severity = Severity.NOTE if component.creators and subject.creators else Severity.WARNING
            draft.notify(severity, NoticeKind.ASSUMPTION, f"{label(subject)} takes the place of {label(component)}")
        draft.set(component, "version", subject.version, evidence)
    else:
        component = Component(name=subject.name, version=subject.version, group=subject.group, purpose="library")
        draft.add(component, "-".join(filter(None, (subject.name, subject.version))) or "linked", evidence)
    draft.set(component, "creators", subject.creators or component.creators, evidence)
    draft.set(component, "supplier", subject.supplier or component.supplier, evidence)
    others = tuple(other for other in component.links if other.kind != OTHER_SBOM)
    draft.set(component, "links", (*others, _reference(supplier, url, draft.target)), evidence)
    for field, value in (("creator", component.creators), ("version", component.version)):
        if not value:
            draft.notify(
                Severity.WARNING, NoticeKind.UNMATCHED, f"{evidence.detail} gives no {field} for {label(subject)}"
            )
    users = {edge.source for edge in draft.sbom.edges if edge.target is component and edge.relation in DEPENDENCY}
    if not users or (is_chosen and parent not in users):
        draft.link(Edge(parent, DEPENDS_ON, component), evidence)
        draft.edits.changed.setdefault(parent, set()).add("dependency_completeness")  # "none" has to be stated anew
    return component


def _reference(supplier: Sbom, url: str | None, target: Format) -> Link:
    algorithms = ("SHA-1",) if target.family == "spdx2" else ("SHA-256", "SHA-512")  # SPDX 2 takes no other
    hashes = tuple(Hash(name, digest(name, supplier.content) or "") for name in algorithms)
    if not url and (address := Address.of(supplier)) and is_uri(str(address)):
        url = str(address)
    # RFC 6920 names a file by its hash.
    own = to_base64url(bytes.fromhex(digest("SHA-256", supplier.content) or ""))
    return Link(OTHER_SBOM, url or f"ni:///sha-256;{own}", hashes)
